/** What has arrived of a run, and the requests for the rest. See session/watch.py for the other end. */

import { palette } from "./colours.js";
import { ghostOf } from "./ghost.js";

const [POLL_MS, PATIENT_POLL_MS] = [120, 1500];
const LOST_MS = 2500;
const KEPT_FRAMES = 300;
const NEARBY = [-3, -2, -1, 1, 2, 3, 4, 5, 6];

/** @param {string} packed deflated bytes in base64 @returns {Response} */
export function inflate(packed) {
  const bytes = Uint8Array.from(atob(packed), (c) => c.charCodeAt(0));
  return new Response(new Response(bytes).body.pipeThrough(new DecompressionStream("deflate")));
}

/** @param {string} packed @returns {Promise<Uint16Array>} */
export async function unpack(packed) {
  return new Uint16Array(await inflate(packed).arrayBuffer());
}

/** The same spot of a picture whose size has changed, or else −1. @param {number} lens */
function rescaled(lens, previous, scene) {
  if (lens < 0 || !previous?.image || !scene.image || previous.picture.points || scene.picture.points) return -1;
  if (previous.values.problem !== scene.values.problem) return -1;
  const [old, now] = [previous.shape, scene.shape];
  const spot = [Math.floor(lens / old[1]), lens % old[1]];
  const [y, x] = spot.map((at, axis) => Math.floor(((at + 0.5) * now[axis]) / old[axis]));
  return y * now[1] + x;
}

/** A volume's frame, with its lens in the slice across this axis. @param {object} frame @param {number} axis */
function turned(frame, axis) {
  const sent = frame.sent ?? frame;
  return sent.turns ? { ...sent, ...sent.turns[axis], sent } : frame;
}

export class Feed {
  run = "";
  scene = null;
  colours = [];
  rows = [];
  /** The frames made for the current lens, by move. */
  frames = new Map();
  lens = -1;
  /** In a volume, the axis that the lens's slice lies across. */
  axis = 0;
  tighten = 0;
  finished = false;
  /** Whether the previous run's curves are kept. */
  ghosts = true;
  ghost = null;
  verdict = null;
  optimum = null;
  /** What Prove found. See proving.py. */
  proof = null;
  gap = null;
  status = "";
  error = "";
  /** Why the run was stopped early, if it was. */
  notice = "";
  #serial = 0;
  #awaited = 0;
  #busy = true;
  #patient = false;
  #sent = "";
  #tightened = 0;
  #timer = 0;
  #queue = Promise.resolve();

  /**
   * @param {{send: (request: object) => void, want: () => {cursor: number, gap: boolean, prove: boolean, guess: string},
   *   restarted: (previous: object | null, edited: boolean) => void, updated: () => void}} player
   */
  constructor(player) {
    this.player = player;
  }

  /** The first move that can be shown. A tape may begin in the middle of a run. */
  get first() {
    return this.scene?.held?.first ?? 0;
  }

  /** Ask even though nothing is lacking, since the host may have another run. */
  refresh() {
    this.#send();
  }

  /** Replies are unpacked one at a time, so that they apply in order. @param {object} reply */
  receive(reply) {
    this.#queue = this.#queue.then(() => this.#apply(reply)).catch(console.error);
  }

  /** @param {number} variable or −1 to follow the changes */
  moveLens(variable) {
    if (variable === this.lens) return;
    this.lens = variable;
    this.frames = new Map();
  }

  /** The name of that axis, or "" for the one that a volume opens on. */
  get slices() {
    const volume = this.scene?.picture?.volume;
    return volume && volume.axis !== this.axis ? volume.axes[this.axis] : "";
  }

  set slices(name) {
    const volume = this.scene?.picture?.volume;
    if (volume) this.turn([...volume.axes].includes(name) ? volume.axes.indexOf(name) : volume.axis);
  }

  /** @param {number} axis */
  turn(axis) {
    this.axis = axis;
    for (const [index, frame] of this.frames) this.frames.set(index, turned(frame, axis));
  }

  /** Ask at once if what is wanted has changed, and otherwise soon if more is on its way. */
  ask() {
    const { cursor, gap, confidence, prove, guess } = this.player.want();
    const shown = cursor < 0 ? this.rows.length - 1 : cursor;
    const fresh = this.#wanted() !== this.#sent;
    if (fresh && !this.frames.has(shown)) return this.#send();
    // Each request makes the page rerender, so a step within the frames in hand sends none.
    const lacks = (i) => i >= this.first && i < this.rows.length && !this.frames.has(i);
    const needy =
      gap ||
      confidence ||
      prove ||
      guess ||
      this.tighten !== this.#tightened ||
      NEARBY.some((step) => lacks(shown + step));
    if (!this.#awaited && (this.#busy || (fresh && needy)))
      this.#later(this.#patient && !lacks(shown + 1) ? PATIENT_POLL_MS : POLL_MS);
  }

  #wanted() {
    return JSON.stringify([this.run, this.player.want(), this.lens, this.tighten]);
  }

  stop() {
    clearTimeout(this.#timer);
    this.#timer = this.#awaited = 0;
  }

  /** @param {number} delay */
  #later(delay) {
    this.#timer ||= setTimeout(() => this.#send(), delay);
  }

  #send() {
    this.stop();
    const { run, lens, tighten } = this;
    [this.#sent, this.#tightened] = [this.#wanted(), tighten];
    this.#awaited = ++this.#serial;
    const held = { rows: this.rows.length, frames: [...this.frames.keys()] };
    this.player.send({ run, serial: this.#serial, lens, tighten, ...this.player.want(), ...held });
    this.#later(LOST_MS);
  }

  /** @param {object} reply */
  async #apply(reply) {
    const labelings = reply.frames.flatMap((frame) => frame.labelings);
    const packed = [...labelings, ...labelings.map(({ errors }) => errors), reply.gap].filter(
      Boolean,
    );
    await Promise.all(packed.map(async (item) => (item.values ??= await unpack(item.packed))));
    if (reply.run !== this.run) {
      if (!reply.scene) return this.#send();
      this.#restart(reply);
    }
    if (reply.serial >= this.#awaited) this.stop();
    if (reply.firstRow <= this.rows.length) {
      reply.rows.forEach((row, i) => (this.rows[reply.firstRow + i] = row));
      this.finished = reply.finished;
    }
    if (reply.lens === this.lens)
      for (const frame of reply.frames) this.frames.set(frame.index, turned(frame, this.axis));
    for (const index of [...this.frames.keys()].slice(0, -KEPT_FRAMES)) this.frames.delete(index);
    this.proof = reply.proof ?? this.proof;
    const optimum = reply.optimum ?? this.proof?.optimum;
    Object.assign(this, { optimum, gap: reply.gap, verdict: reply.verdict });
    Object.assign(this, { status: reply.status, error: reply.error, notice: reply.notice });
    [this.#busy, this.#patient] = [reply.busy, reply.patient];
    this.player.updated();
  }

  /** A new run begins; the old one's curves stay as a ghost. @param {object} reply */
  #restart({ run, scene, edited }) {
    const previous = this.scene;
    if (previous?.problem !== scene.problem) {
      this.ghost = null;
      this.lens = rescaled(this.lens, previous, scene);
      this.axis = scene.picture?.volume?.axis ?? 0;
    } else if (this.rows.length && this.ghosts) {
      this.ghost = ghostOf(previous, this.rows, scene);
    }
    Object.assign(this, { run, scene, rows: [], frames: new Map(), finished: false, tighten: 0 });
    this.proof = null;
    this.colours = palette(scene);
    this.stop();
    this.player.restarted(previous, edited);
  }
}
