/** What Try it yourself says about the sums on screen, and what to try next. */

import { exceeds, written } from "../core/sums.js";

export const PROVED = "Your energy meets your bound: you have proved this labeling optimal.";

/** @param {import("./trial.js").Trial} trial */
export function coach(trial) {
  const { sums, scene, labels, balances, energy, bound, mode } = trial;
  if (!Number.isFinite(energy.total)) {
    const p = labels.findIndex((a, p) => sums.costs[p][a] === Infinity);
    const edge = sums.edges.find((e) => sums.edgeCost(e, labels[e.p], labels[e.q]) === Infinity);
    return p >= 0 || !edge
      ? `${scene.names[p]} may not take label ${labels[p]}, so the energy is infinite.`
      : `The edge ${ends(trial, edge)} forbids this pair of labels, so the energy is infinite.`;
  }
  if (mode === "labels") return "Click a pixel, or one of its costs, to change its label.";
  if (trial.proved) return PROVED;

  const between = `The optimum lies between ${written(bound.total)} and ${written(energy.total)}.`;
  if (balances.flat().every((y) => !y))
    return `${between} Click pixels to lower your energy, and drag balls to raise your bound, until the two meet.`;
  const [worst] = bound.overloaded.toSorted((x, y) => y.load - y.cost - (x.load - x.cost));
  if (worst) {
    const { p, q } = sums.edges[worst.edge];
    return (
      `${between} Label ${worst.a} at ${scene.names[p]} and label ${worst.b} at ${scene.names[q]} ` +
      `put a load of ${written(worst.load)} on an edge that costs ${written(worst.cost)}. ` +
      "An overload takes back from your bound."
    );
  }
  const c = bound.tightest.findIndex(({ load, cost }) => exceeds(load, cost));
  if (c >= 0) {
    const { labels: tight, load, cost } = bound.tightest[c];
    const spare = sums.cliques[c].members.some((p, k) => labels[p] !== tight[k]);
    return (
      `${between} Labels ${tight.join(", ")} put a load of ${written(load)} on the clique of ` +
      `${members(trial, c)}, where they cost ${written(cost)}. ` +
      `Lower one of those balls${spare ? " that is not yours" : ""}.`
    );
  }
  return `${between} ${widestGap(trial)}`;
}

/** @param {import("./trial.js").Trial} trial */
function widestGap(trial) {
  const { sums, scene, labels, balances } = trial;
  const gaps = sums.gaps(labels, balances);
  const own = gaps.cliques.map((gap, c) => (sums.lifting.includes(sums.cliques[c]) ? gap : 0));
  const widest = Math.max(0, ...gaps.pixels, ...gaps.edges, ...own);
  if (!widest) return "The rest of the gap is the cost of cliques that are too large to have lifts here.";
  const p = gaps.pixels.indexOf(widest);
  if (p >= 0)
    return `At ${scene.names[p]}, your ball is ${written(widest)} above the lowest: raise the lower one, or take its label.`;
  const e = gaps.edges.indexOf(widest);
  if (e < 0)
    return (
      `The clique of ${members(trial, own.indexOf(widest))} holds ${written(widest)} of the gap: ` +
      "lift your balls on its card, or change a label."
    );
  const edge = sums.edges[e];
  const [a, b] = [labels[edge.p], labels[edge.q]];
  return (
    `The edge ${ends(trial, edge)} costs you ${written(sums.edgeCost(edge, a, b))}, but your two ` +
    `balls carry a load of ${written(balances[e][a] - balances[e][b])} on it: lift them across it, or change a label.`
  );
}

/** @param {import("./trial.js").Trial} trial @param {import("../core/sums.js").Edge} edge */
function ends({ scene }, { p, q }) {
  return `${scene.names[p]}–${scene.names[q]}`;
}

/** @param {import("./trial.js").Trial} trial @param {number} c */
function members({ scene, sums }, c) {
  return sums.cliques[c].members.map((p) => scene.names[p]).join(", ");
}
