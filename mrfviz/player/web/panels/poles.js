/**
 * Balls on poles, as in Figs. 4 to 6 of the primal-dual paper. A ball's own cost is a notch on its
 * pole, an arrow for each edge leads from there to the ball, and a seesaw joins it to its partner.
 */

import { clamp, explained } from "../core/dom.js";
import { Placement, labelWidth } from "../core/placement.js";
import { brief, roundTicks } from "../core/scales.js";
import { line, plated, point, svg, text } from "../core/shapes.js";
import { addition, relation, written } from "../core/sums.js";

export const AXIS = 34;
const [ROW, MOST_ROWS] = [14, 3];
/** With more small balls than this on a pole, a line joins them into one curve of its heights. */
const FEW_DOTS = 6;

/**
 * @typedef {import("../core/shapes.js").Shape} Shape
 * @typedef {import("../core/shapes.js").Attributes} Attributes
 * @typedef {object} Pole one pixel's balls; null stands for ∞
 * @property {number} id
 * @property {string} name
 * @property {number} active
 * @property {(number | null)[]} heights
 * @property {Record<number, (number | null)[]>} parts by label: its own cost, then each lift
 * @property {number[]} towards the neighbour behind each lift: `id` for cliques, and −1 for several edges
 * @property {Set<number>} large the labels whose balls carry numbers
 * @property {number[]} offered
 * @property {number[]} spelled the labels whose heights are written as sums, where there is room
 * @property {(label: number) => Attributes} about
 * @property {{label: number, height: number | null}} [ghost] where a ball was before the flow
 * @typedef {{p: number, q: number, a: number, b: number, kind: string, words: string[][],
 *   about: Attributes}} Plank joins ball a at p to ball b at q; each word has a text and a class
 * @typedef {{p: number, q: number, text: string, hint: string}} Load
 * @typedef {{width: number, height: number, range: number[], radius: number, poles: Pole[],
 *   planks: Plank[], loads: Load[], colours: import("../core/colours.js").Colour[], gliding: boolean,
 *   held?: boolean}} Field `held` balls are dragged, so they get a margin for a finger
 * @typedef {{label: number, x: number, y: number, radius: number, large: boolean}} Ball
 */

export class Poles {
  /** @param {Field} field */
  constructor(field) {
    this.field = field;
    const { width, height, poles, loads, range, radius } = field;
    this.step = (width - AXIS) / poles.length;
    /** Where poles stand close, the lesser numbers are left to the hints. */
    this.roomy = this.step >= 105;
    this.order = new Map(poles.map(({ id }, i) => [id, i]));
    this.rows = stack(loads.map(({ p, q }) => [this.#index(p), this.#index(q)]));
    this.floor = height - 22 - ROW * Math.min(Math.max(0, ...this.rows), MOST_ROWS);
    /** Pixels of the drawing per unit of height. */
    this.unit = (this.floor - 23 - 2 * radius) / (range[1] - range[0] || 1);
    this.balls = poles.map((pole) => this.#fan(pole));
    this.space = new Placement(width, this.floor + 4);
    for (const { x, y, radius, large } of this.balls.flat())
      if (large) this.space.reserve(x, y, 2 * radius + 2, 2 * radius + 2);
    for (const [i, { ghost }] of poles.entries())
      if (ghost) this.space.reserve(this.balls[i][ghost.label].x, this.y(ghost.height), 14, 14);
  }

  /** @param {number} id */
  #index(id) {
    return this.order.get(id) ?? -1;
  }

  /** @param {number} id */
  x(id) {
    return AXIS + (this.#index(id) + 0.5) * this.step;
  }

  /** @param {number | null} height */
  y(height) {
    const { range, radius } = this.field;
    if (height === null) return radius + 2;
    return clamp(this.floor - 5 - radius - (height - range[0]) * this.unit, 4, this.floor - 4);
  }

  /** Each ball has a lane of its own, so that equal heights hide none. @param {Pole} pole @returns {Ball[]} */
  #fan({ id, heights, large }) {
    const [{ step }, { radius }, small] = [this, this.field, heights.length - large.size];
    const wide = Math.min(radius * (small ? 2.8 : 3.4), (step - 8) / large.size);
    const narrow = clamp((step - 22 - wide * large.size) / (small || 1), 0, 9);
    let left = this.x(id) - (wide * large.size + narrow * small) / 2;
    return heights.map((height, label) => {
      const lane = large.has(label) ? wide : narrow;
      left += lane;
      const size = large.has(label) ? { radius, large: true } : { radius: small > FEW_DOTS ? 1.8 : 3, large: false };
      return { label, x: left - lane / 2, y: this.y(height), ...size };
    });
  }

  /** The drawing's layers, from the back. A ball keeps its place in its layer, so it can glide. */
  draw() {
    const { width, range, poles, planks, loads, gliding } = this.field;
    const grid = roundTicks(range[0], range[1], this.floor > 220 ? 7 : clamp(Math.floor((this.floor - 40) / 14), 1, 4)).flatMap((tick) => [
      line(AXIS, this.y(tick), width, this.y(tick), "grid"),
      text(AXIS - 4, this.y(tick), brief(tick), "quiet end"),
    ]);
    /** @param {(pole: Pole, ball: Ball) => Shape | null | false} make */
    const each = (make) => poles.flatMap((pole, i) => this.balls[i].map((b) => make(pole, b)));
    const moving = { class: gliding ? "gliding" : null };
    // Numbers are placed in order of importance, since the last may find no room.
    const first = (/** @type {Pole} */ pole, /** @type {Ball} */ { label }) =>
      label === pole.active || pole.offered.includes(label);
    const heights = each((pole, b) => b.large && first(pole, b) && this.#height(pole, b));
    const words = planks.flatMap((plank) => (plank.kind.includes("aside") ? [] : this.#words(plank)));
    heights.push(...each((pole, b) => b.large && !first(pole, b) && this.#height(pole, b)));
    const costs = each((pole, ball) => this.roomy && ball.large && this.#ownCost(pole, ball));
    return [
      svg("g", {}, ...grid, ...poles.map((pole) => this.#stand(pole))),
      svg("g", moving, ...planks.map((plank) => this.#plank(plank))),
      svg("g", moving, ...each((pole, ball) => ball.large && this.#lifts(pole, ball))),
      svg("g", {}, ...poles.map((pole) => this.#ghost(pole))),
      svg("g", moving, ...each((pole, ball) => this.#ball(pole, ball))),
      svg("g", {}, ...heights, ...words, ...costs),
      svg("g", {}, ...loads.map((load, i) => this.#load(load, this.rows[i]))),
    ];
  }

  /** @param {Pole} pole */
  #stand({ id, name }) {
    const [{ floor }, balls] = [this, this.balls[this.#index(id)]];
    const [left, right] = [balls[0], balls[balls.length - 1]].map(
      ({ x, radius }, side) => x + (side ? 1 : -1) * (radius + 3),
    );
    const area = { x: left, y: 0, width: right - left, height: floor, rx: 4, class: "pole-area" };
    return svg(
      "g",
      { "data-lit-by": id, "data-part": `pole:${id}` },
      svg("rect", area),
      ...balls.map(({ x, large }) => large && line(x, 4, x, floor, "pole")),
      balls.filter(({ large }) => !large).length > FEW_DOTS &&
        svg("path", { d: `M${balls.map(({ x, y }) => point(x, y)).join("L")}`, class: "trend" }),
      line(left, floor, right, floor, "stand"),
      text(this.x(id), floor + 11, name, name.length > 3 ? "tiny" : "strong"),
    );
  }

  /** The notch at the ball's own cost, and each edge's arrow on that edge's side. @param {Pole} pole @param {Ball} ball */
  #lifts({ id, parts, towards, active, offered, spelled }, { label, x }) {
    const [own, ...lifts] = parts[label] ?? [null];
    if (own === null) return null;
    let level = own;
    const used = [0, 0];
    const lesser =
      !this.roomy && spelled.length > 0 && label !== active && !offered.includes(label);
    const arrows = (lesser ? [] : lifts).map((lift, k) => {
      const side = Number(towards[k] > id);
      const [from, to] = [this.y(level), lift === null ? 4 : this.y((level += lift))];
      const at = x + (side ? 1 : -1) * (3 + 4 * (lift ? used[side]++ : 0));
      const kind = towards[k] === id ? "lift of-cliques" : "lift";
      const barb = clamp(from - to, -4, 4);
      const head = `M${point(at - barb / 1.6, to + barb)}L${point(at, to)}L${point(at + barb / 1.6, to + barb)}`;
      return svg("path", { d: `M${point(at, from)}L${point(at, to)}${head}`, class: kind });
    });
    return svg("g", {}, line(x - 7, this.y(own), x + 7, this.y(own), "notch"), ...arrows);
  }

  /** @param {Pole} pole @param {Ball} ball */
  #ball(pole, { label, x, y, radius, large }) {
    const [height, [low, high]] = [pole.heights[label], this.field.range];
    const edge = [this.y(-Infinity), this.y(Infinity)].includes(y);
    const beyond = height !== null && (height > high || height < low) && edge;
    const { fill, ink } = this.field.colours[label];
    const pointer = (height ?? 0) > high ? "M-3 3L0 -3L3 3Z" : "M-3 -3L0 3L3 -3Z";
    const margin = { x: -1.5 * radius, y: -18, width: 3 * radius, height: 36 };
    const ring = { r: radius + (large ? 2.5 : 1.2), class: "ring" };
    return svg(
      "g",
      {
        class: `ball ${label === pole.active ? "active" : ""} ${large ? "" : "small"}`,
        style: `transform:translate(${x.toFixed(1)}px,${y.toFixed(1)}px);--fill:${fill};--ink:${ink}`,
        "data-part": `ball:${pole.id}:${label}`,
        ...pole.about(label),
      },
      this.field.held && svg("rect", { ...margin, class: "margin" }),
      beyond ? svg("path", { d: pointer, class: "beyond" }) : svg("circle", { r: radius }),
      pole.offered.includes(label) && !beyond && svg("circle", ring),
      large && text(0, beyond ? ((height ?? 0) > high ? 11 : -11) : 0, String(label), beyond ? "tiny halo" : "tiny"),
    );
  }

  /** @param {Pole} pole */
  #ghost({ id, ghost, heights }) {
    if (!ghost || ghost.height === heights[ghost.label]) return null;
    const { x, radius } = this.balls[this.#index(id)][ghost.label];
    return svg("circle", { cx: x, cy: this.y(ghost.height), r: radius, class: "was" });
  }

  /** @param {Pole} pole @param {Ball} ball */
  #height(pole, { label, x, y, radius }) {
    const [height, parts] = [written(pole.heights[label]), pole.parts[label] ?? []];
    const lifted = parts.filter((part, k) => part || !k);
    const sign = relation(pole.heights[label], ...parts);
    const spelled =
      pole.spelled.includes(label) &&
      [2, 3].includes(lifted.length) &&
      height !== "∞" &&
      this.roomy;
    for (const content of spelled ? [`${height} ${sign} ${addition(lifted)}`, height] : [height]) {
      const [reach, rise] = [radius + labelWidth(content) / 2 + 2, radius + 8];
      // The arrows lie between the notch and the ball, so the far side is the clear one.
      const clear = (parts[0] ?? 0) > (pole.heights[label] ?? 0) ? rise : -rise;
      const spots = [
        [x, y + clear],
        [x + reach, y],
        [x - reach, y],
        [x, y - clear],
        ...(label === pole.active ? [1.7, -1.7].map((far) => [x, y + far * clear]) : []),
      ];
      const spot = this.space.place(content, content === height ? spots : spots.slice(0, 1));
      const kind = label === pole.active ? "strong" : "";
      const part = { "data-part": `ball:${pole.id}:${label}`, class: "inert" };
      if (spot) return svg("g", part, ...plated(spot[0], spot[1], content, labelWidth(content) - 2, kind));
    }
    return null;
  }

  /** @param {Pole} pole @param {Ball} ball */
  #ownCost({ parts }, { label, x, y, radius }) {
    const own = parts[label]?.[0] ?? null;
    if (own === null || Math.abs(this.y(own) - y) < radius + 3) return null;
    const [content, at] = [written(own), this.y(own)];
    const reach = 7 + labelWidth(content) / 2;
    const spot = this.space.place(content, [
      [x + reach, at],
      [x - reach, at],
    ]);
    return spot && svg("g", { class: "inert" }, ...plated(spot[0], spot[1], content, labelWidth(content) - 3, "quiet"));
  }

  /** The two ends and the middle. Between poles that are not side by side, it bows. @param {Plank} plank */
  #course({ p, q, a, b }) {
    const [i, j] = [this.#index(p), this.#index(q)];
    const [from, to] = [this.balls[i][a], this.balls[j][b]];
    const level = (from.y + to.y) / 2;
    const bow = Math.min(12 * (Math.abs(i - j) - 1), 40) * (level > this.floor / 2 ? -1 : 1);
    return { from, to, x: (from.x + to.x) / 2, y: level + bow, bow };
  }

  /** @param {Plank} plank */
  #plank(plank) {
    const { from, to, x, y, bow } = this.#course(plank);
    const d = `M${point(from.x, from.y)}Q${point(x, y + bow)} ${point(to.x, to.y)}`;
    const pivot = `M${point(x, y + 1)}L${point(x - 4, y + 8)}L${point(x + 4, y + 8)}Z`;
    return svg(
      "g",
      {
        class: `plank ${plank.kind}`,
        style: `--fill:${this.field.colours[plank.a].fill}`,
        ...plank.about,
      },
      svg("path", { d, class: "grip" }),
      svg("path", { d, class: "beam" }),
      plank.a === plank.b && svg("path", { d: pivot, class: "pivot" }),
    );
  }

  /** @param {Plank} plank */
  #words(plank) {
    const { from, to, x, y } = this.#course(plank);
    const slope = (to.y - from.y) / (to.x - from.x);
    return plank.words.slice(0, this.roomy ? 2 : 1).map(([content, kind]) => {
      // The steeper the plank, the further a word must stand to clear it.
      const clear = 10 + Math.min((Math.abs(slope) * labelWidth(content)) / 2, 22);
      const spots = [-clear, clear + 5, -clear - 13, clear + 18].flatMap((down) =>
        [0, 14, -14].map((dx) => [x + dx, y + down + slope * dx]),
      );
      const spot = this.space.place(content, spots);
      return spot && svg("g", { class: "inert" }, ...plated(spot[0], spot[1], content, 0.8 * labelWidth(content), `tiny ${kind}`));
    });
  }

  /** Between the two names, or on a bracket below them. @param {Load} load @param {number} row */
  #load({ p, q, text: whole, hint }, row) {
    if (row > MOST_ROWS) return null;
    const [left, right, y] = [this.x(p), this.x(q), this.floor + 11 + ROW * row];
    const { name } = this.field.poles[this.#index(p)];
    const fits = labelWidth(whole + name) <= Math.abs(right - left) + 4;
    const content = fits ? whole : whole.split(" ")[1];
    return svg(
      "g",
      { ...explained(hint, [p, q]), "data-part": `load:${p}:${q} load:${q}:${p}` },
      row > 0 && svg("path", { d: `M${point(left, y - 5)}V${y}H${right}V${y - 5}`, class: "span" }),
      ...plated((left + right) / 2, y, content, 0.82 * labelWidth(content), "load tiny"),
    );
  }
}

/** A row for each stretch of poles: 0 for neighbours, and otherwise the first that is free. @param {number[][]} spans */
function stack(spans) {
  const rows = spans.map(() => 0);
  const length = (/** @type {number} */ i) => Math.abs(spans[i][1] - spans[i][0]);
  const long = [...spans.keys()].filter((i) => length(i) > 1).sort((i, j) => length(i) - length(j));
  for (const i of long) {
    const crossed = long.filter(
      (j) =>
        Math.min(...spans[i]) < Math.max(...spans[j]) &&
        Math.min(...spans[j]) < Math.max(...spans[i]),
    );
    const taken = crossed.map((j) => rows[j]);
    do rows[i]++;
    while (taken.includes(rows[i]));
  }
  return rows;
}
