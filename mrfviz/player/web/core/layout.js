/** Which panels are shown, where and how large: all of them, one enlarged, or the presenter view. */

import { button, clamp, element } from "./dom.js";

export const USUAL = ["Labeling", "st-graph", "Ball heights", "Energy and ratio"];
const UNDER_A_LEAD = ["Labeling", "Energy and ratio"];
const CODE = "Pseudocode";
/** The width at which each panel's type is its usual size. */
const WIDTHS = { Labeling: 410, "st-graph": 490, "Ball heights": 490, "Energy and ratio": 520 };
const OTHER_WIDTH = 420;
const SIDE_WIDTH = 300;
/** A lesson's two panels of a few pixels make do with this share of their widths, for larger type. */
const SNUG = 0.82;
/** This zoom makes the smallest type 18 px. */
const FAR = 1.5;
/** In a narrower player, as on a phone, the panels stand in one column and scroll. */
const STACKED_BELOW = 640;

export class Layout {
  /** @type {Set<string>} */
  wanted = new Set(USUAL);
  /** The panel that fills the stage, if one does. */
  alone = "";
  presenting = false;
  /** Whether panels grow their type to fill the room. */
  roomy = false;
  #room = [0, 0];
  #dual = true;
  #few = false;
  #lead = null;
  #covering = [];

  /** @param {import("./player.js").Player} player */
  constructor(player) {
    this.player = player;
    this.rows = [element("div", { class: "upper" }), element("div", { class: "lower" })];
    this.side = element("div", { class: "side" });
    this.panels = element("div", { class: "panels" }, ...this.rows, this.side);
    this.room = element("div", { class: "room" }, this.panels);
    this.root = element("div", { class: "stage" }, this.room);
    for (const panel of player.panels) this.equip(panel);
    new ResizeObserver(([{ contentRect }]) => {
      this.#room = [contentRect.width, contentRect.height];
      requestAnimationFrame(() => this.arrange());
    }).observe(this.room);
    document.addEventListener("fullscreenchange", () => {
      // A lesson that gives way to the next leaves full screen, but the class goes on.
      if (!document.fullscreenElement && player.root.isConnected) this.present(false);
    });
  }

  /** Give a panel its button to be shown alone. */
  equip(panel) {
    const toggle = () => this.enlarge(this.alone === panel.name ? "" : panel.name);
    panel.enlarger = button(`Enlarge ${panel.name}`, "⤢", toggle, "Show this panel alone");
    panel.enlarger.className = "enlarge";
    panel.tools.after(panel.enlarger);
  }

  /**
   * Lay a feature's region over the panels, beside them, or as a strip above them. Its `hidden`
   * takes it away again.
   * @param {HTMLElement} region @param {"over" | "beside" | "above"} where
   */
  place(region, where) {
    region.classList.add(where);
    ({ over: this.room, beside: this.root, above: this.player.controls.root })[where].append(region);
  }

  /** Note the panels that a feature has laid over the others. */
  cover(panels) {
    this.#covering = panels;
    this.player.announce("arranged");
  }

  /** The panel of this name that is in sight, if one is. */
  inSight(name) {
    return (this.#covering.length ? this.#covering : this.shown).find((p) => p.name === name);
  }

  /** The panels on the screen, in reading order. */
  get shown() {
    return this.player.panels.filter(({ root }) => this.root.contains(root));
  }

  /** @param {string[]} names */
  show(names) {
    [this.wanted, this.alone] = [new Set(names), ""];
    this.arrange();
  }

  /** @param {string} name @param {boolean} on */
  toggle(name, on) {
    const names = [...this.wanted].filter((other) => other !== name);
    this.show(on || !names.length ? [...names, name] : names);
  }

  /** Give this panel the upper row, with the labeling and the energy below it; null undoes that. */
  lead(panel) {
    if (panel === this.#lead) return;
    if (panel && !panel.enlarger) this.player.addPanel(panel);
    [this.#lead, this.alone] = [panel, ""];
    this.arrange();
  }

  /** @param {string} name or "" for all of them */
  enlarge(name) {
    this.alone = name;
    this.arrange();
  }

  /** Each panel in turn, and then all of them again. */
  enlargeNext() {
    const names = this.player.panels.map(({ name }) => name).filter((n) => this.wanted.has(n));
    this.enlarge(names[names.indexOf(this.alone) + 1] ?? "");
  }

  /** @param {boolean} on */
  present(on) {
    if (on === this.presenting) return;
    this.presenting = on;
    this.player.root.classList.toggle("presenting", on);
    // Where full screen is refused, the view still fills the window.
    if (on) this.player.root.requestFullscreen?.().catch(() => {});
    else if (document.fullscreenElement) document.exitFullscreen();
    this.arrange();
  }

  /**
   * @param {boolean} dual whether the solver's balls are duals, and so worth their room
   * @param {boolean} few whether so few pixels are drawn that a phone's width would hold them
   */
  fit(dual, few) {
    if (dual === this.#dual && few === this.#few) return;
    [this.#dual, this.#few] = [dual, few];
    this.arrange();
  }

  arrange() {
    const [[width, height], { panels, root }] = [this.#room, this.player];
    const wanted = ({ name }) => (this.alone ? name === this.alone : this.wanted.has(name));
    let cells = panels.filter(wanted);
    const stacked = width > 0 && this.player.root.offsetWidth < STACKED_BELOW;
    const crowded = cells.length > 4 && this.wanted.has(CODE) && !stacked;
    const beside = crowded && width >= 1250;
    const side = beside ? cells.filter(({ name }) => name === CODE) : [];
    // With no room for a column of its own, the pseudocode takes the place of a lesser panel.
    const gone = beside ? CODE : this.#dual ? "Energy and ratio" : "Ball heights";
    if (crowded) cells = cells.filter(({ name }) => name !== gone);
    const led = this.#lead && !this.alone;
    if (led && cells.length > 2) cells = cells.filter(({ name }) => UNDER_A_LEAD.includes(name));
    const rows = led ? [[this.#lead], cells] : [cells.slice(0, 2), cells.slice(2)];

    const usual = (row) => row.reduce((sum, { name, width }) => sum + (width ?? WIDTHS[name] ?? OTHER_WIDTH), 0);
    const snug = this.roomy && this.#few && cells.length === 2 && !cells[1].width ? SNUG : 1;
    const across = snug * Math.max(...rows.map(usual)) + side.length * SIDE_WIDTH;
    const fits = Math.min(width / across, Math.max(height / (rows[1].length ? 590 : (cells.at(-1)?.height ?? 350)), 1));
    const most =
      this.presenting || this.alone ? 3 : this.roomy ? (cells.length > 1 ? 1.5 : 1.8) : cells.some(({ width }) => width) ? 1.5 : 1;
    // From the back row, large type matters more than the keys under the drawings.
    const least = this.presenting && !this.roomy ? clamp(width / (0.85 * across), 0.75, FAR) : 0.75;
    this.panels.style.zoom = width && !stacked ? clamp(fits, least, most).toFixed(2) : 1;
    this.root.classList.toggle("terse", !stacked && least > Math.max(fits, 1));
    this.root.classList.toggle("stacked", stacked && cells.length > 1);
    this.panels.style.setProperty("--side", `${side.length * SIDE_WIDTH}px`);
    root.style.setProperty("--large", clamp(innerWidth / 1200, 1, 2).toFixed(2));
    [...rows, side].forEach((row, i) => {
      const holder = this.rows[i] ?? this.side;
      holder.hidden = !row.length;
      // Putting back a panel that is already in place would drop the focus.
      if (
        row.length !== holder.children.length ||
        row.some((p, k) => p.root !== holder.children[k])
      )
        this.#fill(holder, row);
    });
    for (const { name, root, enlarger, width } of panels) {
      root.style.flexGrow = width ?? WIDTHS[name] ?? OTHER_WIDTH;
      enlarger.setAttribute("aria-pressed", name === this.alone);
    }
    this.player.announce("arranged");
  }

  #fill(holder, row) {
    const focused = holder.getRootNode().activeElement;
    holder.replaceChildren(...row.map(({ root }) => root));
    if (holder.contains(focused)) focused.focus();
  }
}
