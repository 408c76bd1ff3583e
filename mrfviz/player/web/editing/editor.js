/** Editing a small problem where it is drawn. Each edit becomes settings, so the link holds it. */

import { button, clamp, element } from "../core/dom.js";
import { Draft, Refusal } from "./draft.js";
import { EditTools } from "./edit-tools.js";
import { Fields } from "./fields.js";

/**
 * @typedef {import("../core/changes.js").Values} Values
 * @typedef {import("../panels/labeling/cost-table.js").Spot} Spot
 */

/** These make sense only together, so an undo restores them all. */
const SPELLING = ["names", "costs", "edges", "cliques", "members"];
const WITH_CLIQUES = ["solver", "clique-size", "clique-weight"];
const BLANK = { problem: "own", names: "v0", costs: "0,0", edges: "none" };
/** @type {Record<string, string>} */
const TERMS = { cost: "data", edge: "edges", clique: "cliques" };

export class Editor {
  /** For each undo, the settings to send, what they spell, and the drag that made the edit. @type {{values: Values, draft: Draft, gesture: string}[]} */
  #history = [];
  /** The problem with every edit that is still on its way. @type {Draft | null} */
  #ahead = null;
  #waiting = 0;
  /** Whether the pixels on screen may have other numbers by the time that an edit arrives. */
  #shifted = false;
  /** The last scene with the old numbers, which stays on screen until the new run has a frame. */
  #stale = null;
  /** The problem that the history belongs to. */
  #problem = "";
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
    this.undoer = button("Undo", "↶ Undo", () => this.undo(), "Undo the last edit (Ctrl+Z)");
    player.listen("restarted", () => this.#restarted());
    document.addEventListener("keydown", (event) => {
      const target = /** @type {Element} */ (event.composedPath()[0]);
      const undoing = event.key === "z" && (event.ctrlKey || event.metaKey);
      if (undoing && this.overlay.isConnected && !target.matches?.("input, textarea")) this.undo();
    });
  }

  /** Only the app can solve an edited problem. */
  get able() {
    return Boolean(this.player.host.set && this.player.view?.scene.model?.limits);
  }

  get #shifting() {
    return this.#shifted || this.player.view.scene === this.#stale;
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
    this.undoer.hidden = !able || !this.#history.length;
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
    const keys = [
      ...SPELLING,
      ...Object.keys(values),
      ...("cliques" in values ? WITH_CLIQUES : []),
    ];
    const switched = "problem" in values ? Object.keys(old.values) : [];
    const before = Object.fromEntries(
      [...keys, ...switched].map((key) => [key, old.values[key] ?? null]),
    );
    const entry = { values: before, draft: old, gesture };
    if (!gesture || gesture !== this.#history.at(-1)?.gesture) this.#history.push(entry);
    const first = !old.cliques.length && draft.cliques.length > 0;
    const fault = await this.#send(values, first);
    if (!fault) return;
    this.#history = this.#history.filter((other) => other !== entry);
    this.explain(fault, control);
    this.player.redraw();
  }

  async undo() {
    const last = this.#history.pop();
    if (!last) return;
    this.explain("", this.undoer);
    const now = this.latest;
    this.#shifted ||= shrinks(now, last.draft) || shrinks(last.draft, now);
    this.#ahead = last.draft;
    const fault = await this.#send(last.values);
    if (!fault) return;
    this.#history.push(last);
    this.player.redraw();
    this.explain(fault, this.undoer);
  }

  /** @param {Values} values @param {boolean} firstClique which few solvers can take @returns {Promise<string>} */
  async #send(values, firstClique = false) {
    const { player } = this;
    const { solver } = player.feed.scene.values;
    this.#waiting++;
    player.redraw();
    let fault = await player.host.set(firstClique ? { ...values, solver } : values);
    if (fault && firstClique) {
      fault = await player.host.set({ ...values, solver: "range-expansion", moves: null });
      if (!fault)
        player.notify(`The solver ${solver} takes no cliques, so it is now range expansion.`);
    }
    this.#waiting--;
    if (!fault && values.problem) this.#problem = String(values.problem);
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
    const { problem } = this.player.feed.scene.values;
    if (problem !== this.#problem && !this.#waiting) this.#history = [];
    if (!this.#waiting) this.#problem = problem;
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
