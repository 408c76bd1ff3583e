/** The player: four linked panels under one cursor. Python makes every number; this draws them. */

import { BallsPanel } from "./balls.js";
import { ChartPanel } from "./chart.js";
import { Controls } from "./controls.js";
import { Cursor } from "./cursor.js";
import { element } from "./dom.js";
import { Feed } from "./feed.js";
import { GraphPanel } from "./graph.js";
import { LabelingPanel } from "./labeling.js";
import { Tooltip } from "./tooltip.js";

// Registered, the theme's colours are mixed once and not for every element that uses them.
for (const name of [
  "paper",
  "text",
  "quiet",
  "faint",
  "rule",
  "wash",
  "blue",
  "red",
  "green",
  "amber",
  "violet",
]) {
  try {
    CSS.registerProperty({
      name: `--mrf-${name}`,
      syntax: "<color>",
      inherits: true,
      initialValue: "gray",
    });
  } catch {
    // Another player on the page has registered it.
  }
}

/**
 * @typedef {{feed: Feed, frame: object, stage: object, labeling: object, gap: object | null,
 *   gapWanted: boolean}} View
 * @typedef {{send: (request: object) => void, choose: (choice: object) => void,
 *   paint: (stroke: object) => void}} Host
 */

export class Player {
  playing = false;
  #timer = 0;
  #gap = false;
  /** @type {View | null} */
  #view = null;
  #chosen = null;

  /** @param {Host} host */
  constructor(host) {
    this.host = host;
    this.feed = new Feed({
      send: (request) => this.host.send(request),
      want: () => ({ cursor: this.cursor.wanted, gap: this.#gap }),
      restarted: (previous) => this.#restart(previous),
      updated: () => this.#update(),
    });
    this.cursor = new Cursor(this.feed);
    this.controls = new Controls(this);
    this.chart = new ChartPanel(this);
    this.panels = [new LabelingPanel(this), new GraphPanel(this), new BallsPanel(), this.chart];
    const row = (kind, panels) =>
      element("div", { class: kind }, ...panels.map(({ root }) => root));
    const rows = [row("upper", this.panels.slice(0, 2)), row("lower", this.panels.slice(2))];
    this.root = element("div", { class: "player" }, this.controls.root, ...rows);
    this.tooltip = new Tooltip(this.root);
    // Measuring a panel while drawing would force a layout for each one.
    const observer = new ResizeObserver((entries) => {
      for (const { target, contentRect } of entries) {
        this.panels.find(({ body }) => body === target).size = [
          contentRect.width,
          contentRect.height,
        ];
      }
      this.redraw();
    });
    for (const { body } of this.panels) observer.observe(body);
    // A control that was clicked gives the focus back, so that Space plays and does not press it.
    this.root.addEventListener("click", ({ target, detail }) => {
      if (detail) target.closest("button, label")?.getRootNode().activeElement?.blur();
    });
    this.root.addEventListener("change", ({ target }) => target.matches(":hover") && target.blur());
    document.addEventListener("keydown", (event) => this.#onKey(event));
  }

  /** Move the cursor by hand, which stops playback. @param {() => void} action */
  step(action) {
    this.#setPlaying(false);
    action();
    this.#update();
  }

  /** @param {string} phase */
  showPhase(phase) {
    const { stages, index } = this.#view.frame;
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
    this.#update();
  }

  /** @param {number} variable */
  moveLens(variable) {
    this.feed.moveLens(variable);
    this.#update();
  }

  /** @param {boolean} on */
  showGap(on) {
    this.#gap = on;
    this.#update();
  }

  /** Tightening changes the last bound, so go there to watch it. */
  tighten() {
    this.feed.tighten += 1;
    this.step(() => this.cursor.last());
  }

  /** Play this offer next, in a new run that shares the moves so far. @param {number[]} offer */
  choose(offer) {
    if (!this.#view) return;
    this.#chosen = this.#view.frame.index + (this.#view.stage.after ? 1 : 0);
    this.host.choose({ move: this.#chosen, offer });
  }

  /** Painting changes the start or the input, so show the new start. @param {object} stroke */
  paint(stroke) {
    this.#chosen = -1;
    this.host.paint(stroke);
  }

  redraw() {
    if (this.#view?.scene === this.feed.scene && this.chart.size[0]) {
      for (const panel of this.panels) panel.draw(this.#view);
    }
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
      this.#update();
    }, delay);
  }

  /** A new parameter keeps the cursor and the lens; a new problem or solver starts afresh. */
  #restart(previous) {
    const { scene } = this.feed;
    if (previous?.problem !== scene.problem || previous?.solver !== scene.solver)
      this.cursor.first();
    if (this.#chosen !== null) this.cursor.go(this.#chosen);
    this.#chosen = null;
    this.controls.say(scene.description);
  }

  #update() {
    const { feed, cursor } = this;
    let frame = feed.frames.get(cursor.index);
    const arrived = Boolean(frame) && (cursor.index === cursor.move || feed.finished);
    if (!frame && !feed.finished && cursor.move > cursor.index) {
      frame = feed.frames.get(Math.max(...feed.frames.keys())); // a glimpse of the way there
    }
    this.controls.drawProgress(!arrived);
    // The old run's numbers stay in place to avoid a flicker, but must not pass for the new run's.
    this.root.classList.toggle("outdated", !frame && this.#view?.scene !== feed.scene);
    this.root.setAttribute("aria-busy", !arrived);
    if (frame) this.#show(frame, arrived ? cursor.stage : Infinity);
    feed.ask();
  }

  /** @param {object} frame @param {number} stageIndex */
  #show(frame, stageIndex) {
    const { feed } = this;
    const stage = frame.stages[Math.min(stageIndex, frame.stages.length - 1)];
    const gap = this.#gap && stage.after && feed.gap?.index === frame.index ? feed.gap : null;
    const labeling = frame.labelings.at(stage.after ? -1 : 0);
    const [old, view] = [
      this.#view,
      { feed, scene: feed.scene, frame, stage, labeling, gap, gapWanted: this.#gap },
    ];
    const same =
      old?.stage === stage && old.gapWanted === view.gapWanted && old.gap?.packed === gap?.packed;
    this.#view = view;
    this.controls.draw(view);
    if (!this.chart.size[0]) return;
    // Most replies only lengthen the curves; redrawing the rest would drop hover and focus.
    if (same) return this.chart.draw(view);
    this.tooltip.hide();
    this.redraw();
  }

  /** @param {KeyboardEvent} event */
  #onKey(event) {
    if (!this.root.isConnected || event.ctrlKey || event.metaKey || event.altKey) return;
    const [{ cursor }, target] = [this, event.composedPath()[0]];
    const typing =
      'input:not([type="checkbox"]), select, textarea, [role="slider"], [role="listbox"]';
    const paging = event.key.startsWith("Page") && !target.matches?.("textarea");
    if (target.closest?.(typing) && !paging) return;
    if (event.key === " " && target.matches?.("input, button")) return;
    const forward = () => (event.shiftKey ? cursor.phase(1) : cursor.nextMove());
    const back = () => (event.shiftKey ? cursor.phase(-1) : cursor.previousMove());
    const actions = { ArrowRight: forward, PageDown: forward, ArrowLeft: back, PageUp: back };
    Object.assign(actions, { Home: () => cursor.first(), End: () => cursor.last() });
    if (event.key === " ") this.togglePlay();
    else if (event.key in actions) this.step(actions[event.key]);
    else return;
    event.preventDefault();
  }
}
