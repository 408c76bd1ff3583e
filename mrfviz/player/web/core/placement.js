/** Puts labels where they cover neither each other nor anything reserved. */

export class Placement {
  #taken = [];

  /** @param {number} width @param {number} height */
  constructor(width, height) {
    this.width = width;
    this.height = height;
  }

  /** @param {number} x @param {number} y @param {number} width @param {number} height */
  reserve(x, y, width, height) {
    this.#taken.push([x, y, width, height]);
  }

  /**
   * The first free spot for a label's centre, or null if it has to be left to the tooltip.
   * @param {string} content @param {number[][]} spots @returns {number[] | null}
   */
  place(content, spots) {
    const [width, height] = [labelWidth(content), 14];
    const spot = spots.find(
      ([x, y]) =>
        Math.abs(x - this.width / 2) <= (this.width - width) / 2 &&
        Math.abs(y - this.height / 2) <= (this.height - height) / 2 &&
        this.#taken.every(
          ([u, v, w, h]) =>
            Math.abs(x - u) >= (width + w) / 2 || Math.abs(y - v) >= (height + h) / 2,
        ),
    );
    if (spot) this.reserve(spot[0], spot[1], width, height);
    return spot ?? null;
  }
}

/** An estimate, since measuring each label would force a layout. @param {string} content */
export function labelWidth(content) {
  return 7.2 * content.length + 3;
}
