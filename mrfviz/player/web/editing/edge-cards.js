/** A card for each edge: its balances, and the load that they put on each pair of labels. */

import { element } from "../core/dom.js";
import { patch, svg, text } from "../core/shapes.js";
import { exceeds, sum, written } from "../core/sums.js";

const [HEAD, SIDE, KNOB] = [38, 86, 42];
/** A balance has no limit, but a slider must declare one. */
const REACH = 1e15;

export class EdgeCards {
  root = element("div", { class: "edge-cards" });
  /** Of all the cards together. */
  width = 0;
  /** What each card was last drawn from. @type {string[]} */
  #drawn = [];

  /** @param {import("./trial.js").Trial} trial @param {number} selected @param {boolean} tight whether height is scarce */
  draw(trial, selected, tight) {
    const { edges } = trial.sums;
    while (this.root.children.length > edges.length) this.root.lastChild?.remove();
    while (this.root.children.length < edges.length) this.root.append(element("div"));
    const count = trial.scene.labels;
    const rise = count > 6 || (tight && count > 3) ? 17 : count > 4 ? 20 : 27;
    edges.forEach(({ p, q }, e) => {
      const state = [trial.balances[e], trial.labels[p], trial.labels[q], trial.serial, rise];
      const card = this.root.children[e];
      card.classList.toggle("selected", e === selected);
      if (this.#drawn[e] !== String(state) || !card.firstChild) patch(card, [draw(trial, e, rise)]);
      this.#drawn[e] = String(state);
    });
    const widths = [...this.root.children].map((card) =>
      card.firstElementChild?.getAttribute("width"),
    );
    this.width = sum(widths.map((width) => Number(width) + 20)) - 10;
  }

  /** Scroll to an edge's card. @param {number} edge */
  reveal(edge) {
    const { offsetLeft, offsetWidth } = /** @type {HTMLElement} */ (this.root.children[edge]);
    const least = offsetLeft + offsetWidth - this.root.clientWidth;
    this.root.scrollLeft = Math.min(Math.max(this.root.scrollLeft, least), offsetLeft);
  }
}

/** @param {import("./trial.js").Trial} trial @param {number} e @param {number} rise */
function draw({ sums, scene, colours, balances, labels }, e, rise) {
  const { p, q } = sums.edges[e];
  const [from, to, pairs] = [scene.names[p], scene.names[q], sums.pairs(e, balances)];
  const longest = Math.max(...pairs.map(({ cost }) => written(cost).length));
  const step = 28 + 9 * longest;
  const width = Math.max(SIDE + step * scene.labels + 2, 190);
  const twins = sums.edges.slice(0, e).filter((edge) => edge.p === p && edge.q === q).length;
  const chip = (/** @type {number} */ a, /** @type {number} */ x, /** @type {number} */ y) =>
    svg(
      "g",
      { style: `--fill:${colours[a].fill};--ink:${colours[a].ink}` },
      svg("circle", { cx: x, cy: y, r: 7.5, class: "label-chip" }),
      text(x, y, String(a), "inked tiny"),
    );
  const rows = balances[e].flatMap((value, a) => {
    const y = HEAD + a * rise;
    const slider = svg(
      "g",
      {
        role: "slider",
        tabindex: 0,
        class: "balance",
        "aria-label": `Balance of label ${a} from ${from} to ${to}${twins ? `, edge ${twins + 1}` : ""}`,
        "aria-orientation": "vertical",
        "aria-valuenow": String(value),
        "aria-valuemin": String(-REACH),
        "aria-valuemax": String(REACH),
        "data-edge": e,
        "data-label": a,
      },
      svg("rect", { x: SIDE - KNOB - 6, y, width: KNOB, height: rise - 2, rx: 8 }),
      text(SIDE - 6 - KNOB / 2, y + rise / 2 - 1, `↕ ${written(value)}`, "tiny strong"),
    );
    return [
      chip(a, SIDE - KNOB - 17, y + rise / 2 - 1),
      chip(a, SIDE + (a + 0.5) * step - 1, HEAD - 10),
      slider,
    ];
  });
  const cells = pairs.map(({ a, b, load, cost }) => {
    const [x, y, over] = [SIDE + b * step, HEAD + a * rise, exceeds(load, cost)];
    const held = labels[p] === a && labels[q] === b;
    return svg(
      "g",
      { class: `label-pair ${over ? "overloaded" : ""} ${held ? "held-pair" : ""}` },
      svg("rect", { x, y, width: step - 2, height: rise - 2, rx: 3 }),
      text(
        x + step / 2 - 1,
        y + rise / 2 - 1,
        `${written(load)}${over ? ">" : "/"}${written(cost)}`,
        "tiny",
      ),
    );
  });
  return svg(
    "svg",
    { width, height: HEAD + rise * scene.labels + 1, "data-card": e },
    text(4, 9, `${from}–${to}`, "start strong"),
    text(width - 3, 9, `load/cost, by ${to}'s label`, "quiet end tiny"),
    text(SIDE - 8, HEAD - 10, `lift at ${from}`, "quiet end tiny"),
    ...cells,
    ...rows,
  );
}
