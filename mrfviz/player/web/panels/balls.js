/** The Ball heights panel: a pole per pixel and a ball per label, with the active one filled. */

import { CELL, bracketed } from "./clique.js";
import { clamp, explained, key, panel } from "../core/dom.js";
import { labelWidth } from "../core/placement.js";
import { AXIS, Poles } from "./poles.js";
import { html, line, patch, svg, text } from "../core/shapes.js";
import { tidy, written } from "../core/sums.js";

const CLIQUE_HEIGHT = 58;
/** Up to this many labels, every ball carries its label and its height. */
const FEW = 6;
const NARROWEST_POLE = 52;
/** The state of the balls just before the flow, and the phases in which the flow is in view. */
const [PRE_EDITED, FLOWED] = [1, ["flow", "cut", "relabel"]];

const PROVING =
  "These are the duals behind the bound. They are found apart from the solver, and move only when the bound does.\n" +
  "No load is above its cost, so no labeling costs less than the sum of every pixel's lowest ball, drawn here or not.";

export class BallsPanel {
  #lens = "";
  #question;

  constructor(player) {
    this.player = player;
    Object.assign(this, panel("Ball heights"));
  }

  /** @param {import("../core/player.js").View} view */
  draw({ feed, frame, stage }) {
    const state = frame.balls[stage.balls];
    const clique = this.size[1] > 2.4 * CLIQUE_HEIGHT && state.clique;
    const shows = state.proves ? `the lowest prove ${state.proves}` : "costs, given the neighbours";
    this.title.textContent = frame.dual || this.player.plain ? "Ball heights" : `Ball heights: ${shows}`;
    this.#question ??= this.title.dataset.hint ?? "";
    this.title.dataset.hint = state.proves ? PROVING : this.#question;
    patch(this.footer, [legend(frame, state, feed.scene.labels > FEW)]);

    const [width, height] = this.size;
    const shown = fitting(frame, feed.scene, Math.floor((width - AXIS) / NARROWEST_POLE / (state.proves ? 2 : 1)));
    const big = shown.map((k) => prominent(frame, k, (width - AXIS) / shown.length));
    const before = frame.dual && FLOWED.includes(stage.phase) ? frame.balls[PRE_EDITED] : null;
    const [offer] = frame.offered;
    const poles = shown.map((k, i) => {
      const [pole, { id, name }] = [state.poles[k], frame.variables[k]];
      const fixed = frame.graph?.nodes.some((n) => n.kind === "fixed" && n.variable === id);
      const about = (label) => {
        const hint = `${pole.title.replaceAll("#", label)}\n= ${pole.sums[label]}`;
        return { ...explained(hint, [id]), tabindex: big[i].has(label) ? 0 : -1 };
      };
      return {
        ...pole,
        id,
        name,
        about,
        parts: this.player.plain ? {} : pole.parts,
        large: big[i],
        offered: fixed || state.proves ? [] : frame.offered,
        spelled: frame.dual ? frame.offered : [],
        ghost: before && { label: offer, height: before.poles[k].heights[offer] },
      };
    });
    const drawn = ({ p, q }) => [p, q].every((id) => poles.some((pole) => pole.id === id));
    const planks = state.links
      .map((link, i) => frame.dual && drawn(link) && seesaw(link, offer, before?.links[i]))
      .filter(Boolean);
    // Among many, only the focus's seesaws and those that this move tilted are in full colour.
    for (const plank of planks)
      if (planks.length > 3 && !plank.kind && ![plank.p, plank.q].includes(frame.focus)) plank.kind = "aside";
    // A ball glides only while it stays the same ball of the same pixel.
    const lens = String([width, height, ...poles.map(({ id }) => id)]);
    const layers = new Poles({
      width,
      height: height - (clique ? CLIQUE_HEIGHT : 0),
      // One scale for all of a move's phases, so that only real changes move a ball.
      range: scale(frame, shown, big),
      radius: 8.5,
      poles,
      planks,
      loads: this.player.plain ? [] : state.links.filter(drawn),
      colours: feed.colours,
      gliding: lens === this.#lens,
    }).draw();
    this.#lens = lens;
    if (clique)
      layers.push(cliqueStrip(clique, frame.members.length > 0, feed.colours, width, height));
    patch(this.body, [svg("svg", { width, height }, ...layers)]);
  }
}

/** The offered label's seesaw on an edge. It and the st-graph's arc light each other. */
function seesaw({ p, q, tilt, tiltHint }, label, before) {
  const flow = before ? tidy(tilt - before.tilt) : 0;
  const amount = written(Math.abs(flow));
  const carried = flow > 0 ? `flow ${amount} →` : `← flow ${amount}`;
  const cause = flow
    ? `\nThis move's flow of ${amount} tilted it, from ${written(before.tilt)}.`
    : "";
  const arc = `${Math.min(p, q)}-${Math.max(p, q)}`;
  return {
    p,
    q,
    a: label,
    b: label,
    kind: flow ? "flowing" : "",
    words: [...(flow ? [[carried, "load"]] : []), [`y = ${written(tilt)}`, "quiet"]],
    about: {
      ...explained(tiltHint + cause, [arc]),
      "data-lit-by": arc,
      "data-part": `seesaw:${p}:${q} seesaw:${q}:${p}`,
    },
  };
}

function legend(frame, { proves, clique }, many) {
  const source = frame.tally?.messages
    ? "These heights are costs, not messages."
    : "This solver has no duals, so its edges are not seesaws.";
  const dual = frame.dual || proves;
  const lift = (terms) =>
    dual
      ? `How far ${terms} lift or lower the ball.\nheight = own cost + its lifts`
      : `What ${terms} would cost with this label.\n${source}`;
  const plank =
    "It joins the offered label's balls across an edge.\nWhat lifts one lowers the other.";
  return html(
    "div",
    { class: "quiet keys" },
    html("span", {}, "filled: active"),
    frame.offered.length > 0 && !proves && html("span", { class: "of-move" }, "red ring: offered"),
    key("notch", "own cost", "The notch on a pole is that label's own cost."),
    key("lift", frame.dual ? "lift" : proves ? "edges' lift" : "edges", lift("its edges")),
    clique && key("lift of-cliques", proves ? "cliques' lift" : "cliques", lift("its cliques")),
    frame.dual && key("beam", "seesaw", plank),
    many && html("span", {}, "▴▾ off scale"),
  );
}

/** Which of the lens's pixels get a pole: on a picture the focus's row, and no more than fit. */
function fitting({ variables, focus }, { names, shape, picture }, most) {
  const lined = picture?.volume || picture?.points || (variables.length <= most && names);
  const row = (p) => (lined ? 0 : Math.floor(p / shape.at(-1)));
  const kept = [...variables.keys()].filter((k) => row(variables[k].id) === row(focus));
  const middle = kept.findIndex((k) => variables[k].id === focus);
  const first = clamp(middle - (most >> 1), 0, Math.max(kept.length - most, 0));
  return kept.slice(first, first + Math.max(most, 1));
}

/** The labels whose balls are large enough to carry numbers, the same in each phase of a move. */
function prominent(frame, pole, step) {
  const [{ heights }, { proves }] = [frame.balls[0].poles[pole], frame.balls[0]];
  if (heights.length <= FEW && step >= (proves ? 27 : 20) * heights.length + 22) return new Set(heights.keys());
  const active = frame.balls.map(({ poles }) => poles[pole].active);
  const lowest = ({ poles }) => poles[pole].heights.indexOf(Math.min(...poles[pole].heights.map((h) => h ?? Infinity)));
  if (proves) return new Set([...active, ...frame.balls.map(lowest)]);
  return new Set([...active, ...(frame.offered.length <= 2 ? frame.offered : [])]);
}

/** Heights that hold every large ball and most small ones, so that an outlier flattens nothing. */
function scale(frame, shown, big) {
  const finite = (keep) =>
    frame.balls.flatMap(({ poles }) =>
      shown.flatMap((k, i) => poles[k].heights.filter((h, label) => h !== null && keep(i, label))),
    );
  const owns = shown
    .flatMap((k, i) => [...big[i]].map((label) => frame.balls[0].poles[k].parts[label]?.[0]))
    .filter(Number.isFinite);
  const all = finite(() => true).sort((a, b) => a - b);
  const kept = [
    ...finite((i, label) => big[i].has(label)),
    ...owns,
    all[Math.floor(all.length * 0.08)],
    all[Math.floor(all.length * 0.9)],
  ];
  return [Math.min(...kept), Math.max(...kept)];
}

/** The clique's pairs beside their sum, under the poles. */
function cliqueStrip(clique, marked, colours, width, height) {
  const [right, y] = [4 + (clique.labels.length + 0.5) * CELL, height - 20];
  const [title, cost] = clique.text.split(", costs ");
  const fitted = (...texts) => texts.find((one) => right + 0.85 * labelWidth(one) <= width) ?? texts.at(-1);
  const load = clique.load ? `, load ${clique.load}` : "";
  return svg(
    "g",
    explained(clique.hint),
    line(0, height - CLIQUE_HEIGHT, width, height - CLIQUE_HEIGHT, "grid"),
    ...bracketed(clique, colours, 4, y, Math.min(12, 32 / clique.pairs.length)),
    text(right, y - 12, fitted(title + (marked ? " (violet dots)" : ""), title), "start quiet"),
    text(right, y + 6, fitted(`costs ${cost}${load}`, `costs ${cost.split(" ").at(-1)}${load}`), "start"),
  );
}
