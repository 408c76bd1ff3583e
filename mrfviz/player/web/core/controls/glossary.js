/** The words that the screen uses, in a pop-up. */

import { element, popup } from "../dom.js";
import { byTouch, forDevice } from "../touch.js";

const KEYS =
  "→ and ← go by move, and with Shift by phase. Space plays; Home and End go to the ends. " +
  "1 to 4 show one panel alone, and F presents. Hover on a number, or tab to it, to see its sum.";
const GESTURES =
  "Swipe the sentence above the panels to go by move, and drag along the phases to go by phase. " +
  "Tap a number to see its sum.";

const TERMS = {
  "Labeling, energy":
    "A labeling gives each pixel one label. Its energy is what the pixels pay for their labels, plus what neighbours pay for differing. Lower is better.",
  Move: "One offer of labels to the pixels, decided by one minimum cut. A sweep makes every offer once.",
  Cut: "Arcs that separate s from t. The height at which a pixel's column is cut is the label that it takes.",
  Lens: "The few pixels whose part of the real graph is drawn. Click a pixel to move it.",
  "Ball, active":
    "Each label of each pixel is a ball on that pixel's pole. The label that it holds is the active ball.",
  Height:
    "The label's own cost, plus the dual variables y of the pixel's edges. Flow changes y, raising a ball at one end of an edge and lowering it at the other.",
  Load: "How far an edge has raised its two active balls, together.",
  "Pre-edit, post-edit":
    "Small corrections to y before and after the flow, which keep each load in step with its edge's cost.",
  "W, U": "A clique's extra nodes. W counts the members at or above a level, and U those below it.",
  Ratio: "Energy ÷ a proved lower bound. The energy is at most this many times the optimum.",
  "Paper's dual fit":
    "The same ratio with the bound of Komodakis and Tziritas, who scale y down until it is feasible.",
  "≈": "Some of this sum's numbers are rounded for the screen. The solver uses them in full.",
  "Worst case": "The ratio that a converged run is proved never to exceed, on any costs.",
};

/** @returns {HTMLElement[]} a button, and the pop-up that it opens */
export function glossary() {
  const entries = Object.entries({ Steering: byTouch() ? GESTURES : KEYS, ...TERMS }).flatMap(([term, meaning]) => [
    element("dt", {}, term),
    element("dd", {}, forDevice(meaning)),
  ]);
  return popup("Glossary", element("dl", { class: "glossary" }, ...entries));
}
