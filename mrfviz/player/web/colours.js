/** Label colours: ordered, safe for colour-blind viewers, and the same in every panel. */

const STOPS = {
  viridis: [
    [68, 1, 84],
    [71, 45, 123],
    [59, 82, 139],
    [44, 114, 142],
    [33, 145, 140],
    [40, 174, 128],
    [94, 201, 98],
    [173, 220, 48],
    [253, 231, 37],
  ],
  grey: [
    [0, 0, 0],
    [255, 255, 255],
  ],
};

/** @typedef {{rgb: number[], fill: string, ink: string}} Colour */

/** @param {"viridis" | "grey"} name @param {number} count @returns {Colour[]} */
export function palette(name, count) {
  const stops = STOPS[name];
  return Array.from({ length: count }, (_, label) => {
    const at = (label / Math.max(count - 1, 1)) * (stops.length - 1);
    const i = Math.min(Math.floor(at), stops.length - 2);
    const rgb = stops[i].map((from, c) => Math.round(from + (stops[i + 1][c] - from) * (at - i)));
    const light = 0.299 * rgb[0] + 0.587 * rgb[1] + 0.114 * rgb[2] > 125;
    return { rgb, fill: `rgb(${rgb})`, ink: light ? "#000" : "#fff" };
  });
}
