/** Over each cost and weight of the diagram, a box to type in or to drag. */

import { clamp, element } from "../core/dom.js";
import { Refusal, readNumber } from "./draft.js";
import { onDrag } from "../core/drag.js";
import { tidy } from "../core/sums.js";

/** How far a number is dragged for one step. */
const PIXELS_PER_STEP = 10;

/** @typedef {import("../panels/labeling/cost-table.js").Spot} Spot */
/** @typedef {{input: HTMLInputElement, spot: Spot, value: number | null, typed: boolean}} Field */

/** @param {number | null} value */
const spelled = (value) => (value === null ? "inf" : String(tidy(value)));

export class Fields {
  root = element("div", { class: "fields" });
  /** By accessible name. They outlive each run, so that typing is never interrupted. @type {Map<string, Field>} */
  #fields = new Map();

  /** @param {import("./editor.js").Editor} editor */
  constructor(editor) {
    this.editor = editor;
    onDrag(this.root, (target) => this.#grip(target));
  }

  /** @param {Spot[]} spots @param {import("./draft.js").Draft} drawn @param {import("./draft.js").Draft} latest */
  draw(spots, drawn, latest) {
    const stale = new Set(this.#fields.keys());
    /** @type {Element | null} */
    let previous = null;
    for (const spot of spots) {
      let name = nameOf(spot, drawn);
      while (this.#fields.has(name) && !stale.has(name)) name += " again";
      stale.delete(name);
      const field = this.#fields.get(name) ?? this.#make(name, spot);
      const { input } = field;
      if (!input.parentNode) (previous ?? this.root)[previous ? "after" : "prepend"](input);
      previous = input;
      const [shown, ahead] = [valueOf(spot, drawn), valueOf(spot, latest)];
      Object.assign(field, { spot, value: ahead === undefined ? shown : ahead });
      const [left, top, width, height] = spot.box ?? [];
      input.style.cssText = `left:${left}px;top:${top}px;width:${width}px;height:${height}px`;
      // The drawing under it is one run behind, until the solver has answered.
      input.classList.toggle("ahead", field.value !== shown);
      input.ariaValueNow = field.value === null ? null : spelled(field.value);
      input.ariaValueText = field.value === null ? "infinite: forbidden" : null;
      const what = spot.kind === "cost" ? "cost (inf forbids the label)" : "weight";
      // While it is typed in, a hint would cover the cells that come next.
      if (input.matches(":focus")) delete input.dataset.hint;
      else input.dataset.hint = `${spot.hint}\nClick to type a ${what}, or drag it.`;
      input.dataset.variables = spot.variables?.join(" ");
      if (!field.typed && input.value !== spelled(field.value)) this.#reset(field);
    }
    for (const name of stale) {
      const input = this.#fields.get(name)?.input;
      this.#fields.delete(name);
      input?.remove();
    }
  }

  /** @param {string} name @param {Spot} spot */
  #make(name, spot) {
    const attributes = {
      role: "spinbutton",
      "aria-label": name,
      inputmode: "decimal",
      autocomplete: "off",
    };
    const input = /** @type {HTMLInputElement} */ (
      element("input", { ...attributes, class: spot.kind })
    );
    /** @type {Field} */
    const field = { input, spot, value: 0, typed: false };
    const { editor } = this;
    input.addEventListener("focus", () => {
      input.select();
      editor.select(field.spot);
    });
    input.addEventListener("input", () => {
      field.typed = true;
      editor.explain("", input);
    });
    input.addEventListener("blur", () => {
      if (this.#fields.get(name) !== field) return;
      if (field.typed) this.#enter(field);
      this.#reset(field);
      editor.select(null);
    });
    input.addEventListener("keydown", (event) => this.#onKey(event, field));
    this.#fields.set(name, field);
    return field;
  }

  /** @param {Field} field */
  #reset(field) {
    field.typed = false;
    field.input.value = spelled(field.value);
    field.input.ariaInvalid = null;
    if (field.input.matches(":focus")) field.input.select();
  }

  /** @param {KeyboardEvent} event @param {Field} field */
  #onKey(event, field) {
    const steps = { ArrowUp: 1, ArrowDown: -1 }[event.key];
    if (steps) this.#nudge(field, field.value, steps * (event.shiftKey ? 10 : 1), "");
    else if (event.key === "Enter") this.#enter(field);
    else if (event.key === "Escape") {
      this.#reset(field);
      this.editor.explain("", field.input);
      field.input.blur();
    } else if (event.key === "z" && (event.ctrlKey || event.metaKey) && !field.typed)
      this.editor.player.undoing.step(event.shiftKey ? 1 : -1);
    else return;
    event.preventDefault();
  }

  /** @param {Field} field */
  #enter(field) {
    const { input, value } = field;
    if (input.value === spelled(value)) return this.#reset(field);
    if (this.#set(field, () => readNumber(input.value), "")) return this.#reset(field);
    input.ariaInvalid = "true";
    if (input.matches(":focus")) input.select();
  }

  /** @param {Field} field @param {number | null} from @param {number} steps @param {string} gesture */
  #nudge(field, from, steps, gesture) {
    const least = field.spot.kind === "cost" ? -Infinity : 0;
    const value =
      from === null ? null : clamp(tidy(from + steps * this.editor.step), least, Infinity);
    if (value === field.value && value !== null) return;
    field.typed = false;
    const read = () => {
      if (value === null) throw new Refusal("This label is forbidden. Type a number to allow it.");
      return value;
    };
    this.#set(field, read, gesture);
  }

  /** @param {Field} field @param {() => number | null} read @param {string} gesture */
  #set({ spot: { kind, index, label = 0 }, input }, read, gesture) {
    const change = (/** @type {import("./draft.js").Draft} */ draft) =>
      kind === "edge" || kind === "clique"
        ? draft.setWeight(kind, index, read())
        : draft.setCost(index, label, read());
    return this.editor.change(change, input, gesture);
  }

  /** Up or to the right is more. @param {HTMLElement} target @returns {import("../core/drag.js").Grip | null} */
  #grip(target) {
    const field = this.#fields.get(target.ariaLabel ?? "");
    if (!field || (field.typed && target.matches(":focus"))) return null;
    const [from, gesture] = [field.value, String(performance.now())];
    return {
      move: (dx, dy) => this.#nudge(field, from, Math.round((dx - dy) / PIXELS_PER_STEP), gesture),
      tap: () => target.focus(),
    };
  }
}

/** What a spot is, as the names of its controls have it. @param {Spot} spot @param {import("./draft.js").Draft} draft */
export function described({ kind, index }, { names, edges, cliques }) {
  if (kind === "edge") return `the edge from ${names[edges[index].p]} to ${names[edges[index].q]}`;
  if (kind === "clique")
    return `the clique of ${cliques[index].members.map((p) => names[p]).join(", ")}`;
  return kind === "label" ? `label ${index}` : `pixel ${names[index]}`;
}

/** @param {Spot} spot @param {import("./draft.js").Draft} draft */
function nameOf(spot, draft) {
  if (spot.kind !== "cost") return `Weight of ${described(spot, draft)}`;
  return `Cost of label ${spot.label} at ${draft.names[spot.index]}`;
}

/** Undefined if the draft no longer has it. @param {Spot} spot @param {import("./draft.js").Draft} draft */
function valueOf({ kind, index, label = 0 }, draft) {
  return kind === "edge" || kind === "clique"
    ? draft.weight(kind, index)
    : draft.costs[index]?.[label];
}
