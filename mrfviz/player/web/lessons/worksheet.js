/** A sheet of exercises to print. Its graphs are drawn as the player draws them. */

import { button, element } from "../core/dom.js";
import { Drawing } from "../panels/graph/graph-drawing.js";
import { GraphLayout } from "../panels/graph/graph-layout.js";
import { minimumCut } from "../panels/graph/guessed-cut.js";
import { prose } from "./prose.js";
import { Shape, patch } from "../core/shapes.js";

// In pixels: a figure's width where there is room, the sheet's margins, and the height for each state of a pixel.
const [WIDTH, MARGINS, BAND] = [620, 32, 110];

/** @param {import("./prose.js").Tree} tree */
function drawn(tree) {
  if (typeof tree === "string" || tree[0] === "math") return prose(tree);
  const [tag, attributes, ...children] = tree;
  if (tag !== "graph") return new Shape("html", tag, attributes, children.map(drawn));
  const { graph, stage } = attributes;
  const marks = { cut: stage.reveal === "cut" ? minimumCut(graph) : null, guess: null, carriers: null };
  const width = Math.min(WIDTH, document.body.clientWidth - MARGINS);
  return new Drawing(new GraphLayout(graph, width, BAND * graph.bands.length), stage, marks).draw(new Set());
}

/** @param {HTMLElement} main @param {{title: string, articles: import("./prose.js").Tree[]}} data */
export default function (main, { title, articles }) {
  const body = element("div");
  patch(body, articles.map(drawn));
  const parts = [element("h1", {}, title), button("Print", "Print", () => print()), body];
  main.append(element("div", { class: "worksheet" }, element("div", { class: "player" }, ...parts)));
}
