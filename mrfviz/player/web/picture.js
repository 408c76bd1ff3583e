/** An image problem's labeling, to zoom into and paint on, beside its input and the lens's close-up. */

import { drawCloseUp, shortNames } from "./close-up.js";
import { button, clamp, element, explained } from "./dom.js";
import { Painter, dabs } from "./painter.js";
import { Drawing, LEGIBLE } from "./picture-drawing.js";
import { Costs, pixelLines } from "./picture-hints.js";
import { PixelTip } from "./pixel-tip.js";
import { Preview } from "./preview.js";
import { Scribbling } from "./scribbling.js";
import { build, html, patch, svg, text } from "./shapes.js";
import { byTouch } from "./touch.js";
import { ARROWS, Zoom } from "./zoom.js";

const LENS_PIXELS = 7;
const TYPING = 'input, select, textarea, [role="combobox"], [role="spinbutton"]';

export class PictureView {
  #scene = null;
  #view = null;
  #size = [1, 1];
  #costs = null;

  /** @param {import("./player.js").Player} player */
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
    this.scribbling = new Scribbling(player, () => this.painter.painting);
    this.tip = new PixelTip(
      () => player.root,
      (_, event) => this.#describe(this.zoom.pixel(this.canvas, event)),
    );
    this.tip.attach(this.canvas);

    this.layer = element("select", { "aria-label": "What the picture shows" });
    this.tool = element("select", { "aria-label": "What a click does" });
    this.tools = element("span", { class: "picture-tools" }, this.layer, this.tool);
    this.tools.addEventListener("change", () => player.redraw());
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
    this.around = captioned("around the lens", this.closeUp);
    this.side = element("div", { class: "aside" }, this.thumbnail, this.scribbling.root, this.around);
    this.root = element("div", { class: "picture" }, this.main, this.side);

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
    player.listen("scribbled", () => {
      this.#show();
      player.redraw();
    });
  }

  get #scribbles() {
    return Boolean(this.#scene.picture.scribbles && this.player.host.set);
  }

  get #brush() {
    if (!this.#view || this.#view.guess) return null;
    if (this.#scribbles) return this.scribbling.brush(this.zoom);
    if (this.tool.value === "lens") return null;
    const radius = Math.min(Math.max(1, Math.round(this.zoom.span[0] / 40)), 99);
    return { fill: this.player.feed.colours[this.tool.value]?.fill ?? "#000", radius };
  }

  /** The lens's pixel, as [x, y]. */
  get #lens() {
    const [{ lens }, width] = [this.player.feed, this.zoom.shape[1]];
    const p = lens < 0 ? this.#view.frame.focus : lens;
    return [p % width, Math.floor(p / width)];
  }

  /** @param {PointerEvent} event */
  #tap(event) {
    this.#pick(this.zoom.pixel(this.canvas, event));
    if (event.pointerType === "touch") this.tip.show(this.canvas, event);
  }

  /** @param {number} p */
  #pick(p) {
    if (!this.player.prediction.cycle(p)) this.player.moveLens(p);
  }

  /** @param {number[][]} points @param {number} radius */
  #paint(points, radius) {
    if (this.#scribbles) return this.scribbling.add(points, radius);
    const [hole, pixels] = [this.tool.value === "hole", dabs(points, radius, this.zoom.shape)];
    this.player.paint({ hole, text: `${hole ? 0 : this.tool.value}:${radius}:${pixels.join(".")}` });
  }

  /** The arrows move the lens, which the view follows, and Enter paints at it. @param {KeyboardEvent} event */
  #steer(event) {
    const [[height, width], [x, y], brush] = [this.zoom.shape, this.#lens, this.#brush];
    if (this.#scene.held) return this.zoom.key(event, [x, y]) && event.preventDefault();
    if (event.key === "Enter") {
      if (brush) this.#paint([[x + 0.5, y + 0.5]], brush.radius);
      else this.#pick(y * width + x);
    } else if (event.key in ARROWS) {
      const [dx, dy] = ARROWS[event.key].map((step) => step * (event.shiftKey ? 10 : 1));
      if (x + dx >= 0 && x + dx < width && y + dy >= 0 && y + dy < height) {
        this.player.moveLens((y + dy) * width + x + dx);
        this.zoom.show(x + dx, y + dy);
      }
    } else return;
    event.preventDefault();
  }

  /** These work wherever the focus is, since a click does not give it to the picture. @param {KeyboardEvent} event */
  #onKey(event) {
    if (!this.root.isConnected || event.defaultPrevented || event.key in ARROWS) return;
    if (event.composedPath()[0].closest?.(TYPING)) return;
    const undoes = event.key === "z" && (event.ctrlKey || event.metaKey) && this.#scribbles;
    if (undoes) this.scribbling.undo();
    if (undoes || this.zoom.key(event, this.#lens)) event.preventDefault();
  }

  /** @param {number} p */
  #describe(p) {
    const { scene, labeling, frame, stage } = this.#view;
    if (this.drawing.ahead) return [];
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
    const { truth, fills, scribbles } = scene.picture;
    offer(this.layer, [
      option("result", "Result"),
      (fills || scribbles) && option("labels", "Labels"),
      truth && option("truth", "Truth"),
      this.#view.labeling.errors && option("errors", "Errors"),
      option("input", "Input"),
    ]);
    offer(this.tool, [
      option("lens", "Click: lens"),
      scene.holes && option("hole", "Paint a hole"),
      ...Array.from({ length: scene.labels }, (_, a) => option(String(a), `Paint start: ${a}`)),
    ]);
    this.#scene = scene;
    this.#costs = new Costs(scene, this.player.feed.run, () => this.tip.refresh());
    this.zoom.fit(scene.shape);
  }

  /**
   * @param {HTMLElement} body @param {number[]} size @param {import("./player.js").View} view
   * @returns {{caption: string, advice: string, legend: boolean}} for the panel's footer
   */
  draw(body, [room, tall], view) {
    if (this.root.parentNode !== body) body.replaceChildren(this.root);
    const { scene, frame, labeling, guess, feed } = (this.#view = view);
    if (scene !== this.#scene) this.#begin(scene);
    const [[height, width], scribbles] = [scene.shape, this.#scribbles];
    if (scene.picture.scribbles) this.scribbling.draw(view);
    body.parentNode.dataset.note = scene.held ? "" : scene.picture.note;
    this.tool.hidden = Boolean(scene.held || scribbles);
    this.thumbnail.hidden = scribbles;
    this.scribbling.root.hidden = !scribbles;

    const stacked = scribbles ? Math.max(tall - 130, 100) : (tall - 38) / (1 + height / width);
    const side = Math.floor(Math.min(room * 0.29, stacked, scribbles ? 200 : Infinity));
    const scale = Math.min((room - side - 8) / width, tall / height);
    this.#size = [width * scale, height * scale];
    this.main.style.cssText = `width:${width * scale}px;height:${height * scale}px`;
    this.root.style.imageRendering = scale > 2.5 ? "pixelated" : "auto";
    this.side.style.width = `${side}px`;
    this.around.hidden = scribbles && tall < side + 125;
    drawCloseUp(this.closeUp, side, scene, frame, labeling.values, feed.colours, guess);
    this.#show();
    return this.#words();
  }

  /** Draw the part that is in view. A zoom or a stroke needs only this. */
  #show() {
    const [{ zoom }, { scene, frame }] = [this, this.#view];
    const cell = this.#size[0] / zoom.span[0];
    this.drawing.draw(this.#view, this.layer.value, this.#size);
    this.painter.draw();
    const width = scene.shape[1];
    const at = (p, reach = 0) =>
      `left:${((p % width) + 0.5 - zoom.left) * cell - reach}px;` +
      `top:${(Math.floor(p / width) + 0.5 - zoom.top) * cell - reach}px`;
    const reach = (LENS_PIXELS * cell) / 2 + 2;
    this.frame.style.cssText = `${at(frame.focus, reach)};width:${2 * reach}px;height:${2 * reach}px`;
    const held = (scene.held?.lenses ?? []).map(({ id }) => html("i", { class: "held", style: at(id) }));
    const named = ([id, name]) =>
      html("b", { class: "named", style: `${at(id, cell / 2)};width:${cell}px;height:${cell}px` }, name);
    patch(this.marks, [...held, ...(cell >= 1.6 * LEGIBLE ? [...shortNames(frame)].map(named) : [])]);
    this.whole.hidden = zoom.scale === 1;
    this.whole.textContent = zoom.face;
    this.root.classList.toggle("ahead", this.drawing.ahead);
    this.tip.refresh();
  }

  #words() {
    const [{ scene, frame, stage }, layer] = [this.#view, this.layer.value];
    const touch = byTouch();
    const [press, zoom] = touch ? ["tap", "pinch to zoom"] : ["click", "scroll to zoom"];
    let action = scene.held?.lenses.length === 0 ? "" : `${press} to move the lens · `;
    if (this.#brush) action = "drag to paint · ";
    const changes = this.drawing.outlined ? "red outline: just changed" : "too many changes to outline";
    const ofMove = stage.after && frame.labelings.length > 1 ? changes : "";
    const captions = {
      result: (stage.after && frame.result?.text) || ofMove,
      labels: ofMove,
      truth: "the truth, hatched where it is not known",
      errors: "red: where the result is off the truth",
      input: "the input",
    };
    const lacks = (this.scribbling.cut ?? scene.picture.scribbles)?.lacks;
    const legend = !["errors", "input"].includes(layer) && !lacks;
    if (this.preview.labels && this.drawing.ahead)
      return { caption: "a quick preview, until the run ends", advice: "", legend };
    return { caption: lacks || captions[layer], advice: lacks ? "" : action + zoom, legend };
  }
}

const CLOSE_UP = 7;
/** With more than this share of pixels on a rim, outlines would hide the picture. */
const SPECKLED = 0.15;

export class Picture {
  outlined = true;
  /** The colour being painted, or null while clicks move the lens. */
  brush = null;
  #stroke = null;
  #vectors = null;
  #image = "";
  #labels = null;
  #painted = [];
  #size = [1, 1];

  /** @param {(variables: number[], radius: number) => void} apply takes a click or a stroke */
  constructor(apply) {
    const name = "The labels. Click a pixel to move the lens there, or use the arrow keys.";
    this.canvas = element("canvas", {
      role: "img",
      "aria-label": name,
      tabindex: 0,
      class: "steered",
    });
    this.frame = element("div", { class: "lens" });
    this.marks = element("div", { class: "hint" });
    this.input = element("img", { alt: "The input image", "data-part": "costs" });
    this.closeUp = build(svg("svg", { class: "close-up" }));
    this.main = element(
      "div",
      { class: "main", "data-part": "pixels gap" },
      this.canvas,
      this.marks,
      this.frame,
    );
    const caption = (content) => element("div", { class: "quiet" }, content);
    this.side = element(
      "div",
      {},
      caption("input"),
      this.input,
      caption("around the lens"),
      this.closeUp,
    );
    this.root = element("div", { class: "picture" }, this.main, this.side);
    this.canvas.addEventListener("pointerdown", (event) => {
      event.preventDefault(); // a click must leave the arrow keys to the moves
      this.canvas.getRootNode().activeElement?.blur();
      document.activeElement?.blur();
      this.canvas.setPointerCapture(event.pointerId);
      this.#stroke = [];
      this.#dab(this.#under(event));
    });
    this.canvas.addEventListener("pointerup", () => {
      if (this.#stroke) apply(this.#stroke, this.radius);
      this.#stroke = null;
    });
    this.canvas.addEventListener("pointermove", (event) => {
      const p = this.#under(event);
      if (this.#stroke) this.#dab(p);
      this.canvas.dataset.hint = this.#describe(p);
      this.canvas.dataset.variables = p;
    });
  }

  get radius() {
    return Math.max(1, Math.round(this.#size[1] / 40));
  }

  /** Extend the stroke to this pixel, in steps of one radius. @param {number} p */
  #dab(p) {
    const [width, radius, last] = [this.#size[1], this.radius, this.#stroke.at(-1)];
    if (!this.brush) return (this.#stroke = [p]);
    const [from, to] = [last ?? p, p].map((q) => [q % width, Math.floor(q / width)]);
    const steps =
      last === undefined ? 1 : Math.floor(Math.hypot(to[0] - from[0], to[1] - from[1]) / radius);
    const context = this.canvas.getContext("2d");
    context.fillStyle = this.brush;
    for (let i = 1; i <= steps; i++) {
      const [x, y] = from.map((start, axis) =>
        Math.round(start + ((to[axis] - start) * i) / steps),
      );
      this.#stroke.push(y * width + x);
      context.beginPath();
      context.arc(2 * x + 1, 2 * y + 1, 2 * radius, 0, 2 * Math.PI);
      context.fill();
    }
  }

  /** @param {MouseEvent} event */
  #under(event) {
    const [[height, width], box] = [this.#size, this.canvas.getBoundingClientRect()];
    const x = clamp(Math.floor(((event.clientX - box.left) / box.width) * width), 0, width - 1);
    const y = clamp(Math.floor(((event.clientY - box.top) / box.height) * height), 0, height - 1);
    return y * width + x;
  }

  /** @param {number} p */
  #describe(p) {
    const width = this.#size[1];
    const motion = this.#vectors ? `, the motion ${this.#vectors[this.#labels[p]]}` : "";
    return `Pixel (${p % width},${Math.floor(p / width)}) has label ${this.#labels[p]}${motion}.`;
  }

  /** @param {HTMLElement} body @param {number[]} size @param {import("./player.js").View} view */
  draw(body, [room, tall], { feed, frame, labeling, overlay: gap, guess }) {
    if (this.root.parentNode !== body) body.replaceChildren(this.root);
    const [height, width] = (this.#size = feed.scene.shape);
    const side = Math.floor(Math.min(room * 0.29, (tall - 38) / (1 + height / width)));
    const scale = Math.min((room - side - 8) / width, tall / height);
    this.main.style.cssText = `width:${width * scale}px;height:${height * scale}px`;
    this.root.style.imageRendering = scale > 2.5 ? "pixelated" : "auto";
    this.side.style.width = `${side}px`;
    if (this.#image !== feed.scene.image) this.input.src = this.#image = feed.scene.image;

    const before = frame.labelings[0].values;
    [this.#labels, this.#vectors] = [labeling.values, feed.scene.wheel?.vectors];
    if ([labeling, gap].some((source, i) => source !== this.#painted[i])) {
      this.#painted = [labeling, gap];
      this.#paint(feed.colours, before, gap?.values);
    }
    const middle = frame.focus;
    const [x, y] = [middle % width, Math.floor(middle / width)];
    const reach = (CLOSE_UP * scale) / 2 + 2;
    this.frame.style.cssText = `left:${(x + 0.5) * scale - reach}px;top:${(y + 0.5) * scale - reach}px;
      width:${2 * reach}px;height:${2 * reach}px`;
    const mark = ({ id }) => {
      const [left, top] = [id % width, Math.floor(id / width)].map((at) => (at + 0.5) * scale);
      return html("i", { class: "held", style: `left:${left}px;top:${top}px` });
    };
    patch(this.marks, feed.scene.held?.lenses.map(mark) ?? []);
    this.#drawCloseUp(side, x, y, frame, feed.colours, before, guess);
  }

  /** Twice the image's resolution, so that outlines hide only half a pixel. */
  #paint(colours, before, gap) {
    const [[height, width], labels] = [this.#size, this.#labels];
    const image = new ImageData(2 * width, 2 * height);
    const pixels = new Uint32Array(image.data.buffer);
    const pack = (r, g, b) => (0xff000000 | (b << 16) | (g << 8) | r) >>> 0;
    const [fills, outline] = [colours.map(({ rgb }) => pack(...rgb)), pack(255, 60, 60)];
    const same = (q) => labels[q] === before[q];
    let rims = 0;
    for (let p = 1; p < labels.length; p++) rims += same(p) !== same(p - 1);
    this.outlined = rims < labels.length * SPECKLED;
    for (let y = 0, p = 0; y < height; y++) {
      for (let x = 0; x < width; x++, p++) {
        let fill = fills[labels[p]];
        if (gap) {
          const [grey, heat] = [20 + (110 * labels[p]) / colours.length, Math.sqrt(gap[p] / 255)];
          fill = pack(grey + (255 - grey) * heat, grey + (70 - grey) * heat, grey * (1 - heat));
        }
        const at = 4 * y * width + 2 * x;
        const below = at + 2 * width;
        pixels[at] = pixels[at + 1] = pixels[below] = pixels[below + 1] = fill;
        if (gap || !this.outlined || labels[p] === before[p]) continue;
        if (x > 0 && same(p - 1)) pixels[at] = pixels[below] = outline;
        if (x < width - 1 && same(p + 1)) pixels[at + 1] = pixels[below + 1] = outline;
        if (y > 0 && same(p - width)) pixels[at] = pixels[at + 1] = outline;
        if (y < height - 1 && same(p + width)) pixels[below] = pixels[below + 1] = outline;
      }
    }
    if (this.canvas.width !== image.width)
      [this.canvas.width, this.canvas.height] = [image.width, image.height];
    this.canvas.getContext("2d").putImageData(image, 0, 0);
  }

  #drawCloseUp(side, x, y, frame, colours, before, guess) {
    const digits = String(colours.length - 1).length;
    const span = Math.min(side >= CLOSE_UP * (6 * digits + 5) ? CLOSE_UP : 5, ...this.#size);
    const [[height, width], labels, size] = [this.#size, this.#labels, (side - 2) / span];
    const left = clamp(x - (span >> 1), 0, width - span);
    const top = clamp(y - (span >> 1), 0, height - span);
    const corner = (p) => [
      1 + ((p % width) - left) * size,
      1 + (Math.floor(p / width) - top) * size,
    ];
    const cells = Array.from({ length: span ** 2 }, (_, i) => {
      const p = (top + Math.floor(i / span)) * width + left + (i % span);
      const [[cx, cy], { fill, ink }] = [corner(p), colours[labels[p]]];
      const moved = labels[p] !== before[p];
      const choice = guess?.get(p);
      const inner = { x: cx + 1, y: cy + 1, width: size - 2, height: size - 2 };
      const hint = this.#describe(p) + (moved ? ` It had ${before[p]}.` : "");
      return svg(
        "g",
        { ...explained(hint, [p]), tabindex: null, "data-lit-by": p, style: `--ink:${ink}` },
        svg("rect", { x: cx, y: cy, width: size, height: size, fill }),
        moved && svg("rect", { ...inner, class: "moved" }),
        text(cx + size / 2, cy + size / 2, String(labels[p]), "inked tiny"),
        choice &&
          choice.labels[choice.state] !== before[p] &&
          svg("rect", { ...inner, class: "guess hollow" }),
      );
    });
    const boxes = frame.variables
      .map(({ id }) => corner(id))
      .map(([x, y]) => ({ x, y, width: size, height: size }));
    const inRow = boxes.every((box, i) => box.y === boxes[0].y && (!i || box.x > boxes[i - 1].x));
    if (inRow) boxes.splice(0, boxes.length, { ...boxes[0], width: boxes.length * size });
    const rings = ["lens-back", "lens-front"].flatMap((kind) =>
      boxes.map((box) => svg("rect", { ...box, class: kind })),
    );
    this.closeUp.setAttribute("height", side);
    patch(this.closeUp, [...cells, ...rings]);
  }
}
