/** Shows the hint of whatever is hovered or focused, and lights its pixels in every panel. */

import { clamp, element, typeset } from "./dom.js";
import { html, patch } from "./shapes.js";
import { byTouch, forDevice } from "./touch.js";

export class Tooltip {
  /** A last line for a hint, if what it is about can be opened. */
  invitation = () => "";
  #holds = () => false;

  /** @param {HTMLElement} root */
  constructor(root) {
    this.root = root;
    this.node = element("div", { class: "tooltip", role: "tooltip", hidden: true });
    root.append(this.node);
    root.addEventListener("pointermove", (event) => this.#show(event.target, event));
    root.addEventListener("focusin", (event) => this.#show(event.target));
    // A finger cannot hover, so what it taps explains itself until the next tap or scroll.
    root.addEventListener("pointerleave", ({ pointerType }) => pointerType === "touch" || this.hide());
    root.addEventListener("click", (event) => event.detail && this.#show(event.target, event, true));
    root.addEventListener("scroll", () => byTouch() && this.hide(), true);
    root.addEventListener("focusout", () => this.hide());
  }

  hide() {
    this.node.hidden = true;
    this.#light([]);
  }

  /** After a redraw, a hint stays for as long as its owner still says the same. */
  hideIfOutdated() {
    if (!this.#holds()) this.hide();
  }

  /** @param {string[]} variables */
  #light(variables) {
    for (const node of this.root.querySelectorAll("[data-lit-by]")) {
      node.classList.toggle("lit", variables.includes(node.dataset.litBy));
    }
  }

  /** @param {Element} target @param {PointerEvent} [pointer] */
  #show(target, pointer, tapped = false) {
    if (pointer?.pointerType === "touch" && !tapped) return this.hide();
    const owner = target.closest?.("[data-hint]");
    if (!owner?.isConnected) return this.hide();
    const { hint } = owner.dataset;
    this.#holds = () => owner.isConnected && owner.dataset.hint === hint;
    const lines = forDevice(hint + this.invitation(owner)).split("\n");
    patch(
      this.node,
      lines.map((content) => html("div", {}, ...typeset(content))),
    );
    this.node.hidden = false;
    this.#light(owner.dataset.variables?.split(" ") ?? []);

    const [frame, box] = [this.root.getBoundingClientRect(), owner.getBoundingClientRect()];
    const x = (pointer?.clientX ?? box.right) - frame.left;
    const y = (pointer?.clientY ?? box.bottom) - frame.top;
    const { offsetWidth: width, offsetHeight: height } = this.node;
    this.node.style.left = `${clamp(x + 14, 0, frame.width - width)}px`;
    this.node.style.top = `${y + 18 + height > frame.height ? y - height - 14 : y + 18}px`;
  }
}
