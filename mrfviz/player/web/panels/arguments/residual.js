/** Max-flow equals min-cut: the reader pushes paths through the move's residual graph. */

import { Argument, action } from "./argument.js";
import { key } from "../../core/dom.js";
import { Drawing } from "../graph/graph-drawing.js";
import { measureIn } from "../graph/graph-labels.js";
import { GraphLayout } from "../graph/graph-layout.js";
import { SINK, SOURCE } from "../graph/graph-types.js";
import { ResidualNetwork } from "./residual-network.js";
import { html } from "../../core/shapes.js";
import { equation, sum, written } from "../../core/sums.js";
import { forDevice } from "../../core/touch.js";

/** @typedef {import("../graph/graph-types.js").Graph} Graph */

export class Residual extends Argument {
  opener = { selector: '[aria-label="st-graph"] :is(.source, .sink)', purpose: "to push the flow yourself" };
  height = 400;
  /** @type {Graph | null} */
  #graph = null;
  /** @type {GraphLayout | null} */
  #layout = null;
  /** The paths that a lesson begins with, those pushed since, and the one being drawn. @type {number[][]} */
  #given = [];
  /** @type {number[][]} */
  #pushed = [];
  #path = [SOURCE];
  #refusal = "";

  /** @param {any} player */
  constructor(player) {
    super(player, "Residual graph", "Labeling", 480);
    this.root.classList.add("residual");
    const pick = (/** @type {Event} */ { target }) => {
      const node = /** @type {Element} */ (target).closest("[data-node][role=button]");
      if (node) this.#extend(Number(node.getAttribute("data-node")));
      if (node) player.redraw();
    };
    this.body.addEventListener("click", pick);
    this.body.addEventListener("keydown", (event) => event.key === "Enter" && pick(event));
  }

  reset() {
    [this.#given, this.#pushed, this.#path, this.#refusal] = [[], [], [SOURCE], ""];
    this.changes.clear();
  }

  get work() {
    return { pushed: [...this.#pushed], path: [...this.#path] };
  }

  set work({ pushed, path }) {
    [this.#pushed, this.#path, this.#refusal] = [[...pushed], [...path], ""];
  }

  /** A lesson's task. @param {{paths: number[][]}} task */
  begin({ paths }) {
    this.reset();
    this.#given = paths;
  }

  /** @returns {import("./argument.js").Judged} */
  judge() {
    const network = this.#network;
    if (!this.#pushed.length) return { result: "empty", text: "Push a path first: pick its nodes in order, and end at t." };
    if (network.paths().has(SINK)) return { result: "wrong", text: `The flow is ${written(network.pushed)}, and s still reaches t.` };
    return { result: "right", text: `A flow of ${written(network.pushed)}, and no path is left.` };
  }

  reveal() {
    for (let path; (path = this.#network.paths().get(SINK)); ) this.#pushed.push(path);
    this.#path = [SOURCE];
    return `The paths ${this.#pushed.map((path) => this.#spell(path)).join("; ")} bring the flow to ${written(this.#network.pushed)}.`;
  }

  /** @param {string} act */
  act(act) {
    this.changes.note(this.work);
    const path = act === "push" && this.#network.paths().get(SINK);
    if (path) this.#pushed.push(path);
    else if (this.#path.length === 1) this.#pushed.pop();
    [this.#path, this.#refusal] = [[SOURCE], ""];
    this.player.announce("tried");
  }

  get #network() {
    const network = new ResidualNetwork(/** @type {Graph} */ (this.#graph));
    for (const path of [...this.#given, ...this.#pushed]) network.push(path);
    return network;
  }

  /** @param {number[]} path */
  #spell(path) {
    return path.map((id) => this.#graph?.nodes.find((node) => node.id === id)).map((node) => (node?.called ?? node?.name)?.replace(/_\{(.*)\}/, ".$1")).join(" → ");
  }

  /** @param {number} id */
  #extend(id) {
    const [network, last] = [this.#network, this.#path[this.#path.length - 1]];
    this.#refusal = "";
    if (!network.paths().has(SINK)) return;
    if (this.#path.length === 1) this.changes.note(this.work); // a whole path is one change
    if (this.#path.includes(id)) this.#path.length = this.#path.indexOf(id) + 1;
    else if (!network.room(network.pipe(last, id))) this.#refusal = `No arc ${this.#spell([last, id])} has room. `;
    else if (id !== SINK) this.#path.push(id);
    else if (network.along([...this.#path, id]).every(({ capacity }) => capacity === Infinity)) this.#refusal = "That path has no limit. ";
    else {
      this.#pushed.push([...this.#path, id]);
      this.#path = [SOURCE];
    }
    this.player.tooltip.hide();
    this.player.announce("tried");
  }

  /** @param {any} view */
  draw({ frame }) {
    /** @type {Graph | null} */
    const graph = frame.graph;
    if (!graph || graph.note) return this.wait({ fault: graph?.note ?? "This move cuts no graph. Choose a solver that does, such as α-expansion." });
    if (this.#graph && graph !== this.#graph) this.reset();
    const [[width, height], old, network] = [this.size.map((length) => Math.max(length, 80)), this.#graph, ((this.#graph = graph), this.#network)];
    const pipes = [...network.pipes.values()].filter(({ tail, head }) => head !== SOURCE && tail !== SINK);
    if (graph !== old || this.#layout?.width !== width || this.#layout.height !== height) {
      measureIn(getComputedStyle(this.body).fontFamily);
      const arcs = pipes.map(({ tail, head }) => ({ ...graph.arcs[0], tail, head, terms: [] }));
      const nodes = graph.nodes.map((node) => ({ ...node, already: false, hint: node.kind === "fixed" ? node.hint : `Node ${this.#spell([node.id])}` }));
      this.#layout = new GraphLayout({ ...graph, arcs, nodes }, width, height);
    }
    const { arcs, nodes } = this.#layout.graph;
    pipes.forEach((pipe, i) => {
      const [room, name] = [network.room(pipe), this.#spell([pipe.tail, pipe.head])];
      const how = pipe.flow < 0 ? "capacity + the flow the other way, which it can undo" : "capacity − flow";
      const hint = `${name} has room for ${written(room)}.\n${how}\n= ${pipe.flow ? equation([pipe.capacity, -pipe.flow], room) : `${written(room)} − 0`}`;
      Object.assign(arcs[i], { capacity: written(room), value: room === Infinity ? null : room, backward: pipe.flow < 0, hint });
    });

    const [paths, whole] = [network.paths(), graph.cut.outside === null];
    const done = !paths.has(SINK);
    const placed = nodes.filter(({ kind }) => kind !== "fixed" && kind !== "more");
    // At the end, s may reach a node of the lens only by way of the outside.
    const reached = new Map(placed.map(({ id, side }) => [id, paths.has(id) || (done && Boolean(side))]));
    // A full arc is drawn only once it is a part of the cut.
    const cut = arcs.filter((arc, i) => done && reached.get(arc.tail) && !reached.get(arc.head) && pipes[i].capacity);
    for (const arc of cut) {
      const value = pipes[arcs.indexOf(arc)].capacity;
      Object.assign(arc, { value, capacity: `${written(value)} full` });
    }
    const path = network.along(this.#path).map((pipe) => pipes.indexOf(pipe));
    const marks = { cut: done ? { sides: reached, arcs: cut } : null, guess: null, carriers: null, gadget: null, brief: false, reached };
    const focus = nodes.find(({ id }) => id === this.#path.at(-1))?.variable ?? frame.focus;
    const drawing = new Drawing(this.#layout, { reveal: "capacity", path }, { ...marks, focus }).draw(new Set());
    const keys = [
      key("plain", "room left", "What the arc can still carry. A full arc is not drawn, until it is in the cut."),
      key("backward", "backward", "It runs against flow that was pushed, and so can undo it."),
      html("span", {}, html("b", { class: "with-s" }, "●"), " s reaches it"),
      !whole && key("stub", "outside", "The flow that passes outside the lens is already pushed."),
    ];
    const untouched = !this.#pushed.length && this.#path.length === 1;
    const buttons = [action("undo", [], { disabled: untouched && "" }, "Take back"), action("push", [], { disabled: done && "" }, "Push a path")];
    const status = html("p", { role: "status", "aria-label": "Flow" }, html("b", {}, `Flow ${written(network.pushed)}${whole ? "" : " in the lens"}. `), this.#refusal + this.#advice(network, reached, whole));
    this.fill([drawing], [html("div", { class: "keys graph-keys" }, ...keys), html("div", { class: "saying" }, status, ...buttons)]);
  }

  /** @param {ResidualNetwork} network @param {Map<number, boolean>} reached @param {boolean} whole */
  #advice(network, reached, whole) {
    if (this.#path.length > 1) return `${this.#spell(this.#path)} → … Go on to t, or pick an earlier node.`;
    if (network.paths(false).has(SINK)) return forDevice("Click the nodes of a path from s, in order, and end at t.");
    if (network.paths().has(SINK)) return "Stuck? Every path that is left takes a backward arc, and undoes some flow.";
    const cut = [...network.pipes.values()].filter(({ tail, head, capacity }) => reached.get(tail) && !reached.get(head) && capacity).map(({ capacity }) => capacity);
    const total = cut.length > 1 && cut.length < 9 ? equation(cut, sum(cut)) : written(sum(cut));
    const arcs = whole ? `The red arcs that leave them are full, and add up to ${total}: the flow.` : "Every arc that leaves them is full.";
    return `No path is left. The filled nodes are the minimum cut's side of s. ${arcs}`;
  }
}
