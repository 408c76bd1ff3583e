/** Above the panels: one row to step, the formula and the narration. */

import { button, element } from "../dom.js";
import { FormulaLine } from "./formula.js";
import { MEANINGS, glossed } from "./meanings.js";
import { shareMenu, stepsMenu, viewMenu } from "./menus.js";
import { html, patch } from "../shapes.js";
import { onSwipe } from "../touch.js";
import { Trail } from "./trail.js";

/** Milliseconds per step, and whether a step is a whole move. */
const SPEEDS = {
  "Slow: by phase": [2400, false],
  "By phase": [1000, false],
  "By move": [700, true],
  "Fast: by move": [120, true],
};

/** @param {string} name @param {string[]} options */
function select(name, options) {
  return element("select", { "aria-label": name }, ...options.map((o) => element("option", {}, o)));
}

export class Controls {
  #menuFor = null;

  /** @param {import("../player.js").Player} player */
  constructor(player) {
    const { cursor } = player;
    const step = (name, face, keys, action) =>
      button(name, face, () => player.step(action), keys ? `${name} (${keys})` : name);
    this.player = player;
    this.play = button("Play", "Play", () => player.togglePlay(), "Play or pause (Space)");
    this.play.className = "play";
    this.speedBox = select("Speed", Object.keys(SPEEDS));
    this.speedBox.value = "By move";
    this.scrubber = element("input", { type: "range", min: 0, "aria-label": "Move" });
    this.scrubber.addEventListener("input", () =>
      player.step(() => cursor.go(this.scrubber.value - 1)),
    );
    this.where = element("span", { class: "where" });
    this.trail = new Trail(player);
    this.status = element("span", { class: "busy", role: "progressbar", hidden: true });
    this.chooser = select("Choose the next move", []);
    this.chooser.title = "Choose the next move";
    this.chooser.addEventListener("change", () => {
      player.choose(this.#menuFor.menu[this.chooser.selectedIndex - 1].offer);
      this.chooser.selectedIndex = 0;
      this.menus.Steps.hidePopover();
    });
    this.narration = element("p", {
      class: "narration",
      role: "status",
      "aria-label": "Narration",
      "data-part": "narration",
      tabindex: 0,
    });

    onSwipe(this.narration, (direction) => player.click(direction));
    this.formula = new FormulaLine(player);
    this.features = element("span", { class: "features" });
    const steps = stepsMenu(player, this.speedBox, this.chooser);
    const [view, share] = [viewMenu(player), shareMenu(player)];
    this.menus = { Steps: steps.list, View: view.list, Share: share.items };
    /** A lesson moves this button into its own column. */
    this.share = share.opener;
    /** Apart from `root`, so that a menu still opens where the controls are hidden. */
    this.popups = [steps.list, view.list, view.words, share.list];

    const group = (kind, ...members) => element("span", { class: kind }, ...members);
    const bar = element(
      "div",
      { class: "bar" },
      group(
        "transport",
        button("Previous move", "◀", () => player.advance(-1), "Previous move (←)"),
        this.play,
        button("Next move", "Next ▶", () => player.advance(1), "Next move (→)"),
        step("Last move", "▶|", "End", () => cursor.last()),
        group("scrubber", this.where, this.scrubber),
      ),
      group(
        "trail",
        this.trail.root,
        step("Next phase", "›", "Shift+→", () => cursor.phase(1)),
      ),
      group("openers", this.features, share.opener, steps.opener, view.opener),
    );
    const lines = [this.formula.root, this.narration, player.prediction.root];
    this.root = element("div", { class: "controls" }, bar, ...lines);
  }

  /** Put a feature's button in the top row. @param {HTMLElement} node */
  addButton(node) {
    this.features.append(node);
  }

  /** Put a feature's item in a menu. @param {"Steps" | "View" | "Share"} menu @param {HTMLElement} node */
  addItem(menu, node) {
    this.menus[menu].append(node);
  }

  /** @returns {[number, boolean]} */
  get speed() {
    const [delay, byMove] = SPEEDS[this.speedBox.value];
    return [this.player.plain && delay === SPEEDS["By move"][0] ? 2 * delay : delay, byMove];
  }

  /** What can be shown before a frame has arrived. @param {boolean} waiting */
  drawProgress(waiting) {
    const { feed, playing } = this.player;
    const status = feed.error ? "" : feed.status || (waiting ? (feed.scene ? "Replaying the move" : "Loading") : "");
    this.status.hidden = !status;
    this.status.textContent = `${status}…`;
    this.status.setAttribute("aria-label", status);
    this.play.textContent = playing ? "Pause" : "Play";
    this.play.setAttribute("aria-pressed", playing);
    this.scrubber.min = feed.first;
    this.scrubber.max = feed.rows.length;
    this.narration.classList.toggle("error", Boolean(feed.error));
    if (!feed.frames.size && (status.startsWith("Compiling") || (status && !this.player.view))) this.say(`${status}…`);
    if (feed.error) this.say(feed.error);
    if (feed.scene && feed.scene !== this.#menuFor) {
      this.#menuFor = feed.scene;
      const options = ["Offer…", ...feed.scene.menu.map((item) => `Offer ${item.text}`)];
      this.chooser.replaceChildren(...options.map((option) => element("option", {}, option)));
      this.chooser.parentElement.hidden = !feed.scene.menu.length || Boolean(feed.scene.held);
    }
  }

  /** @param {import("../player.js").View} view */
  draw({ feed, frame, stage }) {
    const { player } = this;
    const total =
      feed.scene.held?.whole === false ? "" : ` of ${feed.rows.length}${feed.finished ? "" : "+"}`;
    const solver = feed.scene.solver === "auto" ? ` · ${frame.solver}` : "";
    const [sweep, ...offer] = frame.where.split(" · ");
    const when = player.plain && !stage.after ? "before " : "";
    const [move, rest] = [`${when}move ${frame.index + 1}${total}`, player.plain ? "" : ` · ${offer.join(" · ")}${solver}`];
    patch(this.where, [html("span", {}, move), html("span", { class: "sweep", "data-hint": MEANINGS.sweep }, ` · ${sweep}`), html("span", {}, rest)]);
    this.where.title = this.where.textContent;
    this.where.classList.toggle("long", this.where.title.length > 31);
    const atStart = frame.index === feed.first && stage === frame.stages[0];
    this.scrubber.value = atStart ? feed.first : player.cursor.index + 1;

    this.trail.draw(frame.stages, stage.phase);
    this.formula.draw();
    // Rewriting the same sentence would make a screen reader repeat it.
    const said = (player.plain && stage.plain) || stage.text;
    if (!feed.error && this.narration.dataset.text !== said) {
      this.narration.dataset.text = said;
      patch(this.narration, glossed(said));
    }
  }

  /** @param {string} message */
  say(message) {
    this.narration.dataset.text = message;
    patch(this.narration, [message]);
  }
}
