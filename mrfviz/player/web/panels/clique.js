/** The Clique panel: the lens's clique as sorted labels, with a bracket for each pair it pays for. */

import { explained, panel } from "../core/dom.js";
import { html, patch, svg, text } from "../core/shapes.js";

export const CELL = 19;

export class CliquePanel {
  constructor() {
    Object.assign(this, panel("Clique"));
  }

  /** @param {import("../core/player.js").View} view */
  draw({ feed, frame, stage }) {
    const [[width, height], { clique }] = [this.size, frame.balls[stage.balls]];
    const root = svg("svg", { width, height });
    if (!clique) root.append(text(width / 2, height / 2, "The lens is in no clique.", "quiet"));
    else {
      const [wide, tall] = [clique.labels.length * CELL, 14 * clique.pairs.length + CELL + 8];
      const scale = Math.min((width - 40) / wide, (height - 60) / tall, 2.4);
      const [x, y] = [(width - wide * scale) / 2, (height - 50 + tall * scale) / 2];
      const [title, cost] = clique.text.split(", costs ");
      const transform = `translate(${x} ${y}) scale(${scale})`;
      root.append(
        svg(
          "g",
          { ...explained(clique.hint), "data-part": "clique" },
          svg("g", { transform }, ...bracketed(clique, feed.colours, 0, -CELL, 14)),
          text(width / 2, y + 14, title, "quiet"),
          text(width / 2, y + 38, `costs ${cost}`, "large"),
        ),
      );
    }
    patch(this.body, [root]);
    const note = "bracket: a pair that is paid for, with its capped distance";
    patch(this.footer, [html("div", { class: "quiet" }, note)]);
  }
}

/** A cell per label from (left, y), and brackets `rise` apart above them. */
export function bracketed({ labels, pairs }, colours, left, y, rise) {
  const x = (i) => left + (i + 0.5) * CELL;
  const cells = labels.map((label, i) => {
    if (label === null) return text(x(i), y + 9, "…");
    const { fill, ink } = colours[label];
    const box = svg("rect", { x: x(i) - CELL / 2, y, width: CELL - 1, height: 18, fill });
    return svg("g", { style: `--ink:${ink}` }, box, text(x(i), y + 9, String(label), "inked tiny"));
  });
  const brackets = pairs.flatMap((distance, i) => {
    const top = y - (pairs.length - i) * rise + 2;
    const d = `M${x(i)} ${y - 1}V${top}H${x(labels.length - 1 - i)}V${y - 1}`;
    const at = rise < 10 ? x(i) + 9 : x((labels.length - 1) / 2);
    return [svg("path", { d, class: "bracket" }), text(at, top, distance, "halo tiny strong")];
  });
  return [...cells, ...brackets];
}
