/** Where the st-graph's nodes and arcs go: s above, t below, a column per pixel, cliques aside. */

import { labelWidth } from "./placement.js";
import { point } from "./shapes.js";

const AXIS = 70;

/** @typedef {{x: number, y: number, rx: number, ry: number}} Place */

/** @returns {{places: Map<number, Place>, bandY: (band: number) => number, step: number}} */
export function layOut(graph, columns, width, height) {
  const cliques = graph.nodes.filter((node) => node.kind === "clique");
  const step = (width - AXIS - (cliques.length ? 130 : 14)) / columns;
  const levels = graph.bands.length - 1;
  // The arcs from s and to t fan out sideways, so their bands are the taller.
  const fan = levels > 4 ? 1.2 : 1;
  // The first level's nodes carry the names, and need more room below them.
  const named = levels > 4 ? 7 : 0;
  const rise = (height - 26 - named) / (levels - 1 + 2 * fan);
  const levelY = (level) => 13 + (fan + level) * rise + (level > 0) * named;
  const middle = AXIS + (step * columns) / 2;
  // Where the columns go on beyond the levels shown, their terminal steps aside.
  const terminal = (end, y) => ({
    x: graph.openEnds[end] ? middle + step / 2 : middle,
    y,
    rx: 11,
    ry: 11,
  });

  const places = new Map();
  for (const node of graph.nodes) {
    const [x, y] = [AXIS + (node.column + 0.5) * step, levelY(node.level)];
    const ry = node.name ? Math.min(12, rise * 0.32) : 6;
    const rx = Math.max(ry, node.name.length > 1 ? labelWidth(node.name) / 2 : 0);
    if (node.kind === "source") places.set(node.id, terminal(0, 13));
    else if (node.kind === "sink") places.set(node.id, terminal(1, height - 13));
    else if (node.kind !== "clique") places.set(node.id, { x, y, rx, ry });
  }
  // The two nodes of a gadget have consecutive numbers, and share a row.
  const rows = [];
  for (const node of cliques) {
    const paired =
      node.name === "U" && graph.arcs.some((a) => a.tail === node.id - 1 && a.head === node.id);
    if (paired && rows.at(-1)?.[0].id === node.id - 1) rows.at(-1).push(node);
    else rows.push([node]);
  }
  rows.forEach((row, i) => {
    for (const node of row) {
      const x = width - (node.name === "W" ? 100 : 34);
      // U sits below W, so that its arcs to the columns pass W by.
      const y =
        20 +
        ((i + 0.5) / rows.length) * (height - 40) +
        (row.length - 1) * (node.name === "W" ? -9 : 11);
      // Level with a single row of pixels, its arcs would run through them.
      const level = levels === 1 && Math.abs(y - levelY(0)) < 24;
      places.set(node.id, { x, y: level ? y - 0.3 * rise : y, rx: 10, ry: 10 });
    }
  });
  const bandY = (band) => {
    const outer = band === 0 ? -1 : band === levels ? 1 : 0;
    return levelY(band - 0.5) + (outer * (fan - 1) * rise) / 2;
  };
  return { places, bandY, step };
}

/**
 * A curve from rim to rim, bowed to its right by `bow`.
 * @param {Place} from @param {Place} to @param {number} bow @param {number[]} [via]
 * @returns {{path: string, at: (t: number) => number[], arrow: string}}
 */
export function curve(from, to, bow, via) {
  const length = Math.hypot(to.x - from.x, to.y - from.y);
  const [cx, cy] = via ?? [
    (from.x + to.x) / 2 - (2 * bow * (to.y - from.y)) / length,
    (from.y + to.y) / 2 + (2 * bow * (to.x - from.x)) / length,
  ];
  const rim = (node) => {
    const [dx, dy] = [cx - node.x, cy - node.y];
    const share = 1 / Math.hypot(dx / (node.rx + 1.5), dy / (node.ry + 1.5));
    return [node.x + dx * share, node.y + dy * share];
  };
  const [[x1, y1], [x2, y2]] = [rim(from), rim(to)];
  const at = (t) => [
    (1 - t) ** 2 * x1 + 2 * t * (1 - t) * cx + t ** 2 * x2,
    (1 - t) ** 2 * y1 + 2 * t * (1 - t) * cy + t ** 2 * y2,
  ];
  return {
    path: `M${point(x1, y1)}Q${point(cx, cy)} ${point(x2, y2)}`,
    at,
    arrow: arrowhead(cx, cy, x2, y2),
  };
}

/** A triangle at the end of the stroke from (x1, y1) to (x2, y2). */
export function arrowhead(x1, y1, x2, y2) {
  const angle = Math.atan2(y2 - y1, x2 - x1);
  const barb = (turn) => point(x2 - 8 * Math.cos(angle + turn), y2 - 8 * Math.sin(angle + turn));
  return `M${point(x2, y2)}L${barb(0.42)}L${barb(-0.42)}Z`;
}
