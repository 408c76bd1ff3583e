/** The tools that add and remove pixels, labels, edges and cliques. */

import { button, element } from "../core/dom.js";
import { onDrag } from "../core/drag.js";
import { described } from "./fields.js";
import { line, patch, svg } from "../core/shapes.js";

/**
 * @typedef {import("./draft.js").Draft} Draft
 * @typedef {import("../panels/labeling/cost-table.js").Spot} Spot
 */

export class EditTools {
  open = false;
  /** The pixels chosen for the next edge or clique. @type {number[]} */
  picked = [];
  #bandLayer = element("div");
  /** A button to remove each thing. */
  crosses = element("div", { class: "crosses" }, this.#bandLayer);
  /** By accessible name. @type {Map<string, {node: HTMLElement, spot: Spot}>} */
  #crosses = new Map();
  #gathering = false;
  /** @type {Spot[]} */
  #spots = [];
  /** The edge that is being dragged out. @type {number[] | null} */
  #band = null;
  /** @type {Draft | null} */
  #drawn = null;

  /** @param {import("./editor.js").Editor} editor @param {HTMLElement} drawing */
  constructor(editor, drawing) {
    this.editor = editor;
    this.drawing = drawing;
    const help = "Add and remove pixels, labels, edges and cliques";
    this.opener = button("Edit the problem", "✎ Edit", () => this.#toggle(), help);
    /** @param {string} name @param {string} face @param {(draft: Draft) => void} action */
    const adder = (name, face, action) => {
      const node = button(name, face, () => editor.change(action, node));
      return node;
    };
    this.clique = button("Add clique", "+ Clique", () => this.#gather());
    const entry = { "aria-label": "Edges to add", autocomplete: "off", autocapitalize: "none" };
    this.typed = /** @type {HTMLInputElement} */ (element("input", entry));
    this.typed.addEventListener("keydown", ({ key }) => key === "Enter" && this.#addTyped());
    this.typed.addEventListener("input", () => editor.explain("", this.typed));
    const blank = button("New problem", "New", () => editor.clear(blank), "Start from one pixel");
    this.root = element(
      "div",
      { class: "edit-tools hint", hidden: true },
      blank,
      adder("Add pixel", "+ Pixel", (draft) => draft.addPixel()),
      adder("Add label", "+ Label", (draft) => draft.addLabel()),
      this.clique,
      button("Add edge", "+ Edge", () => this.#addTyped()),
      this.typed,
    );
    onDrag(drawing, (target) => this.#grip(target), ".building [data-pixel][data-lit-by]");
  }

  get building() {
    return this.open && this.editor.able;
  }

  /** What to do next, for the panel's footer. */
  get advice() {
    const names = this.picked.map((p) => this.#drawn?.names[p]).join(", ");
    if (this.#gathering)
      return `click the clique's pixels, then Make clique${names && `: ${names}`}`;
    if (names && this.#few) return `now click the pixel to join ${names} to`;
    return `${this.#few ? "click two pixels or drag between them" : "drag between pixels"} for an edge · × removes`;
  }

  /** Where pixels are many, a click selects one to show its costs, so it cannot also start an edge. */
  get #few() {
    return this.#spots.filter(({ kind }) => kind === "pixel").length === this.#drawn?.names.length;
  }

  /** @param {Spot[]} spots @param {Draft | null} drawn */
  draw(spots, drawn) {
    if (String(drawn?.names) !== String(this.#drawn?.names)) this.picked = [];
    [this.#spots, this.#drawn] = [spots, drawn];
    this.opener.hidden = !drawn;
    this.opener.ariaPressed = String(this.open);
    this.root.hidden = this.crosses.hidden = !this.building;
    this.drawing.classList.toggle("building", this.building);
    if (!drawn || !this.open) return;
    this.clique.textContent = this.#gathering ? "Make clique" : "+ Clique";
    this.clique.ariaLabel = this.#gathering ? "Make clique" : "Add clique";
    this.clique.classList.toggle("primary", this.#gathering);
    this.typed.placeholder = `${drawn.names[0]} ${drawn.names[1] ?? "v1"}`;
    const [x1, y1, x2, y2] = this.#band ?? [];
    patch(this.#bandLayer, [svg("svg", {}, this.#band && line(x1, y1, x2, y2, "band"))]);
    this.#drawCrosses(spots, drawn);
  }

  /** Each keeps its button from run to run, so a press cannot land on another thing. @param {Spot[]} spots @param {Draft} drawn */
  #drawCrosses(spots, drawn) {
    const old = this.#crosses;
    this.#crosses = new Map();
    for (const spot of spots) {
      if (!spot.cross) continue;
      let name = `Remove ${described(spot, drawn)}`;
      while (this.#crosses.has(name)) name += " again";
      const node = old.get(name)?.node ?? button(name, "×", () => this.#remove(name));
      node.style.cssText = `left:${spot.cross[0]}px;top:${spot.cross[1]}px`;
      if (!node.parentNode) this.crosses.append(node);
      this.#crosses.set(name, { node, spot });
    }
    for (const [name, { node }] of old) if (!this.#crosses.has(name)) node.remove();
  }

  #toggle() {
    [this.open, this.picked, this.#gathering] = [!this.open, [], false];
    this.editor.explain("", this.opener);
    this.editor.player.redraw();
  }

  /** A click on a pixel, or Enter. @param {number} p @param {Element} node */
  pick(p, node) {
    const [first] = this.picked;
    if (this.picked.includes(p)) this.picked = this.picked.filter((q) => q !== p);
    else if (this.#gathering || (first === undefined && this.#few)) this.picked.push(p);
    else if (this.#few) this.#join(first, p, node);
    if (!this.#few) this.editor.player.moveLens(p);
    this.editor.player.redraw();
  }

  /** @param {number} p @param {number} q @param {Element} node */
  #join(p, q, node) {
    this.picked = [];
    this.editor.change((draft) => draft.addEdge(p, q), /** @type {HTMLElement} */ (node));
  }

  #addTyped() {
    const { editor, typed } = this;
    if (!typed.value.trim()) {
      typed.focus();
      return editor.explain(
        `Type two pixels here, as in “${typed.placeholder}”, or drag from one to the other.`,
        typed,
      );
    }
    if (editor.change((draft) => draft.addTypedEdges(typed.value), typed)) typed.value = "";
  }

  #gather() {
    const members = this.picked;
    const made = this.#gathering && members.length > 0;
    if (made && !this.editor.change((draft) => draft.addClique(members), this.clique)) return;
    if (made) this.picked = [];
    this.#gathering = !this.#gathering;
    this.editor.player.redraw();
  }

  /** @param {string} name */
  #remove(name) {
    const { node, spot } = this.#crosses.get(name) ?? {};
    if (!node || !spot) return;
    const remove = (/** @type {Draft} */ draft) => {
      if (spot.kind === "pixel") draft.removePixel(spot.index);
      else if (spot.kind === "label") draft.removeLabel(spot.index);
      else (spot.kind === "edge" ? draft.edges : draft.cliques).splice(spot.index, 1);
    };
    this.editor.change(remove, node);
  }

  /** @param {HTMLElement} target @returns {import("../core/drag.js").Grip | null} */
  #grip(target) {
    const node = /** @type {HTMLElement | null} */ (target.closest("[data-pixel][data-lit-by]"));
    if (!node || !this.building) return null;
    const [p, { drawing, editor }] = [Number(node.dataset.pixel), this];
    const inside = (/** @type {number} */ x, /** @type {number} */ y) => {
      const [frame, zoom] = [drawing.getBoundingClientRect(), drawing.currentCSSZoom ?? 1];
      return [(x - frame.left) / zoom, (y - frame.top) / zoom];
    };
    const { x, y, width, height } = node.getBoundingClientRect();
    return {
      tap: () => this.pick(p, node),
      move: (_, __, { clientX, clientY }) => {
        this.#band = [...inside(x + width / 2, y + height / 2), ...inside(clientX, clientY)];
        this.draw(this.#spots, this.#drawn);
      },
      end: ({ clientX, clientY }) => {
        this.#band = null;
        const under = /** @type {Document} */ (drawing.getRootNode()).elementsFromPoint(
          clientX,
          clientY,
        );
        const other = under
          .map((found) => found.closest("[data-pixel][data-lit-by]"))
          .find(Boolean);
        if (other && other !== node) this.#join(p, Number(other.getAttribute("data-pixel")), other);
        editor.player.redraw();
      },
    };
  }
}
