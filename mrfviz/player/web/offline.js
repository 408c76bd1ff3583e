/** Hosts the player in an exported page or a notebook's cell. */

import { keysOf, read, spell, write } from "./address.js";
import { element } from "./dom.js";
import { Player } from "./player.js";
import { Tape } from "./tape.js";

/** @param {HTMLElement} main @param {{title: string, tape: object, place: object}} data */
export default function (main, { title, tape: data, place }) {
  const [player, tape] = [new Player(), new Tape(data)];
  const note = element("p", { class: "quiet" });
  const heading = element("div", { class: "heading" }, element("h1", {}, title), note);
  main.append(heading, player.root);
  heading.firstChild.hidden = !title;
  player.layout.roomy = true;
  player.listen("shown", () => {
    note.textContent = player.feed.scene.held.note;
    write("hash", spell(player.place), player.root);
  });
  const open = () => player.goTo(location.hash ? read(keysOf("hash")) : place, tape.run);
  addEventListener("hashchange", open);
  player.host = tape.host(player);
  open();
  player.feed.ask();
}
