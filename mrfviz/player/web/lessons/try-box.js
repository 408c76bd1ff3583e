/** A lesson's Try it region: the question, the task's own controls, and the verdict on a try. */

import { button, element } from "../core/dom.js";
import { outcome, record } from "./progress.js";
import { prose } from "./prose.js";
import { html, patch } from "../core/shapes.js";
import { written } from "../core/sums.js";

/**
 * @typedef {import("./prose.js").Tree} Tree
 * @typedef {{kind: string, key: string, ask: Tree[], hints: Tree[][], answer: Tree[],
 *   slider?: any, target?: any, cuts?: any, step?: string, argument?: any}} Task see tours.py
 * @typedef {{result: "empty" | "wrong" | "right", says: Tree[]}} Verdict
 * @typedef {object} Activity one kind of task, under way
 * @property {Node[]} [controls]
 * @property {() => Tree[]} [says] a reading that follows the reader's hand
 * @property {() => Verdict} [judge] absent where nothing is checked
 * @property {() => Tree[]} [reveal] shows the answer in the figure, and says what it is
 * @property {string} [hint] for a task that brings none
 * @property {() => void} [shown] the player has arrived at a place
 */

/** One of Python's sentences, with its {fields} filled in. @param {string} words @param {Record<string, string | number>} values @returns {Tree[]} */
export function sentence(words, values = {}) {
  const spell = (/** @type {string | number} */ value) =>
    typeof value === "string" ? value : written(value);
  return [["p", {}, words.replace(/\{(\w+)\}/g, (_, name) => spell(values[name]))]];
}

/** @param {string} words @param {Tree[]} trees @returns {Tree[]} */
function led(words, [first, ...rest]) {
  const inside = typeof first === "string" ? [first] : /** @type {Tree[]} */ (first.slice(2));
  return [["p", {}, ["strong", {}, words], " ", ...inside], ...rest];
}

export class TryBox {
  /** @type {Task | null} */
  task = null;
  /** @type {Activity} */
  activity = {};
  /** Whether the task has been met, or its answer shown, since the stop was opened. */
  settled = false;
  #misses = 0;

  /** @param {string} lesson its key @param {{again: () => void, recorded: () => void}} tour */
  constructor(lesson, tour) {
    this.lesson = lesson;
    this.tour = tour;
    this.mark = element("span", { class: "mark" });
    this.ask = element("div");
    this.controls = element("div", { class: "handles" });
    this.reading = element("div", { role: "status", "aria-label": "Result" });
    this.verdict = element("div", { class: "judged", role: "status", "aria-label": "Verdict" });
    const check = button("Check", "Check", () => this.check());
    check.className = "check-try";
    this.buttons = element(
      "div",
      { class: "actions" },
      check,
      button("Show the answer", "Show the answer", () => this.reveal()),
      button("Start again", "Start again", tour.again),
    );
    this.root = element(
      "div",
      { class: "try-box", role: "region", "aria-label": "Try it", hidden: true },
      element("h3", {}, "Try it", this.mark),
      ...[this.ask, this.controls, this.reading, this.buttons, this.verdict],
    );
  }

  /** Whether a clicker's next press should show the answer. */
  get asking() {
    return Boolean(this.activity.judge) && !this.settled;
  }

  close() {
    [this.task, this.activity, this.root.hidden] = [null, {}, true];
  }

  /** @param {Task} task @param {Activity} activity */
  open(task, activity) {
    Object.assign(this, { task, activity, settled: false });
    this.#misses = 0;
    this.root.hidden = false;
    this.buttons.hidden = !activity.judge;
    this.controls.replaceChildren(...(activity.controls ?? []));
    write(this.ask, task.ask);
    this.#refresh();
    this.#drawMark();
  }

  /** The reader has changed something, so the last verdict no longer stands. */
  changed() {
    this.#refresh();
    if (!this.activity.judge) this.#record("done");
  }

  check() {
    const { task, activity } = this;
    if (!task || !activity.judge) return;
    const { result, says } = activity.judge();
    if (result === "empty") return this.#say(result, says);
    if (result === "right") {
      this.settled = true;
      this.#say(result, [...led("✓ Right.", says), ...task.answer]);
      return this.#record(this.#outcome === "shown" ? "shown" : "done");
    }
    const hint = task.hints[Math.min(this.#misses++, task.hints.length - 1)];
    const hinted = led("Hint:", hint ?? sentence(activity.hint ?? ""));
    this.#say(result, [...led("Not yet.", says), ...hinted]);
  }

  reveal() {
    const { task, activity } = this;
    if (!task || !activity.reveal) return;
    const solved = activity.judge?.().result === "right" && this.#outcome === "done";
    const says = activity.reveal();
    this.settled = true;
    this.#refresh();
    this.#say("shown", [...led("The answer.", says), ...task.answer]);
    this.#record(solved ? "done" : "shown");
  }

  get #outcome() {
    return this.task && outcome(this.lesson, this.task.key);
  }

  #refresh() {
    write(this.reading, this.activity.says?.() ?? []);
    this.#say("", []);
  }

  /** @param {string} result @param {Tree[]} trees */
  #say(result, trees) {
    this.verdict.dataset.result = result;
    write(this.verdict, trees);
    if (trees.length) this.verdict.scrollIntoView({ block: "nearest" });
  }

  /** @param {import("./progress.js").Outcome} result */
  #record(result) {
    if (this.task) record(this.lesson, this.task.key, result);
    this.#drawMark();
    this.tour.recorded();
  }

  #drawMark() {
    const words = { done: "✓ done", shown: "answer seen", none: "" };
    patch(this.mark, [html("span", {}, words[this.#outcome ?? "none"] ?? "")]);
  }
}

/** @param {Element} node @param {Tree[]} trees */
function write(node, trees) {
  patch(
    node,
    trees.map((tree) => prose(tree)),
  );
}

/**
 * A slider over a list of values.
 * @param {string} name @param {string[]} values @param {number} start @param {(i: number) => void} moved
 */
export function rail(name, values, start, moved) {
  const attributes = { type: "range", min: 0, max: values.length - 1, "aria-label": name };
  const input = /** @type {HTMLInputElement} */ (element("input", attributes));
  const shown = element("b", { "aria-hidden": "true" });
  const set = (/** @type {number} */ i) => {
    input.value = String(i);
    shown.textContent = `${name} = ${values[i]}`;
    const number = Number(values[i].replaceAll(",", ""));
    input.setAttribute("aria-valuenow", String(Number.isNaN(number) ? i : number));
    input.setAttribute("aria-valuetext", values[i]);
  };
  input.addEventListener("input", () => {
    set(input.valueAsNumber);
    moved(input.valueAsNumber);
  });
  set(start);
  return { root: element("div", { class: "rail" }, shown, input), set };
}
