/** The cut that the user draws: which side each node is on, and what its arcs add up to. */

/** @typedef {import("./graph-types.js").Graph} Graph */
/** @typedef {import("./graph-types.js").Arc} Arc */
/** @typedef {import("./graph-types.js").Sides} Sides */

/**
 * A node that is not the user's to place has no side, which would give the answer away. The cost
 * is that of the arcs drawn; if `whole`, it is the cut's.
 * @param {Graph} graph @param {import("./predict.js").Guess} guess
 * @returns {{sides: Sides, arcs: Arc[], cost: number, whole: boolean}}
 */
export function guessedCut(graph, guess) {
  /** @type {Sides} */
  const sides = new Map();
  for (const { id, kind, side, variable = -1, state = 0, already } of graph.nodes) {
    const choice = guess.get(variable);
    if (kind === "fixed") continue;
    if (choice) sides.set(id, choice.state >= state);
    else sides.set(id, id < 0 || (already && graph.bands.length === 2) ? side : undefined);
  }
  const placed = graph.nodes.every(
    ({ id, kind }) => kind !== "pixel" || sides.get(id) !== undefined,
  );
  const whole = placed && graph.cut.outside === null;
  if (whole) placeGadgets(graph, sides);
  const arcs = crossing(graph.arcs, sides);
  return { sides, arcs, cost: capacity(arcs), whole };
}

/** @param {Arc[]} arcs @param {Sides} sides */
function crossing(arcs, sides) {
  return arcs.filter(({ tail, head }) => sides.get(tail) === true && sides.get(head) === false);
}

/** @param {Arc[]} arcs */
function capacity(arcs) {
  return arcs.reduce((sum, { value }) => sum + (value ?? Infinity), 0);
}

/** Put each gadget's one or two nodes where they cost least. @param {Graph} graph @param {Sides} sides */
function placeGadgets(graph, sides) {
  for (const first of graph.nodes.filter(({ id, gadget }) => id === gadget)) {
    const ids = graph.nodes.filter(({ gadget }) => gadget === first.id).map(({ id }) => id);
    const own = graph.arcs.filter(({ tail, head }) => ids.includes(tail) || ids.includes(head));
    /** @param {number} bits */
    const cost = (bits) => {
      ids.forEach((id, i) => sides.set(id, Boolean((bits >> i) & 1)));
      return capacity(crossing(own, sides));
    };
    const costs = Array.from({ length: 2 ** ids.length }, (_, bits) => cost(bits));
    cost(costs.indexOf(Math.min(...costs)));
  }
}

/** The cut that the solver found. @param {import("./graph-types.js").Graph} graph */
export function minimumCut({ nodes, arcs }) {
  const sides = new Map(nodes.map(({ id, side }) => [id, side]));
  return { sides, arcs: arcs.filter((arc) => arc.cut) };
}
