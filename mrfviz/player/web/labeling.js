/** The Labeling panel: the labels beside the input, with changes outlined and the lens framed. */

import { button, checkbox, explained, panel } from "./dom.js";
import { html, patch } from "./shapes.js";
import { drawDiagram } from "./diagram.js";
import { Picture } from "./picture.js";

export class LabelingPanel {
  /** @param {import("./player.js").Player} player */
  constructor(player) {
    Object.assign(this, panel("Labeling"));
    this.pick = (variable) => player.moveLens(variable);
    this.picture = new Picture(this.pick);
    const picked = ({ target }) => {
      const variable = target.closest("[data-lit-by]")?.dataset.litBy;
      if (variable) this.pick(Number(variable));
    };
    this.body.addEventListener("click", picked);
    this.body.addEventListener("keydown", (event) => event.key === "Enter" && picked(event));
    const help = "Let the lens go to where each move changes most";
    this.follow = button("Follow the changes", "Follow changes", () => this.pick(-1), help);
    const gapHelp = "Show where the gap between the energy and the lower bound sits";
    this.tools.append(
      this.follow,
      checkbox("Gap", (on) => player.showGap(on), gapHelp),
    );
  }

  /** @param {import("./player.js").View} view */
  draw(view) {
    const { feed, frame, stage, labeling, gap, gapWanted } = view;
    const { scene } = feed;
    this.follow.hidden = feed.lens < 0;
    if (scene.image) this.picture.draw(this.body, this.size, view);
    else drawDiagram(this.body, this.size, view);
    const outlined = !scene.image || this.picture.outlined;
    const changes = outlined
      ? "red outline: just changed · "
      : "changes too scattered to outline · ";
    const marks = stage.after && frame.labelings.length > 1 ? changes : "";
    let caption = `${marks}click a pixel to move the lens`;
    if (gapWanted)
      caption = gap?.text ?? "The gap is shown once a move is complete and the run has ended";
    const sumHint =
      "Data is the sum of each pixel's own cost.\nSmoothness is the sum over edges and cliques.";
    patch(this.footer, [
      html("div", {}, legend(feed), html("span", { class: "quiet" }, labeling.score)),
      html("div", { class: "strong", ...explained(sumHint) }, labeling.sum),
      html("div", { class: "quiet" }, caption),
    ]);
  }
}

/** @param {import("./feed.js").Feed} feed */
function legend({ scene, colours }) {
  const few = colours.length <= 8;
  const cells = colours.map(({ fill, ink }, label) =>
    html("i", { style: `background:${fill};color:${ink}` }, few && String(label)),
  );
  const ramp = html("span", { class: few ? "ramp few" : "ramp" }, ...cells);
  const ends = few ? [ramp] : ["0", ramp, String(colours.length - 1)];
  return html("span", { class: "legend" }, `${scene.meaning} `, ...ends);
}
