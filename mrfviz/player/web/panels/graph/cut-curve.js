/**
 * A cut as one curve from the left of the graph to its right, with the side of s above it.
 *
 * The plane is divided into a cell for each row and column of nodes, with thin seams between them.
 * Each cell gets a side, and islands are joined to their terminal along the seams. Once both sides
 * are connected, the border between them is a single curve.
 */

/** @typedef {[number, number]} Point */
/** @typedef {{x: number, y: number, side: boolean | undefined}} Site a node, and whether it is with s */
/** @typedef {{left: number, right: number, top: number, bottom: number}} Bounds the outer seams */

const SEAM = 3.5;

/** The corners of the curve. @param {Site[]} sites @param {Bounds} bounds @returns {Point[]} */
export function cutCorners(sites, { left, right, top, bottom }) {
  /** @param {"x" | "y"} axis */
  const lines = (axis) => [...new Set(sites.map((site) => site[axis]))].sort((a, b) => a - b);
  const [xs, ys] = [lines("x"), lines("y")];
  const grid = new Grid(borders(xs, left, right), [-1e4, ...borders(ys, top, bottom), 1e4]);
  for (const { x, y, side } of sites)
    if (side !== undefined) grid.pin(2 * xs.indexOf(x) + 1, 2 * ys.indexOf(y) + 2, side);
  grid.fill();
  if (!grid.connect()) grid.comb();
  return grid.border();
}

/** The edges of the cells: seam, cell, seam, … @param {number[]} at @param {number} low @param {number} high */
function borders(at, low, high) {
  const seams = [low, ...at.slice(1).map((next, i) => (at[i] + next) / 2), high];
  return seams.flatMap((seam) => [seam - SEAM, seam + SEAM]);
}

class Grid {
  /** The top row belongs to s, and the bottom row to t. @param {number[]} xs @param {number[]} ys */
  constructor(xs, ys) {
    this.xs = xs;
    this.ys = ys;
    this.width = xs.length - 1;
    this.height = ys.length - 1;
    this.side = new Uint8Array(this.width * this.height);
    this.pinned = new Uint8Array(this.side.length);
    for (let i = 0; i < this.width; i++) {
      this.pin(i, 0, true);
      this.pin(i, this.height - 1, false);
    }
  }

  /** @param {number} i @param {number} j @param {boolean} side */
  pin(i, j, side) {
    this.side[j * this.width + i] = Number(side);
    this.pinned[j * this.width + i] = 1;
  }

  /** Give a side to the cells that have no node, and then to the seams. */
  fill() {
    const { width, height, side, pinned } = this;
    /** The nearest pinned cell within `count` steps, as [distance, side]. */
    const seen = (/** @type {number[]} */ [cell, step, count]) => {
      for (let k = 1; k <= count; k++)
        if (pinned[cell + k * step]) return [k, side[cell + k * step]];
      return [Infinity, 0];
    };
    for (let j = 2; j < height - 1; j += 2) {
      for (let i = 1, cell = j * width + 1; i < width; i += 2, cell += 2) {
        if (pinned[cell]) continue;
        const [up, down] = [seen([cell, -width, j]), seen([cell, width, height - 1 - j])];
        const [left, right] = [seen([cell, -1, i]), seen([cell, 1, width - 1 - i])];
        const [beside, upright] = [
          left[0] <= right[0] ? left : right,
          up[0] <= down[0] ? up : down,
        ];
        // Between two nodes of one side it joins them, and otherwise it goes with its row.
        const settled = up[1] === down[1] || beside[0] === Infinity;
        side[cell] = (settled ? upright : beside)[1];
      }
    }
    for (let j = 1; j < height - 1; j += 2)
      for (let cell = j * width + 1; cell < (j + 1) * width; cell += 2)
        side[cell] = side[cell - width] | side[cell + width];
    for (let j = 1; j < height - 1; j++)
      for (let i = 0; i < width; i += 2)
        side[j * width + i] =
          side[j * width + (i ? i - 1 : 1)] & side[j * width + (i + 1 < width ? i + 1 : i - 1)];
  }

  /** Join every island to its terminal. False if the two sides keep getting in each other's way. */
  connect() {
    const dug = new Uint8Array(this.side.length);
    for (let tries = 0; tries < 60; tries++) {
      const stranded = [1, 0].map((side) => this.#stranded(side)).find(Boolean);
      if (!stranded) return true;
      const { side, island, mainland } = stranded;
      // An island with no node on it is only a scrap of seam.
      const scrap = !island.some((cell) => this.pinned[cell]);
      for (const cell of scrap ? island : this.#corridor(island, mainland, side, dug)) {
        if (this.side[cell] !== side) dug[cell]++;
        this.side[cell] = scrap ? 1 - side : side;
      }
    }
    return false;
  }

  /** Always one curve, though a long one: the upright seams belong to s and t in turn. */
  comb() {
    for (let cell = 0; cell < this.side.length; cell++) {
      const i = cell % this.width;
      if (!this.pinned[cell]) this.side[cell] = Number(i % 4 === 0);
    }
  }

  /** @param {number} cell */
  #neighbours(cell) {
    const { width } = this;
    const beside = [cell % width ? cell - 1 : -1, (cell + 1) % width ? cell + 1 : -1];
    return [cell - width, cell + width, ...beside].filter((n) => n >= 0 && n < this.side.length);
  }

  /** @param {number} start */
  #region(start) {
    const region = new Set([start]);
    for (const cell of region)
      for (const next of this.#neighbours(cell))
        if (this.side[next] === this.side[start]) region.add(next);
    return region;
  }

  /** @param {number} side */
  #stranded(side) {
    const mainland = this.#region(side ? 0 : this.side.length - 1);
    const lost = this.side.findIndex((own, cell) => own === side && !mainland.has(cell));
    return lost < 0 ? null : { side, mainland, island: [...this.#region(lost)] };
  }

  /**
   * The way from an island to the mainland that takes least from the other side.
   * @param {number[]} island @param {Set<number>} mainland @param {number} side
   * @param {Uint8Array} dug how often each cell has changed hands, which makes it dearer
   */
  #corridor(island, mainland, side, dug) {
    const { xs, ys, width } = this;
    const cost = new Float64Array(this.side.length).fill(Infinity);
    const from = new Int32Array(cost.length).fill(-1);
    for (const cell of island) cost[cell] = 0;
    const queue = [...island];
    for (const cell of queue) {
      for (const next of mainland.has(cell) ? [] : this.#neighbours(cell)) {
        const [i, j, own] = [next % width, Math.floor(next / width), this.side[next] === side];
        // Seams overlap in a crowded drawing, and a negative cost would never settle.
        const area = Math.abs((xs[i + 1] - xs[i]) * (ys[j + 1] - ys[j]));
        const reached = cost[cell] + (own ? 1 : area + 5000 * dug[next]);
        if ((this.pinned[next] && !own) || reached >= cost[next]) continue;
        [cost[next], from[next]] = [reached, cell];
        queue.push(next);
      }
    }
    const way = [[...mainland].reduce((a, b) => (cost[b] < cost[a] ? b : a))];
    while (from[way[0]] >= 0) way.unshift(from[way[0]]);
    return way;
  }

  /** Walk from the left wall to the right, keeping s on the left hand. @returns {Point[]} */
  border() {
    const { xs, ys, width, side } = this;
    /** The cell ahead of a corner, to the left (1) or the right (−1). */
    const ahead = (/** @type {number} */ hand) =>
      side[(j + (dj - hand * di - 1) / 2) * width + i + (di + hand * dj - 1) / 2];
    let [i, j, di, dj] = [0, 1, 1, 0];
    while (side[j * width]) j++;
    /** @type {Point[]} */
    const corners = [[xs[0], ys[j]]];
    for (i = 1; i < width; [i, j] = [i + di, j + dj]) {
      const turn = ahead(-1) ? -1 : ahead(1) ? 0 : 1;
      if (!turn) continue;
      corners.push([xs[i], ys[j]]);
      [di, dj] = [turn * dj, -turn * di];
    }
    return [...corners, [xs[width], ys[j]]];
  }
}

/**
 * A path through these corners, with each rounded off.
 * @param {Point[]} corners @param {number} radius @returns {string}
 */
export function rounded(corners, radius) {
  /** @param {Point} corner @param {Point} other */
  const towards = ([x, y], [u, v]) => {
    const share = Math.min(0.5, radius / Math.hypot(u - x, v - y));
    return `${(x + (u - x) * share).toFixed(1)},${(y + (v - y) * share).toFixed(1)}`;
  };
  const spelled = corners.map((corner) => corner.map((at) => at.toFixed(1)).join(","));
  const bends = corners.slice(1, -1).map((corner, i) => {
    return `L${towards(corner, corners[i])}Q${spelled[i + 1]} ${towards(corner, corners[i + 2])}`;
  });
  return `M${spelled[0]}${bends.join("")}L${spelled.at(-1)}`;
}
