/** The residual network of a move's graph, for a flow that the reader pushes. */

import { SINK, SOURCE } from "../graph/graph-types.js";
import { tidy } from "../../core/sums.js";

/**
 * @typedef {import("../graph/graph-types.js").Graph} Graph
 * @typedef {{tail: number, head: number, capacity: number, flow: number}} Pipe
 *   all the arcs from one node to another; `flow` is the negative of its opposite's
 */

const TINY = 1e-9;

export class ResidualNetwork {
  /** @type {Map<string, Pipe>} */
  pipes = new Map();
  /** What the reader has pushed, and the most that can be. */
  pushed = 0;
  most = 0;

  /** Through a lens, the solver's flow that passes outside it is there from the start. @param {Graph} graph */
  constructor(graph) {
    const drawn = new Set(graph.nodes.filter(({ kind }) => kind !== "more").map(({ id }) => id));
    for (const { tail, head, value, amount } of graph.arcs.filter((arc) => drawn.has(arc.tail) && drawn.has(arc.head))) {
      for (const [u, v] of [[tail, head], [head, tail]])
        if (!this.pipe(u, v)) this.pipes.set(`${u} ${v}`, { tail: u, head: v, capacity: 0, flow: 0 });
      /** @type {Pipe} */ (this.pipe(tail, head)).capacity += value ?? Infinity;
      this.#send([tail, head], amount);
    }
    for (let path; (path = this.#search(({ flow }) => flow > TINY).get(SINK)); ) {
      const amount = Math.min(...this.along(path).map(({ flow }) => flow));
      this.#send(path, -amount);
      this.most = tidy(this.most + amount);
    }
    if (graph.cut.outside === null) for (const pipe of this.pipes.values()) pipe.flow = 0;
  }

  /** @param {number} tail @param {number} head */
  pipe(tail, head) {
    return this.pipes.get(`${tail} ${head}`);
  }

  /** @param {Pipe | undefined} pipe */
  room(pipe) {
    const left = pipe && pipe.head !== SOURCE && pipe.tail !== SINK ? pipe.capacity - pipe.flow : 0;
    return left > TINY ? tidy(left) : 0;
  }

  /** @param {number[]} path */
  along(path) {
    return path.slice(1).map((head, i) => /** @type {Pipe} */ (this.pipe(path[i], head)));
  }

  /** A shortest path to each node that s reaches. @param {boolean} backward whether it may undo flow */
  paths(backward = true) {
    return this.#search((pipe) => this.room(pipe) > 0 && (backward || pipe.flow > -TINY));
  }

  /** Fill a path from s to t, and return how much that took. @param {number[]} path */
  push(path) {
    const amount = Math.min(...this.along(path).map((pipe) => this.room(pipe)));
    this.#send(path, amount);
    this.pushed = tidy(this.pushed + amount);
    return amount;
  }

  /** @param {number[]} path @param {number} amount */
  #send(path, amount) {
    for (const pipe of this.along(path)) {
      pipe.flow = tidy(pipe.flow + amount);
      /** @type {Pipe} */ (this.pipe(pipe.head, pipe.tail)).flow = -pipe.flow;
    }
  }

  /** @param {(pipe: Pipe) => boolean} usable */
  #search(usable) {
    const found = new Map([[SOURCE, [SOURCE]]]);
    for (const [node, path] of found)
      for (const pipe of node === SINK ? [] : this.pipes.values())
        if (pipe.tail === node && !found.has(pipe.head) && usable(pipe)) found.set(pipe.head, [...path, pipe.head]);
    return found;
  }
}
