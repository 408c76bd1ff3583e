/**
 * What a lesson prints as: every stop's text and question, each with its figure.
 *
 * A browser will not wait for anything once it is asked to print. So the figures are drawn ahead, in
 * idle time, by a second tour in a frame that nobody sees and whose size is the same on every device.
 */

import { button, element } from "../core/dom.js";
import { html, patch } from "../core/shapes.js";
import { shoot } from "../export/figures.js";
import { rendered } from "../export/snapshot.js";
import { prose } from "./prose.js";

/** The frame's size; the height of two rows of panels, of a theory's panel, of one row, and of the lines above them. */
const [WIDTH, HEIGHT, TALL, ARGUED, SHORT, LINES] = [1000, 700, 620, 440, 380, 70];
const REST_MS = 1500;
const PAPER = "--st-background-color:#fff;--st-text-color:#1c1e26;--st-font:Helvetica,Arial,sans-serif";
/** The app's page has none of the player's styles, so these travel with the handout. */
const STYLE = `
@media screen { .handout { display: none; } }
@page { margin: 14mm; }
@media print {
  body > :not(.handout) { display: none !important; }
  html, body { height: auto !important; overflow: visible !important; background: #fff !important; color-scheme: light; }
  .handout { color: #000; font: 10.5pt/1.35 Helvetica, Arial, sans-serif; }
  .handout h1 { margin: 0; font-size: 18pt; }
  .handout h2 { margin: 0; padding-top: 12pt; font-size: 12.5pt; }
  .handout p { margin: 4pt 0; }
  .handout article { break-inside: avoid; }
  .handout img { display: block; width: 100%; max-height: 110mm; object-fit: contain; }
  .handout .asked { margin: 4pt 0; padding-left: 8pt; border-left: 2pt solid #1877d6; }
  .handout small { color: #444; }
}`;

const nextFrame = () => new Promise(requestAnimationFrame);

export class Handout {
  /** @type {Promise<void> | null} */
  #drawn = null;
  #awaited = false;
  #touched = performance.now();

  /** @param {any} lesson @param {any} player the reader's @param {() => any} offstage makes a second tour */
  constructor(lesson, player, offstage) {
    this.player = player;
    this.offstage = offstage;
    /** @type {any[]} */
    this.stops = lesson.stops;
    const wait = "This figure is still being drawn. Print again in a moment.";
    this.figures = this.stops.map(() => element("div", {}, element("small", {}, wait)));
    const parts = [element("style", {}, STYLE), element("h1", {}, lesson.title), ...this.stops.map((_, i) => this.#article(i))];
    this.root = element("div", { class: "handout", lang: lesson.language }, ...parts);
    const name = "Print the lesson as a handout";
    player.controls.addItem("Share", button(name, name, () => this.print()));
    player.listen("shown", () => this.#draw());
    for (const event of ["pointerdown", "pointerup", "keydown", "input"])
      player.root.addEventListener(event, () => (this.#touched = performance.now()), true);
    addEventListener("beforeprint", () => player.root.isConnected && document.body.append(this.root));
    addEventListener("afterprint", () => this.root.remove());
    addEventListener("keydown", (event) => {
      const asked = (event.ctrlKey || event.metaKey) && event.key === "p" && player.root.isConnected;
      if (!asked || player.root.dataset.handout) return;
      event.preventDefault();
      this.print();
    });
  }

  async print() {
    if (this.#awaited) return;
    this.#awaited = true;
    if (!this.player.root.dataset.handout) this.player.notify("Drawing the handout's figures…");
    await this.#draw();
    this.#awaited = false;
    print();
  }

  /** @param {number} i */
  #article(i) {
    const [{ title, text, task, setting }, words] = [this.stops[i], element("div")];
    const shapes = (/** @type {import("./prose.js").Tree[]} */ trees) => trees.map((tree) => prose(tree));
    patch(words, [html("h2", {}, `${i + 1}. ${title}`), ...shapes(text), task && html("div", { class: "asked" }, ...shapes(task.ask))]);
    return element("article", {}, words, this.figures[i], element("small", {}, task?.step ? "" : setting));
  }

  #draw() {
    return (this.#drawn ??= this.#drawAll());
  }

  /** Draw only while the reader's hand is at rest, unless they are waiting to print. */
  async #pause() {
    while (!this.#awaited && performance.now() - this.#touched < REST_MS)
      await new Promise((done) => setTimeout(done, 100));
  }

  async #drawAll() {
    const { root } = this.player;
    await this.#pause();
    if (!root.isConnected) return void (this.#drawn = null);
    // As text, since a style that is read back from its rules loses each shorthand with a variable.
    const rules = [...root.getRootNode().querySelectorAll("style")].map(({ textContent }) => textContent);
    const style = `position:fixed;top:0;left:-${2 * WIDTH}px;width:${WIDTH}px;height:${HEIGHT}px;border:0`;
    const frame = element("iframe", { style, inert: "", "aria-hidden": "true", title: "The handout's figures" });
    const loaded = new Promise((done) => frame.addEventListener("load", done));
    frame.srcdoc = "<!doctype html>";
    document.body.append(frame);
    await loaded;
    const tour = this.offstage();
    try {
      tour.player.root.style.cssText = `${PAPER};height:${HEIGHT}px`;
      tour.player.root.classList.add("offstage");
      frame.contentDocument?.body.append(element("style", {}, rules.join("")), tour.player.root);
      for (const [i, figure] of this.figures.entries()) {
        await this.#pause();
        if (!root.isConnected) return void (this.#drawn = null);
        figure.replaceChildren(await this.#figure(tour, i));
      }
    } finally {
      tour.player.close();
      frame.remove();
    }
    root.dataset.handout = "ready";
  }

  /** @param {any} tour @param {number} i */
  async #figure(tour, i) {
    const [{ player, pointer }, { panels, task, title, controls }] = [tour, this.stops[i]];
    const argued = player.panels.some((/** @type {any} */ { name, height }) => height && panels.includes(name));
    const height = panels.length > 2 || task?.kind === "bound" ? TALL : argued ? ARGUED : SHORT;
    player.root.style.height = `${height + (controls ? LINES : 0)}px`;
    tour.open(i);
    await Promise.all([player.settled(), tour.painting]);
    // A panel is measured a frame after it is laid out, and what it then draws may change its size.
    for (let calm = 0, was = "", frames = 0; calm < 3 && frames < 60; frames++) {
      await nextFrame();
      const now = player.layout.root.innerHTML;
      [calm, was] = [now === was ? calm + 1 : 0, now];
    }
    pointer.draw();
    const over = [...player.layout.room.querySelectorAll(":scope > .over")].filter(rendered);
    const shown = over.length ? over : player.layout.shown.map((/** @type {any} */ { root }) => root);
    const pointed = ["narration", "phases"].includes(pointer.part) ? player.controls.trail.root : null;
    const nodes = [pointed, player.controls.narration, ...shown, pointer.ring].filter((node) => node && rendered(node));
    const src = `data:image/svg+xml,${encodeURIComponent(shoot(player, nodes).markup)}`;
    const image = element("img", { src, alt: `The figure of “${title}”` });
    await image.decode();
    return image;
  }
}
