/** The pixels around the lens, or a point's neighbours, each with its label, and the lens's own framed. */

import { clamp, explained } from "../../core/dom.js";
import { named } from "./picture-hints.js";
import { patch, svg, text } from "../../core/shapes.js";
import { called } from "./surfaces.js";

const SPANS = [7, 5];
/** The room that a cell needs for a name above its label. */
const NAMED_CELL = 23;

/**
 * @typedef {import("../../core/protocol.js").Star} Star
 * @typedef {{values: ArrayLike<number>}} Labeling
 * @typedef {{focus: number, lens: {id: number, name: string}[], star?: Star, labelings: Labeling[]}} Frame
 * @typedef {{scene: import("./picture-hints.js").Scene, frame: Frame, labeling: Labeling,
 *   feed: {colours: import("../../core/colours.js").Colour[]},
 *   guess: Map<number, {labels: number[], state: number}> | null}} View
 */

/** The names that the st-graph gives the lens's pixels, unless they are coordinates. @param {Frame} frame */
export function shortNames({ lens }) {
  return new Map(lens.filter(({ name }) => name.length <= 3).map(({ id, name }) => [id, name]));
}

/**
 * @param {Element} root @param {number} side @param {View} view
 * @param {import("./surfaces.js").Surface} surface the one that the lens lies on
 */
export function drawCloseUp(root, side, view, surface) {
  const { star } = view.frame;
  root.setAttribute("height", String(side));
  patch(root, star ? neighbours(side, view, star) : square(side, view, surface));
}

/** One variable. @param {View} view @param {number} p @param {number[]} corner @param {number} size @param {number} rounding */
function cell({ scene, frame, labeling, feed, guess }, p, [x, y], size, rounding = 0) {
  const [label, before, name] = [labeling.values[p], frame.labelings[0].values[p], shortNames(frame).get(p)];
  const [{ fill, ink }, choice] = [feed.colours[label], guess?.get(p)];
  const inner = { x: x + 1, y: y + 1, width: size - 2, height: size - 2, rx: rounding };
  const hint =
    `${called(scene, p)} has ${named(scene, label)}.` +
    (label !== before ? ` It had ${before}.` : "") +
    (name ? ` The lens calls it ${name}.` : "");
  return svg(
    "g",
    { ...explained(hint, [p]), tabindex: null, "data-lit-by": p, style: `--ink:${ink}` },
    svg("rect", { x, y, width: size, height: size, rx: rounding, fill }),
    label !== before && svg("rect", { ...inner, class: "moved" }),
    text(x + size / 2, y + size * (name ? 0.7 : 0.5), String(label), "inked tiny"),
    name && text(x + size / 2, y + size * 0.26, name, "inked name"),
    choice && choice.labels[choice.state] !== before && svg("rect", { ...inner, class: "guess hollow" }),
  );
}

/** @param {import("../../core/shapes.js").Attributes[]} boxes */
function framed(boxes) {
  return ["lens-back", "lens-front"].flatMap((kind) => boxes.map((box) => svg("rect", { ...box, class: kind })));
}

/** @param {number} side @param {View} view @param {import("./surfaces.js").Surface} plane */
function square(side, view, plane) {
  const [{ frame, feed }, [height, width]] = [view, plane.shape];
  const [names, digits] = [shortNames(frame), String(feed.colours.length - 1).length];
  const least = names.size ? NAMED_CELL : 6 * digits + 5;
  const fitting = SPANS.find((cells) => side >= cells * least) ?? (names.size ? 3 : 5);
  const span = Math.min(fitting, height, width);
  const size = (side - 2) / span;
  const [column, row] = plane.place(frame.focus).map(Math.floor);
  const first = [clamp(column - (span >> 1), 0, width - span), clamp(row - (span >> 1), 0, height - span)];
  /** @param {number} p */
  const corner = (p) => plane.place(p).map((at, axis) => 1 + (Math.floor(at) - first[axis]) * size);
  const cells = Array.from({ length: span ** 2 }, (_, i) => {
    const p = plane.variable([first[0] + (i % span), first[1] + i / span]);
    return cell(view, p, corner(p), size);
  });
  const corners = frame.lens.filter(({ id }) => plane.holds(id)).map(({ id }) => corner(id));
  const [xs, ys] = [0, 1].map((axis) => corners.map((point) => point[axis]));
  const [x, y] = [Math.min(...xs), Math.min(...ys)];
  const around = { x, y, width: Math.max(...xs) - x + size, height: Math.max(...ys) - y + size };
  const solid = Math.round((around.width * around.height) / size ** 2) === corners.length;
  return [...cells, ...framed(solid ? [around] : corners.map(([x, y]) => ({ x, y, width: size, height: size })))];
}

/** A point amid its neighbours, as on the st-graph's sheet. @param {number} side @param {View} view @param {Star} star */
function neighbours(side, view, { cells, edges }) {
  const size = clamp(side / 4, NAMED_CELL, 32);
  const step = (side - size - 2) / 2;
  const corners = Object.fromEntries(cells.map(([p, ...place]) => [p, place.map((at) => 1 + at * step)]));
  const lines = edges.map((ends) => {
    const [[x1, y1], [x2, y2]] = ends.map((p) => corners[p].map((at) => at + size / 2));
    // An edge that would run under a cell bends round it.
    const [x, y] = [(x1 + x2) / 2, (y1 + y2) / 2];
    const under = Object.values(corners).some(([left, top]) => Math.hypot(left + size / 2 - x, top + size / 2 - y) < 1);
    const [length, inward] = [Math.hypot(x2 - x1, y2 - y1), (side / 2 - x) * (y1 - y2) + (side / 2 - y) * (x2 - x1) < 0 ? -1 : 1];
    const bend = under ? (inward * 1.4 * size) / length : 0;
    return svg("path", { d: `M${x1} ${y1}Q${x + bend * (y1 - y2)} ${y + bend * (x2 - x1)} ${x2} ${y2}`, class: "joins" });
  });
  const [x, y] = corners[view.frame.focus];
  const ring = framed([{ x: x - 2, y: y - 2, width: size + 4, height: size + 4, rx: 8 }]);
  return [...lines, ...cells.map(([p]) => cell(view, p, corners[p], size, 6)), ...ring];
}
