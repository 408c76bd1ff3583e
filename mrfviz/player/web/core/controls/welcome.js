/** The first screen: plain words in place of the field's, and a tour. See explain/plain.py. */

import { button, element } from "../dom.js";

/** The question that each panel answers. @type {Record<string, string>} */
const QUESTIONS = {
  Labeling: "Which label does each pixel have now?",
  "st-graph": "Which pixels should accept this move's offer?",
  "Ball heights": "What would each label cost one pixel?",
  "Energy and ratio": "How good is it, and could it be better?",
};
/** What the first screen says under each. @type {Record<string, string>} */
const READINGS = {
  Labeling: "A label is a colour, numbered 0 to 3. The other panels follow the square: click to move it.",
  "st-graph": "Arrows are costs. A move cuts s from t as cheaply as it can, and pixels left with s take the offer.",
  "Ball heights": "A ball for each colour. Lower is cheaper, and the filled ball is the colour that it has now.",
  "Energy and ratio": "No picture's energy is below the bound. Gap is energy − bound; ratio is energy ÷ bound.",
};
const TOURED = "mrfviz-toured";

/** Storage may be forbidden, and then the tour is offered each time. @param {boolean} note */
function toured(note) {
  try {
    if (note) localStorage.setItem(TOURED, "1");
    return Boolean(localStorage.getItem(TOURED));
  } catch {
    return false;
  }
}

class Welcome {
  #at = -1;
  #wanted = false;
  /** Whether the user has asked for the field's own words. */
  #detailed = false;

  /** @param {any} player */
  constructor(player) {
    this.player = player;
    for (const { name, title, body } of player.panels.filter((/** @type {any} */ p) => QUESTIONS[p.name])) {
      title.dataset.hint = QUESTIONS[name];
      body.before(element("p", { class: "question" }, QUESTIONS[name]));
      body.after(element("p", { class: "reading" }, READINGS[name]));
    }
    this.text = element("p", { role: "status" });
    this.next = button("Next in the tour", "Next", () => this.#go(this.#at + 1));
    this.next.className = "primary";
    this.lesson = element("a", {}, "The first lesson");
    this.own = button("Your own picture", "Your own picture", () => {
      this.#go(-1);
      player.line.change({ field: ["problem", "restore"] });
    });
    const close = button("End the tour", "✕", () => this.#go(-1));
    const named = { class: "guided-tour", role: "region", "aria-label": "Tour", hidden: true };
    this.card = element("div", named, this.text, this.next, this.lesson, this.own, close);
    player.layout.place(this.card, "above");

    this.offer = button("Take the tour", "Tour", () => this.#begin(), "What each panel shows, in a minute");
    this.details = button("Show the details", "Details", () => this.#detail(), "The formula, and each move's phases");
    this.offer.className = this.details.className = "of-plain";
    const again = button("Tour", "Tour", () => this.#begin());
    again.addEventListener("click", () => player.controls.menus.View.hidePopover());
    player.controls.features.prepend(this.offer, this.details);
    player.controls.addItem("View", again);
    player.listen("updated", () => (again.hidden = !player.line.live));
    player.listen("restarted", () => this.#follow());
    player.listen("shown", () => {
      // A phase in the middle of a move has no plain words.
      if (player.plain && !player.view.stage.plain && player.view.stage.after === false) this.#detail();
      if (this.#wanted && player.plain) this.#go(0);
    });
  }

  #follow() {
    const { player } = this;
    player.plain = Boolean(player.feed.scene.tour) && !this.#detailed;
    player.root.classList.toggle("plain", player.plain);
    this.offer.classList.toggle("offered", !toured(false));
    if (!player.plain && this.#at >= 0) this.#go(-1);
  }

  #detail() {
    this.#detailed = true;
    this.#follow();
    this.player.update(true);
  }

  #begin() {
    const { player } = this;
    [this.#detailed, this.#wanted] = [false, true];
    this.#follow();
    if (player.plain) return this.#go(0);
    const own = { distance: null, solver: null, init: null, cliques: null, painted: null };
    player.step(() => player.cursor.first());
    player.line.set({ ...own, problem: "house" });
  }

  /** @param {number} at −1 ends it */
  #go(at) {
    const { player } = this;
    /** @type {import("../protocol.js").Stop[]} */
    const stops = player.feed.scene.tour ?? [];
    [this.#at, this.#wanted, this.card.hidden] = [at, false, at < 0];
    toured(true);
    this.offer.classList.remove("offered");
    player.root.classList.toggle("touring", at >= 0);
    for (const { name, root } of player.panels) {
      const place = stops.findIndex(({ panel }) => panel === name);
      root.classList.toggle("to-come", at >= 0 && place > at);
      root.classList.toggle("in-hand", at >= 0 && place === at);
      if (at >= 0 && place === at) root.scrollIntoView({ block: "nearest" });
    }
    if (at < 0) return;
    const [{ move, text }, last] = [stops[at], at === stops.length - 1];
    this.text.textContent = `${at + 1} of ${stops.length}. ${text}`;
    this.lesson.href = player.line.host.lesson ?? "";
    [this.next.hidden, this.lesson.hidden] = [last, !last || !player.line.host.lesson];
    this.own.hidden = !last || !player.line.host.uploads;
    player.goTo({ move, phase: "", path: 0, lens: -1 }, player.feed.run);
  }
}

/** @param {any} player */
export function install(player) {
  return new Welcome(player);
}
