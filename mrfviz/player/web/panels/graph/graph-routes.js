/** The shapes of arcs: curves from rim to rim, with their arrowheads. */

import { point } from "../../core/shapes.js";

/** @typedef {import("./cut-curve.js").Point} Point */
/** @typedef {{x: number, y: number, rx: number, ry: number}} Place a node's centre and radii */
/**
 * `at(t)` runs over the stretch that may carry a label, and `outward` is the side that is free.
 * @typedef {{path: string, points: Point[], at: (t: number) => Point, outward: Point,
 *   arrow: string, tip: Point, length: number}} Route
 */

const CLEARANCE = 5;

/** Where a line from a node's centre towards a point leaves it. @param {Place} node @param {Point} to @returns {Point} */
export function rim({ x, y, rx, ry }, [u, v]) {
  const share = 1 / Math.hypot((u - x) / (rx + 1.5), (v - y) / (ry + 1.5));
  return [x + (u - x) * share, y + (v - y) * share];
}

/** @param {Point} a @param {Point} b @param {Point} c @returns {(t: number) => Point} */
function quadratic(a, b, c) {
  return (t) => [
    (1 - t) ** 2 * a[0] + 2 * t * (1 - t) * b[0] + t ** 2 * c[0],
    (1 - t) ** 2 * a[1] + 2 * t * (1 - t) * b[1] + t ** 2 * c[1],
  ];
}

/** Points about 4 px apart. @param {(t: number) => Point} at @param {Point} a @param {Point} b */
function sampled(at, a, b) {
  const count = Math.ceil(Math.hypot(b[0] - a[0], b[1] - a[1]) / 3.5) + 1;
  return Array.from({ length: count + 1 }, (_, i) => at(i / count));
}

/** Points along a straight line. @param {Point} a @param {Point} b */
export function along(a, b) {
  return sampled((t) => [a[0] + t * (b[0] - a[0]), a[1] + t * (b[1] - a[1])], a, b);
}

/**
 * An arrowhead at `tip`, and the point where a stroke must stop so as not to blunt it.
 * @param {Point} from @param {Point} tip @param {number} size
 * @returns {{arrow: string, base: Point, tip: Point}} whose `tip` is the head's middle
 */
export function arrowhead([x1, y1], [x2, y2], size) {
  const angle = Math.atan2(y2 - y1, x2 - x1);
  /** @param {number} turn @param {number} reach @returns {Point} */
  const back = (turn, reach) => [
    x2 - reach * size * Math.cos(angle + turn),
    y2 - reach * size * Math.sin(angle + turn),
  ];
  const arrow = `M${point(x2, y2)}L${point(...back(0.42, 1))}L${point(...back(-0.42, 1))}Z`;
  return { arrow, base: back(0, 0.85), tip: back(0, 0.55) };
}

/** From move to move, most arcs stay where they are. @type {Map<string, Route>} */
const known = new Map();

/** A curve bowed to its right by `bow`. @param {Place} from @param {Place} to @param {number} bow */
export function bowed(from, to, bow) {
  const key = [from.x, from.y, from.rx, from.ry, to.x, to.y, to.rx, to.ry, bow]
    .map((n) => (8 * n) | 0)
    .join();
  if (known.size > 3000) known.clear();
  const route = known.get(key) ?? bend(from, to, bow);
  known.set(key, route);
  return route;
}

/** @param {Place} from @param {Place} to @param {number} bow @returns {Route} */
function bend(from, to, bow) {
  const apart = Math.hypot(to.x - from.x, to.y - from.y);
  const [nx, ny] = [(from.y - to.y) / apart, (to.x - from.x) / apart];
  /** @type {Point} */
  const via = [(from.x + to.x) / 2 + 2 * bow * nx, (from.y + to.y) / 2 + 2 * bow * ny];
  // Opposite arcs leave from different points of the rim, so that their heads stand clear.
  const aside = Math.sign(bow) * Math.min(Math.abs(bow), 0.4 * Math.min(from.ry, to.ry));
  const [a, b] = [from, to].map((node) => {
    const [x, y] = rim(node, via);
    const reach = Math.hypot(x - node.x, y - node.y);
    const turned = (aside * Math.max(1 - Math.abs(4 * bow) / apart, 0) * reach) / node.ry;
    return rim(node, [x + turned * nx, y + turned * ny]);
  });
  const length = Math.hypot(b[0] - a[0], b[1] - a[1]);
  const at = quadratic(a, via, b);
  const size = Math.max(5, Math.min(10, length * 0.45));
  const { base, ...head } = arrowhead(at(Math.max(1 - size / length, 0)), b, size);
  const sign = Math.sign(bow) || -1;
  const path = `M${point(...a)}Q${point(...via)} ${point(...base)}`;
  return { path, points: sampled(at, a, b), at, outward: [sign * nx, sign * ny], length, ...head };
}

/**
 * An arc between a terminal and a node. It fans out sideways as far as `knee`, and then runs upright.
 * @param {Place} terminal @param {Place} node @param {number} knee
 * @param {boolean} crowded whether so many arcs meet at t that their heads must come before it
 * @returns {Route}
 */
export function fanned(terminal, node, knee, crowded) {
  /** @type {Point[]} */
  const [via, turn] = [
    [node.x, terminal.y + (knee - terminal.y) * 0.25],
    [node.x, knee],
  ];
  const [far, near] = [
    rim(terminal, Math.abs(node.x - terminal.x) > 12 ? via : turn),
    rim(node, turn),
  ];
  if (Math.abs(node.x - terminal.x) <= 12) via[1] = (far[1] + knee) / 2;
  const fan = quadratic(far, via, turn);
  const length = Math.abs(near[1] - knee);
  const size = Math.max(6, Math.min(10, length * 0.6));
  const fromSource = terminal.y < node.y;
  const early = !fromSource && crowded;
  const { base, ...head } = fromSource
    ? arrowhead(turn, near, size)
    : early
      ? arrowhead(near, [node.x, knee + 2], size)
      : arrowhead(via, far, size);
  const [start, end] = fromSource ? [far, base] : [early ? far : base, near];
  // A label goes near the knee, where no other node's arcs are.
  const reach = Math.min(length, 56);
  /** @param {number} t @returns {Point} */
  const at = (t) => [node.x, knee + (fromSource ? reach : -reach) * (1.2 * t - 0.2)];
  return {
    path: `M${point(...start)}Q${point(...via)} ${point(...turn)}L${point(...end)}`,
    points: [...sampled(fan, far, turn), ...along(turn, near)],
    at,
    outward: [1, 0],
    length,
    ...head,
  };
}

/** How many of these nodes a route runs through or grazes. @param {Route} route @param {Place[]} nodes */
export function collisions({ points }, nodes) {
  let [left, top, right, bottom] = [Infinity, Infinity, -Infinity, -Infinity];
  for (const at of points) {
    left = Math.min(left, at[0]);
    right = Math.max(right, at[0]);
    top = Math.min(top, at[1]);
    bottom = Math.max(bottom, at[1]);
  }
  return nodes.filter(({ x, y, rx, ry }) => {
    const [wide, tall] = [rx + CLEARANCE, ry + CLEARANCE];
    if (x + wide < left || x - wide > right || y + tall < top || y - tall > bottom) return false;
    return points.some((at) => ((at[0] - x) / wide) ** 2 + ((at[1] - y) / tall) ** 2 < 1);
  }).length;
}
