/** The Pseudocode panel: the solver's lines with the current one lit, and its symbols. */

import { panel, typeset } from "../core/dom.js";
import { html, patch } from "../core/shapes.js";

export class CodePanel {
  constructor() {
    Object.assign(this, panel("Pseudocode"));
  }

  /** @param {import("../core/player.js").View} view */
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
    // In a short panel, keep the lit line in sight.
    const code = this.body.querySelector(".code");
    const lit = [...code.querySelectorAll("[aria-current]")].at(-1);
    if (!lit) return;
    const [line, box] = [lit.getBoundingClientRect(), code.getBoundingClientRect()];
    code.scrollTop += Math.max(line.bottom - box.bottom, 0) + Math.min(line.top - box.top, 0);
  }
}
