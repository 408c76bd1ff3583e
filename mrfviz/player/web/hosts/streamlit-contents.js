/** Hosts the list of lessons in a Streamlit component. */

import { contents } from "../lessons/contents.js";
import { button } from "../core/dom.js";

/** The latest call's way back to Python. @type {(name: string, value: string) => void} */
let trigger;

/**
 * Streamlit calls this again on each rerun.
 * @param {{parentElement: HTMLElement, data: import("../lessons/contents.js").Contents,
 *   setTriggerValue: (name: string, value: string) => void}} component
 */
export default function ({ parentElement, data, setTriggerValue }) {
  trigger = setTriggerValue;
  if (parentElement.querySelector(".contents")) return;
  const opener = (/** @type {import("../lessons/contents.js").Card} */ { name, title }) =>
    button(title, title, () => trigger("chosen", name), "");
  parentElement.append(contents(data, opener));
}
