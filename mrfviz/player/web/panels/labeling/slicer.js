/** Which slice of a volume is shown. It is the lens's, and its slider takes the lens along. */

import { element } from "../../core/dom.js";
import { html, patch } from "../../core/shapes.js";
import { Plane, indexOf } from "./surfaces.js";

export class Slicer {
  /** A tape's lens cannot go everywhere, so there a slice stays chosen until the lens is moved. */
  #chosen = { index: 0, under: "" };
  /** @type {Plane | null} */
  #plane = null;

  /** @param {any} player */
  constructor(player) {
    this.player = player;
    const help = "The axis that the slices lie across. They are listed in the array's order.";
    this.axis = element("select", { "aria-label": "Slice axis", title: help });
    this.slider = element("input", { type: "range", min: 0, "aria-label": "Slice" });
    this.number = element("span");
    this.root = element("div", { class: "slicer" }, this.axis, this.number, this.slider);
    this.axis.addEventListener("change", () => {
      player.feed.turn(Number(this.axis.value));
      player.update(true);
    });
    this.slider.addEventListener("input", () => this.go(Number(this.slider.value)));
  }

  get #situation() {
    const { run, lens, axis } = this.player.feed;
    return String([run, lens, axis]);
  }

  /** The slice on the screen. */
  get plane() {
    const { feed, view } = this.player;
    const lens = indexOf(view.scene.shape, feed.lens < 0 ? view.frame.focus : feed.lens)[feed.axis];
    const index = this.#chosen.under === this.#situation ? this.#chosen.index : lens;
    const old = this.#plane;
    if (old && old.whole === view.scene.shape && old.axis === feed.axis && old.index === index) return old;
    return (this.#plane = this.#slice(index));
  }

  /** The slice that holds a variable. @param {number} p */
  through(p) {
    const { feed, view } = this.player;
    return this.#slice(indexOf(view.scene.shape, p)[feed.axis]);
  }

  /** @param {number} index */
  #slice(index) {
    const { shape, picture } = this.player.view.scene;
    return new Plane(shape, this.player.feed.axis, index, picture.volume.spacing);
  }

  /** Show this slice, and stay on it whatever the moves change. @param {number} index */
  go(index) {
    const { player } = this;
    const { feed, view } = player;
    const plane = this.#slice(index);
    if (view.scene.held) this.#chosen = { index, under: this.#situation };
    else player.moveLens(plane.variable(plane.place(feed.lens < 0 ? view.frame.focus : feed.lens)));
    player.redraw([player.labeling]);
  }

  draw() {
    const { whole, axis, index } = this.plane;
    const { axes } = this.player.view.scene.picture.volume;
    patch(this.axis, [...axes].map((name, value) => html("option", { value }, `${name} slices`)));
    this.axis.value = String(axis);
    Object.assign(this.slider, { max: whole[axis] - 1, value: index });
    this.number.textContent = `${axes[axis]} = ${index}`;
  }
}
