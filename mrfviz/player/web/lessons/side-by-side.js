/** An input and two results in a row, each over the grey values down its middle. See figures.py. */

import { element } from "../core/dom.js";
import { prose } from "./prose.js";
import { html, patch, svg } from "../core/shapes.js";

/** @typedef {{caption: import("./prose.js").Tree[], score: string, image: string, profile: number[]}} Picture */

/** @param {number[]} greys */
function profile(greys) {
  const points = greys.flatMap((grey, y) => [`${y},${255 - grey}`, `${y + 1},${255 - grey}`]);
  const frame = { viewBox: `0 -4 ${greys.length} 263`, preserveAspectRatio: "none" };
  const name = { role: "img", "aria-label": "Grey values down the middle column" };
  return svg("svg", { ...frame, ...name }, svg("polyline", { points: points.join(" ") }));
}

export class SideBySide {
  root = element("div", {
    class: "side-by-side",
    role: "region",
    "aria-label": "Comparison",
    hidden: true,
  });

  /** @param {Picture[] | undefined} pictures none hides it */
  show(pictures) {
    this.root.hidden = !pictures;
    const figures = (pictures ?? []).map(({ caption, score, image, profile: greys }, i) =>
      html(
        "figure",
        {},
        html("figcaption", {}, ...caption.map((tree) => prose(tree))),
        html("img", { src: image, alt: i ? "The result" : "The input" }),
        html("b", {}, score),
        profile(greys),
      ),
    );
    const note = "Each curve is the grey value down its picture's middle, from top to bottom.";
    patch(this.root, [...figures, html("p", { class: "quiet" }, note)]);
  }
}
