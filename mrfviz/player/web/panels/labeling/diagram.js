/** A small problem's labeling: its variables and edges, beside the costs that it started from. */

import { ROW_HEIGHT, costRow, costTable } from "./cost-table.js";
import { STRIP_HEIGHT, drawCliques, drawEdges, drawPairs, listEdges } from "./diagram-terms.js";
import { explained } from "../../core/dom.js";
import { patch, svg, text } from "../../core/shapes.js";

/** Up to this many variables, every cost is written out. */
export const WRITTEN_OUT = 8;

/** Positions that fill a box, and the radius that a node may have. */
function layout(positions, left, top, width, height) {
  const share = positions.length > WRITTEN_OUT ? 0.37 : 0.32;
  const extent = (axis) => Math.max(...positions.map((position) => position[axis]));
  const unit = Math.min(width / (extent(0) + 0.9), height / (extent(1) + 0.9), 110);
  const [x0, y0] = [left + (width - unit * extent(0)) / 2, top + (height - unit * extent(1)) / 2];
  return {
    at: positions.map(([x, y]) => [x0 + x * unit, y0 + y * unit]),
    radius: Math.min(unit * share, 21),
    caption: [left + width / 2, Math.max(top - 8, y0 - Math.max(0.45 * unit, 26) - 18)],
  };
}

/** Room for the labels and for the input, as [left, top, width, height]. A tall panel stacks them. */
function boxes(scene, written, width, height, building) {
  const rows = Math.max(...scene.positions.map(([, y]) => y)) + 1;
  // On a phone, a row of pixels needs the whole width.
  const flat = written && rows === 1 && width < 370 && height > 120 + 24 * scene.labels;
  if (height < 0.85 * width && !flat) {
    const split = written
      ? width - Math.min(Math.max(32 * scene.names.length + (building ? 72 : 56), 130), width * 0.5)
      : width * 0.6;
    return [
      [0, 16, split - 6, height - 16],
      [split, 16, width - split, height - 16],
    ];
  }
  const lower = Math.min(written ? 32 * (scene.labels + 1) : 34 * rows + ROW_HEIGHT, 0.5 * height);
  const upper = Math.min(90 * rows, height - lower - (flat ? 44 : 66));
  const [top, wide] = [
    (height - upper - lower - 18) / 2 + (flat ? 4 : 0),
    Math.min(width, 62 + 50 * scene.names.length),
  ];
  return [
    [0, top, width, upper],
    [(width - wide) / 2, top + upper + (flat ? 16 : 34), wide, lower],
  ];
}

/**
 * @param {HTMLElement} body @param {number[]} size @param {any} view a View, or a trial's stand-in
 * @param {import("./cost-table.js").Sheet["hands"] & {picked?: number[], pixel?: Function}} hands
 * @returns {import("./cost-table.js").Spot[]} where each thing that can be edited was drawn
 */
export function drawDiagram(body, size, view, hands) {
  const { feed, frame, labeling, overlay: gap, term } = view;
  const [{ scene, colours }, labels] = [feed, labeling.values];
  const sheet = { scene, colours, labels, term, hands, spots: [] };
  const [written, live] = [scene.names.length <= WRITTEN_OUT, hands.editable || hands.trying];
  const listed = live && scene.model.cliques.length > 0;
  const pairs = listed && hands.trying && drawPairs(sheet, size);
  const [width, height] = [size[0], size[1] - (listed ? STRIP_HEIGHT : 0) - (pairs?.height ?? 0)];
  const [first, second] = boxes(scene, written, width, height, hands.building);
  const { at, radius, caption } = layout(scene.positions, ...first);
  const places = { at, radius, few: written, size: [first[0] + first[2], height] };
  const edges = drawEdges(sheet, places, labeling.edges);
  const cliques = listed && drawCliques(sheet, places, [0, height, width]);
  const numbers = hands.editable
    ? "labels, and each edge's weight"
    : "labels, and what each edge costs";
  const root = svg(
    "svg",
    { width, height: size[1] },
    text(...caption, written && edges.lines.length ? numbers : "labels", "quiet"),
    svg("g", {}, ...(cliques?.patches ?? [])),
    svg("g", {}, ...edges.lines),
  );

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
        "data-pixel": p,
        style: `--ink:${ink};--fill:${fill}`,
        ...hands.pixel?.(p),
      },
      inLens.has(p) && inLens.size < at.length && !hands.building && box(radius + 5, "in-lens"),
      box(radius, "pixel"),
      (hands.picked?.includes(p) ||
        (!written && (hands.building || hands.trying) && p === hands.selected)) &&
        box(radius + 4, "picked"),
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
    if (written || p === hands.selected)
      sheet.spots.push({ kind: "pixel", index: p, cross: [x + radius, y - radius] });
  });
  root.append(svg("g", {}, ...edges.weights, ...(cliques?.strip ?? [])), pairs?.shape);
  if (written) root.append(...costTable(sheet, second));
  else {
    const [left, top, wide, tall] = second;
    const rest = tall - (live ? ROW_HEIGHT + (hands.building ? 14 : 0) : 0);
    if (hands.building) root.append(...listEdges(sheet, [left, top, wide, rest]));
    else root.append(...cheapest(view, left, top + 2, wide, rest - 4));
    if (live) root.append(...costRow(sheet, [left, top + rest, wide]));
  }
  patch(body, [root]);
  return sheet.spots;
}

/** The label that the user expects a pixel to move to. */
function badge(choice, x, y) {
  const label = choice?.labels[choice.state];
  if (!choice || label === choice.labels[choice.start]) return [];
  const box = { x: x - 17, y: y - 8, width: 34, height: 17, rx: 8, class: "guess" };
  return [svg("rect", box), text(x, y + 0.5, `→ ${label}`)];
}

/** The label that each variable would take by itself. */
function cheapest({ feed: { scene, colours } }, ...box) {
  const { at, radius, caption } = layout(scene.positions, ...box);
  const reach = radius * 1.15;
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
