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

/** @param {number[]} rgb @returns {Colour} */
function colour(rgb) {
  const light = 0.299 * rgb[0] + 0.587 * rgb[1] + 0.114 * rgb[2] > 125;
  return { rgb, fill: `rgb(${rgb})`, ink: light ? "#000" : "#fff" };
}

/** @param {{palette: string | number[][], labels: number, occluded: boolean}} scene @returns {Colour[]} */
export function palette({ palette: given, labels, occluded }) {
  if (Array.isArray(given)) return given.map(colour);
  const [stops, count] = [STOPS[given], labels - occluded];
  return Array.from({ length: labels }, (_, label) => {
    if (label === count) return colour([255, 255, 255]);
    const at = (label / Math.max(count - 1, 1)) * (stops.length - 1);
    const i = Math.min(Math.floor(at), stops.length - 2);
    return colour(
      stops[i].map((from, c) => Math.round(from + (stops[i + 1][c] - from) * (at - i))),
    );
  });
}

/** Registered, the theme's colours are mixed once and not for every element that uses them. */
export function registerTheme() {
  for (const name of "paper text quiet faint rule wash blue red green amber violet".split(" ")) {
    const property = { syntax: "<color>", inherits: true, initialValue: "gray" };
    try {
      CSS.registerProperty({ name: `--mrf-${name}`, ...property });
    } catch {
      // Another player on the page has registered it.
    }
  }
}
