/**
 * Drawings are described as plain objects and patched into the page. Touching only what differs
 * keeps hover and focus, lets transitions run, and makes a step several times quicker to paint.
 */

const NAMESPACES = {
  svg: "http://www.w3.org/2000/svg",
  html: "http://www.w3.org/1999/xhtml",
  math: "http://www.w3.org/1998/Math/MathML",
};

/** @typedef {Record<string, string | number | boolean | null | undefined>} Attributes */
/** @typedef {Shape | string | null | false | undefined} Child */

/** What each element was last drawn from. @type {WeakMap<Node, Shape | string>} */
const drawn = new WeakMap();

export class Shape {
  /** @param {"svg" | "html" | "math"} space @param {string} tag @param {Attributes} attributes @param {Child[]} children */
  constructor(space, tag, attributes, children) {
    this.space = space;
    this.tag = tag;
    this.attributes = attributes;
    this.children = children;
  }

  /** @param {...Child} children */
  append(...children) {
    this.children.push(...children);
  }
}

/** A real element, for what is made once and kept. @param {Shape | string} shape */
export function build(shape) {
  const plain = typeof shape === "string";
  const node = plain
    ? document.createTextNode(shape)
    : document.createElementNS(NAMESPACES[shape.space], shape.tag);
  if (plain) drawn.set(node, shape);
  else update(node, {}, shape);
  return node;
}

/** Make `parent`'s children look like these. @param {Element} parent @param {Child[]} children */
export function patch(parent, children) {
  let node = parent.firstChild;
  for (const shape of children) {
    if (!shape) continue;
    const [was, next] = [drawn.get(node), node?.nextSibling];
    if (!node) parent.append(build(shape));
    else if (shape.tag && was?.tag === shape.tag) update(node, was.attributes, shape);
    else if (was !== shape) node.replaceWith(build(shape));
    node = next;
  }
  while (node) {
    const next = node.nextSibling;
    node.remove();
    node = next;
  }
}

/** @param {Element} node @param {Attributes} before @param {Shape} shape */
function update(node, before, shape) {
  const after = shape.attributes;
  for (const name in before) if (!(name in after)) node.removeAttribute(name);
  for (const name in after) {
    const value = after[name];
    if (value === before[name]) continue;
    if (value === null || value === undefined || value === false) node.removeAttribute(name);
    else node.setAttribute(name, typeof value === "number" ? rounded(value) : value);
  }
  drawn.set(node, shape);
  patch(node, shape.children);
}

/** @param {string} tag @param {Attributes} attributes @param {...Child} children */
export function html(tag, attributes = {}, ...children) {
  return new Shape("html", tag, attributes, children);
}

/** @param {string} tag @param {Attributes} attributes @param {...Child} children */
export function svg(tag, attributes = {}, ...children) {
  return new Shape("svg", tag, attributes, children);
}

/** @param {number} x @param {number} y @param {string} content @param {string} kind */
export function text(x, y, content, kind = "") {
  return svg("text", { x, y, class: kind }, content);
}

/** Text on a plate of the page's colour, so that no line runs through it. @param {number} x @param {number} y @param {string} content @param {number} width @param {string} kind */
export function plated(x, y, content, width, kind = "") {
  const plate = svg("path", { d: `M${point(x - width / 2 + 3, y - 3)}h${rounded(width - 6)}v6h${rounded(6 - width)}Z`, class: "plate" });
  return [plate, text(x, y, content, kind)];
}

/** @param {number} x1 @param {number} y1 @param {number} x2 @param {number} y2 @param {string} kind */
export function line(x1, y1, x2, y2, kind) {
  return svg("line", { x1, y1, x2, y2, class: kind });
}

/** Coordinates for a path. @param {number} x @param {number} y */
export function point(x, y) {
  return `${rounded(x)},${rounded(y)}`;
}

/** Long decimals are slow to print and to parse. @param {number} value */
function rounded(value) {
  return Math.round(value * 4) / 4;
}
