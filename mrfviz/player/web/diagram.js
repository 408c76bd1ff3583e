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
    caption: [left + width / 2, Math.max(top - 8, y0 - Math.max(0.45 * unit, 26) - 18)],
  };
}

/** Room for the labels and for the input, as [left, top, width, height]. A tall panel stacks them. */
function boxes(scene, written, width, height) {
  if (height < 0.85 * width) {
    const split = written
      ? width - Math.min(32 * scene.names.length + 70, width * 0.5)
      : width * 0.6;
    return [
      [0, 16, split - 6, height - 16],
      [split, 16, width - split, height - 16],
    ];
  }
  const rows = Math.max(...scene.positions.map(([, y]) => y)) + 1;
  const lower = Math.min(written ? 32 * (scene.labels + 1) : 34 * rows, 0.5 * height);
  const upper = Math.min(90 * rows, height - lower - 66);
  const [top, wide] = [
    (height - upper - lower - 18) / 2,
    Math.min(width, 46 + 50 * scene.names.length),
  ];
  return [
    [0, top, width, upper],
    [(width - wide) / 2, top + upper + 34, wide, lower],
  ];
}

/** @param {HTMLElement} body @param {number[]} size @param {import("./player.js").View} view */
export function drawDiagram(body, size, view) {
  const { feed, frame, labeling, overlay: gap } = view;
  const [{ scene, colours }, labels] = [feed, labeling.values];
  const [width, height] = size;
  const written = scene.names.length <= WRITTEN_OUT;
  const [first, second] = boxes(scene, written, width, height);
  const { at, radius, caption } = layout(scene.positions, ...first);
  const root = svg("svg", { width, height });
  root.append(
    text(
      ...caption,
      written && scene.edges.length ? "labels, and what each edge costs" : "labels",
      "quiet",
    ),
  );

  scene.edges.forEach(([p, q, group], e) => {
    const [[x1, y1], [x2, y2], cost] = [at[p], at[q], labeling.edges[e]];
    // A volume's edges between slices would cross everything else.
    if (scene.shape.length > 2 && Math.hypot(x2 - x1, y2 - y1) > 5 * radius) return;
    const kind = `edge ${cost.text === "0" ? "" : "paid"} ${group ? "other" : ""}`;
    // Where the nodes leave no room between them, the cost goes above.
    const lift = y1 !== y2 ? 0 : Math.abs(x2 - x1) - 2 * radius < 22 ? radius + 12 : 10;
    const label = written && text((x1 + x2) / 2, (y1 + y2) / 2 - lift, cost.text, "halo strong");
    const attributes = {
      ...explained(cost.hint, [p, q]),
      tabindex: written ? 0 : null,
    };
    const part = { "data-part": `edge:${p}:${q} edge:${q}:${p}` };
    Object.assign(label ? label.attributes : attributes, part);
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
        "data-part": `pixel:${p} pixels gap`,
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
      ...badge(view.guess?.get(p), x, y + radius + 4),
    );
    root.append(node);
  });
  root.append(...(written ? costTable : cheapest)(view, ...second));
  patch(body, [root]);
}

/** The label that the user expects a pixel to move to. */
function badge(choice, x, y) {
  const label = choice?.labels[choice.state];
  if (!choice || label === choice.labels[choice.start]) return [];
  const box = { x: x - 17, y: y - 8, width: 34, height: 17, rx: 8, class: "guess" };
  return [svg("rect", box), text(x, y + 0.5, `→ ${label}`)];
}

/** Every c_p(a), with the current labels' filled in. */
function costTable({ feed: { scene, colours }, labeling }, left, roof, width, height) {
  const [step, rise] = [
    (width - 46) / scene.names.length,
    Math.min(32, height / (scene.labels + 1)),
  ];
  const top = roof + (height - rise * (scene.labels + 1)) / 2;
  const parts = [text(left + width / 2, top - 8, "each label's own cost", "quiet")];
  colours.forEach((_, a) =>
    parts.push(
      svg(
        "g",
        { "data-part": "costs" },
        text(left + 22, top + (a + 1.5) * rise, `label ${a}`, "quiet"),
      ),
    ),
  );
  scene.names.forEach((name, p) => {
    const x = left + 46 + p * step;
    parts.push(
      svg("g", { "data-part": "costs" }, text(x + step / 2, top + rise / 2, name, "strong")),
    );
    scene.costs[p].forEach((cost, a) => {
      const [y, held] = [top + (a + 1) * rise, labeling.values[p] === a];
      const style = held && `--fill:${colours[a].fill};--ink:${colours[a].ink}`;
      const hint = `c_{${name}}(${a}) = ${cost}: what ${name} pays for label ${a}.`;
      parts.push(
        svg(
          "g",
          { ...explained(hint, [p]), tabindex: null, style, "data-part": "costs" },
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
function cheapest({ feed: { scene, colours } }, ...box) {
  const { at, radius, caption } = layout(scene.positions, ...box);
  const reach = radius * 1.2;
  const cells = at.map(([x, y], p) => {
    const { fill, ink } = colours[scene.cheapest[p]];
    const hint = `${scene.names[p]} pays ${scene.costs[p].join(", ")} for labels 0 to ${scene.labels - 1}.`;
    return svg(
      "g",
      {
        ...explained(hint, [p]),
        tabindex: null,
        "data-part": "costs",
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
  return [text(...caption, "input: the cheapest labels", "quiet"), ...cells];
}
