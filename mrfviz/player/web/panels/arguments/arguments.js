/** Opens each argument from the thing that it explains. */

import { EdgeTable } from "./edge-table.js";
import { LinearProgram } from "./linear-program.js";
import { onPick } from "../../core/dom.js";
import { Residual } from "./residual.js";
import { byTouch } from "../../core/touch.js";
import { Why } from "./why.js";
import { WorstCase } from "./worst-case.js";

/** @param {any} player */
export function install(player) {
  const all = [Why, Residual, EdgeTable, LinearProgram, WorstCase].map((Kind) => new Kind(player));
  for (const argument of all) player.addPanel(argument);
  // A lesson chooses its own panels, and the first screen keeps to plain words.
  const free = () => !player.root.matches(".guided, .plain") && !player.prediction.asking && !player.trial.on;
  /** @param {Element} node */
  const opened = (node) => free() && all.find(({ opener, able }) => opener.selector && node.matches(opener.selector) && able);

  player.tooltip.invitation = (/** @type {Element} */ node) => {
    const argument = opened(node);
    return argument ? `\nClick ${byTouch() ? "again " : ""}${argument.opener.purpose}.` : "";
  };
  /** A finger's first tap is for the hint. @type {string | null | undefined} */
  let tapped = null;
  onPick(player.layout.root, (/** @type {Element} */ target) => {
    const node = target.closest("[data-hint]");
    const [argument, again] = [node && opened(node), tapped === node?.getAttribute("data-hint")];
    tapped = node?.getAttribute("data-hint");
    if (!node || !argument || (byTouch() && !again)) return;
    if (argument instanceof EdgeTable) argument.choose(node);
    argument.open();
  });

  let shown = new Set();
  player.listen("arranged", () => {
    const before = shown;
    shown = new Set(all.filter(({ isOpen }) => isOpen));
    for (const argument of before) if (!shown.has(argument)) argument.reset();
    player.root.classList.toggle("of-result", [...shown].some(({ ofResult }) => ofResult));
  });
  player.listen("restarted", () => {
    player.standIn = null;
    player.arguable = Boolean(player.feed.scene.names) && !player.root.matches(".guided");
    player.root.classList.toggle("arguable", player.arguable);
    player.root.classList.toggle("answering", player.line.live);
  });
  player.listen("shown", () => {
    for (const argument of player.root.matches(".guided") ? [] : shown) {
      const left = argument.ofResult && !player.cursor.atEnd && player.cursor.wanted >= 0;
      if (left || !argument.able) argument.close();
      if (left && argument.able) player.notify(`“${argument.name}” is about the run's result, so it has closed.`);
    }
  });
}
