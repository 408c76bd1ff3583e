/** The player: linked panels under one cursor. Python makes every number; this draws them. */

import { slug } from "../hosts/address.js";
import { BallsPanel } from "../panels/balls.js";
import { ChartPanel } from "../panels/chart.js";
import { CliquePanel } from "../panels/clique.js";
import { CodePanel } from "../panels/code.js";
import { registerTheme } from "./colours.js";
import { Controls } from "./controls/controls.js";
import { Cursor } from "./cursor.js";
import { element } from "./dom.js";
import { EdgePanel } from "../panels/edge.js";
import { FEATURES } from "./features.js";
import { Feed } from "./feed.js";
import { GraphPanel } from "../panels/graph/graph.js";
import { onKey } from "./controls/keys.js";
import { LabelingPanel } from "../panels/labeling/labeling.js";
import { Layout, USUAL } from "./layout.js";
import { Prediction } from "../panels/graph/predict.js";
import { Line } from "./line.js";
import { apart } from "../panels/labeling/surfaces.js";
import { Undoing } from "../editing/undo.js";
import { Tooltip } from "./tooltip.js";

registerTheme();

/**
 * @typedef {{feed: Feed, frame: object, stage: object, labeling: object, gap: object | null,
 *   gapWanted: boolean, doubting: boolean, proving: boolean, scene: object, guess: import("../panels/graph/predict.js").Guess | null,
 *   asking: boolean, term: Term | null}} View
 * @typedef {{kind: "data" | "edges" | "cliques", variables?: number[], label?: number}} Term
 *   a sum of the energy, or with `variables` one pixel's, edge's or clique's share of it
 * @typedef {{move: number, phase: string, path: number, lens: number, slices?: string}} Place see place.py
 */

const NOTICE_MS = 7000;

export class Player {
  playing = false;
  /** Whether the run is being filmed, which the keys must not disturb. */
  recording = false;
  clicksPhases = false;
  /** Whether it shows the first screen's plain words. */
  plain = false;
  /** Whether the theory's panels can be opened from this problem's drawings. */
  arguable = false;
  line = new Line();
  /** Whether the keys are this player's. Of several on a page, they go to the one last touched. */
  hasKeys = true;
  /** @type {View | null} */
  view = null;
  /** The selected term of the energy. @type {Term | null} */
  term = null;
  /** What the Labeling panel shows in place of the run's labels: these, and those they came from. */
  standIn = null;
  #timer = 0;
  #noticeTimer = 0;
  /** What is drawn in red over the labeling. @type {"" | "gap" | "optimum" | "confidence"} */
  #overlay = "";
  #arrived = false;
  #chosen = null;
  /** Where to go once its run has begun. */
  #bound = null;
  #events = new EventTarget();
  #onKey = (event) => {
    if (!this.hasKeys || !this.root.isConnected) return;
    this.undoing.key(event);
    onKey(this, event);
  };
  #onTouch = (event) => {
    const touched = event.composedPath().find((node) => node.classList?.contains("player"));
    if (touched || this.guest) this.hasKeys = touched === this.root;
  };
  /** Measuring a panel while drawing would force a layout for each one. */
  #sizes = new ResizeObserver((entries) => {
    for (const { target, contentRect } of entries)
      this.panels.find(({ body }) => body === target).size = [contentRect.width, contentRect.height];
    this.redraw();
  });

  /** A `guest` is a part of someone else's page, and takes the keys only once it is touched. */
  constructor({ guest = false } = {}) {
    [this.guest, this.hasKeys] = [guest, !guest];
    this.feed = new Feed({
      send: (request) => this.line.ask("frames", request),
      want: () => ({
        cursor: this.cursor.wanted,
        gap: this.#overlay === "gap",
        confidence: this.#overlay === "confidence",
        prove: this.#overlay === "optimum",
        guess: this.prediction.spelled,
      }),
      restarted: (previous, edited) => this.#restart(previous, edited),
      updated: () => this.update(),
    });
    this.line.hear("frames", (reply) => {
      const frames = reply?.frames.map((frame) => (typeof frame === "string" ? JSON.parse(frame) : frame));
      if (reply) this.feed.receive({ ...reply, frames });
    });
    this.undoing = new Undoing(this);
    this.cursor = new Cursor(this.feed);
    this.prediction = new Prediction(this);
    this.chart = new ChartPanel(this);
    this.labeling = new LabelingPanel(this);
    this.panels = [this.labeling, new GraphPanel(this), new BallsPanel(this), this.chart];
    this.panels.push(new EdgePanel(), new CliquePanel(), new CodePanel());
    this.layout = new Layout(this);
    this.controls = new Controls(this);
    this.notice = element("p", { class: "notice", role: "status", "aria-label": "Notice" });
    this.halt = element("p", { class: "halt", role: "alert" });
    this.controls.root.append(this.halt);
    const parts = [this.controls.root, this.layout.root, this.controls.status, this.notice];
    parts.push(...this.controls.popups);
    this.root = element("div", { class: "player", "aria-busy": "true" }, ...parts);
    this.layout.arrange();
    for (const { body } of this.panels) this.#sizes.observe(body);
    // A control that was clicked gives the focus back, so that Space plays and does not press it.
    this.root.addEventListener("click", ({ target, detail }) => {
      if (detail) target.closest("button, label")?.getRootNode().activeElement?.blur();
    });
    this.root.addEventListener("change", ({ target }) => target.matches(":hover") && target.blur());
    this.tooltip = new Tooltip(this.root); // after those, since a lost focus hides it
    document.addEventListener("keydown", this.#onKey);
    for (const name of ["pointerdown", "focusin"]) document.addEventListener(name, this.#onTouch, true);
    for (const install of FEATURES) install(this);
  }

  /**
   * One more panel, as `panel` in dom.js makes it, with a `draw(view)`. `layout.toggle` shows it,
   * and the menus list it unless it is `unlisted`. Links keep it then only if it is `linked`.
   */
  addPanel(panel) {
    this.panels.push(panel);
    this.layout.equip(panel);
    this.#sizes.observe(panel.body);
    this.announce("equipped");
  }

  /** @param {Term | null} term */
  selectTerm(term) {
    this.term = term;
    if (this.view) this.view = { ...this.view, term };
    this.announce("term");
    this.redraw();
  }

  close() {
    this.root.remove();
    document.removeEventListener("keydown", this.#onKey);
    for (const name of ["pointerdown", "focusin"]) document.removeEventListener(name, this.#onTouch, true);
  }

  /**
   * "shown" follows each arrival at a place, "drawn" each drawing, "arranged" each layout,
   * "restarted" each new run, and "term" each change of the selected term.
   * @param {string} name @param {() => void} action
   */
  listen(name, action) {
    this.#events.addEventListener(name, action);
  }

  /** @param {string} name */
  announce(name) {
    this.#events.dispatchEvent(new Event(name));
  }

  /** Whether the place that was asked for is on the screen. */
  get arrived() {
    return this.#arrived && this.view?.scene === this.feed.scene;
  }

  /** Resolves once the place that was asked for is on the screen, or cannot be. */
  async settled() {
    while (!this.#arrived && !this.feed.error && this.root.isConnected)
      await new Promise((done) => this.#events.addEventListener("updated", done, { once: true }));
  }

  /** @param {string} message */
  notify(message) {
    this.notice.textContent = message;
    clearTimeout(this.#noticeTimer);
    this.#noticeTimer = setTimeout(() => (this.notice.textContent = ""), NOTICE_MS);
  }

  /** @returns {Place} */
  get place() {
    const { frame, stage } = this.view;
    const [{ stages, index }, { lens, slices }] = [frame, this.feed];
    if (!index && stage === stages[0]) return { move: 0, phase: "", path: 0, lens, slices };
    const path = stages.filter((other) => other.path).indexOf(stage) + 1;
    const phase = stage === stages.at(-1) ? "" : stage.phase;
    return { move: this.cursor.wanted < 0 ? -1 : index + 1, phase, path, lens, slices };
  }

  /** Go to a place in this run, now or when it begins. @param {Place} place @param {string} run */
  goTo(place, run) {
    this.#bound = { place, run };
    if (run === this.feed.run) this.#takePlace();
    this.#setPlaying(false);
    this.update(true);
  }

  /** What a link keeps beside the place. @returns {import("../hosts/address.js").Look} */
  get look() {
    const { wanted, alone } = this.layout;
    const named = (name) => this.panels.some((panel) => panel.name === name && (!panel.unlisted || panel.linked));
    const panels = alone ? [alone] : [...wanted].filter(named);
    const usual = panels.length === USUAL.length && USUAL.every((name) => panels.includes(name));
    return { panels: usual ? [] : panels.map(slug), predict: this.prediction.asking };
  }

  /** Open a link. @param {Place} place @param {import("../hosts/address.js").Look} look @param {string} run */
  open(place, { panels, predict }, run) {
    const names = this.panels.map(({ name }) => name).filter((name) => panels.includes(slug(name)));
    if (names.length) this.layout.show(names);
    if (names.length < new Set(panels).size) this.notify("The link names a panel that is not here.");
    if (predict) this.prediction.begin();
    const question = { move: place.move || 1, phase: "build", path: 0 };
    this.goTo(predict ? { ...place, ...question } : place, run);
  }

  #takePlace() {
    const { move, phase, path, lens, slices } = this.#bound.place;
    this.#bound = null;
    this.feed.moveLens(this.#heldLens(lens));
    this.feed.slices = slices;
    if (path) this.cursor.paths = true;
    if (move) this.cursor.goToPhase(move < 0 ? Infinity : move - 1, phase, path);
    else this.cursor.first();
  }

  /** To the next move or the one before; while predicting, through its question. @param {1 | -1} direction */
  advance(direction) {
    if (this.prediction.on) this.prediction.step(direction);
    else this.step(() => (direction > 0 ? this.cursor.nextMove() : this.cursor.previousMove()));
  }

  /** A clicker's press. A lesson takes this over. @param {1 | -1} direction */
  click(direction) {
    if (this.clicksPhases && !this.prediction.on) this.step(() => this.cursor.phase(direction));
    else this.advance(direction);
  }

  /** Move the cursor by hand, which stops playback. @param {() => void} action */
  step(action) {
    this.#setPlaying(false);
    action();
    this.update();
  }

  /** @param {string} phase */
  showPhase(phase) {
    const { stages, index } = this.view.frame;
    this.step(() =>
      this.cursor.go(
        index,
        stages.findLastIndex((stage) => stage.phase === phase),
      ),
    );
  }

  togglePlay() {
    if (!this.playing && this.cursor.atEnd) this.cursor.first();
    this.#setPlaying(!this.playing);
    this.update();
  }

  /** @param {number} variable */
  moveLens(variable) {
    this.feed.moveLens(this.#heldLens(variable));
    this.update();
  }

  /** A tape holds only some positions of the lens, so take the nearest. @param {number} variable */
  #heldLens(variable) {
    const { scene } = this.feed;
    const { held } = scene;
    if (!held || variable < 0 || held.lenses.some(({ id }) => id === variable)) return variable;
    const [nearest] = held.lenses.toSorted((a, b) => apart(scene, a.id, variable) - apart(scene, b.id, variable));
    this.notify(
      nearest ? `The nearest lens that this copy holds is at ${nearest.name}.` : held.note,
    );
    return nearest?.id ?? -1;
  }

  /** @param {boolean} on */
  showGap(on) {
    this.#overlay = on ? "gap" : "";
    this.update();
  }

  /** Show where the run's result is least sure. @param {boolean} on */
  showConfidence(on) {
    if (on === (this.#overlay === "confidence")) return;
    this.#overlay = on ? "confidence" : "";
    this.step(() => on && this.cursor.last());
    this.feed.refresh();
  }

  /** Search for the optimum, and show where the run's result differs from it. @param {boolean} on */
  prove(on) {
    this.#overlay = on ? "optimum" : "";
    this.step(() => on && this.cursor.last());
    this.feed.refresh();
  }

  /** Tightening changes the last bound, so go there to watch it. */
  tighten() {
    this.feed.tighten += 1;
    this.step(() => this.cursor.last());
  }

  /** Play this offer next, in a new run that shares the moves so far. @param {number[]} offer */
  choose(offer) {
    if (!this.view) return;
    this.#chosen = this.view.frame.index + (this.view.stage.after ? 1 : 0);
    this.line.change({ choice: { move: this.#chosen, offer } });
  }

  /** Painting changes the start or the input, so show the new start. @param {object} stroke */
  paint(stroke) {
    this.#chosen = -1;
    this.line.change({ stroke });
  }

  /** @param {any[]} panels those that have changed, if not all have */
  redraw(panels = this.panels) {
    if (this.view?.scene !== this.feed.scene) return;
    for (const panel of this.layout.shown) if (panel.size[0] && panel.able !== false && panels.includes(panel)) panel.draw(this.view);
    this.announce("drawn");
  }

  /** @param {boolean} on */
  #setPlaying(on) {
    this.playing = on;
    clearTimeout(this.#timer);
    if (!on) return;
    const [delay, byMove] = this.controls.speed;
    this.#timer = setTimeout(() => {
      const { cursor, feed } = this;
      if (feed.frames.has(cursor.move)) byMove ? cursor.nextMove() : cursor.phase(1);
      else if (cursor.wanted < 0) cursor.last();
      this.#setPlaying(!cursor.atEnd && this.root.isConnected);
      this.update();
    }, delay);
  }

  /** A changed setting keeps the move. Only choosing another problem starts afresh. */
  #restart(previous, edited) {
    const { scene } = this.feed;
    if (!previous || (previous.values.problem !== scene.values.problem && !edited))
      this.cursor.first();
    else if (previous.solver !== scene.solver && this.view) this.cursor.keepPhase(this.view.stage);
    if (previous?.problem !== scene.problem) this.term = null;
    if (this.#overlay === "optimum") this.#overlay = ""; // a search is too slow to follow a slider
    if (this.#chosen !== null) this.cursor.go(this.#chosen);
    this.#chosen = null;
    if (this.#bound?.run === this.feed.run || (this.#bound && !scene.held)) this.#takePlace();
    this.controls.say(scene.description);
    if (!this.view && scene.image) this.labeling.body.append(element("img", { class: "awaited-input", src: scene.image, alt: "The input" }));
    this.announce("restarted");
  }

  /** Show the cursor's place, and ask for what is missing. @param {boolean} anew draw it even if it is there */
  update(anew = false) {
    const { feed, cursor } = this;
    let frame = this.#bound ? null : feed.frames.get(cursor.index);
    const arrived = Boolean(frame) && (cursor.index === cursor.move || feed.finished);
    const fault = arrived && cursor.resolve();
    if (fault) this.notify(fault);
    this.#arrived = arrived;
    if (
      !frame &&
      !this.#bound &&
      !this.prediction.on &&
      !feed.finished &&
      cursor.move > cursor.index
    ) {
      frame = feed.frames.get(Math.max(...feed.frames.keys())); // a glimpse of the way there
    }
    this.controls.drawProgress(!arrived);
    if (this.halt.textContent !== (feed.notice ?? "")) this.halt.textContent = feed.notice ?? "";
    // The old run's numbers stay in place to avoid a flicker, but must not pass for the new run's.
    this.root.classList.toggle("outdated", !frame && this.view?.scene !== feed.scene);
    this.root.setAttribute("aria-busy", !arrived);
    if (arrived || (frame && !this.prediction.on))
      this.#show(frame, arrived ? cursor.stage : Infinity, anew);
    if (arrived) this.announce("shown");
    this.announce("updated");
    feed.ask();
  }

  /** @param {object} frame @param {number} stageIndex @param {boolean} anew */
  #show(frame, stageIndex, anew) {
    const { feed, prediction } = this;
    const stage = frame.stages[Math.min(stageIndex, frame.stages.length - 1)];
    const wanted = { gapWanted: this.#overlay === "gap", proving: this.#overlay === "optimum" };
    wanted.doubting = this.#overlay === "confidence";
    const kind = typeof feed.gap?.key?.[0] === "string" ? feed.gap.key[0] : "gap";
    const fits = feed.gap?.index === frame.index && kind === this.#overlay;
    const gap = this.#overlay && stage.after && fits ? feed.gap : null;
    const labeling = frame.labelings.at(stage.after ? -1 : 0);
    prediction.follow(frame, stage);
    this.layout.fit(frame.dual, feed.scene.names?.length <= 4);
    const guessed = { guess: prediction.on ? prediction.guess : null, asking: prediction.asking };
    const [old, view] = [
      this.view,
      { feed, scene: feed.scene, frame, stage, labeling, gap, ...wanted, ...guessed },
    ];
    const same =
      !anew &&
      old?.frame === frame &&
      old.stage === stage &&
      old.gapWanted === view.gapWanted &&
      old.proving === view.proving &&
      old.doubting === view.doubting &&
      old.gap?.packed === gap?.packed;
    if (!old) this.root.querySelector(".awaited-input")?.remove();
    this.root.classList.add("begun");
    this.view = Object.assign(view, { term: this.term });
    this.controls.draw(view);
    // Most replies only lengthen the curves; redrawing the rest would drop hover and focus.
    if (same) return this.chart.size[0] && this.chart.draw(view);
    if (old?.frame.index !== frame.index || old.stage.phase !== stage.phase) this.tooltip.hide();
    this.redraw();
    this.tooltip.hideIfOutdated();
  }
}
