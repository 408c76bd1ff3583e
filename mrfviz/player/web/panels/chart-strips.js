/** The strips of the chart, which share the moves as their x axis. */

import { clamp } from "../core/dom.js";
import { textWidth } from "./graph/graph-labels.js";
import { brief, logTicks, roundTicks } from "../core/scales.js";
import { line, point, svg, text } from "../core/shapes.js";

/**
 * The numbers after a move; see `row` in explain/scene.py. Null is infinite, or unknown.
 * @typedef {{energy: number | null, bound: number, ratio: number | null, fit: number | null,
 *   data?: number, smoothness?: number, hint?: string}} Row
 * @typedef {{x: (move: number) => number, slot: number, width: number, rows: Row[], ghost: Row[],
 *   now: number, more: boolean, selected: boolean}} Plot row 0 is the start, and `now` is on screen
 * @typedef {[number, number]} Strip its top and its bottom
 * @typedef {{value: number} | null} Level
 * @typedef {import("../core/shapes.js").Child} Child
 */

export const LEFT = 58;
export const RIGHT = 8;
const DIGITS = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 6 });

/** Whether a move changed either part of the energy. @param {Row} row */
export function hasDrop(row) {
  return Boolean(row.data || row.smoothness);
}

/**
 * A curve over the moves, solid up to the cursor and faint beyond it.
 * @param {Plot} plot @param {(number | null)[]} values @param {(value: number) => number} y @param {string} kind
 */
function curves(plot, values, y, kind) {
  return [
    trace(plot, values, y, `${kind} future`),
    trace(plot, values.slice(0, plot.now + 1), y, kind),
  ];
}

/** A value holds until a move changes it, so it goes in steps. @type {(...given: Parameters<typeof curves>) => Child} */
function trace({ x }, values, y, kind) {
  const points = values.flatMap((value, i) => {
    const before = values[i - 1] ?? null;
    if (value === null || (value === before && i < values.length - 1)) return [];
    const from = before === null ? point(x(i - 0.4), y(value)) : point(x(i), y(before));
    return [from, point(x(i), y(value))];
  });
  const last = values.at(-1) ?? null;
  if (last !== null) points.push(point(x(values.length - 0.6), y(last)));
  const part = kind === "fit" && "fit";
  return svg("polyline", { points: points.join(" "), class: kind, "data-part": part });
}

/** @param {Plot} plot @param {Strip} strip @param {string} name @param {[number, string][]} ticks */
function axis({ width }, [top, bottom], name, ticks) {
  // On a short strip, a title of two words would run into its neighbour's.
  const words = bottom - top < 6 * name.length ? name.split(" ") : [name];
  const title = words.map((word, i) => {
    const transform = `translate(${6 + 11 * i} ${(top + bottom) / 2}) rotate(-90)`;
    return svg("text", { class: "strong tiny", transform }, word);
  });
  const spaced = ticks.filter(([y], i) =>
    ticks.slice(0, i).every(([other]) => Math.abs(other - y) >= 13),
  );
  return [
    ...title,
    ...spaced.flatMap(([y, label]) => [
      line(LEFT, y, width - RIGHT, y, "grid"),
      text(LEFT - 3, y, label, "quiet tiny end"),
    ]),
  ];
}

/** The energy as a staircase, with a bar down each step. @param {Plot} plot @param {Strip} strip @param {Level} optimum */
export function energyStrip(plot, [top, bottom], optimum) {
  const { rows, ghost, width, more } = plot;
  const known = [...rows, ...ghost].flatMap((row) => row.energy ?? []);
  const floor = rows[rows.length - 1].bound;
  if (more || !known.length) known.push(floor);
  const high = known.reduce((a, b) => Math.max(a, b));
  const least = known.reduce((a, b) => Math.min(a, b));
  // An early bound far below everything else is left off the chart, or it would flatten the rest.
  const bounds = rows.map(({ bound }) => (bound < least - Math.abs(least) / 2 ? null : bound));
  const low = more ? Math.min(least, bounds.find((bound) => bound !== null) ?? least) : least;
  // A noisy start can cost many times the result, and would flatten the rest of the curve.
  const logarithmic = low > 0 && high > 8 * low;
  const size = logarithmic ? Math.log : Number;
  /** @param {number} value */
  const y = (value) =>
    bottom -
    (high > low ? (size(value) - size(low)) / (size(high) - size(low)) : 0.5) * (bottom - top);
  const ticks = logarithmic ? logTicks(low, high) : roundTicks(low, high, 4);
  const name = logarithmic ? "log energy" : "energy";
  const energies = (/** @type {Row[]} */ each) => each.map((row) => row.energy);
  return [
    ...axis(
      plot,
      [top, bottom],
      name,
      ticks.map((tick) => [y(tick), brief(tick)]),
    ),
    trace(plot, energies(ghost), y, "ghost"),
    more && optimum && line(LEFT, y(optimum.value), width - RIGHT, y(optimum.value), "optimum"),
    ...(more ? curves(plot, bounds, y, "bound") : []),
    ...curves(plot, energies(rows), y, "energy"),
    svg("g", {}, ...drops(plot, y, top)),
  ];
}

/** A bar per move that changed something, with its size where there is room. @param {Plot} plot @param {(energy: number) => number} y @param {number} top */
function drops({ x, slot, rows, now, width: room, selected }, y, top) {
  const width = clamp(slot - 2, 2, 14);
  const steps = rows.flatMap((row, i) => {
    const [before, after] = [rows[i - 1]?.energy ?? null, row.energy];
    if (before === null || after === null || !hasDrop(row)) return [];
    // A late drop is far too small to see, but it must still be there to select.
    const height = Math.max(Math.abs(y(after) - y(before)), 5);
    return [{ i, fall: before - after, height, y: (y(before) + y(after) - height) / 2 }];
  });
  /** @type {number[][]} */
  const taken = steps.map((step) => [x(step.i), step.y + step.height / 2, width, step.height]);
  /** @type {Map<number, Child>} */
  const labels = new Map();
  const weight = (/** @type {typeof steps[0]} */ { i, fall }) =>
    i === now ? Infinity : Math.abs(fall);
  for (const step of steps.toSorted((a, b) => weight(b) - weight(a)).slice(0, slot < 12 ? 3 : 12)) {
    const size = Math.abs(step.fall);
    const content = (step.fall < 0 ? "↑" : "↓") + (size < 1e6 ? DIGITS.format(size) : brief(size));
    const wide = textWidth(content) + 2;
    const beside = x(step.i) + (width + wide) / 2 + 1;
    const spots = [
      [beside, step.y + Math.min(step.height / 2, step.height - 9)],
      [2 * x(step.i) - beside, step.y + Math.max(step.height / 2, 9)],
      [clamp(x(step.i), LEFT + wide / 2, room - wide / 2), step.y - 8],
    ];
    const free = (/** @type {number[]} */ [u, v]) =>
      v >= top - 2 &&
      u - wide / 2 >= LEFT &&
      u + wide / 2 <= room &&
      taken.every(
        ([a, b, w, h]) => Math.abs(u - a) >= (wide + w) / 2 || Math.abs(v - b) >= (14 + h) / 2,
      );
    // A label that stands nearer to another bar would pass for that one's.
    const apart = (/** @type {typeof step} */ { i, y, height }, /** @type {number[]} */ [u, v]) =>
      Math.hypot(Math.max(Math.abs(u - x(i)) - wide / 2, 0), Math.max(y - v, v - y - height, 0));
    const spot = spots.find((at) => free(at) && steps.every((other) => apart(other, at) >= apart(step, at)));
    if (!spot) continue;
    taken.push([...spot, wide, 14]);
    labels.set(step.i, text(spot[0], spot[1], content, "halo tiny"));
  }
  return steps.map(({ i, fall, y, height }) =>
    svg(
      "g",
      {
        class: `drop${fall < 0 ? " rise" : ""}${i > now ? " future" : ""}`,
        role: "button",
        "aria-label": `Drop of move ${i}`,
        "aria-pressed": String(selected && i === now),
        tabindex: i === now || steps.length <= 12 ? 0 : -1,
        "data-move": i,
        "data-part": i === now && "drop",
      },
      svg("rect", { x: x(i) - width / 2, y, width, height }),
      labels.get(i),
    ),
  );
}

/** A bar per move: what it saved in data and in smoothness goes up, and what it paid goes down. @param {Plot} plot @param {Strip} strip */
export function partsStrip(plot, [top, bottom]) {
  const { x, slot, rows, now } = plot;
  /** @param {Row} row @param {number} sign */
  const side = ({ data = 0, smoothness = 0 }, sign) =>
    Math.max(sign * data, 0) + Math.max(sign * smoothness, 0);
  const [up, down] = [1, -1].map((sign) =>
    rows.reduce((best, row) => Math.max(best, side(row, sign)), 0),
  );
  // The first moves save thousands of times what the last do, which only a log scale can show.
  const logarithmic = Math.max(up, down) > 200;
  const size = logarithmic ? Math.log1p : Number;
  const unit = (bottom - top) / (size(up) + size(down) || 1);
  const zero = up || down ? top + size(up) * unit : bottom;
  const width = clamp(slot - 1, 1, 26);
  const bars = rows.flatMap((row, i) => {
    if (!hasDrop(row)) return [];
    const { data = 0, smoothness = 0 } = row;
    const reached = new Map([1, -1].map((sign) => [sign, 0]));
    const parts = Object.entries({ data, smoothness }).map(([name, saved]) => {
      const sign = Math.sign(saved);
      const height = saved && (size(side(row, sign)) * unit * Math.abs(saved)) / side(row, sign);
      const end = height + (reached.get(sign) ?? 0);
      reached.set(sign, end);
      const y = sign > 0 ? zero - end : zero + end - height;
      return svg("rect", { x: x(i) - width / 2, y, width, height, class: name });
    });
    const level = zero - Math.sign(data + smoothness) * size(Math.abs(data + smoothness)) * unit;
    const mark = line(x(i) - width / 2 - 1, level, x(i) + width / 2 + 1, level, "net");
    return [svg("g", { class: i > now && "future" }, ...parts, mark)];
  });
  /** @type {[number, string][]} */
  const ticks = [[zero, "0"]];
  for (const most of [up, -down].filter(Boolean)) {
    const [sign, tick] = [
      Math.sign(most),
      Math.max(...logTicks(Math.abs(most) / 3, Math.abs(most))),
    ];
    ticks.push([zero - sign * size(tick) * unit, brief(sign * tick)]);
  }
  return [...axis(plot, [top, bottom], logarithmic ? "log drop" : "drop", ticks), ...bars];
}

/** On a log scale of ratio − 1, so that both 1.001 and 10 can be read. @param {Plot} plot @param {Strip} strip @param {Level} guarantee */
export function ratioStrip(plot, [top, bottom], guarantee) {
  const { rows, ghost, width, more } = plot;
  const [ratios, ghosts] = [rows, ghost].map((each) => each.map((row) => row.ratio));
  const [fits, worst] = more ? [rows.map((row) => row.fit), guarantee?.value] : [[], undefined];
  const known = [...ratios, ...fits, ...ghosts, worst].flatMap((value) =>
    value && value > 1 ? value : [],
  );
  const high = known.reduce((a, b) => Math.max(a, b), 1.1);
  const fine = clamp(known.reduce((a, b) => Math.min(a, b), 2) - 1, 0.001, 0.1);
  const size = (/** @type {number} */ ratio) => Math.log1p(Math.max(ratio - 1, 0) / fine);
  const y = (/** @type {number} */ ratio) => bottom - (size(ratio) / size(high)) * (bottom - top);
  const ticks = [1, 2, 10, 1.1, 1.01, 100, 1.5].filter((tick) => tick <= high);
  const none = "no ratio, since the bound is not positive";
  return [
    ...axis(
      plot,
      [top, bottom],
      "ratio",
      ticks.map((tick) => [y(tick), String(tick)]),
    ),
    ratios.every((ratio) => ratio === null) &&
      text((LEFT + width) / 2, (top + bottom) / 2, none, "quiet halo"),
    trace(plot, ghosts, y, "ghost"),
    worst !== undefined &&
      svg(
        "g",
        { "data-part": "guarantee" },
        line(LEFT, y(worst), width - RIGHT, y(worst), "worst"),
      ),
    ...(more ? curves(plot, fits, y, "fit") : []),
    ...curves(plot, ratios, y, "certificate"),
  ];
}
