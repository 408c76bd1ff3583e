/** Zoom and pan by wheel, drag, pinch and keys. Frames that share a Zoom show the same part. */

import { clamp } from "../../core/dom.js";

/** At the closest, this many pixels span the picture's shorter side. */
const FEWEST_PIXELS = 3;
const KEY_FACTOR = 1.5;
/** A pointer that moves less than this many screen pixels has tapped. */
const SLOP = 6;
/** @type {Record<string, number[]>} */
export const ARROWS = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};

/**
 * @typedef {{tap?: (event: PointerEvent) => void, taken?: () => boolean}} Gestures
 *   `taken` says that one pointer is for something else, such as a brush
 */

export class Zoom {
  /** The picture's height and width, in its own pixels. */
  shape = [1, 1];
  scale = 1;
  /** The top left corner of the part in view, in the picture's pixels. */
  left = 0;
  top = 0;

  /** @param {HTMLElement | null} frame @param {() => void} changed @param {Gestures} gestures */
  constructor(frame, changed, gestures = {}) {
    this.changed = changed;
    if (frame) this.attach(frame, gestures);
  }

  /** A picture of another size starts from the whole. @param {number[]} shape */
  fit(shape) {
    if (String(shape) !== String(this.shape))
      Object.assign(this, { shape, scale: 1, left: 0, top: 0 });
  }

  /** The width and height of the part in view. */
  get span() {
    return [this.shape[1] / this.scale, this.shape[0] / this.scale];
  }

  /** For the button that shows the whole picture again. */
  get face() {
    return `${this.scale.toFixed(this.scale < 10 ? 1 : 0)}× ✕`;
  }

  /** Centre the view on this pixel. @param {number} x @param {number} y @param {number} scale */
  show(x, y, scale = this.scale) {
    this.#hold([x + 0.5, y + 0.5], [0.5, 0.5], scale);
  }

  /** The point of the picture under a pointer. @param {Element} frame @param {MouseEvent} event */
  point(frame, event) {
    return this.#pointAt(share(frame, event.clientX, event.clientY));
  }

  /** The number of the pixel under a pointer. @param {Element} frame @param {MouseEvent} event */
  pixel(frame, event) {
    const [[height, width], [x, y]] = [this.shape, this.point(frame, event)];
    return clamp(Math.floor(y), 0, height - 1) * width + clamp(Math.floor(x), 0, width - 1);
  }

  /** Make a canvas's coordinates the picture's. @param {CanvasRenderingContext2D} context */
  transform(context) {
    const [[across, down], { width, height }] = [this.span, context.canvas];
    const [x, y] = [width / across, height / down];
    context.setTransform(x, 0, 0, y, -this.left * x, -this.top * y);
  }

  /**
   * + and − zoom, 0 shows it all, and the arrows pan.
   * @param {KeyboardEvent} event @param {number[]} [towards] the pixel that zooming in centres on
   * @returns {boolean} whether the key was one of those
   */
  key({ key, ctrlKey, metaKey, altKey }, towards) {
    if (ctrlKey || metaKey || altKey) return false;
    const middle = [0.5, 0.5];
    const centre = this.#pointAt(middle);
    if (key === "+" || key === "=")
      this.#hold(towards?.map((at) => at + 0.5) ?? centre, middle, this.scale * KEY_FACTOR);
    else if (key === "-") this.#hold(centre, middle, this.scale / KEY_FACTOR);
    else if (key === "0") this.#hold(centre, middle, 1);
    else if (key in ARROWS && this.scale > 1)
      this.#hold(centre, ARROWS[key].map((step) => 0.5 - step / 8), this.scale);
    else return false;
    return true;
  }

  /** @param {HTMLElement} frame @param {Gestures} gestures */
  attach(frame, { tap, taken } = {}) {
    /** @type {Map<number, number[]>} */
    const pointers = new Map();
    let travel = 0;
    const grip = () => {
      const [a, b = a] = pointers.values();
      const spot = share(frame, (a[0] + b[0]) / 2, (a[1] + b[1]) / 2);
      return { spot, apart: Math.hypot(a[0] - b[0], a[1] - b[1]) || 1 };
    };
    frame.addEventListener("pointerdown", (event) => {
      if (event.target instanceof HTMLInputElement) return;
      if (event.isPrimary) pointers.clear();
      pointers.set(event.pointerId, [event.clientX, event.clientY]);
      travel = pointers.size > 1 || event.button ? Infinity : 0;
      frame.setPointerCapture(event.pointerId);
    });
    frame.addEventListener("pointermove", (event) => {
      const last = pointers.get(event.pointerId);
      if (!last) return;
      const before = grip();
      pointers.set(event.pointerId, [event.clientX, event.clientY]);
      const painting = travel < Infinity && taken?.();
      travel += Math.hypot(event.clientX - last[0], event.clientY - last[1]);
      if (painting) return;
      const { spot, apart } = grip();
      this.#hold(this.#pointAt(before.spot), spot, (this.scale * apart) / before.apart);
    });
    frame.addEventListener("pointerup", (event) => {
      if (pointers.delete(event.pointerId) && travel < SLOP && !taken?.()) tap?.(event);
    });
    frame.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
    /** One finger on the whole picture still scrolls the page. @param {TouchEvent} event */
    const keep = (event) => {
      const ours = event.touches.length > 1 || this.scale > 1 || taken?.();
      if (ours && event.cancelable) event.preventDefault();
    };
    frame.addEventListener("touchmove", keep, { passive: false });
    frame.addEventListener("wheel", (event) => this.#onWheel(frame, event), { passive: false });
  }

  /** @param {HTMLElement} frame @param {WheelEvent} event */
  #onWheel(frame, event) {
    if (this.scale === 1 && event.deltaY >= 0 && !event.ctrlKey) return;
    event.preventDefault();
    // A trackpad's pinch arrives as a wheel with Ctrl held, in much smaller steps.
    const pace = event.deltaMode ? 0.08 : event.ctrlKey ? 0.01 : 0.003;
    const spot = share(frame, event.clientX, event.clientY);
    const factor = Math.exp(clamp(-event.deltaY * pace, -1, 1));
    this.#hold(this.#pointAt(spot), spot, this.scale * factor);
  }

  /** @param {number[]} spot */
  #pointAt([across, down]) {
    return [this.left + across * this.span[0], this.top + down * this.span[1]];
  }

  /** Put a point of the picture at a spot of the frame. @param {number[]} point @param {number[]} spot @param {number} scale */
  #hold(point, spot, scale) {
    this.scale = clamp(scale, 1, Math.min(...this.shape) / FEWEST_PIXELS);
    const [[height, width], [across, down]] = [this.shape, this.span];
    this.left = clamp(point[0] - spot[0] * across, 0, width - across);
    this.top = clamp(point[1] - spot[1] * down, 0, height - down);
    this.changed();
  }
}

/** How far across and down a frame a screen position is. @param {Element} frame @param {number} x @param {number} y */
function share(frame, x, y) {
  const box = frame.getBoundingClientRect();
  return [(x - box.left) / box.width, (y - box.top) / box.height];
}
