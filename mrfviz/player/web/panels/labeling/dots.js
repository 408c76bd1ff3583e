/** Points as dots, over their edges. They are written straight into pixels, which takes any number. */

import { clamp } from "../../core/dom.js";
import { drawable, pack } from "./layers.js";

/**
 * @typedef {import("./surfaces.js").Scatter} Scatter
 * @typedef {{left: number, top: number, span: number[], scale: number}} InView
 */

/** Radii on the screen: the least and the most, the least with a rim, and with a label in figures. */
const [SMALLEST, LARGEST, RIMMED, NUMBERED] = [0.8, 12, 2.5, 7];
const [RIM, CHANGED] = [pack([128, 128, 128]), pack([255, 60, 60])];

export class Dots {
  /** Whether no dot of another colour covers a point's middle. @type {(p: number) => boolean} */
  #uncovered = () => true;

  /**
   * @param {CanvasRenderingContext2D} context @param {Scatter} scatter @param {InView} zoom
   * @param {number} width the canvas's, on the page @param {boolean} sparse whether to leave a photograph in sight
   */
  constructor(context, scatter, zoom, width, sparse = false) {
    this.context = context;
    this.scatter = scatter;
    this.zoom = zoom;
    /** The canvas's pixels to one of the page's, and to one of the sheet's. */
    this.density = context.canvas.width / width;
    this.unit = context.canvas.width / zoom.span[0];
    // Dots grow more slowly than the zoom, so that those which overlap come apart.
    const natural = ((sparse ? 0.2 : 0.35) * scatter.gap * width) / zoom.span[0] / zoom.scale ** 0.15;
    this.radius = clamp(natural, SMALLEST, Math.min(LARGEST, Math.max(width, context.canvas.height / this.density) / 28));
    context.resetTransform();
  }

  /** Where a point is on the canvas. @param {number} p @returns {[number, number]} */
  #at(p) {
    const [{ places }, { left, top }] = [this.scatter, this.zoom];
    return [(places[2 * p] - left) * this.unit, (places[2 * p + 1] - top) * this.unit];
  }

  /** @param {ArrayLike<number>} ends two points for each line @param {string} colour @param {number} width */
  lines(ends, colour, width) {
    const { context } = this;
    Object.assign(context, { strokeStyle: colour, lineWidth: width * this.density });
    // Short paths are much quicker to draw than one that crosses itself everywhere.
    for (let i = 0; i < ends.length; i += 2) {
      context.beginPath();
      context.moveTo(...this.#at(ends[i]));
      context.lineTo(...this.#at(ends[i + 1]));
      context.stroke();
    }
  }

  /** The model's edges, once the dots leave room to see them. */
  edges() {
    if (this.radius >= RIMMED) this.lines(this.scatter.edges, "#8888", 0.7);
  }

  /**
   * @param {ImageData} colours a layer that is one pixel high, with a pixel for each point
   * @param {(p: number) => boolean} changed which points to outline in red
   */
  fill(colours, changed) {
    const { width, height } = this.context.canvas;
    const image = new ImageData(width, height);
    const [pixels, fills] = [image, colours].map(({ data }) => new Uint32Array(data.buffer));
    /** @param {number[]} centre @param {number} radius @param {number} colour */
    const disc = ([x, y], radius, colour) => {
      for (let row = Math.max(Math.round(y - radius), 0); row < Math.min(y + radius - 0.5, height); row++) {
        const half = Math.sqrt(Math.max(radius ** 2 - (row + 0.5 - y) ** 2, 0));
        const end = row * width + Math.min(Math.round(x + half), width);
        for (let at = row * width + Math.max(Math.round(x - half), 0); at < end; at++) pixels[at] = colour;
      }
    };
    const [radius, rimmed] = [this.radius * this.density, this.radius >= RIMMED];
    for (let p = 0; p < this.scatter.size; p++) {
      const [centre, red] = [this.#at(p), rimmed && changed(p)];
      if (rimmed) disc(centre, radius + this.density * (red ? 1.1 : 0.5), red ? CHANGED : RIM);
      disc(centre, radius, fills[2 * p]);
    }
    this.#uncovered = (p) => {
      const [[x, y], reach] = [this.#at(p), 0.4 * radius];
      const at = (/** @type {number} */ corner) => Math.floor(y + reach * (corner & 2 ? 1 : -1)) * width + Math.floor(x + reach * (corner & 1 ? 1 : -1));
      return x >= 0 && x < width && [0, 1, 2, 3].every((corner) => pixels[at(corner)] === fills[2 * p]);
    };
    this.context.drawImage(drawable(image), 0, 0);
    return rimmed;
  }

  /** Each label in figures, where there is room. @param {ArrayLike<number>} labels @param {(label: number) => string | undefined} ink */
  write(labels, ink) {
    if (this.radius < NUMBERED) return;
    const { context } = this;
    context.font = `${1.15 * this.radius * this.density}px sans-serif`;
    Object.assign(context, { textAlign: "center", textBaseline: "middle" });
    for (let p = 0; p < this.scatter.size; p++) {
      const [[x, y], colour] = [this.#at(p), ink(labels[p])];
      if (!colour || !this.#uncovered(p)) continue;
      context.fillStyle = colour;
      context.fillText(String(labels[p]), x, y + this.density);
    }
  }
}
