/** A selected drop: what each pixel, edge and clique saved or paid. See explain/drops.py. */

import { clamp, explained } from "../core/dom.js";
import { html } from "../core/shapes.js";

/**
 * @typedef {{name: string, saved: string, hint: string, terms: number[][]}} Saving
 * @typedef {{kind: string, name: string, saved: string, savings: Saving[], map?: string}} DropPart
 * @typedef {{sum: string, energies: string, parts: DropPart[]}} Drop
 */

/** A column for each of the energy's sums. @param {Drop} drop @param {boolean} named whether the pixels are drawn with names */
export function dropColumns({ parts }, named) {
  return parts.map(({ name, saved, savings, map }) =>
    html(
      "div",
      { class: "drop-part" },
      html("div", { class: "strong" }, `${name} `, html("span", { class: "total" }, saved)),
      html(
        "div",
        { class: map ? "drop-terms mapped" : "drop-terms" },
        map && html("img", { src: map, alt: `Where the ${name.toLowerCase()} saved and paid` }),
        html(
          "div",
          { class: "savings" },
          ...savings.map((saving) => chip(saving, named)),
          !savings.length && html("span", { class: "quiet" }, "None changed its cost."),
        ),
      ),
    ),
  );
}

/** Outside a diagram, pressing a single term takes the lens to it. @param {Saving} saving @param {boolean} named */
function chip({ name, saved, hint, terms }, named) {
  const lens = !named && terms.length ? { role: "button", "data-lens": terms[0][0] } : {};
  const kind = saved.startsWith("−") ? "saving paid" : "saving";
  const about = explained(hint, terms.flat());
  return html(
    "span",
    { ...about, ...lens, class: kind },
    html("span", {}, name),
    html("b", {}, saved),
  );
}

/** The pixel at a click on a map, which is centred in its box. @param {MouseEvent} event @param {number[]} shape */
export function pixelUnder({ target, clientX, clientY }, [rows, columns]) {
  const box = /** @type {Element} */ (target).getBoundingClientRect();
  const side = Math.min(box.width / columns, box.height / rows);
  const index = (/** @type {number} */ offset, /** @type {number} */ count) => clamp(Math.floor(offset / side + count / 2), 0, count - 1);
  return index(clientY - box.top - box.height / 2, rows) * columns + index(clientX - box.left - box.width / 2, columns);
}

/** Mark the drop's pixels and edges in the diagram of the labeling. @param {HTMLElement} root @param {Drop | null} drop */
export function markDrop(root, drop) {
  for (const node of root.querySelectorAll("[data-gave]")) node.removeAttribute("data-gave");
  for (const { kind, savings } of drop?.parts.filter(({ kind }) => ["data", "edges"].includes(kind)) ?? []) {
    for (const { terms, saved } of savings) {
      for (const pixels of terms) {
        const word = [kind === "data" ? "pixel" : "edge", ...pixels].join(":");
        const node = root.querySelector(`[data-part~="${word}"]`)?.closest("g");
        node?.setAttribute("data-gave", saved.startsWith("−") ? "paid" : "saved");
      }
    }
  }
  root.classList.toggle("drop-marked", Boolean(drop && root.querySelector("[data-gave]")));
}
