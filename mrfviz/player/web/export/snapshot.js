/** What is on the screen as plain SVG, with no styles or HTML in it, so that any editor opens it. */

import { build, svg } from "../core/shapes.js";

const PAINT = ["fill", "stroke"];
const KEPT = ["opacity", "fill-opacity", "stroke-width", "stroke-linejoin", "stroke-linecap"];
const GEOMETRY = "x y x1 y1 x2 y2 cx cy r rx width height d points href".split(" ");
const CONTROLS = "button:not(table *), select, label, .hint, .tooltip";
const FONT = "'Source Sans Pro', 'Source Sans 3', Helvetica, Arial, sans-serif";

const pen = new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true });
const colours = new Map();

/** Editors know no colour space but rgb(). @param {string} colour */
function plain(colour) {
  if (colour === "none") return colour;
  if (!colours.has(colour)) {
    pen.clearRect(0, 0, 1, 1);
    pen.fillStyle = colour;
    pen.fillRect(0, 0, 1, 1);
    const [r, g, b, a] = pen.getImageData(0, 0, 1, 1).data;
    const alpha = (a / 255).toFixed(2);
    colours.set(
      colour,
      a === 255 ? `rgb(${r},${g},${b})` : a ? `rgba(${r},${g},${b},${alpha})` : "none",
    );
  }
  return colours.get(colour);
}

/** As `checkVisibility()`, which Safari lacks before 17.4. @param {Element} node */
export function rendered(node) {
  return node.getClientRects().length > 0;
}

/** The smallest box around these elements. @param {Element[]} nodes @returns {DOMRect} */
export function around(nodes) {
  const boxes = nodes.map((node) => node.getBoundingClientRect());
  const [left, top] = ["left", "top"].map((side) => Math.min(...boxes.map((box) => box[side])));
  const far = (side) => Math.max(...boxes.map((box) => box[side]));
  return new DOMRect(left, top, far("right") - left, far("bottom") - top);
}

/**
 * @param {Element[]} nodes @param {string} paper the background's colour
 * @returns {{markup: string, width: number, height: number}}
 */
export function snapshot(nodes, paper) {
  const box = around(nodes);
  const [x, y, width, height] = [box.x, box.y, Math.ceil(box.width), Math.ceil(box.height)];
  const root = svg(
    "svg",
    { width, height, viewBox: `${x} ${y} ${width} ${height}`, "font-family": FONT },
    svg("rect", { x, y, width, height, fill: plain(paper) }),
    ...nodes.flatMap(fromPage),
  );
  return { markup: new XMLSerializer().serializeToString(build(root)), width, height };
}

/** @param {Node} node */
function fromPage(node) {
  if (node.nodeType === Node.TEXT_NODE) return words(node);
  if (node.matches(CONTROLS) || !rendered(node)) return [];
  const style = getComputedStyle(node);
  const { x, y, width, height } = node.getBoundingClientRect();
  const [place, zoom] = [{ x, y, width, height }, node.currentCSSZoom ?? 1];
  if (node instanceof SVGSVGElement) {
    const viewBox = node.getAttribute("viewBox") ?? `0 0 ${width / zoom} ${height / zoom}`;
    const preserveAspectRatio = node.getAttribute("preserveAspectRatio");
    return [svg("svg", { ...place, viewBox, preserveAspectRatio }, ...[...node.children].flatMap(fromDrawing))];
  }
  if (node.matches("canvas, img")) {
    const rendering = style.imageRendering === "pixelated" ? "image-rendering:pixelated" : null;
    const href = node.src ?? node.toDataURL();
    const preserveAspectRatio = style.objectFit === "contain" ? null : "none";
    return [svg("image", { ...place, href, preserveAspectRatio, style: rendering })];
  }
  const edge = parseFloat(style.borderLeftWidth);
  const [fill, stroke] = [
    plain(style.backgroundColor),
    edge ? plain(style.borderLeftColor) : "none",
  ];
  const rx = parseFloat(style.borderRadius) || null;
  const back = svg("rect", { ...place, rx, fill, stroke, "stroke-width": edge * zoom });
  const painted = fill !== "none" || stroke !== "none";
  return [painted && back, ...[...node.childNodes].flatMap(fromPage)];
}

/** Each line of a text, fitted to the width that it has on the screen. @param {Text} node */
function words(node) {
  const [style, range, lines] = [getComputedStyle(node.parentElement), new Range(), []];
  for (const { 0: word, index } of node.data.matchAll(/\S+/g)) {
    range.setStart(node, index);
    range.setEnd(node, index + word.length);
    const { left, right, top, height } = range.getBoundingClientRect();
    const line = lines.at(-1);
    if (line?.top === top) Object.assign(line, { right, text: `${line.text} ${word}` });
    else lines.push({ left, right, top, height, text: word });
  }
  const size = parseFloat(style.fontSize) * (node.parentElement.currentCSSZoom ?? 1);
  const look = { "font-size": size, "font-weight": style.fontWeight, fill: plain(style.color) };
  return lines.map(({ left, right, top, height, text }) => {
    const fitted = { textLength: right - left, lengthAdjust: "spacingAndGlyphs" };
    return svg("text", { x: left, y: top + height / 2 + 0.35 * size, ...fitted, ...look }, text);
  });
}

/** @param {SVGElement} node */
function fromDrawing(node) {
  const style = getComputedStyle(node);
  if (style.visibility === "hidden" || node.matches(".grip")) return [];
  const look = Object.fromEntries([
    ...GEOMETRY.map((name) => [name, node.getAttribute(name)]),
    ...PAINT.map((name) => [name, plain(style[name])]),
    ...[...KEPT, "stroke-dasharray", "vector-effect"].map((name) => [name, style.getPropertyValue(name)]),
  ]);
  look.transform = node.getAttribute("transform") ?? style.transform.replace("none", "");
  look.transform ||= null;
  if (node.tagName !== "text")
    return [svg(node.tagName, look, ...[...node.children].flatMap(fromDrawing))];
  Object.assign(look, { "font-size": style.fontSize, "font-weight": style.fontWeight });
  Object.assign(look, { "text-anchor": style.textAnchor, dy: "0.35em" });
  // The reader's font may be wider than the one that the labels were placed for.
  if (node.textContent.length > 2)
    Object.assign(look, {
      textLength: node.getComputedTextLength(),
      lengthAdjust: "spacingAndGlyphs",
    });
  // A halo is a copy beneath the text, since not every editor paints strokes first.
  return [
    look.stroke !== "none" && svg("text", look, node.textContent),
    svg("text", { ...look, stroke: "none" }, node.textContent),
  ];
}
