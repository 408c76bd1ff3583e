/** The Pseudocode panel: the solver's lines with the current one lit, and its symbols. */

import { panel, typeset } from "./dom.js";
import { html, patch } from "./shapes.js";

export class CodePanel {
  constructor() {
    Object.assign(this, panel("Pseudocode"));
  }

  /** @param {import("./player.js").View} view */
  draw({ scene, frame, stage }) {
    const { lines, symbols } = scene.code[frame.solver];
    const ended = frame.last && stage === frame.stages.at(-1);
    const items = lines.map(({ text, depth, phases }) => {
      const lit = phases.includes(stage.phase) || (ended && phases.includes("end"));
      const marks = { "aria-current": lit && "true", "data-part": lit && "line" };
      return html("li", { ...marks, style: `--depth:${depth}` }, ...typeset(text));
    });
    const terms = symbols.flatMap(([symbol, meaning]) => [
      html("dt", {}, ...typeset(symbol)),
      html("dd", {}, ...typeset(meaning)),
    ]);
    this.title.textContent = `Pseudocode: ${frame.solver}`;
    patch(this.body, [
      html(
        "div",
        { class: "code", tabindex: 0 },
        html("ol", {}, ...items),
        html("dl", {}, ...terms),
      ),
    ]);
  }
}
