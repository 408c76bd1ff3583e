/** In place of the st-graph, for a solver that has none: the sums behind one pixel's choice. */

import { explained } from "../../core/dom.js";
import { html, patch } from "../../core/shapes.js";

/**
 * @param {{title: HTMLElement, body: HTMLElement, footer: HTMLElement}} panel
 * @param {import("../../core/player.js").View} view
 */
export function drawTally({ title, body, footer }, { feed, frame: { tally } }) {
  title.textContent = `${tally.messages ? "Messages" : "Local costs"} at ${tally.name} (this solver cuts no graph)`;
  const chosen = (label) => (label === tally.chosen ? "chosen" : null);
  const heads = tally.labels.map((label) => {
    const { fill, ink } = feed.colours[label];
    const chip = html("i", { style: `background:${fill};color:${ink}` }, String(label));
    return html("th", { class: chosen(label) }, chip);
  });
  const rows = tally.rows.map(({ name, cells, hint }) =>
    html(
      "tr",
      { ...explained(hint, [tally.variable]), role: null, "aria-label": null },
      html("th", {}, name),
      ...cells.map((cell, i) => html("td", { class: chosen(tally.labels[i]) }, cell)),
    ),
  );
  patch(body, [html("table", {}, html("tr", {}, html("th", {}, "label"), ...heads), ...rows)]);
  const window =
    tally.labels.length < feed.scene.labels ? " Only the labels near it are listed." : "";
  patch(footer, [
    html(
      "div",
      { class: "sum" },
      html(
        "div",
        {},
        tally.lowest === false
          ? `${tally.name} gets label ${tally.chosen}. Its total is not the lowest, as this move does not choose pixel by pixel.${window}`
          : `${tally.name} chooses label ${tally.chosen}, whose total is the lowest.${window}`,
      ),
      tally.messages &&
        html(
          "div",
          { class: "quiet" },
          "Neighbours that have chosen count by their edge; the others send a message.",
        ),
    ),
  ]);
}
