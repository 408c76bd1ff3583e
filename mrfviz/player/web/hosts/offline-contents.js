/** Hosts the list of lessons in the static site's first page. */

import { contents } from "../lessons/contents.js";
import { element } from "../core/dom.js";

/** @param {HTMLElement} main @param {import("../lessons/contents.js").Contents & {explore: string}} data */
export default function (main, data) {
  const root = contents(data, ({ name, title }) =>
    element("a", { href: `${encodeURIComponent(name)}.html` }, title),
  );
  root.append(element("a", { href: "exercises.html" }, "Exercises to print, with solutions"));
  if (data.explore) root.append(element("p", {}, element("a", { href: data.explore }, "Explore: build and solve your own, live")));
  main.append(root);
}
