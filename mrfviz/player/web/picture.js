/** An image problem's labeling, with its input and a close-up of the lens. */

import { clamp, element, explained } from "./dom.js";
import { build, html, patch, svg, text } from "./shapes.js";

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
