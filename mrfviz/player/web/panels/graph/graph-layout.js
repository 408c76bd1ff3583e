/**
 * Where the st-graph's nodes and arcs go: s above, t below, and between them a column per pixel or
 * a sheet of pixels seen at a slant. Clique nodes take the free places nearest to their members.
 */

import { cutCorners } from "./cut-curve.js";
import { textWidth } from "./graph-labels.js";
import { bowed, collisions, fanned, rim } from "./graph-routes.js";
import { SINK, SOURCE } from "./graph-types.js";

/** @typedef {import("./cut-curve.js").Point} Point */
/** @typedef {import("./graph-types.js").Arc} Arc */
/** @typedef {import("./graph-types.js").GraphNode} GraphNode */
/** @typedef {import("./graph-routes.js").Route} Route */
/** @typedef {import("./graph-routes.js").Place & {u: number, name: string}} Place `u` is x without the slant */

const TERMINAL = 11;
/** The width of a column of clique nodes in the right margin. */
const LANE = 42;
const BOWS = [0, 10, -10, 18, -18, 26, -26, 36, -36, 48, -48];

/** p_{2} as p₂. @param {string} marked */
function subscripted(marked) {
  return marked.replace(/_\{(\d+)\}/, (_, digits) =>
    [...digits].map((digit) => "₀₁₂₃₄₅₆₇₈₉"[Number(digit)]).join(""),
  );
}

export class GraphLayout {
  /** @type {Map<number, Place>} */
  places = new Map();
  /** @type {Map<Arc, Route>} */
  routes = new Map();
  /** The ends of each node's stub. @type {Map<number, Point[]>} */
  stubs = new Map();

  /** @param {import("./graph-types.js").Graph} graph @param {number} width @param {number} height */
  constructor(graph, width, height) {
    this.graph = graph;
    this.width = width;
    this.height = height;
    this.nodes = new Map(graph.nodes.map((node) => [node.id, node]));
    const pixels = graph.nodes.filter((node) => node.column !== undefined);
    const cliques = graph.nodes.filter((node) => node.kind === "clique");
    const drawn = pixels.filter((node) => node.kind !== "more");
    this.columns = Math.max(0, ...drawn.map(({ column = 0 }) => column)) + 1;
    this.rows = Math.max(0, ...drawn.map(({ row = 0 }) => row)) + 1;
    const { columns, rows } = this;

    // From the top: s, the fan of its arcs down to the knee, a band for their labels, the rows.
    const fan = graph.sheet ? 13 : Math.max(8, Math.min(height / (2.6 * (rows + 1)), 40));
    this.knee = TERMINAL + 1 + fan;
    const inner = height - 2 * this.knee;
    this.rise = inner / (rows - 1 + (graph.sheet ? 0.65 * rows : 1.7));
    this.top = (height - this.rise * (rows - 1)) / 2;

    this.left = Math.max(graph.bands.length === 2 ? 58 : 0, ...graph.bands.map((band) => textWidth(band) + 2));
    const spare = width - this.left;
    // Clique nodes go between the columns, unless the edges' arcs are there and the margin will do.
    const edges = graph.arcs.filter((arc) => !this.ofClique(arc) && !this.inColumn(arc));
    const tidy =
      !edges.some((arc) => this.#slanted(arc)) && (!edges.length || cliques.length > 2 * rows);
    const roomy = this.rise >= 52 && spare / (columns + 0.6) >= 60;
    const overflows = Math.ceil(cliques.length / (rows + Number(rows === 1))) * 34 > 0.4 * spare;
    this.gutters =
      !graph.sheet && cliques.length > 0 && columns > 1 && ((tidy && roomy) || overflows);
    const levels = [...Array(rows).keys()];
    /** The rows that clique nodes may take. */
    this.cliqueRows = graph.sheet ? [-0.9, ...levels, rows - 0.1] : levels;
    if (this.gutters || rows === 1) this.cliqueRows = [...levels, rows].map((row) => row - 0.5);
    const needed = ((overflows ? 1 : 1.3) * cliques.length) / this.cliqueRows.length;
    this.lanes =
      cliques.length && Math.max(Math.ceil(needed - (this.gutters ? columns - 1 : 0)), 1);
    const stubs = graph.stubs.length && (graph.sheet || rows > 1) ? 20 : 0;
    this.lane = Math.min(LANE, Math.max((0.3 * spare) / (this.lanes || 1), 27));
    const across =
      spare -
      this.lanes * this.lane -
      (graph.sheet ? 2 : 1) * stubs -
      (graph.sheet && this.lanes ? 14 : 0);
    // On a sheet each row is shifted, so that no two nodes' arcs from s run together.
    const shift = graph.sheet
      ? Math.min((across - 44) / (columns * rows - 1), (cliques.length ? 0.4 : 1) * this.rise)
      : 0;
    this.step = graph.sheet
      ? (across - 44 - shift * (rows - 1)) / Math.max(columns - 1, 1)
      : across / columns;
    this.slant = shift / this.rise;
    this.first = this.left + (graph.sheet ? stubs + 20 : this.step / 2);
    this.right = this.left + across + stubs;

    const widest = Math.max(0, ...pixels.map(({ name }) => textWidth(name)));
    for (const node of pixels) this.#placePixel(node, widest);
    const middle = (this.left + this.right) / 2;
    // A terminal steps aside from a column that goes on beyond the levels shown.
    const open = pixels.some((node) => node.kind === "more") && columns % 2;
    const x = middle + (open ? this.step / 2 : 0);
    const terminal = { x, u: x, rx: TERMINAL, ry: TERMINAL };
    this.places.set(SOURCE, { ...terminal, y: TERMINAL + 1, name: "s" });
    this.places.set(SINK, { ...terminal, y: height - TERMINAL - 1, name: "t" });

    const plain = graph.arcs.filter((arc) => !this.ofClique(arc));
    for (const arc of plain) this.routes.set(arc, this.#route(arc));
    /** Where the pixels' own arcs have their labels, which a clique's arcs should leave free. */
    this.kept = [...this.routes].flatMap(([arc, { at }]) => {
      if (!cliques.length || !this.inColumn(arc) || arc.value === null) return [];
      const [x, y] = at(0.5);
      return [{ x: x + (Math.min(arc.tail, arc.head) < 0 ? 0 : 14), y, rx: 12, ry: 5 }];
    });
    for (const node of cliques) this.#placeClique(node);
    for (const arc of graph.arcs) if (this.ofClique(arc)) this.routes.set(arc, this.#route(arc));
    for (const { node } of graph.stubs) this.stubs.set(node, this.#stub(node));
  }

  /** @param {number} id */
  node(id) {
    return /** @type {GraphNode} */ (this.nodes.get(id));
  }

  /** @param {number} id */
  place(id) {
    return /** @type {Place} */ (this.places.get(id));
  }

  /** A name for a node's place, which stays the same when the lens moves. @param {number} id */
  slot(id) {
    const { column, row, name, called } = this.node(id);
    return column === undefined ? (called ?? name) : `${column}.${row}`;
  }

  /** @param {Arc} arc */
  ofClique({ tail, head }) {
    return [tail, head].some((id) => this.node(id).kind === "clique");
  }

  /** Whether it is one of a pixel's own arcs, from s to t. @param {Arc} arc */
  inColumn(arc) {
    const [from, to] = [this.node(arc.tail), this.node(arc.head)];
    return !this.ofClique(arc) && (from.id < 0 || to.id < 0 || from.variable === to.variable);
  }

  /** The height at which a cut means each band's label. @param {number} band */
  bandY(band) {
    const last = band === this.graph.bands.length - 1;
    if (this.graph.sheet) return last ? this.height - this.knee - 6 : this.knee + 6;
    return this.#rowY(last ? this.rows - 0.5 : band - 0.5);
  }

  /** The sheet's four corners. @returns {Point[]} */
  get plane() {
    const [left, right] = [this.first - 20, this.first + (this.columns - 1) * this.step + 20];
    const [top, bottom] = [this.top - 15, this.#rowY(this.rows - 1) + 15];
    return [left, right, right, left].map((u, i) => this.#slant([u, i < 2 ? top : bottom]));
  }

  /** The corners of the curve that parts these sides. @param {import("./graph-types.js").Sides} sides @returns {Point[]} */
  cut(sides) {
    const sites = [...this.places]
      .filter(([id]) => id !== SOURCE && id !== SINK)
      .map(([id, { u, y }]) => ({ x: u, y, side: sides.get(id) }));
    const [xs, ys] = [sites.map(({ x }) => x), sites.map(({ y }) => y)];
    const [aside, beyond] = [Math.min(this.step / 2 - 4, 26), Math.min(this.rise * 0.5, 34)];
    const corners = cutCorners(sites, {
      left: Math.min(...xs) - Math.max(aside, 12),
      right: Math.max(...xs) + Math.max(aside, 12),
      top: Math.max(Math.min(...ys) - beyond, Math.min(this.knee - 3, Math.min(...ys) - 11)),
      bottom: Math.min(
        Math.max(...ys) + beyond,
        Math.max(this.height - this.knee - 3, Math.max(...ys) + 11),
      ),
    }).map((corner) => this.#slant(corner));
    corners[0][0] = Math.min(corners[0][0], this.left);
    corners[corners.length - 1][0] = this.width;
    return corners;
  }

  /** @param {number} row */
  #rowY(row) {
    return this.top + row * this.rise;
  }

  /** @param {Point} flat @returns {Point} */
  #slant([u, y]) {
    return [u + this.slant * (this.#rowY(this.rows - 1) - y), y];
  }

  /** @param {Arc} arc */
  #slanted({ tail, head }) {
    const [from, to] = [this.node(tail), this.node(head)];
    if (from.row === undefined || to.row === undefined) return false;
    return from.row !== to.row && from.column !== to.column;
  }

  /** Every node has its name where there is room, and otherwise one in each column. @param {GraphNode} node @param {number} widest of the pixels' names */
  #placePixel({ id, kind, column = 0, row = 0, called = "", name: pixel }, widest) {
    const { step, rise, rows, graph } = this;
    const full = subscripted(called || pixel);
    const roomy = rise >= 36 && step >= widest + 38;
    // Names too wide for their columns take turns between two levels.
    const named = graph.sheet || row === (rows > 1 && step < widest + 12 ? column % 2 : 0);
    const name = kind === "more" ? "⋮" : roomy ? full : named || kind === "fixed" ? pixel : "";
    const small = Math.max(3.5, Math.min(6, rise / 5));
    const ry =
      name && kind !== "more"
        ? Math.max(7.5, Math.min(12, rise / 4 - (this.gutters ? 3 : 0), step / 4))
        : small;
    const u = this.first + column * step;
    const beyond = row < 0 ? -0.85 : row >= rows ? rows - 0.15 : row;
    const [x, y] = this.#slant([u, this.#rowY(beyond)]);
    const half = (textWidth(name) * (ry < 9 ? 0.85 : 1)) / 2 + (name.length > 1 ? 3 : 0);
    this.places.set(id, { x, y, u, rx: Math.max(ry, half), ry, name });
  }

  /** @returns {Point[]} the places that a clique node may take, without the slant */
  #slots() {
    const { rows, columns, step } = this;
    const ys = this.cliqueRows.map((row) => this.#rowY(row));
    const gutters = Array.from({ length: columns - 1 }, (_, i) => this.first + (i + 0.5) * step);
    const end = this.width - this.slant * this.rise * (rows - 1 - this.cliqueRows[0]);
    const lanes = Array.from({ length: this.lanes }, (_, i) => end - (i + 0.5) * this.lane);
    const us = [...(this.gutters ? gutters : []), ...lanes];
    return us.flatMap((u) => ys.map((y) => /** @type {Point} */ ([u, y])));
  }

  /** @param {GraphNode} node */
  #placeClique({ id, called, name: letter }) {
    const name = subscripted(called ?? letter);
    const ry = Math.min(this.lane, this.step, this.rise) < 40 ? 7.5 : 9;
    const size = { name, rx: Math.max(ry, (textWidth(name) * (ry < 9 ? 0.85 : 1)) / 2 + 1.5), ry };
    const others = this.graph.arcs
      .flatMap(({ tail, head }) => (tail === id ? [head] : head === id ? [tail] : []))
      .filter((other) => this.places.has(other));
    const taken = [...this.places.values()];
    const drawn = [...this.routes.values()];
    /** @param {Place} slot */
    const cost = (slot) => {
      if (taken.some(({ x, y }) => x === slot.x && y === slot.y)) return Infinity;
      const lengths = others.map((other) => {
        const { x, y } = this.place(other);
        // An arc from a terminal runs upright, so a node in its way costs a detour.
        const blocked = taken.some(
          (n) =>
            Math.abs(n.x - slot.x) < 12 &&
            n !== this.place(other) &&
            (n.y - y) * (n.y - slot.y) < 0,
        );
        if (other < 0) return 0.7 * Math.abs(y - slot.y) + 60 * Number(blocked);
        return Math.hypot(x - slot.x, 1.5 * (y - slot.y)) / Math.sqrt(others.length);
      });
      const covered = drawn.filter((route) => collisions(route, [slot])).length;
      return lengths.reduce((a, b) => a + b, 70 * covered);
    };
    const slots = this.#slots().map(([u, y]) => ({ x: this.#slant([u, y])[0], y, u, ...size }));
    const costs = slots.map(cost);
    this.places.set(id, slots[costs.indexOf(Math.min(...costs))]);
  }

  /** The gentlest curve that runs through no other node. @param {Arc} arc @returns {Route} */
  #route(arc) {
    const [from, to] = [this.place(arc.tail), this.place(arc.head)];
    const others = [...this.places.values()].filter((place) => place !== from && place !== to);
    if (arc.tail === SOURCE || arc.head === SINK) {
      const crowded = this.columns + this.lanes > 3 || this.graph.sheet;
      const upright =
        arc.tail === SOURCE
          ? fanned(from, to, Math.min(this.knee, to.y - 22), crowded)
          : fanned(to, from, Math.max(this.height - this.knee, from.y + 22), crowded);
      if (!this.ofClique(arc) || !collisions(upright, others)) return upright;
    }
    if (this.inColumn(arc))
      return bowed(from, to, arc.head < arc.tail ? -Math.min(9, this.step / 5) : 0);

    const opposed = this.graph.arcs.some(
      ({ tail, head }) => tail === arc.head && head === arc.tail,
    );
    // Two groups of edges can join the same pixels.
    const twins = [...this.routes.keys()].filter((a) => a.tail === arc.tail && a.head === arc.head);
    const least = (this.#slanted(arc) ? 2.5 : Math.min(6, this.rise / 9)) + 13 * twins.length;
    const bows = opposed || twins.length ? [least, ...BOWS.filter((bow) => bow > least)] : BOWS;
    let [best, fewest] = [bowed(from, to, bows[0]), Infinity];
    for (const bow of bows) {
      const route = bowed(from, to, bow);
      const outside = route.points.some(([x, y]) => x > this.width || y < 0 || y > this.height);
      const hidden = this.ofClique(arc) ? collisions(route, this.kept) : 0;
      const count = collisions(route, others) + hidden / 3 + 9 * Number(outside);
      if (count < fewest) [best, fewest] = [route, count];
      if (!count) break;
    }
    return best;
  }

  /** A short line in the freest direction, by preference away from the graph. @param {number} id @returns {Point[]} */
  #stub(id) {
    const place = this.place(id);
    const reach = Math.max(place.rx, place.ry) + 34;
    const near = [...this.routes.values()]
      .map(({ points }) => points)
      .concat([...this.stubs.values()])
      .flatMap((points) =>
        points.filter(
          (at) => Math.abs(at[0] - place.x) < reach && Math.abs(at[1] - place.y) < reach,
        ),
      );
    const away = Math.atan2(place.y - this.height / 2, place.x - (this.left + this.right) / 2);
    const length = Math.min(19, Math.max(this.step / 4, 13));
    const options = Array.from({ length: 12 }, (_, i) => {
      const [dx, dy] = [Math.cos((i * Math.PI) / 6), Math.sin((i * Math.PI) / 6)];
      const start = rim(place, [place.x + dx, place.y + dy]);
      /** @type {Point} */
      const end = [start[0] + dx * length, start[1] + dy * length];
      const crowd = near.filter(
        (at) => (at[0] - end[0]) ** 2 + (at[1] - end[1]) ** 2 < 12 ** 2,
      ).length;
      const blocked = [...this.places.values()].some(
        ({ x, y, rx, ry }) => Math.abs(x - end[0]) < rx + 3 && Math.abs(y - end[1]) < ry + 3,
      );
      const outside = end[0] < this.left || end[0] > this.width - 2;
      const turn = Math.cos((i * Math.PI) / 6 - away);
      return { ends: [start, end], cost: crowd + 50 * Number(blocked || outside) - 2 * turn };
    });
    return options.reduce((a, b) => (b.cost < a.cost ? b : a)).ends;
  }
}
