/** The pixels of the Labeling panel's picture: the chosen layer, the scribbles, and the labels in figures. */

import { palette } from "../../core/colours.js";
import { element } from "../../core/dom.js";
import { Dots } from "./dots.js";
import { unpack } from "../../core/feed.js";
import * as layers from "./layers.js";
import { drawStrokes } from "../../editing/painter.js";
import { Scatter } from "./surfaces.js";

/** A pixel this wide on the screen has room for its label. */
export const LEGIBLE = 22;
/** The longer side of the points' small copy. */
const SKETCH = 320;

/**
 * @typedef {{packed: string, values?: Uint16Array, unpacking?: Promise<void>}} Packed
 * @typedef {import("./surfaces.js").Plane} Plane
 * @typedef {{canvas: HTMLCanvasElement, zoom: import("./zoom.js").Zoom, surface: import("./surfaces.js").Surface,
 *   scribbling: import("../../editing/scribbling.js").Scribbling, preview: import("./preview.js").Preview}} Parts
 */

export class Drawing {
  /** The first screen shows the picture alone, as an outline would hide so small a one. */
  plain = false;
  /** False if the last move's changes were too scattered to outline. */
  outlined = true;
  /** Whether it shows a result that the run has not reached yet. */
  ahead = false;
  /** @type {any} */
  #scene = null;
  /** @type {import("../../core/colours.js").Colour[]} */
  #colours = [];
  /** @type {ImageData | null} */
  #photo = null;
  /** The input, the layer and the scribbles as last made, and what from. @type {Record<string, {from: unknown[], it: any}>} */
  #made = {};

  /** @param {Parts} parts @param {() => void} redraw for when something has been unpacked */
  constructor(parts, redraw) {
    this.parts = parts;
    this.redraw = redraw;
    this.input = element("img", { alt: "The input image", "data-part": "costs" });
    this.input.addEventListener("load", () => {
      const { meaning, picture, shape } = this.#scene;
      if (meaning === "class" && !picture.points) this.#photo = layers.pixelsOf(this.input, shape);
      redraw();
    });
    /** The input where that is no image: a volume's slice, or the points' cheapest labels. */
    this.sketch = element("canvas", { role: "img", "aria-label": "The input", "data-part": "costs" });
  }

  /** @param {any} view @param {string} layer @param {number[]} size */
  draw(view, layer, size) {
    const [{ scene }, { canvas, zoom, scribbling, preview, surface }] = [view, this.parts];
    if (scene.image && scene.image !== this.input.getAttribute("src")) [this.input.src, this.#photo] = [scene.image, null];
    if (scene !== this.#scene) [this.#scene, this.#colours] = [scene, palette(scene)];
    const truth = this.#unpacked(scene.picture.truth);
    const filled = view.stage.after && this.#unpacked(view.frame.result);
    const solved = !view.gap && ["result", "labels"].includes(layer);
    const previewed = scene === view.feed.scene && preview.labels;
    const quick = solved && ((scene.picture.scribbles && scribbling.cut?.labels) || previewed);
    const own = { truth, result: filled, errors: filled }[layer];
    const labels = quick || own || view.labeling.values;
    this.ahead = Boolean(quick);
    if (surface instanceof Scatter) return this.#drawPoints(view, layer, labels, size, surface);
    const pixels = [this.#layer(view, layer, labels, surface), this.#strokes(layer, surface)];
    const context = layers.compose(canvas, size, zoom, pixels);
    const cell = Math.min(size[0] / zoom.span[0], size[1] / zoom.span[1]);
    if (cell >= LEGIBLE && layer !== "input" && !quick)
      this.#writeLabels(context, cell, surface.cut(labels), view.gap || layer === "errors");
  }

  /** Unpack an array the first time that it is needed. @param {Packed | null | undefined} item */
  #unpacked(item) {
    if (!item) return undefined;
    item.unpacking ??= unpack(item.packed).then((values) => {
      item.values = values;
      this.redraw();
    });
    return item.values;
  }

  /** @template T @param {string} name @param {unknown[]} from @param {() => T} make @returns {T} */
  #once(name, from, make) {
    if (!from.every((source, i) => source === this.#made[name]?.from[i])) this.#made[name] = { from, it: make() };
    return this.#made[name].it;
  }

  /** The input's pixels, and the same to draw. Either is null until it has loaded. @param {Plane} plane */
  #given(plane) {
    const { volume } = this.#scene.picture;
    if (!volume) return { photo: this.#photo, input: this.input.complete ? this.input : null };
    const voxels = this.#unpacked(volume.voxels);
    if (!voxels) return { photo: null, input: null };
    return this.#once("input", [voxels, plane], () => {
      const photo = layers.photoOf(plane.shape, plane.cut(voxels));
      this.#blankSketch(plane.shape).putImageData(photo, 0, 0);
      return { photo, input: this.sketch };
    });
  }

  /** @param {number[]} shape */
  #blankSketch([height, width]) {
    Object.assign(this.sketch, { width, height });
    return /** @type {CanvasRenderingContext2D} */ (this.sketch.getContext("2d"));
  }

  /** @param {any} view @param {string} layer @param {Uint16Array} labels @param {Plane} plane */
  #layer({ scene, labeling, frame, gap }, layer, labels, plane) {
    const [{ scribbles }, given] = [scene.picture, this.#given(plane)];
    const cut = scribbles && this.ahead ? this.parts.scribbling.cut : null;
    const [over, colours] = [scene.meaning === "class" && layer === "result", cut?.colours ?? this.#colours];
    const bare = layer === "input" || (over && (!given.photo || (cut ?? scribbles)?.lacks));
    if (bare && !gap) return given.input;
    const heat = gap ?? (layer === "errors" ? labeling.errors : null);
    const [before, photo] = [frame.labelings[0].values, over ? given.photo : null];
    return this.#once("layer", [labels, before, heat, photo, colours, this.plain, plane], () => {
      const shown = plane.cut(labels);
      if (heat) return layers.drawable(layers.heated(plane.shape, shown, scene.labels, plane.cut(heat.values)));
      const image = photo ? layers.overPhoto(photo, shown, colours) : layers.coloured(plane.shape, shown, colours);
      if (labels === labeling.values && !this.plain) this.outlined = layers.outlineChanges(image, shown, plane.cut(before));
      return layers.drawable(image);
    });
  }

  /** @param {any} view @param {string} layer @param {Uint16Array} labels @param {number[]} size @param {Scatter} scatter */
  #drawPoints({ scene, labeling, frame, gap }, layer, labels, size, scatter) {
    const [{ canvas, zoom }, row] = [this.parts, [1, scatter.size]];
    const context = layers.compose(canvas, size, zoom, scene.image && this.input.complete ? [this.input] : []);
    const cheapest = this.#unpacked(scene.picture.points.cheapest);
    if (cheapest && !scene.image)
      this.#once("input", [cheapest], () => {
        const sketch = this.#blankSketch(scatter.shape.map((length) => (SKETCH * length) / Math.max(...scatter.shape)));
        const whole = { left: 0, top: 0, span: scatter.shape.toReversed(), scale: 1 };
        new Dots(sketch, scatter, whole, sketch.canvas.width / 2).fill(layers.coloured(row, cheapest, this.#colours), () => false);
      });
    const shown = layer === "input" && !gap ? !scene.image && cheapest : labels;
    if (!shown) return;
    const heat = gap ?? (layer === "errors" ? labeling.errors : null);
    const colours = this.#once("layer", [shown, heat, this.#colours], () =>
      heat ? layers.heated(row, shown, scene.labels, heat.values) : layers.coloured(row, shown, this.#colours),
    );
    const dots = new Dots(context, scatter, zoom, size[0], Boolean(scene.image));
    dots.edges();
    const spokes = frame.star.edges.filter((/** @type {number[]} */ ends) => ends.includes(frame.focus)).flat();
    dots.lines(spokes, "#fff", 4);
    dots.lines(spokes, "#000", 2);
    const [before, compared] = [frame.labelings[0].values, !heat && shown === labeling.values];
    this.outlined = dots.fill(colours, (p) => compared && shown[p] !== before[p]);
    dots.write(shown, (label) => (heat ? "#fff" : this.#colours[label]?.ink));
  }

  /** The scribbles that the cut on screen was made from, and any strokes since. @param {string} layer @param {Plane} plane */
  #strokes(layer, plane) {
    const [{ picture }, { scribbling }, { shape }] = [this.#scene, this.parts, plane];
    if (!picture.scribbles || !["result", "input"].includes(layer)) return null;
    const { cut, colours, unseen } = scribbling;
    const classes = cut?.scribbles ?? this.#unpacked(picture.scribbles);
    const painted = classes
      ? this.#once("scribbles", [classes, plane], () => layers.drawable(layers.scribbled(shape, plane.cut(classes), colours)))
      : this.#made.scribbles?.it;
    if (!unseen.length || !painted) return painted ?? null;
    const context = layers.sheet(2 * shape[1], 2 * shape[0]);
    context.drawImage(painted, 0, 0);
    context.scale(2, 2);
    drawStrokes(context, unseen, colours.map(({ fill }) => fill));
    return context.canvas;
  }

  /**
   * @param {CanvasRenderingContext2D} context @param {number} cell a pixel's shorter side on the screen
   * @param {Uint16Array} labels @param {boolean} dark whether the layer hides the labels' colours
   */
  #writeLabels(context, cell, labels, dark) {
    const { left, top, span, shape } = this.parts.zoom;
    const [wide, tall] = [context.canvas.width / span[0], context.canvas.height / span[1]];
    context.save();
    context.resetTransform();
    context.font = `${(Math.min(cell * 0.5, 22) * Math.min(wide, tall)) / cell}px sans-serif`;
    Object.assign(context, { textAlign: "center", textBaseline: "middle", strokeStyle: "#8885" });
    for (let y = Math.floor(top); y < Math.min(top + span[1], shape[0]); y++) {
      for (let x = Math.floor(left); x < Math.min(left + span[0], shape[1]); x++) {
        const [label, cx, cy] = [labels[y * shape[1] + x], (x - left) * wide, (y - top) * tall];
        context.strokeRect(cx, cy, wide, tall);
        if (!this.#colours[label]) continue;
        context.fillStyle = dark ? "#fff" : this.#colours[label].ink;
        context.fillText(String(label), cx + wide / 2, cy + tall / 2);
      }
    }
    context.restore();
  }
}
