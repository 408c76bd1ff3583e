/** A student's homework: a column of questions beside the desk. It cannot tell right from wrong. */

import { registerTheme } from "../../core/colours.js";
import { button, clamp, element } from "../../core/dom.js";
import { html, patch } from "../../core/shapes.js";
import { download } from "../../export/figures.js";
import { flush, keysOf, write } from "../../hosts/address.js";
import { prose } from "../prose.js";
import { Answers } from "./answers.js";
import { Desk } from "./desk.js";

/** @typedef {{title: string, who: string, head: import("./answers.js").Head, questions: import("./desk.js").Question[]}} Paper */

export class Homework {
  at = 0;
  /** What Start again has just cleared. @type {import("./answers.js").Answer | null} */
  #cleared = null;

  /** @param {HTMLElement} main @param {Paper} paper */
  constructor(main, { title, who, head, questions }) {
    registerTheme();
    this.questions = questions;
    this.answers = new Answers(head, questions.length, () => this.open(this.at));
    this.dots = questions.map((question, i) =>
      button(`Question ${i + 1}: ${question.title}`, String(i + 1), () => this.open(i), question.title),
    );
    this.text = element("div", { "aria-live": "polite" });
    this.parts = element("ol", { type: "a" });
    this.number = element("input", { type: "number", "aria-label": "Your answer" });
    this.number.addEventListener("input", () => {
      const { valueAsNumber: typed } = this.number;
      this.#change({ ...this.#answer, number: Number.isFinite(typed) ? typed : undefined });
    });
    this.again = button("Start again", "Start again", () => this.#replace({}), "Clear this question's answer");
    this.undoer = button("Bring it back", "Bring it back", () => this.#replace(this.#cleared ?? {}), "The answer that you cleared");
    const box = element("div", { class: "try-box", role: "region", "aria-label": "Answer" }, this.parts, this.again, this.undoer);
    this.back = button("Previous question", "‹ Back", () => this.open(this.at - 1));
    this.next = button("Next question", "Next ›", () => this.open(this.at + 1));
    const save = button("Save my answers", "Save my answers", () => this.#save(), "Makes the file to hand in");
    save.className = "primary";
    this.status = element("p", { role: "status", "aria-label": "Progress" });
    const guide = element(
      "div",
      { class: "guide", role: "region", "aria-label": "Homework" },
      element("div", {}, element("h1", {}, title), element("p", { class: "quiet" }, "For ", element("bdi", {}, who))),
      element("div", { class: "dots" }, ...this.dots),
      element("div", { class: "prose", tabindex: 0 }, this.text, box),
      this.status,
      element("div", { class: "turn" }, this.back, this.next, save),
    );
    this.root = element("div", { class: "player guided homework", "aria-busy": "false" }, guide);
    this.desk = new Desk(this.root, (drawn) => this.#change({ ...drawn, number: this.#answer.number }));
    main.append(this.root);
    addEventListener("beforeunload", (event) => {
      if (!this.answers.kept && !this.answers.upToDate) event.preventDefault();
    });
    this.open(Math.trunc(Number(keysOf("hash").get("question"))) - 1 || 0);
  }

  get #answer() {
    return this.answers.all[this.at];
  }

  /** @param {number} at */
  open(at) {
    this.at = clamp(at, 0, this.questions.length - 1);
    const question = this.questions[this.at];
    patch(this.text, [html("h2", {}, `${this.at + 1}. ${question.title}`), ...question.text.map((tree) => prose(tree))]);
    const parts = question.asks.map((ask, i) => element("li", {}, ask, " ", i === question.typed ? this.number : ""));
    this.parts.replaceChildren(...parts);
    this.number.value = String(this.#answer.number ?? "");
    this.desk.open(question, this.#answer);
    [this.back.disabled, this.next.disabled] = [!this.at, this.at === this.questions.length - 1];
    write("hash", { question: this.at + 1 }, this.root);
    flush(); // a reload may follow at once
    this.#drawProgress();
  }

  /** @param {import("./answers.js").Answer} answer */
  #replace(answer) {
    const before = this.#answer;
    this.#change(answer);
    this.open(this.at);
    if (Object.values(before).some((part) => part !== undefined)) this.#offer(before);
    (this.#cleared ? this.undoer : this.again).focus();
  }

  /** @param {import("./answers.js").Answer | null} cleared */
  #offer(cleared) {
    [this.#cleared, this.again.hidden, this.undoer.hidden] = [cleared, Boolean(cleared), !cleared];
  }

  /** @param {import("./answers.js").Answer} answer */
  #change(answer) {
    this.answers.set(this.at, answer);
    this.#drawProgress();
  }

  #save() {
    download(this.answers.file(), this.answers.name);
    this.#drawProgress();
  }

  #drawProgress() {
    this.#offer(null);
    const { all, filed, upToDate, kept, name } = this.answers;
    const done = all.map(({ labels, balances, number }) => Boolean(labels && (balances || number !== undefined)));
    this.dots.forEach((dot, i) => {
      dot.className = done[i] ? "answered" : "task";
      dot.setAttribute("aria-current", String(i === this.at));
      dot.setAttribute("aria-description", done[i] ? "answered" : "to answer");
    });
    const filing = upToDate
      ? `Hand in ${name}, from your downloads.`
      : filed.saved
        ? "Your saved file is out of date, so save again."
        : "Save your answers, and hand in that file.";
    const keeping = kept ? "" : " This browser will not keep your work, so save before you leave.";
    const said = `${done.filter(Boolean).length} of ${all.length} answered. ${filing}${keeping}`;
    if (this.status.textContent !== said) this.status.textContent = said;
  }
}
