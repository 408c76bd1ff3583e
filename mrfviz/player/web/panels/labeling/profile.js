/** A labeling too long for a diagram that is not a picture: each variable's label, in order. */

import { explained } from "../../core/dom.js";
import { roundTicks } from "../../core/scales.js";
import { line, patch, point, svg, text } from "../../core/shapes.js";

const LEFT = 30;
const MOST_DRAWN = 600;

/** @param {HTMLElement} body @param {number[]} size @param {import("../../core/player.js").View} view */
export function drawProfile(body, [width, height], { feed, frame, labeling, overlay }) {
  const [labels, before, top] = [labeling.values, frame.labelings[0].values, feed.scene.labels - 1];
  const shown = Math.min(labels.length, MOST_DRAWN);
  const first = Math.max(0, Math.min(frame.focus - (shown >> 1), labels.length - shown));
  const step = (width - LEFT) / shown;
  const x = (p) => LEFT + (p - first) * step;
  const y = (label) => height - 22 - (label / (top || 1)) * (height - 44);
  const range = Array.from({ length: shown }, (_, i) => first + i);
  const stairs = (values, kind) => {
    const points = range.map(
      (p) => `${point(x(p), y(values[p]))} ${point(x(p + 1), y(values[p]))}`,
    );
    return svg("polyline", { points: points.join(" "), class: kind });
  };
  const inLens = new Set(frame.variables.map(({ id }) => id));
  const bars = range.map((p) => {
    const heat = Math.round(60 * Math.sqrt((overlay?.values[p] ?? 0) / 255));
    const style = `fill:rgb(255 70 0 / ${heat}%)`;
    const bar = {
      x: x(p),
      y: 16,
      width: step,
      height: height - 32,
      ...(inLens.has(p) ? { class: "now" } : { style }),
    };
    const about = { ...explained(`Variable ${p} has label ${labels[p]}.`, [p]), tabindex: null };
    return svg("g", { ...about, "data-lit-by": p }, svg("rect", bar));
  });
  const moved = range.filter((p) => labels[p] !== before[p]);
  const best = feed.optimum?.labels;
  const whole = (low, high) => roundTicks(low, high, 5).filter(Number.isInteger);
  const drawing = svg(
    "svg",
    {
      width,
      height,
      class: "profile steered",
      tabindex: 0,
      role: "group",
      "aria-label": "The labels. The arrow keys move the lens.",
      "data-part": "pixels gap",
    },
    text(
      width / 2,
      8,
      `label against variable${best ? "; the broad violet line is the optimum" : ""}`,
      "quiet",
    ),
    ...whole(0, top).flatMap((a) => [
      line(LEFT, y(a), width, y(a), "grid"),
      text(LEFT - 4, y(a), String(a), "quiet end"),
    ]),
    ...whole(first, first + shown - 8).map((p) => text(x(p + 0.5), height - 8, String(p), "quiet")),
    best && stairs(best, "best"),
    stairs(labels, "energy"),
    ...moved.map((p) => line(x(p), y(labels[p]), x(p + 1), y(labels[p]), "moved thick")),
    ...bars,
  );
  patch(body, [drawing]);
}
