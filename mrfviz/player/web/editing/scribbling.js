/** Scribbling on a photograph or a slice: the brushes, and the cut that follows each stroke. */

import { palette } from "../core/colours.js";
import { button, element } from "../core/dom.js";
import { unpack } from "../core/feed.js";
import { readStrokes, spellStroke } from "./painter.js";

const [ERASER, LENS] = [0, -1];
/** A brush's radius, as a share of the longer side of the part in view. */
const RADIUS = { paint: 0.012, erase: 0.035 };
/** The whole run, with its graphs and duals, is made once the hand has rested this long. */
const REST_MS = 700;
const NONE = "none";

/**
 * @typedef {import("../core/colours.js").Colour} Colour
 * @typedef {{strokes: string, labels: Uint16Array, scribbles: Uint16Array, colours: Colour[],
 *   lacks: string}} Cut
 */

export class Scribbling {
  /** A class, the eraser or the lens. */
  tool = 1;
  /** The cut for the latest strokes, until the run has caught up with it. @type {Cut | null} */
  cut = null;
  /** Strokes that the run does not have yet. @type {string | null} */
  #ahead = null;
  /** Strokes that a run has been asked for. Until it is here, the one on screen is about to go. @type {string | null} */
  #sent = null;
  /** The strokes after each change that the session has not had. Each is a step of its history. @type {string[]} */
  #unsent = [];
  /** @type {Colour[]} */
  colours = [];
  #offered = 2;
  #timer = 0;
  /** @type {any} */
  #scene = null;

  /**
   * @param {any} player @param {() => boolean} painting whether a stroke is in hand
   * @param {() => import("../panels/labeling/surfaces.js").Surface} surface what is painted on
   */
  constructor(player, painting, surface) {
    this.player = player;
    this.painting = painting;
    this.surface = surface;
    /** @type {Map<number, HTMLElement>} */
    this.buttons = new Map();
    this.classes = element("div", { class: "classes" });
    this.more = button("Add a class", "+", () => this.#take(++this.#offered));
    this.clearer = button("Clear the strokes", "Clear", () => this.#change(NONE));
    this.root = element(
      "div",
      { class: "brushes", role: "toolbar", "aria-label": "Brushes" },
      this.classes,
      this.#toolButton(ERASER, "Eraser", "Eraser"),
      this.#toolButton(LENS, "Move the lens", "Lens"),
      this.clearer,
    );
    player.listen("travelling", () => this.#unsent.length && this.#send());
    player.listen("travelled", () => (this.#ahead = this.#sent = this.cut = null));
  }

  /** @returns {string} */
  get strokes() {
    return this.#ahead ?? (this.#scene.values.strokes || NONE);
  }

  /** @param {import("../panels/labeling/zoom.js").Zoom} zoom @returns {import("./painter.js").Brush | null} */
  brush(zoom) {
    if (this.tool === LENS) return null;
    const radius = Math.max(...zoom.span) * (this.tool ? RADIUS.paint : RADIUS.erase);
    return { fill: this.colours[this.tool - 1]?.fill ?? "#fff", radius: Math.max(radius, 0.5) };
  }

  /** The strokes that were added since the scribbles on screen were made. */
  get unseen() {
    const seen = this.cut?.strokes ?? this.#scene.values.strokes ?? "";
    if (!this.strokes.startsWith(seen === NONE ? "" : seen)) return [];
    const { shape, suffix } = this.surface();
    return readStrokes(this.strokes.slice(seen === NONE ? 0 : seen.length), shape).filter(({ on }) => on === suffix);
  }

  /** @param {number[][]} points @param {number} radius */
  add(points, radius) {
    const { shape, suffix } = this.surface();
    const stroke = spellStroke(this.tool, radius, points, shape) + suffix;
    this.#change(this.strokes === NONE ? stroke : `${this.strokes},${stroke}`);
  }

  /** @param {any} view */
  draw({ scene, frame }) {
    if (scene !== this.#scene) this.#begin(scene);
    if (scene.values.strokes === this.#sent) this.#sent = null;
    const caughtUp = this.#sent === null && scene.values.strokes === this.#ahead;
    if (caughtUp && (frame.last || this.player.cursor.wanted >= 0)) this.#ahead = this.cut = null;
    const offered = [...this.colours.keys()].slice(0, this.#offered);
    if (this.classes.childElementCount !== offered.length + 1)
      this.classes.replaceChildren(...offered.map((i) => this.#classButton(i + 1)), this.more);
    this.more.hidden = this.#offered >= this.colours.length;
    for (const [tool, node] of this.buttons) node.setAttribute("aria-pressed", `${tool === this.tool}`);
    this.clearer.toggleAttribute("disabled", this.strokes === NONE);
  }

  /** @param {any} scene */
  #begin(scene) {
    const { photo, classes, colours } = scene.picture.scribbles;
    if (photo !== this.#scene?.picture.scribbles.photo) {
      clearTimeout(this.#timer);
      this.#ahead = this.#sent = this.cut = null;
      [this.#unsent, this.#offered, this.tool] = [[], 2, 1];
      // The start is each pixel's cheapest class, and a painter wants to see the cut.
      const { player } = this;
      if (player.line.live && !player.place.move) setTimeout(() => player.step(() => player.cursor.last()));
    }
    this.#scene = scene;
    this.#offered = Math.max(this.#offered, ...classes);
    this.colours = palette({ palette: colours, labels: 0, occluded: false });
  }

  /** @param {number} tool */
  #take(tool) {
    this.tool = tool;
    this.player.redraw();
  }

  /** @param {number} tool @param {string} name @param {string} face */
  #toolButton(tool, name, face) {
    const node = button(name, face, () => this.#take(tool));
    this.buttons.set(tool, node);
    return node;
  }

  /** @param {number} kind */
  #classButton(kind) {
    const node = this.buttons.get(kind) ?? this.#toolButton(kind, `Paint class ${kind}`, `${kind}`);
    const { fill, ink } = this.colours[kind - 1];
    node.style.cssText = `background:${fill};color:${ink}`;
    return node;
  }

  /** Show the cut at once, and leave the run for when the hand rests. @param {string} strokes */
  async #change(strokes) {
    this.#unsent.push(strokes);
    this.player.undoing.unsent = true;
    clearTimeout(this.#timer);
    this.#ahead = strokes;
    this.player.announce("scribbled");
    const answer = await this.player.line.ask("preview", { strokes });
    if (answer) {
      const [labels, scribbles] = await Promise.all([answer.labels, answer.scribbles].map(unpack));
      if (this.#ahead !== strokes) return;
      const colours = palette({ palette: answer.palette, labels: 0, occluded: false });
      this.cut = { strokes, labels, scribbles, colours, lacks: answer.lacks };
      this.player.announce("scribbled");
    }
    if (this.#ahead === strokes && this.#unsent.length) this.#timer = setTimeout(() => this.#run(), answer ? REST_MS : 0);
  }

  #run() {
    if (this.painting()) return void (this.#timer = setTimeout(() => this.#run(), REST_MS));
    this.#send();
  }

  async #send() {
    clearTimeout(this.#timer);
    const { player, strokes } = this;
    const through = this.#unsent.splice(0).map((earlier) => ({ strokes: earlier }));
    player.step(() => player.cursor.last());
    this.#sent = strokes;
    const fault = await player.line.change({ values: { strokes }, through });
    player.undoing.unsent = this.#unsent.length > 0;
    if (!fault) return;
    this.#ahead = this.#sent = this.cut = null;
    player.notify(fault);
    player.redraw();
  }
}
