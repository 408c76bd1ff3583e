/** Explore for a host that can only pass messages: the player, with the settings form beside it. */

import { readLook } from "./address.js";
import { SettingsForm } from "../core/controls/form.js";
import { element } from "../core/dom.js";
import { Player } from "../core/player.js";

/** @param {{guest: boolean}} how @returns {{player: any, form: SettingsForm, root: HTMLElement}} */
export function explorer(how) {
  /** @type {any} */
  const player = new Player(how);
  const form = new SettingsForm(player);
  player.line.hear("notices", (/** @type {string[]} */ notices) => player.notify(notices.join(" ")));
  player.line.hear("opening", (/** @type {import("../core/protocol.js").Opening | null} */ opening) => {
    if (opening) player.open(opening.place, readLook(new URLSearchParams(opening.look)), opening.run);
  });
  const root = element("div", { class: "explorer" }, element("div", {}, form.root, player.root));
  return { player, form, root };
}
