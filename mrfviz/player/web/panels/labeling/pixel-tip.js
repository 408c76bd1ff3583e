/** What is under the pointer on a picture. After a tap it stays until the next touch. */

import { clamp, element } from "../../core/dom.js";
import { patch } from "../../core/shapes.js";

export class PixelTip {
  /** @type {{frame: HTMLElement, event: PointerEvent} | null} */
  #under = null;

  /**
   * @param {() => HTMLElement} root what the tip is placed in
   * @param {(frame: HTMLElement, event: PointerEvent) => import("../../core/shapes.js").Child[]} describe
   */
  constructor(root, describe) {
    this.root = root;
    this.describe = describe;
    this.node = element("div", { class: "tooltip pixel-tip", role: "tooltip", hidden: true });
    document.addEventListener("pointerdown", () => this.hide(), true);
  }

  /** @param {HTMLElement} frame */
  attach(frame) {
    frame.addEventListener("pointermove", (event) => {
      if (event.pointerType !== "touch" && !event.buttons) this.show(frame, event);
    });
    frame.addEventListener("pointerleave", (event) => event.pointerType === "touch" || this.hide());
  }

  /** @param {HTMLElement} frame @param {PointerEvent} event */
  show(frame, event) {
    this.#under = { frame, event };
    this.refresh();
  }

  hide() {
    this.#under = null;
    this.node.hidden = true;
  }

  /** What it says may have changed under a pointer that rests. */
  refresh() {
    if (!this.#under?.frame.isConnected) return this.hide();
    const [{ frame, event }, root, { node }] = [this.#under, this.root(), this];
    const lines = this.describe(frame, event);
    patch(node, lines);
    node.hidden = !lines.length;
    if (node.parentNode !== root) root.append(node);
    const [box, { offsetWidth: width, offsetHeight: height }] = [root.getBoundingClientRect(), node];
    const fitsBelow = event.clientY + 18 + height < Math.min(box.bottom, innerHeight);
    // A finger hides what is below it.
    const above = (event.pointerType === "touch" || !fitsBelow) && event.clientY > height + 24;
    node.style.left = `${clamp(event.clientX - box.left + 14, 0, box.width - width)}px`;
    node.style.top = `${event.clientY - box.top + (above ? -height - 24 : 18)}px`;
  }
}
