/** The Edge cost panel: one edge's true cost, and over it what a range expansion charges. */

import { explained, key, panel } from "../core/dom.js";
import { brief, roundTicks } from "../core/scales.js";
import { html, line, patch, point, svg, text } from "../core/shapes.js";

const AXIS = 34;

export class EdgePanel {
  constructor() {
    Object.assign(this, panel("Edge cost"));
  }

  /** @param {import("../core/player.js").View} view */
  draw({ frame: { edge: plots } }) {
    const [width, height] = this.size;
    const values = plots.flatMap((plot) => [
      ...plot.true,
      ...[plot, ...plot.others].flatMap(({ charged }) => charged.map((c) => c.value)),
    ]);
    const range = [Math.min(0, ...values), Math.max(1, ...values)];
    const each = width / plots.length;
    const drawn = plots.map((plot, i) => drawPlot(plot, i * each, each, height, range));
    const none = text(width / 2, height / 2, "No edge joins the pixels in the lens.", "quiet");
    patch(this.body, [svg("svg", { width, height }, ...(plots.length ? drawn : [none]))]);
    const charges = "The cut minimises this in place of the true cost. It is never lower.";
    patch(this.footer, [
      html(
        "div",
        { class: "keys edge-keys" },
        key("energy", "true cost, ω · D", "What the energy counts for this edge."),
        plots[0]?.charged.length > 0 &&
          html(
            "span",
            { class: "of-move" },
            key("charged", `the cut's charge, ${plots[0].estimate}`, charges),
            ...plots[0].others.map((other) => key(`unused ${other.key}`, other.name, other.hint)),
            html("span", {}, "shaded: offered"),
          ),
      ),
    ]);
  }
}

function drawPlot(plot, left, width, height, [low, high]) {
  const count = plot.true.length;
  const step = (width - AXIS - 8) / count;
  const x = (label) => left + AXIS + (label + 0.5) * step;
  const y = (cost) => height - 50 - ((cost - low) / (high - low)) * (height - 92);
  const curve = (points, kind) =>
    svg("polyline", { points: points.map(([a, c]) => point(x(a), y(c))).join(" "), class: kind });
  const known = [...plot.true.entries()].filter(([, cost]) => cost !== null);
  const written = step >= 8 * Math.max(...plot.texts.map(({ length }) => length)) + 4;
  const hint = (a) => `${plot.hint.replaceAll("#", a)} = ${plot.texts[a]}`;
  const dot = (a, cost, r, kind) => svg("circle", { cx: x(a), cy: y(cost), r, class: kind });
  const labels = count <= 12 ? [...plot.true.keys()] : roundTicks(0, count - 1, 5);
  const [first, middle] = [plot.charged[0]?.label, left + (AXIS + width) / 2];
  return svg(
    "g",
    {},
    first !== undefined &&
      svg("rect", {
        x: x(first - 0.5),
        y: 20,
        width: step * plot.charged.length,
        height: height - 52,
        class: "pole-area offered",
        "data-part": !left && "charge",
      }),
    text(middle, 9, plot.title, "strong"),
    ...roundTicks(low, high, 4).flatMap((tick) => [
      line(left + AXIS, y(tick), left + width - 8, y(tick), "grid"),
      text(left + AXIS - 4, y(tick), brief(tick), "quiet end"),
    ]),
    ...labels.map((a) => text(x(a), height - 23, String(a), "quiet")),
    text(middle, height - 8, plot.axis, "quiet"),
    ...plot.others.map((other) =>
      svg(
        "g",
        { class: "of-move" },
        curve(
          other.charged.map(({ label, value }) => [label, value]),
          `unused ${other.key}`,
        ),
        ...other.charged.map(({ label, value, text: charge }) =>
          svg(
            "g",
            {
              ...explained(`${hint(label)}, and “${other.name}” would charge ${charge}.`),
              tabindex: null,
            },
            dot(label, value, other.key === "kumar" ? 2.5 : 4.5, `unused ${other.key}`),
          ),
        ),
      ),
    ),
    curve(known, "energy"),
    curve(
      plot.charged.map(({ label, value }) => [label, value]),
      "charged",
    ),
    ...plot.charged.map(({ label, value, text: charge }) =>
      svg(
        "g",
        explained(`${hint(label)}, and the cut charges ${charge}.`, plot.variables),
        dot(label, value, 6, "charged"),
        written && text(x(label), y(value) - 15, charge, "halo charge"),
      ),
    ),
    ...known.map(([a, cost]) =>
      svg(
        "g",
        { ...explained(hint(a), plot.variables), tabindex: written ? 0 : null },
        dot(a, cost, written ? 3 : 1.5, "true"),
        written && text(x(a), y(cost) + 13, plot.texts[a], "halo"),
      ),
    ),
  );
}
