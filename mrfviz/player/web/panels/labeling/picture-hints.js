/** A pixel's label, truth and costs. See explain/pixels.py for the other end. */

import { inflate } from "../../core/feed.js";
import { html, svg } from "../../core/shapes.js";
import { written } from "../../core/sums.js";
import { called } from "./surfaces.js";

/**
 * @typedef {{packed: string, type: "u1" | "u2" | "f8"}} Numbers
 * @typedef {{left: number, top: number, width: number, height: number, costs: Numbers,
 *   truth: Numbers | null}} Block
 * @typedef {{costs: number[], truth: number[]}} Pixel
 * @typedef {{shape: number[], labels: number, meaning: string, costBlock?: Block, held?: object,
 *   picture: {values: string[], points?: import("./surfaces.js").Points}}} Scene
 */

const TYPES = { u1: Uint8Array, u2: Uint16Array, f8: Float64Array };
/** The pointer rests this long before the server is asked. */
const REST_MS = 60;
const MOST_LISTED = 8;

/** @param {Numbers} numbers */
async function unpacked({ packed, type }) {
  return new TYPES[type](await inflate(packed).arrayBuffer());
}

/** One run's costs and truth, fetched a block at a time. */
export class Costs {
  /** @type {(Omit<Block, "costs" | "truth"> & Record<"costs" | "truth", Uint8Array | Uint16Array | Float64Array>)[]} */
  #blocks = [];
  #timer = 0;

  /** @param {Scene} scene @param {(p: number) => Promise<Block | null>} ask @param {() => void} arrived */
  constructor(scene, ask, arrived) {
    this.scene = scene;
    this.ask = ask;
    this.arrived = arrived;
  }

  /** Null until it has arrived. @param {number} p @returns {Pixel | null} */
  at(p) {
    const { shape, labels } = this.scene;
    const across = shape[shape.length - 1];
    for (const { left, top, width, height, costs, truth } of this.#blocks) {
      const [x, y] = [(p % across) - left, Math.floor(p / across) - top];
      if (x < 0 || y < 0 || x >= width || y >= height) continue;
      const [i, parts] = [y * width + x, truth.length / (width * height)];
      return {
        costs: [...costs.subarray(i * labels, (i + 1) * labels)],
        truth: [...truth.subarray(i * parts, (i + 1) * parts)],
      };
    }
    clearTimeout(this.#timer);
    const fetch = async () => this.#keep(await this.ask(p));
    this.#timer = setTimeout(fetch, REST_MS);
    return null;
  }

  /** @param {Block | null | undefined} block */
  async #keep(block) {
    if (!block) return;
    const truth = block.truth ? await unpacked(block.truth) : new Uint8Array();
    this.#blocks.push({ ...block, costs: await unpacked(block.costs), truth });
    this.arrived();
  }
}

/** "label 3", with what it stands for if that is another number. @param {Scene} scene @param {number} label */
export function named({ picture, meaning }, label) {
  const value = picture.values[label];
  return value === String(label) ? `label ${label}` : `label ${label} (${meaning} ${value})`;
}

/**
 * The lines of a pixel's tip.
 * @param {Scene} scene @param {number} p @param {number} label
 * @param {{pixel: Pixel | null, nearest?: number, filled?: number}} known `nearest` is the label
 *   closest to the truth, and `filled` the one that the result has in this pixel's place
 */
export function pixelLines(scene, p, label, { pixel, nearest, filled }) {
  const lines = [`${called(scene, p)} has ${named(scene, label)}.`];
  if (filled !== undefined && filled !== label)
    lines.push(`The result fills it in with ${scene.meaning} ${scene.picture.values[filled]}.`);
  const truthful = nearest !== undefined && nearest < scene.labels;
  if (truthful && pixel) {
    const truth = pixel.truth.map(written).join(", ");
    lines.push(`The truth is ${scene.meaning} ${pixel.truth.length > 1 ? `(${truth})` : truth}.`);
  } else if (truthful) lines.push(`The truth is nearest to ${named(scene, nearest)}.`);
  else if (nearest !== undefined) lines.push("The truth is not known here.");
  if (!pixel) return lines.map((line) => html("div", {}, line));

  const { costs } = pixel;
  const cheapest = costs.indexOf(Math.min(...costs));
  if (costs.length <= MOST_LISTED)
    lines.push(`Costs of labels 0 to ${costs.length - 1}: ${costs.map(written).join(" · ")}`);
  else if (costs[cheapest] === costs[label])
    lines.push(`Its label costs ${written(costs[label])}, and none is cheaper.`);
  else
    lines.push(
      `Its label costs ${written(costs[label])}. The cheapest, ${cheapest}, costs ${written(costs[cheapest])}.`,
    );
  const chart = costs.length > MOST_LISTED && bars(costs, label, truthful ? nearest : -1);
  return [...lines.map((line) => html("div", {}, line)), chart];
}

/** A bar for each label's cost. @param {number[]} costs @param {number} label @param {number} truth */
function bars(costs, label, truth) {
  const [width, top, base] = [240, 14, 46];
  const [step, most] = [width / costs.length, Math.max(...costs.filter(Number.isFinite)) || 1];
  const rects = costs.map((cost, a) => {
    const height = 1 + (base - top) * Math.max(0, Math.min(cost / most, 1));
    const place = { x: a * step, y: base - height, width: Math.max(step - 1, step * 0.8), height };
    return svg("rect", { ...place, class: a === label ? "own" : "" });
  });
  /** @param {number} a @param {number} y @param {string} arrow @param {string} word */
  const mark = (a, y, arrow, word) => {
    const [x, early] = [(a + 0.5) * step, a < costs.length / 2];
    const beside = { x: x + (early ? 8 : -8), y, class: early ? "start" : "end" };
    return [svg("text", { x, y }, arrow), svg("text", beside, word)];
  };
  return svg(
    "svg",
    { width, height: base + (truth < 0 ? 2 : 16) },
    ...rects,
    ...mark(label, 6, "▼", "its label"),
    ...(truth < 0 ? [] : mark(truth, base + 9, "▲", "truth")),
  );
}
