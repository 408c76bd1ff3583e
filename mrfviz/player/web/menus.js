/** The buttons for a class: prediction, pseudocode, the presenter view, and what can be saved. */

import { button, checkbox, element, popup } from "./dom.js";
import { saveAnimation, saveFigure } from "./figures.js";
import { glossary } from "./glossary.js";

/** @param {import("./player.js").Player} player @returns {HTMLElement[]} */
export function classroomButtons(player) {
  const { layout, prediction } = player;
  const predict = toggle(
    player,
    "Predict",
    "Guess the next cut, then see its cost beside the minimum",
    () => prediction.on,
    (on) => (on ? prediction.start() : prediction.stop()),
  );
  player.listen("shown", () => (predict.disabled = !player.view.frame.guessable));
  return [
    predict,
    toggle(
      player,
      "Pseudocode",
      "The solver's lines, with the current one lit",
      () => layout.wanted.has("Pseudocode"),
      (on) => layout.toggle("Pseudocode", on),
    ),
    ...panelsMenu(player),
    ...glossary(),
    presentButton(player),
  ];
}

/** @param {import("./player.js").Player} player */
export function presentButton(player) {
  const { layout } = player;
  const help =
    "Full screen in large type (F). A clicker steps, and its blank key enlarges each panel.";
  return toggle(
    player,
    "Present",
    help,
    () => layout.presenting,
    (on) => layout.present(on),
  );
}

/** A button that shows whether it is on. @param {() => boolean} isOn @param {(on: boolean) => void} turn */
function toggle(player, name, help, isOn, turn) {
  const node = button(name, name, () => player.view && turn(!isOn()), help);
  const show = () => node.setAttribute("aria-pressed", isOn());
  for (const event of ["arranged", "shown"]) player.listen(event, show);
  return node;
}

/** A row per panel: whether it is shown, and its figure. @param {import("./player.js").Player} player */
function panelsMenu(player) {
  const { layout } = player;
  const save = (name, face, action) =>
    button(name, face, async () => {
      menu.hidePopover();
      try {
        await action();
      } catch (error) {
        player.notify(`That could not be saved: ${error.message}`);
      }
    });
  const rows = player.panels.flatMap((panel) => {
    const box = checkbox(panel.name, (on) => layout.toggle(panel.name, on), "Show this panel");
    const savers = ["SVG", "PNG"].map((kind) =>
      save(`Save ${panel.name} as ${kind}`, kind, () => saveFigure(player, panel, kind)),
    );
    player.listen("arranged", () => {
      box.control.checked = layout.wanted.has(panel.name);
      for (const saver of savers) saver.disabled = !layout.shown.includes(panel);
    });
    return [box, ...savers];
  });
  const link = save("Copy a link to this moment", "Copy a link to this moment", async () => {
    await navigator.clipboard.writeText(location.href);
    player.notify(player.host.caveat || "The link is copied. It opens this move, phase and lens.");
  });
  link.hidden = location.protocol === "about:";
  const gif = "Save the run as an animated GIF";
  const byPhase = (on) => (player.clicksPhases = on);
  const menu = element(
    "div",
    { class: "menu", role: "group", "aria-label": "Panels and figures" },
    element("div", { class: "figures" }, ...rows),
    save(gif, gif, () => saveAnimation(player)),
    link,
    checkbox("A clicker steps by phase", byPhase, "PageDown and PageUp go a phase at a time"),
  );
  return popup("Panels, figures", menu);
}
