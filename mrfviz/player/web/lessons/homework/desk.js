/** Where a question is answered: the player's by-hand panels, with no run behind them. See pages.py. */

import { palette } from "../../core/colours.js";
import { element } from "../../core/dom.js";
import { Tooltip } from "../../core/tooltip.js";
import { Trial } from "../../editing/trial.js";
import { GraphPanel } from "../../panels/graph/graph.js";

/**
 * @typedef {import("./answers.js").Answer} Answer
 * @typedef {{variable: number, labels: number[], start: number}} Choice a pixel's label for each place of the cut
 * @typedef {object} Question
 * @property {"cut" | "change" | "bound"} work
 * @property {string} title
 * @property {import("../prose.js").Tree[]} text
 * @property {string[]} asks
 * @property {number | null} typed the part that is answered with a number
 * @property {any} scene
 * @property {number[]} start
 * @property {number[][]} options the labels that each pixel may take
 * @property {string} rule
 * @property {object} [graph]
 * @property {Choice[]} [choices]
 */

const BUILT = { reveal: "capacity" };

/** Try it yourself, held to a question's rule. */
class RuledTrial extends Trial {
  /** @param {number} p @param {number} label */
  setLabel(p, label) {
    const { work, start, options, rule } = /** @type {Desk} */ (this.player).question;
    if (work === "change") return this.set({ labels: start.with(p, label) });
    const [now, count] = [this.labels[p], this.scene.labels];
    const step = label === now - 1 ? count - 1 : 1;
    // A click or an arrow key asks for the next label, and gets the next that is allowed.
    if (label === (now + step) % count) while (!options[p].includes(label)) label = (label + step) % count;
    if (options[p].length > 1 && options[p].includes(label)) super.setLabel(p, label);
    else this.player.notify(rule);
  }
}

/** It stands in for the player, towards the panels that it borrows. */
export class Desk {
  question = /** @type {Question} */ ({});
  view = {};
  cursor = {};
  prediction = { on: false, flip: this.#flip.bind(this) };
  #opening = false;

  /** @param {HTMLElement} root @param {(answer: Answer) => void} changed is given all that differs from the start */
  constructor(root, changed) {
    this.root = root;
    this.changed = changed;
    this.trial = new RuledTrial(this);
    this.graph = /** @type {any} */ (new GraphPanel(/** @type {any} */ (this)));
    this.trial.labeling.root.after(this.graph.root);
    const stage = element("div", { class: "stage" }, element("div", { class: "room" }, this.trial.root));
    this.layout = { root: stage, cover() {} };
    this.notice = element("p", { class: "notice", role: "status", "aria-label": "Notice" });
    root.append(stage, this.notice);
    this.tooltip = new Tooltip(root);
    new ResizeObserver(([{ contentRect }]) => {
      this.graph.size = [contentRect.width, contentRect.height];
      this.redraw();
    }).observe(this.graph.body);
    this.trial.labeling.body.addEventListener("click", (event) => this.#guard(event), true);
  }

  /** @param {Question} question @param {Answer} answer */
  open(question, { labels = question.start, balances }) {
    const { scene, work } = (this.question = question);
    this.view = { scene, feed: { colours: palette(scene) }, frame: { focus: 0 }, labeling: { values: labels } };
    this.root.dataset.work = work;
    this.graph.root.hidden = work !== "cut";
    this.#opening = true;
    this.trial.start({ mode: work === "bound" ? "both" : "labels", bare: true, labels, balances });
    this.#opening = false;
    // That class would hide the graph's numbers, as it does on the first screen.
    this.trial.root.classList.remove("plain");
  }

  listen() {}

  /** @param {string} message */
  notify(message) {
    this.notice.textContent = message;
  }

  /** The trial has changed. */
  announce() {
    const [{ labels, balances }, { start }] = [this.trial, this.question];
    this.notify("");
    this.redraw();
    if (this.#opening) return;
    const moved = String(labels) !== String(start);
    this.changed({ ...(moved && { labels }), ...(balances.flat().some(Boolean) && { balances }) });
  }

  redraw() {
    const { graph } = this.question;
    if (!graph || !this.graph.size[0]) return;
    const frame = { graph, focus: -1 };
    this.graph.draw({ frame, stage: BUILT, asking: true, guess: this.#guess });
  }

  /** The cut that stands for the student's labels. */
  get #guess() {
    const state = (/** @type {Choice} */ { labels, variable }) => labels.indexOf(this.trial.labels[variable]);
    return new Map(this.question.choices?.map((choice) => [choice.variable, { ...choice, state: state(choice) }]));
  }

  /** A click on a node: it changes sides. @param {number} p @param {number} state */
  #flip(p, state) {
    const choice = this.#guess.get(p);
    if (choice) this.trial.setLabel(p, choice.labels[choice.state >= state ? state - 1 : state]);
  }

  /** A click on a cost asks for that very label, and never for the next. @param {MouseEvent} event */
  #guard(event) {
    const cost = /** @type {Element} */ (event.target).closest("[data-label]");
    const { work, options, rule } = this.question;
    if (!(cost instanceof SVGElement) || work === "change") return;
    if (options[Number(cost.dataset.pixel)].includes(Number(cost.dataset.label))) return;
    event.stopPropagation();
    this.notify(rule);
  }
}
