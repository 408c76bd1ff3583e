/** A panel that opens from the thing it explains, and stands beside one other until it is closed. */

import { button, element, panel } from "../../core/dom.js";
import { Changes } from "../../editing/changes.js";
import { unpack } from "../../core/feed.js";
import { USUAL } from "../../core/layout.js";
import { html, patch } from "../../core/shapes.js";

/**
 * @typedef {import("../../core/protocol.js").Finding} Finding
 * @typedef {import("../../core/shapes.js").Child} Child
 * @typedef {{result: "empty" | "wrong" | "right", text: string}} Judged
 */

const AGAIN_MS = 200;

export class Argument {
  unlisted = true;
  linked = true;
  /** Whether it is about the run's result, and so closes when the player steps away from that. */
  ofResult = false;
  /** Whether it needs a problem whose pixels are drawn singly. */
  small = true;
  /** What opens it, and the words that say so. */
  opener = { selector: "", purpose: "" };
  /** The height at which its type is the usual size. */
  height = 520;
  /** The part of a finding that it needs, if it needs one. */
  topic = "";
  /** Each is a `work` that was. @type {Changes<any>} */
  changes = new Changes();
  /** @type {string[]} */
  #before = USUAL;
  /** @type {Map<string, Finding | null>} */
  #found = new Map();
  #run = "";
  /** Whether it has been opened, and is yet to be filled. */
  #opening = false;

  /** @param {any} player @param {string} name @param {string} partner @param {number} width */
  constructor(player, name, partner, width) {
    const made = panel(name);
    this.player = player;
    this.name = name;
    this.partner = partner;
    this.width = width;
    this.root = made.root;
    this.title = made.title;
    this.tools = made.tools;
    this.body = made.body;
    this.footer = made.footer;
    this.size = made.size;
    this.sheet = element("div", { class: "sheet" });
    this.root.classList.add("argument");
    this.body.append(this.sheet);
    this.tools.append(button(`Close ${name}`, "Close", () => this.close(), "Back to the move"));
    this.root.addEventListener("click", ({ target }) => {
      const { act, at } = /** @type {HTMLElement | null} */ (/** @type {Element} */ (target).closest("[data-act]"))?.dataset ?? {};
      if (!act) return;
      this.act(act, (at ?? "").split(" ").map(Number));
      player.tooltip.hide();
      player.redraw();
    });
  }

  get isOpen() {
    return this.player.layout.wanted.has(this.name);
  }

  /** Whether this host and this problem can show it. */
  get able() {
    const { feed, line } = this.player;
    const held = !this.topic || line.live || feed.scene?.held?.findings[this.topic];
    return Boolean(feed.scene && held && (!this.small || feed.scene.names));
  }

  open() {
    const { player } = this;
    if (!player.panels.some((/** @type {any} */ other) => other.isOpen)) this.#before = [...player.layout.wanted];
    if (this.ofResult) player.step(() => player.cursor.last());
    if (!this.isOpen) player.layout.show([this.partner, this.name]);
    requestAnimationFrame(() => player.tooltip.hide()); // the click that opens it shows its opener's hint
    this.#opening = true;
    player.redraw();
  }

  close() {
    this.player.layout.show(this.#before);
  }

  /** It has left the screen, so the reader's changes go. */
  reset() {}

  /** What the reader has made here. @type {any} */
  get work() {
    return null;
  }

  set work(_) {}

  /** Undo with −1, and redo with 1. Returns whether there was such a step. @param {-1 | 1} direction */
  step(direction) {
    const work = this.isOpen && this.changes.step(direction, this.work);
    if (!work) return false;
    this.work = work;
    this.player.announce("tried");
    this.player.redraw();
    return true;
  }

  /** Something with a `data-act` was pressed. @type {(act: string, at: number[]) => void} */
  act() {}

  /**
   * Null until it has arrived, and then the player is drawn again.
   * @param {string} topic @param {number} variable @param {number} label @returns {Finding | null}
   */
  finding(topic, variable = 0, label = 0) {
    const { run } = this.player.feed;
    const key = String([topic, variable, label]);
    if (run !== this.#run) [this.#run, this.#found] = [run, new Map()];
    if (!this.#found.has(key)) this.#ask(this.#found.set(key, null), key, { run, topic, variable, label });
    return this.#found.get(key) ?? null;
  }

  /** @param {Map<string, Finding | null>} found @param {string} key @param {import("../../core/protocol.js").Inquiry} inquiry */
  async #ask(found, key, inquiry) {
    /** @type {Finding | null} */
    const answer = await this.player.line.ask("inquiry", inquiry);
    /** @type {any[]} */
    const shown = [answer?.forced, ...(answer?.worst?.offers ?? [])].flatMap((part) => part?.labeling ?? []);
    for (const part of shown.flatMap((labeling) => [labeling, labeling.errors ?? []].flat())) part.values ??= await unpack(part.packed);
    if (answer) found.set(key, answer);
    else {
      await new Promise((done) => setTimeout(done, AGAIN_MS));
      found.delete(key);
      this.player.feed.refresh(); // the server solves only what is asked for
    }
    if (this.isOpen) this.player.redraw();
  }

  /**
   * Show other labels in the Labeling panel, with their differences outlined.
   * @param {any} labeling
   * @param {string} caption @param {number[]} [region] what to outline instead
   */
  standIn(labeling, caption = "", region = undefined) {
    const { player } = this;
    if (player.standIn?.labelings[1] === labeling) return;
    const before = region ? { values: [...labeling.values].map((a, p) => (region.includes(p) ? -1 : a)) } : player.view.frame.labelings.at(-1);
    player.standIn = labeling ? { labelings: [before, labeling], caption } : null;
    if (player.view?.scene === player.feed.scene && player.labeling.size[0]) player.labeling.draw(player.view);
  }

  /** @param {Child[]} children @param {Child[]} footer @param {boolean} waiting whether the real content is yet to come */
  fill(children, footer = [], waiting = false) {
    patch(this.sheet, children);
    patch(this.footer, footer);
    // In a column, as much of it as fits comes into sight, from its title down.
    if (this.#opening && this.player.layout.root.matches(".stacked"))
      for (const node of [this.root, this.title]) node.scrollIntoView({ block: "nearest" });
    this.#opening &&= waiting;
  }

  /** In place of a finding that has not come, or cannot. @param {Finding | null} found */
  wait(found) {
    this.fill([html("p", { class: "quiet" }, found?.fault ?? "Working it out…")], [], !found);
  }
}

/** A button that calls `act`. @param {string} act @param {number[]} at @param {import("../../core/shapes.js").Attributes} attributes @param {...Child} face */
export function action(act, at, attributes, ...face) {
  return html("button", { type: "button", "data-act": act, "data-at": at.join(" "), ...attributes }, ...face);
}

/** A label in its colour. @param {import("../../core/colours.js").Colour[]} colours @param {number} label */
export function chip(colours, label) {
  return html("i", { class: "label", style: `background:${colours[label].fill};color:${colours[label].ink}` }, String(label));
}
