/** Draws frames in an st-graph panel of its own, and reports whatever collides or is misplaced. */

/* global document, DOMPoint, OffscreenCanvas, Path2D */

/** How far two boxes may reach into each other: a text's box is taller than its ink. */
const [SLACK_X, SLACK_Y] = [0.5, 2.5];

const overlap = (a, b) =>
  Math.min(a.right, b.right) - Math.max(a.left, b.left) > SLACK_X &&
  Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > SLACK_Y;

function faultsOf(panel, { graph }, stage) {
  const svg = panel.body.firstChild;
  const all = (selector) => [...svg.querySelectorAll(selector)];
  const boxed = (node) => ({
    node,
    box: node.getBoundingClientRect(),
    name: node.parentNode.textContent,
  });
  const labels = all("text:not(.node text)").map(boxed);
  const discs = all(".node .disc").map(boxed);
  const [things, frame, faults] = [[...labels, ...discs], svg.getBoundingClientRect(), []];
  things.forEach(({ box, name }, i) => {
    const outside =
      box.left < frame.left - 1 || box.right > frame.right + 1 || box.top < frame.top - 2;
    if (outside || box.bottom > frame.bottom + 2) faults.push(`${name} is out of the panel`);
    for (const other of things.slice(0, i))
      if (overlap(box, other.box)) faults.push(`${name} overlaps ${other.name}`);
  });

  const kinds = new Map(graph.nodes.map(({ id, kind }) => [id, kind]));
  const arcs = all("[data-arc]");
  if (arcs.length !== graph.arcs.length) faults.push("an arc is missing");
  for (const drawn of arcs) {
    const { tail, head, value } = graph.arcs[drawn.dataset.arc];
    if (drawn.querySelector(".head").getTotalLength() < 13) faults.push("an arrowhead is tiny");
    if (drawn.matches(".infinite") !== (value === null)) faults.push("∞ is mismarked");
    if (kinds.get(tail) !== "clique" && kinds.get(head) !== "clique") continue;
    const path = drawn.querySelector(".stroke");
    const others = labels.filter(({ node }) => node.parentNode.dataset.hint !== drawn.dataset.hint);
    for (let at = 0, length = path.getTotalLength(); at < length; at += 6) {
      const { x, y } = path.getPointAtLength(at);
      const [u, v] = [x + frame.left, y + frame.top];
      const hit = others.find(
        ({ box }) =>
          u > box.left && u < box.right && v > box.top + SLACK_Y && v < box.bottom - SLACK_Y,
      );
      if (hit) faults.push(`a clique's arc crosses ${hit.name}`);
    }
  }
  const infinite = graph.arcs.some(({ value }) => value === null);
  // In a crowd the hollow heads must do, with their key.
  const written = graph.nodes.length > 20 ? panel.footer : svg;
  if (infinite && !written.textContent.includes("∞")) faults.push("no ∞ is written");

  const curves = all(".cut-curve");
  if (stage.reveal !== "cut" || graph.note)
    return curves.length ? [...faults, "an early cut"] : faults;
  if (curves.length !== 1 || curves[0].getAttribute("d").lastIndexOf("M"))
    faults.push("not one curve");
  for (const { node, box, name } of discs) {
    const { side } = graph.nodes.find(({ id }) => id === Number(node.parentNode.dataset.node));
    const centre = new DOMPoint(
      box.x + box.width / 2 - frame.left,
      box.y + box.height / 2 - frame.top,
    );
    if (side !== undefined && svg.querySelector(".side-of-s").isPointInFill(centre) !== side)
      faults.push(`${name} is on the wrong side of the curve`);
  }
  const sum = panel.footer.querySelector(".sum > div");
  if (sum.clientHeight > 20) faults.push("the cut's sum takes two lines");
  return faults;
}

/** The faults of each frame, when it is built and when it is cut. */
export function inspect(GraphPanel, frames, [width, height]) {
  const panel = new GraphPanel({ cursor: {} });
  panel.root.style.cssText = `width:${width}px;height:${height}px;flex:none`;
  document.querySelector(".player").replaceChildren(panel.root);
  return frames.map((frame) => {
    const stages = ["capacity", "cut"].map((reveal) =>
      frame.stages.find((s) => s.reveal === reveal),
    );
    const faults = stages.flatMap((stage) => {
      // The footer takes its room from the body, once it has been drawn.
      while (panel.size[1] !== panel.body.clientHeight || panel.drawn !== stage) {
        panel.drawn = stage;
        panel.size = [panel.body.clientWidth, panel.body.clientHeight];
        panel.draw({ frame, stage });
      }
      return faultsOf(panel, frame, stage);
    });
    return [...new Set(faults)];
  });
}

const pen = new OffscreenCanvas(1, 1).getContext("2d");

/** Whether the curve leaves a node of a sheet on the wrong side. `bits` has a 1 for each with s. */
export function misparts(cutCorners, columns, rows, bits) {
  const sites = Array.from({ length: columns * rows }, (_, i) => ({
    x: 50 + 60 * (i % columns),
    y: 50 + 40 * Math.floor(i / columns),
    side: Boolean((bits >> i) & 1),
  }));
  const bounds = { left: 25, right: 15 + 60 * columns, top: 30, bottom: 30 + 40 * rows };
  const corners = cutCorners(sites, bounds);
  const region = new Path2D(`M${corners.join("L")}V0H${corners[0][0]}Z`);
  return sites.some(({ x, y, side }) => pen.isPointInPath(region, x, y) !== side);
}
