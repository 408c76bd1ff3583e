/** Undo and Redo, through the session's one history. */

import { button } from "../core/dom.js";

export class Undoing {
  /** Whether a step is on its way, so that what is on screen is about to go. */
  busy = false;
  /** Whether the player holds changes that the session has not had. */
  #unsent = false;
  #steps = { undo: false, redo: false };

  /** @param {any} player */
  constructor(player) {
    this.player = player;
    this.undoer = button("Undo", "↶ Undo", () => this.step(-1), "Undo the last change (Ctrl+Z)");
    this.redoer = button("Redo", "↷", () => this.step(1), "Redo (Ctrl+Shift+Z)");
    this.buttons = [this.undoer, this.redoer];
    player.line.hear("steps", (/** @type {import("../core/protocol.js").Steps} */ steps) => {
      this.#steps = steps;
      this.#draw();
    });
    this.#draw();
  }

  /** @param {boolean} held */
  set unsent(held) {
    this.#unsent = held;
    this.#draw();
  }

  /** @param {KeyboardEvent} event */
  key(event) {
    const [key, target] = [event.key.toLowerCase(), /** @type {Element} */ (event.composedPath()[0])];
    if (!(event.ctrlKey || event.metaKey) || !["z", "y"].includes(key) || event.defaultPrevented) return;
    if (target.matches?.('input:not([type="range"], [type="checkbox"]), textarea')) return;
    const [{ trial, pictureTrial, line, panels }, direction] = [this.player, /** @type {-1 | 1} */ (key === "y" || event.shiftKey ? 1 : -1)];
    const tried = [trial, pictureTrial, ...panels].some((part) => part?.step?.(direction));
    if (!tried && !line.live) return;
    event.preventDefault();
    if (!tried) this.step(direction);
  }

  /** "travelling" lets each part send what it still holds. @param {-1 | 1} direction */
  async step(direction) {
    const { player } = this;
    player.announce("travelling");
    this.busy = true;
    const fault = await player.line.change({ step: direction });
    this.busy = false;
    player.announce("travelled");
    if (fault) player.notify(fault);
  }

  #draw() {
    const { undo, redo } = this.#steps;
    const able = [undo || this.#unsent, redo && !this.#unsent];
    // Each keeps its place while the other shows, so that a second press lands on the same one.
    for (const [i, node] of this.buttons.entries()) {
      node.hidden = !able.includes(true);
      node.style.visibility = able[i] ? "" : "hidden";
    }
  }
}
