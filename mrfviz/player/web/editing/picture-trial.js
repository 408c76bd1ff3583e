/** Try it yourself on a picture or a long chain: the label at the lens, and what each would cost. */

import { button, clamp, element } from "../core/dom.js";
import { Changes } from "./changes.js";
import { onDrag } from "../core/drag.js";
import { line, patch, svg, text } from "../core/shapes.js";
import { Sums, equation, sum, written } from "../core/sums.js";
import { forDevice } from "../core/touch.js";
import { drawTotal, handOver, labelFor, placeOf, totalLine } from "./trial-parts.js";

const [WIDTH, HEIGHT, FLOOR] = [280, 170, 150];

/**
 * See pixel_terms.py.
 * @typedef {{id: number, members: number[], weight: number, pairs: number, table: number}} TermAt
 * @typedef {{name: string, costs: (number | null)[], edges: TermAt[], cliques: TermAt[],
 *   energies: (number | null)[][]}} PixelTerms
 */

export class PictureTrial {
  on = false;
  /** Stands in for the move's labelings in the Labeling panel. @type {object[]} */
  labelings = [];
  energy = { data: 0, smoothness: 0, total: 0 };
  /** The terms at each pixel that the lens has visited. @type {Map<number, PixelTerms>} */
  #known = new Map();
  #start = { labels: new Uint16Array(), data: 0, smoothness: 0 };
  #labels = new Uint16Array();
  #sums = new Sums({ costs: [], edges: [], cliques: [], tables: [] });
  #began = { place: "", scene: {}, alone: "" };
  /** Each is a `work` that was. @type {Changes<number[][]>} */
  #changes = new Changes();

  /** @param {any} player */
  constructor(player) {
    this.player = player;
    this.total = totalLine("Your energy");
    this.chart = element("div", { role: "spinbutton", tabindex: 0, class: "label-bars" });
    this.advice = element("p", { class: "quiet" });
    this.solve = button("Solve from here", "Solve from here", () => handOver(this, this.#labels));
    const again = button("Start again", "Start again", () => this.#change(this.#start.labels));
    const done = button("Done", "Done", () => this.stop());
    const buttons = element("div", { class: "trial-buttons" }, this.solve, again, done);
    const region = { role: "region", "aria-label": "Try it", class: "picture-trial", hidden: true };
    this.root = element("div", region, this.total, this.chart, this.advice, buttons);
    this.chart.addEventListener("keydown", (event) => {
      const { focus } = player.view.frame;
      const label = labelFor(event, this.#labels[focus], player.view.scene.labels);
      if (label !== null) this.#change(this.#labels.with(focus, label));
    });
    this.chart.addEventListener("pointerdown", (event) => {
      this.#changes.note(this.#work); // a whole drag is one change
      this.#point(event);
    });
    onDrag(this.chart, () => ({ move: (_, __, event) => this.#point(event) }));
    player.listen("shown", () => this.#follow());
  }

  start() {
    const { player } = this;
    const { scene, frame, stage, labeling } = player.view;
    const [data, smoothness] = frame.pixelTerms?.energies[Number(stage.after)] ?? [];
    if (!scene.tables || !frame.pixelTerms)
      return player.notify("This model is too intricate to be added up by hand here.");
    if (data === null || smoothness === null)
      return player.notify("The energy here is infinite. Step to a move where it is not.");
    if (player.playing) player.togglePlay();
    if (player.prediction.on) player.prediction.stop();
    const full = (/** @type {(number | null)[][]} */ rows) =>
      rows.length > 1 ? rows : rows[0].map((_, a, row) => row.map((_, b) => row[Math.abs(a - b)]));
    this.#sums = new Sums({ costs: [], edges: [], cliques: [], tables: scene.tables.map(full) });
    this.#start = { labels: labeling.values, data, smoothness };
    this.#known = new Map([[frame.focus, frame.pixelTerms]]);
    this.#began = { place: placeOf(player), scene, alone: player.layout.alone };
    this.#changes.clear();
    this.#set(labeling.values);
    this.#show(true);
    player.announce("tried");
  }

  stop() {
    if (!this.on) return;
    this.#show(false);
    this.player.redraw();
    this.player.announce("tried");
  }

  /** Undo with −1, and redo with 1. Returns whether there was such a step. @param {-1 | 1} direction */
  step(direction) {
    const work = this.on && this.#changes.step(direction, this.#work);
    if (!work) return false;
    const labels = this.#start.labels.slice();
    for (const [p, label] of work) labels[p] = label;
    this.#set(labels);
    return true;
  }

  /** Each pixel that the user has changed, with its label. */
  get #work() {
    return [...this.#known.keys()].filter((p) => this.#labels[p] !== this.#start.labels[p]).map((p) => [p, this.#labels[p]]);
  }

  /** @param {Uint16Array<ArrayBuffer>} labels */
  #change(labels) {
    this.#changes.note(this.#work);
    this.#set(labels);
  }

  /** @param {boolean} on */
  #show(on) {
    const { player } = this;
    [this.on, this.root.hidden, this.solve.hidden] = [on, !on, !player.line.live];
    player.root.classList.toggle("trying", on);
    player.layout.enlarge(on ? "Labeling" : this.#began.alone);
  }

  /** The lens may move, but a step or a new run ends the trial. */
  #follow() {
    const { player } = this;
    if (!this.on) return;
    const { scene, frame } = player.view;
    if (scene !== this.#began.scene || placeOf(player) !== this.#began.place || !frame.pixelTerms)
      return this.stop();
    this.#known.set(frame.focus, frame.pixelTerms);
    this.#draw();
  }

  /** @param {PointerEvent} event */
  #point({ clientX }) {
    const [{ left, width }, { frame, scene }] = [
      this.chart.getBoundingClientRect(),
      this.player.view,
    ];
    const label = clamp(Math.floor(((clientX - left) / width) * scene.labels), 0, scene.labels - 1);
    this.chart.focus({ preventScroll: true });
    if (label !== this.#labels[frame.focus]) this.#set(this.#labels.with(frame.focus, label));
  }

  /** What these pixels and their terms cost. @param {[number, PixelTerms][]} pixels @param {ArrayLike<number>} labels */
  #cost(pixels, labels) {
    const once = (/** @type {"edges" | "cliques"} */ kind) => [
      ...new Map(pixels.flatMap(([, at]) => at[kind]).map((term) => [term.id, term])).values(),
    ];
    const edges = once("edges").map((e) =>
      this.#sums.edgeCost(e, labels[e.members[0]], labels[e.members[1]]),
    );
    const cliques = once("cliques").map((clique) => this.#sums.cliqueCost(clique, labels));
    return [
      sum(pixels.map(([p, { costs }]) => costs[labels[p]] ?? Infinity)),
      sum([...edges, ...cliques]),
    ];
  }

  /** @param {Uint16Array<ArrayBuffer>} labels */
  #set(labels) {
    const start = this.#start;
    const [was, now] = [start.labels, labels].map((those) => this.#cost([...this.#known], those));
    const [data, smoothness] = [
      start.data + (now[0] - was[0]),
      start.smoothness + (now[1] - was[1]),
    ];
    [this.#labels, this.energy] = [labels, { data, smoothness, total: data + smoothness }];
    this.labelings = [start.labels, labels].map((values) => ({
      values,
      errors: null,
      score: "",
      sum: "",
    }));
    this.#draw();
    this.player.redraw();
    this.player.announce("tried");
  }

  #draw() {
    const { scene, frame, feed } = this.player.view;
    const [{ energy, chart }, p, at] = [this, frame.focus, frame.pixelTerms];
    const parts = { "own costs": energy.data, "+ smoothness": energy.smoothness };
    drawTotal(this.total, parts, energy.total);
    const [trying, label] = [this.#labels.slice(), this.#labels[p]];
    /** @type {number[][]} */
    const costs = feed.colours.map((/** @type {unknown} */ _, /** @type {number} */ a) => {
      trying[p] = a;
      return this.#cost([[p, at]], trying);
    });
    Object.assign(chart, {
      ariaLabel: `Label of ${at.name}`,
      ariaValueNow: label,
      ariaValueMin: 0,
      ariaValueMax: scene.labels - 1,
    });
    patch(chart, [bars(costs, label, at.name)]);
    const saved = this.#start.data + this.#start.smoothness - energy.total;
    const verdict = saved
      ? `That is ${written(Math.abs(saved))} ${saved > 0 ? "below" : "above"} the solver's. `
      : "";
    this.advice.textContent = forDevice(
      `${verdict}Each bar is what one label would cost this pixel: its own cost below, and the smoothness above. ` +
        "Click a bar to take that label, and the picture for another pixel.",
    );
  }
}

/** @param {number[][]} costs each label's own cost and smoothness @param {number} held @param {string} name */
function bars(costs, held, name) {
  const finite = costs
    .filter((parts) => Number.isFinite(sum(parts)))
    .flatMap(([own, rest]) => [own, own + rest]);
  const [low, step] = [Math.min(0, ...finite), WIDTH / costs.length];
  const scale = (FLOOR - 26) / (Math.max(...finite) - low || 1);
  const y = (/** @type {number} */ cost) => clamp(FLOOR - (cost - low) * scale, 26, FLOOR);
  const columns = costs.flatMap(([own, rest], a) => {
    const box = {
      x: a * step,
      width: step > 4 ? step - 1 : step,
      opacity: a === held ? "1" : "0.5",
    };
    return [
      svg("rect", { ...box, y: y(own), height: FLOOR - y(own), class: "own-cost" }),
      svg("rect", {
        ...box,
        y: y(own + rest),
        height: Math.max(y(own) - y(own + rest), 0),
        class: "shared-cost",
      }),
    ];
  });
  const [[own, rest], x] = [costs[held], (held + 0.5) * step];
  const title = `${name} pays ${equation([own, rest], own + rest)}`;
  return svg(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}` },
    text(WIDTH / 2, 9, title, "strong"),
    ...columns,
    line(x, 20, x, FLOOR + 3, "notch"),
    text(clamp(x, 30, WIDTH - 30), FLOOR + 12, `label ${held}`, "strong"),
  );
}
