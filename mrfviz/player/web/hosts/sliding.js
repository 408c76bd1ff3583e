/** The picture follows a slider of the sidebar. Streamlit itself reports one only on its release. */

import { element } from "../core/dom.js";

/** The settings that shape a term's cost, in the class that `workarounds.bound` gives a widget. */
const FOLLOWED = /st-key-setting-(M|weight|kappa|lam|tau|sigma|clique-weight|m)--/;

/** @param {any} player */
export function followSliders(player) {
  /** @type {{key: string, slider: HTMLInputElement, began: string, shown: string} | null} */
  let drag = null;
  let busy = false;

  /** One preview is asked for at a time, and the next is of wherever the slider is by then. */
  async function follow() {
    if (busy) return;
    busy = true;
    while (drag && drag.shown !== drag.slider.value && player.root.isConnected) {
      drag.shown = drag.slider.value;
      await player.preview.show({ [drag.key]: drag.shown });
    }
    busy = false;
  }

  // Streamlit sets the value some time after the pointer has moved, and fires no event for it.
  const moves = new MutationObserver(follow);

  /** @param {PointerEvent} event */
  function grab({ target }) {
    const widget = target instanceof Element && target.closest('[class*="st-key-setting-"]');
    if (!widget || !player.root.isConnected || !player.feed.scene?.image) return;
    const [key, slider] = [widget.className.match(FOLLOWED)?.[1], widget.querySelector("input")];
    if (!key || !slider) return;
    drag = { key, slider, began: slider.value, shown: slider.value };
    moves.observe(slider, { attributes: true });
  }

  function release() {
    // A slider that ends where it began starts no run, so nothing else would replace its preview.
    if (drag && drag.slider.value === drag.began) {
      player.preview.show({});
      player.update();
    }
    drag = null;
    moves.disconnect();
  }

  document.addEventListener("pointerdown", grab, true);
  for (const name of ["pointerup", "pointercancel"]) document.addEventListener(name, release, true);

  const mark = element("span", { class: "preview-mark", role: "status", "aria-label": "Preview" });
  mark.textContent = "Preview: not the solver's result";
  player.listen("drawn", () => {
    const [on, picture] = [Boolean(player.preview.labels), player.root.querySelector(".picture .main")];
    player.root.classList.toggle("previewing", on);
    if (!on) mark.remove();
    else if (mark.parentNode !== picture) picture?.append(mark);
  });
}
