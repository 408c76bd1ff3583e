/** Keeps the place in the page's address, so that a reload or a link returns to it. */

const SETTLE_MS = 150;
let timer = 0;
/** What is still to be written. */
let waiting = () => {};

/** @typedef {{panels: string[], predict: boolean}} Look no panels means the usual ones */

/** A panel's name in an address. @param {string} name */
export function slug(name) {
  return name.toLowerCase().replaceAll(" ", "-");
}

/** @param {Look} look */
export function spellLook({ panels, predict }) {
  return { panels: panels.join("."), predict: predict ? 1 : "" };
}

/** @param {URLSearchParams} keys @returns {Look} */
export function readLook(keys) {
  const panels = (keys.get("panels") ?? "").split(/[.,]/).filter(Boolean);
  return { panels, predict: keys.get("predict") === "1" };
}

/** Bring the address up to date now, since it is about to be read. */
export function flush() {
  if (timer) waiting();
}

/** As `Place.spelled` in place.py. @param {import("../core/player.js").Place} place */
export function spell({ move, phase, path, lens, slices = "" }) {
  return {
    move: move < 0 ? "last" : move || "",
    phase,
    path: path || "",
    lens: lens < 0 ? "" : lens,
    slices,
  };
}

/** @param {URLSearchParams} keys @returns {import("../core/player.js").Place} */
export function read(keys) {
  const whole = (key, otherwise) => (/^\d{1,9}$/.test(keys.get(key)) ? +keys.get(key) : otherwise);
  const move = keys.get("move") === "last" ? -1 : whole("move", 0);
  const [phase, slices] = ["phase", "slices"].map((key) => keys.get(key) ?? "");
  return { move, phase, path: whole("path", 0), lens: whole("lens", -1), slices };
}

/** @param {"search" | "hash"} part */
export function keysOf(part) {
  return new URLSearchParams(location[part].slice(1));
}

/**
 * Set these keys, and drop the empty ones. Browsers limit how often, so a burst is written once.
 * @param {"search" | "hash"} part @param {Record<string, string | number>} values
 * @param {Element} owner nothing is written once it has left the page
 */
export function write(part, values, owner) {
  const apply = () => {
    if (!owner.isConnected || location.protocol === "about:") return;
    const [url, keys] = [new URL(location.href), keysOf(part)];
    for (const [key, value] of Object.entries(values)) {
      if (value === "") keys.delete(key);
      else keys.set(key, value);
    }
    if (String(keys) === String(keysOf(part))) return;
    url[part] = keys;
    history.replaceState(history.state, "", url);
  };
  waiting = apply;
  if (!timer) apply();
  clearTimeout(timer);
  timer = setTimeout(() => {
    timer = 0;
    apply();
  }, SETTLE_MS);
}
