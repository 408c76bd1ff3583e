/** A small problem's labeling: its variables and edges, beside the costs that it started from. */

import { explained } from "./dom.js";
import { line, patch, svg, text } from "./shapes.js";

/** Up to this many variables, every cost is written out. */
const WRITTEN_OUT = 8;

/** Positions that fill a box, and the radius that a node may have. */
function layout(positions, left, top, width, height) {
  const share = positions.length > WRITTEN_OUT ? 0.37 : 0.32;
  const extent = (axis) => Math.max(...positions.map((position) => position[axis]));
  const unit = Math.min(width / (extent(0) + 0.9), height / (extent(1) + 0.9), 90);
  const [x0, y0] = [left + (width - unit * extent(0)) / 2, top + (height - unit * extent(1)) / 2];
  return {
    at: positions.map(([x, y]) => [x0 + x * unit, y0 + y * unit]),
    radius: Math.min(unit * share, 21),
  };
}

/** @param {HTMLElement} body @param {number[]} size @param {import("./player.js").View} view */
export function drawDiagram(body, size, view) {
  const { feed, frame, labeling, overlay: gap } = view;
  const [{ scene, colours }, labels] = [feed, labeling.values];
  const [width, height] = size;
  const written = scene.names.length <= WRITTEN_OUT;
  const split = written ? width - Math.min(32 * scene.names.length + 70, width * 0.5) : width * 0.6;
  const { at, radius } = layout(scene.positions, 0, 16, split - 6, height - 16);
  const root = svg("svg", { width, height });
  root.append(text(split / 2, 8, written ? "labels, and what each edge costs" : "labels", "quiet"));

  scene.edges.forEach(([p, q, group], e) => {
    const [[x1, y1], [x2, y2], cost] = [at[p], at[q], labeling.edges[e]];
    // A volume's edges between slices would cross everything else.
    if (scene.shape.length > 2 && Math.hypot(x2 - x1, y2 - y1) > 5 * radius) return;
    const kind = `edge ${cost.text === "0" ? "" : "paid"} ${group ? "other" : ""}`;
    const label =
      written && text((x1 + x2) / 2, (y1 + y2) / 2 - (y1 === y2) * 10, cost.text, "halo strong");
    const attributes = { ...explained(cost.hint, [p, q]), tabindex: written ? 0 : null };
    root.append(
      svg("g", attributes, line(x1, y1, x2, y2, "grip"), line(x1, y1, x2, y2, kind), label),
    );
  });
  const inLens = new Set(frame.variables.map(({ id }) => id));
  at.forEach(([x, y], p) => {
    const [was, { fill, ink }] = [frame.labelings[0].values[p], colours[labels[p]]];
    const hint = `${scene.names[p]} has label ${labels[p]}, at cost ${scene.costs[p][labels[p]]}.`;
    const box = (reach, kind) =>
      svg("rect", {
        x: x - reach,
        y: y - reach,
        width: 2 * reach,
        height: 2 * reach,
        rx: 5,
        class: kind,
      });
    const node = svg(
      "g",
      {
        ...explained(hint, [p]),
        role: "button",
        "data-lit-by": p,
        style: `--ink:${ink};--fill:${fill}`,
      },
      inLens.has(p) && inLens.size < at.length && box(radius + 5, "in-lens"),
      box(radius, "pixel"),
      frame.members.includes(p) &&
        svg("circle", { cx: x - radius, cy: y + radius, r: 5, class: "member" }),
      was !== labels[p] && box(radius + 1, "moved thick"),
      text(x, y + radius * 0.36, String(labels[p]), radius > 17 ? "inked large" : "inked strong"),
      radius > 13 && text(x, y - radius * 0.5, scene.names[p], "inked tiny"),
      gap?.values[p] > 0 &&
        svg("circle", {
          cx: x + radius,
          cy: y - radius,
          r: 2 + 7 * Math.sqrt(gap.values[p] / 255),
          class: "gap",
        }),
    );
    root.append(node);
  });
  root.append(...(written ? costTable : cheapest)(view, split, width - split, height));
  patch(body, [root]);
}

/** Every c_p(a), with the current labels' filled in. */
function costTable({ feed: { scene, colours }, labeling }, left, width, height) {
  const [step, rise] = [
    (width - 46) / scene.names.length,
    Math.min(32, (height - 40) / scene.labels),
  ];
  const top = 16 + (height - 16 - rise * (scene.labels + 1)) / 2;
  const parts = [text(left + width / 2, 8, "each label's own cost", "quiet")];
  colours.forEach((_, a) =>
    parts.push(text(left + 22, top + (a + 1.5) * rise, `label ${a}`, "quiet")),
  );
  scene.names.forEach((name, p) => {
    const x = left + 46 + p * step;
    parts.push(text(x + step / 2, top + rise / 2, name, "strong"));
    scene.costs[p].forEach((cost, a) => {
      const [y, held] = [top + (a + 1) * rise, labeling.values[p] === a];
      const style = held && `--fill:${colours[a].fill};--ink:${colours[a].ink}`;
      const hint = `c_{${name}}(${a}) = ${cost}: what ${name} pays for label ${a}.`;
      parts.push(
        svg(
          "g",
          { ...explained(hint, [p]), tabindex: null, style },
          svg("rect", {
            x,
            y,
            width: step - 2,
            height: rise - 2,
            rx: 3,
            class: held ? "pixel" : "cell",
          }),
          text(x + step / 2 - 1, y + rise / 2 - 1, cost, held ? "inked strong" : ""),
        ),
      );
    });
  });
  return parts;
}

/** The label that each variable would take by itself. */
function cheapest({ feed: { scene, colours } }, left, width, height) {
  const { at, radius } = layout(scene.positions, left, 16, width, height - 16);
  const reach = radius * 1.2;
  const cells = at.map(([x, y], p) => {
    const { fill, ink } = colours[scene.cheapest[p]];
    const hint = `${scene.names[p]} pays ${scene.costs[p].join(", ")} for labels 0 to ${scene.labels - 1}.`;
    return svg(
      "g",
      {
        ...explained(hint, [p]),
        tabindex: null,
        "data-lit-by": p,
        style: `--ink:${ink};--fill:${fill}`,
      },
      svg("rect", {
        x: x - reach,
        y: y - reach,
        width: 2 * reach,
        height: 2 * reach,
        class: "pixel",
      }),
      text(x, y, String(scene.cheapest[p]), "inked"),
    );
  });
  return [text(left + width / 2, 8, "input: the cheapest labels", "quiet"), ...cells];
}
