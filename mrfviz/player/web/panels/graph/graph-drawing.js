/** One st-graph at one phase, as SVG: the cut's curve, then arcs, stubs, nodes and labels. */

import { rounded } from "./cut-curve.js";
import { explained } from "../../core/dom.js";
import { FORBIDDEN, LABEL_HEIGHT, LabelRoom, textWidth } from "./graph-labels.js";
import { along, arrowhead } from "./graph-routes.js";
import { line, plated, point, svg, text } from "../../core/shapes.js";

/** @typedef {import("./cut-curve.js").Point} Point */
/** @typedef {import("./graph-types.js").Arc} Arc */
/** @typedef {import("./graph-routes.js").Route} Route */
/**
 * The cut to draw, if any; the pixels whose nodes the user may move; the arcs of the selected term.
 * @typedef {{cut: {sides: import("./graph-types.js").Sides, arcs: Arc[]} | null,
 *   guess: import("./predict.js").Guess | null, carriers: Set<Arc> | null,
 *   focus: number, gadget: number | null, brief: boolean, reached?: import("./graph-types.js").Sides}} Marks `focus` is the pixel whose arcs
 *   always carry numbers, `gadget` the one clique gadget in full colour, and `brief` leaves out the rest.
 *   With `reached`, every node is a button, and is filled if s reaches it
 */

const CUT_HERE = "cut here:";
const ALONG = [0.5, 0.38, 0.62, 0.27, 0.73, 0.17, 0.83];
/** With more arcs than this, the idle ones are drawn faintly and left out of the tab order. */
const MANY_ARCS = 36;
const SHEET_ARCS = 20;
/** A label repeats what its arc says. */
const UNSPOKEN = { tabindex: null, role: null, "aria-label": null, "aria-hidden": true };

export class Drawing {
  /** @param {import("./graph-layout.js").GraphLayout} layout @param {import("./graph-types.js").Stage} stage @param {Marks} marks */
  constructor(layout, stage, marks) {
    this.layout = layout;
    this.stage = stage;
    this.marks = marks;
    this.room = new LabelRoom(layout.width, layout.height);
    this.flowing = stage.reveal === "flow" || stage.reveal === "cut";
    this.cut = new Set(marks.cut?.arcs);
    /** Each arc's shape and each label's, by slot. @type {Map<string, import("../../core/shapes.js").Shape>[]} */
    this.layers = [new Map(), new Map()];
    this.stubLabels = svg("g");
  }

  /**
   * @param {Set<string>} slots those of the drawings before. An arc keeps its slot from move to
   *   move, and so its element, which spares the browser most of a step's work.
   */
  draw(slots) {
    const { layout, room, marks } = this;
    const { graph, width, height } = layout;
    const [back, bands] = [svg("g"), graph.bands.map((name, band) => this.#band(name, band))];
    const noteAt = Math.min(height * 0.27, layout.top - 26);
    if (graph.note) back.append(text(width / 2, noteAt, graph.note, "quiet"));
    if (graph.note) room.reserve(width / 2, noteAt, width, LABEL_HEIGHT);
    if (graph.sheet)
      back.append(
        svg("polygon", {
          points: layout.plane.map((at) => point(...at)).join(" "),
          class: "plane",
        }),
      );
    for (const { x, y, rx, ry } of layout.places.values())
      room.reserve(x, y, 2 * rx + 2, 2 * ry + 2);
    for (const [arc, route] of layout.routes) {
      room.stroke(route.points, this.#weight(arc));
      room.reserve(...route.tip, 5, 5);
    }
    for (const [start, end] of layout.stubs.values()) room.stroke(along(start, end), 3);
    const curve = marks.cut && !graph.note ? this.#curve(layout.cut(marks.cut.sides)) : [];

    const ranked = [...graph.arcs.entries()].sort((a, b) => this.#rank(...b) - this.#rank(...a));
    const [urgent, idle] = [true, false].map((wanted) =>
      ranked.filter((entry) => this.#rank(...entry) > 0 === wanted),
    );
    for (const entry of urgent) this.#arc(...entry);
    const stubs = graph.stubs.map((stub) => this.#stub(stub));
    const nodes = graph.nodes.map((node) => this.#node(node));
    for (const entry of idle) this.#arc(...entry);
    if (slots.size > 2 * graph.arcs.length + 20) slots.clear();
    for (const slot of this.layers[0].keys()) slots.add(slot);
    const order = [...slots].sort();
    const [arcs, labels] = this.layers.map((layer) =>
      order.map((slot) => layer.get(slot) ?? svg("g")),
    );
    const kind = `st-graph reveal-${this.stage.reveal}`;
    return svg(
      "svg",
      { width, height, class: kind + (marks.carriers?.size ? " selecting" : "") },
      back,
      svg("g", {}, curve[0]),
      svg("g", {}, ...arcs),
      svg("g", {}, ...stubs, curve[1]),
      svg("g", {}, ...bands),
      svg("g", {}, ...nodes),
      svg("g", {}, ...labels),
      this.stubLabels,
    );
  }

  /** @param {number} i @param {Arc} arc */
  #flow(i, arc) {
    return this.flowing ? (this.stage.flows?.[i] ?? arc.flow) : "0";
  }

  /** Which labels win where they compete for room. @param {number} i @param {Arc} arc */
  #rank(i, arc) {
    const picked = this.marks.carriers?.has(arc) || this.stage.path?.includes(i);
    const own = this.layout.inColumn(arc) || arc.value === null;
    const reasons = [this.#flow(i, arc) !== "0", own, this.#inFocus(arc), this.cut.has(arc), picked];
    return reasons.reduce((rank, holds, power) => rank + (holds ? 2 ** power : 0), 0);
  }

  /** With a gadget in hand its arcs are, and otherwise the focus's. @param {Arc} arc */
  #inFocus({ tail, head }) {
    const { gadget, focus } = this.marks;
    const ends = [tail, head].map((id) => /** @type {any} */ (this.layout.node(id)));
    return ends.some((node) => (gadget === null ? node.variable === focus : node.gadget === gadget));
  }

  /** How bad it is for another arc's label to cover it. @param {Arc} arc */
  #weight(arc) {
    return this.layout.ofClique(arc) ? FORBIDDEN : this.cut.has(arc) ? 2 : 1;
  }

  /** @param {string} name @param {number} band */
  #band(name, band) {
    const y = this.layout.bandY(band);
    const hint = `A pixel's choice if the cut crosses its own arc at this height: ${name}.`;
    this.room.reserve(this.layout.left / 2, y, this.layout.left, LABEL_HEIGHT);
    // With two bands, a bare "keep" would seem to name the side of s, whose pixels move.
    const lead = this.layout.graph.bands.length === 2 && text(0, y - 15, CUT_HERE, "quiet tiny start halo");
    if (lead) this.room.reserve(this.layout.left / 2, y - 15, this.layout.left, LABEL_HEIGHT);
    return svg("g", { ...explained(hint), tabindex: null }, lead || "", text(0, y, name, "band start halo"));
  }

  /** The side of s, tinted, and the curve that bounds it. @param {Point[]} corners */
  #curve(corners) {
    const d = rounded(corners, Math.min(16, this.layout.rise / 3));
    corners.slice(1).forEach((corner, i) => this.room.stroke(along(corners[i], corner), 1));
    const region = `${d}V0H${corners[0][0].toFixed(1)}Z`;
    return [svg("path", { d: region, class: "side-of-s" }), svg("path", { d, class: "cut-curve" })];
  }

  /** @param {number} i @param {Arc} arc */
  #arc(i, arc) {
    const { layout, stage, marks } = this;
    const route = /** @type {Route} */ (layout.routes.get(arc));
    const [flow, cut] = [this.#flow(i, arc), this.cut.has(arc)];
    const [near, own] = [this.#inFocus(arc), layout.inColumn(arc)];
    const kinds = {
      arc: true,
      minor: layout.graph.arcs.length > MANY_ARCS,
      empty: arc.value === 0,
      infinite: arc.value === null,
      used: flow !== "0",
      full: flow !== "0" && flow === arc.capacity,
      aside: marks.gadget !== null && !near && !own && !marks.carriers?.has(arc) && !stage.path?.includes(i),
      cut: cut && !marks.guess,
      guessed: cut && marks.guess,
      path: stage.path?.includes(i),
      backward: arc.backward,
      carries: marks.carriers?.has(arc),
    };
    const kind = Object.entries(kinds).flatMap(([name, holds]) => (holds ? [name] : []));
    const [p, q] = [arc.tail, arc.head].map((id) => layout.node(id).variable);
    // The balls' seesaw on the same edge has the same word, so each lights the other.
    const edge =
      p !== undefined && q !== undefined && p !== q && `${Math.min(p, q)}-${Math.max(p, q)}`;
    const hint = this.flowing ? `${arc.hint}\nIt carries a flow of ${flow}.` : arc.hint;
    /** @type {import("../../core/shapes.js").Attributes} */
    const about = { ...explained(hint, [p, q]), class: kind.join(" "), "data-lit-by": edge };
    if (edge) about["data-variables"] += ` ${edge}`;
    if (kinds.minor && !kinds.used && !cut && !kinds.carries) about.tabindex = null;

    const plain = !this.flowing || (kinds.infinite && !kinds.used);
    const content = plain ? arc.capacity : `${flow}/${arc.capacity}`;
    const matters = cut || kinds.carries || kinds.path || kinds.infinite;
    // In a crowd, an arc that tells nothing about the flow leaves its numbers to the tooltip.
    // A column keeps its zeros, or the ∞ beside one would pass for its capacity.
    const blank = kinds.empty && !(own && layout.graph.bands.length > 2);
    const idle = kinds.minor && !kinds.used && (blank || (this.flowing && !own));
    // A sheet of many pixels gives the numbers of one, and the rest's on pointing.
    const far = marks.brief || (layout.graph.sheet && layout.graph.arcs.length > SHEET_ARCS && !marks.guess);
    const lesser = near ? kinds.empty && kinds.minor && !own : idle || far || kinds.aside;
    const silent = stage.reveal === "shape" || (lesser && !(matters && !marks.brief));
    const most = matters || own || near ? FORBIDDEN - 1 : kinds.used ? 24 : 12;
    const spot = !silent && this.#label(arc, route, content, most);
    // A column of several nodes includes its arcs from s and to t.
    const tall = Math.min(arc.tail, arc.head) < 0 && layout.graph.bands.length > 2;
    const column = tall && (p ?? q) !== undefined ? ` column:${p ?? q}` : "";
    const part = { "data-part": `arc:${arc.tail}:${arc.head}${column}` };
    const [shapes, labels] = this.layers;
    // The arcs from s and to t sort last, and so lie on top.
    let slot = `${Math.min(arc.tail, arc.head) < 0} ${[arc.tail, arc.head].map((id) => layout.slot(id))}`;
    while (shapes.has(slot)) slot += "′";
    if (spot)
      labels.set(
        slot,
        svg("g", { ...about, ...part, ...UNSPOKEN }, ...plated(...spot, content, textWidth(content) + 2)),
      );
    shapes.set(
      slot,
      svg(
        "g",
        { ...about, ...(spot ? {} : part), "data-arc": i },
        svg("path", { d: route.path, class: kinds.carries ? "glow" : "grip" }),
        svg("path", { d: route.path, class: "stroke" }),
        svg("path", { d: route.arrow, class: "head" }),
      ),
    );
  }

  /** On its arc if there is room, or else just beside it. @param {Arc} arc @param {Route} route @param {string} content @param {number} most */
  #label(arc, { at, outward: [nx, ny], points, length }, content, most) {
    const width = textWidth(content) + 2;
    const aside = (Math.abs(nx) * width + Math.abs(ny) * LABEL_HEIGHT) / 2 + 2;
    // A label must not hide most of a short arc.
    const covers = Math.abs(ny) * width + Math.abs(nx) * LABEL_HEIGHT > length - 22;
    const fanned = Math.min(arc.tail, arc.head) < 0;
    const usual = covers && content !== "∞" && !fanned ? [aside, aside + 4] : [0, aside];
    // Among a sheet's many upright arcs, a label beside one would pass for its neighbour's.
    const close =
      fanned && this.layout.graph.sheet && this.layout.slant * this.layout.rise < width + 6;
    const last = this.layout.inColumn(arc) ? [0, -aside] : [];
    const spots = (close ? [[0]] : [usual, last]).flatMap((offsets) =>
      ALONG.flatMap((t) => {
        const [x, y] = at(t);
        return offsets.map((far) => /** @type {Point} */ ([x + far * nx, y + far * ny]));
      }),
    );
    this.room.stroke(points, -this.#weight(arc));
    const spot = this.room.place(width, spots, most);
    this.room.stroke(points, this.#weight(arc));
    return spot;
  }

  /** @param {import("./graph-types.js").Stub} stub */
  #stub(stub) {
    const [near, far] = this.layout.stubs.get(stub.node) ?? [];
    const out = this.flowing ? stub.out : 0;
    const hint = this.flowing ? stub.hint : stub.hint.split("\n")[0];
    const about = explained(hint, [this.layout.node(stub.node).variable]);
    const told = this.marks.gadget === null && !this.marks.brief && !this.layout.graph.sheet;
    if (out && (told || this.layout.node(stub.node).variable === this.marks.focus)) {
      const width = textWidth(stub.flow) + 2;
      const [dx, dy] = [0, 1].map((axis) => Math.sign(Math.round(far[axis] - near[axis])) || 1);
      /** @type {Point[]} */
      const spots = [
        [far[0] + dx * (width / 2 + 1), far[1] + 2 * dy],
        [far[0] + (dx * width) / 4, far[1] + 10 * dy],
        [far[0] + (dx * width) / 4, far[1] - 11 * dy],
      ];
      const spot = this.room.place(width, spots, 14);
      const label = spot && plated(...spot, stub.flow, width, "stub-label");
      if (label) this.stubLabels.append(svg("g", { ...about, ...UNSPOKEN }, ...label));
    }
    const { arrow } = out > 0 ? arrowhead(near, far, 8) : arrowhead(far, near, 8);
    return svg(
      "g",
      { ...about, class: this.marks.gadget === null ? "stubbed" : "stubbed aside" },
      line(...near, ...far, "grip"),
      line(...near, ...far, "stub"),
      out !== 0 && svg("path", { d: arrow }),
    );
  }

  /** @param {import("./graph-types.js").GraphNode} node */
  #node(node) {
    const { x, y, rx, ry, name } = this.layout.place(node.id);
    const { cut, guess, reached } = this.marks;
    const side = (reached ?? cut?.sides)?.get(node.id);
    const { gadget } = /** @type {any} */ (node);
    const aside = gadget !== undefined && this.marks.gadget !== null && gadget !== this.marks.gadget;
    const flips = reached ? side !== undefined : node.state && guess?.has(node.variable ?? -1);
    const action = reached ? { role: "button" } : { role: "button", "aria-pressed": String(side), "data-state": node.state };
    /** @param {number} grow @param {string} kind */
    const box = (grow, kind) => {
      const [w, h] = [rx + grow, ry + grow];
      const round = node.kind === "clique" ? 3 : h;
      return svg("rect", {
        x: x - w,
        y: y - h,
        width: 2 * w,
        height: 2 * h,
        rx: round,
        class: kind,
      });
    };
    const reach = Math.min(10, this.layout.step / 2 - rx, this.layout.rise / 2 - ry);
    return svg(
      "g",
      {
        ...explained(node.hint, [node.variable]),
        ...(flips ? action : {}),
        "data-gadget": gadget,
        class: `node ${node.kind} ${aside ? "aside " : ""}${side === undefined ? "" : side ? "with-s" : "with-t"}`,
        "data-node": node.id,
        "data-lit-by": node.variable,
        "data-part": node.kind === "clique" ? "clique-nodes" : `column:${node.variable}`,
      },
      box(0, "disc"),
      node.already && node.kind === "pixel" && box(2.5, "already"),
      name && text(x, y, name, ry < 9 && node.kind !== "more" ? "small" : ""),
      // A finger needs more than the node to aim at.
      flips ? box(Math.max(reach, 0), "grip") : null,
    );
  }
}
