/** The st-graph panel: capacities, flows and the cut, or a table for a solver without a graph. */

import { checkbox, explained, key, onPick, panel, typeset } from "../../core/dom.js";
import { Drawing } from "./graph-drawing.js";
import { measureIn, textWidth } from "./graph-labels.js";
import { GraphLayout } from "./graph-layout.js";
import { carriers } from "./graph-types.js";
import { guessedCut, minimumCut } from "./guessed-cut.js";
import { html, patch } from "../../core/shapes.js";
import { relation, written } from "../../core/sums.js";
import { drawTally } from "./tally.js";
import { forDevice } from "../../core/touch.js";

const UNKNOWN = "This solver's graph is not made of columns, so it cannot be drawn.";

export class GraphPanel {
  /** All of a move's phases share it. @type {GraphLayout | null} */
  #layout = null;
  #slots = new Set();
  /** The clique's gadget that was last pointed at. */
  #gadget = null;

  /** @param {import("../../core/player.js").Player} player */
  constructor(player) {
    Object.assign(this, panel("st-graph"));
    const paths = (on) => (player.cursor.paths = on);
    this.paths = checkbox("One path at a time", paths, "Step the flow phase path by path");
    this.tools.append(this.paths);
    [this.cursor, this.player] = [player.cursor, player];
    for (const name of ["pointerover", "focusin", "click"])
      this.body.addEventListener(name, ({ target }) => {
        const gadget = Number(target.closest("[data-gadget]")?.dataset.gadget);
        if (Number.isNaN(gadget) || gadget === this.#gadget) return;
        this.#gadget = gadget;
        player.redraw([this]);
      });
    const flip = (target) => {
      const { litBy, state } = target.closest("[data-state]")?.dataset ?? {};
      if (state) player.prediction.flip(Number(litBy), Number(state));
    };
    onPick(this.body, flip);
    this.body.addEventListener("keydown", (event) => {
      const side = event.target.getAttribute("aria-pressed");
      const leaves = { ArrowUp: "false", ArrowDown: "true", " ": side }[event.key];
      if (!side || !leaves) return;
      event.preventDefault();
      if (side === leaves) flip(event.target);
    });
  }

  /** @param {import("../../core/player.js").View} view */
  draw(view) {
    const { frame, stage, asking } = view;
    const { graph } = frame;
    this.paths.hidden = !graph || graph.cut.outside !== null || asking;
    this.paths.control.checked = this.cursor.paths;
    if (frame.tally) return drawTally(this, view);
    this.title.textContent = graph?.cut.outside && !this.player.plain ? "st-graph, through the lens" : "st-graph";
    if (!graph) {
      patch(this.footer, []);
      return patch(this.body, [html("p", { class: "quiet" }, UNKNOWN)]);
    }

    const [[width, height], old] = [this.size.map((length) => Math.max(length, 80)), this.#layout];
    // Reading a style can force a layout, so only when the panel has just had one.
    if (old?.width !== width) measureIn(getComputedStyle(this.body).fontFamily);
    if (old?.graph !== graph || old.width !== width || old.height !== height)
      this.#layout = new GraphLayout(graph, width, height);
    const gadgets = graph.nodes.filter(({ kind }) => kind === "clique");
    const paying = (node) => graph.arcs.some((arc) => arc.cut && arc.value && [arc.tail, arc.head].includes(node.id));
    const paired = (node) => gadgets.some((other) => other !== node && other.gadget === node.gadget);
    const inHand = gadgets.find(({ gadget }) => gadget === this.#gadget) ?? gadgets.find(paired) ?? gadgets.find(paying) ?? gadgets[0];
    const marks = {
      focus: frame.focus,
      gadget: inHand && !view.term && !asking ? inHand.gadget : null,
      brief: this.player.plain,
      cut: asking ? guessedCut(graph, view.guess) : stage.reveal === "cut" ? minimumCut(graph) : null,
      guess: asking ? view.guess : null,
      carriers: view.term && carriers(graph, view.term),
    };
    patch(this.body, [new Drawing(this.#layout, stage, marks).draw(this.#slots)]);
    patch(this.footer, [
      view.term ? termKey(view, marks.carriers.size) : keys(graph, stage, asking),
      marks.gadget !== null && gadgetWords(inHand, gadgets),
      asking ? guessSum(marks.cut, width) : cutSum(graph, stage, width, this.player.arguable),
    ]);
  }
}

/** What the gadget in full colour does. */
function gadgetWords({ hint, gadget }, gadgets) {
  const others = gadgets.some((node) => node.gadget !== gadget) ? " Point at a □ for another." : "";
  return html("div", { class: "gadget-words" }, ...typeset(hint.replaceAll("\n", " ")), html("span", { class: "quiet" }, others));
}

function keys(graph, stage, asking) {
  const flowing = stage.reveal === "flow" || stage.reveal === "cut";
  const crossed = "It pays for each arc that leads from the side of s to the side of t.";
  const sides =
    "Filled nodes are on the side of s. Each pixel takes the label at which its column is cut.";
  const gadget = "W and U belong to a clique. Hover on one to see what it charges for.";
  const already = "This pixel already has the label that the node stands for.";
  const has = (test) => graph.nodes.some(test);
  const sign = (face, name, hint, kind = "") =>
    html("span", explained(hint), html("b", { class: kind }, face), ` ${name}`);
  return html(
    "div",
    { class: "keys graph-keys" },
    key(
      flowing ? "used" : "plain",
      flowing ? "flow/capacity" : "capacity",
      "Hover on an arc to see its sum.",
    ),
    flowing && key("used full", "full", "It carries all that it can, so no more flow gets through."),
    stage.reveal === "cut" && key("cut-curve", "cut", crossed),
    stage.reveal === "cut" && key("paid", "paid for", "The arcs whose capacities the cut adds up."),
    asking && key("cut-curve", "your cut", crossed),
    (asking || stage.reveal === "cut") && sign("●", "side of s", sides, "with-s"),
    graph.arcs.some((arc) => arc.value === null) &&
      sign(
        "▷",
        "∞",
        "An arc with a hollow head has infinite capacity, so a minimum cut never pays for it.",
      ),
    has((node) => node.already && node.kind === "pixel") && sign("◎", "its own label", already),
    graph.stubs.length > 0 &&
      key("stub", "outside", "A node's arcs that leave the lens, with their net flow."),
    has((node) => node.kind === "clique") && sign("□", "clique", gadget),
  );
}

/** Says what the lit arcs carry, or why none is lit. */
function termKey({ term: { kind, variables, label }, frame, scene }, count) {
  const name = (p) => frame.lens.find(({ id }) => id === p)?.name ?? scene.names?.[p] ?? `v${p}`;
  const names = variables?.map(name);
  const single = {
    data: `${names}'s cost${label === undefined ? "s" : ` of label ${label}`}`,
    edges: `the edge ${names?.join("–")}`,
    cliques: `the clique ${names?.join(" ")}`,
  };
  const what = names ? single[kind] : `the ${kind === "data" ? "pixels' own costs" : kind}`;
  const hint = "Hover on a lit arc to see that term's share of its capacity.";
  const where = frame.graph.cut.outside === null ? "of this move" : "in the lens";
  return html(
    "div",
    { class: "keys graph-keys" },
    count
      ? key(
          "glow",
          `${count === 1 ? "this arc carries" : `these ${count} arcs carry`} ${what}`,
          hint,
        )
      : `No arc ${where} carries ${what}.`,
  );
}

/** The arcs' capacities with a + between them; null if they would not fit in `room`. */
function addends(arcs, room, variableOf = () => undefined) {
  const listed = arcs.length > 6 ? arcs.filter((arc) => arc.value !== 0) : arcs;
  if (textWidth(listed.map((arc) => arc.capacity).join(" + ")) * 1.2 > room) return null;
  return listed.flatMap(({ hint, tail, head, capacity }, i) => [
    i > 0 && " + ",
    html("span", { class: "term", ...explained(hint, [tail, head].map(variableOf)) }, capacity),
  ]);
}

function guessSum({ arcs, cost, whole }, width) {
  const sign = relation(cost, ...arcs.map(({ value }) => value));
  const terms = addends(arcs, width - (whole ? 150 : 240));
  return html(
    "div",
    { class: "sum", "data-part": "cut" },
    html(
      "div",
      {},
      whole ? "Your cut: " : "Your part of the cut: ",
      ...(terms?.length > 2 ? [...terms, ` ${sign} `] : []),
      html("b", {}, written(cost)),
    ),
    html("div", { class: "quiet hint" }, forDevice("Click a node to move it to the other side.")),
  );
}

function cutSum({ arcs, nodes, cut }, stage, width, arguable) {
  if (stage.reveal !== "cut") {
    const waiting =
      stage.reveal === "shape"
        ? "Capacities come in the build phase."
        : arguable
          ? forDevice("Click s to push the flow yourself, or an arc between pixels for its table.")
          : "The cut is summed here once it is found.";
    return html("div", { class: "sum quiet hint" }, waiting);
  }
  const variable = new Map(nodes.map((node) => [node.id, node.variable]));
  const outside = cut.outside === null ? "" : `${cut.outside} outside`;
  const room = width - 1.2 * textWidth(`Cut: + ${outside} = ${cut.total}`);
  const crossed = arcs.filter((arc) => arc.cut);
  const terms = addends(crossed, room, (id) => variable.get(id)) ?? [cut.grouped];
  if (outside) terms.push(terms.length ? ` + ${outside}` : outside);
  const alone = !outside && crossed.length < 2;
  return html(
    "div",
    { class: "sum", "data-part": "cut" },
    html(
      "div",
      {},
      "Cut: ",
      ...(alone || !terms.length ? [] : [...terms, ` ${cut.signs[0]} `]),
      html("b", {}, cut.total),
    ),
    html(
      "div",
      {},
      `${cut.total} `,
      html("span", explained(cut.constantHint), `${cut.constant} constant`),
      ` ${cut.signs[1]} estimate `,
      html("b", {}, cut.estimate),
      " · true energy ",
      html("b", {}, cut.energy),
    ),
  );
}
