/** A small problem's edges and cliques, with their weights and what they cost. */

import { CELL, bracketed } from "../clique.js";
import { isSelected } from "./cost-table.js";
import { explained } from "../../core/dom.js";
import { Placement, labelWidth } from "../../core/placement.js";
import { line, point, svg, text } from "../../core/shapes.js";
import { Sums, written } from "../../core/sums.js";

/**
 * @typedef {import("./cost-table.js").Sheet} Sheet
 * @typedef {{at: number[][], radius: number, few: boolean, size: number[]}} Places
 *   with `few` pixels, every number is written
 */

export const STRIP_HEIGHT = 26;

/**
 * @param {Sheet} sheet @param {Places} places
 * @param {{text: string, hint: string}[]} paid by each edge whose weight is not 0
 */
export function drawEdges(sheet, { at, radius, few, size }, paid) {
  const { scene, hands } = sheet;
  const { edges } = scene.model;
  const weighed = Boolean(hands.editable && few);
  const middles = edges.map(({ p, q }) => along(at[p], at[q], 0.5));
  // Edges that cross at their middles, or join the same pixels, write their numbers apart.
  const centres = edges.map(({ p, q }, e) => {
    const crowd = [...middles.keys()].filter((k) => distance(middles[k], middles[e]) < 16);
    const share = crowd.length < 2 ? 0.5 : 0.35 + 0.3 * (crowd.indexOf(e) % 2);
    return along(at[Math.min(p, q)], at[Math.max(p, q)], share);
  });
  const space = new Placement(size[0], size[1]);
  for (const [x, y] of at) space.reserve(x, y, 2 * radius - 4, 2 * radius - 2);
  for (const [x, y] of hands.building ? at : []) space.reserve(x + radius, y - radius, 8, 12);
  for (const [x, y] of weighed ? centres : []) space.reserve(x, y, 18, 18);

  let live = 0;
  /** @type {import("../../core/shapes.js").Child[][]} */
  const [lines, weights] = [[], []];
  edges.forEach(({ p, q, weight, fixed }, e) => {
    const [[x1, y1], [x2, y2], [x, y]] = [at[p], at[q], centres[e]];
    const cost = weight ? paid[live++] : { text: "0", hint: "This edge has weight 0." };
    // A volume's edges between slices would cross everything else.
    if (scene.shape.length > 2 && y1 !== y2 && distance(at[p], at[q]) > 5 * radius) return;
    if (!weight && !hands.editable) return;

    const words = weighed ? `pays ${cost.text}` : cost.text;
    const [aside, above] = [10 + labelWidth(words) / 2, weighed ? 17 : 10];
    const level = Math.abs(y2 - y1) < 0.5 * Math.abs(x2 - x1);
    const offsets = level
      ? [0, -above, 0, -radius - 8, 0, radius + 8]
      : [...(weighed ? [] : [0, 0]), aside, 0, -aside, 0];
    const spots = offsets.flatMap((dx, i) => (i % 2 ? [] : [[x + dx, y + offsets[i + 1]]]));
    const spot = few && !(weighed && cost.text === "0") && space.place(words, spots);
    const label = spot && text(spot[0], spot[1], words, weighed ? "halo tiny" : "halo strong");
    const kind = `edge ${cost.text === "0" ? "" : "paid"} ${fixed ? "other" : ""}`;
    const attributes = {
      ...explained(cost.hint, [p, q]),
      tabindex: few && !weighed ? 0 : null,
      class: isSelected(sheet, "edges", [p, q]) && "selected-term",
      "data-term": JSON.stringify({ kind: "edges", variables: [p, q] }),
      "data-part": `edge:${p}:${q} edge:${q}:${p}`,
    };
    const drawn = [line(x1, y1, x2, y2, "grip"), line(x1, y1, x2, y2, kind)];
    // Above every edge, so that none runs through it.
    lines.push(svg("g", attributes, ...drawn));
    if (label) weights.push(svg("g", { ...attributes, tabindex: null, role: null, "aria-label": null }, label));
    const hint = `${cost.hint}${fixed ? "\nThis edge is Potts, whatever the model." : ""}`;
    const cross = level ? [x, y + 17] : [x, y].map((z, k) => z + (k ? -9 : -12));
    if (weighed) weights.push(weightBox(sheet, { kind: "edge", index: e, hint, cross }, [x, y]));
  });
  return { lines, weights };
}

/** The selected pixel's edges, where the diagram has no room for weights. @param {Sheet} sheet @param {number[]} box */
export function listEdges(sheet, [left, top, width, height]) {
  const [{ names, model }, p] = [sheet.scene, sheet.hands.selected];
  const own = [...model.edges.keys()].filter((e) =>
    [model.edges[e].p, model.edges[e].q].includes(p),
  );
  const columns = Math.max(1, Math.floor(width / 80));
  const rise = Math.min(24, (height - 8) / Math.ceil(own.length / columns));
  const rows = own.flatMap((e, i) => {
    const other = names[model.edges[e].p + model.edges[e].q - p];
    const x = left + ((i % columns) + 0.5) * (width / columns) + 6;
    const y = top + 8 + (Math.floor(i / columns) + 0.5) * rise;
    const hint = `The weight of the edge between ${names[p]} and ${other}.`;
    const spot = { kind: /** @type {const} */ ("edge"), index: e, hint, cross: [x + 22, y] };
    return [text(x - 14, y, other, "tiny end"), weightBox(sheet, spot, [x, y])];
  });
  const title = own.length ? `weights of ${names[p]}'s edges` : `${names[p]} has no edges`;
  return [text(left + width / 2, top - 4, title, "quiet"), ...rows];
}

/**
 * As many cliques as fit in a strip, the selected pixel's first, each with a patch behind its pixels.
 * @param {Sheet} sheet @param {Places} places @param {number[]} box
 */
export function drawCliques(sheet, { at, radius }, [left, top, width]) {
  const { scene, hands, labels } = sheet;
  const [{ cliques }, sums, y] = [scene.model, new Sums(scene.model), top + STRIP_HEIGHT / 2];
  const near = (/** @type {number} */ c) => Number(cliques[c].members.includes(hands.selected));
  const order = [...cliques.keys()].sort((c, d) => (cliques.length > 2 ? near(d) - near(c) : 0));
  /** @type {import("../../core/shapes.js").Child[][]} */
  const [patches, strip] = [[], []];
  let x = left + 2;
  for (const [k, c] of order.entries()) {
    const { members, weight } = cliques[c];
    const names = members.map((p) => scene.names[p]);
    const title = `clique ${names.length > 5 ? `of ${names.length}` : names.join(" ")}`;
    const cost = `pays ${written(sums.cliqueCost(cliques[c], labels))}`;
    const [before, box, after] = [
      labelWidth(title) - 10,
      hands.editable ? 34 : 4,
      labelWidth(cost),
    ];
    if (k && x + before + box + after > left + width - (k < order.length - 1 ? 50 : 0)) {
      strip.push(text(x, y, `${order.length - k} more`, "quiet start"));
      break;
    }
    const hint = `The clique of ${names.join(", ")} has weight ${written(weight)}, and ${cost}.`;
    const cross = [x + before + box + after + 4, y];
    strip.push(
      svg(
        "g",
        {
          ...explained(hint, members),
          tabindex: hands.editable ? null : 0,
          class: isSelected(sheet, "cliques", members) && "selected-term",
          "data-term": JSON.stringify({ kind: "cliques", variables: members }),
        },
        text(x + before, y, title, "tiny end clique-name"),
        text(x + before + box, y, cost, "tiny start"),
      ),
      hands.editable &&
        weightBox(sheet, { kind: "clique", index: c, hint, cross }, [x + before + 16, y]),
    );
    const corners = around(members.map((p) => at[p])).map(([u, v]) => point(u, v));
    const d = `M${corners.join("L")}Z`;
    patches.push(svg("path", { d, class: "clique-patch", "stroke-width": 2.7 * radius + 4 }));
    x += before + box + after + (hands.building ? 22 : 8);
  }
  return { patches, strip };
}

/** The selected pixel's clique in order of label, with a bracket for each pair that it pays for. @param {Sheet} sheet @param {number[]} size */
export function drawPairs({ scene, hands, labels, colours }, [width, bottom]) {
  const clique = scene.model.cliques.find(({ members }) => members.includes(hands.selected)) ?? scene.model.cliques[0];
  const sorted = clique.members.map((p) => labels[p]).sort((a, b) => a - b);
  const pairs = new Sums(scene.model).spans(clique, labels).map(written);
  const [height, left] = [14 * pairs.length + 24, (width - CELL * sorted.length) / 2];
  if (left < 80 || height > bottom / 3) return null;
  const parts = bracketed({ labels: sorted, pairs }, colours, left, bottom - 19, 14);
  return { height, shape: svg("g", { "data-part": "clique" }, text(left - 6, bottom - 10, "its pairs", "quiet end"), ...parts) };
}

/** @param {Sheet} sheet @param {Omit<import("./cost-table.js").Spot, "box">} spot @param {number[]} centre */
function weightBox({ scene, spots }, spot, [x, y]) {
  const term = (spot.kind === "edge" ? scene.model.edges : scene.model.cliques)[spot.index];
  const content = written(term.weight);
  const width = Math.max(labelWidth(content) + 2, 20);
  const variables = "members" in term ? term.members : [term.p, term.q];
  spots.push({ ...spot, box: [x - width / 2, y - 9, width, 18], variables });
  const box = { x: x - width / 2, y: y - 9, width, height: 18, rx: 9, class: "weight" };
  return svg("g", {}, svg("rect", box), text(x, y, content, "tiny"));
}

/** @param {number[]} from @param {number[]} to @param {number} share */
function along(from, to, share) {
  return from.map((start, axis) => start + (to[axis] - start) * share);
}

/** @param {number[]} from @param {number[]} to */
function distance(from, to) {
  return Math.hypot(to[0] - from[0], to[1] - from[1]);
}

/** The points in order round their centre. @param {number[][]} points */
function around(points) {
  const [x, y] = [0, 1].map((k) => points.reduce((all, at) => all + at[k], 0) / points.length);
  const angle = (/** @type {number[]} */ [u, v]) => Math.atan2(v - y, u - x);
  return points.toSorted((a, b) => angle(a) - angle(b));
}
