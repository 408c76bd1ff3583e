/** The st-graph as Python sends it. explain/graph_view.py and explain/frames.py say what each field is. */

/**
 * @typedef {{id: number, kind: "source" | "sink" | "pixel" | "fixed" | "more" | "clique",
 *   name: string, hint: string, side?: boolean, called?: string, variable?: number, state?: number,
 *   already?: boolean, column?: number, row?: number, gadget?: number}} GraphNode
 * @typedef {{tail: number, head: number, link: number | null, capacity: string,
 *   value: number | null, flow: string, amount: number, cut: boolean, hint: string,
 *   terms: string[], backward?: boolean}} Arc
 * @typedef {{node: number, out: number, flow: string, hint: string}} Stub
 * @typedef {{outside: string | null, grouped: string, total: string, constant: string,
 *   constantHint: string, estimate: string, energy: string}} CutSum
 * @typedef {{nodes: GraphNode[], arcs: Arc[], stubs: Stub[], bands: string[], sheet: boolean,
 *   note: string, cut: CutSum}} Graph
 * @typedef {{reveal: "shape" | "capacity" | "flow" | "cut", path?: number[], flows?: string[]}} Stage
 * @typedef {Map<number, boolean | undefined>} Sides whether each node is on the side of s
 */

export const SOURCE = -1;
export const SINK = -2;

/**
 * The arcs that carry a term of the energy. explain/arc_hints.py spells the terms.
 * @param {Graph} graph @param {import("../../core/player.js").Term} term @returns {Set<Arc>}
 */
export function carriers(graph, { kind, variables = [], label }) {
  const wanted = [kind, ...variables.toSorted((p, q) => p - q), label ?? []].flat().join(":");
  // "data:3" stands for all of a pixel's costs, but "cliques:0:1" is no part of "cliques:0:1:2".
  const open = !variables.length || (kind === "data" && label === undefined);
  /** @param {string} name */
  const matches = (name) => name === wanted || (open && name.startsWith(`${wanted}:`));
  return new Set(graph.arcs.filter((arc) => arc.terms.some(matches)));
}
