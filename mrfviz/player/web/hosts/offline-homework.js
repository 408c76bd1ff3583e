/** Hosts one student's homework in a page of its own. */

import { Homework } from "../lessons/homework/homework.js";

/** @param {HTMLElement} main @param {import("../lessons/homework/homework.js").Paper} paper */
export default function (main, paper) {
  new Homework(main, paper);
}
