/** The list of lessons: a card each, with its picture and the reader's progress. See contents.py. */

import { button, element } from "../core/dom.js";
import { forget, outcome } from "./progress.js";

/**
 * @typedef {{name: string, key: string, title: string, summary: string, cover: string,
 *   tasks: string[]}} Card
 * @typedef {{title: string, lead: string, cards: Card[]}} Contents
 */

/** @param {Contents} contents @param {(card: Card) => HTMLElement} opener a link or a button */
export function contents({ title, lead, cards }, opener) {
  const tallies = cards.map(() => element("p", { class: "tally" }));
  const clear = button("Forget my progress", "Forget my progress", () => {
    forget(cards.map(({ key }) => key));
    draw();
  });
  const draw = () => {
    clear.hidden = true;
    cards.forEach(({ key, tasks }, i) => {
      const done = tasks.filter((task) => outcome(key, task) === "done").length;
      const marks = "●".repeat(done) + "○".repeat(tasks.length - done);
      const words = done ? `${done} of ${tasks.length} done` : `${tasks.length} to try`;
      tallies[i].hidden = !tasks.length;
      tallies[i].replaceChildren(element("span", { "aria-hidden": "true" }, marks), ` ${words}`);
      if (tasks.some((task) => outcome(key, task))) clear.hidden = false;
    });
  };
  draw();
  // Going back to a page may restore it without running it again.
  addEventListener("pageshow", draw);
  const items = cards.map((card, i) =>
    element(
      "li",
      {},
      element("img", { src: card.cover, alt: "" }),
      element("div", {}, element("h2", {}, opener(card)), element("p", {}, card.summary), tallies[i]),
    ),
  );
  const head = [element("h1", {}, title), element("p", {}, lead)];
  return element("div", { class: "contents" }, ...head, element("ol", {}, ...items), clear);
}
