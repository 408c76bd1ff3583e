/** Editing a small problem where it is drawn. Each edit becomes settings, so the link holds it. */

import { clamp, element } from "../core/dom.js";
import { Draft, Refusal } from "./draft.js";
import { EditTools } from "./edit-tools.js";
import { Fields } from "./fields.js";

/**
 * @typedef {import("../core/line.js").Values} Values
 * @typedef {import("../panels/labeling/cost-table.js").Spot} Spot
 */

const BLANK = { problem: "own", names: "v0", costs: "0,0", edges: "none" };
/** @type {Record<string, string>} */
const TERMS = { cost: "data", edge: "edges", clique: "cliques" };

export class Editor {
  /** The problem with every edit that is still on its way. @type {Draft | null} */
  #ahead = null;
  #waiting = 0;
  /** Whether the pixels on screen may have other numbers by the time that an edit arrives. */
  #shifted = false;
  /** The last scene with the old numbers, which stays on screen until the new run has a frame. */
  #stale = null;
  /** @type {HTMLElement | null} */
  #blamed = null;

  /** @param {any} player @param {HTMLElement} drawing the diagram's holder */
  constructor(player, drawing) {
    this.player = player;
    this.fields = new Fields(this);
    this.tools = new EditTools(this, drawing);
    this.fault = element("p", { class: "fault", role: "alert", hidden: true });
    this.overlay = element(
      "div",
      { class: "hint overlay" },
      this.tools.crosses,
      this.fields.root,
      this.fault,
    );
    player.listen("restarted", () => this.#restarted());
    player.listen("travelling", () => this.explain("", this.overlay));
  }

  /** Only a session can solve an edited problem. */
  get able() {
    return Boolean(this.player.line.live && this.player.view?.scene.model?.limits);
  }

  get #shifting() {
    return this.#shifted || this.player.undoing.busy || this.player.view.scene === this.#stale;
  }

  get step() {
    return Math.min(this.player.feed.scene.model.step, 1);
  }

  get latest() {
    return this.#ahead ?? draftOf(this.player.feed.scene);
  }

  /** @param {Spot[]} spots */
  draw(spots) {
    const { able, player } = this;
    this.overlay.hidden = !able;
    const drawn = able ? draftOf(player.view.scene) : null;
    this.tools.draw(spots, drawn);
    const numbers = spots.filter(({ kind }) => kind in TERMS);
    if (drawn) this.fields.draw(numbers, drawn, this.#shifting ? drawn : (this.#ahead ?? drawn));
  }

  /** The st-graph lights the arcs of the term in hand. @param {Spot | null} spot */
  select(spot) {
    if (spot && this.#blamed && !this.#blamed.matches(":focus")) this.explain("", this.#blamed);
    const term = spot && { kind: TERMS[spot.kind], variables: spot.variables, label: spot.label };
    this.player.selectTerm(term);
  }

  /**
   * Make an edit, or say beside `control` why it cannot be made.
   * @param {(draft: Draft) => void} action @param {HTMLElement} control
   * @param {string} gesture the same for all the edits of one drag, which are undone together
   * @returns {boolean} whether it was sent
   */
  change(action, control, gesture = "") {
    const old = this.latest;
    const draft = old.copy();
    try {
      if (this.#shifting) throw new Refusal("The last change is still being drawn. Try again.");
      action(draft);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.explain(error.message, control);
      return false;
    }
    const values = draft.changesFrom(old);
    this.#shifted = shrinks(old, draft);
    Object.assign(draft.values, values);
    this.#edit(old, draft, values, control, gesture);
    return true;
  }

  /** One pixel, two labels and no edge. @param {HTMLElement} control */
  clear(control) {
    const old = this.latest;
    const unset = Object.keys(old.values).filter((key) => !["solver", "init"].includes(key));
    const values = { ...Object.fromEntries(unset.map((key) => [key, null])), ...BLANK };
    const blank = { costs: [[0, 0]], edges: [], cliques: [], limits: old.limits };
    this.#edit(old, new Draft(["v0"], blank, { ...BLANK, weight: 1 }), values, control, "");
  }

  /** @param {Draft} old @param {Draft} draft @param {Values} values @param {HTMLElement} control @param {string} gesture */
  async #edit(old, draft, values, control, gesture) {
    this.explain("", control);
    this.#ahead = draft;
    const first = !old.cliques.length && draft.cliques.length > 0;
    const fault = await this.#send(values, first, gesture);
    if (!fault) return;
    this.explain(fault, control);
    this.player.redraw();
  }

  /** @param {Values} values @param {boolean} firstClique which few solvers can take @param {string} gesture @returns {Promise<string>} */
  async #send(values, firstClique, gesture) {
    const { player } = this;
    const { solver } = player.feed.scene.values;
    this.#waiting++;
    player.redraw();
    let fault = await player.line.set(firstClique ? { ...values, solver } : values, gesture);
    if (fault && firstClique) {
      fault = await player.line.set({ ...values, solver: "range-expansion", moves: null });
      if (!fault)
        player.notify(`The solver ${solver} takes no cliques, so it is now range expansion.`);
    }
    this.#waiting--;
    // Settings that changed nothing start no run, so none will come to end the wait.
    const now = player.feed.scene.values;
    const unchanged = Object.keys(values).every(
      (key) => (now[key] || null) === (values[key] || null),
    );
    if (fault || unchanged) this.#settle();
    return fault;
  }

  #settle() {
    if (!this.#waiting) [this.#ahead, this.#shifted] = [null, false];
  }

  #restarted() {
    if (this.#shifted) this.#stale = this.player.view?.scene;
    this.#settle();
  }

  /** Show why an entry was refused beside its control, or with no message take that away. @param {string} message @param {HTMLElement} control */
  explain(message, control) {
    const { fault, overlay } = this;
    fault.hidden = !message;
    fault.textContent = message;
    this.#blamed = message ? control : null;
    if (!message) return;
    this.player.tooltip.hide();
    const [frame, box] = [overlay.getBoundingClientRect(), control.getBoundingClientRect()];
    const zoom = overlay.currentCSSZoom ?? 1;
    const [left, below] = [(box.left - frame.left) / zoom, (box.bottom - frame.top) / zoom + 4];
    const above = (box.top - frame.top) / zoom - fault.offsetHeight - 4;
    fault.style.left = `${clamp(left - 20, 0, overlay.offsetWidth - fault.offsetWidth)}px`;
    const fits = below + fault.offsetHeight < overlay.offsetHeight;
    fault.style.top = `${clamp(fits ? below : above, 0, overlay.offsetHeight)}px`;
  }
}

/** Whether something was removed, so that what came after it has another number. @param {Draft} old @param {Draft} draft */
function shrinks(old, draft) {
  const sizes = (/** @type {Draft} */ d) => [
    d.names.length,
    d.labels,
    d.edges.length,
    d.cliques.length,
  ];
  return sizes(draft).some((size, i) => size < sizes(old)[i]);
}

/** @param {{names: string[], model: import("../core/sums.js").Model, values: Values}} scene */
function draftOf({ names, model, values }) {
  return new Draft(names, model, values);
}
