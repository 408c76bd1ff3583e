/** Two results side by side or under a wipe, with their difference. See studies/comparison.py. */

import { button, checkbox, element } from "../core/dom.js";
import { unpack } from "../core/feed.js";
import { PixelTip } from "./labeling/pixel-tip.js";
import { html } from "../core/shapes.js";
import { Zoom } from "./labeling/zoom.js";

/**
 * @typedef {{title: string, hint: string, picture: string, errors: string, score: string,
 *   energy: string, labels: {packed: string} | null, values: string[]}} Side
 * @typedef {{sides: Side[], shape: number[] | null, meaning: string, difference: string,
 *   differing: string, truth: string, verdict: string}} Compared
 * @typedef {{heading: string, hint?: string, pictures: string[], captions: string[],
 *   unpaired?: boolean}} Pane
 */

const GAP = 8;
/** The room that a pane's heading, and each line under its picture, take. */
const LINE = 18;
const LETTER = 6;
/** With less room than this, panes go two to a row and the comparison grows to hold them. */
const NARROW = 560;
const NAMES = ["A", "B"];

export class Comparison {
  /** @type {Compared | null} */
  #data = null;
  #wiping = false;
  /** @type {(Uint16Array | null)[]} */
  #labels = [];
  #room = [0, 0];

  /** @param {() => HTMLElement} root where tips are placed */
  constructor(root) {
    this.zoom = new Zoom(null, () => this.#place());
    this.tip = new PixelTip(root, (frame, event) => this.#describe(this.zoom.pixel(frame, event)));
    this.modes = [false, true].map((wiping) => {
      const name = wiping ? "Wipe" : "Side by side";
      return button(name, name, () => {
        this.#wiping = wiping;
        this.#draw();
      });
    });
    this.errors = checkbox("Errors", () => this.#draw(), "Show where each is off the truth");
    this.errorsBox = /** @type {HTMLInputElement} */ (this.errors.control);
    this.whole = button("Show the whole of each picture", "", () => this.zoom.show(0, 0, 1));
    this.tools = [this.whole, element("span", { class: "modes" }, ...this.modes), this.errors];
    this.slider = element("input", { type: "range", "aria-label": "Wipe position", value: 50 });
    this.slider.addEventListener("input", () => this.#place());
    const name = "The two results. + and − zoom, and the arrow keys pan.";
    this.grid = element("div", { class: "panes", role: "group", "aria-label": name, tabindex: 0 });
    this.grid.addEventListener("keydown", (/** @type {KeyboardEvent} */ event) => {
      if (event.target === this.grid && this.zoom.key(event)) event.preventDefault();
    });
    this.grid.addEventListener("load", () => this.#fit(), true);
    this.verdict = element("p", { class: "verdict" });
  }

  /** @param {Compared} data */
  show(data) {
    if (JSON.stringify(data) === JSON.stringify(this.#data)) return;
    [this.#data, this.#labels] = [data, []];
    this.zoom.fit(data.shape ?? [1, 1]);
    const unpacked = data.sides.map(({ labels }) => labels && unpack(labels.packed));
    Promise.all(unpacked).then((labels) => this.#data === data && (this.#labels = labels));
    this.#draw();
  }

  /** The sentence under the pictures. */
  get words() {
    const { difference, differing, verdict } = this.#data ?? {};
    return (difference ? verdict : `${differing} ${verdict}`) ?? "";
  }

  /** @param {number[]} room the width and height that the panes may take */
  resize(room) {
    if (String(room) === String(this.#room)) return;
    this.#room = room;
    this.#fit();
  }

  /** @param {Compared} data @returns {Pane[]} */
  #panes({ sides, difference, differing, truth }) {
    const scores = sides.map(({ score, energy }) => [score, energy].filter(Boolean));
    /** @param {"picture" | "errors"} part @param {string[]} headings @param {string[][]} captions */
    const pair = (part, headings, captions) => {
      const pictures = sides.map((side) => side[part]);
      if (!this.#wiping || !difference)
        return sides.map(({ hint }, i) => ({
          heading: headings[i],
          hint,
          pictures: [pictures[i]],
          captions: captions[i],
        }));
      const lines = captions.map((own, i) => own.length && `${NAMES[i]}: ${own.join(" · ")}`);
      const heading = `◀ ${headings[0]} │ ${headings[1]} ▶`;
      return [{ heading, pictures, captions: lines.filter((line) => line !== 0) }];
    };
    const titles = sides.map(({ title }, i) => `${NAMES[i]}: ${title}`);
    /** @type {Pane[]} */
    const panes = pair("picture", titles, scores);
    if (difference)
      panes.push({ heading: "Difference, in red", pictures: [difference], captions: differing.split("\n"), unpaired: true });
    if (this.errors.hidden || !this.errorsBox.checked) return panes;
    panes.push(...pair("errors", NAMES.map((name) => `${name}'s errors, in red`), [[], []]));
    return truth ? [...panes, { heading: "Truth", pictures: [truth], captions: [], unpaired: true }] : panes;
  }

  #draw() {
    const data = this.#data;
    if (!data) return;
    this.errors.hidden = !data.sides.every(({ errors }) => errors);
    this.modes.forEach((mode, i) => mode.setAttribute("aria-pressed", `${this.#wiping === Boolean(i)}`));
    this.modes[1].disabled = !data.difference;
    this.verdict.textContent = this.words;
    this.grid.replaceChildren(...this.#panes(data).map((pane, i) => this.#figure(pane, i === 0)));
    this.#fit();
    this.#place();
  }

  /** @param {Pane} pane @param {boolean} first */
  #figure({ heading, hint, pictures, captions, unpaired }, first) {
    const layers = pictures.map((src) =>
      element("div", { class: "layer" }, element("img", { src, alt: heading, draggable: "false" })),
    );
    const wipes = layers.length > 1;
    const frame = element("div", { class: wipes ? "view wiped" : "view" }, ...layers);
    if (this.#data?.shape) {
      const tap = (/** @type {PointerEvent} */ event) => this.tip.show(frame, event);
      this.zoom.attach(frame, { tap });
      this.tip.attach(frame);
    }
    if (wipes) frame.addEventListener("pointermove", (/** @type {PointerEvent} */ event) => this.#wipe(frame, event));
    if (wipes && first) frame.append(this.slider);
    const lines = captions.map((line) => element("div", { class: "line" }, line));
    const title = element("figcaption", { title: hint ? `${heading}\n${hint}` : heading }, heading);
    return element("figure", { class: unpaired && "unpaired" }, title, frame, ...lines);
  }

  /** A drag moves the wipe, unless there is something to pan. @param {HTMLElement} frame @param {PointerEvent} event */
  #wipe(frame, { buttons, clientX, isPrimary }) {
    if (!buttons || !isPrimary || this.zoom.scale > 1) return;
    const { left, width } = frame.getBoundingClientRect();
    this.slider.value = String((100 * (clientX - left)) / width);
    this.#place();
  }

  /** Choose the number of columns that makes the pictures largest. */
  #fit() {
    const [[width, height], figures] = [this.#room, [...this.grid.children]];
    const image = this.grid.querySelector("img");
    const [tall, wide] = this.#data?.shape ?? [image?.naturalHeight || 3, image?.naturalWidth || 4];
    const narrow = width < NARROW;
    const fits = [1, 2, 3, 4, 6].map((columns) => {
      const rows = Math.ceil(figures.length / columns);
      const across = (width - (columns - 1) * GAP) / columns;
      const lines = figures.map((figure) =>
        [...figure.querySelectorAll(".line")].reduce(
          (sum, { textContent }) => sum + Math.ceil((`${textContent}`.length * LETTER) / across),
          1,
        ),
      );
      let words = 0;
      for (let i = 0; i < lines.length; i += columns) words += Math.max(...lines.slice(i, i + columns));
      const down = (height - words * LINE - (rows - 1) * GAP) / rows;
      return { columns, across, size: narrow ? across : Math.min(across, (down * wide) / tall) };
    });
    const roomiest = fits.filter(({ columns }) => figures.length % columns === 0);
    const [best] = narrow ? [fits[this.#wiping ? 0 : 1]] : roomiest.sort((a, b) => b.size - a.size || b.columns - a.columns);
    this.grid.classList.toggle("narrow", narrow);
    this.grid.closest("section")?.classList.toggle("cramped", narrow);
    this.grid.classList.toggle("paired", best.columns === 2 && !this.#wiping);
    this.grid.classList.toggle("coarse", best.size > wide * 1.5);
    const size = Math.floor(Math.max(best.size, 60));
    const sizes = { columns: `${best.columns}`, wide: `${size}px`, shape: `${wide} / ${tall}` };
    for (const [name, value] of Object.entries(sizes)) this.grid.style.setProperty(`--${name}`, value);
  }

  #place() {
    const { scale, left, top, shape } = this.zoom;
    const shift = `${(-100 * left) / shape[1]}%, ${(-100 * top) / shape[0]}%`;
    this.grid.style.setProperty("--view", `scale(${scale}) translate(${shift})`);
    this.grid.style.setProperty("--wipe", `${this.slider.value}%`);
    this.grid.classList.toggle("zoomed", scale > 1);
    this.whole.hidden = scale === 1;
    this.whole.textContent = this.zoom.face;
    this.tip.refresh();
  }

  /** @param {number} p */
  #describe(p) {
    const [data, width] = [this.#data, this.zoom.shape[1]];
    if (!data) return [];
    const values = this.#labels.map(
      (labels, i) => labels && `${NAMES[i]}: ${data.meaning} ${data.sides[i].values[labels[p]]}`,
    );
    const lines = [`Pixel (${p % width},${Math.floor(p / width)})`, ...values];
    return lines.map((line) => line && html("div", {}, line));
  }
}
