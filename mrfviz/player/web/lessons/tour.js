/** A lesson: a column of text beside the player, which each stop sets and points into. */

import { argument, bound, cut, energy, slider } from "./activities.js";
import { flush, keysOf, write } from "../hosts/address.js";
import { button, clamp, element } from "../core/dom.js";
import { Handout } from "./handout.js";
import { presentButton } from "../core/controls/menus.js";
import { Player } from "../core/player.js";
import { Pointer } from "./pointer.js";
import { outcome } from "./progress.js";
import { prose } from "./prose.js";
import { ScribbleTasks } from "./scribble-tasks.js";
import { html, patch } from "../core/shapes.js";
import { SideBySide } from "./side-by-side.js";
import { Tape } from "../hosts/tape.js";
import { TryBox } from "./try-box.js";

/** @typedef {{part: "search" | "hash", leave: (name: string) => void, app: boolean, offstage?: boolean}} TourHost
 *   `offstage` is for the handout's own tour, which nobody sees */

const ACTIVITIES = { slider, energy, cut, bound, flow: argument, table: argument, mixture: argument };
/** As in lesson.css. A phone has room for one panel at a time. */
const PHONE = matchMedia("(max-width: 700px), (max-height: 500px)");

export class Tour {
  at = 0;
  #home = "";
  /** The stop's own figure, or the one that its slider has chosen. */
  #figure = null;
  #scribbling = null;

  /** @param {object} lesson @param {TourHost} host @param {string} asked the stop to open, from 1 */
  constructor(lesson, host, asked = keysOf(host.part).get("stop") ?? "1") {
    const player = (this.player = new Player({ guest: host.offstage }));
    Object.assign(this, { lesson, host, pointer: new Pointer(player), pair: new SideBySide() });
    this.tapes = lesson.tapes.map((data) => new Tape(data));
    this.photos = {};
    this.box = new TryBox(lesson.key, {
      again: () => this.#again(),
      recorded: () => this.#drawText(),
    });
    player.feed.ghosts = false;
    player.layout.roomy = true;
    player.layout.place(this.pair.root, "over");
    player.click = (direction) => this.#click(direction);
    const advance = player.advance.bind(player);
    player.advance = (direction) =>
      this.#stop.controls && !this.box.task?.cuts ? advance(direction) : this.#click(direction);
    player.listen("shown", () => this.#shown());
    for (const event of ["tried", "guessed"])
      player.listen(event, () => this.box.activity.judge && this.box.changed());
    if (!host.offstage) PHONE.addEventListener("change", () => this.#showPanels(this.#stop.lead));
    this.tabs = element("div", { class: "tabs", role: "group", "aria-label": "Panels" });
    player.layout.root.before(this.tabs);
    player.root.classList.add("guided");
    player.root.prepend(this.#guide());
    const stop = /^\d+$/.test(asked) ? clamp(+asked, 1, lesson.stops.length) : 1;
    if (stop !== +asked) player.notify(`This lesson has no stop “${asked.slice(0, 20)}”.`);
    this.open(stop - 1);
    if (!host.offstage) new Handout(lesson, player, () => new Tour(lesson, { offstage: true }, "1"));
  }

  #guide() {
    const { lesson, host, player } = this;
    this.dots = lesson.stops.map(({ title }, i) =>
      button(`Stop ${i + 1}: ${title}`, String(i + 1), () => this.open(i), title),
    );
    this.text = element("div", { "aria-live": "polite" });
    this.back = button("Previous stop", "‹ Back", () => this.#step(-1), "Previous stop (PageUp)");
    this.next = element("button", { type: "button", class: "primary", title: "PageDown" });
    this.next.addEventListener("click", () => this.#step(1));
    const away = "You have moved: return to this stop";
    this.return = button(away, away, () => this.open(this.at));
    this.return.hidden = true;
    this.setting = element("span");
    this.link = element("a", { target: "_blank", hidden: !(host.app || lesson.explore) }, "Open in Explore");
    const setting = element("p", { class: "setting quiet" }, this.setting, " ", this.link);
    this.page = element("div", { class: "prose", tabindex: 0 }, this.text, this.box.root, setting);
    const home = button("All lessons", "‹ Lessons", () => host.leave(""));
    home.hidden = lesson.alone;
    const buttons = [home, presentButton(player), player.controls.share];
    return element(
      "div",
      { class: "guide", role: "region", "aria-label": "Lesson", lang: lesson.language },
      element("div", { class: "title" }, ...buttons, element("h1", {}, lesson.title)),
      element("div", { class: "dots" }, ...this.dots),
      this.page,
      this.return,
      element("div", { class: "turn" }, this.back, this.next),
    );
  }

  get #stop() {
    return this.lesson.stops[this.at];
  }

  /** @param {number} at */
  open(at) {
    this.at = at;
    const [{ player, box }, stop] = [this, this.#stop];
    box.close();
    player.trial.stop();
    for (const panel of player.panels) panel.reset?.();
    this.#scribbling?.figure.root.remove();
    player.root.classList.toggle("bare", !stop.controls);
    player.root.dataset.figure = stop.pictures ? "pictures" : (stop.task?.step ?? stop.task?.kind ?? "");
    this.#showPanels(stop.lead);
    player.prediction.on = false;
    player.showGap(stop.point === "gap");
    player.chart.show(stop.curves);
    this.#home = "";
    this.return.hidden = true;
    this.#keepPlace();
    if (stop.task?.step) this.painting = this.#scribble(stop);
    else if (stop.task) {
      const desk = { player, show: (figure) => this.#show(figure), changed: () => box.changed() };
      box.open(stop.task, ACTIVITIES[stop.task.kind](stop.task, desk));
    }
    this.#show(stop);
    this.back.disabled = !at;
    this.#drawText();
    this.page.scrollTop = 0;
  }

  #keepPlace() {
    if (!this.host.offstage) write(this.host.part, { stop: this.at + 1 }, this.player.root);
    flush(); // a reload may follow at once
  }

  #again() {
    if (this.#stop.task.step) this.#scribbling.clear();
    const { scrollTop } = this.page;
    this.open(this.at);
    this.page.scrollTop = scrollTop;
  }

  /** Put a figure on the stage. See figures.py. @param {object} figure */
  #show(figure) {
    const { player } = this;
    const tape = this.tapes[figure.tape];
    [this.#figure, this.#home] = [figure, ""];
    this.setting.textContent = this.#stop.task?.step ? "" : figure.setting;
    this.link.href = `${this.lesson.explore || "./"}?${figure.query}`;
    this.pair.show(figure.pictures);
    this.pointer.part = "";
    this.pointer.draw();
    const { share } = this.host;
    player.line.host = tape.host(share && { share: (address) => share(address, this.at) });
    player.cursor.paths = false;
    player.goTo(figure.place, tape.run);
    player.feed.refresh();
  }

  /** @param {object} stop */
  async #scribble(stop) {
    const { box, lesson, player } = this;
    const scribbling = await (this.photos[stop.run] ??= ScribbleTasks.of(lesson.photos[stop.run]));
    if (stop !== this.#stop) return;
    this.#scribbling = scribbling;
    player.layout.place(scribbling.figure.root, "over");
    box.open(
      stop.task,
      scribbling.begin(stop.task.step, () => box.changed()),
    );
  }

  /** All the stop's panels; or on a phone, this one, and buttons for the others. @param {string} chosen */
  #showPanels(chosen) {
    const { panels, task, pictures } = this.#stop;
    const covered = pictures || task?.target || task?.step;
    const phone = PHONE.matches && !this.host.offstage;
    this.player.layout.show(phone ? [chosen] : panels);
    this.tabs.hidden = !phone || panels.length < 2 || Boolean(covered);
    const tabs = panels.map((name) => button(`Show ${name}`, name, () => this.#showPanels(name)));
    tabs.forEach((tab, i) => tab.setAttribute("aria-pressed", panels[i] === chosen));
    this.tabs.replaceChildren(...tabs);
  }

  /** A clicker shows a task's answer before it goes on. @param {1 | -1} direction */
  #click(direction) {
    if (direction > 0 && this.box.asking) this.box.reveal();
    else this.#step(direction);
  }

  /** @param {1 | -1} direction */
  #step(direction) {
    if (this.lesson.stops[this.at + direction]) this.open(this.at + direction);
    else if (direction > 0 && !this.lesson.alone) this.host.leave(this.lesson.following);
  }

  #drawText() {
    const [stop, { stops, following, alone, key }] = [this.#stop, this.lesson];
    const body = (this.#answered || this.box.settled) && stop.answer.length ? stop.answer : stop.text;
    patch(this.text, [html("h2", {}, stop.title), ...body.map((tree) => prose(tree))]);
    const onward = following ? (this.lesson.onward ?? "Next lesson") : "Finish";
    const name = stop === stops.at(-1) ? onward : "Next stop";
    this.next.textContent = `${name} ›`;
    this.next.setAttribute("aria-label", name);
    this.next.disabled = alone && name === onward;
    stops.forEach(({ task }, i) => {
      const done = task && outcome(key, task.key) === "done";
      this.dots[i].setAttribute("aria-current", i === this.at);
      this.dots[i].setAttribute("aria-description", done ? "done" : task ? "to try" : "");
      this.dots[i].className = done ? "task done" : task ? "task" : "";
    });
  }

  /** Whether the cut that the stop asks for is on the screen. */
  get #answered() {
    const { prediction, view, feed } = this.player;
    const arrived = feed.run === this.tapes[this.#figure.tape].run && this.#home;
    return Boolean(this.#stop.task?.cuts && arrived && view && !prediction.asking);
  }

  /** The text's numbers belong to the stop's own place, so say when the player has left it. */
  #shown() {
    const { place, feed, view } = this.player;
    const stop = this.#stop;
    if (feed.run !== this.tapes[this.#figure?.tape]?.run) return;
    const here = JSON.stringify(stop.task?.cuts ? view.frame.index : place);
    this.#home ||= here;
    this.#keepPlace();
    this.return.hidden = here === this.#home;
    this.pointer.part = here === this.#home && !this.#answered ? stop.point : "";
    this.pointer.draw();
    this.box.activity.shown?.();
    this.#drawText();
  }
}
