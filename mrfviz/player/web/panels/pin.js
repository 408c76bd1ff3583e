/** Pin keeps the result as A, and the Comparison panel sets it beside the result of each change. */

import { Comparison } from "./comparison.js";
import { button, element, panel } from "../core/dom.js";

const POLL_MS = 350;

/** @param {any} player */
export function install(player) {
  const comparison = new Comparison(() => player.root);
  const shown = { ...panel("Comparison"), unlisted: true, draw: () => comparison.resize(shown.size) };
  const sentence = element("p", { class: "sentence" });
  const status = element("span", { class: "waiting", role: "status", "aria-label": "Waiting for" });
  const unpin = button("Let go of A", "✕", () => player.line.ask("pin", false), "Let go of A, and close this");
  shown.root.classList.add("comparison");
  shown.tools.append(status, ...comparison.tools, unpin);
  shown.body.before(sentence);
  shown.body.append(comparison.grid);
  shown.footer.append(comparison.verdict);

  const help = "Keep this result as A. Then change anything, and see A beside the new result";
  const pin = button("Pin", "Pin", () => {
    player.line.ask("pin", true);
    player.step(() => player.cursor.last());
    player.feed.refresh(); // the server may have dropped the run, and solves only what is asked for
  }, help);
  pin.hidden = true;
  player.controls.addButton(pin);

  let timer = 0;
  const poll = () => (timer = setTimeout(() => player.line.ask("poll", null) && poll(), POLL_MS));
  /** @param {import("../core/protocol.js").Pinned | null} report */
  const take = (report) => {
    clearTimeout(timer);
    player.layout.lead(report ? shown : null);
    if (!report) return comparison.tip.hide();
    sentence.textContent = report.sentence ?? "";
    status.textContent = report.waiting ?? "";
    shown.root.setAttribute("aria-busy", `${Boolean(report.waiting)}`);
    shown.root.classList.toggle("stale", !report.comparison);
    if (report.comparison) comparison.show(report.comparison);
    const words = report.comparison ? `${comparison.words} ${report.caveat ?? ""}` : "";
    comparison.verdict.textContent = report.fault ?? words;
    if (report.waiting) poll();
  };
  // Only a host that can change the settings has a B to show.
  player.listen("updated", () => (pin.hidden = !player.line.live));
  player.line.hear("pinned", take);
}
