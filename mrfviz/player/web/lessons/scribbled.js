/** A photograph with strokes on it: its costs, as `model_of` in scribbles.py, and their cut. */

import { gridCut } from "./grid-cut.js";

/** @typedef {Record<"pixels" | "down" | "across" | "strokes" | "solution", Uint16Array>} Arrays */

export class Scribbled {
  /** Each pixel's squared distance from the strokes of each label, and the pixels measured from. */
  #near;
  #measured = [new Set(), new Set()];

  /** @param {number[]} shape @param {Arrays} arrays @param {number} weight @param {number} full the sum of a pixel's two costs */
  constructor([height, width], arrays, weight, full) {
    this.height = height;
    this.width = width;
    this.arrays = arrays;
    this.weight = weight;
    this.full = full;
    /** 0, or one more than the label that a pixel is held to. */
    this.strokes = new Uint8Array(height * width);
    /** @type {Uint8Array} */
    this.labels = new Uint8Array(height * width);
    this.#near = [0, 1].map(() => new Float64Array(height * width).fill(Infinity));
  }

  /** Whether both labels have strokes. Until then there is nothing to cut. */
  get ready() {
    return this.strokes.includes(1) && this.strokes.includes(2);
  }

  /** @param {number[]} centres pixels along the stroke @param {number} radius @param {number} label */
  paint(centres, radius, label) {
    const { width, height } = this;
    for (const centre of centres) {
      const [x0, y0] = [centre % width, Math.floor(centre / width)];
      for (let y = Math.max(y0 - radius, 0); y <= Math.min(y0 + radius, height - 1); y++)
        for (let x = Math.max(x0 - radius, 0); x <= Math.min(x0 + radius, width - 1); x++)
          if (Math.hypot(x - x0, y - y0) < radius + 0.5) this.strokes[y * width + x] = label + 1;
    }
  }

  /** @param {number} p @param {number} label */
  cost(p, label) {
    if (this.strokes[p]) return this.strokes[p] === label + 1 ? 0 : Infinity;
    const [near, far] = [Math.sqrt(this.#near[0][p]), Math.sqrt(this.#near[1][p])];
    const first = Math.floor((this.full * near) / (near + far) + 0.5);
    return label ? this.full - first : first;
  }

  /** The pixel at the end of each of p's arcs, in `gridCut`'s order, and that edge's weight. @param {number} p */
  edges(p) {
    const [{ width, height, weight }, { down, across }] = [this, this.arrays];
    const [x, y] = [p % width, Math.floor(p / width)];
    return [
      x < width - 1 ? [p + 1, weight * across[p - y]] : [p, 0],
      x > 0 ? [p - 1, weight * across[p - y - 1]] : [p, 0],
      y < height - 1 ? [p + width, weight * down[p]] : [p, 0],
      y > 0 ? [p - width, weight * down[p - width]] : [p, 0],
    ];
  }

  /** The two parts of a labeling's energy, and how many edges its outline crosses. @param {Uint8Array} labels */
  energy(labels) {
    let [data, smoothness, crossed] = [0, 0, 0];
    labels.forEach((label, p) => {
      data += this.cost(p, label);
      for (const [q, weight] of this.edges(p)) {
        if (q < p || labels[q] === label) continue;
        smoothness += weight;
        crossed += 1;
      }
    });
    return { data, smoothness, crossed, total: data + smoothness };
  }

  solve() {
    const size = this.labels.length;
    if (!this.ready) return void this.labels.fill(0);
    for (const label of [0, 1]) this.#measure(label);
    const [excess, residual] = [new Float64Array(size), new Float64Array(4 * size)];
    for (let p = 0; p < size; p++) {
      excess[p] = this.cost(p, 0) - this.cost(p, 1);
      this.edges(p).forEach(([, weight], arc) => (residual[4 * p + arc] = weight));
    }
    this.labels = gridCut(this.width, excess, residual);
  }

  /** Only new strokes are measured, unless an old one has been painted over. @param {number} label */
  #measure(label) {
    const [{ width, height, strokes }, { pixels }] = [this, this.arrays];
    const [near, measured] = [this.#near[label], this.#measured[label]];
    if ([...measured].some((q) => strokes[q] !== label + 1)) {
      near.fill(Infinity);
      measured.clear();
    }
    for (let q = 0; q < strokes.length; q++) {
      if (strokes[q] !== label + 1 || measured.has(q)) continue;
      measured.add(q);
      const [x0, y0] = [q % width, Math.floor(q / width)];
      const [red, green, blue] = pixels.subarray(3 * q, 3 * q + 3);
      for (let y = 0, p = 0; y < height; y++) {
        for (let x = 0; x < width; x++, p++) {
          const apart = (x - x0) * (x - x0) + (y - y0) * (y - y0);
          if (apart >= near[p]) continue;
          const r = pixels[3 * p] - red;
          const g = pixels[3 * p + 1] - green;
          const b = pixels[3 * p + 2] - blue;
          near[p] = Math.min(near[p], apart + r * r + g * g + b * b);
        }
      }
    }
  }
}
