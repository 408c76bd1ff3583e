/** The balls of Try it yourself. Each can be dragged, and its partner goes the other way. */

import { clamp, element, explained, key, panel } from "../core/dom.js";
import { onDrag } from "../core/drag.js";
import { EdgeCards } from "./edge-cards.js";
import { AXIS, Poles } from "../panels/poles.js";
import { html, patch, svg } from "../core/shapes.js";
import { equation, tidy, written } from "../core/sums.js";

/** Up to this many seesaws are all drawn; past it, only the selected edge's. */
const FEW_SEESAWS = 12;
/** How far a drag must lean toward another neighbour to take that edge instead. */
const LEAN = 28;
/** @type {Record<string, number>} */
const KEYS = { ArrowUp: 1, ArrowRight: 1, ArrowDown: -1, ArrowLeft: -1, PageUp: 10, PageDown: -10 };

export class DualBoard {
  panel = panel("Ball heights");
  cards = new EdgeCards();
  /** The row of balances that a ball moves, where it has several. */
  selected = 0;
  /** @type {number[]} */
  #range = [];
  /** The pixels that have a pole. @type {number[]} */
  #shown = [];
  /** @type {Poles | null} */
  #poles = null;
  #dragging = false;
  #revealed = false;

  /** @param {import("./trial.js").Trial} trial */
  constructor(trial) {
    this.trial = trial;
    const { root, body, footer } = this.panel;
    body.after(element("div", { class: "cards-room" }, this.cards.root));
    onDrag(root, (target) => this.#grip(target), ".ball, .plank, .balance");
    root.addEventListener("keydown", (event) => this.#onKey(event));
    root.addEventListener("focusin", ({ target }) => {
      const { edge } = /** @type {HTMLElement} */ (target).dataset;
      if (edge) this.#select(Number(edge));
    });
    const overload = "A pair of labels whose load is above what the edge charges for it.";
    patch(footer, [
      html(
        "div",
        { class: "quiet keys" },
        html("span", {}, "filled: yours"),
        key("notch", "own cost", "The notch on a pole is that label's own cost."),
        key("lift", "lift", "How far one edge lifts or lowers the ball. A clique's lift is violet."),
        key("beam", "seesaw", "It joins one label's balls across an edge, and turns about its grey pivot."),
        key("overload", "overload", overload),
        html("span", {}, "load: the lifts of one term's balls, added"),
      ),
    ]);
  }

  /** Begin at one of this pixel's edges. @param {number} p */
  reset(p) {
    [this.selected, this.#range, this.#shown] = [this.#edgesAt(p)[0] ?? 0, [], []];
    this.#revealed = false;
  }

  /** Bring a pixel's pole into view, by selecting one of its edges. @param {number} p */
  show(p) {
    const edges = this.#edgesAt(p);
    if (!edges.length || this.#shown.includes(p)) return;
    this.#select(edges[0]);
    this.cards.reveal(edges[0]);
  }

  /** @param {number} edge */
  #select(edge) {
    if (edge === this.selected) return;
    this.selected = edge;
    this.draw();
  }

  /** @param {number} id */
  #edgesAt(id) {
    const { rows } = this.trial.sums;
    return [...rows.keys()].filter((e) => rows[e].p === id || rows[e].q === id);
  }

  /** @param {number} edge @param {number} id */
  #across(edge, id) {
    const { p, q } = this.trial.sums.rows[edge];
    return p + q - id;
  }

  /** @param {KeyboardEvent} event */
  #onKey(event) {
    const { edge, label } = /** @type {HTMLElement} */ (event.target).dataset;
    if (!edge || !(event.key in KEYS || event.key === "0") || event.ctrlKey || event.altKey) return;
    event.preventDefault();
    const balances = structuredClone(this.trial.balances);
    const change = KEYS[event.key] * this.trial.scene.model.step * (event.shiftKey ? 0.5 : 1);
    const row = balances[Number(edge)];
    row[Number(label)] = event.key === "0" ? 0 : tidy(row[Number(label)] + change);
    this.selected = Number(edge);
    this.trial.set({ balances });
  }

  /** @param {HTMLElement} target @returns {import("../core/drag.js").Grip | null} */
  #grip(target) {
    const { trial } = this;
    const held = /** @type {HTMLElement | null} */ (target.closest("[data-label]"));
    if (!held) {
      const card = /** @type {HTMLElement | null} */ (target.closest("[data-card]"));
      return card && { tap: () => this.#select(Number(card.dataset.card)) };
    }
    const [label, start] = [Number(held.dataset.label), trial.balances];
    const { edge, pixel } = held.dataset;
    // A seesaw or a slider names its edge, and is held by the end that comes first.
    const id = pixel ? Number(pixel) : trial.sums.rows[Number(edge)].p;
    const drawn = (/** @type {number} */ e) => this.#shown.includes(this.#across(e, id));
    const edges = edge ? [Number(edge)] : this.#edgesAt(id).filter(drawn);
    const { rows } = trial.sums;
    const usual = edges.find((e) => rows[e].term === rows[this.selected].term) ?? edges[0];
    const { step } = trial.scene.model;
    const unit = Math.max(this.#poles?.unit ?? 0, held.matches(".balance") ? 8 / step : 0);
    const slider = (/** @type {number} */ e) =>
      /** @type {HTMLElement} */ (this.cards.root.querySelectorAll(`[data-edge="${e}"]`)[label]);
    return {
      move: (dx, dy) => {
        if (!edges.length) return;
        const leant = Math.abs(dx) > LEAN ? this.#toward(id, edges, usual, dx) : usual;
        const up = step * Math.round(-dy / unit / step);
        const balances = structuredClone(start);
        balances[leant][label] = tidy(
          start[leant][label] + (trial.sums.rows[leant].p === id ? up : -up),
        );
        const goesOn = this.#dragging;
        [this.selected, this.#dragging] = [leant, true];
        trial.set({ balances }, goesOn);
      },
      end: () => {
        this.#dragging = false;
        this.draw();
        if (!edges.length) return;
        this.cards.reveal(this.selected);
        slider(this.selected).focus({ preventScroll: true });
      },
      tap: () => {
        if (pixel) return trial.setLabel(id, label);
        this.cards.reveal(usual);
        slider(usual).focus({ preventScroll: true });
      },
    };
  }

  /** The edge to the neighbour on that side whose pole is nearest the hand. @param {number} id @param {number[]} edges @param {number} usual @param {number} dx */
  #toward(id, edges, usual, dx) {
    const offset = (/** @type {number} */ e) =>
      (this.#poles?.x(this.#across(e, id)) ?? 0) - (this.#poles?.x(id) ?? 0);
    const onSide = [usual, ...edges].filter((e) => offset(e) * dx > 0);
    return onSide.sort((e, f) => Math.abs(offset(e) - dx) - Math.abs(offset(f) - dx))[0] ?? usual;
  }

  /** Every pixel if there is room, or else the selected edge's ends and their neighbours. @param {number} most */
  #fitting(most) {
    const { sums, labels } = this.trial;
    const own = sums.rows.filter(({ term }) => term === sums.rows[this.selected].term);
    const held = own.length > most ? [sums.rows[this.selected]] : own;
    const ends = held.flatMap(({ p, q }) => [p, q]);
    const count = Math.min(most, labels.length);
    if (this.#shown.length === count && ends.every((p) => this.#shown.includes(p)))
      return this.#shown;
    const near = ends.flatMap((p) => this.#edgesAt(p).map((e) => this.#across(e, p)));
    return [...new Set([...ends, ...near, ...labels.keys()])].slice(0, count).sort((p, q) => p - q);
  }

  /** The scale has room to drag into, and widens only between drags. @param {number[]} heights */
  #fit(heights) {
    const [low, high] = [Math.min(...heights), Math.max(...heights)];
    const spare = Math.max((high - low) / 5, 2 * this.trial.scene.model.step);
    const [was, is] = this.#range.length ? this.#range : [Infinity, -Infinity];
    if (!this.#dragging && (low <= was || high >= is))
      this.#range = [Math.min(was, low - spare), Math.max(is, high + spare)];
    return this.#range;
  }

  draw() {
    const [{ trial }, [width, height]] = [this, this.panel.size];
    const { sums, scene, labels, balances } = trial;
    this.cards.draw(trial, this.selected, innerWidth < 700);
    if (!width) return;
    if (!this.#revealed && sums.rows.length) this.cards.reveal(this.selected);
    this.#revealed = true;
    const all = width > this.cards.width ? "" : ": scroll the cards, and pick one to see its balls";
    this.panel.title.textContent = `Ball heights${all}`;
    const most = Math.max(2, Math.floor((width - AXIS) / (24 * scene.labels + 28)));
    const shown = (this.#shown = this.#fitting(most));
    const heights = sums.heights(balances);
    const poles = shown.map((id) => this.#pole(id, heights[id]));
    const inView = [...sums.edges.keys()].filter(
      (e) => shown.includes(sums.edges[e].p) && shown.includes(sums.edges[e].q),
    );
    const few = inView.length * scene.labels <= FEW_SEESAWS;
    const seesaws = (few ? inView : inView.filter((e) => e === this.selected)).flatMap((e) =>
      balances[e].map((_, a) => ({
        ...sums.edges[e],
        a,
        b: a,
        kind: e === this.selected ? "coloured selected" : "coloured",
        words: [],
        about: { "data-edge": e, "data-label": a },
      })),
    );
    const overloads = trial.bound.overloaded
      .filter(({ edge }) => inView.includes(edge))
      .map(({ edge, a, b, load, cost }) => ({
        ...sums.edges[edge],
        a,
        b,
        kind: "overloaded",
        words: [[`load ${written(load)} > ${written(cost)}`, "charge"]],
        about: {},
      }));
    const loads = inView.map((e) => {
      const { p, q } = sums.edges[e];
      const { a, b, load, cost } = sums.pairs(e, balances)[labels[p] * scene.labels + labels[q]];
      const [first, second] = [scene.names[p], scene.names[q]];
      const hint =
        `The load of your two labels on this edge, which costs ${written(cost)}.\n` +
        `y_{${first}→${second}}(${a}) + y_{${second}→${first}}(${b})\n` +
        `= ${equation([balances[e][a], -balances[e][b]], load)}`;
      return { p, q, text: `load ${written(load)}/${written(cost)}`, hint };
    });
    this.#poles = new Poles({
      width,
      height,
      range: this.#fit(
        shown.flatMap((p) => [...heights[p], ...sums.costs[p]]).filter(Number.isFinite),
      ),
      radius: clamp((width - AXIS) / shown.length / scene.labels / 3.6, 7.5, 12),
      poles,
      planks: [...seesaws, ...overloads],
      loads,
      colours: trial.colours,
      gliding: false,
      held: true,
    });
    patch(this.panel.body, [svg("svg", { width, height }, ...this.#poles.draw())]);
  }

  /** @param {number} id @param {number[]} heights @returns {import("../panels/poles.js").Pole} */
  #pole(id, heights) {
    const { sums, scene, labels, balances } = this.trial;
    const [edges, name] = [this.#edgesAt(id), scene.names[id]];
    const parts = scene.model.costs[id].map((own, a) => [
      own,
      ...edges.map((e) => balances[e][a] * (sums.rows[e].p === id ? 1 : -1)),
    ]);
    const linked = edges.filter((e) => e < sums.edges.length).length;
    const lean =
      (linked > 1 ? "\nDrag it toward a neighbour to choose that edge." : "") +
      (edges.length > Math.max(linked, 1) ? "\nPick a clique's card to lift it by that clique." : "");
    return {
      id,
      name,
      active: labels[id],
      heights: heights.map((height) => (Number.isFinite(height) ? height : null)),
      parts,
      towards: edges.map((e) => this.#across(e, id)),
      large: new Set(heights.keys()),
      offered: [],
      spelled: [],
      about: (a) => ({
        ...explained(`Ball ${a} at ${name}\n${equation(parts[a], heights[a])}${lean}`, [id]),
        tabindex: null,
        "data-pixel": id,
        "data-label": a,
      }),
    };
  }
}
