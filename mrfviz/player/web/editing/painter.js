/** Strokes on a picture, by mouse, pen or finger, and their text. See tasks/scribbles.py. */

/**
 * Lengths are in the picture's pixels, and a pixel's centre is at (x + 0.5, y + 0.5).
 * @typedef {{fill: string, radius: number}} Brush
 * @typedef {{kind: number, radius: number, points: number[][], on?: string}} Stroke
 *   `kind` 0 erases, and `on` names a volume's slice
 * @typedef {object} Easel
 * @property {() => number[]} shape the picture's height and width
 * @property {() => Brush | null} brush
 * @property {(points: number[][], brush: Brush) => void} done
 * @property {import("../panels/labeling/zoom.js").Zoom} [zoom] the part of the picture that the canvas shows
 * @property {() => void} [dropped] redraws the canvas, when a stroke turns out to be a pinch
 */

/** A stroke's text counts in these parts of the picture's longer side. */
const UNITS = 1000;

export class Painter {
  /** @type {{id: number, brush: Brush, points: number[][]} | null} */
  #stroke = null;

  /** @param {HTMLCanvasElement} canvas @param {Easel} easel */
  constructor(canvas, easel) {
    this.canvas = canvas;
    this.easel = easel;
    canvas.addEventListener("pointerdown", (event) => {
      const brush = easel.brush();
      if (!event.isPrimary) return this.#drop();
      if (!brush || event.button) return;
      canvas.setPointerCapture(event.pointerId);
      this.#stroke = { id: event.pointerId, brush, points: [] };
      this.#extend(event);
    });
    canvas.addEventListener("pointermove", (event) => this.#extend(event));
    canvas.addEventListener("pointercancel", () => this.#drop());
    canvas.addEventListener("pointerup", (event) => {
      this.#extend(event);
      const stroke = this.#stroke;
      this.#stroke = null;
      if (stroke) easel.done(stroke.points, stroke.brush);
    });
  }

  get painting() {
    return this.#stroke !== null;
  }

  /** Draw the stroke in hand. Whoever redraws the canvas calls this last. */
  draw() {
    const context = this.canvas.getContext("2d");
    if (!this.#stroke || !context) return;
    const [{ brush, points }, [height, width]] = [this.#stroke, this.easel.shape()];
    context.save();
    if (this.easel.zoom) this.easel.zoom.transform(context);
    else context.setTransform(this.canvas.width / width, 0, 0, this.canvas.height / height, 0, 0);
    trace(context, points, brush.radius, brush.fill);
    context.restore();
  }

  #drop() {
    if (!this.#stroke) return;
    this.#stroke = null;
    this.easel.dropped?.();
  }

  /** @param {PointerEvent} event */
  #extend(event) {
    if (event.pointerId !== this.#stroke?.id) return;
    const [[height, width], box] = [this.easel.shape(), this.canvas.getBoundingClientRect()];
    const [x, y] = this.easel.zoom?.point(this.canvas, event) ?? [
      ((event.clientX - box.left) / box.width) * width,
      ((event.clientY - box.top) / box.height) * height,
    ];
    const point = [Math.max(0, Math.min(x, width)), Math.max(0, Math.min(y, height))];
    const [{ points, brush }, last] = [this.#stroke, this.#stroke.points.at(-1)];
    // Points closer than this would only lengthen the link.
    if (last && Math.hypot(point[0] - last[0], point[1] - last[1]) < brush.radius) return;
    points.push(point);
    this.draw();
  }
}

/** @param {CanvasRenderingContext2D} context @param {number[][]} points @param {number} radius @param {string} fill */
function trace(context, points, radius, fill) {
  Object.assign(context, { lineCap: "round", lineJoin: "round", lineWidth: 2 * radius });
  context.strokeStyle = fill;
  context.beginPath();
  context.moveTo(points[0][0] - 0.001, points[0][1]); // a line of no length is not drawn
  for (const [x, y] of points) context.lineTo(x, y);
  context.stroke();
}

/**
 * Draw strokes on a clear canvas whose coordinates are the picture's.
 * @param {CanvasRenderingContext2D} context @param {Stroke[]} strokes
 * @param {string[]} colours for classes 1, 2 and so on
 */
export function drawStrokes(context, strokes, colours) {
  for (const { kind, radius, points } of strokes) {
    context.globalCompositeOperation = kind ? "source-over" : "destination-out";
    trace(context, points, radius, colours[kind - 1] ?? "#000");
  }
  context.globalCompositeOperation = "source-over";
}

/** @param {number} kind @param {number} radius @param {number[][]} points @param {number[]} shape */
export function spellStroke(kind, radius, points, shape) {
  const spell = (/** @type {number} */ length) => Math.round((length * UNITS) / Math.max(...shape));
  return `${kind}:${Math.max(spell(radius), 1)}:${points.flat().map(spell).join(".")}`;
}

/** @param {string} text @param {number[]} shape @returns {Stroke[]} */
export function readStrokes(text, shape) {
  const unit = Math.max(...shape) / UNITS;
  return [...text.matchAll(/(\d+):(\d+):([\d.]+)([^,]*)/g)].map(([, kind, radius, line, on]) => {
    const lengths = line.split(".").map((length) => Number(length) * unit);
    const points = lengths.flatMap((x, i) => (i % 2 ? [] : [[x, lengths[i + 1]]]));
    return { kind: Number(kind), radius: Number(radius) * unit, points, on };
  });
}

/**
 * The pixels along a line, a brush's radius apart, as tasks/strokes.py wants them.
 * @param {number[][]} points @param {number} radius @param {number[]} shape
 */
export function dabs(points, radius, [height, width]) {
  const along = points.flatMap(([x, y], i) => {
    const [fromX, fromY] = points[Math.max(i - 1, 0)];
    const steps = Math.max(1, Math.round(Math.hypot(x - fromX, y - fromY) / radius));
    return Array.from({ length: steps }, (_, k) => [
      Math.min(Math.floor(fromX + ((x - fromX) * (k + 1)) / steps), width - 1),
      Math.min(Math.floor(fromY + ((y - fromY) * (k + 1)) / steps), height - 1),
    ]);
  });
  return [...new Set(along.map(([x, y]) => y * width + x))];
}
