/** The previous run, as it stays behind the curves of the next. See ghosts.py. */

/**
 * @typedef {{values: Record<string, unknown>, start: {energy: number | null},
 *   was: Record<string, {legend: string, sentence: string}>}} Scene
 */

/** @param {Scene} previous @param {object[]} rows @param {Scene} scene the run that replaces it */
export function ghostOf(previous, rows, scene) {
  const differs = (/** @type {string} */ key) => previous.values[key] !== scene.values[key];
  const keys = Object.keys({ ...previous.was, ...scene.was }).filter(differs);
  // After a restart of the server, or a change that no curve feels, the same run is made again.
  if (!keys.length && JSON.stringify(previous.start) === JSON.stringify(scene.start)) return null;
  // A setting that only one of the runs has came with another, as L comes with its solver.
  const changed = keys.flatMap((key) => (scene.was[key] && previous.was[key]) || []);
  const legends = new Set(changed.map(({ legend }) => legend));
  return {
    rows: [previous.start, ...rows],
    text: legends.size === 1 ? [...legends][0] : "previous run",
    hint: ["The previous run.", ...changed.map(({ sentence }) => sentence)].join(" "),
  };
}
