/** One st-graph at one phase, as SVG: its nodes, arcs and stubs, with their labels placed. */

import { explained } from "./dom.js";
import { arrowhead, curve, layOut } from "./graph-layout.js";
import { Placement, labelWidth } from "./placement.js";
import { line, svg, text } from "./shapes.js";

const ALONG = [0.5, 0.38, 0.62, 0.28, 0.72, 0.2, 0.8];

export class Drawing {
  /** The cut that the user is drawing. @type {import("./predict.js").Guess | null} */
  guess = null;

  constructor(graph, stage, columns, width, height) {
    Object.assign(
      this,
      { graph, stage, columns, width, height },
      layOut(graph, columns, width, height),
    );
    this.nodes = new Map(graph.nodes.map((node) => [node.id, node]));
    this.space = new Placement(width, height);
    this.flowing = stage.reveal === "flow" || stage.reveal === "cut";
    this.labels = svg("g");
  }

  /** @param {boolean} infinite whether to draw the arcs of infinite capacity */
  draw(infinite) {
    const { graph, stage, width, height } = this;
    const arcs = graph.arcs
      .map((arc, i) => ({ ...arc, i }))
      .filter((a) => infinite || a.value !== null);
    const root = svg("svg", { width, height, class: `reveal-${stage.reveal}` });
    if (graph.note) root.append(text(width / 2, height * 0.3, graph.note, "quiet"));
    else {
      graph.bands.forEach((name, band) => {
        const hint = `A cut through a column's arc at this height makes that pixel ${name}.`;
        root.append(
          svg(
            "g",
            { ...explained(hint), tabindex: null },
            text(2, this.bandY(band), `cut: ${name}`, "quiet start"),
          ),
        );
        this.space.reserve(34, this.bandY(band), 68, 12);
      });
    }
    for (const { x, y, rx, ry } of this.places.values()) this.space.reserve(x, y, 2 * rx, 2 * ry);
    // Where labels compete for room, the cut's win, then the columns', then those with flow.
    const rank = (arc) =>
      4 * (this.guess ? this.#guessed(arc) : arc.cut) + 2 * this.#inColumn(arc) + (arc.amount > 0);
    const ranked = arcs.toSorted((a, b) => rank(b) - rank(a));
    const early = ranked.filter((arc) => rank(arc) > 0).map((arc) => this.#arc(arc));
    const stubs = graph.stubs.map((stub) => this.#stub(stub));
    const late = ranked.filter((arc) => rank(arc) === 0).map((arc) => this.#arc(arc));
    root.append(
      ...late,
      ...stubs,
      ...early.reverse(),
      ...graph.nodes.map((n) => this.#node(n)),
      this.labels,
    );
    return root;
  }

  /** Whether a node is on the side of s in the guess, or undefined if that is not the user's to say. */
  #guessedSide({ id, variable, state }) {
    if (id === -1 || id === -2) return id === -1;
    return state && this.guess?.has(variable) ? this.guess.get(variable).state >= state : undefined;
  }

  #guessed({ tail, head }) {
    const [from, to] = [tail, head].map((id) => this.#guessedSide(this.nodes.get(id)));
    return from === true && to === false;
  }

  #inColumn({ tail, head }) {
    const [from, to] = [this.nodes.get(tail), this.nodes.get(head)];
    return tail < 0 || head < 0 || (from.column !== undefined && from.column === to.column);
  }

  #route(arc) {
    const [from, to] = [this.nodes.get(arc.tail), this.nodes.get(arc.head)];
    const [a, b] = [this.places.get(arc.tail), this.places.get(arc.head)];
    if (arc.tail < 0 || arc.head < 0) {
      // Leave the terminal sideways, so as to meet the column from straight above or below.
      const [terminal, node] = arc.tail < 0 ? [a, b] : [b, a];
      return curve(a, b, 0, [node.x, terminal.y + (node.y - terminal.y) * 0.2]);
    }
    if (this.#inColumn(arc)) return curve(a, b, arc.head < arc.tail ? -11 : 0);
    if (from.kind === "clique" || to.kind === "clique")
      return curve(a, b, from.kind === to.kind ? 0 : -8);
    const apart = Math.abs(from.column - to.column);
    const opposed = this.graph.arcs.some(
      (other) => other.tail === arc.head && other.head === arc.tail,
    );
    return curve(a, b, apart > 1 ? 14 * apart : opposed * (from.level === to.level ? 7 : 3));
  }

  #arc(arc) {
    const { stage } = this;
    const { path, at, arrow } = this.#route(arc);
    const flow = stage.flows?.[arc.i] ?? arc.flow;
    const kinds = {
      arc: true,
      minor: !this.#inColumn(arc) && this.graph.arcs.length > 28,
      infinite: arc.value === null,
      used: this.flowing && flow !== "0",
      cut: stage.reveal === "cut" && arc.cut,
      path: stage.path?.includes(arc.i),
      guessed: this.guess && this.#guessed(arc),
    };
    const kind = Object.keys(kinds)
      .filter((name) => kinds[name])
      .join(" ");
    const hint = this.flowing ? `${arc.hint}\nIt carries a flow of ${flow}.` : arc.hint;
    const about = explained(
      hint,
      [arc.tail, arc.head].map((id) => this.nodes.get(id).variable),
    );

    const content = this.flowing ? `${flow}/${arc.capacity}` : arc.capacity;
    // Among a clique's many crossing arcs, only those that matter are labelled; the rest on hover.
    const ofClique = [arc.tail, arc.head].filter((id) => this.nodes.get(id).kind === "clique");
    const crowded = this.graph.nodes.filter((node) => node.kind === "clique").length > 1;
    const idle =
      crowded && ofClique.length === 1 && !this.#inColumn(arc) && !kinds.used && !kinds.cut;
    const silent =
      stage.reveal === "shape" || idle || (kinds.infinite && !kinds.used && arc.head < arc.tail);
    const upright = this.#inColumn(arc) && arc.tail >= 0 && arc.head >= 0;
    const aside = upright ? ((arc.head > arc.tail ? 1 : -1) * (labelWidth(content) + 6)) / 2 : 0;
    const along = arc.tail < 0 ? [0.62, ...ALONG] : arc.head < 0 ? [0.38, ...ALONG] : ALONG;
    const spots = along.map(at).map(([x, y]) => [x + aside, y]);
    // A label too long for the gap between two nodes goes just outside its arc.
    const [[x, y], level] = [at(0.5), this.places.get(arc.tail).y];
    if (level === this.places.get(arc.head).y) spots.push([x, level + (y < level ? -20 : 20)]);
    const spot = !silent && this.space.place(content, spots);
    // A column of several nodes includes its arcs from s and to t.
    const { variable } = this.nodes.get(Math.max(arc.tail, arc.head));
    const ends = Math.min(arc.tail, arc.head) < 0 && this.graph.bands.length > 2;
    const column = ends && variable !== undefined ? ` column:${variable}` : "";
    const part = { "data-part": `arc:${arc.tail}:${arc.head}${column}` };
    if (spot) {
      const label = text(spot[0], spot[1], content, "halo");
      this.labels.append(
        svg("g", { ...about, ...part, class: kind, tabindex: null, "aria-hidden": true }, label),
      );
    }
    const strokes = [
      ["grip", path],
      ["stroke", path],
      ["head", arrow],
    ];
    return svg(
      "g",
      { ...about, ...(!spot && part), class: kind },
      ...strokes.map(([name, d]) => svg("path", { d, class: name })),
    );
  }

  #stub(stub) {
    const [node, place] = [this.nodes.get(stub.node), this.places.get(stub.node)];
    const out = this.flowing ? stub.out : 0;
    const lone = this.graph.bands.length <= 2;
    let [dx, dy] = lone ? [0.6, 0.8] : [-0.85, -0.5];
    if (node.kind === "clique") [dx, dy] = node.name === "W" ? [0.75, -0.65] : [0.45, 0.9];
    else if (!lone && node.column === 0) [dx, dy] = [-1, 0];
    else if (!lone && node.column === this.columns - 1) [dx, dy] = [1, 0];
    const rim = 1 / Math.hypot(dx / place.rx, dy / place.ry);
    const point = (distance) => [place.x + dx * (rim + distance), place.y + dy * (rim + distance)];
    const [near, far] = [point(1), point(lone ? 22 : 17)];
    const about = explained(this.flowing ? stub.hint : stub.hint.split("\n")[0], [node.variable]);
    if (out) {
      const half = labelWidth(stub.flow) / 2;
      const spots = [
        [far[0] + Math.sign(dx) * half, far[1] + 4 * dy],
        [far[0], far[1] + 9],
        [far[0], far[1] - 9],
      ];
      const spot = this.space.place(stub.flow, spots);
      const label = spot && text(spot[0], spot[1], stub.flow, "halo stub-label");
      if (spot)
        this.labels.append(svg("g", { ...about, tabindex: null, "aria-hidden": true }, label));
    }
    const head =
      out && svg("path", { d: out > 0 ? arrowhead(...near, ...far) : arrowhead(...far, ...near) });
    return svg(
      "g",
      { ...about, class: "stubbed" },
      line(...near, ...far, "grip"),
      line(...near, ...far, "stub"),
      head || null,
    );
  }

  #node(node) {
    const { x, y, rx, ry } = this.places.get(node.id);
    const side =
      this.stage.reveal === "cut" && node.kind !== "fixed" ? node.side : this.#guessedSide(node);
    const kind = `node ${node.kind} ${side === undefined ? "" : side ? "with-s" : "with-t"}`;
    const flips = this.guess && node.state && side !== undefined;
    const action = flips && {
      role: "button",
      "aria-pressed": String(side),
      "data-state": node.state,
    };
    const part = node.kind === "clique" ? "clique-nodes" : `column:${node.variable}`;
    const round = node.kind === "clique" ? 3 : ry;
    return svg(
      "g",
      {
        ...explained(node.hint, [node.variable]),
        ...action,
        class: kind,
        "data-lit-by": node.variable,
        "data-part": part,
      },
      svg("rect", { x: x - rx, y: y - ry, width: 2 * rx, height: 2 * ry, rx: round }),
      text(x, y, node.kind === "more" ? "⋮" : node.name),
      node.aside && text(x, y + ry + 9, node.aside, "aside"),
    );
  }
}
