/** A lesson's text, which Python has parsed into a tree of harmless elements. See markup.py. */

import { Shape } from "../core/shapes.js";

/** @typedef {string | [string, Record<string, string>, ...Tree[]]} Tree */

/** @param {Tree} tree @param {"html" | "math"} space @returns {Shape | string} */
export function prose(tree, space = "html") {
  if (typeof tree === "string") return tree;
  const [tag, attributes, ...children] = tree;
  const inner = tag === "math" ? "math" : space;
  return new Shape(
    inner,
    tag,
    attributes,
    children.map((child) => prose(child, inner)),
  );
}
