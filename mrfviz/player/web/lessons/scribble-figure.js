/** The photograph that a reader scribbles on, with its cut, and a close-up of three pixels. */

import { clamp, element } from "../core/dom.js";
import { drawable, scribbled } from "../panels/labeling/layers.js";
import { dabs, Painter } from "../editing/painter.js";
import { line, patch, svg, text } from "../core/shapes.js";
import { written } from "../core/sums.js";

/** @typedef {import("./scribbled.js").Scribbled} Scribbled */

/** The canvas's pixels for each of the picture's, the brush's radius, and the magnifier's reach. */
const [SCALE, RADIUS, REACH] = [6, 2, [7, 2]];
const NAMES = ["p", "q", "r"];

export class ScribbleFigure {
  /** The label that a stroke gives, or null while the pointer moves the close-up. @type {number | null} */
  brush = 1;
  /** The close-up's middle pixel, or −1 for no close-up. */
  focus = -1;
  /** Pixels that the reader has given the other label. @type {Set<number>} */
  flipped = new Set();
  /** Pixels that are hatched as wrong. @type {((p: number) => boolean) | null} */
  hatched = null;
  /** Called after a stroke, a move of the close-up or, with its pixel, a flip. @type {(p?: number) => void} */
  changed = () => {};

  /** @param {Scribbled} picture @param {{names: string[], colours: number[][]}} photo */
  constructor(picture, { names, colours }) {
    const shape = [picture.height, picture.width];
    this.picture = picture;
    this.names = names;
    this.colours = colours.map((rgb) => ({ rgb, fill: `rgb(${rgb})`, ink: "" }));
    const size = { width: SCALE * picture.width, height: SCALE * picture.height };
    const named = { role: "img", "aria-label": "The photograph, its strokes and its cut" };
    this.canvas = /** @type {HTMLCanvasElement} */ (
      element("canvas", { ...size, ...named, tabindex: 0 })
    );
    this.closeUp = element("div", { class: "three" });
    const frame = element("div", { class: "photo" }, this.canvas);
    frame.style.setProperty("--aspect", String(picture.width / picture.height));
    const region = { class: "scribble", role: "region", "aria-label": "Labeling" };
    this.root = element("div", region, frame, this.closeUp);
    new Painter(this.canvas, {
      shape: () => shape,
      brush: () =>
        this.brush === null ? null : { fill: this.colours[this.brush].fill, radius: RADIUS + 0.5 },
      done: (points) => {
        picture.paint(dabs(points, 1, shape), RADIUS, this.brush ?? 0);
        picture.solve();
        this.changed();
      },
      dropped: () => this.draw(),
    });
    for (const name of ["pointerdown", "pointermove"])
      this.canvas.addEventListener(name, (event) => this.#point(/** @type {any} */ (event)));
    this.canvas.addEventListener("keydown", (event) => this.#key(event));
    for (const name of ["click", "keydown"])
      this.closeUp.addEventListener(name, (event) => this.#flip(event));
  }

  /** The cut's labels, with the reader's flips. */
  get labels() {
    return this.picture.labels.map((label, p) => label ^ Number(this.flipped.has(p)));
  }

  /** @param {PointerEvent} event */
  #point({ buttons, clientX, clientY }) {
    if (this.focus < 0 || !buttons) return;
    const [box, { width, height }] = [this.canvas.getBoundingClientRect(), this.picture];
    const x = Math.floor(((clientX - box.left) / box.width) * width);
    this.#look(x, Math.floor(((clientY - box.top) / box.height) * height));
  }

  /** @param {KeyboardEvent} event */
  #key(event) {
    /** @type {Record<string, number[]>} */
    const steps = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
    if (this.focus < 0 || !steps[event.key]) return;
    const [[across, down], { width }] = [steps[event.key], this.picture];
    event.preventDefault();
    this.#look((this.focus % width) + across, Math.floor(this.focus / width) + down);
  }

  /** @param {number} x @param {number} y */
  #look(x, y) {
    const { width, height } = this.picture;
    this.focus = clamp(y, 0, height - 1) * width + clamp(x, 1, width - 2);
    this.flipped.clear();
    this.changed();
  }

  /** @param {Event} event */
  #flip(event) {
    if (event instanceof KeyboardEvent && !["Enter", " "].includes(event.key)) return;
    const pixel = /** @type {Element} */ (event.target).closest("[data-pixel]");
    if (!pixel) return;
    event.preventDefault();
    const p = Number(pixel.getAttribute("data-pixel"));
    if (!this.picture.strokes[p] && !this.flipped.delete(p)) this.flipped.add(p);
    this.changed(p);
  }

  draw() {
    const [{ width, height, strokes, ready, arrays }, { labels }] = [this.picture, this];
    const context = /** @type {CanvasRenderingContext2D} */ (this.canvas.getContext("2d"));
    const image = new ImageData(width, height);
    labels.forEach((label, p) => {
      const light = ready && !label ? 0.45 : 1;
      const stripe = this.hatched?.(p) && ((p % width) + Math.floor(p / width)) % 4 === 0;
      for (let c = 0; c < 3; c++)
        image.data[4 * p + c] = stripe ? 255 : light * arrays.pixels[3 * p + c];
      image.data[4 * p + 3] = 255;
    });
    context.setTransform(SCALE, 0, 0, SCALE, 0, 0);
    context.imageSmoothingEnabled = true;
    context.drawImage(drawable(image), 0, 0);
    const marks = scribbled([height, width], strokes, this.colours);
    context.drawImage(drawable(marks), 0, 0, width, height);
    context.beginPath();
    labels.forEach((label, p) => {
      const [x, y] = [p % width, Math.floor(p / width)];
      if (x && labels[p - 1] !== label) context.rect(x, y, 0, 1);
      if (y && labels[p - width] !== label) context.rect(x, y, 1, 0);
    });
    outlined(context, 0.5);
    this.root.classList.toggle("zoomed", this.focus >= 0);
    patch(this.closeUp, this.focus < 0 ? [] : [this.#three(labels)]);
    if (this.focus >= 0) this.#magnify(context, labels);
  }

  /** The close-up's place, and its surroundings enlarged in a far corner. @param {CanvasRenderingContext2D} context @param {Uint8Array} labels */
  #magnify(context, labels) {
    const { width, height, arrays } = this.picture;
    const [x0, y0, cell] = [this.focus % width, Math.floor(this.focus / width), width / 30];
    const [wide, tall] = REACH.map((reach) => (2 * reach + 1) * cell);
    const [left, top] = [x0 < width / 2 ? width - wide - 2 : 2, y0 < height / 2 ? height - tall - 2 : 2];
    context.beginPath();
    context.rect(x0 - REACH[0], y0 - REACH[1], wide / cell, tall / cell);
    context.moveTo(x0 + 0.5, y0 < height / 2 ? y0 + REACH[1] + 1 : y0 - REACH[1]);
    context.lineTo(left + wide / 2, y0 < height / 2 ? top : top + tall);
    context.rect(left, top, wide, tall);
    outlined(context, 0.7);
    context.beginPath();
    for (let j = 0; j <= 2 * REACH[1]; j++) {
      for (let i = 0; i <= 2 * REACH[0]; i++) {
        const [x, y] = [x0 + i - REACH[0], y0 + j - REACH[1]];
        const [p, inside] = [y * width + x, x >= 0 && x < width && y >= 0 && y < height];
        const [u, v] = [left + i * cell, top + j * cell];
        context.fillStyle = inside ? `rgb(${arrays.pixels.subarray(3 * p, 3 * p + 3)})` : "#000";
        context.fillRect(u, v, cell, cell);
        if (inside && i && x && labels[p - 1] !== labels[p]) context.rect(u, v, 0, cell);
        if (inside && j && y && labels[p - width] !== labels[p]) context.rect(u, v, cell, 0);
      }
    }
    outlined(context, 0.6);
    Object.assign(context, { font: `bold ${0.8 * cell}px sans-serif`, textAlign: "center" });
    Object.assign(context, { textBaseline: "middle", strokeStyle: "#000", fillStyle: "#fff" });
    NAMES.forEach((name, i) => {
      const [u, v] = [left + wide / 2 + (i - 1) * cell, top + tall / 2];
      context.strokeText(name, u, v);
      context.fillText(name, u, v);
    });
  }

  /** Three pixels with their costs, and the two edges between them. @param {Uint8Array} labels */
  #three(labels) {
    const { picture, names } = this;
    const root = svg("svg", { viewBox: "0 0 400 136" });
    names.forEach((name, a) => root.append(text(88, 97 + 25 * a, `cost of ${name}`, "end quiet")));
    NAMES.forEach((name, i) => {
      const [p, x] = [this.focus + i - 1, 128 + 114 * i];
      const [[q, weight]] = picture.edges(p);
      if (i < 2) {
        const cut = labels[p] !== labels[q];
        root.append(
          line(x + 26, 48, x + 88, 48, cut ? "edge paid" : "edge"),
          text(x + 57, 36, `weight ${written(weight)}`, "tiny"),
          text(x + 57, 61, cut ? "cut: paid" : "not paid", cut ? "tiny strong" : "tiny quiet"),
        );
      }
      const fill = `rgb(${picture.arrays.pixels.subarray(3 * p, 3 * p + 3)})`;
      const label = `Flip ${name}, now ${names[labels[p]]}`;
      const pixel = svg(
        "g",
        { role: "button", tabindex: 0, "aria-label": label, "data-pixel": p },
        text(x, 11, `${name}: ${names[labels[p]]}`, "strong"),
        svg("rect", { x: x - 24, y: 24, width: 48, height: 48, fill, class: "swatch" }),
        this.flipped.has(p) &&
          svg("rect", { x: x - 25, y: 23, width: 50, height: 50, class: "moved thick" }),
      );
      names.forEach((_, a) => {
        const box = { x: x - 24, y: 86 + 25 * a, width: 48, height: 22, rx: 3 };
        const held = labels[p] === a;
        pixel.append(
          svg("rect", { ...box, class: held ? "cell taken" : "cell" }),
          text(x, 97 + 25 * a, written(picture.cost(p, a)), held ? "taken strong" : ""),
        );
      });
      root.append(pixel);
    });
    return root;
  }
}

/** Stroke the path in white on black, which shows on any colour. @param {CanvasRenderingContext2D} context @param {number} width */
function outlined(context, width) {
  for (const [strokeStyle, lineWidth] of [
    ["#000", 2 * width],
    ["#fff", width],
  ]) {
    Object.assign(context, { strokeStyle, lineWidth, lineCap: "round", lineJoin: "round" });
    context.stroke();
  }
}
