/** The player's changes to the settings. They ride on its requests, one at a time, until answered. */

/**
 * @typedef {Record<string, string | number | boolean | null>} Values null restores a default
 * @typedef {{id: string, values: Values, waiting: ((fault: string) => void)[]}} Change
 */

export class Changes {
  /** @type {Change[]} */
  #queue = [];

  /** @param {() => void} request makes a request, which will carry `pending` */
  constructor(request) {
    this.request = request;
  }

  get pending() {
    const [first] = this.#queue;
    return first ? { id: first.id, values: first.values } : null;
  }

  /** @param {Values} values @returns {Promise<string>} why they were refused, or "" */
  add(values) {
    return new Promise((done) => {
      const last = this.#queue.slice(1).at(-1);
      // A drag makes many values for the same keys, and only its latest matters.
      if (last && String(Object.keys(last.values)) === String(Object.keys(values))) {
        last.values = values;
        last.waiting.push(done);
        return;
      }
      this.#queue.push({ id: String(Math.random()), values, waiting: [done] });
      if (this.#queue.length === 1) this.request();
    });
  }

  /** @param {{id: string, fault: string} | null} answer */
  answer(answer) {
    if (!answer || answer.id !== this.#queue[0]?.id) return;
    for (const done of this.#queue.shift()?.waiting ?? []) done(answer.fault);
    if (this.#queue.length) this.request();
  }
}
