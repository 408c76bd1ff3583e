/** The pixels around the lens, each with its label, and the lens's own framed. */

import { clamp, explained } from "../../core/dom.js";
import { named } from "./picture-hints.js";
import { patch, svg, text } from "../../core/shapes.js";

const SPANS = [7, 5];
/** The room that a cell needs for a name above its label. */
const NAMED_CELL = 23;

/**
 * @typedef {{focus: number, lens: {id: number, name: string}[],
 *   labelings: {values: ArrayLike<number>}[]}} Frame
 */

/** The names that the st-graph gives the lens's pixels, unless they are coordinates. @param {Frame} frame */
export function shortNames({ lens }) {
  return new Map(lens.filter(({ name }) => name.length <= 3).map(({ id, name }) => [id, name]));
}

/**
 * @param {Element} root @param {number} side @param {import("./picture-hints.js").Scene} scene
 * @param {Frame} frame @param {ArrayLike<number>} labels
 * @param {import("../../core/colours.js").Colour[]} colours
 * @param {Map<number, {labels: number[], state: number}> | null} guess
 */
export function drawCloseUp(root, side, scene, frame, labels, colours, guess) {
  const [[height, width], before, names] = [scene.shape, frame.labelings[0].values, shortNames(frame)];
  const digits = String(colours.length - 1).length;
  const least = names.size ? NAMED_CELL : 6 * digits + 5;
  const fitting = SPANS.find((cells) => side >= cells * least) ?? (names.size ? 3 : 5);
  const span = Math.min(fitting, height, width);
  const size = (side - 2) / span;
  const left = clamp((frame.focus % width) - (span >> 1), 0, width - span);
  const top = clamp(Math.floor(frame.focus / width) - (span >> 1), 0, height - span);
  /** @param {number} p */
  const corner = (p) => [1 + ((p % width) - left) * size, 1 + (Math.floor(p / width) - top) * size];
  const cells = Array.from({ length: span ** 2 }, (_, i) => {
    const [x, y] = [left + (i % span), top + Math.floor(i / span)];
    const p = y * width + x;
    const [[cx, cy], { fill, ink }, name] = [corner(p), colours[labels[p]], names.get(p)];
    const [moved, choice] = [labels[p] !== before[p], guess?.get(p)];
    const inner = { x: cx + 1, y: cy + 1, width: size - 2, height: size - 2 };
    const hint =
      `Pixel (${x},${y}) has ${named(scene, labels[p])}.` +
      (moved ? ` It had ${before[p]}.` : "") +
      (name ? ` The lens calls it ${name}.` : "");
    const middle = name ? 0.7 : 0.5;
    return svg(
      "g",
      { ...explained(hint, [p]), tabindex: null, "data-lit-by": p, style: `--ink:${ink}` },
      svg("rect", { x: cx, y: cy, width: size, height: size, fill }),
      moved && svg("rect", { ...inner, class: "moved" }),
      text(cx + size / 2, cy + size * middle, String(labels[p]), "inked tiny"),
      name && text(cx + size / 2, cy + size * 0.26, name, "inked name"),
      choice &&
        choice.labels[choice.state] !== before[p] &&
        svg("rect", { ...inner, class: "guess hollow" }),
    );
  });
  const corners = frame.lens.map(({ id }) => corner(id));
  const [xs, ys] = [0, 1].map((axis) => corners.map((point) => point[axis]));
  const [x, y] = [Math.min(...xs), Math.min(...ys)];
  const around = { x, y, width: Math.max(...xs) - x + size, height: Math.max(...ys) - y + size };
  const solid = Math.round((around.width * around.height) / size ** 2) === corners.length;
  const boxes = solid ? [around] : corners.map(([x, y]) => ({ x, y, width: size, height: size }));
  const rings = ["lens-back", "lens-front"].flatMap((kind) =>
    boxes.map((box) => svg("rect", { ...box, class: kind })),
  );
  root.setAttribute("height", String(side));
  patch(root, [...cells, ...rings]);
}
