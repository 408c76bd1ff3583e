/** The Energy and ratio panel: the energy with its drops, the ratio, and more curves on request. */

import { LEFT, RIGHT, energyStrip, hasDrop, partsStrip, ratioStrip } from "./chart-strips.js";
import { button, clamp, element, explained, key, onPick, panel } from "../core/dom.js";
import { dropColumns, markDrop, pixelUnder } from "./drop.js";
import { roundTicks } from "../core/scales.js";
import { build, html, line, patch, svg, text } from "../core/shapes.js";
import { forDevice } from "../core/touch.js";

/** A click this near to a drop selects it, however thin its bar. */
const REACH = 7;

export class ChartPanel {
  #rows = [];
  #x = (move) => move;
  #more = false;
  /** Whether the drop of the move on screen is taken apart. It stays so from move to move. */
  #selected = false;

  /** @param {import("../core/player.js").Player} player */
  constructor(player) {
    Object.assign(this, panel("Energy and ratio"));
    this.player = player;
    this.numbers = element("span", { class: "numbers" });
    this.tools.append(this.numbers);
    this.tools.parentNode.classList.add("chart-header");
    const help = "Spend 100 more TRW-S sweeps on the final lower bound";
    this.tighten = button("Tighten the bound", "Tighten", () => player.tighten(), help);
    const others = "The lower bound, the optimum, each drop's two parts, and the papers' ratios";
    this.more = button("More curves", "More curves", () => this.show(!this.#more), others);
    this.close = button("Close the drop", "Close", () => this.select(false));
    const search = "Search for the optimum, and show where this run's result differs from it";
    this.prove = button("Prove", "Prove", () => player.prove(!player.view?.proving), search);
    this.proof = element("div", { class: "proof", role: "status", "aria-label": "Proof" });
    this.keys = element("div", { class: "chart-keys" });
    const buttons = element("div", { class: "chart-buttons" }, this.tighten, this.prove, this.more, this.close);
    this.footer.append(element("div", { class: "chart-footer" }, buttons, this.keys), this.proof);

    const name = "The energy, its drops and the ratio, by move";
    this.svg = build(svg("svg", { class: "chart", role: "group", "aria-label": name }));
    this.parts = element("div", { class: "drop-parts", role: "group", "aria-label": "Drop" });
    this.body.append(this.svg, this.parts);
    this.svg.addEventListener("click", (event) => this.#pick(this.#under(event)));
    this.svg.addEventListener("pointermove", (event) => {
      // A hint would cover the parts of a selected drop.
      if (this.#selected) delete this.svg.dataset.hint;
      else this.svg.dataset.hint = describe(this.#rows[this.#under(event)]);
    });
    this.root.addEventListener("keydown", (event) => {
      const { move } = event.target.dataset;
      if (event.key === "Escape" && this.#selected) this.select(false);
      else if (move && ["Enter", " "].includes(event.key)) this.#pick(Number(move));
      else return;
      event.preventDefault();
    });
    onPick(this.parts, (target) => {
      const { lens } = target.closest("[data-lens]")?.dataset ?? {};
      if (lens) player.moveLens(Number(lens));
    });
    this.parts.addEventListener("click", (event) => {
      if (event.target.matches("img")) player.moveLens(pixelUnder(event, player.feed.scene.shape));
    });
    player.listen("drawn", () => markDrop(player.root, this.#drop(player.view)));
  }

  /** Show or hide the other curves. @param {boolean | string[]} wanted */
  show(wanted) {
    this.#more = Boolean(wanted.length ?? wanted);
    this.select(false);
  }

  /** Take the drop of the move on screen apart, or stop. @param {boolean} on */
  select(on) {
    this.#selected = on;
    this.player.redraw();
  }

  /** Go to a move, and select its drop; picking it again lets go. @param {number} move */
  #pick(move) {
    const { frame, stage } = this.player.view;
    const again = this.#selected && stage.after && frame.index === move - 1;
    this.#selected = hasDrop(this.#rows[move]) && !again;
    this.player.step(() => this.player.cursor.go(move - 1));
    delete this.svg.dataset.hint;
    this.player.tooltip.hide();
    this.player.redraw();
  }

  /** @param {import("../core/player.js").View} view */
  #drop({ frame, stage }) {
    const shown = this.#selected && stage.after && this.root.isConnected;
    return (shown && frame.labelings[1]?.drop) || null;
  }

  /** The row under the pointer, where 0 is the start. @param {MouseEvent} event */
  #under(event) {
    const box = this.svg.getBoundingClientRect();
    const x = ((event.clientX - box.left) / box.width) * this.size[0];
    const slot = this.#x(1) - this.#x(0);
    const move = clamp(Math.round((x - this.#x(0)) / slot), 0, this.#rows.length - 1);
    for (let apart = 0; apart * slot <= REACH; apart++) {
      const near = [move - apart, move + apart].find(
        (i) => this.#rows[i] && hasDrop(this.#rows[i]),
      );
      if (near) return near;
    }
    return move;
  }

  /** @param {import("../core/player.js").View} view */
  draw(view) {
    const { feed, frame, stage } = view;
    const rows = (this.#rows = [feed.scene.start, ...feed.rows]);
    if (feed.proof && feed.proof.row.bound > rows.at(-1).bound) rows[rows.length - 1] = feed.proof.row;
    const now = frame.index + (stage.after ? 1 : 0);
    const [selected, drop] = [this.#selected, this.#drop(view)];
    const more = this.#more && !selected;
    this.tighten.hidden = !more || Boolean(feed.scene.held || feed.proof);
    this.prove.hidden = selected || !this.player.line.live;
    this.prove.setAttribute("aria-pressed", view.proving);
    const said = view.proving ? (feed.proof?.text ?? "Searching for the optimum…") : "";
    if (this.proof.textContent !== said) this.proof.textContent = said;
    this.tighten.disabled = !feed.finished || rows.at(-1).gapText === "0";
    this.more.setAttribute("aria-pressed", more);
    [this.more.hidden, this.close.hidden, this.parts.hidden] = [selected, !selected, !selected];
    patch(this.numbers, numbers(rows[now]));
    patch(this.keys, selected ? dropKeys(drop, now) : keys(feed, rows, more));

    const [width, room] = this.size;
    const height = selected ? Math.round(clamp(room * 0.3, 52, 110)) : room;
    this.parts.style.top = `${height + 2}px`;
    const waiting = html("p", { class: "quiet" }, noDrop(view));
    if (selected)
      patch(this.parts, drop ? dropColumns(drop, Boolean(feed.scene.names)) : [waiting]);

    const ghost = feed.ghost?.rows ?? [];
    const count = Math.max(rows.length, ghost.length);
    const slot = (width - LEFT - RIGHT) / count;
    const x = (this.#x = (move) => LEFT + (move + 0.5) * slot);
    const plot = { x, slot, width, rows, ghost, now, more, selected };
    const floor = height - (selected ? 0 : 14);
    const shares = selected ? [0, 1] : more ? [0, 0.4, 0.66, 1] : [0, 0.63, 1];
    const strips = shares.slice(1).map((to, i) => [floor * shares[i] + 8, floor * to - 7]);
    const sweeps = rows.flatMap((row, i) => (i > 1 && row.sweep !== rows[i - 1].sweep ? [i] : []));
    const moves = roundTicks(0, count - 1, width / 62).filter(Number.isInteger);
    const band = Math.max(slot, 3);
    const group = (shapes) => svg("g", {}, ...shapes);
    this.svg.setAttribute("width", width);
    this.svg.setAttribute("height", height);
    patch(this.svg, [
      svg("rect", { x: x(now) - band / 2, width: band, height: floor, class: "now" }),
      group(
        (sweeps.length < 15 ? sweeps : []).map((i) =>
          line(x(i - 0.5), 0, x(i - 0.5), floor, "grid"),
        ),
      ),
      group(
        shares.slice(1, -1).map((share) => line(0, floor * share, width, floor * share, "divider")),
      ),
      group(energyStrip(plot, strips[0], feed.optimum)),
      group(more ? partsStrip(plot, strips[1]) : []),
      !selected && group(ratioStrip(plot, strips.at(-1), feed.scene.guarantee)),
      !selected && text(2, height - 6, "move", "quiet tiny start"),
      !selected &&
        group(moves.map((move) => text(x(move), height - 6, String(move), "quiet tiny"))),
    ]);
  }
}

function noDrop({ frame, stage }) {
  if (!stage.after) return `Move ${frame.index + 1} has not changed any label yet.`;
  if (frame.labelings.length < 2) return `Move ${frame.index + 1} changed nothing.`;
  return "An infinite energy cannot be shared out among its terms.";
}

function describe(row) {
  const ratio = row.ratioText ? `, ratio ${row.ratioText}` : "";
  const fit = row.fitText ? `, the paper's dual fit ${row.fitText}` : "";
  return `${row.hint ?? "The start."}\nEnergy ${row.energyText}, lower bound ${row.boundText}${ratio}${fit}`;
}

function numbers(row) {
  const item = (name, value, hint) =>
    html("span", { ...explained(hint), "data-part": name }, `${name} `, html("b", {}, value));
  const ratioHint = `The energy is at most this many times the optimum.\nenergy ÷ bound, rounded up\n= ${row.energyText} / ${row.boundText} ≈ ${row.ratioText}`;
  return [
    item("energy", row.energyText, "The true energy of the labeling shown."),
    item("bound", row.boundText, `No labeling has a lower energy than this.\n${row.proof}`),
    row.ratioText
      ? item("ratio", row.ratioText, ratioHint)
      : item("gap", row.gapText, "Energy − bound. A ratio needs a positive bound."),
  ];
}

function dropKeys(drop, move) {
  if (!drop) return ["\u00a0"];
  return [
    html("b", {}, `Move ${move} saved ${drop.sum}`),
    html("span", {}, `Energy ${drop.energies}`),
    html(
      "span",
      { class: "quiet" },
      html("span", { class: "saving" }, "+ saved"),
      " ",
      html("span", { class: "saving paid" }, "− paid"),
    ),
  ];
}

function keys({ scene, ghost, optimum }, rows, more) {
  const usual = [
    key("energy", "energy", "The true energy after each move."),
    key(
      "drop",
      more ? "drop" : forDevice("drop (click one)"),
      "What a move saved. Select it to see which pixels and edges gave it.",
    ),
    key("certificate", "ratio", "Energy ÷ our lower bound, which comes from the duals and TRW-S."),
    ghost && key("ghost", ghost.text, ghost.hint),
  ];
  if (!more) return usual;
  return [
    ...usual,
    key("bound", "bound", "The best lower bound proved so far."),
    optimum &&
      key(
        "optimum",
        `optimum ${optimum.text}`,
        "The lowest energy of all, found by an exact method.",
      ),
    key("data", "data", "What a move saved in the pixels' own costs; below zero, it paid more."),
    key(
      "smoothness",
      "smoothness",
      "What a move saved on edges and cliques; below zero, it paid more.\nThe mark is the two together.",
    ),
    rows.some((row) => row.fit) &&
      key(
        "fit",
        "paper's dual fit",
        "Energy ÷ the bound of Komodakis and Tziritas, who scale the duals down until they are feasible.",
      ),
    scene.guarantee &&
      key(
        "worst",
        `worst case ${scene.guarantee.text}`,
        "The ratio that a converged run is proved not to exceed.",
      ),
  ];
}
