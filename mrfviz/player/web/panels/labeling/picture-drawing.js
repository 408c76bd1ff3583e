/** The pixels of the Labeling panel's picture: the chosen layer, the scribbles, and the labels in figures. */

import { palette } from "../../core/colours.js";
import { element } from "../../core/dom.js";
import { unpack } from "../../core/feed.js";
import * as layers from "./layers.js";
import { drawStrokes } from "../../editing/painter.js";

/** A pixel this wide on the screen has room for its label. */
export const LEGIBLE = 22;

/**
 * @typedef {{packed: string, values?: Uint16Array, unpacking?: Promise<void>}} Packed
 * @typedef {{canvas: HTMLCanvasElement, zoom: import("./zoom.js").Zoom,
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
  /** The layer and the scribbles as last made, and what from. @type {Record<string, {from: unknown[], canvas: HTMLCanvasElement}>} */
  #made = {};

  /** @param {Parts} parts @param {() => void} redraw for when something has been unpacked */
  constructor(parts, redraw) {
    this.parts = parts;
    this.redraw = redraw;
    this.input = element("img", { alt: "The input image", "data-part": "costs" });
    this.input.addEventListener("load", () => {
      const { picture, shape } = this.#scene;
      if (picture.scribbles) this.#photo = layers.pixelsOf(this.input, shape);
      redraw();
    });
  }

  /** @param {any} view @param {string} layer @param {number[]} size */
  draw(view, layer, size) {
    const [{ scene }, { canvas, zoom, scribbling, preview }] = [view, this.parts];
    if (scene.image !== this.#scene?.image) [this.input.src, this.#photo] = [scene.image, null];
    if (scene !== this.#scene) [this.#scene, this.#colours] = [scene, palette(scene)];
    const truth = this.#unpacked(scene.picture.truth);
    const filled = view.stage.after && this.#unpacked(view.frame.result);
    const solved = !view.gap && ["result", "labels"].includes(layer);
    const previewed = scene === view.feed.scene && preview.labels;
    const quick = solved && ((scene.picture.scribbles && scribbling.cut?.labels) || previewed);
    const own = { truth, result: filled, errors: filled }[layer];
    const labels = quick || own || view.labeling.values;
    this.ahead = Boolean(quick);
    const pixels = [this.#layer(view, layer, labels), this.#strokes(layer)];
    const context = layers.compose(canvas, size, zoom, pixels);
    const cell = size[0] / zoom.span[0];
    if (cell >= LEGIBLE && layer !== "input" && !quick)
      this.#writeLabels(context, cell, labels, view.gap || layer === "errors");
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

  /** @param {string} name @param {unknown[]} from @param {() => ImageData} make */
  #once(name, from, make) {
    if (!from.every((source, i) => source === this.#made[name]?.from[i]))
      this.#made[name] = { from, canvas: layers.drawable(make()) };
    return this.#made[name].canvas;
  }

  /** @param {any} view @param {string} layer @param {Uint16Array} labels */
  #layer({ scene, labeling, frame, gap }, layer, labels) {
    const { scribbles } = scene.picture;
    const cut = scribbles && this.ahead ? this.parts.scribbling.cut : null;
    const [over, colours] = [scribbles && layer === "result", cut?.colours ?? this.#colours];
    const bare = layer === "input" || (over && (!this.#photo || (cut ?? scribbles).lacks));
    if (bare && !gap) return this.input.complete ? this.input : null;
    const heat = gap ?? (layer === "errors" ? labeling.errors : null);
    const [before, photo] = [frame.labelings[0].values, over ? this.#photo : null];
    return this.#once("layer", [labels, before, heat, photo, colours, this.plain], () => {
      if (heat) return layers.heated(scene.shape, labels, scene.labels, heat.values);
      const image = photo
        ? layers.overPhoto(photo, labels, colours)
        : layers.coloured(scene.shape, labels, colours);
      if (labels === labeling.values && !this.plain) this.outlined = layers.outlineChanges(image, labels, before);
      return image;
    });
  }

  /** The scribbles that the cut on screen was made from, and any strokes since. @param {string} layer */
  #strokes(layer) {
    const [{ shape, picture }, { scribbling }] = [this.#scene, this.parts];
    if (!picture.scribbles || !["result", "input"].includes(layer)) return null;
    const { cut, colours, unseen } = scribbling;
    const classes = cut?.scribbles ?? this.#unpacked(picture.scribbles);
    const painted = classes
      ? this.#once("scribbles", [classes], () => layers.scribbled(shape, classes, colours))
      : this.#made.scribbles?.canvas;
    if (!unseen.length || !painted) return painted ?? null;
    const context = layers.sheet(2 * shape[1], 2 * shape[0]);
    context.drawImage(painted, 0, 0);
    context.scale(2, 2);
    drawStrokes(context, unseen, colours.map(({ fill }) => fill));
    return context.canvas;
  }

  /**
   * @param {CanvasRenderingContext2D} context @param {number} cell a pixel's width on the screen
   * @param {Uint16Array} labels @param {boolean} dark whether the layer hides the labels' colours
   */
  #writeLabels(context, cell, labels, dark) {
    const { left, top, span, shape } = this.parts.zoom;
    const unit = context.canvas.width / span[0];
    context.save();
    context.resetTransform();
    context.font = `${(Math.min(cell * 0.5, 22) * unit) / cell}px sans-serif`;
    Object.assign(context, { textAlign: "center", textBaseline: "middle", strokeStyle: "#8885" });
    for (let y = Math.floor(top); y < Math.min(top + span[1], shape[0]); y++) {
      for (let x = Math.floor(left); x < Math.min(left + span[0], shape[1]); x++) {
        const [label, cx, cy] = [labels[y * shape[1] + x], (x - left) * unit, (y - top) * unit];
        context.strokeRect(cx, cy, unit, unit);
        if (!this.#colours[label]) continue;
        context.fillStyle = dark ? "#fff" : this.#colours[label].ink;
        context.fillText(String(label), cx + unit / 2, cy + unit / 2);
      }
    }
    context.restore();
  }
}
