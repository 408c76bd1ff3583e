/** The three menus: Steps, View and Share. */

import { flush } from "../../hosts/address.js";
import { button, checkbox, element, popup } from "../dom.js";
import { saveAnimation, saveFigure } from "../../export/figures.js";
import { glossary } from "./glossary.js";
import { LinkBox } from "../../export/share.js";

/** @typedef {import("../player.js").Player} Player */

/** @param {string} name @param {...Node} items @returns {{opener: HTMLElement, list: HTMLElement}} */
function menu(name, ...items) {
  const list = element("div", { class: "menu", role: "group", "aria-label": `${name} menu` });
  list.append(...items);
  const [opener] = popup(name, list);
  opener.className = "opener";
  opener.setAttribute("aria-label", name);
  return { opener, list };
}

/** A button that closes its menu, since what it does needs the screen. @param {HTMLElement} node */
function closing(node) {
  node.addEventListener("click", () => node.closest(".menu")?.hidePopover(), true);
  return node;
}

/** A button that shows whether it is on. @param {() => boolean} isOn @param {(on: boolean) => void} turn */
function toggle(player, name, help, isOn, turn) {
  const node = button(name, name, () => player.view && turn(!isOn()), help);
  const show = () => node.setAttribute("aria-pressed", isOn());
  for (const event of ["arranged", "shown"]) player.listen(event, show);
  return node;
}

/** @param {HTMLElement} control @param {string} meaning */
function described(control, meaning) {
  return element("div", { class: "item" }, control, element("span", { class: "quiet" }, meaning));
}

/** The ways through a run that the top row has no room for. @param {Player} player */
export function stepsMenu(player, speedBox, chooser) {
  const { cursor, prediction } = player;
  const step = (name, face, action) => button(name, face, () => player.step(action));
  const guess = "Guess the next cut, then see its cost beside the minimum.";
  const predict = toggle(
    player,
    "Predict",
    guess,
    () => prediction.on,
    (on) => (on ? prediction.start() : prediction.stop()),
  );
  player.listen("shown", () => (predict.disabled = !player.view.frame.guessable));
  const byPhase = (on) => (player.clicksPhases = on);
  return menu(
    "Steps",
    element(
      "div",
      { class: "pairs" },
      step("First move", "|◀ To the start", () => cursor.first()),
      step("Previous phase", "‹ Previous phase", () => cursor.phase(-1)),
      step("Previous sweep", "◀◀ Previous sweep", () => cursor.sweep(-1)),
      step("Next sweep", "Next sweep ▶▶", () => cursor.sweep(1)),
    ),
    described(closing(predict), guess),
    described(chooser, "Choose the next move yourself."),
    described(speedBox, "How Play steps."),
    checkbox("A clicker steps by phase", byPhase, "PageDown and PageUp go a phase at a time"),
  );
}

/** Which panels are shown, and how large. @param {Player} player */
export function viewMenu(player) {
  const { layout } = player;
  const rows = perPanel(player, "panel-list", (panel) => {
    const box = checkbox(panel.name, (on) => layout.toggle(panel.name, on), "Show this panel");
    const alone = button(`Show ${panel.name} alone`, "Alone", () => layout.enlarge(panel.name));
    player.listen("arranged", () => (box.control.checked = layout.wanted.has(panel.name)));
    return [box, closing(alone)];
  });
  const [opener, words] = glossary();
  const view = menu(
    "View",
    rows,
    described(closing(presentButton(player)), "Full screen, in large type."),
    described(closing(opener), "The words on the screen, and how to steer."),
  );
  return { ...view, words };
}

/** @param {Player} player */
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

/** A link to this moment, and figures of it. @param {Player} player */
export function shareMenu(player) {
  const save = (name, face, action) =>
    closing(
      button(name, face, () =>
        action().catch((error) => player.notify(`That could not be saved: ${error.message}`)),
      ),
    );
  const rows = perPanel(player, "figures", (panel) => {
    const savers = ["SVG", "PNG"].map((kind) =>
      save(`Save ${panel.name} as ${kind}`, kind, () => saveFigure(player, panel, kind)),
    );
    const row = [element("span", {}, panel.name), ...savers];
    player.listen("arranged", () => {
      for (const node of row) node.hidden = !player.layout.inSight(panel.name);
    });
    return row;
  });
  const [link, gif] = [new LinkBox(player.line), "Save the run as an animated GIF"];
  const items = element("div", { class: "saves" }, element("h3", {}, "Save a figure"), rows);
  items.append(save(gif, gif, () => saveAnimation(player)));
  const share = menu("Share", link.root, items);
  share.list.classList.add("share");
  const refresh = () => {
    flush();
    link.refresh();
  };
  share.list.addEventListener("beforetoggle", ({ newState }) => newState === "open" && refresh());
  // The host writes the address on the same event, and listens after this does.
  player.listen("shown", () => share.list.matches(":popover-open") && queueMicrotask(refresh));
  return { ...share, items };
}

/** A table with a row for each panel, also for those that features add. @param {Player} player */
function perPanel(player, kind, row) {
  const [table, listed] = [element("div", { class: kind }), new Set()];
  const list = () => {
    for (const panel of player.panels.filter((other) => !listed.has(other) && !other.unlisted)) {
      listed.add(panel);
      table.append(...row(panel));
    }
  };
  list();
  player.listen("equipped", list);
  return table;
}
