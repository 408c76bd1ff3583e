/** What is hard to read in the player: small text, text on other text, and text that a line crosses. */

/* global document, getComputedStyle, DOMPoint, Node, NodeFilter, Range, SVGElement, SVGGeometryElement */

/**
 * @typedef {{node: Element, words: string, size: number, left: number, right: number, top: number, bottom: number}} Text
 */

/** @param {Element} node */
function visible(node) {
  const faded = (/** @type {Element | null} */ at) => at && (+getComputedStyle(at).opacity <= 0.3 || (at instanceof SVGElement && faded(at.parentElement)));
  return node.checkVisibility({ visibilityProperty: true }) && !faded(node);
}

/** Whether the second is painted over the first. @param {Element} a @param {Element} b */
function under(a, b) {
  return Boolean(a.compareDocumentPosition(b) & Node.DOCUMENT_POSITION_FOLLOWING);
}

/** Each run of letters, with the box of its capitals. @param {Element} root @returns {Text[]} */
function texts(root) {
  const [found, walk, range] = [[], document.createTreeWalker(root, NodeFilter.SHOW_TEXT), new Range()];
  while (walk.nextNode()) {
    const [node, words] = [walk.currentNode.parentElement, walk.currentNode.textContent?.trim()];
    range.selectNodeContents(walk.currentNode);
    const box = range.getBoundingClientRect();
    if (!node || !words || !box.width || !visible(node)) continue;
    const size = parseFloat(getComputedStyle(node).fontSize) * node.currentCSSZoom;
    const [middle, half] = [box.top + box.height / 2, box.height > 2 * size ? box.height / 2 : 0.36 * size];
    found.push({ node, words, size, left: box.left + 1, right: box.right - 1, top: middle - half, bottom: middle + half });
  }
  return found;
}

/** @param {Text} a @param {{left: number, right: number, top: number, bottom: number}} b */
function meet(a, b) {
  return a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
}

/** @param {string} paint */
function opaque(paint) {
  return paint !== "none" && !/rgba|\//.test(paint);
}

/** A shape with what is asked of it again and again, each worked out at most once. */
class Shape {
  /** @type {DOMPoint[] | undefined} */
  #points;

  /** @param {SVGGeometryElement} node */
  constructor(node) {
    const [{ left, right, top, bottom }, style] = [node.getBoundingClientRect(), getComputedStyle(node)];
    this.node = node;
    this.box = { left: left - 4, right: right + 4, top: top - 4, bottom: bottom + 4 };
    this.plate = node.matches(".plate");
    [this.stroked, this.filled] = [!this.plate && opaque(style.stroke), opaque(style.fill)];
  }

  /** @param {DOMPoint} at */
  covers(at) {
    // Under a zoom, Chromium's matrix misplaces what a style has moved, as it has every ball.
    const { left, right, top, bottom } = this.box;
    if (this.node.matches("circle")) return Math.hypot(2 * at.x - left - right, 2 * at.y - top - bottom) < right - left - 8;
    return this.node.isPointInFill(at.matrixTransform(this.node.getScreenCTM()?.inverse()));
  }

  get points() {
    const { node } = this;
    const [length, matrix] = [node.getTotalLength(), node.getScreenCTM() ?? undefined];
    const along = (/** @type {unknown} */ _, /** @type {number} */ i) => DOMPoint.fromPoint(node.getPointAtLength(5 * i)).matrixTransform(matrix);
    return (this.#points ??= Array.from({ length: length / 5 + 1 }, along));
  }
}

/** A line is hidden where a halo or a filled shape lies between it and the text. @param {Text} text @param {Shape[]} shapes */
function crossing(text, shapes) {
  const near = shapes.filter(({ box }) => meet(text, box));
  const haloed = getComputedStyle(text.node).paintOrder.startsWith("stroke");
  return near.find((line) => {
    if (!line.stroked || (haloed && under(line.node, text.node))) return false;
    const covers = near.filter(({ node, filled }) => filled && under(line.node, node) && under(node, text.node));
    if (covers.some(({ plate }) => plate) || !visible(line.node)) return false;
    const inside = line.points.filter(({ x, y }) => meet(text, { left: x + 1, right: x - 1, top: y + 1, bottom: y - 1 }));
    return inside.some((at) => !covers.some((shape) => shape.covers(at)));
  })?.node;
}

/** @param {Element} player @param {number} least in pixels @returns {string[]} */
// eslint-disable-next-line no-unused-vars
function faults(player, least) {
  const small = texts(player).filter(({ size }) => size < least - 0.1);
  const drawn = [...player.querySelectorAll(".panels section")].flatMap((panel) =>
    [...panel.querySelectorAll(".body svg")].flatMap((drawing) => {
      const all = texts(drawing);
      const shapes = [...drawing.querySelectorAll("*")].flatMap((node) => (node instanceof SVGGeometryElement ? new Shape(node) : []));
      return all.flatMap((text, i) => {
        const others = all.slice(i + 1).filter((other) => meet(text, other) && other.node.closest("text") !== text.node.closest("text"));
        const line = crossing(text, shapes);
        return [...others.map(({ words }) => `lies on ${words}`), ...(line ? [`is crossed by ${line.tagName}.${line.classList}`] : [])].map(
          (fault) => `${panel.ariaLabel}: ${text.words} ${fault}`,
        );
      });
    }),
  );
  return [...small.map(({ node, words, size }) => `${node.tagName}.${node.classList} ${words} is ${size.toFixed(1)} px`), ...drawn];
}
