/** What trying a small problem and trying a picture have in common. */

import { clamp, element } from "../core/dom.js";
import { relation, written } from "../core/sums.js";

/** @type {Record<string, number>} */
const KEYS = { ArrowUp: 1, ArrowDown: -1, Home: -Infinity, End: Infinity };

/** @param {string} name */
export function totalLine(name) {
  return element("p", { role: "status", "aria-label": name, class: "total" });
}

/** @param {HTMLElement} line @param {Record<string, number>} terms each after its words @param {number} value */
export function drawTotal(line, terms, value) {
  const sum = Object.entries(terms).map(([words, term]) => `${words} ${written(term)} `);
  const sign = relation(value, ...Object.values(terms));
  const parts = [`${line.ariaLabel} `, `${sum.join("")}${sign} `, written(value)];
  // Rewriting the same words would make a screen reader repeat them.
  if (line.textContent === parts.join("")) return;
  const tags = /** @type {const} */ (["b", "span", "strong"]);
  line.replaceChildren(...tags.map((tag, i) => element(tag, {}, parts[i])));
}

/** The label that a key asks for, if it asks for one. @param {KeyboardEvent} event @param {number} now @param {number} labels */
export function labelFor(event, now, labels) {
  const digit = /^\d$/.test(event.key);
  if (!(digit || event.key in KEYS) || event.ctrlKey || event.altKey || event.metaKey) return null;
  event.preventDefault();
  return clamp(digit ? Number(event.key) : now + KEYS[event.key], 0, labels - 1);
}

/** The move and phase on screen, whatever the lens. @param {any} player */
export function placeOf(player) {
  return JSON.stringify({ ...player.place, lens: 0, slices: "" });
}

/**
 * Make these labels the run's start, as strokes. See strokes.py.
 * @param {{player: any, stop: () => void}} trial @param {number[] | Uint16Array} labels
 */
export async function handOver(trial, labels) {
  const { player } = trial;
  /** @type {number[][]} */
  const pixels = [];
  labels.forEach((label, p) => (pixels[label] ??= []).push(p));
  const strokes = pixels.flatMap((those, label) => `${label}:0:${those.join(".")}`);
  const fault = await player.line.set({ painted: strokes.join(","), moves: null });
  if (fault) return player.notify(fault);
  trial.stop();
  player.step(() => player.cursor.first());
  player.notify("The solver now starts from your labels. Step or play to see where it goes.");
}
