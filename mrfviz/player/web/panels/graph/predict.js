/** Predict, then reveal: the user draws a cut before the flow is pushed. Python prices it. */

import { button, element } from "../../core/dom.js";
import { guessedCut } from "./guessed-cut.js";

/** @typedef {Map<number, {state: number, labels: number[], start: number}>} Guess */

export class Prediction {
  on = false;
  revealed = false;
  /** A lesson asks about one move; otherwise each reveal leads on to the next. */
  single = false;
  /** @type {Guess} */
  guess = new Map();
  #frame = null;
  #run = "";

  /** @param {import("../../core/player.js").Player} player */
  constructor(player) {
    this.player = player;
    this.message = element("p", { role: "status", "aria-label": "Prediction" });
    this.onward = element("button", { type: "button", class: "primary" });
    this.onward.addEventListener("click", () => this.step(1));
    this.done = button("Stop predicting", "Done", () => this.stop());
    this.root = element("div", { class: "prediction", hidden: true });
    this.root.append(this.message, this.onward, this.done);
  }

  get asking() {
    return this.on && !this.revealed;
  }

  /** The guess as a cut of the graph on the screen, with its `cost`. */
  get cut() {
    return guessedCut(this.player.view.frame.graph, this.guess);
  }

  /** The guess, for Python to price, once it is to be revealed. */
  get spelled() {
    if (!this.on || !this.revealed) return "";
    return [...this.guess].map(([variable, { state }]) => `${variable}:${state}`).join(",");
  }

  /** Ask about this move if it has not been cut yet, and otherwise about the next. */
  start() {
    const { frame, stage } = this.player.view;
    this.begin();
    this.#ask(frame.index + (stage.reveal === "cut" && !this.player.cursor.atEnd));
  }

  /** @param {boolean} single */
  begin(single = false) {
    Object.assign(this, { on: true, revealed: false, single, guess: new Map() });
    this.#frame = null;
  }

  stop() {
    this.on = false;
    this.player.update(true);
  }

  /** Reveal, or go to the next question or the one before. @param {1 | -1} direction */
  step(direction) {
    const { cursor } = this.player;
    if (!this.#frame) return;
    const { index } = this.#frame;
    if (direction > 0 && this.asking && this.guess.size) this.player.step(() => cursor.go(index));
    else if (direction < 0) this.#ask(this.revealed ? index : index - 1);
    else if (this.single || this.#frame.last) this.stop();
    else this.#ask(index + 1);
  }

  /** @param {number} index */
  #ask(index) {
    const { cursor, feed } = this.player;
    const move = Math.max(
      feed.finished ? Math.min(index, feed.rows.length - 1) : index,
      feed.first,
    );
    this.player.step(() => cursor.goToPhase(move, "build"));
    this.player.update(true);
  }

  /** A click on a pixel: its next label. False if it has no choice. @param {number} variable */
  cycle(variable) {
    const choice = this.asking && this.guess.get(variable);
    if (!choice) return false;
    const { labels, start } = choice;
    do choice.state = (choice.state + 1) % labels.length;
    while (choice.state !== start && labels[choice.state] === labels[start]);
    this.player.redraw();
    this.player.announce("guessed");
    return true;
  }

  /** A click on a node: it changes sides. @param {number} variable @param {number} state */
  flip(variable, state) {
    const choice = this.asking && this.guess.get(variable);
    if (!choice) return;
    choice.state = choice.state >= state ? state - 1 : state;
    this.player.redraw();
    this.player.announce("guessed");
  }

  /** Follow the player to a stage. @param {object} frame @param {object} stage */
  follow(frame, stage) {
    const { feed } = this.player;
    const same = frame.index === this.#frame?.index && this.#run === feed.run;
    this.revealed = stage.reveal === "flow" || stage.reveal === "cut";
    // Arriving at another move's answer, there is no guess to price.
    if ((this.revealed && !same) || !frame.guessable) this.on = false;
    if (this.on && frame !== this.#frame) {
      const state = ({ variable, start }) => (same && this.guess.get(variable)?.state) ?? start;
      const entry = (choice) => ({ ...choice, state: same ? state(choice) : choice.start });
      this.guess = new Map(frame.choices.map((choice) => [choice.variable, entry(choice)]));
    }
    [this.#frame, this.#run] = [frame, feed.run];
    this.root.hidden = !this.on;
    this.player.root.classList.toggle("asking", this.asking);
    if (!this.on) return;
    const text = this.#text(frame);
    if (this.message.textContent !== text) this.message.textContent = text;
    const reveals = this.asking && this.guess.size > 0;
    this.onward.textContent = reveals ? "Reveal" : "Next question";
    this.onward.hidden = !reveals && (this.single || frame.last);
    this.done.hidden = this.single;
  }

  #text(frame) {
    const { verdict, scene } = this.player.feed;
    if (frame.unjudged)
      return "This copy holds no answers for this move here. The app has them all.";
    if (!this.guess.size)
      return "No pixel here has a choice in this move, so there is nothing to predict.";
    if (this.revealed) {
      const mine = String(verdict?.key) === String([frame.index, this.spelled]);
      return frame.verdicts?.[this.spelled] ?? (mine ? verdict.text : "Pricing your cut…");
    }
    const some = !scene.names || (scene.held && this.guess.size < scene.names.length);
    const rest =
      some && frame.graph.cut.outside !== null ? " Only those in the lens are yours." : "";
    return `Which pixels will move? Click them, or click nodes to draw your cut.${rest}`;
  }
}
