/** A student's answers: kept in the browser, in the form of the file that they hand in. See handins.py. */

/**
 * @typedef {{labels?: number[], balances?: number[][], number?: number}} Answer only what the student has changed
 * @typedef {{format: string, version: number, homework: string, student: string, numbers: string, name: string}} Head
 */

export class Answers {
  /** @type {Answer[]} */
  all = [];
  /** When the file was last saved, and the answers that it holds. */
  filed = { saved: "", answers: "" };
  /** False once the browser has refused to keep them. */
  kept = true;

  /** @param {Head} head @param {number} count of questions @param {() => void} changedElsewhere */
  constructor(head, count, changedElsewhere) {
    this.head = head;
    this.key = `mrfviz-homework-${head.student}`;
    this.name = `answers-${head.student.slice(0, 8)}.json`;
    this.all = Array.from({ length: count }, () => ({}));
    this.#load();
    // Otherwise a second tab would write its old answers over this one's.
    addEventListener("storage", ({ key }) => {
      if (key !== this.key) return;
      this.#load();
      changedElsewhere();
    });
  }

  /** Whether the last file saved holds what is on the page. */
  get upToDate() {
    return this.filed.answers === JSON.stringify(this.all);
  }

  /** @param {number} question @param {Answer} answer */
  set(question, answer) {
    this.all[question] = answer;
    this.#store();
  }

  /** The file to hand in. */
  file() {
    const saved = new Date().toISOString();
    this.filed = { saved, answers: JSON.stringify(this.all) };
    this.#store();
    const text = JSON.stringify({ ...this.head, saved, answers: this.all });
    return new Blob([text], { type: "application/json" });
  }

  #load() {
    try {
      const held = JSON.parse(localStorage.getItem(this.key) ?? "null");
      const { version, numbers } = this.head;
      if (held?.version !== version || held.numbers !== numbers) return;
      this.all = this.all.map((_, i) => ({ ...held.answers[i] }));
      this.filed = { ...this.filed, ...held.filed };
    } catch (error) {
      this.kept = error instanceof SyntaxError;
    }
  }

  #store() {
    try {
      const held = { ...this.head, answers: this.all, filed: this.filed };
      localStorage.setItem(this.key, JSON.stringify(held));
      this.kept = true;
    } catch {
      this.kept = false;
    }
  }
}
