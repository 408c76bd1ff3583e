/** Hosts a comparison by itself in a Streamlit component, for two cells of the Tune page. */

import { registerTheme } from "../core/colours.js";
import { Comparison } from "../panels/comparison.js";
import { button, element, panel } from "../core/dom.js";

registerTheme();

/** @typedef {{comparison: Comparison, close: () => void}} Pair */
/** @type {WeakMap<Node, Pair>} */
const pairs = new WeakMap();

/** @param {Node} parent @returns {Pair} */
function mount(parent) {
  const { root: region, tools, body, footer } = panel("Comparison");
  const root = element("div", { class: "player pair" }, region);
  const pair = { comparison: new Comparison(() => root), close: () => {} };
  const { comparison } = pair;
  comparison.errorsBox.checked = true;
  region.classList.add("comparison");
  tools.append(...comparison.tools, button("Let go of A and B", "✕", () => pair.close()));
  body.append(comparison.grid);
  footer.append(comparison.verdict);
  parent.appendChild(root);
  new ResizeObserver(([{ contentRect }]) =>
    comparison.resize([contentRect.width, contentRect.height]),
  ).observe(body);
  root.scrollIntoView({ block: "nearest" });
  return pair;
}

/**
 * @param {{parentElement: Node, data: import("../panels/comparison.js").Compared,
 *   setTriggerValue: (name: string, value: boolean) => void}} component
 */
export default function ({ parentElement, data, setTriggerValue }) {
  const pair = pairs.get(parentElement) ?? mount(parentElement);
  pairs.set(parentElement, pair);
  pair.close = () => setTriggerValue("close", true);
  pair.comparison.show(data);
}
