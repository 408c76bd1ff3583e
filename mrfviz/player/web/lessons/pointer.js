/** A ring around the one thing that a lesson's stop is about. */

import { element } from "../core/dom.js";
import { around, rendered } from "../export/snapshot.js";

const MARGIN = 6;
/** These take in the numbers that stand beside the part. */
const WIDER = { seesaw: 27, column: 15 };

export class Pointer {
  /** A panel's name, or a word from the `data-part` of what is meant. */
  part = "";

  /** @param {import("../core/player.js").Player} player */
  constructor(player) {
    this.player = player;
    this.ring = element("div", { class: "pointer", hidden: true });
    player.root.append(this.ring);
    player.listen("drawn", () => this.draw());
    player.root.addEventListener("transitionend", () => this.draw());
  }

  draw() {
    const { root } = this.player;
    const word = CSS.escape(this.part || "nothing");
    const found = root.querySelectorAll(`[data-part~=${word}], section[aria-label=${word}]`);
    // An edge runs under its two pixels, so its cost is ringed instead.
    const inner = (node) => (this.part.startsWith("edge:") && node.querySelector("text")) || node;
    const seen = (node) => rendered(node) && getComputedStyle(node).visibility === "visible";
    const nodes = [...found].map(inner).filter(seen);
    this.ring.hidden = !nodes.length;
    if (!nodes.length) return;
    const [box, frame] = [around(nodes), root.getBoundingClientRect()];
    // Around a line of text, a tall ring would cover the lines beside it.
    const zoom = Number(this.player.layout.panels.style.zoom) || 1;
    const margin = zoom * (WIDER[this.part.split(":")[0]] ?? 0) || MARGIN;
    const across = nodes[0].matches("section") ? 0 : margin;
    const tall = nodes[0] instanceof SVGElement && !/^(arc:|pole:|charge)/.test(this.part);
    const down = Math.min(across, !tall ? 2 : this.part.startsWith("column:") ? MARGIN : across);
    Object.assign(this.ring.style, {
      left: `${box.x - frame.x - across}px`,
      top: `${box.y - frame.y - down}px`,
      width: `${box.width + 2 * across}px`,
      height: `${box.height + 2 * down}px`,
    });
  }
}
