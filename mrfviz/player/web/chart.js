/** The Energy and ratio panel: three strips over the moves, for the energy, its drops and the ratio. */

import { button, clamp, element, explained, key, panel } from "./dom.js";
import { build, html, line, patch, point, svg, text } from "./shapes.js";
import { brief, logTicks, roundTicks } from "./scales.js";

const LEFT = 66;
const RIGHT = 8;

export class ChartPanel {
  #rows = [];
  #x = (move) => move;

  /** @param {import("./player.js").Player} player */
  constructor(player) {
    Object.assign(this, panel("Energy and ratio"));
    this.numbers = element("span", { class: "numbers" });
    const help = "Spend 100 more TRW-S sweeps on the final lower bound";
    this.tighten = button("Tighten the bound", "Tighten", () => player.tighten(), help);
    this.tools.append(this.numbers, this.tighten);
    this.svg = build(
      svg("svg", {
        class: "chart",
        role: "img",
        "aria-label": "The energy, its drops and the ratio, by move",
      }),
    );
    this.body.append(this.svg);
    this.svg.addEventListener("click", (event) =>
      player.step(() => player.cursor.go(this.#under(event) - 1)),
    );
    this.svg.addEventListener(
      "pointermove",
      (event) => (this.svg.dataset.hint = describe(this.#rows[this.#under(event)])),
    );
  }

  /** The row under the pointer, where 0 is the start. @param {MouseEvent} event */
  #under(event) {
    const box = this.svg.getBoundingClientRect();
    const x = ((event.clientX - box.left) / box.width) * this.size[0];
    return clamp(
      Math.round((x - this.#x(0)) / (this.#x(1) - this.#x(0))),
      0,
      this.#rows.length - 1,
    );
  }

  /** @param {import("./player.js").View} view */
  draw({ feed, frame, stage }) {
    const rows = (this.#rows = [feed.scene.start, ...feed.rows]);
    const now = frame.index + (stage.after ? 1 : 0);
    const ghost = feed.ghost?.rows ?? [];
    this.tighten.hidden = Boolean(feed.scene.held);
    this.tighten.disabled = !feed.finished || rows.at(-1).gapText === "0";
    patch(this.numbers, numbers(rows[now]));
    patch(this.footer, keys(feed, rows));

    const [width, height] = this.size;
    const slot = (width - LEFT - RIGHT) / Math.max(rows.length, ghost.length);
    const x = (this.#x = (move) => LEFT + (move + 0.5) * slot);
    const plot = { x, slot, width, rows, ghost, now };
    const strip = (from, to) => [(height - 14) * from + 7, (height - 14) * to - 7];
    const sweeps = rows.flatMap((row, i) => (i > 1 && row.sweep !== rows[i - 1].sweep ? [i] : []));
    const moves = roundTicks(0, Math.max(rows.length, ghost.length) - 1, 8).filter(
      Number.isInteger,
    );
    this.svg.setAttribute("width", width);
    this.svg.setAttribute("height", height);
    patch(this.svg, [
      svg("rect", {
        x: x(now) - Math.max(slot, 3) / 2,
        width: Math.max(slot, 3),
        height: height - 14,
        class: "now",
      }),
      ...(sweeps.length < 15 ? sweeps : []).map((i) =>
        line(x(i - 0.5), 0, x(i - 0.5), height - 14, "grid"),
      ),
      ...[0.36, 0.64].map((share) =>
        line(0, (height - 14) * share, width, (height - 14) * share, "divider"),
      ),
      ...energyStrip(plot, strip(0, 0.36), feed.optimum),
      ...dropStrip(plot, strip(0.36, 0.64)),
      ...ratioStrip(plot, strip(0.64, 1), feed.scene.guarantee),
      text(2, height - 6, "move", "quiet tiny start"),
      ...moves.map((move) => text(x(move), height - 6, String(move), "quiet tiny")),
    ]);
  }
}

/** A curve through one field of the rows, solid up to the cursor and faint beyond it. */
function curves({ x, rows, now }, field, y, kind) {
  return [
    trace(rows, field, x, y, `${kind} future`),
    trace(rows.slice(0, now + 1), field, x, y, kind),
  ];
}

function trace(rows, field, x, y, kind) {
  const points = rows.flatMap((row, i) =>
    row[field] === null ? [] : [point(x(i), y(row[field]))],
  );
  const part = kind === "fit" && "fit";
  return svg("polyline", {
    points: [points[0], ...points].join(" "),
    class: kind,
    "data-part": part,
  });
}

function axis({ width }, [top, bottom], name, ticks) {
  // On a short strip, a title of two words would run into its neighbour's.
  const words = bottom - top < 6 * name.length ? name.split(" ") : [name];
  const title = words.map((word, i) => {
    const transform = `translate(${7 + 12 * i} ${(top + bottom) / 2}) rotate(-90)`;
    return svg("text", { class: "strong tiny", transform }, word);
  });
  const spaced = ticks.filter(([y], i) =>
    ticks.slice(0, i).every(([other]) => Math.abs(other - y) >= 11),
  );
  return [
    ...title,
    ...spaced.flatMap(([y, label]) => [
      line(LEFT, y, width - RIGHT, y, "grid"),
      text(LEFT - 4, y, label, "quiet tiny end"),
    ]),
  ];
}

function energyStrip(plot, [top, bottom], optimum) {
  const { x, rows, ghost, width } = plot;
  const energies = [...rows, ...ghost].map((row) => row.energy).filter((value) => value !== null);
  const high = energies.reduce((a, b) => Math.max(a, b), rows.at(-1).bound);
  const least = energies.reduce((a, b) => Math.min(a, b), rows.at(-1).bound);
  // An early bound far below everything else is left off the chart, or it would flatten the rest.
  const bounds = rows.map((row) => ({
    bound: row.bound < least - Math.abs(least) / 2 ? null : row.bound,
  }));
  const low = Math.min(least, bounds.find((row) => row.bound !== null).bound);
  // A noisy start can cost many times the result, and would flatten the rest of the curve.
  const logarithmic = low > 0 && high > 5 * low;
  const size = logarithmic ? Math.log : (value) => value;
  const y = (value) =>
    bottom - ((size(value) - size(low)) / (size(high) - size(low) || 1)) * (bottom - top);
  const ticks = logarithmic ? logTicks(low, high) : roundTicks(low, high, 3);
  return [
    ...axis(
      plot,
      [top, bottom],
      logarithmic ? "log energy" : "energy",
      ticks.map((tick) => [y(tick), brief(tick)]),
    ),
    trace(ghost, "energy", x, y, "ghost"),
    optimum ? line(LEFT, y(optimum.value), width - RIGHT, y(optimum.value), "optimum") : "",
    ...curves({ ...plot, rows: bounds }, "bound", y, "bound"),
    ...curves(plot, "energy", y, "energy"),
  ];
}

/** A bar per move: what it saved goes up, and what it cost goes down. */
function dropStrip(plot, [top, bottom]) {
  const { x, slot, rows, now } = plot;
  const side = (row, sign) => Math.max(sign * row.data, 0) + Math.max(sign * row.smoothness, 0);
  const most = (sign) => rows.slice(1).reduce((best, row) => Math.max(best, side(row, sign)), 0);
  const [up, down] = [most(1), most(-1)];
  // The first moves save thousands of times what the last do, which only a log scale can show.
  const logarithmic = Math.max(up, down) > 200;
  const size = (value) => (logarithmic ? Math.log1p(value) : value);
  const unit = (bottom - top) / (size(up) + size(down) || 1);
  const zero = up || down ? top + size(up) * unit : bottom;
  const width = clamp(slot - 1, 1, 26);
  const bars = rows.flatMap((row, i) => {
    if (!row.data && !row.smoothness) return [];
    const reached = { 1: 0, [-1]: 0 };
    const parts = ["data", "smoothness"]
      .filter((field) => row[field])
      .map((field) => {
        const sign = Math.sign(row[field]);
        const height = (size(side(row, sign)) * unit * Math.abs(row[field])) / side(row, sign);
        reached[sign] += height;
        const y = sign > 0 ? zero - reached[sign] : zero + reached[sign] - height;
        return svg("rect", { x: x(i) - width / 2, y, width, height, class: field });
      });
    const net = row.data + row.smoothness;
    const level = zero - Math.sign(net) * size(Math.abs(net)) * unit;
    const mark = line(x(i) - width / 2 - 1, level, x(i) + width / 2 + 1, level, "net");
    return [
      svg(
        "g",
        {
          class: i > now ? "drop future" : "drop",
          "data-move": i,
          "data-part": i === now && "drop",
        },
        ...parts,
        mark,
      ),
    ];
  });
  const ticks = [
    [zero, "0"],
    ...[
      [up, 1],
      [down, -1],
    ].flatMap(([most, sign]) => {
      const tick = most && logTicks(most / 3, most).reduce((a, b) => Math.max(a, b));
      return tick ? [[zero - sign * size(tick) * unit, brief(sign * tick)]] : [];
    }),
  ];
  return [...axis(plot, [top, bottom], logarithmic ? "log drop" : "drop", ticks), ...bars];
}

/** On a log scale of ratio − 1, so that both 1.001 and 10 can be read. */
function ratioStrip(plot, [top, bottom], guarantee) {
  const { x, rows, ghost, width } = plot;
  const values = [
    ...rows.flatMap((row) => [row.ratio, row.fit]),
    ...ghost.map((row) => row.ratio),
    guarantee?.value,
  ];
  const known = values.filter((value) => value > 1);
  const high = known.reduce((a, b) => Math.max(a, b), 2);
  const fine = clamp(known.reduce((a, b) => Math.min(a, b), 2) - 1, 0.001, 0.1);
  const size = (ratio) => Math.log1p(Math.max(ratio - 1, 0) / fine);
  const y = (ratio) => bottom - (size(ratio) / size(high)) * (bottom - top);
  const ticks = [1, 2, 10, 1.1, 1.01, 100]
    .filter((tick) => tick <= high)
    .map((tick) => [y(tick), String(tick)]);
  return [
    ...axis(plot, [top, bottom], "ratio", ticks),
    rows.every((row) => row.ratio === null) &&
      text(
        (LEFT + width) / 2,
        (top + bottom) / 2,
        "no ratio, since the bound is not positive",
        "quiet halo",
      ),
    trace(ghost, "ratio", x, y, "ghost"),
    guarantee &&
      svg(
        "g",
        { "data-part": "guarantee" },
        line(LEFT, y(guarantee.value), width - RIGHT, y(guarantee.value), "worst"),
      ),
    ...curves(plot, "fit", y, "fit"),
    ...curves(plot, "ratio", y, "certificate"),
  ];
}

function describe(row) {
  const ratio = row.ratioText ? `, ratio ${row.ratioText}` : "";
  const fit = row.fitText ? `, the paper's dual fit ${row.fitText}` : "";
  return `${row.hint ?? "The start."}\nEnergy ${row.energyText}, lower bound ${row.boundText}${ratio}${fit}`;
}

function numbers(row) {
  const item = (name, value, hint) =>
    html("span", { ...explained(hint), "data-part": name }, `${name} `, html("b", {}, value));
  const ratioHint = `The energy is at most this many times the optimum.\nenergy ÷ bound, rounded up\n= ${row.energyText} / ${row.boundText} = ${row.ratioText}`;
  return [
    item("energy", row.energyText, "The true energy of the labeling shown."),
    item("bound", row.boundText, `No labeling has a lower energy than this.\n${row.proof}`),
    row.ratioText
      ? item("ratio", row.ratioText, ratioHint)
      : item("gap", row.gapText, "Energy − bound. A ratio needs a positive bound."),
  ];
}

function keys({ scene, ghost, optimum }, rows) {
  const was = Object.entries(ghost?.settings ?? {}).filter(
    ([name, value]) => (scene.settings[name] ?? value) !== value,
  );
  const before = was[0]?.join(" ").length <= 14 ? `was ${was[0].join(" ")}` : "previous run";
  const ghostHint = [
    "The previous run.",
    ...was.map(([name, value]) => `${name} was ${value}.`),
  ].join(" ");
  const first = [
    key("energy", "energy", "The true energy after each move."),
    key("bound", "bound", "The best lower bound proved so far."),
    optimum &&
      key(
        "optimum",
        `optimum ${optimum.text}`,
        "The lowest energy of all, found by an exact method.",
      ),
    key(
      "data",
      "data drop",
      "What a move saved in the pixels' own costs. Click a bar to go to its move.",
    ),
    key(
      "smoothness",
      "smoothness drop",
      "What a move saved on edges and cliques; below zero, it paid more.\nThe black mark is the two together.",
    ),
  ];
  const second = [
    key(
      "certificate",
      "our certificate",
      "Energy ÷ our lower bound, which comes from the duals and TRW-S.",
    ),
    rows.some((row) => row.fit) &&
      key(
        "fit",
        "paper's dual fit",
        "Energy ÷ the bound of Komodakis and Tziritas, who scale the duals down until they are feasible.",
      ),
    scene.guarantee &&
      key(
        "worst",
        `worst case ${scene.guarantee.text}`,
        "The ratio that a converged run is proved not to exceed.",
      ),
    ghost && key("ghost", before, ghostHint),
  ];
  return [first, second].map((row) => html("div", { class: "keys" }, ...row));
}
