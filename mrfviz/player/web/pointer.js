/** A ring around the one thing that a lesson's stop is about. */

import { element } from "./dom.js";
import { around, rendered } from "./snapshot.js";

const MARGIN = 6;

export class Pointer {
  /** A panel's name, or a word from the `data-part` of what is meant. */
  part = "";

  /** @param {import("./player.js").Player} player */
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
    const margin = this.part.startsWith("seesaw:") ? 5 * MARGIN : MARGIN; // it takes in both balls
    const across = nodes[0].matches("section") ? 0 : margin;
    const tall = nodes[0] instanceof SVGElement && !/^(arc|pole):/.test(this.part);
    const down = tall ? across : Math.min(across, 2);
    Object.assign(this.ring.style, {
      left: `${box.x - frame.x - across}px`,
      top: `${box.y - frame.y - down}px`,
      width: `${box.width + 2 * across}px`,
      height: `${box.height + 2 * down}px`,
    });
  }
}
