/** A move's phases as one slider: press or drag to a phase, or use the arrows. */

import { element } from "../dom.js";
import { MEANINGS } from "./meanings.js";
import { html, patch } from "../shapes.js";

export class Trail {
  /** @type {string[]} */
  #phases = [];

  /** @param {import("../player.js").Player} player */
  constructor(player) {
    const named = { role: "slider", "aria-label": "Phase", "data-part": "phases", tabindex: 0 };
    /** @type {HTMLElement} */
    this.root = element("span", { class: "phases", "aria-valuenow": 1, "aria-valuemin": 1, ...named });
    const follow = (/** @type {PointerEvent} */ { clientX, buttons }) => {
      if (buttons !== 1) return;
      const words = [...this.root.children];
      const i = words.findLastIndex((word) => word.getBoundingClientRect().left <= clientX);
      if (i >= 0 && words[i].ariaCurrent !== "step") player.showPhase(this.#phases[i]);
    };
    this.root.addEventListener("pointerdown", (event) => {
      event.preventDefault(); // with the focus here, the arrows would no longer go by move
      this.root.setPointerCapture(event.pointerId);
      follow(event);
    });
    this.root.addEventListener("pointermove", (event) => {
      if (this.root.hasPointerCapture(event.pointerId)) follow(event);
    });
    this.root.addEventListener("keydown", (event) => {
      const on = ["ArrowRight", "ArrowUp"].includes(event.key);
      if (!on && !["ArrowLeft", "ArrowDown"].includes(event.key)) return;
      event.preventDefault();
      player.step(() => player.cursor.phase(on ? 1 : -1));
    });
  }

  /** @param {{phase: string, path?: number[]}[]} stages @param {string} current */
  draw(stages, current) {
    const phases = (this.#phases = stages.filter(({ path }) => !path).map(({ phase }) => phase));
    this.root.setAttribute("aria-valuemax", String(phases.length));
    this.root.setAttribute("aria-valuenow", String(phases.indexOf(current) + 1));
    this.root.setAttribute("aria-valuetext", current);
    const word = (/** @type {string} */ phase) =>
      html("span", { "data-phase": phase, "data-hint": MEANINGS[phase], "aria-current": phase === current && "step" }, phase);
    patch(this.root, phases.map(word));
  }
}
