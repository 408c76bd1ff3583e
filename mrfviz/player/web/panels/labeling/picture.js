/** The labeling of a picture, a slice or points, to zoom into and paint on, beside its input and the lens's close-up. */

import { drawCloseUp, shortNames } from "./close-up.js";
import { button, element } from "../../core/dom.js";
import { Painter } from "../../editing/painter.js";
import { Drawing, LEGIBLE } from "./picture-drawing.js";
import { Costs, pixelLines } from "./picture-hints.js";
import { PixelTip } from "./pixel-tip.js";
import { Preview } from "./preview.js";
import { Scribbling } from "../../editing/scribbling.js";
import { build, html, patch, svg } from "../../core/shapes.js";
import { Slicer } from "./slicer.js";
import { Plane, Scatter } from "./surfaces.js";
import { byTouch } from "../../core/touch.js";
import { ARROWS, Zoom } from "./zoom.js";

const LENS_PIXELS = 7;
const BRUSH_ROW = 40;
const ROW_UNDER = 170;
const SLICER_ROW = 30;
/** With less room than this for the close-up, the input makes way for it. */
const LEAST_CLOSE_UP = 84;
/** A pointer further than this from every point, on the screen, is on none. */
const REACH = 24;
const TYPING = 'input, select, textarea, [role="combobox"], [role="spinbutton"]';

export class PictureView {
  #scene = null;
  #view = null;
  #size = [1, 1];
  #costs = null;
  #flat = null;

  /** @param {import("../../core/player.js").Player} player */
  constructor(player) {
    this.player = player;
    this.canvas = element("canvas", {
      role: "img",
      "aria-label":
        "The labels. Click a pixel to move the lens there, or use the arrow keys. + and − zoom.",
      tabindex: 0,
    });
    const taken = () => Boolean(this.#brush);
    this.zoom = new Zoom(this.canvas, () => this.#show(), { tap: (e) => this.#tap(e), taken });
    this.painter = new Painter(this.canvas, {
      shape: () => this.zoom.shape,
      zoom: this.zoom,
      brush: () => this.#brush,
      done: (points, { radius }) => this.#paint(points, radius),
      dropped: () => this.#show(),
    });
    this.scribbling = new Scribbling(player, () => this.painter.painting, () => this.surface);
    this.slicer = new Slicer(player);
    this.tip = new PixelTip(
      () => player.root,
      (_, event) => this.#describe(this.zoom.point(this.canvas, event)),
    );
    this.tip.attach(this.canvas);

    this.layer = element("select", { "aria-label": "What the picture shows" });
    this.tool = element("select", { "aria-label": "What a click does" });
    this.tools = element("span", { class: "picture-tools" }, this.layer, this.tool);
    this.tools.addEventListener("change", () => {
      player.showConfidence(this.layer.value === "confidence");
      player.redraw();
    });
    this.frame = element("div", { class: "lens" });
    this.marks = element("div", { class: "hint" });
    this.whole = button("Show the whole picture", "", () => this.zoom.show(0, 0, 1));
    this.whole.className = "whole";
    this.preview = player.preview = new Preview(player);
    this.drawing = new Drawing(this, () => this.#show());
    this.closeUp = build(svg("svg", { class: "close-up" }));
    const inMain = [this.canvas, this.marks, this.frame, this.whole];
    this.main = element("div", { class: "main", "data-part": "pixels gap" }, ...inMain);
    const captioned = (caption, node) =>
      element("div", {}, element("div", { class: "quiet" }, caption), node);
    this.thumbnail = captioned("input", this.drawing.input);
    this.around = captioned("in the square", this.closeUp);
    this.side = element("div", { class: "aside" }, this.thumbnail, this.scribbling.root, this.around);
    this.root = element("div", { class: "picture" }, element("div", {}, this.main, this.slicer.root), this.side);

    this.canvas.addEventListener("pointerdown", (event) => {
      event.preventDefault(); // a click must leave the arrow keys to the moves
      this.canvas.getRootNode().activeElement?.blur();
      document.activeElement?.blur();
    });
    this.closeUp.addEventListener("click", (event) => {
      event.stopPropagation();
      const p = event.target.closest("[data-lit-by]")?.dataset.litBy;
      if (p) this.#pick(Number(p));
    });
    this.canvas.addEventListener("keydown", (event) => this.#steer(event));
    document.addEventListener("keydown", (event) => this.#onKey(event));
    for (const name of ["drawn", "arranged"]) player.listen(name, () => this.#markAhead());
    player.listen("scribbled", () => {
      this.#show();
      player.redraw();
    });
  }

  /** What the canvas shows. */
  get surface() {
    const { points, volume } = this.#scene.picture;
    return points ? Scatter.of(points) : volume ? this.slicer.plane : this.#flat;
  }

  get #scribbles() {
    return Boolean(this.#scene.picture.scribbles && this.player.line.live);
  }

  get #brush() {
    if (!this.#view || this.#view.guess) return null;
    if (this.#scribbles) return this.scribbling.brush(this.zoom);
    if (this.tool.value === "lens") return null;
    const radius = Math.min(Math.max(1, Math.round(this.zoom.span[0] / 40)), 99);
    return { fill: this.player.feed.colours[this.tool.value]?.fill ?? "#000", radius };
  }

  get #focus() {
    const { lens } = this.player.feed;
    return lens < 0 ? this.#view.frame.focus : lens;
  }

  /** The lens's pixel, as [x, y]. */
  get #lens() {
    return this.surface.place(this.#focus).map((at) => at - 0.5);
  }

  /** @param {PointerEvent} event */
  #tap(event) {
    this.#pick(this.surface.variable(this.zoom.point(this.canvas, event)));
    if (event.pointerType === "touch") this.tip.show(this.canvas, event);
  }

  /** @param {number} p */
  #pick(p) {
    if (!this.player.prediction.cycle(p)) this.player.moveLens(p);
  }

  /** @param {number[][]} points @param {number} radius */
  #paint(points, radius) {
    // A lens that followed the changes would take the slice away from under the brush.
    if (this.#scene.picture.volume) this.slicer.go(this.surface.index);
    if (this.#scribbles) return this.scribbling.add(points, radius);
    const hole = this.tool.value === "hole";
    this.player.paint({ hole, text: `${hole ? 0 : this.tool.value}:${this.surface.painted(points, radius)}` });
  }

  /** The arrows move the lens, which the view follows, and Enter paints at it. @param {KeyboardEvent} event */
  #steer(event) {
    const [[x, y], brush] = [this.#lens, this.#brush];
    if (this.#scene.held) return this.zoom.key(event, [x, y]) && event.preventDefault();
    if (event.key === "Enter") {
      if (brush) this.#paint([[x + 0.5, y + 0.5]], brush.radius);
      else this.#pick(this.#focus);
    } else if (event.key in ARROWS) {
      const to = this.surface.beside(this.#focus, ARROWS[event.key].map((step) => step * (event.shiftKey ? 10 : 1)));
      if (to !== this.#focus) {
        this.player.moveLens(to);
        this.zoom.show(...this.#lens);
      }
    } else return;
    event.preventDefault();
  }

  /** These work wherever the focus is, since a click does not give it to the picture. @param {KeyboardEvent} event */
  #onKey(event) {
    if (!this.root.isConnected || event.defaultPrevented || event.key in ARROWS) return;
    if (event.composedPath()[0].closest?.(TYPING)) return;
    if (this.zoom.key(event, this.#lens)) event.preventDefault();
  }

  /** @param {number[]} spot */
  #describe(spot) {
    const [{ scene, labeling, frame, stage }, p] = [this.#view, this.surface.variable(spot)];
    const off = Math.hypot(...this.surface.place(p).map((at, axis) => at - spot[axis]));
    if (this.drawing.ahead || (scene.picture.points && (off * this.#size[0]) / this.zoom.span[0] > REACH)) return [];
    const filled = stage.after ? frame.result?.values?.[p] : undefined;
    const known = { pixel: this.#costs.at(p), nearest: scene.picture.truth?.values?.[p], filled };
    return pixelLines(scene, p, labeling.values[p], known);
  }

  #begin(scene) {
    const option = (value, name) => html("option", { value }, name);
    const same = scene.problem === this.#scene?.problem;
    const offer = (select, options) => {
      const held = select.value;
      patch(select, options);
      select.value = same ? held : "";
      select.selectedIndex = Math.max(select.selectedIndex, 0);
    };
    const { truth, fills } = scene.picture;
    offer(this.layer, [
      option("result", "Result"),
      (fills || scene.meaning === "class") && option("labels", "Labels"),
      truth && option("truth", "Truth"),
      this.#view.labeling.errors && option("errors", "Errors"),
      !scene.held && option("confidence", "Confidence"),
      option("input", "Input"),
    ]);
    offer(this.tool, [
      option("lens", "Click: lens"),
      scene.holes && option("hole", "Paint a hole"),
      ...Array.from({ length: scene.labels }, (_, a) => option(String(a), `Paint start: ${a}`)),
    ]);
    this.#scene = scene;
    const { line, feed } = this.player;
    const { run } = feed;
    this.#costs = new Costs(scene, (p) => line.ask("costs", [run, p]), () => this.tip.refresh());
    this.#flat = new Plane(scene.shape);
  }

  /**
   * @param {HTMLElement} body @param {number[]} size @param {import("../../core/player.js").View} view
   * @returns {{caption: string, advice: string, legend: boolean}} for the panel's footer
   */
  draw(body, [room, high], view) {
    if (this.root.parentNode !== body) body.replaceChildren(this.root);
    const { scene, frame } = (this.#view = view);
    if (scene !== this.#scene) this.#begin(scene);
    if (view.doubting !== (this.layer.value === "confidence")) this.layer.value = view.doubting ? "confidence" : "result";
    const [{ shape, stretch }, { volume }, scribbles] = [this.surface, scene.picture, this.#scribbles];
    const [height, width, tall] = [shape[0] * stretch, shape[1], high - (volume ? SLICER_ROW : 0)];
    this.slicer.root.hidden = !volume;
    const input = scene.image ? this.drawing.input : this.drawing.sketch;
    if (input !== this.thumbnail.lastChild) this.thumbnail.lastChild.replaceWith(input);
    this.drawing.sketch.style.aspectRatio = `${width} / ${height}`;
    this.root.classList.toggle("points", Boolean(frame.star));
    if (scene.picture.scribbles) this.scribbling.draw(view);
    body.parentNode.dataset.note = scene.held ? "" : scene.picture.note;
    body.parentNode.classList.toggle("scribbled", scribbles);
    this.tool.hidden = Boolean(scene.held || scribbles);
    this.scribbling.root.hidden = !scribbles;

    const stacked = scribbles ? Math.max(tall - 130, 100) : (high - 38) / (1 + height / width);
    const cramped = !scribbles && Boolean(volume || frame.star) && stacked < LEAST_CLOSE_UP;
    const side = Math.max(Math.floor(Math.min(room * 0.29, cramped ? high - 20 : stacked, scribbles ? 200 : Infinity)), 24);
    const beside = Math.min((room - side - 8) / width, tall / height);
    // Where that leaves more to paint on, the brushes go in a row under the photograph.
    const above = scribbles ? Math.min(room / width, (tall - BRUSH_ROW) / height) : 0;
    // In a tall panel, the input and the close-up go under the picture.
    const topmost = scribbles ? 0 : Math.min(room / width, (tall - ROW_UNDER - 28) / height);
    const [under, upright] = [above > 1.2 * beside, topmost > 1.2 * beside];
    const scale = under ? above : upright ? topmost : beside;
    this.thumbnail.hidden = scribbles || (cramped && !upright);
    this.root.classList.toggle("under", under);
    this.root.classList.toggle("upright", upright);
    this.#size = [width * scale, height * scale];
    this.main.style.cssText = `width:${width * scale}px;height:${height * scale}px`;
    this.root.style.imageRendering = scale > 2.5 && !frame.star ? "pixelated" : "auto";
    this.side.style.width = `${under || upright ? room : side}px`;
    this.around.hidden = under || (scribbles && tall < side + 125);
    const lensed = volume ? this.slicer.through(frame.focus) : this.surface;
    const elsewhere = volume && !this.surface.holds(this.#focus) && `the lens, at ${volume.axes[lensed.axis]} = ${lensed.index}`;
    this.around.firstChild.textContent = frame.star?.caption ?? (elsewhere || "in the square");
    drawCloseUp(this.closeUp, upright ? ROW_UNDER : side, view, lensed);
    this.#show();
    return this.#words();
  }

  /** Draw the part that is in view. A zoom or a stroke needs only this. */
  #show() {
    const [{ zoom, surface }, { scene, frame }] = [this, this.#view];
    zoom.fit(surface.shape);
    if (scene.picture.volume) this.slicer.draw();
    const cell = this.#size[0] / zoom.span[0];
    this.drawing.plain = this.player.plain;
    this.drawing.draw(this.#view, this.layer.value, this.#size);
    this.painter.draw();
    const cells = [cell, cell * surface.stretch];
    const at = (p, [wide, tall] = [0, 0]) => {
      const [x, y] = surface.place(p);
      const corner = `left:${(x - zoom.left) * cells[0] - wide / 2}px;top:${(y - zoom.top) * cells[1] - tall / 2}px`;
      return wide ? `${corner};width:${wide}px;height:${tall}px` : corner;
    };
    const sides = cells.map((side) => (frame.star ? 24 : Math.max(Math.min(LENS_PIXELS, 24 / side), 3) * side) + 4);
    this.frame.style.cssText = at(frame.focus, sides);
    this.frame.hidden = !surface.holds(frame.focus);
    const aside = cell >= LEGIBLE ? `;translate:${cells.map((side) => `${side / 2 - 7}px`).join(" ")}` : "";
    const held = (scene.held?.lenses ?? [])
      .filter(({ id }) => surface.holds(id) && !frame.star)
      .map(({ id }) => html("i", { class: "held", style: at(id) + aside }));
    const named = ([id, name]) => surface.holds(id) && html("b", { class: "named", style: at(id, cells) }, name);
    const roomy = !frame.star && Math.min(...cells) >= 1.6 * LEGIBLE;
    patch(this.marks, [...held, ...(roomy ? [...shortNames(frame)].map(named) : [])]);
    this.whole.hidden = zoom.scale === 1;
    this.whole.textContent = zoom.face;
    this.#markAhead();
    this.tip.refresh();
  }

  /** By a class, since :has() would restyle the whole player at each step. */
  #markAhead() {
    const [{ root }, { ahead }] = [this.player, this.drawing];
    root.classList.toggle("picture-ahead", Boolean(ahead) && root.contains(this.root));
  }

  #words() {
    const [{ scene, frame, stage }, layer] = [this.#view, this.layer.value];
    const touch = byTouch();
    const [press, zoom] = touch ? ["tap", "pinch to zoom"] : ["click", "scroll to zoom"];
    let action = scene.held?.lenses.length === 0 ? "" : `${press} to move the lens · `;
    if (this.#brush) action = "drag to paint · ";
    const changes = this.drawing.outlined ? "red outline: just changed" : frame.star ? "zoom in to see what changed" : "too many changes to outline";
    const ofMove = stage.after && frame.labelings.length > 1 ? changes : "";
    const captions = {
      result: (stage.after && frame.result?.text) || ofMove,
      labels: ofMove,
      truth: "the truth, hatched where it is not known",
      errors: "red: where the result is off the truth",
      input: frame.star && !scene.image ? "each point's cheapest label" : "the input",
    };
    const lacks = (this.scribbling.cut ?? scene.picture.scribbles)?.lacks;
    const legend = !["errors", "input"].includes(layer) && !lacks;
    if (this.preview.labels && this.drawing.ahead)
      return { caption: "a quick preview, until the run ends", advice: "", legend };
    return { caption: lacks || captions[layer], advice: lacks ? "" : action + zoom, legend };
  }
}
