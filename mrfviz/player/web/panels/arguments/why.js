/** Why a pixel ended with its label: each label's costs, its history, and the price of another. See why.py. */

import { Argument, action, chip } from "./argument.js";
import { button, clamp, explained } from "../../core/dom.js";
import { html, svg, text } from "../../core/shapes.js";
import { forDevice } from "../../core/touch.js";

/** @typedef {import("../../core/protocol.js").Why} Said */

/** Up to this many labels each have a row. More get a chart, and rows for those that matter. */
const LISTED = 6;
/** The least number of pixels across a picture that is zoomed to a forced change. */
const NEAR = 24;

export class Why extends Argument {
  ofResult = true;
  small = false;
  topic = "why";
  /** The label that is forced, and where. */
  #forced = { variable: -1, label: -1 };
  #variable = -1;
  /** The picture's view before it was zoomed. @type {number[] | null} */
  #was = null;
  /** @type {object | undefined} */
  #zoomedTo;

  /** @param {any} player */
  constructor(player) {
    super(player, "Why this label", "Labeling", 470);
    const ask = button("Why this label?", "Why this label?", () => this.open(), "Why the chosen pixel ends with its label");
    ask.className = "ask-why";
    ask.hidden = true;
    player.labeling.root.append(ask);
    const offer = () => {
      ask.hidden = !this.able || this.isOpen || player.feed.lens < 0 || player.prediction.asking;
      player.labeling.root.classList.toggle("asks-why", !ask.hidden);
    };
    for (const name of ["updated", "arranged"]) player.listen(name, offer);
    this.root.addEventListener("keydown", (event) => {
      const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      const now = /** @type {Element} */ (event.target).getAttribute("aria-valuenow");
      if (!step || now === null) return;
      event.preventDefault();
      event.stopPropagation();
      this.act("force", [clamp(+now + step, 0, player.feed.scene.labels - 1)]);
      player.redraw();
    });
  }

  reset() {
    this.#forced.variable = -1;
    this.standIn(undefined);
    this.#zoom(undefined);
    this.changes.clear();
  }

  get work() {
    return this.#forced.variable < 0 ? { variable: -1, label: -1 } : { ...this.#forced };
  }

  set work(forced) {
    this.#forced = { ...forced };
    if (forced.variable < 0) return;
    this.player.showConfidence(false);
    if (forced.variable !== this.#variable) this.player.moveLens(forced.variable);
  }

  /** @param {string} act @param {number[]} at */
  act(act, [at]) {
    const { player } = this;
    if (act === "force") {
      const again = this.#forced.variable === this.#variable && this.#forced.label === at;
      this.changes.note(this.work);
      this.#forced = { variable: again ? -1 : this.#variable, label: at };
      return player.showConfidence(false);
    }
    this.close();
    player.moveLens(this.#variable);
    player.step(() => (at ? player.cursor.go(at - 1) : player.cursor.first()));
  }

  /** @param {any} view */
  draw({ feed, frame, doubting }) {
    this.#variable = feed.lens < 0 ? frame.focus : feed.lens;
    if (doubting) this.#forced.variable = -1;
    const found = frame.last ? this.finding("why", this.#variable) : null;
    const { label, variable } = this.#forced;
    const forcing = found?.why && variable === this.#variable && label !== found.why.label && label < feed.scene.labels;
    const outcome = forcing ? this.finding("forced", variable, label) : null;
    if (outcome || !forcing) {
      this.standIn(outcome?.forced?.labeling, "red outline: what changes when it is forced");
      this.#zoom(outcome?.forced?.labeling);
    }
    this.root.setAttribute("aria-busy", String(!found || Boolean(forcing && !outcome)));
    if (!found?.why) return found || !this.sheet.childElementCount ? this.wait(found) : undefined;

    const { why } = found;
    const chosen = forcing ? label : -1;
    this.title.textContent = why.title;
    this.fill([
      html("p", { class: "lead" }, why.text),
      why.options.length > LISTED && chart(why, chosen, this.size[0] - 16),
      table(why, chosen, feed.colours),
      html("div", { class: "forced", role: "status", "aria-label": "Forced" }, ...price(why, Boolean(forcing), outcome)),
      html("h3", {}, "Its history"),
      html("div", { class: "turns" }, ...why.history.map((turn, i) => past(turn, i === why.history.length - 1, feed.colours))),
      html("p", { class: "quiet" }, why.decided),
    ]);
  }

  /** Bring a picture's forced changes close, or go back. @param {any} labeling */
  #zoom(labeling) {
    const { labeling: panel, view } = this.player;
    if (labeling === this.#zoomedTo || !view?.scene.picture || !panel.picture.root.isConnected) return;
    const { zoom, surface } = panel.picture;
    this.#zoomedTo = labeling;
    const [[height, width], [across, down]] = [zoom.shape, zoom.span];
    if (!labeling) {
      if (this.#was) zoom.show(...this.#was);
      this.#was = null;
      return;
    }
    this.#was ??= [zoom.left + across / 2 - 0.5, zoom.top + down / 2 - 0.5, zoom.scale];
    const [before, [x, y], gap] = [view.frame.labelings.at(-1).values, surface.place(this.#variable), surface.gap ?? 1];
    let share = (NEAR * gap) / width;
    for (let p = 0; p < before.length; p++) {
      if (before[p] === labeling.values[p] || !surface.holds(p)) continue;
      const [px, py] = surface.place(p);
      share = Math.max(share, (2 * Math.abs(px - x) + 4 * gap) / width, (2 * Math.abs(py - y) + 4 * gap) / height);
    }
    zoom.show(x - 0.5, y - 0.5, Math.max(1 / share, 1));
  }
}

/** Each part's share of the longest bar. Negative costs get no bar. @param {Said} why */
function lengths({ options }) {
  const parts = options.map((option) => option.parts.map(({ value }) => Math.max(value ?? 0, 0)));
  const most = Math.max(...parts.map((row) => row.reduce((a, b) => a + b))) || 1;
  return parts.map((row) => row.map((value) => value / most));
}

/** @param {Said} why @param {number} forced @param {import("../../core/colours.js").Colour[]} colours */
function table(why, forced, colours) {
  const [{ options, columns }, bars] = [why, lengths(why)];
  const few = options.length <= LISTED;
  /** @param {import("../../core/protocol.js").Amount} amount */
  const cell = ({ text, hint }) => html("td", {}, html("span", { ...explained(hint), tabindex: null }, text));
  const rows = options.map((option, a) => {
    const bar = html("div", { class: "bar-of" }, ...bars[a].map((share, i) => html("i", { class: `part-${i}`, style: `width:${100 * share}%` })));
    const pressed = { "aria-label": `Force label ${a}`, "aria-pressed": String(a === forced) };
    return (
      (few || option.remark || a === forced) &&
      html(
        "tr",
        { class: a === why.label ? "chosen" : "" },
        html("th", { scope: "row" }, chip(colours, a), " ", html("span", { class: "remark" }, option.remark)),
        ...option.parts.map(cell),
        cell(option.total),
        few && html("td", { class: "bars" }, option.total.value !== null && bar),
        html("td", {}, a !== why.label && option.allowed && action("force", [a], pressed, "Force")),
      )
    );
  });
  const heads = columns.map((name, i) => html("th", {}, html("span", { class: `swatch part-${i}` }), name));
  const head = html("tr", {}, html("th", {}, "label"), ...heads, html("th", {}, "in all"), few && html("td", { class: "bars" }), html("td"));
  return html("table", {}, html("thead", {}, head), html("tbody", {}, ...rows));
}

/** A bar for every label, which forces it. @param {Said} why @param {number} forced @param {number} width */
function chart(why, forced, width) {
  const [{ options }, base, tall] = [why, 96, 78];
  const step = width / options.length;
  const bars = lengths(why).map((parts, a) => {
    const marked = a === why.label ? "▼" : a === forced ? "▽" : "";
    let top = base;
    return svg(
      "g",
      { "data-hint": options[a].total.hint, "data-act": "force", "data-at": a, class: marked ? "marked" : "" },
      svg("rect", { x: a * step, width: step, height: base, class: "reach" }),
      ...parts.map((share, i) => svg("rect", { x: a * step, y: (top -= share * tall), width: Math.max(step - 2, step * 0.8), height: share * tall, class: `part-${i}` })),
      marked && text((a + 0.5) * step - 1, top - 8, marked, "tiny"),
    );
  });
  const slider = { role: "slider", tabindex: 0, "aria-label": "Label to force", "aria-valuemin": 0, "aria-valuemax": options.length - 1 };
  return svg(
    "svg",
    { width, height: base + 18, class: "all-labels", ...slider, "aria-valuenow": forced < 0 ? why.label : forced },
    ...bars,
    text(0, base + 10, "label 0", "quiet start"),
    text(width / 2, base + 10, "▼ its label · lower is cheaper", "quiet"),
    text(width, base + 10, String(options.length - 1), "quiet end"),
  );
}

/** @param {Said} why @param {boolean} forcing @param {import("./argument.js").Finding | null} found */
function price(why, forcing, found) {
  const where = why.options.length > LISTED ? "Click any bar, or Force," : "Click Force";
  if (why.options.filter(({ allowed }) => allowed).length < 2) return [];
  if (!forcing) return [html("p", { class: "quiet" }, forDevice(`${where} to hold it at another label and solve the rest again.`))];
  if (!found?.forced) return [html("p", { class: "quiet" }, found?.fault ?? "Solving the rest again…")];
  const { text, parts, price } = found.forced;
  const terms = parts.map(([name, amount]) => html("span", {}, `${name} `, html("b", {}, amount)));
  return [html("p", {}, text), price && html("p", { class: "price" }, "Price: ", ...terms, html("b", {}, price))];
}

/** @param {import("../../core/protocol.js").Turn} turn @param {boolean} last @param {import("../../core/colours.js").Colour[]} colours */
function past({ move, label, hint }, last, colours) {
  const name = !move ? "Go to the start" : last ? "Go to the move that decided it" : `Go to move ${move}`;
  const about = { "aria-label": name, "data-hint": hint, class: last && move ? "decisive" : "" };
  return action("go", [move], about, move ? `move ${move} ` : "start ", chip(colours, label));
}
