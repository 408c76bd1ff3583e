/** Try it yourself: the user sets the labels and the balances, and the two sums follow. */

import { PROVED, coach } from "./coach.js";
import { Changes } from "./changes.js";
import { drawDiagram } from "../panels/labeling/diagram.js";
import { button, element, panel } from "../core/dom.js";
import { DualBoard } from "./dual-board.js";
import { PictureTrial } from "./picture-trial.js";
import { Sums, exceeds, relation, written } from "../core/sums.js";
import { forDevice } from "../core/touch.js";
import { drawTotal, handOver, labelFor, placeOf, totalLine } from "./trial-parts.js";

/**
 * @typedef {import("../core/sums.js").Balances} Balances
 * @typedef {{labels?: number[], balances?: Balances}} State
 * @typedef {State & {mode?: "labels" | "duals" | "both", bare?: boolean}} Start
 *   `bare` leaves the words and buttons to a lesson
 */

const NOTHING = { costs: [[0]], edges: [], cliques: [], tables: [] };

export class Trial {
  on = false;
  mode = "both";
  bare = false;
  /** @type {number[]} */
  labels = [0];
  /** @type {Balances} */
  balances = [];
  sums = new Sums(NOTHING);
  energy = this.sums.energy(this.labels);
  bound = this.sums.bound(this.balances);
  /** @type {import("../panels/labeling/cost-table.js").Sheet["scene"]} */
  scene = /** @type {any} */ (null);
  /** @type {import("../core/colours.js").Colour[]} */
  colours = [];
  /** Counts the models that have been tried, so that a drawing can tell when it is stale. */
  serial = 0;
  /** @type {Required<State>} */
  #first = { labels: [], balances: [] };
  /** What the user last made, which is theirs again until the problem changes. @type {State & {of?: string}} */
  #kept = {};
  /** @type {Changes<State>} */
  #changes = new Changes();
  #place = "";
  #selected = 0;

  /** @param {any} player */
  constructor(player) {
    this.player = player;
    this.labeling = panel("Labeling");
    this.board = new DualBoard(this);
    this.totals = ["Your energy", "Your bound"].map(totalLine);
    this.advice = element("p", { role: "status", "aria-label": "Advice", class: "advice" });
    const hand = "Start the solver from your labels";
    this.solve = button(
      "Solve from here",
      "Solve from here",
      () => handOver(this, this.labels),
      hand,
    );
    this.buttons = element(
      "div",
      { class: "trial-buttons" },
      this.solve,
      button("Start again", "Start again", () => this.set(this.#first)),
      button("Done", "Done", () => this.stop(), "Back to the solver's run"),
    );
    const head = element("div", { class: "trial-head" }, ...this.totals, this.buttons, this.advice);
    const panels = [this.labeling, this.board.panel];
    const pair = element("div", { class: "trial-panels" }, ...panels.map(({ root }) => root));
    this.root = element("div", { class: "trial", hidden: true }, head, pair);

    const sizes = new ResizeObserver((entries) => {
      for (const { target, contentRect } of entries)
        for (const one of panels)
          if (one.body === target) one.size = [contentRect.width, contentRect.height];
      if (this.on) this.#draw();
    });
    for (const { body } of panels) sizes.observe(body);
    this.labeling.body.addEventListener("click", (event) => this.#onClick(event));
    this.labeling.body.addEventListener("keydown", (event) => this.#onKey(event));
    player.listen("shown", () => this.#follow());
  }

  get proved() {
    return this.on && !exceeds(this.energy.total, this.bound.total);
  }

  /** Begin where the user left off, or else at the labels on screen with every seesaw level. @param {Start} start */
  start({ mode = "both", bare = false, labels, balances } = {}) {
    const { player } = this;
    const { model } = player.view?.scene ?? {};
    if (!model) return;
    if (model.unsummable) return player.notify(model.unsummable);
    if (player.playing) player.togglePlay();
    if (player.prediction.on) player.prediction.stop();
    Object.assign(this, { on: true, mode, bare });
    this.#place = placeOf(this.player);
    this.#selected = player.view.frame.focus;
    this.#take(player.view);
    this.#first = {
      labels: labels ?? [...player.view.labeling.values],
      balances: balances ?? this.sums.level(),
    };
    this.#show();
    const again = !bare && this.#kept.of === problemOf(this.scene);
    this.set({ ...this.#first, ...(again ? this.#kept : {}) }, true);
    player.layout.root.scrollTop = 0;
  }

  stop() {
    if (!this.on) return;
    this.on = false;
    const { labels, balances } = this;
    const own = String(labels) === String(this.#first.labels) ? {} : { labels };
    if (!this.bare) this.#kept = { of: problemOf(this.scene), balances, ...own };
    this.#show();
    this.player.announce("tried");
  }

  /** Undo with −1, and redo with 1. Returns whether there was such a step. @param {-1 | 1} direction */
  step(direction) {
    const state = this.on && this.#changes.step(direction, { labels: this.labels, balances: this.balances });
    if (state) this.set(state, true);
    return Boolean(state);
  }

  /** @param {State} state @param {boolean} amends whether it is no step of its own, as in the rest of a drag */
  set({ labels = this.labels, balances = this.balances }, amends = false) {
    if (!amends) this.#changes.note({ labels: this.labels, balances: this.balances });
    // A lesson's balances are its edges' alone.
    balances = this.sums.level().map((zeros, r) => [...(balances[r] ?? zeros)]);
    [this.labels, this.balances] = [[...labels], balances];
    [this.energy, this.bound] = [this.sums.energy(labels), this.sums.bound(balances)];
    this.player.tooltip.hide();
    this.#draw();
    this.player.announce("tried");
  }

  /** @param {number} p @param {number} label */
  setLabel(p, label) {
    this.#selected = p;
    if (this.mode !== "labels") this.board.show(p);
    this.set({ labels: this.mode === "duals" ? this.labels : this.labels.with(p, label) });
  }

  /** @param {any} view */
  #take({ scene, feed }) {
    [this.scene, this.colours, this.sums] = [scene, feed.colours, new Sums(scene.model)];
    this.serial++;
    this.#changes.clear();
    this.board.reset(this.#selected);
  }

  /** A step ends the trial. A changed setting does not, unless it changes the graph. */
  #follow() {
    const { view, line } = this.player;
    this.solve.hidden = !line.live;
    if (!this.on) return;
    if (view.scene.model === this.scene.model || (!line.live && sameModel(view.scene, this.scene)))
      return placeOf(this.player) === this.#place || this.stop();
    if (
      !view.scene.model ||
      view.scene.model.unsummable ||
      graphOf(view.scene) !== graphOf(this.scene)
    )
      return this.stop();
    this.#take(view);
    this.#place = placeOf(this.player);
    this.set({}, true);
  }

  /** A cost chooses its label, and a pixel takes its next allowed one. @param {MouseEvent} event */
  #onClick({ target }) {
    const held = /** @type {HTMLElement} */ (target).closest("[data-pixel], [data-lit-by]");
    if (!(held instanceof SVGElement)) return;
    const { pixel, litBy, label } = held.dataset;
    const p = Number(pixel ?? litBy);
    const [row, now] = [this.sums.costs[p], this.labels[p]];
    const later = row.map((_, k) => (now + 1 + k) % row.length);
    const next = pixel ? later.find((a) => row[a] < Infinity) : now;
    this.setLabel(p, label ? Number(label) : (next ?? now));
  }

  /** @param {KeyboardEvent} event */
  #onKey(event) {
    const { pixel } = /** @type {HTMLElement} */ (event.target).dataset;
    if (!pixel) return;
    const label = labelFor(event, this.labels[Number(pixel)], this.scene.labels);
    if (label !== null) this.setLabel(Number(pixel), label);
  }

  #show() {
    const { on, bare, mode, root } = this;
    root.hidden = !on;
    root.role = bare ? null : "region";
    root.ariaLabel = bare ? null : "Try it";
    root.className = `trial over ${mode} ${bare ? "plain" : ""}`;
    this.player.root.classList.toggle("trying", on);
    this.buttons.hidden = bare;
    const panels = mode === "labels" ? [this.labeling] : [this.labeling, this.board.panel];
    this.player.layout.cover(on ? panels : []);
    this.totals[1].hidden = this.board.panel.root.hidden = mode === "labels";
  }

  #draw() {
    const { energy, bound } = this;
    const terms = this.sums.cliques.length ? "edges and cliques" : "edges";
    const [slack, { tables }] = [bound.edges + bound.cliques, this.sums.model];
    // Where a distance is 0 at its least, an edge's least cost − load is minus its worst overload.
    /** @type {Record<string, number>} */
    const rest = !this.sums.lifting.length && tables.every((table) => table.every((row, a) => row[a] === 0))
      ? { "− overloads": -slack }
      : { "+ least (cost − load)": slack };
    const parts = { "own costs": energy.data, [`+ ${terms}`]: energy.smoothness };
    drawTotal(this.totals[0], parts, energy.total);
    drawTotal(this.totals[1], { "lowest balls": bound.lowest, ...rest }, bound.total);
    const proved = this.proved && this.mode !== "labels";
    const advice = this.bare ? (proved ? PROVED : "") : forDevice(coach(this));
    if (this.advice.textContent !== advice) this.advice.textContent = advice;
    this.root.classList.toggle("proved", proved);
    if (this.labeling.size[0]) this.#drawLabels();
    if (this.mode !== "labels") this.board.draw();
  }

  #drawLabels() {
    const { scene, colours, labels, sums } = this;
    const edges = sums.edges.map((edge) => {
      const [a, b] = [labels[edge.p], labels[edge.q]];
      const [cost, factors] = [sums.edgeCost(edge, a, b), [edge.weight, sums.distance(edge, a, b)]];
      const text = written(cost);
      const product = `${factors.map(written).join(" · ")} ${relation(cost, ...factors)} ${text}`;
      const title = `The edge from ${scene.names[edge.p]} to ${scene.names[edge.q]}.`;
      return { text, hint: `${title}\nω · D(${a}, ${b})\n= ${product}` };
    });
    const labeling = { values: labels, edges };
    const frame = { variables: [], members: [], labelings: [labeling] };
    const pixel = (/** @type {number} */ p) => ({
      role: "spinbutton",
      "data-hint": null,
      "aria-label": `Label of ${scene.names[p]}`,
      "aria-readonly": this.mode === "duals" && "true",
      "aria-valuenow": labels[p],
      "aria-valuemin": 0,
      "aria-valuemax": scene.labels - 1,
    });
    const hands = { trying: true, selected: this.#selected, pixel };
    drawDiagram(
      this.labeling.body,
      this.labeling.size,
      { feed: { scene, colours }, frame, labeling },
      hands,
    );
  }
}

/** @param {Trial["scene"]} scene */
function graphOf({ labels, names, model }) {
  return String([labels, names, new Sums(model).rows.map(({ p, q }) => [p, q])]);
}

/** @param {Trial["scene"]} scene */
function problemOf(scene) {
  return `${scene.problem} ${graphOf(scene)}`;
}

/** Two tapes of a lesson may hold the same model. @param {Trial["scene"]} one @param {Trial["scene"]} other */
function sameModel(one, other) {
  return JSON.stringify(one.model) === JSON.stringify(other.model);
}

/** @param {any} player */
export function install(player) {
  const [small, large] = [new Trial(player), new PictureTrial(player)];
  Object.assign(player, { trial: small, pictureTrial: large });
  const toggle = () => {
    const trial = player.view?.scene.model ? small : large;
    if (player.view) trial[trial.on ? "stop" : "start"]();
  };
  const help = "Set the labels and the duals with your own hands";
  const opener = button("Try it yourself", "Try it yourself", toggle, help);
  player.listen("tried", () => (opener.ariaPressed = String(small.on || large.on)));
  for (const trial of [small, large])
    trial.root.addEventListener("keydown", (event) => {
      if (event.key !== "Escape" || small.bare) return;
      event.preventDefault();
      trial.stop();
      opener.focus();
    });
  player.controls.addButton(opener);
  player.layout.place(small.root, "over");
  player.layout.place(large.root, "beside");
}
