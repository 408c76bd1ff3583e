/** Which moves a cut can make: one edge's 2×2 table, and the arcs that it turns into. */

import { Argument, action } from "./argument.js";
import { explained } from "../../core/dom.js";
import { onDrag } from "../../core/drag.js";
import { bowed } from "../graph/graph-routes.js";
import { html, plated, svg, text } from "../../core/shapes.js";
import { Sums, addition, equation, exceeds, relation, sum, tidy, written } from "../../core/sums.js";
import { forDevice } from "../../core/touch.js";

/** @typedef {{tail: string, head: string, value: number}} Arc */

const PIXELS_PER_STEP = 14;
const LETTERS = "ABCD";

/**
 * As `split_tables` in columns.py. The entries are for p and q on the sides tt, ts, st and ss.
 * @param {number[]} table
 * @returns {{arcs: Arc[], constant: number, between: number}}
 */
export function asArcs([a, b, c, d]) {
  const between = exceeds(b + c, a + d) || exceeds(a + d, b + c) ? tidy(b + c - a - d) : 0;
  const back = Math.min(Math.max(b - a, 0), between);
  const own = { p: [a, c - between + back], q: [0, b - a - back] };
  const arcs = Object.entries(own).flatMap(([name, [kept, taken]]) => [
    { tail: "s", head: name, value: tidy(Math.max(kept - taken, 0)) },
    { tail: name, head: "t", value: tidy(Math.max(taken - kept, 0)) },
  ]);
  arcs.push({ tail: "p", head: "q", value: tidy(between - back) }, { tail: "q", head: "p", value: tidy(back) });
  return { arcs, constant: tidy(Math.min(...own.p) + Math.min(...own.q)), between };
}

export class EdgeTable extends Argument {
  opener = { selector: '[aria-label="st-graph"] .arc[data-lit-by]', purpose: "for its edge's table" };
  height = 420;
  /** The ends of the edge that was chosen. @type {number[]} */
  #ends = [];
  /** The run's own entries and the reader's, and the move and edge that they belong to. */
  #own = [0, 0, 0, 0];
  #table = [0, 0, 0, 0];
  #for = "";
  #cell = 1;

  /** @param {any} player */
  constructor(player) {
    super(player, "Edge table", "st-graph", 545);
    const cellOf = (/** @type {EventTarget | null} */ node) => Number(/** @type {Element} */ (node).closest("[data-cell]")?.getAttribute("data-cell") ?? NaN);
    const grip = (/** @type {HTMLElement} */ target) => {
      const [cell, { step }] = [cellOf(target), player.feed.scene.model];
      if (Number.isNaN(cell)) return null;
      const from = this.#table[cell];
      let begun = false; // a whole drag is one change
      /** @type {HTMLElement} */ (target.closest("[data-cell]")).focus();
      const move = (/** @type {number} */ dx, /** @type {number} */ dy) => {
        const value = from + step * Math.round((dx - dy) / PIXELS_PER_STEP);
        this.#set(cell, value, begun);
        begun ||= value !== from;
      };
      return { move };
    };
    onDrag(this.body, grip, "[data-cell]");
    this.body.addEventListener("focusin", ({ target }) => cellOf(target) >= 0 && this.#set(cellOf(target), this.#table[cellOf(target)]));
    this.body.addEventListener("keydown", (event) => {
      const [cell, way] = [cellOf(event.target), { ArrowUp: 1, ArrowDown: -1 }[event.key]];
      if (Number.isNaN(cell) || !way) return;
      event.preventDefault();
      this.#set(cell, this.#table[cell] + way * player.feed.scene.model.step);
    });
  }

  /** @param {Element} arc */
  choose(arc) {
    this.#ends = (arc.getAttribute("data-lit-by") ?? "").split("-").map(Number);
  }

  reset() {
    [this.#ends, this.#for] = [[], ""];
  }

  get work() {
    return this.#table;
  }

  set work(table) {
    this.#table = table;
  }

  begin() {
    this.reset();
  }

  /** @returns {import("./argument.js").Judged} */
  judge() {
    const { between } = asArcs(this.#table);
    if (String(this.#table) === String(this.#own)) return { result: "empty", text: "Drag an entry of the table, then check." };
    if (between >= 0) return { result: "wrong", text: `The arcs between the pixels add up to ${written(between)}, which is not negative.` };
    return { result: "right", text: `The arc would need a capacity of ${written(between)}.` };
  }

  reveal() {
    const [a, b, c, d] = this.#own;
    [this.#table, this.#cell] = [[Math.max(a, b + c - d + 1), b, c, d], 0];
    return `With A = ${written(this.#table[0])}, the arc would be ${written(asArcs(this.#table).between)}.`;
  }

  act() {
    this.changes.note(this.work);
    this.#table = this.#own;
    this.player.announce("tried");
  }

  /** @param {number} cell @param {number} value @param {boolean} amends whether it is no change of its own */
  #set(cell, value, amends = false) {
    if (!amends && tidy(value) !== this.#table[cell]) this.changes.note(this.work);
    [this.#cell, this.#table] = [cell, this.#table.with(cell, tidy(value))];
    this.player.announce("tried");
    this.player.redraw([this]);
  }

  /** @param {any} view */
  draw({ feed, frame, scene }) {
    const [sums, labels] = [new Sums(scene.model), frame.labelings[0].values];
    const binary = frame.graph?.bands.length === 2;
    const swap = binary && frame.offered.length === 2;
    const offer = frame.offered.at(-1) ?? scene.labels - 1;
    const choices = (/** @type {number} */ p) => (swap ? frame.offered : [labels[p], offer]);
    /** @param {import("../../core/sums.js").Edge} edge */
    const entries = (edge) => choices(edge.p).flatMap((/** @type {number} */ a) => choices(edge.q).map((/** @type {number} */ b) => tidy(sums.edgeCost(edge, a, b))));
    const edges = sums.edges.filter((edge) => entries(edge).every(Number.isFinite));
    const edge =
      edges.find(({ p, q }) => this.#ends.includes(p) && this.#ends.includes(q)) ??
      edges.find((one) => asArcs(entries(one)).between < 0) ??
      edges.find(({ p, q }) => [p, q].includes(frame.focus)) ??
      edges[0];
    if (!edge) return this.wait({ fault: "This model has no edge whose costs in this move are all finite." });
    const place = String([feed.run, frame.index, edge.p, edge.q]);
    if (place !== this.#for) {
      [this.#for, this.#own, this.#table] = [place, entries(edge), entries(edge)];
      this.changes.clear();
    }

    const [table, { arcs, constant, between }] = [this.#table, asArcs(this.#table)];
    const [a, b, c, d] = table;
    /** @type {Record<string, string>} */
    const names = { p: scene.names[edge.p], q: scene.names[edge.q], s: "s", t: "t" };
    const does = (/** @type {number} */ p, /** @type {number} */ side) => `${scene.names[p]} ${side || swap ? "takes" : "keeps"} ${choices(p)[side]}`;
    /** @type {Record<string, boolean>} */
    const withS = { s: true, t: false, p: this.#cell > 1, q: this.#cell % 2 === 1 };
    const paid = arcs.filter(({ tail, head, value }) => withS[tail] && !withS[head] && value);
    const cell = (/** @type {number} */ i) => {
      const named = { role: "spinbutton", tabindex: 0, "aria-label": `Entry ${LETTERS[i]}`, "aria-valuenow": String(table[i]), "data-cell": i };
      return html("td", {}, html("div", { ...named, class: `entry ${i === this.#cell ? "picked" : ""}` }, html("span", { class: "quiet" }, LETTERS[i]), html("b", {}, written(table[i]))));
    };
    const grid = html(
      "table",
      { class: "two-by-two" },
      html("tr", {}, html("td"), ...[0, 1].map((side) => html("th", {}, does(edge.q, side)))),
      ...[0, 1].map((side) => html("tr", {}, html("th", {}, does(edge.p, side)), cell(2 * side), cell(2 * side + 1))),
    );
    const sign = between ? (between > 0 ? "<" : ">") : relation(...table);
    const edited = String(table) !== String(this.#own);
    const supposed = binary ? "" : `Suppose that this move offered label ${offer} alone. `;
    const shifted = frame.dual && "These are expansion's arcs. This solver's balls and loads give it other capacities.";
    const cost = [...paid.map(({ value }) => value), constant];
    const narrow = this.size[0] < 420; // the arcs must stay in sight of the entry that is dragged
    this.title.textContent = `The edge ${names.p}–${names.q}: its table and its arcs`;
    this.fill([
      html("p", { class: "lead" }, supposed + forDevice("Each entry is what the edge costs for one choice at each end. Click one to see its cut, or drag it up or down.")),
      html("div", { class: narrow ? "abreast narrow" : "abreast" }, grid, drawArcs(arcs, paid, withS, names, narrow)),
      html("p", {}, `The cut for ${LETTERS[this.#cell]} pays ${paid.length ? `for ${paid.length > 1 ? "the red arcs" : "the red arc"}` : "for no arc"}, and a constant ${written(constant)}: `, html("b", {}, paid.length ? equation(cost, sum(cost)) : written(constant)), "."),
      html(
        "p",
        { class: between < 0 ? "ruling fails" : "ruling", role: "status", "aria-label": "Submodularity" },
        html("b", {}, `A + D ${sign} B + C: ${addition([a, d])} ${sign} ${addition([b, c])}. `),
        between < 0
          ? `The table is not submodular, so an arc would be ${written(between)}. No flow fits a negative capacity, and max-flow cannot find this move.`
          : `The table is submodular. The arcs between ${names.p} and ${names.q} share the difference, ${written(between)}, so none is negative.`,
      ),
      shifted && between >= 0 && html("p", { class: "quiet" }, shifted),
      edited && html("p", { class: "quiet" }, "Your changes stay in this panel. ", action("restore", [], {}, "Restore the run's table")),
    ]);
  }
}

/** @param {Arc[]} arcs @param {Arc[]} paid @param {Record<string, boolean>} withS @param {Record<string, string>} names @param {boolean} narrow */
function drawArcs(arcs, paid, withS, names, narrow) {
  const [width, height] = narrow ? [180, 170] : [250, 216];
  /** @type {Record<string, import("../graph/graph-routes.js").Place>} */
  const at = Object.fromEntries(Object.entries({ s: [width / 2, 16], p: [26, height / 2], q: [width - 26, height / 2], t: [width / 2, height - 16] }).map(([id, [x, y]]) => [id, { x, y, rx: Math.max(14, 4.5 * names[id].length), ry: 14 }]));
  const drawn = arcs.filter(({ value }) => value).map((arc) => {
    const inner = "pq".includes(arc.tail) && "pq".includes(arc.head);
    const route = bowed(at[arc.tail], at[arc.head], inner ? 17 : 0);
    const kind = `arc ${paid.includes(arc) ? "cut" : ""} ${arc.value < 0 ? "negative" : ""}`;
    const capacity = written(arc.value);
    return svg(
      "g",
      { ...explained(`${names[arc.tail]} → ${names[arc.head]} has capacity ${capacity}.`), class: kind },
      svg("path", { d: route.path, class: "stroke" }),
      svg("path", { d: route.arrow, class: "head" }),
      ...plated(...route.at(0.5), capacity, 10 * capacity.length + 8, "capacity"),
    );
  });
  const nodes = Object.entries(at).map(([id, { x, y, rx, ry }]) =>
    svg("g", { class: `node ${withS[id] ? "with-s" : "with-t"}` }, svg("ellipse", { cx: x, cy: y, rx, ry, class: "disc" }), text(x, y, names[id])),
  );
  return svg("svg", { width, height, class: "st-graph reveal-capacity" }, ...drawn, ...nodes);
}
