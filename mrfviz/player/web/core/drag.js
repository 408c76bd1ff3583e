/** Dragging by mouse, pen or finger, for things that are redrawn while they are held. */

/** A press that moves less than this many pixels is a tap. */
const SLOP = 4;

/**
 * @typedef {object} Grip what to do with a press
 * @property {(dx: number, dy: number, event: PointerEvent) => void} [move] in the drawing's pixels
 * @property {(event: PointerEvent) => void} [end] after a drag
 * @property {() => void} [tap]
 */

/**
 * @param {HTMLElement} holder stays in the page, so it is what keeps the pointer
 * @param {(target: HTMLElement) => Grip | null} grip
 * @param {string} held a selector for what a finger drags, where it would otherwise scroll the page
 */
export function onDrag(holder, grip, held = "") {
  holder.addEventListener("pointerdown", (down) => {
    const actions = !down.button && grip(/** @type {HTMLElement} */ (down.target));
    if (!actions) return;
    down.preventDefault();
    holder.setPointerCapture(down.pointerId);
    const [listening, zoom] = [new AbortController(), holder.currentCSSZoom ?? 1];
    let dragged = false;
    const follow = (/** @type {PointerEvent} */ event) => {
      if (event.pointerId !== down.pointerId) return;
      const [dx, dy] = [event.clientX - down.clientX, event.clientY - down.clientY];
      if (event.type === "pointermove") {
        dragged ||= Math.hypot(dx, dy) > SLOP;
        if (dragged) actions.move?.(dx / zoom, dy / zoom, event);
        return;
      }
      listening.abort();
      if (dragged) actions.end?.(event);
      else if (event.type === "pointerup") actions.tap?.();
    };
    for (const name of /** @type {const} */ (["pointermove", "pointerup", "pointercancel"]))
      holder.addEventListener(name, follow, { signal: listening.signal });
  });
  // Not every browser honours touch-action on the parts of a drawing.
  const hold = (/** @type {TouchEvent} */ event) =>
    /** @type {Element} */ (event.target).closest(held) && event.preventDefault();
  if (held) holder.addEventListener("touchstart", hold, { passive: false });
}
