/** The st-graph panel: capacities, flows and the cut, or a table for a solver without a graph. */

import { checkbox, explained, key, onPick, panel } from "./dom.js";
import { Drawing } from "./graph-drawing.js";
import { html, patch } from "./shapes.js";
import { drawTally } from "./tally.js";

export class GraphPanel {
  #infinite = true;

  /** @param {import("./player.js").Player} player */
  constructor(player) {
    Object.assign(this, panel("st-graph"));
    const hide = (on) => {
      this.#infinite = !on;
      player.redraw();
    };
    const paths = (on) => (player.cursor.paths = on);
    this.hider = checkbox("Hide ∞ arcs", hide, "Hide the arcs of infinite capacity");
    this.paths = checkbox("One path at a time", paths, "Step the flow phase path by path");
    this.tools.append(this.paths, this.hider);
    this.cursor = player.cursor;
    onPick(this.body, (target) => {
      const { litBy, state } = target.closest("[data-state]")?.dataset ?? {};
      if (state) player.prediction.flip(Number(litBy), Number(state));
    });
  }

  /** @param {import("./player.js").View} view */
  draw(view) {
    const { frame, stage } = view;
    const { graph } = frame;
    this.hider.hidden = !graph?.arcs.some((arc) => arc.value === null);
    this.paths.hidden = !graph || graph.cut.outside !== null;
    this.paths.control.checked = this.cursor.paths;
    if (!graph) return drawTally(this, view);
    this.title.textContent = graph.cut.outside === null ? "st-graph" : "st-graph, through the lens";
    patch(this.footer, [keys(graph, stage, view.asking), cutSum(graph, stage, view.asking)]);

    const [width, height] = this.size;
    const drawing = new Drawing(graph, stage, frame.variables.length, width, height);
    if (view.asking) drawing.guess = view.guess;
    patch(this.body, [drawing.draw(this.#infinite)]);
  }
}

function keys(graph, stage, asking) {
  const flowing = stage.reveal === "flow" || stage.reveal === "cut";
  const sides =
    "Filled nodes can still be reached from s. Each pixel takes the label at which its column is cut.";
  const cliques = graph.nodes.filter((node) => node.kind === "clique");
  const letters = ["W", "U"].filter((name) => cliques.some((node) => node.name === name));
  const gadget = "These extra nodes belong to one clique. Hover on one to see what it charges for.";
  return html(
    "div",
    { class: "keys" },
    key(
      flowing ? "used" : "plain",
      flowing ? "flow/capacity" : "capacity",
      "Hover on an arc to see its sum.",
    ),
    stage.reveal === "cut" &&
      key("cut", "cut", "The full arcs that lead from the side of s to the side of t."),
    asking && key("guessed", "your cut", "The arcs that lead from the side of s to the side of t."),
    (asking || stage.reveal === "cut") &&
      html(
        "span",
        explained(sides),
        html("b", { class: "with-s" }, "●"),
        " side of s\u2002○ side of t",
      ),
    graph.stubs.length > 0 &&
      key("stub", "leaves the lens", "A node's other arcs, with their net flow."),
    letters.length > 0 &&
      html(
        "span",
        explained(gadget),
        `${letters.join(", ")}: clique node${cliques.length > 1 ? "s" : ""}`,
      ),
  );
}

function cutSum({ arcs, nodes, cut }, stage, asking) {
  if (asking)
    return html("div", { class: "sum quiet hint" }, "Click a node to move it to the other side.");
  if (stage.reveal !== "cut") {
    const waiting =
      stage.reveal === "shape"
        ? "Capacities come in the build phase."
        : "The cut is summed here once it is found.";
    return html("div", { class: "sum quiet hint" }, waiting);
  }
  const variable = new Map(nodes.map((node) => [node.id, node.variable]));
  const terms = arcs
    .filter((arc) => arc.cut)
    .map((arc) =>
      html(
        "span",
        { class: "term", ...explained(arc.hint, [variable.get(arc.tail), variable.get(arc.head)]) },
        arc.capacity,
      ),
    );
  if (cut.outside !== null) terms.push(`${cut.outside} outside the lens`);
  const sum = terms.flatMap((term, i) => (i ? [" + ", term] : [term]));
  return html(
    "div",
    { class: "sum", "data-part": "cut" },
    html(
      "div",
      {},
      "Cut: ",
      ...(terms.length > 1 ? [...sum, " = "] : []),
      html("b", {}, cut.total),
    ),
    html(
      "div",
      {},
      `${cut.total} `,
      html("span", explained(cut.constantHint), `${cut.constant} constant`),
      " = estimate ",
      html("b", {}, cut.estimate),
      " · true energy ",
      html("b", {}, cut.energy),
    ),
  );
}
