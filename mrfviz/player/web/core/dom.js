/** The pieces that the panels share. Text is only ever inserted as text. */

import { build, html, line, svg } from "./shapes.js";

/** @typedef {import("./shapes.js").Attributes} Attributes */
/** @typedef {import("./shapes.js").Child} Child */

/**
 * An element that is made once and kept.
 * @template {string} T @param {T} tag @param {Attributes} attributes @param {...(Node | string)} children
 * @returns {T extends keyof HTMLElementTagNameMap ? HTMLElementTagNameMap[T] : HTMLElement}
 */
export function element(tag, attributes = {}, ...children) {
  const node = build(html(tag, attributes));
  node.append(...children);
  return node;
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
  const node = element("button", { type: "button", "aria-label": name, title: help }, face);
  node.addEventListener("click", action);
  return node;
}

/** @param {string} name @param {(on: boolean) => void} action @param {string} help */
export function checkbox(name, action, help) {
  const box = element("input", { type: "checkbox" });
  box.addEventListener("change", () => action(box.checked));
  return element("label", { class: "check", title: help }, box, name);
}

/** A button, and the pop-up that it opens. @param {string} name @param {HTMLElement} content */
export function popup(name, content) {
  const opener = element("button", { type: "button" }, name);
  content.popover = "auto";
  opener.popoverTargetElement = content;
  return [opener, content];
}

/** Call `action` with what was clicked, or had the focus at Enter. @param {HTMLElement} node @param {(target: Element) => void} action */
export function onPick(node, action) {
  node.addEventListener("click", ({ target }) => action(target));
  node.addEventListener("keydown", ({ key, target }) => key === "Enter" && action(target));
}

/** A titled region with tools, a footer, and a body whose `size` the player keeps current. @param {string} name */
export function panel(name) {
  const title = element("h2", {}, name);
  const tools = element("div", { class: "tools" });
  const body = element("div", { class: "body" });
  const footer = element("div", { class: "footer" });
  const header = element("div", { class: "header" }, title, tools);
  const root = element("section", { role: "region", "aria-label": name }, header, body, footer);
  return { name, root, title, tools, body, footer, size: [0, 0] };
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
