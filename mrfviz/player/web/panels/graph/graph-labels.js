/** Room for the st-graph's labels: never on a node, a label or a clique's arc, and seldom on another. */

/** @typedef {import("./cut-curve.js").Point} Point */

export const LABEL_HEIGHT = 14;
const CELL = 3;
/** A stroke of this weight may not be covered at all. */
export const FORBIDDEN = 1000;

const pen = /** @type {OffscreenCanvasRenderingContext2D} */ (
  new OffscreenCanvas(1, 1).getContext("2d")
);
/** @type {Map<string, number>} */
const widths = new Map();
let family = "";

/** Measure in this font from now on. @param {string} name */
export function measureIn(name) {
  if (name === family) return;
  family = name;
  pen.font = `600 12px ${name}`;
  widths.clear();
}

/** From the widths of its characters, since measuring an element would force a layout. @param {string} content */
export function textWidth(content) {
  let total = 0;
  for (const character of content) {
    const like = character >= "0" && character <= "9" ? "0" : character;
    if (!widths.has(like)) widths.set(like, pen.measureText(like).width);
    total += widths.get(like) ?? 0;
  }
  return total;
}

export class LabelRoom {
  /** Centres and sizes. @type {number[][]} */
  #boxes = [];

  /** @param {number} width @param {number} height */
  constructor(width, height) {
    this.width = width;
    this.height = height;
    this.across = Math.ceil(width / CELL) + 1;
    this.ink = new Int32Array(this.across * (Math.ceil(height / CELL) + 1));
  }

  /** @param {number} x @param {number} y @param {number} width @param {number} height */
  reserve(x, y, width, height) {
    this.#boxes.push([x, y, width, height]);
  }

  /** Note a stroke, or with a negative weight forget it. @param {Point[]} points @param {number} weight */
  stroke(points, weight) {
    for (const [x, y] of points)
      this.ink[Math.round(y / CELL) * this.across + Math.round(x / CELL)] += weight;
  }

  /** How much ink a box would cover; infinite if it is out of bounds or on another box. @param {Point} centre @param {number} width @param {number} height */
  cost([x, y], width, height) {
    const [left, top, right, bottom] = [
      x - width / 2,
      y - height / 2,
      x + width / 2,
      y + height / 2,
    ];
    if (left < 0 || top < 0 || right > this.width || bottom > this.height) return Infinity;
    for (const [u, v, w, h] of this.#boxes)
      if (Math.abs(x - u) < (width + w) / 2 && Math.abs(y - v) < (height + h) / 2) return Infinity;
    let covered = 0;
    for (let j = Math.round(top / CELL); j <= Math.round(bottom / CELL); j++)
      for (let i = Math.round(left / CELL); i <= Math.round(right / CELL); i++)
        covered += this.ink[j * this.across + i];
    return covered;
  }

  /**
   * Take the best of these centres, the earlier being preferred; null leaves the label to the tooltip.
   * @param {number} width @param {Point[]} spots @param {number} most the ink that it may cover
   */
  place(width, spots, most) {
    /** @type {Point | null} */
    let best = null;
    let least = Infinity;
    for (const [i, spot] of spots.entries()) {
      if (i / 3 >= least) break;
      const cost = this.cost(spot, width, LABEL_HEIGHT);
      if (cost <= most && cost + i / 3 < least) [best, least] = [spot, cost + i / 3];
    }
    if (best) this.reserve(best[0], best[1], width, LABEL_HEIGHT);
    return best;
  }
}
