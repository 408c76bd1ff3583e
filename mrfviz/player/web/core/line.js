/** The player's one way to ask its host. See session/protocol.py for the other end. */

/**
 * @typedef {import("./protocol.js").Questions} Questions
 * @typedef {import("./protocol.js").Answers} Answers
 * @typedef {import("./protocol.js").Change} Change
 * @typedef {NonNullable<Change["values"]>} Values null restores a default
 * @typedef {{
 *   send?: (message: import("./protocol.js").Message) => void,
 *   answers?: {[K in keyof Questions]?: (body: Questions[K]) => Promise<Answers[K]> | Answers[K]},
 *   lesson?: string, uploads?: boolean, query?: () => string,
 * }} Host `send` reaches a session. `answers` are those that the host gives by itself. `lesson` is
 *   the first lesson's address, and `uploads` says that a user can bring files. `query` stands
 *   in for the page's address, where that is someone else's.
 */

const LOST_MS = 2500;

export class Line {
  /** @type {Host} */
  host = {};
  /** One of each kind is open at a time. @type {Map<string, {id: string, body: unknown, done: (answer: any) => void}>} */
  #open = new Map();
  /** The id of the latest that was heard of each kind. @type {Record<string, string>} */
  #heard = {};
  /** @type {[string, (body: any) => void][]} */
  #listeners = [];
  /** @type {{change: Change, waiting: ((fault: string) => void)[]}[]} */
  #changes = [];
  #timer = 0;

  /** Whether there is a session, which can solve other settings. */
  get live() {
    return Boolean(this.host.send);
  }

  /**
   * A newer question of the same kind takes this one's place, which is then answered with null.
   * @template {keyof Questions} K
   * @param {K} kind @param {Questions[K]} body @returns {Promise<Answers[K] | null>}
   */
  async ask(kind, body) {
    const { host } = this;
    const local = host.answers?.[kind];
    if (local) {
      const answer = await local(body);
      if (host === this.host) this.#tell(kind, answer);
      return answer;
    }
    if (!this.live) return null;
    this.#open.get(kind)?.done(null);
    return new Promise((done) => {
      this.#open.set(kind, { id: String(Math.random()), body, done });
      this.send();
    });
  }

  /**
   * Hear every answer of one kind, and its news.
   * @template {keyof Answers} K
   * @param {K} kind @param {(body: Answers[K]) => void} action
   */
  hear(kind, action) {
    this.#listeners.push([kind, action]);
  }

  /** Changes are made one at a time, in order. @param {Change} change @returns {Promise<string>} why it was refused, or "" */
  change(change) {
    return new Promise((done) => {
      const last = this.#changes.slice(1).at(-1);
      // A drag makes many values for the same keys, and only its latest matters.
      const drag = change.gesture && change.gesture === last?.change.gesture;
      if (last && drag) Object.assign(last, { change, waiting: [...last.waiting, done] });
      else if (this.#changes.push({ change, waiting: [done] }) === 1) this.#makeChanges();
    });
  }

  /** @param {Values} values @param {string} gesture the same for all the changes of one drag */
  set(values, gesture = "") {
    return this.change({ values, gesture });
  }

  async #makeChanges() {
    while (this.#changes.length) {
      const fault = await this.ask("change", this.#changes[0].change);
      for (const done of this.#changes.shift()?.waiting ?? []) done(fault ?? "");
    }
  }

  /** Send what is open, now and again until it is answered. */
  send() {
    clearTimeout(this.#timer);
    const asked = [...this.#open].map(([kind, { id, body }]) => [kind, { id, body }]);
    this.host.send?.({ asked: Object.fromEntries(asked), seen: { ...this.#heard } });
    this.#timer = setTimeout(() => this.#open.size && this.send(), LOST_MS);
  }

  /** @param {Record<string, import("./protocol.js").Said>} reply */
  receive(reply) {
    // The place to go to must be known before the frames of its run are.
    const order = Object.entries(reply).sort(([a], [b]) => +(a === "frames") - +(b === "frames"));
    for (const [kind, said] of order) {
      if (kind === "frames" || said.id !== this.#heard[kind]) this.#tell(kind, said.body);
      this.#heard[kind] = said.id;
      const question = this.#open.get(kind);
      if (question?.id !== said.id) continue;
      this.#open.delete(kind);
      question.done(said.body);
    }
  }

  /** @param {string} kind @param {unknown} body */
  #tell(kind, body) {
    for (const [wanted, action] of this.#listeners) if (wanted === kind) action(body);
  }
}
