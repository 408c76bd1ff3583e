/** Hosts a lesson in a page of the static site. */

import { Tour } from "../lessons/tour.js";

/** @param {HTMLElement} main @param {object} lesson */
export default function (main, lesson) {
  const leave = (name) => location.assign(`${encodeURIComponent(name || "index")}.html`);
  const tour = new Tour(lesson, { part: "hash", leave, app: false });
  if (lesson.links?.length) globalThis.mrfvizShare = async () => lesson.links[tour.at];
  main.append(tour.player.root);
}
