/** What a picture can show, each as pixels. Twice the picture's size, so an outline hides half a pixel. */

/** @typedef {import("../../core/colours.js").Colour} Colour @typedef {ArrayLike<number>} Values */

/** With more than this share of pixels on a rim, outlines would hide the picture. */
const SPECKLED = 0.15;
const TINT = 0.45;

/** @param {number[]} rgb */
export function pack([r, g, b]) {
  return (0xff000000 | (b << 16) | (g << 8) | r) >>> 0;
}

/** @param {number[]} shape @param {(p: number) => number} fill a pixel's packed colour */
function filled([height, width], fill) {
  const image = new ImageData(2 * width, 2 * height);
  const pixels = new Uint32Array(image.data.buffer);
  for (let y = 0, p = 0; y < height; y++) {
    for (let at = 4 * y * width, end = at + 2 * width; at < end; at += 2, p++) {
      const below = at + 2 * width;
      pixels[at] = pixels[at + 1] = pixels[below] = pixels[below + 1] = fill(p);
    }
  }
  return image;
}

/**
 * Colour each side of a pixel that faces another region.
 * @param {ImageData} image @param {Values} regions
 * @param {(number | undefined)[]} inks each region's packed colour, if it is outlined
 */
function outline(image, regions, inks) {
  const [height, width] = [image.height / 2, image.width / 2];
  const pixels = new Uint32Array(image.data.buffer);
  for (let y = 0, p = 0; y < height; y++) {
    for (let x = 0; x < width; x++, p++) {
      const own = regions[p];
      const ink = inks[own];
      if (ink === undefined) continue;
      const at = 4 * y * width + 2 * x;
      const below = at + 2 * width;
      if (x > 0 && regions[p - 1] !== own) pixels[at] = pixels[below] = ink;
      if (x < width - 1 && regions[p + 1] !== own) pixels[at + 1] = pixels[below + 1] = ink;
      if (y > 0 && regions[p - width] !== own) pixels[at] = pixels[at + 1] = ink;
      if (y < height - 1 && regions[p + width] !== own) pixels[below] = pixels[below + 1] = ink;
    }
  }
  return image;
}

/** Each pixel in its label's colour, and hatched if it has none. @param {number[]} shape @param {Values} labels @param {Colour[]} colours */
export function coloured(shape, labels, colours) {
  const [fills, width] = [colours.map(({ rgb }) => pack(rgb)), shape[1]];
  const hatch = [pack([150, 110, 130]), pack([190, 160, 175])];
  return filled(shape, (p) => fills[labels[p]] ?? hatch[(((p % width) + p / width) >> 1) & 1]);
}

/** The labels in grey, and red where `amounts`, on 0..255, are high. @param {number[]} shape @param {Values} labels @param {number} count @param {Values} amounts */
export function heated(shape, labels, count, amounts) {
  return filled(shape, (p) => {
    const [grey, heat] = [20 + (110 * labels[p]) / count, Math.sqrt(amounts[p] / 255)];
    return pack([grey + (255 - grey) * heat, grey + (70 - grey) * heat, grey * (1 - heat)]);
  });
}

/** A photograph with each region tinted and outlined. @param {ImageData} photo @param {Values} labels @param {Colour[]} colours */
export function overPhoto({ data, width, height }, labels, colours) {
  const image = filled([height, width], (p) => {
    const [r, g, b] = colours[labels[p]].rgb;
    const at = 4 * p;
    return pack([
      data[at] + (r - data[at]) * TINT,
      data[at + 1] + (g - data[at + 1]) * TINT,
      data[at + 2] + (b - data[at + 2]) * TINT,
    ]);
  });
  return outline(image, labels, colours.map(() => pack([255, 255, 255])));
}

/**
 * Outline in red what a move changed.
 * @param {ImageData} image @param {Values} labels @param {Values} before
 * @returns {boolean} false if the changes are too scattered for that
 */
export function outlineChanges(image, labels, before) {
  const moved = new Uint8Array(labels.length);
  let rims = 0;
  for (let p = 0; p < moved.length; p++) {
    moved[p] = Number(labels[p] !== before[p]);
    if (p) rims += moved[p] ^ moved[p - 1];
  }
  if (rims >= moved.length * SPECKLED) return false;
  outline(image, moved, [undefined, pack([255, 60, 60])]);
  return true;
}

/** Scribbles in their classes' colours with a dark rim, and clear elsewhere. @param {number[]} shape @param {Values} classes @param {Colour[]} colours */
export function scribbled(shape, classes, colours) {
  const fills = [0, ...colours.map(({ rgb }) => pack(rgb))];
  return outline(filled(shape, (p) => fills[classes[p]]), classes, [pack([20, 20, 20])]);
}

/** A canvas that is not on the page, and its pen. @param {number} width @param {number} height */
export function sheet(width, height) {
  const canvas = Object.assign(document.createElement("canvas"), { width, height });
  return /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
}

/** Pixels in a form that `drawImage` takes. @param {ImageData} image */
export function drawable(image) {
  const context = sheet(image.width, image.height);
  context.putImageData(image, 0, 0);
  return context.canvas;
}

/** Grey values or RGB as an image of their own size. @param {number[]} shape @param {Values} values */
export function photoOf([height, width], values) {
  const [image, each] = [new ImageData(width, height), values.length / (height * width)];
  const pixels = new Uint32Array(image.data.buffer);
  for (let p = 0; p < pixels.length; p++) pixels[p] = pack([0, 1, 2].map((k) => values[p * each + (k % each)]));
  return image;
}

/** A loaded image's pixels, at the picture's size. @param {CanvasImageSource} image @param {number[]} shape */
export function pixelsOf(image, [height, width]) {
  const context = sheet(width, height);
  context.drawImage(image, 0, 0, width, height);
  return context.getImageData(0, 0, width, height);
}

/**
 * Size a canvas for the screen, and draw layers on it, as far as they are in view.
 * @param {HTMLCanvasElement} canvas @param {number[]} size its width and height on the page
 * @param {import("./zoom.js").Zoom} zoom @param {(CanvasImageSource | null)[]} layers
 */
export function compose(canvas, size, zoom, layers) {
  const [width, height] = size.map((length) => Math.ceil(length * Math.max(devicePixelRatio, 2)));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  context.reset();
  zoom.transform(context);
  context.imageSmoothingEnabled = width < 2 * zoom.span[0];
  for (const layer of layers) if (layer) context.drawImage(layer, 0, 0, zoom.shape[1], zoom.shape[0]);
  return context;
}
