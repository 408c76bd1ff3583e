/** Hosts a lesson in a page of the static site. */

import { keysOf } from "./address.js";
import { Tour } from "../lessons/tour.js";

/** @param {HTMLElement} main @param {object} lesson */
export default function (main, lesson) {
  const leave = (name) => location.assign(`${encodeURIComponent(name || "index")}.html`);
  const share = lesson.links?.length ? (_, stop) => lesson.links[stop] : undefined;
  const tour = new Tour(lesson, { part: "hash", leave, share, app: false });
  addEventListener("hashchange", () => {
    if (keysOf("hash").get("stop") !== String(tour.at + 1)) location.reload();
  });
  main.append(tour.player.root);
}
