/** The minimum cut of a grid with two labels, by Dinic's method, for a page that has no Python. */

/**
 * A pixel takes label 1 if s can still reach it once the flow is greatest.
 * @param {number} width
 * @param {Float64Array} excess each pixel's cost of label 0, less its cost of label 1. It is used up.
 * @param {Float64Array} residual four arcs for each pixel: right, left, down and up. So is this.
 * @returns {Uint8Array} the labels
 */
export function gridCut(width, excess, residual) {
  const steps = [1, -1, width, -width];
  const [level, next] = [new Int32Array(excess.length), new Uint8Array(excess.length)];

  /** Number the pixels by their distance from s, and say whether t can be reached. */
  function search() {
    /** @type {number[]} */
    const queue = [];
    excess.forEach((spare, p) => (level[p] = spare > 0 ? Math.sign(queue.push(p)) : 0));
    for (const p of queue) {
      for (let arc = 0; arc < 4; arc++) {
        const q = p + steps[arc];
        if (!residual[4 * p + arc] || level[q]) continue;
        level[q] = level[p] + 1;
        queue.push(q);
      }
    }
    return queue.some((p) => excess[p] < 0);
  }

  /** Send up to `most` from p to t, always one level further. @param {number} p @param {number} most @returns {number} */
  function push(p, most) {
    let sent = Math.min(most, Math.max(-excess[p], 0));
    excess[p] += sent;
    while (sent < most && next[p] < 4) {
      const [arc, q] = [next[p], p + steps[next[p]]];
      const open = residual[4 * p + arc] && level[q] === level[p] + 1;
      const flow = open ? push(q, Math.min(most - sent, residual[4 * p + arc])) : 0;
      if (flow) {
        residual[4 * p + arc] -= flow;
        residual[4 * q + (arc ^ 1)] += flow;
        sent += flow;
      }
      if (sent < most) next[p]++;
    }
    return sent;
  }

  while (search()) {
    next.fill(0);
    for (let p = 0; p < level.length; p++) if (level[p] === 1) excess[p] -= push(p, excess[p]);
  }
  return Uint8Array.from(level, (distance) => Math.sign(distance));
}
