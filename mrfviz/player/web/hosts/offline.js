/** Hosts the player in an exported page or a notebook's cell. */

import { keysOf, read, readLook, spell, spellLook, write } from "./address.js";
import { element } from "../core/dom.js";
import { Player } from "../core/player.js";
import { Tape } from "./tape.js";

/** @param {HTMLElement} main @param {{title: string, tape: object, place: object, look: object}} data */
export default function (main, { title, tape: data, place, look }) {
  const [player, tape] = [new Player(), new Tape(data)];
  const note = element("p", { class: "quiet" });
  const heading = element("div", { class: "heading" }, element("h1", {}, title), note);
  main.append(heading, player.root);
  heading.firstChild.hidden = !title;
  player.layout.roomy = true;
  const keep = () =>
    write("hash", { ...spell(player.place), ...spellLook(player.look) }, player.root);
  player.listen("shown", () => {
    note.textContent = player.feed.scene.held.note;
    keep();
  });
  player.listen("arranged", () => player.arrived && keep());
  const open = () => {
    const keys = location.hash ? keysOf("hash") : new URLSearchParams(look);
    player.open(location.hash ? read(keys) : place, readLook(keys), tape.run);
  };
  addEventListener("hashchange", open);
  player.line.host = tape.host();
  open();
  player.feed.ask();
}
