/** A finger's forms of what a mouse and the keys do. */

const SWIPE_PIXELS = 50;
/** @type {Record<string, string>} */
const TAPS = { Click: "Tap", click: "tap", Hover: "Tap", hover: "tap" };

export function byTouch() {
  return matchMedia("(pointer: coarse)").matches;
}

/** A hint as it reads on this device: "Click" becomes "Tap". @param {string} hint */
export function forDevice(hint) {
  return byTouch() ? hint.replace(/\b([Cc]lick|[Hh]over)( on| over)?\b/g, (_, verb) => TAPS[verb]) : hint;
}

/** @param {HTMLElement} node @param {(direction: 1 | -1) => void} action 1 is a swipe to the left */
export function onSwipe(node, action) {
  let start = [0, 0];
  node.addEventListener("pointerdown", ({ clientX, clientY }) => (start = [clientX, clientY]));
  node.addEventListener("pointerup", ({ clientX, clientY, pointerType }) => {
    const [across, down] = [start[0] - clientX, start[1] - clientY];
    if (pointerType === "touch" && Math.abs(across) > Math.max(SWIPE_PIXELS, Math.abs(down)))
      action(across > 0 ? 1 : -1);
  });
}
