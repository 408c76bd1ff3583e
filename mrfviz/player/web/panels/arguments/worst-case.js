/** Why the worst case holds: the optimum's regions offered one at a time. See worst_case.py. */

import { Argument, action } from "./argument.js";
import { clamp } from "../../core/dom.js";
import { onDrag } from "../../core/drag.js";
import { html, line, point, svg, text } from "../../core/shapes.js";
import { forDevice } from "../../core/touch.js";

const [LEFT, RIGHT] = [8, 78];

export class WorstCase extends Argument {
  ofResult = true;
  topic = "worst";
  opener = { selector: '.numbers [data-part="ratio"]', purpose: "to see why it has a worst case" };
  /** The offer whose labeling is shown, or −1. */
  #offer = -1;
  /** The last that was drawn, which stays while L is dragged. @type {import("../../core/protocol.js").WorstCase | undefined} */
  #worst;
  #step = 1;

  /** @param {any} player */
  constructor(player) {
    super(player, "Worst case", "Labeling", 540);
    const choose = (/** @type {number} */ length, gesture = "") =>
      player.line.live && player.line.set({ interval: clamp(length, 1, player.feed.scene.labels) }, gesture);
    const grip = (/** @type {HTMLElement} */ target) => {
      const [plot, gesture] = [target.closest(".tradeoff[role=slider]"), String(Math.random())];
      const at = (/** @type {PointerEvent} */ { clientX }) => (clientX - (plot?.getBoundingClientRect().left ?? 0)) / (plot?.currentCSSZoom ?? 1);
      const move = (/** @type {PointerEvent} */ event) => choose(Math.ceil((at(event) - LEFT) / this.#step), gesture);
      return plot && { move: (/** @type {number} */ dx, /** @type {number} */ dy, /** @type {PointerEvent} */ event) => move(event), tap: () => choose(Number(target.closest("[data-length]")?.getAttribute("data-length")) || (this.#worst?.tradeoff?.interval ?? 1)) };
    };
    onDrag(this.body, grip, ".tradeoff[role=slider]");
    this.body.addEventListener("keydown", (event) => {
      const [way, now] = [{ ArrowLeft: -1, ArrowRight: 1 }[event.key], /** @type {Element} */ (event.target).getAttribute("aria-valuenow")];
      if (!way || !now) return;
      event.preventDefault();
      event.stopPropagation();
      choose(+now + way);
    });
  }

  reset() {
    [this.#offer, this.#worst] = [-1, undefined];
    this.standIn(undefined);
  }

  /** @param {string} act @param {number[]} at */
  act(act, [at]) {
    this.#offer = at === this.#offer ? -1 : at;
  }

  /** @param {any} view */
  draw({ frame, scene }) {
    const found = frame.last ? this.finding("worst") : null;
    this.root.setAttribute("aria-busy", String(!found));
    if (found && found.worst !== this.#worst) [this.#offer, this.#worst] = [-1, found.worst];
    if (!found?.worst) return this.#worst ? undefined : this.wait(found);
    const { text: lead, offers, sums, chain, verdict, tradeoff } = found.worst;
    const offer = offers[this.#offer];
    this.standIn(offer?.labeling, `red outline: set to the optimum's ${offer?.name}`, offer?.region);

    const rows = offers.map(({ name, region, paid, charged, holds }, i) =>
      html(
        "tr",
        { class: i === this.#offer ? "chosen" : "" },
        html("th", {}, action("offer", [i], { "aria-label": `Offer ${name}`, "aria-pressed": String(i === this.#offer) }, name)),
        html("td", { class: "quiet", "data-hint": "The pixels to which the optimum gives such a label.", "data-variables": region.join(" ") }, region.length > 4 ? `${region.length} pixels` : region.map((p) => scene.names[p]).join(" ")),
        html("td", {}, paid),
        html("td", { class: holds ? "sign" : "sign fails" }, holds ? "≤" : ">"),
        html("td", {}, charged),
      ),
    );
    const heads = [
      ["offer", "Click one to see the result with that region put in."],
      ["region", "The pixels to which the optimum gives an offered label."],
      ["result pays", "The result's costs at the region's pixels, and of every edge or clique that touches one."],
      ["", ""],
      ["inside + border", "What the offer charges inside the region, where it copies the optimum,\nplus the most that it can charge across the border."],
    ];
    const head = html("tr", {}, ...heads.map(([name, hint]) => html(name ? "th" : "td", { "data-hint": hint || null }, name)));
    const total = html("tr", { class: "total" }, html("th", {}, "in all"), html("td"), html("td", {}, sums[0]), html("td", { class: "sign" }, chain[2][0]), html("td", {}, sums[1]));
    const links = chain.map(([sign, value, meaning]) => html("span", {}, html("b", {}, `${sign} ${value}`), html("span", { class: "quiet" }, meaning)));
    const width = Math.min(this.size[0] - 16, 520);
    this.#step = (width - LEFT - RIGHT) / scene.labels;
    const conclusion = [
      html("div", { class: "chain", role: "status", "aria-label": "Conclusion" }, ...links),
      html("p", { class: offers.every(({ holds }) => holds) ? "ruling" : "ruling fails" }, verdict),
    ];
    this.fill([
      html("p", { class: "lead" }, lead),
      tradeoff && plot(tradeoff, width, this.#step, this.player.line.live),
      tradeoff && html("p", { class: "quiet" }, tradeoff.text, this.player.line.live && forDevice(" Drag L.")),
      html("table", { class: "offers" }, html("thead", {}, head), html("tbody", {}, ...rows, total)),
      html("div", { class: "conclusion" }, ...conclusion),
    ]);
  }
}

/** The two ratios against L. The higher is the factor. @param {import("../../core/protocol.js").Tradeoff} tradeoff @param {number} width @param {number} step @param {boolean} live */
function plot({ interval, short, long }, width, step, live) {
  const [base, high] = [92, Math.max(...short, ...long)];
  const [x, y] = [(/** @type {number} */ i) => LEFT + (i + 0.5) * step, (/** @type {number} */ ratio) => base - 4 - ((ratio - 2) / (high - 2)) * (base - 28)];
  const curve = (/** @type {number[]} */ ratios, /** @type {string} */ kind) => svg("polyline", { points: ratios.map((ratio, i) => point(x(i), y(ratio))).join(" "), class: kind });
  const worst = short.map((ratio, i) => Math.max(ratio, long[i]));
  const columns = worst.map((ratio, i) =>
    svg(
      "g",
      { "data-length": i + 1 },
      svg("rect", { x: x(i - 0.5), width: step, height: base + 18, class: i + 1 === interval ? "now" : "reach" }),
      svg("circle", { cx: x(i), cy: y(ratio), r: i + 1 === interval ? 5.5 : 3, class: "true" }),
      (i + 1 === interval || step > 34) && text(x(i), y(ratio) - 14, String(Number(ratio.toPrecision(3))), i + 1 === interval ? "strong halo" : "quiet halo"),
      (i + 1 === interval || step > 34) && text(x(i), base + 10, i + 1 === interval ? `L = ${i + 1}` : String(i + 1), i + 1 === interval ? "strong" : "quiet"),
    ),
  );
  const ends = [short, long].map((ratios) => y(ratios[ratios.length - 1]));
  const apart = Math.max(16 - Math.abs(ends[0] - ends[1]), 0) * (ends[0] > ends[1] ? 0.5 : -0.5);
  const slider = { role: "slider", tabindex: 0, "aria-label": "Length of the intervals", "aria-valuenow": interval, "aria-valuemin": 1, "aria-valuemax": short.length };
  return svg(
    "svg",
    { width, height: base + 18, class: "tradeoff", ...(live ? slider : {}) },
    line(LEFT, base, width - RIGHT, base, "divider"),
    curve(short, "short"),
    curve(long, "long"),
    ...columns,
    text(width - RIGHT + 4, ends[0] + apart, "2 + 2M/L", "start short"),
    text(width - RIGHT + 4, ends[1] - apart, "2 + L/M", "start long"),
  );
}
