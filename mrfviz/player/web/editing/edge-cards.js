/** A card for each edge and clique: its balances, and the load that they put on its labels. */

import { element, explained } from "../core/dom.js";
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
  /** @type {import("../core/sums.js").Row[]} */
  #rows = [];

  /** @param {import("./trial.js").Trial} trial @param {number} selected @param {boolean} tight whether height is scarce */
  draw(trial, selected, tight) {
    const { edges, lifting, rows } = trial.sums;
    const terms = edges.length + lifting.length;
    this.#rows = rows;
    while (this.root.children.length > terms) this.root.lastChild?.remove();
    while (this.root.children.length < terms) this.root.append(element("div"));
    const count = trial.scene.labels;
    const rise = count > 6 || (tight && count > 3) ? 17 : count > 4 ? 20 : 27;
    [...this.root.children].forEach((card, e) => {
      const own = rows.map(({ p, q, term }, r) => term === e && [trial.balances[r], trial.labels[p], trial.labels[q]]);
      const [state, clique] = [String([own, trial.serial, rise]), lifting[e - edges.length]];
      card.classList.toggle("selected", e === rows[selected].term);
      if (this.#drawn[e] !== state || !card.firstChild)
        patch(card, [clique ? drawClique(trial, clique) : draw(trial, e, rise)]);
      this.#drawn[e] = state;
    });
    const widths = [...this.root.children].map((card) =>
      card.firstElementChild?.getAttribute("width"),
    );
    this.width = sum(widths.map((width) => Number(width) + 20)) - 10;
  }

  /** Scroll to the card that holds a row of balances. @param {number} row */
  reveal(row) {
    const { offsetLeft, offsetWidth } = /** @type {HTMLElement} */ (this.root.children[this.#rows[row].term]);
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
  const rows = balances[e].flatMap((value, a) => {
    const y = HEAD + a * rise;
    const name = `Balance of label ${a} from ${from} to ${to}${twins ? `, edge ${twins + 1}` : ""}`;
    return [
      chip(colours, a, SIDE - KNOB - 17, y + rise / 2 - 1),
      chip(colours, a, SIDE + (a + 0.5) * step - 1, HEAD - 10),
      knob(name, value, [e, a], [SIDE - KNOB - 6, y, rise]),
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

/** A lift for each member and label, over two loads: the user's labels', and the tightest.
 * @param {import("./trial.js").Trial} trial @param {import("../core/sums.js").Clique} clique */
function drawClique({ sums, scene, colours, balances, labels, bound }, clique) {
  const [rows, names] = [sums.rowsOf(clique), clique.members.map((p) => scene.names[p])];
  const [rise, left, step] = [scene.labels > 4 ? 17 : 22, 26, KNOB + 4];
  const [width, foot] = [Math.max(left + step * rows.length, 205), HEAD + rise * scene.labels];
  const yours = sums.loaded(clique, clique.members.map((p) => labels[p]), balances);
  const loads = Object.entries({ yours, tightest: bound.tightest[sums.cliques.indexOf(clique)] });
  const knobs = rows.flatMap((r, k) => [
    text(left + k * step + KNOB / 2, HEAD - 10, names[k], "strong"),
    ...balances[r].map((value, a) => {
      const name = `Lift of label ${a} at ${names[k]} by the clique of ${names.join(", ")}`;
      return knob(name, value, [r, a], [left + k * step, HEAD + a * rise, rise], a === yours.labels[k]);
    }),
  ]);
  const lines = loads.map(([whose, { labels, load, cost }], i) => {
    const [over, y] = [exceeds(load, cost), foot + 2 + 18 * i];
    const said = `load ${written(load)}${over ? " >" : ","} cost ${written(cost)}`;
    const hint = i ? "The labels with the least cost − load, which goes into your bound." : "Your labels.";
    return svg(
      "g",
      { class: `label-pair ${over ? "overloaded" : ""}`, ...explained(`${hint}\nTheir load is the sum of their lifts.`) },
      svg("rect", { x: 0, y, width, height: 16, rx: 3 }),
      text(4, y + 8, `${whose}, ${labels.join(" ")}: ${said}`, "start tiny"),
    );
  });
  return svg(
    "svg",
    { width, height: foot + 38, "data-card": rows[0] },
    text(4, 9, "clique", "start strong"),
    text(width - 3, 9, "lift of each ball", "quiet end tiny"),
    ...balances[rows[0]].map((_, a) => chip(colours, a, 12, HEAD + (a + 0.5) * rise - 1)),
    ...knobs,
    ...lines,
  );
}

/** @param {import("../core/colours.js").Colour[]} colours @param {number} a @param {number} x @param {number} y */
function chip(colours, a, x, y) {
  return svg(
    "g",
    { style: `--fill:${colours[a].fill};--ink:${colours[a].ink}` },
    svg("circle", { cx: x, cy: y, r: 7.5, class: "label-chip" }),
    text(x, y, String(a), "inked tiny"),
  );
}

/** @param {string} name @param {number} value @param {number[]} balance its row and label @param {number[]} box */
function knob(name, value, [row, label], [x, y, rise], held = false) {
  return svg(
    "g",
    {
      role: "slider",
      tabindex: 0,
      class: held ? "balance held-pair" : "balance",
      "aria-label": name,
      "aria-orientation": "vertical",
      "aria-valuenow": String(value),
      "aria-valuemin": String(-REACH),
      "aria-valuemax": String(REACH),
      "data-edge": row,
      "data-label": label,
    },
    svg("rect", { x, y, width: KNOB, height: rise - 2, rx: 8 }),
    text(x + KNOB / 2, y + rise / 2 - 1, `↕ ${written(value)}`, "tiny strong"),
  );
}
