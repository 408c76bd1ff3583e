/** Answers the player's requests from a run that was recorded in advance. See tape.py. */

import { inflate, unpack } from "../core/feed.js";

const WINDOW = [-6, 15];

/** @param {string} packed */
async function parsed(packed) {
  return (await inflate(packed)).json();
}

let made = 0;

export class Tape {
  run = `tape ${made++}`;
  #head = null;
  #labelings = null;
  /** The track that follows the changes. The others hold only what differs from it. */
  #base = null;
  #track = { lens: null, frames: null };
  /** The labeling last rebuilt. Each is stored as its XOR with the one before, which undoes too. */
  #at = null;
  #queue = Promise.resolve();

  /** @param {{head: string, labelings: string, tracks: Record<string, string>}} data */
  constructor(data) {
    this.data = data;
  }

  /** A host that plays this tape. @param {object} answers any others that it gives */
  host(answers = {}) {
    const frames = (request) => (this.#queue = this.#queue.then(() => this.reply(request)));
    const inquiry = ({ topic }) => this.#head.scene.held.findings[topic] ?? { fault: "This copy does not hold that." };
    return { answers: { frames, costs: () => this.#head.scene.costBlock, inquiry, ...answers } };
  }

  /** @param {object} request */
  async reply(request) {
    this.#head ??= (await parsed(this.data.head))[0];
    this.#labelings ??= await parsed(this.data.labelings);
    const { scene, rows, optimum, shown, gaps } = this.#head;
    const [known, { first }] = [request.run === this.run, scene.held];
    const last = rows.length - 1;
    const cursor = request.cursor < 0 ? last : Math.max(first, Math.min(request.cursor, last));
    const lens = request.lens in this.data.tracks ? request.lens : -1;
    this.#base ??= await parsed(this.data.tracks[-1]);
    if (lens !== this.#track.lens) {
      const own = lens < 0 ? [] : await parsed(this.data.tracks[lens]);
      this.#track = { lens, frames: this.#base.map((frame, i) => ({ ...frame, ...own[i] })) };
    }
    const frames = [];
    const [from, to] = WINDOW.map((reach) => Math.max(cursor + reach - first, 0));
    for (const frame of known ? this.#track.frames.slice(from, to) : []) {
      if (request.frames.includes(frame.index)) continue;
      const labelings = [];
      for (const i of shown[frame.index - first]) labelings.push(await this.#labeling(i));
      frames.push({ ...frame, labelings });
    }
    const gap = request.gap && gaps[cursor] ? { ...gaps[cursor], index: cursor } : null;
    const always = { firstRow: 0, finished: true, busy: false, status: "", error: "" };
    const { serial } = request;
    return {
      ...always,
      run: this.run,
      serial,
      lens: request.lens,
      scene,
      rows,
      optimum,
      frames,
      gap,
    };
  }

  /** @param {number} wanted */
  async #labeling(wanted) {
    const arrays = ({ packed, errors }) =>
      Promise.all([unpack(packed), errors && unpack(errors.packed)]);
    this.#at ??= { index: 0, arrays: await arrays(this.#labelings[0]) };
    while (this.#at.index !== wanted) {
      const index = this.#at.index + Math.sign(wanted - this.#at.index);
      const changes = await arrays(this.#labelings[Math.max(index, this.#at.index)]);
      const changed = (old, k) => old && old.map((value, p) => value ^ changes[k][p]);
      this.#at = { index, arrays: this.#at.arrays.map(changed) };
    }
    const [values, errors] = this.#at.arrays;
    return { ...this.#labelings[wanted], values, errors: errors && { values: errors } };
  }
}
