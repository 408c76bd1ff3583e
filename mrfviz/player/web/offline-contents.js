/** Hosts the list of lessons in the static site's first page. */

import { contents } from "./contents.js";
import { element } from "./dom.js";

/** @param {HTMLElement} main @param {import("./contents.js").Contents} data */
export default function (main, data) {
  const root = contents(data, ({ name, title }) =>
    element("a", { href: `${encodeURIComponent(name)}.html` }, title),
  );
  root.append(element("a", { href: "exercises.html" }, "Exercises to print, with solutions"));
  main.append(root);
}
