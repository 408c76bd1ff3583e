/** Small helpers for building DOM and SVG. Text is only ever inserted as text. */

const SVG = "http://www.w3.org/2000/svg";

/** @typedef {Record<string, string | number | boolean | null | undefined>} Attributes */
/** @typedef {Node | string | null | false | undefined} Child */

/** @param {Element} node @param {Attributes} attributes @param {Child[]} children */
function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== null && value !== undefined && value !== false) node.setAttribute(name, value);
  }
  node.append(...children.filter((child) => child));
  return node;
}

/** @param {string} tag @param {Attributes} attributes @param {...Child} children */
export function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

/** @param {string} tag @param {Attributes} attributes @param {...Child} children */
export function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS(SVG, tag), attributes, children);
}

/** @param {number} x @param {number} y @param {string} content @param {string} kind */
export function text(x, y, content, kind = "") {
  return svg("text", { x, y, class: kind }, content);
}

/** @param {number} x1 @param {number} y1 @param {number} x2 @param {number} y2 @param {string} kind */
export function line(x1, y1, x2, y2, kind) {
  return svg("line", { x1, y1, x2, y2, class: kind });
}

/** Text in which `x_{p}` marks a subscript. @param {string} marked @returns {Child[]} */
export function typeset(marked) {
  return marked.split(/_\{(.*?)\}/).map((part, i) => (i % 2 ? html("sub", {}, part) : part));
}

/**
 * The attributes that make an element explain itself on hover and focus, and light its pixels.
 * @param {string} hint @param {(number | undefined)[]} variables @returns {Attributes}
 */
export function explained(hint, variables = []) {
  return {
    "data-hint": hint,
    "data-variables": variables.filter((v) => v !== undefined).join(" "),
    "aria-label": hint.replace(/_\{(.*?)\}/g, " $1"),
    role: "img",
    tabindex: 0,
  };
}

/** @param {string} name @param {string} face @param {() => void} action @param {string} help */
export function button(name, face, action, help = name) {
  const node = html("button", { type: "button", "aria-label": name, title: help }, face);
  node.addEventListener("click", action);
  return node;
}

/** @param {string} name @param {(on: boolean) => void} action @param {string} help */
export function checkbox(name, action, help) {
  const box = html("input", { type: "checkbox" });
  box.addEventListener("change", () => action(box.checked));
  return html("label", { class: "check", title: help }, box, name);
}

/** A titled region with tools, a body to draw in, and a footer. @param {string} name */
export function panel(name) {
  const title = html("h2", {}, name);
  const tools = html("div", { class: "tools" });
  const body = html("div", { class: "body" });
  const footer = html("div", { class: "footer" });
  const header = html("div", { class: "header" }, title, tools);
  const root = html("section", { role: "region", "aria-label": name }, header, body, footer);
  return { root, title, tools, body, footer };
}

/** @param {string} kind @param {string} name @param {string} hint */
export function key(kind, name, hint) {
  const sample = svg("svg", { width: 16, height: 10 }, line(0, 5, 16, 5, kind));
  return html("span", { class: "key", ...explained(hint) }, sample, name);
}

/** @param {number} value @param {number} low @param {number} high */
export function clamp(value, low, high) {
  return Math.max(low, Math.min(value, high));
}
