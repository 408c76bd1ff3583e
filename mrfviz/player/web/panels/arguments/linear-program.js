/** Where the bound comes from: the linear program beside its dual. See linear_program.py. */

import { Argument, action, chip } from "./argument.js";
import { clamp, explained, typeset } from "../../core/dom.js";
import { html, line, svg, text } from "../../core/shapes.js";
import { Sums, equation, exceeds, sum, tidy, written } from "../../core/sums.js";
import { forDevice } from "../../core/touch.js";

/**
 * @typedef {import("../../core/protocol.js").Program} Program
 * @typedef {{shares: number[][], pairs: number[][][]}} Mixture `pairs` has each edge's [a, b, share]
 */

/** The most pixels that get a column and a pole. */
const SHOWN = 5;
/** @type {Record<string, string>} */
const FRACTIONS = { 0.5: "½", 0.333: "⅓", 0.667: "⅔", 0.25: "¼", 0.75: "¾" };

/** @param {number} share */
function fraction(share) {
  return FRACTIONS[Number(share.toFixed(3))] ?? written(Number(share.toFixed(2)));
}

/** The cheapest mixture in which each pixel is shared evenly among these one or two labels. @param {Sums} sums @param {number[][]} held @returns {Mixture} */
export function mixed(sums, held) {
  const shares = held.map((labels, p) => sums.costs[p].map((_, a) => (labels.includes(a) ? 1 / labels.length : 0)));
  const pairs = sums.edges.map((edge) => {
    const [[a, b = a], [c, d = c]] = [held[edge.p], held[edge.q]];
    const straight = sums.edgeCost(edge, a, c) + sums.edgeCost(edge, b, d) <= sums.edgeCost(edge, a, d) + sums.edgeCost(edge, b, c);
    return straight ? [[a, c, 0.5], [b, d, 0.5]] : [[a, d, 0.5], [b, c, 0.5]];
  });
  return { shares, pairs };
}

/** What a mixture costs, and how much of that each condition leaves slack. @param {Sums} sums @param {Mixture} mixture @param {Program} program */
export function slackness(sums, { shares, pairs }, { heights, lifts }) {
  const weighed = (/** @type {number} */ p, /** @type {(a: number) => number} */ value) => sum(shares[p].map((share, a) => share && share * value(a)));
  const clean = (/** @type {number} */ value) => (value < 1e-8 ? 0 : Number(value.toFixed(8)));
  const lowest = heights.map((row) => Math.min(...row.map((height) => height ?? Infinity)));
  return {
    lowest,
    data: tidy(sum(shares.map((_, p) => weighed(p, (a) => sums.costs[p][a])))),
    paid: tidy(sum(pairs.flatMap((some, e) => some.map(([a, b, share]) => share * sums.edgeCost(sums.edges[e], a, b))))),
    pixels: shares.map((_, p) => clean(weighed(p, (a) => (heights[p][a] ?? Infinity) - lowest[p]))),
    edges: pairs.map((some, e) => clean(sum(some.map(([a, b, share]) => share * (sums.edgeCost(sums.edges[e], a, b) - lifts[e][0][a] - lifts[e][1][b]))))),
  };
}

export class LinearProgram extends Argument {
  topic = "program";
  opener = { selector: '.numbers [data-part="bound"]', purpose: "to see where such a bound comes from" };
  /** The reader's labels for each pixel, the program's best mixture, or null for the run's labels. @type {number[][] | "best" | null} */
  #held = null;
  /** @type {{mixture: Mixture, program: Program, cost: number, labels: string} | null} */
  #now = null;

  /** @param {any} player */
  constructor(player) {
    super(player, "Linear program", "Labeling", 620);
  }

  reset() {
    [this.#held, this.#now] = [null, null];
    this.changes.clear();
  }

  get work() {
    return { held: this.#held };
  }

  set work({ held }) {
    this.#held = held;
  }

  begin() {
    this.reset();
  }

  /** @returns {import("./argument.js").Judged} */
  judge() {
    if (!this.#held || !this.#now) return { result: "empty", text: "Pick a second label for a pixel in the table, then check." };
    const { cost, program } = this.#now;
    const text = `Your mixture costs ${written(cost)}, and the best labeling ${written(program.optimum)}.`;
    return { result: exceeds(program.optimum ?? -Infinity, cost) ? "right" : "wrong", text };
  }

  reveal() {
    this.#held = "best";
    return `This mixture costs ${written(this.#now?.program.value ?? null)}.`;
  }

  /** @param {string} act @param {number[]} at */
  act(act, [p, a]) {
    this.changes.note(this.work);
    if (act !== "share") this.#held = act === "best" ? "best" : null;
    else if (this.#now) {
      const largest = (/** @type {number[]} */ row) => [...row.keys()].filter((b) => row[b] > Math.max(...row) - 1e-9).slice(0, 2);
      const held = Array.isArray(this.#held) ? this.#held : this.#now.mixture.shares.map(largest);
      const others = held[p].filter((b) => b !== a);
      this.#held = held.with(p, others.length === held[p].length ? [...others.slice(-1), a] : others.length ? others : held[p]);
    }
    this.player.announce("tried");
  }

  /** @param {any} view */
  draw({ feed, frame, scene, labeling }) {
    const found = this.finding("program");
    if (!found?.program) return this.wait(found);
    const [program, sums, { names }] = [found.program, new Sums(scene.model), scene];
    const labels = String(labeling.values); // by value, since a frame can arrive twice
    if (this.#now && (this.#now.program !== program || this.#now.labels !== labels)) this.reset();
    const mixture = this.#held === "best" ? program : mixed(sums, this.#held ?? [...labeling.values].map((a) => [a]));
    const { lowest, data, paid, pixels, edges } = slackness(sums, mixture, program);
    const [cost, slack] = [tidy(data + paid), tidy(sum([...pixels, ...edges]))];
    this.#now = { mixture, program, cost, labels };

    const column = Math.min(this.size[0] > 560 ? (this.size[0] - 40) / 2 : this.size[0] - 16, 420);
    const most = clamp(Math.floor(column / (19 * Math.min(scene.labels, 8) + 10)), 1, SHOWN);
    const first = clamp(frame.focus - (most >> 1), 0, Math.max(names.length - most, 0));
    const shown = [...names.keys()].slice(first, first + most);
    const lamp = (/** @type {string} */ name, /** @type {number} */ value, /** @type {string} */ hint, /** @type {number[]} */ ends) =>
      html("span", { ...explained(`${name}: ${hint}`, ends), tabindex: null, class: value ? "lamp" : "lamp on" }, value ? `○ ${name} +${written(value)}` : `● ${name}`);
    const paying = mixture.pairs.flatMap((some, e) => {
      const edge = sums.edges[e];
      const prices = some.map(([a, b]) => sums.edgeCost(edge, a, b));
      const shareAt = (/** @type {number} */ price) => sum(some.map(([, , share], i) => (prices[i] === price ? share : 0)));
      const products = [...new Set(prices)].filter(Boolean).map((price) => `${fraction(shareAt(price))}\u00a0×\u00a0${written(price)}`);
      return products.length ? `${names[edge.p]}–\u2060${names[edge.q]}\u00a0${products.join(" + ")}` : [];
    });
    const whose = this.#held === "best" ? "The best mixture" : this.#held ? "Your mixture" : "The run's labeling";
    const rest = most < names.length ? " Click a pixel in Labeling for others." : "";
    this.fill([
      html(
        "div",
        { class: "abreast programs" },
        html(
          "div",
          {},
          html("h3", {}, "Primal: pay as little as you can"),
          html("p", { class: "rule" }, ...typeset("min Σ c_{p}(a)·x_{p}(a) + Σ ω·D(a,b)·x_{pq}(a,b). A pixel's shares x_{p} add up to 1. An edge's shares x_{pq} add up to those of its two pixels.")),
          table(mixture.shares, sums, shown, names, feed.colours),
          html("p", { role: "status", "aria-label": "Primal" }, `${whose} costs${sums.cliques.length ? ", without cliques," : ""} `, html("b", {}, equation([data, paid], cost))),
          html("p", { class: "rule" }, `Pixels pay ${written(data)}, and edges ${written(paid)}${paying.length && paying.length <= SHOWN ? `: ${paying.join("; ")}` : ""}.`),
        ),
        html(
          "div",
          {},
          html("h3", {}, "Dual: lift the lowest balls"),
          html("p", { class: "rule" }, ...typeset("max Σ lowest h_{p}. A ball's height h_{p}(a) is c_{p}(a) + Σ y_{pq}(a), and no load y_{pq}(a) + y_{qp}(b) may pass ω·D(a,b).")),
          balls(program, mixture.shares, sums, shown, names, feed.colours, column),
          html("p", { role: "status", "aria-label": "Dual" }, "The best balls prove ", html("b", {}, lowest.length > 6 ? written(program.value) : equation(lowest, program.value))),
        ),
      ),
      html(
        "div",
        { class: "saying" },
        html("p", { class: "quiet" }, forDevice(`Click a cell to add or drop a label: two share a pixel half and half.${rest}`)),
        this.#held && action("restore", [], {}, "The run's"),
        action("best", [], { "aria-pressed": String(this.#held === "best") }, "Best mixture"),
      ),
      html("h3", {}, `Slack ${equation([cost, -program.value], slack)}`, html("span", { class: "quiet" }, " ● the condition holds · ○ it is off by this much")),
      html("div", { class: "lamps" }, html("span", {}, "Only lowest balls are used:"), ...pixels.map((value, p) => lamp(names[p], value, "how far the balls that it uses are above its lowest.", [p]))),
      html("div", { class: "lamps" }, html("span", {}, "Only fully loaded pairs are used:"), ...edges.map((value, e) => {
        const { p, q } = sums.edges[e];
        const used = mixture.pairs[e].map(([a, b]) => `labels ${a}, ${b}: cost ${written(sums.edgeCost(sums.edges[e], a, b))}, load ${written(tidy(program.lifts[e][0][a] + program.lifts[e][1][b]))}`);
        return lamp(`${names[p]}–${names[q]}`, value, ["cost − load, on the pairs that it uses.", ...new Set(used)].join("\n"), [p, q]);
      })),
      html("p", { class: "ruling" }, program.text),
    ]);
  }
}

/** @param {number[][]} shares @param {Sums} sums @param {number[]} shown @param {string[]} names @param {import("../../core/colours.js").Colour[]} colours */
function table(shares, sums, shown, names, colours) {
  const cell = (/** @type {number} */ p, /** @type {number} */ a) => {
    const [share, cost] = [shares[p][a], sums.costs[p][a]];
    const about = { "aria-label": `Share of label ${a} at ${names[p]}`, "aria-pressed": String(share > 0), disabled: cost === Infinity && "" };
    const part = share > 0 && html("b", {}, `${fraction(share)} × `);
    return html("td", {}, action("share", [p, a], about, part, written(cost)));
  };
  const head = html("tr", {}, html("th", { class: "quiet" }, "x × c"), ...shown.map((p) => html("th", {}, names[p])));
  return html("table", { class: "shares" }, head, ...colours.map((_, a) => html("tr", {}, html("th", {}, chip(colours, a)), ...shown.map((p) => cell(p, a)))));
}

/** @param {Program} program @param {number[][]} shares @param {Sums} sums @param {number[]} shown @param {string[]} names @param {import("../../core/colours.js").Colour[]} colours @param {number} width */
function balls({ heights }, shares, sums, shown, names, colours, width) {
  const [height, step] = [clamp(25 * colours.length + 25, 120, 180), width / shown.length];
  const finite = /** @type {number[]} */ (shown.flatMap((p) => heights[p]).filter((value) => value !== null));
  const [low, high] = [Math.min(...finite), Math.max(...finite)];
  const y = (/** @type {number} */ value) => height - 34 - ((value - low) / (high - low || 1)) * (height - 46);
  const lane = Math.min((step - 10) / colours.length, 24);
  const poles = shown.map((p, i) => {
    const [left, lowest] = [(i + 0.5) * step - (lane * colours.length) / 2, Math.min(...heights[p].map((value) => value ?? Infinity))];
    const drawn = heights[p].map((value, a) => {
      const [x, { fill, ink }, own] = [left + (a + 0.5) * lane, colours[a], sums.costs[p][a]];
      const hint = `Ball ${a} at ${names[p]}\nown cost + its edges' lifts\n= ${equation([own, tidy((value ?? 0) - own)], value ?? 0)}`;
      const about = { ...explained(hint, [p]), tabindex: null, class: shares[p][a] > 0 ? "ball active" : "ball", style: `--fill:${fill};--ink:${ink}` };
      return value !== null && svg("g", about, svg("circle", { cx: x, cy: y(value), r: Math.min(lane / 2 - 1, 9) }), lane > 16 && text(x, y(value), String(a), "tiny"));
    });
    const area = svg("rect", { x: left - 2, y: 0, width: lane * colours.length + 4, height: height - 20, rx: 4, class: "pole-area" });
    return svg("g", {}, area, line(left - 2, y(lowest) + 11, left + lane * colours.length + 2, y(lowest) + 11, "certificate"), ...drawn, text((i + 0.5) * step, height - 9, `${names[p]}: ${written(lowest)}`, "strong"));
  });
  return svg("svg", { width, height }, ...poles);
}
