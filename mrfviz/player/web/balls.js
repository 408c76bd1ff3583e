/** The Ball heights panel: a pole per pixel and a ball per label, with the active one filled. */

import { CELL, bracketed } from "./clique.js";
import { clamp, explained, panel } from "./dom.js";
import { html, line, patch, svg, text } from "./shapes.js";
import { Placement, labelWidth } from "./placement.js";
import { brief, roundTicks } from "./scales.js";

const AXIS = 34;
const CLIQUE_HEIGHT = 58;
/** Up to this many labels, every ball carries its label and its height. */
const FEW = 6;

export class BallsPanel {
  #lens = "";

  constructor() {
    Object.assign(this, panel("Ball heights"));
  }

  /** @param {import("./player.js").View} view */
  draw({ feed, frame, stage }) {
    const state = frame.balls[stage.balls];
    this.title.textContent = frame.dual
      ? "Ball heights"
      : "Ball heights: each label's cost, given the neighbours";
    const meaning = frame.dual
      ? "height = own cost + raises from edges"
      : frame.tally?.messages
        ? "these are costs, not messages"
        : "this solver has no duals";
    const offer = frame.offered.length ? " · red ring: offered" : "";
    const beyond = feed.scene.labels > FEW ? " · ▴▾ off scale" : "";
    patch(this.footer, [
      html(
        "div",
        { class: "quiet" },
        "filled: active",
        html("span", { class: "of-move" }, offer),
        `${beyond} · ${meaning}`,
      ),
    ]);

    const [width, height] = this.size;
    const floor = height - 22 - (state.clique ? CLIQUE_HEIGHT : 0);
    // One scale for all of a move's phases, so that only real changes move a ball.
    const step = (width - AXIS) / state.poles.length;
    const big = state.poles.map((_, i) => prominent(frame, i, step));
    const [low, high] = scale(frame, big);
    const level = (h) => floor - 14 - ((h - low) / (high - low || 1)) * (floor - 40);
    const y = (h) => (h === null ? 11 : clamp(level(h), 4, floor - 4));

    const back = roundTicks(low, high, state.clique ? 3 : 4).flatMap((tick) => [
      line(AXIS, y(tick), width, y(tick), "grid"),
      text(AXIS - 4, y(tick), brief(tick), "quiet end"),
    ]);
    const [front, layer] = [[], []];
    const space = new Placement(width, floor + 4);
    state.poles.forEach((pole, i) => {
      const { id, name } = frame.variables[i];
      const x = AXIS + (i + 0.5) * step;
      const free = !frame.graph?.nodes.some(
        (node) => node.kind === "fixed" && node.variable === id,
      );
      const area = svg("rect", {
        x: x - step / 2 + 2,
        y: 0,
        width: step - 4,
        height: floor,
        rx: 4,
        class: "pole-area",
      });
      back.push(
        svg("g", { "data-lit-by": id, "data-part": `pole:${id}` }, area),
        line(x, 4, x, floor, "pole"),
      );
      front.push(text(x, floor + 11, name, name.length > 3 ? "tiny" : "strong"));
      const balls = this.#pole(
        pole,
        { id, x, y, step, low, high, named: big[i] },
        feed.colours,
        free ? frame.offered : [],
      );
      layer.push(...balls.map((ball) => ball.node));
      for (const ball of balls)
        if (ball.big) space.reserve(ball.x, ball.y, 2 * ball.radius, 2 * ball.radius);
      for (const ball of balls.filter((b) => b.big).sort((a, b) => b.active - a.active)) {
        const reach = ball.radius + labelWidth(ball.text) / 2;
        const offsets = [
          [0, -ball.radius - 7],
          [reach, 0],
          [-reach, 0],
          [0, ball.radius + 7],
        ];
        const spot = space.place(
          ball.text,
          offsets.map(([dx, dy]) => [ball.x + dx, ball.y + dy]),
        );
        const written =
          spot && text(...spot, ball.text, `halo inert ${ball.active ? "strong" : ""}`);
        if (spot) front.push(svg("g", { "data-part": ball.node.attributes["data-part"] }, written));
      }
      const load = state.loads[i];
      if (load) {
        const short =
          labelWidth(load.text + name) > step + 24 ? load.text.split(" ")[1] : load.text;
        const about = explained(load.hint, [id, frame.variables[i + 1].id]);
        front.push(
          svg(
            "g",
            { ...about, "data-part": `load:${id}:${frame.variables[i + 1].id}` },
            text(x + step / 2, floor + 11, short, "load tiny"),
          ),
        );
      }
    });
    // A ball glides only while it stays the same ball of the same pixel.
    const lens = String([width, height, ...frame.variables.map(({ id }) => id)]);
    const gliding = lens === this.#lens ? "gliding" : null;
    this.#lens = lens;
    if (state.clique)
      front.push(cliqueStrip(state.clique, frame.members.length > 0, feed.colours, width, height));
    const layers = [
      svg("g", {}, ...back),
      svg("g", { class: gliding }, ...layer),
      svg("g", {}, ...front),
    ];
    patch(this.body, [svg("svg", { width, height }, ...layers)]);
  }

  /** The balls fan out beside their pole in label order, so that equal heights hide none. */
  #pole(pole, { id, x, y, step, low, high, named }, colours, offered) {
    const small = pole.heights.length - named.size;
    const wide = Math.min(small ? 22 : 26, (step - 8) / named.size);
    const narrow = Math.min(9, (step - 10 - wide * named.size) / (small || 1));
    let left = x - (wide * named.size + narrow * small) / 2;
    return pole.heights.map((height, label) => {
      const [active, onOffer] = [label === pole.active, offered.includes(label)];
      const big = named.has(label);
      const ball = { x: left + (big ? wide : narrow) / 2, y: y(height), radius: big ? 8.5 : 3 };
      left += big ? wide : narrow;
      const beyond =
        height !== null &&
        (height > high || height < low) &&
        [y(-Infinity), y(Infinity)].includes(ball.y);
      const result = pole.sums[label] === pole.texts[label] ? "" : ` = ${pole.texts[label]}`;
      const hint = `${pole.title.replaceAll("#", label)}\n= ${pole.sums[label]}${result}`;
      const kind = `ball ${active ? "active" : ""} ${big ? "" : "small"}`;
      const { fill, ink } = colours[label];
      const style = `transform:translate(${ball.x.toFixed(1)}px,${ball.y.toFixed(1)}px);--fill:${fill};--ink:${ink}`;
      const pointer = height > high ? "M-3 3L0 -3L3 3Z" : "M-3 -3L0 3L3 -3Z";
      const node = svg(
        "g",
        {
          ...explained(hint, [id]),
          class: kind,
          tabindex: big ? 0 : -1,
          style,
          "data-part": `ball:${id}:${label}`,
        },
        beyond ? svg("path", { d: pointer, class: "beyond" }) : svg("circle", { r: ball.radius }),
        onOffer && !beyond && svg("circle", { r: ball.radius + (big ? 2.5 : 1.2), class: "ring" }),
        big && text(0, 0, String(label), "tiny"),
      );
      return { ...ball, node, big, active, text: pole.texts[label] };
    });
  }
}

/** The labels whose balls are large enough to carry numbers, the same in each phase of a move. */
function prominent(frame, pole, step) {
  const { heights } = frame.balls[0].poles[pole];
  if (heights.length <= FEW && step >= 18 * heights.length) return new Set(heights.keys());
  const active = frame.balls.map(({ poles }) => poles[pole].active);
  return new Set([...active, ...(frame.offered.length <= 2 ? frame.offered : [])]);
}

/** Heights that hold every large ball and most small ones, so that an outlier flattens nothing. */
function scale(frame, big) {
  const finite = (keep) =>
    frame.balls.flatMap(({ poles }) =>
      poles.flatMap((pole, i) => pole.heights.filter((h, label) => h !== null && keep(i, label))),
    );
  const all = finite(() => true).sort((a, b) => a - b);
  const kept = [
    ...finite((i, label) => big[i].has(label)),
    all[Math.floor(all.length * 0.08)],
    all[Math.floor(all.length * 0.9)],
  ];
  return [Math.min(...kept), Math.max(...kept)];
}

/** The clique's pairs beside their sum, under the poles. */
function cliqueStrip(clique, marked, colours, width, height) {
  const [right, y] = [4 + (clique.labels.length + 0.5) * CELL, height - 20];
  const [title, cost] = clique.text.split(", costs ");
  return svg(
    "g",
    explained(clique.hint),
    line(0, height - CLIQUE_HEIGHT, width, height - CLIQUE_HEIGHT, "grid"),
    ...bracketed(clique, colours, 4, y, Math.min(12, 32 / clique.pairs.length)),
    text(right, y - 12, title + (marked ? " (violet dots)" : ""), "start quiet"),
    text(right, y + 6, `costs ${cost}`, "start"),
  );
}
