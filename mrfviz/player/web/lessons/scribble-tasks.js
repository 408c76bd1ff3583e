/** The three tasks on a scribbled photograph: paint it, smooth it, and zoom in. See scribbles.py. */

import { button, element } from "../core/dom.js";
import { unpack } from "../core/feed.js";
import { ScribbleFigure } from "./scribble-figure.js";
import { Scribbled } from "./scribbled.js";
import { written } from "../core/sums.js";
import { rail, sentence } from "./try-box.js";

/** @typedef {import("./try-box.js").Activity} Activity */

/** One photograph, whose strokes last from stop to stop. */
export class ScribbleTasks {
  /** @param {any} photo see `Photo` */
  static async of(photo) {
    const keys = ["pixels", "down", "across", "strokes", "solution"];
    const entries = await Promise.all(keys.map(async (key) => [key, await unpack(photo[key])]));
    const arrays = Object.fromEntries(entries);
    return new ScribbleTasks(photo, new Scribbled(photo.shape, arrays, photo.weight, photo.full));
  }

  /** @param {any} photo @param {Scribbled} picture */
  constructor(photo, picture) {
    this.photo = photo;
    this.picture = picture;
    this.figure = new ScribbleFigure(picture, photo);
    this.clear();
  }

  /** Leave only the strokes that the reader is given: those of label 0. */
  clear() {
    this.picture.strokes.set(this.picture.arrays.strokes.map((stroke) => Number(stroke === 1)));
  }

  /** @param {string} step @param {() => void} changed @returns {Activity} */
  begin(step, changed) {
    const { figure, picture } = this;
    Object.assign(figure, { brush: 1, focus: -1, hatched: null });
    figure.flipped.clear();
    picture.weight = this.photo.weight;
    if (step !== "paint" && !picture.ready) picture.strokes.set(picture.arrays.strokes);
    picture.solve();
    /** @type {number | undefined} */
    let picked;
    figure.changed = (p) => {
      [picked, figure.hatched] = [p, null];
      figure.draw();
      changed();
    };
    const activity =
      step === "paint" ? this.#paint() : step === "smooth" ? this.#smooth() : this.#zoom(() => picked);
    figure.draw();
    return activity;
  }

  #brushes() {
    const { figure } = this;
    const buttons = figure.names.map((name, label) => {
      const node = button(`Brush: ${name}`, "", () => choose(label));
      node.append(element("i", { style: `background:${figure.colours[label].fill}` }), name);
      return node;
    });
    const choose = (/** @type {number} */ label) => {
      figure.brush = label;
      buttons.forEach((node, a) => node.setAttribute("aria-pressed", String(a === label)));
    };
    choose(1);
    return element("div", { class: "pens" }, "Brush", ...buttons.toReversed());
  }

  /** @returns {Activity} */
  #paint() {
    const [{ figure, picture }, { words, tolerance }] = [this, this.photo];
    const { solution } = picture.arrays;
    const count = (/** @type {(p: number) => unknown} */ test) =>
      solution.reduce((sum, _, p) => sum + Number(Boolean(test(p))), 0);
    return {
      controls: [this.#brushes()],
      hint: words.hint,
      judge() {
        const { labels, strokes } = picture;
        if (!strokes.includes(2)) return { result: "empty", says: sentence(words.empty) };
        const [missed, spilt] = [1, 0].map((a) => count((p) => solution[p] === a && labels[p] !== a));
        const [inside, all] = [count((p) => solution[p]), solution.length];
        const shares = {
          missed: Math.round((100 * missed) / inside),
          spilt: Math.round((100 * spilt) / (all - inside)),
          marked: Math.round((100 * count((p) => strokes[p])) / all),
        };
        if (missed + spilt <= tolerance * all)
          return { result: "right", says: sentence(words.right, shares) };
        const worse = Number(missed > spilt);
        figure.hatched = (p) => solution[p] === worse && labels[p] !== worse;
        figure.draw();
        return { result: "wrong", says: sentence(worse ? words.missed : words.spilt, shares) };
      },
      reveal() {
        picture.strokes.set(picture.arrays.strokes);
        picture.solve();
        figure.hatched = null;
        figure.draw();
        return sentence(words.shown);
      },
    };
  }

  /** @returns {Activity} */
  #smooth() {
    const { figure, picture, photo } = this;
    const values = Array.from({ length: photo.mostWeight + 1 }, (_, weight) => String(weight));
    const { root } = rail("ω", values, photo.weight, (weight) => {
      picture.weight = weight;
      picture.solve();
      figure.changed();
    });
    return {
      controls: [root, this.#brushes()],
      says() {
        if (!picture.ready) return sentence(photo.words.lacking);
        const dearer = picture.labels.filter((a, p) => picture.cost(p, a) > picture.cost(p, 1 - a));
        const { crossed } = picture.energy(picture.labels);
        return sentence(photo.words.outline, { crossed, against: dearer.length });
      },
    };
  }

  /** @param {() => number | undefined} picked the pixel last picked @returns {Activity} */
  #zoom(picked) {
    const [{ figure, picture }, { words }] = [this, this.photo];
    const least = picture.energy(picture.labels);
    Object.assign(figure, { brush: null, focus: onTheOutline(picture) });
    const signed = (/** @type {number} */ change) => (change < 0 ? "" : "+") + written(change);
    return {
      says() {
        if (picture.strokes[picked() ?? -1]) return sentence(words.fixed);
        if (!figure.flipped.size) return sentence(words.least, { least: least.total });
        const now = picture.energy(figure.labels);
        return sentence(words.flipped, {
          data: signed(now.data - least.data),
          smoothness: signed(now.smoothness - least.smoothness),
          least: least.total,
          energy: now.total,
        });
      },
    };
  }
}

/** A pixel whose right-hand edge is cut, and is much weaker than its left-hand one. @param {Scribbled} picture */
function onTheOutline(picture) {
  const { labels, strokes, width } = picture;
  let [best, most] = [1, -Infinity];
  labels.forEach((label, p) => {
    const inside = p % width > 0 && p % width < width - 1 && !strokes[p];
    if (!inside || labels[p - 1] !== label || labels[p + 1] === label) return;
    const [[, right], [, left]] = picture.edges(p);
    const merit = left - right + picture.cost(p + 1, label) + picture.cost(p, 1 - label);
    if (merit > most && merit < Infinity) [best, most] = [p, merit];
  });
  return best;
}
