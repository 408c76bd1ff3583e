/** Hosts a lesson in a page of the static site. */

import { Tour } from "./tour.js";

/** @param {HTMLElement} main @param {object} lesson */
export default function (main, lesson) {
  const leave = (name) => location.assign(`${encodeURIComponent(name || "index")}.html`);
  main.append(new Tour(lesson, { part: "hash", leave, app: false }).player.root);
}
