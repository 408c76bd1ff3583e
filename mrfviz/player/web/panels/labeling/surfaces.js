/** Where variables lie on the canvas: as a picture's pixels, as a volume's slice, or as points. */

import { clamp } from "../../core/dom.js";
import { dabs } from "../../editing/painter.js";

/**
 * Lengths are in the surface's own pixels, and a pixel's centre is at (x + 0.5, y + 0.5).
 * @typedef {Plane | Scatter} Surface
 * @typedef {import("../../core/protocol.js").Points} Points
 * @typedef {{shape: number[], picture?: {points?: Points, volume?: {axes: string}}}} Scene
 */

/** A variable's index along each axis. @param {number[]} shape @param {number} p */
export function indexOf(shape, p) {
  return stridesOf(shape).map((stride, axis) => Math.floor(p / stride) % shape[axis]);
}

/** @param {number[]} shape */
function stridesOf(shape) {
  return shape.map((_, axis) => shape.slice(axis + 1).reduce((a, b) => a * b, 1));
}

/** How far apart two variables are. @param {Scene} scene @param {number} p @param {number} q */
export function apart({ shape, picture }, p, q) {
  const points = picture?.points && Scatter.of(picture.points);
  const [a, b] = [p, q].map((v) => (points ? points.place(v) : indexOf(shape, v)));
  return Math.hypot(...a.map((at, axis) => at - b[axis]));
}

/** "Pixel (3,4)", "Voxel (3,4,5)" or "Point v17". @param {Scene} scene @param {number} p */
export function called({ shape, picture }, p) {
  if (picture?.points) return `Point v${p}`;
  const [index, axes] = [indexOf(shape, p), picture?.volume?.axes];
  return axes ? `Voxel (${[..."xyz"].map((name) => index[axes.indexOf(name)])})` : `Pixel (${index.reverse()})`;
}

/** A picture, or one slice of a volume. */
export class Plane {
  #strides;
  #origin;

  /**
   * @param {number[]} whole the shape of the labeling
   * @param {number} axis what a volume is sliced across @param {number} index which slice it is
   * @param {number[]} spacing a voxel's length along each axis
   */
  constructor(whole, axis = -1, index = 0, spacing = [1, 1]) {
    const within = (/** @type {number[]} */ values) => values.filter((_, i) => i !== axis);
    const [strides, [tall, wide]] = [stridesOf(whole), within(spacing)];
    this.whole = whole;
    this.axis = axis;
    this.index = index;
    this.#strides = within(strides);
    this.#origin = index * (strides[axis] ?? 0);
    /** Its height and width. */
    this.shape = within(whole);
    /** A pixel's height over its width. */
    this.stretch = tall / wide;
    /** What ends a stroke on it: the axis, and how many thousandths along that it lies. */
    this.suffix = axis < 0 ? "" : `@${"ijk"[axis]}${+((1000 * (index + 0.5)) / whole[axis]).toFixed(1)}`;
  }

  /** @param {number} p */
  holds(p) {
    return this.axis < 0 || indexOf(this.whole, p)[this.axis] === this.index;
  }

  /** A variable's centre, as [x, y], seen along the axis. @param {number} p */
  place(p) {
    return [1, 0].map((i) => (Math.floor(p / this.#strides[i]) % this.shape[i]) + 0.5);
  }

  /** The variable at a spot. @param {number[]} spot */
  variable([x, y]) {
    const [row, column] = [y, x].map((at, i) => clamp(Math.floor(at), 0, this.shape[i] - 1));
    return this.#origin + row * this.#strides[0] + column * this.#strides[1];
  }

  /** The variable this far from another, or that one if there is none. @param {number} p @param {number[]} step */
  beside(p, [across, down]) {
    const [[x, y], [height, width]] = [this.place(p), this.shape];
    const inside = x + across > 0 && x + across < width && y + down > 0 && y + down < height;
    return inside ? this.variable([x + across, y + down]) : p;
  }

  /** Its part of an array that has one or more values for each variable. @param {Uint16Array} values */
  cut(values) {
    if (this.axis < 0) return values;
    const [[height, width], [down, across]] = [this.shape, this.#strides];
    const each = values.length / (height * width * this.whole[this.axis]);
    const part = new Uint16Array(height * width * each);
    for (let y = 0, at = 0; y < height; y++) {
      for (let x = 0, p = this.#origin + y * down; x < width; x++, p += across)
        for (let k = 0; k < each; k++) part[at++] = values[p * each + k];
    }
    return part;
  }

  /** A stroke's radius and variables, as tasks/strokes.py reads them. @param {number[][]} line @param {number} radius */
  painted(line, radius) {
    const width = this.shape[1];
    const centres = dabs(line, radius, this.shape).map((i) => this.variable([i % width, i / width]));
    return `${radius}:${centres.join(".")}${this.suffix.slice(0, 2)}`;
  }
}

/** Variables at positions of their own. */
export class Scatter {
  /** @type {WeakMap<Points, Scatter>} */
  static #made = new WeakMap();
  stretch = 1;
  suffix = "";

  /** @param {Points} points */
  static of(points) {
    const scatter = Scatter.#made.get(points) ?? new Scatter(points);
    Scatter.#made.set(points, scatter);
    return scatter;
  }

  /** @param {Points} points */
  constructor({ sheet, gap, places, edges }) {
    const bytes = (/** @type {string} */ text) => Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer;
    this.shape = sheet;
    this.gap = gap;
    this.places = new Float32Array(bytes(places));
    this.edges = new Uint32Array(bytes(edges));
    this.size = this.places.length / 2;
  }

  /** @param {number} p */
  holds(p) {
    return p < this.size;
  }

  /** @param {number} p */
  place(p) {
    return [this.places[2 * p], this.places[2 * p + 1]];
  }

  /** The nearest to a spot. @param {number[]} spot */
  variable(spot) {
    return this.#nearest(spot, () => true);
  }

  /** The nearest that lies that way, and for a step of n, about n points on. @param {number} p @param {number[]} step */
  beside(p, [across, down]) {
    const [[x, y], length] = [this.place(p), Math.hypot(across, down)];
    const ahead = (/** @type {number} */ dx, /** @type {number} */ dy) =>
      dx * across + dy * down > Math.max(Math.abs(dx * down - dy * across), length * (length - 1) * this.gap);
    const found = this.#nearest([x, y], ahead);
    return found < 0 ? p : found;
  }

  /** @param {number[][]} line @param {number} radius */
  painted(line, radius) {
    const [width, reach] = [this.shape[1], radius + this.gap / 4];
    const spots = dabs(line, radius / 2, this.shape).map((i) => [i % width, Math.floor(i / width)]);
    const under = new Set([this.variable(line[0])]);
    for (const [x, y] of spots) {
      for (let p = 0; p < this.size; p++)
        if ((this.places[2 * p] - x) ** 2 + (this.places[2 * p + 1] - y) ** 2 <= reach ** 2) under.add(p);
    }
    return `0:${[...under].join(".")}`;
  }

  /** −1 if none is allowed. @param {number[]} spot @param {(dx: number, dy: number) => boolean} allowed */
  #nearest([x, y], allowed) {
    let [best, least] = [-1, Infinity];
    for (let p = 0; p < this.size; p++) {
      const dx = this.places[2 * p] - x;
      const dy = this.places[2 * p + 1] - y;
      if (dx * dx + dy * dy < least && allowed(dx, dy)) [best, least] = [p, dx * dx + dy * dy];
    }
    return best;
  }
}
