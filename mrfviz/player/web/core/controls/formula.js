/** The energy's formula with today's numbers in it. Its terms can be selected. See formula.py. */

import { element, typeset } from "../dom.js";
import { html, patch } from "../shapes.js";

/** @typedef {{kind: "data" | "edges" | "cliques", name: string, text: string, hint: string}} Term */

/** @param {string} marked */
function written(marked) {
  return marked.split(/«(.*?)»/).flatMap((part, i) => (i % 2 ? html("b", {}, part) : typeset(part)));
}

export class FormulaLine {
  /** @param {import("../player.js").Player} player */
  constructor(player) {
    this.player = player;
    const named = { role: "group", "aria-label": "Energy formula", "data-part": "formula" };
    this.root = element("div", { class: "formula", ...named });
    this.root.addEventListener("click", (/** @type {MouseEvent} */ { target }) => {
      const term = target instanceof Element && target.closest("button");
      if (!term) return;
      const kind = /** @type {Term["kind"]} */ (term.dataset.kind);
      player.selectTerm(term.getAttribute("aria-pressed") === "true" ? null : { kind });
    });
    player.listen("term", () => this.draw());
  }

  draw() {
    const { view, term: selected } = /** @type {any} */ (this.player);
    if (!view) return;
    const { scene, feed, frame, stage } = view;
    if (scene !== feed.scene) return;
    /** @type {{terms: Term[], parameters: string[]}} */
    const { terms, parameters } = scene.formula;
    const index = frame.index - (stage.after ? 0 : 1);
    const sum = (index < 0 ? scene.start : feed.rows[index])?.sum;
    if (/** @type {any} */ (this.player).plain && sum) {
      const [own, shared, total] = sum.split(/ [+=≈] /);
      const words = [`Energy ${total ?? own}`, ` = ${own} for differing from the input`, ` + ${shared ?? 0} for neighbours that differ`];
      return patch(this.root, words.map((part, i) => html("span", { class: i ? "" : "strong" }, part)));
    }
    const sums = terms.map(({ kind, name, text, hint }, i) => {
      const pressed = String(selected?.kind === kind && !selected.variables);
      const marks = { "aria-label": name, "aria-pressed": pressed, "data-kind": kind };
      const told = { "data-hint": hint, "aria-description": hint.replace(/_\{(.*?)\}/g, " $1") };
      const term = html("button", { type: "button", ...marks, ...told }, ...written(text));
      return html("span", {}, i ? " + " : "E(x) = ", term);
    });
    patch(this.root, [
      ...sums,
      html("span", { class: "formula-values" }, sum && ` = ${sum}`),
      html("span", { class: "parameters" }, ` ${parameters.join(", ")}`),
    ]);
  }
}
