/** The field's words, each with its meaning one hover or tap away. */

import { typeset } from "../dom.js";
import { html } from "../shapes.js";

/** @type {Record<string, string>} */
export const MEANINGS = {
  energy: "What the pixels pay for their labels, plus what neighbours pay for differing. Lower is better.",
  smoothness: "The part of the energy that neighbours pay for having different labels.",
  sweep: "One round of moves, which makes every offer once.",
  offer: "The label or labels that this move lets the pixels take.",
  "pre-edit": "A small correction to y before the flow, so that no capacity would be negative.",
  build: "The graph is made, with capacities such that each cut costs what its labeling is charged.",
  flow: "As much as the arcs can carry is pushed from s to t. The arcs that fill up show the cheapest cut.",
  cut: "Arcs that separate s from t. Where a pixel's column is cut says which label it takes.",
  relabel: "The pixels take the labels that the cut gave them.",
  "post-edit": "A small correction to y after the flow, which keeps each load in step with its edge's cost.",
  load: "How far an edge has raised the balls of the two labels that its pixels hold, together.",
  lift: "How far one edge raises or lowers a ball.",
  "active ball": "The ball of the label that a pixel holds.",
  clique: "A group of pixels that pays for how far apart its labels lie.",
  capacity: "The most flow that an arc can carry, and what a cut pays for crossing it.",
  estimate: "What the cut charges for its labeling. It may differ from the true energy.",
  search: "An exact method looks for the best labeling of all.",
  visit: "Each pixel in turn takes its cheapest label.",
  send: "Each pixel tells its neighbours what each of their labels would cost it.",
};
const WORDS = /\b(smoothness|sweep|pre-edit|post-edit|load|lift|active ball|clique|capacity|estimate)(s?)\b/i;

/** A sentence in which those words explain themselves. @param {string} marked */
export function glossed(marked) {
  const parts = marked.split(WORDS);
  return parts.flatMap((part, i) => {
    if (i % 3 !== 1) return i % 3 ? [] : typeset(part);
    return html("span", { class: "glossed", "data-hint": MEANINGS[part.toLowerCase()] }, part + parts[i + 1]);
  });
}
