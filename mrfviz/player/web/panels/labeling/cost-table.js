/** Beside a small problem's diagram: what its pixels pay for their labels. */

import { explained } from "../../core/dom.js";
import { svg, text } from "../../core/shapes.js";

/**
 * @typedef {import("../../core/shapes.js").Shape} Shape
 * @typedef {object} Spot where something that can be edited or removed was drawn
 * @property {"cost" | "edge" | "clique" | "pixel" | "label"} kind
 * @property {number} index of the pixel, edge, clique or label
 * @property {number} [label] whose cost it is
 * @property {number[]} [box] left, top, width and height of a number
 * @property {number[]} [cross] where its button to remove it goes
 * @property {string} [hint]
 * @property {number[]} [variables]
 * @typedef {object} Sheet what the parts of a diagram are drawn from
 * @property {{problem: string, names: string[], costs: string[][], labels: number, shape: number[],
 *   model: import("../../core/sums.js").Model}} scene
 * @property {import("../../core/colours.js").Colour[]} colours
 * @property {ArrayLike<number>} labels
 * @property {import("../../core/player.js").Term | null} term
 * @property {{editable?: boolean, building?: boolean, trying?: boolean, selected: number}} hands
 * @property {Spot[]} spots which each part adds to
 */

/** Whether this term is the selected one, or part of the selected sum. @param {Sheet} sheet @param {string} kind @param {number[]} variables */
export function isSelected({ term }, kind, variables) {
  const those = term?.variables ?? variables;
  const same = those.length === variables.length && those.every((p) => variables.includes(p));
  return term?.kind === kind && same;
}

/** Every c_p(a), with the current labels' filled in. @param {Sheet} sheet @param {number[]} box */
export function costTable(sheet, [left, roof, width, height]) {
  const { scene, hands, spots } = sheet;
  const margin = hands.building ? 62 : 46;
  const step = Math.min((width - margin) / scene.names.length, 56);
  const rise = Math.min(32, height / (scene.labels + 1));
  const top = roof + (height - rise * (scene.labels + 1)) / 2;
  const start = left + (width + margin - step * scene.names.length) / 2;
  const part = { "data-part": "costs" };
  const parts = [text(left + width / 2, top - 8, "each label's own cost", "quiet")];
  for (let a = 0; a < scene.labels; a++) {
    const y = top + (a + 1.5) * rise - 1;
    parts.push(svg("g", part, text(start - 24, y, `label ${a}`, "quiet")));
    spots.push({ kind: "label", index: a, cross: [start - 54, y] });
  }
  scene.names.forEach((name, p) => {
    const x = start + p * step;
    parts.push(svg("g", part, text(x + step / 2, top + rise / 2, name, "strong")));
    for (let a = 0; a < scene.labels; a++)
      parts.push(cell(sheet, p, a, [x, top + (a + 1) * rise, step - 2, rise - 2]));
  });
  return parts;
}

export const ROW_HEIGHT = 62;

/** The costs of the selected pixel alone, where there are too many to write out. @param {Sheet} sheet @param {number[]} box */
export function costRow(sheet, [left, top, width]) {
  const [{ scene, spots }, p] = [sheet, sheet.hands.selected];
  const step = Math.min(width / scene.labels, 36);
  const start = left + (width - step * scene.labels) / 2;
  const cells = scene.costs[p].flatMap((_, a) => {
    const x = start + a * step;
    spots.push({ kind: "label", index: a, cross: [x + step / 2 - 1, top + ROW_HEIGHT + 4] });
    const number = text(x + step / 2 - 1, top + 24, String(a), "quiet");
    return [number, cell(sheet, p, a, [x, top + 32, step - 2, 24])];
  });
  return [
    text(left + width / 2, top + 9, `${scene.names[p]}'s cost of each label`, "quiet"),
    ...cells,
  ];
}

/** @param {Sheet} sheet @param {number} p @param {number} a @param {number[]} box */
function cell(sheet, p, a, box) {
  const { scene, colours, labels, term, spots } = sheet;
  const [[x, y, width, height], name, cost] = [box, scene.names[p], scene.costs[p][a]];
  const held = labels[p] === a;
  const hint = `c_{${name}}(${a}) = ${cost}: what ${name} pays for label ${a}.`;
  spots.push({ kind: "cost", index: p, label: a, box, hint, variables: [p] });
  const selected = isSelected(sheet, "data", [p]) && a === (term?.label ?? labels[p]);
  return svg(
    "g",
    {
      ...explained(hint, [p]),
      tabindex: null,
      style: held && `--fill:${colours[a].fill};--ink:${colours[a].ink}`,
      class: selected && "selected-term",
      "data-part": "costs",
      "data-term": JSON.stringify({ kind: "data", variables: [p], label: a }),
      "data-pixel": p,
      "data-label": a,
    },
    svg("rect", { x, y, width, height, rx: 3, class: held ? "pixel" : "cell" }),
    text(x + width / 2, y + height / 2, cost, held ? "inked strong" : ""),
  );
}
