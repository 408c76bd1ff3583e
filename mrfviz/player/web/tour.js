/** A lesson: a column of text beside the player, which each stop sets and points into. */

import { keysOf, write } from "./address.js";
import { button, clamp, element } from "./dom.js";
import { presentButton } from "./menus.js";
import { Player } from "./player.js";
import { Pointer } from "./pointer.js";
import { prose } from "./prose.js";
import { html, patch } from "./shapes.js";
import { Tape } from "./tape.js";

/** @typedef {{part: "search" | "hash", leave: (name: string) => void, app: boolean}} TourHost */

export class Tour {
  at = 0;
  #home = "";

  /** @param {object} lesson @param {TourHost} host @param {string} asked the stop to open, from 1 */
  constructor(lesson, host, asked = keysOf(host.part).get("stop") ?? "1") {
    const player = (this.player = new Player());
    Object.assign(this, { lesson, host, pointer: new Pointer(player) });
    this.tapes = lesson.tapes.map((data) => new Tape(data));
    player.feed.ghosts = false;
    player.layout.roomy = true;
    player.click = (direction) => this.#step(direction);
    const advance = player.advance.bind(player);
    player.advance = (direction) =>
      this.#stop.controls ? advance(direction) : this.#step(direction);
    player.listen("shown", () => this.#shown());

    this.dots = lesson.stops.map(({ title }, i) =>
      button(`Stop ${i + 1}: ${title}`, String(i + 1), () => this.open(i), title),
    );
    this.text = element("div", { class: "prose", tabindex: 0, "aria-live": "polite" });
    this.back = button("Previous stop", "‹ Back", () => this.#step(-1), "Previous stop (PageUp)");
    this.next = element("button", { type: "button", class: "primary", title: "PageDown" });
    this.next.addEventListener("click", () => this.#step(1));
    const away = "You have moved: return to this stop";
    this.return = button(away, away, () => this.open(this.at));
    this.return.hidden = true;
    this.setting = element("span");
    this.link = element("a", { target: "_blank", hidden: !host.app }, "Open in Explore");
    const home = button("All lessons", "‹ All lessons", () => host.leave(""));
    home.hidden = lesson.alone;
    const guide = element(
      "div",
      { class: "guide", role: "region", "aria-label": "Lesson", lang: lesson.language },
      element("div", { class: "title" }, home, presentButton(player)),
      element("h1", {}, lesson.title),
      element("div", { class: "dots" }, ...this.dots),
      this.text,
      this.return,
      element("p", { class: "setting quiet" }, this.setting, " ", this.link),
      element("div", { class: "turn" }, this.back, this.next),
    );
    player.root.classList.add("guided");
    player.root.prepend(guide);
    const stop = /^\d+$/.test(asked) ? clamp(+asked, 1, lesson.stops.length) : 1;
    if (stop !== +asked) player.notify(`This lesson has no stop “${asked.slice(0, 20)}”.`);
    this.open(stop - 1);
  }

  get #stop() {
    return this.lesson.stops[this.at];
  }

  /** @param {number} at */
  open(at) {
    this.at = at;
    const [{ player }, stop] = [this, this.#stop];
    const tape = this.tapes[stop.tape];
    player.root.classList.toggle("bare", !stop.controls);
    player.layout.show(stop.panels);
    player.prediction.on = false;
    if (stop.predict) player.prediction.begin(true);
    player.showGap(stop.point === "gap");
    player.host = tape.host(player);
    this.#home = "";
    player.cursor.paths = false;
    player.goTo(stop.place, tape.run);
    player.feed.refresh();
    this.dots.forEach((dot, i) => dot.setAttribute("aria-current", i === at));
    this.setting.textContent = stop.setting;
    this.link.href = `./?${stop.query}`;
    this.back.disabled = !at;
    this.#drawText(false);
    this.text.scrollTop = 0;
  }

  /** @param {1 | -1} direction */
  #step(direction) {
    const { prediction } = this.player;
    if (direction > 0 && prediction.asking && this.#stop.predict) prediction.step(1);
    else if (this.lesson.stops[this.at + direction]) this.open(this.at + direction);
    else if (direction > 0 && !this.lesson.alone) this.host.leave(this.lesson.following);
  }

  /** @param {boolean} answered */
  #drawText(answered) {
    const [stop, { stops, following, alone }] = [this.#stop, this.lesson];
    const body = answered && stop.answer.length ? stop.answer : stop.text;
    patch(this.text, [html("h2", {}, stop.title), ...body.map((tree) => prose(tree))]);
    const asks = stop.predict && !answered;
    const onward = following ? (this.lesson.onward ?? "Next lesson") : "Finish";
    const name = asks ? "Show the answer" : stop === stops.at(-1) ? onward : "Next stop";
    this.next.textContent = `${name} ›`;
    this.next.setAttribute("aria-label", name);
    this.next.disabled = alone && name === onward;
  }

  /** The text's numbers belong to the stop's own place, so say when the player has left it. */
  #shown() {
    const { place, prediction, feed, view } = this.player;
    const stop = this.#stop;
    if (feed.run !== this.tapes[stop.tape].run) return;
    const here = JSON.stringify(stop.predict ? view.frame.index : place);
    this.#home ||= here;
    write(this.host.part, { stop: this.at + 1 }, this.player.root);
    const answered = stop.predict && !prediction.asking;
    this.return.hidden = here === this.#home;
    this.pointer.part = here === this.#home && !answered ? stop.point : "";
    this.pointer.draw();
    this.#drawText(answered);
  }
}
