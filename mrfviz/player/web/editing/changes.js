/** What Undo and Redo bring back of work that changes no problem, so the session never hears of it. */

/** @template State plain data that is never changed in place */
export class Changes {
  /** @type {[State[], State[]]} */
  #stacks = [[], []];

  /** A change begins. @param {State} before */
  note(before) {
    this.#stacks = [[...this.#stacks[0], before], []];
  }

  /** The state to go to: −1 undoes, and 1 redoes. @param {-1 | 1} direction @param {State} now */
  step(direction, now) {
    const [from, to] = direction < 0 ? this.#stacks : this.#stacks.toReversed();
    while (JSON.stringify(from.at(-1)) === JSON.stringify(now)) from.pop(); // it changed nothing
    if (from.length) to.push(now);
    return from.pop();
  }

  clear() {
    this.#stacks = [[], []];
  }
}
