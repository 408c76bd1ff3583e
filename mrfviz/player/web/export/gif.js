/** Writes an animated GIF, which no browser can. Each frame stores only the pixels that changed. */

const CLEAR = 256;
const END = 257;
const UNCHANGED = 255;
const EXACT = 64;

/** @param {number} value */
const short = (value) => [value & 255, value >> 8];
/** @param {string} text */
const ascii = (text) => [...text].map((letter) => letter.charCodeAt(0));
/** @param {number} pixel */
const rgb = (pixel) => [0, 8, 16].map((shift) => (pixel >> shift) & 255);

export class Gif {
  #parts = [];
  #last = null;

  /** @param {number} width @param {number} height */
  constructor(width, height) {
    this.size = [...short(width), ...short(height)];
    const forever = [0x21, 0xff, 11, ...ascii("NETSCAPE2.0"), 3, 1, 0, 0, 0];
    this.#parts.push(Uint8Array.of(...ascii("GIF89a"), ...this.size, 0x70, 0, 0, ...forever));
  }

  /** @param {ImageData} image @param {number} milliseconds */
  add(image, milliseconds) {
    const pixels = new Uint32Array(image.data.buffer);
    const { table, indices } = indexed(pixels, this.#last);
    this.#last = pixels;
    const timing = [0x21, 0xf9, 4, 0b101, ...short(Math.round(milliseconds / 10)), UNCHANGED, 0];
    this.#parts.push(Uint8Array.of(...timing, 0x2c, 0, 0, 0, 0, ...this.size, 0x87, ...table, 8));
    const data = compressed(indices);
    for (let at = 0; at < data.length; at += 255) {
      const block = data.slice(at, at + 255);
      this.#parts.push(Uint8Array.of(block.length, ...block));
    }
    this.#parts.push(Uint8Array.of(0));
  }

  blob() {
    return new Blob([...this.#parts, Uint8Array.of(0x3b)], { type: "image/gif" });
  }
}

/** A palette for the changed pixels, and each pixel's nearest entry. */
function indexed(pixels, last) {
  const counts = new Map();
  pixels.forEach(
    (pixel, i) => pixel === last?.[i] || counts.set(pixel, (counts.get(pixel) ?? 0) + 1),
  );
  const used = [...counts.keys()].sort((a, b) => counts.get(b) - counts.get(a));
  // Flat areas keep their exact colour, or what moved would leave a ghost. The rest spread out.
  const chosen = new Set(used.slice(0, EXACT));
  for (const mask of [0xc0c0c0, 0xe0e0e0, 0xf0f0f0, 0xf8f8f8]) {
    const covered = new Set([...chosen].map((pixel) => pixel & mask));
    for (const pixel of used) {
      if (chosen.size < UNCHANGED && !covered.has(pixel & mask)) chosen.add(pixel);
      covered.add(pixel & mask);
    }
  }
  const colours = [...chosen].map(rgb);
  const nearest = (pixel) => {
    const [r, g, b] = rgb(pixel);
    const apart = colours.map((c) => (c[0] - r) ** 2 + (c[1] - g) ** 2 + (c[2] - b) ** 2);
    return apart.indexOf(Math.min(...apart));
  };
  const entries = new Map(used.map((pixel) => [pixel, nearest(pixel)]));
  const [table, indices] = [new Uint8Array(768), new Uint8Array(pixels.length)];
  table.set(colours.flat());
  pixels.forEach((pixel, i) => (indices[i] = pixel === last?.[i] ? UNCHANGED : entries.get(pixel)));
  return { table, indices };
}

/** LZW, with codes of 9 to 12 bits. @param {Uint8Array} indices @returns {number[]} */
function compressed(indices) {
  const [bytes, codes] = [[], new Uint16Array(4096 * 256)];
  let [width, next, held, bits] = [9, END + 1, 0, 0];
  const write = (code) => {
    held |= code << bits;
    for (bits += width; bits >= 8; bits -= 8, held >>= 8) bytes.push(held & 255);
    if (next === 1 << width && width < 12) width++;
  };
  write(CLEAR);
  let prefix = indices[0];
  for (let i = 1; i < indices.length; i++) {
    const key = (prefix << 8) | indices[i];
    if (codes[key]) {
      prefix = codes[key];
      continue;
    }
    write(prefix);
    if (next < 4096) codes[key] = next++;
    else {
      write(CLEAR);
      codes.fill(0);
      [width, next] = [9, END + 1];
    }
    prefix = indices[i];
  }
  write(prefix);
  write(END);
  return bits ? [...bytes, held] : bytes;
}
