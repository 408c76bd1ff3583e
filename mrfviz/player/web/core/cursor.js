/** Where the player stands in a run: a move, and a stage of that move. */

import { clamp } from "./dom.js";

const END = Infinity;

export class Cursor {
  /** Either may be END: the run's last move, whenever that comes, or the move's last stage. */
  move = 0;
  stage = 0;
  /** Whether the flow phase goes one augmenting path at a time. */
  paths = false;
  /** A phase that was asked for by name, until its move has arrived. */
  #named = null;

  /** @param {import("./feed.js").Feed} feed */
  constructor(feed) {
    this.feed = feed;
  }

  /** The move to show: the one asked for, or the nearest that has been made. */
  get index() {
    return Math.min(this.move, this.feed.rows.length - 1);
  }

  /** The move to ask the server for. */
  get wanted() {
    return this.move === END ? -1 : this.move;
  }

  get #stages() {
    return this.feed.frames.get(this.index)?.stages;
  }

  /** Whether the current move has been played to its last phase. */
  get #complete() {
    return this.stage >= (this.#stages?.length ?? END) - 1;
  }

  get #onLastMove() {
    return this.move === END || (this.feed.finished && this.move >= this.feed.rows.length - 1);
  }

  get atEnd() {
    return this.feed.finished && this.#onLastMove && this.#complete;
  }

  /** @param {number} move @param {number} stage */
  go(move, stage = END) {
    this.#named = null;
    if (move < this.feed.first) [this.move, this.stage] = [this.feed.first, 0];
    else [this.move, this.stage] = [move, stage];
    // Standing on the last move means standing on the result, also after a change of parameter.
    if (this.#onLastMove && stage === END && move >= this.feed.first) this.move = END;
  }

  /** @param {number} move @param {string} phase @param {number} path from 1, within the flow phase */
  goToPhase(move, phase, path = 0) {
    this.go(move, 0);
    this.#named = { phase, path };
  }

  /** Another solver has other phases, so stay on this one by its name. @param {{phase: string}} stage */
  keepPhase({ phase }) {
    if (this.stage !== END && this.stage !== 0) this.#named = { phase, path: 0, kept: true };
  }

  /** Find a phase that was asked for by name. @returns {string} what was wrong with it */
  resolve() {
    if (!this.#named) return "";
    const { phase, path, kept } = this.#named;
    const found = path
      ? this.#stages.indexOf(this.#stages.filter((stage) => stage.path)[path - 1])
      : this.#stages.findLastIndex((stage) => stage.phase === phase);
    const last = found < 0 || found === this.#stages.length - 1;
    const fault = phase && found < 0 && (path ? `path ${path}` : `phase “${phase.slice(0, 20)}”`);
    const beyond = this.move !== END && this.move > this.index && `move ${this.move + 1}`;
    this.go(this.index, last ? END : found);
    if (kept) return "";
    if (beyond) return `This run has no ${beyond}, so its last is shown.`;
    return fault ? `This move has no ${fault}, so its end is shown.` : "";
  }

  first() {
    this.go(-1);
  }

  last() {
    this.go(END);
  }

  nextMove() {
    this.go(this.#complete ? this.move + 1 : this.move);
  }

  previousMove() {
    this.go((this.#onLastMove ? this.index : this.move) - 1);
  }

  /** @param {1 | -1} direction */
  phase(direction) {
    const stages = this.#stages;
    if (!stages) return;
    let next = Math.min(this.stage, stages.length - 1) + direction;
    while (stages[next]?.path && !this.paths) next += direction;
    if (next < 0) this.go(this.index - 1);
    else if (next < stages.length) this.go(this.index, next === stages.length - 1 ? END : next);
    else if (!this.#onLastMove) this.go(this.index + 1, 0);
  }

  /** To the last move of this sweep or the next, or of the one before. @param {1 | -1} direction */
  sweep(direction) {
    const { rows } = this.feed;
    const from = clamp(this.index + (direction > 0 && this.#complete), 0, rows.length - 1);
    const sweep = rows[from]?.sweep - (direction < 0);
    this.go(rows.findLastIndex((row) => row.sweep === sweep));
  }
}
