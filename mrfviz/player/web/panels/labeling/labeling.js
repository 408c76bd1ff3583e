/** The Labeling panel: the labels beside the input, with changes outlined and the lens framed. */

import { WRITTEN_OUT, drawDiagram } from "./diagram.js";
import { button, checkbox, element, explained, onPick, panel } from "../../core/dom.js";
import { Editor } from "../../editing/editor.js";
import { PictureView } from "./picture.js";
import { drawProfile } from "./profile.js";
import { html, patch, svg } from "../../core/shapes.js";
import { forDevice } from "../../core/touch.js";

const SUM_HINT =
  "Data is the sum of each pixel's own cost.\nSmoothness is the sum over edges and cliques.";
const LENS_HINT = "The lens is the few pixels that the st-graph and the balls show.";

export class LabelingPanel {
  #errors = false;
  #scene = null;

  /** @param {import("../../core/player.js").Player} player */
  constructor(player) {
    Object.assign(this, panel("Labeling"));
    this.player = player;
    this.picture = new PictureView(player);
    this.drawing = element("div");
    this.editor = new Editor(player, this.drawing);
    this.diagram = element("div", { class: "diagram" }, this.drawing, this.editor.overlay);
    this.body.before(this.editor.tools.root);
    onPick(this.body, (target) => {
      const variable = target.closest("[data-lit-by]")?.dataset.litBy;
      const term = target.closest("[data-term]")?.dataset.term;
      if (variable && this.editor.tools.building) this.editor.tools.pick(Number(variable), target);
      else if (variable) this.#apply([Number(variable)], 0);
      else if (term)
        player.selectTerm(term === JSON.stringify(player.term) ? null : JSON.parse(term));
    });
    this.body.addEventListener("keydown", (event) => this.#onKey(event));

    const help = "Let the lens go to where each move changes most";
    this.follow = button("Follow the changes", "Follow", () => player.moveLens(-1), help);
    this.tool = element("select", { "aria-label": "What a click does" });
    this.tool.addEventListener("change", () => player.redraw());
    this.held = element("select", { "aria-label": "Lens position" });
    this.held.addEventListener("change", () => player.moveLens(Number(this.held.value)));
    const showErrors = (on) => {
      this.#errors = on;
      player.redraw();
    };
    this.errors = checkbox("Errors", showErrors, "Show where the labeling differs from the truth");
    const gapHelp = "Show where the gap between the energy and the lower bound sits";
    this.gap = checkbox("Gap", (on) => player.showGap(on), gapHelp);
    this.doubt = checkbox("Confidence", (on) => player.showConfidence(on), "Show which labels are least sure");
    this.tools.append(this.follow, this.picture.tools, this.tool, this.held, this.errors, this.doubt, this.gap);
    this.tools.append(...player.undoing.buttons, this.editor.tools.opener);
  }

  /** On a profile, the arrows move the lens, and Enter paints at it. @param {KeyboardEvent} event */
  #onKey(event) {
    const { feed, view } = this.player;
    if (!event.target.matches(".steered") || feed.scene.held) return;
    const [{ shape }, at] = [feed.scene, feed.lens < 0 ? view.frame.focus : feed.lens];
    const [row, size] = [shape.at(-1), shape.reduce((a, b) => a * b)];
    const steps = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -row, ArrowDown: row };
    const to = at + steps[event.key] * (event.shiftKey ? 10 : 1);
    if (event.key === "Enter") this.#apply([at], 0);
    else if (!(event.key in steps)) return;
    else if (to >= 0 && to < size) this.player.moveLens(to);
    event.preventDefault();
  }

  /** Move the lens, or paint. @param {number[]} variables @param {number} radius */
  #apply(variables, radius) {
    const tool = this.tool.value;
    if (this.player.prediction.cycle(variables.at(-1))) return;
    if (tool === "lens") return this.player.moveLens(variables.at(-1));
    const hole = tool === "hole";
    this.player.paint({ hole, text: `${hole ? 0 : tool}:${radius}:${variables.join(".")}` });
  }

  /** @param {object} scene */
  #offerTools(scene) {
    const [held, option] = [this.tool.value, (value, name) => html("option", { value }, name)];
    const labels = Array.from({ length: scene.labels }, (_, a) =>
      option(String(a), `Paint start: ${a}`),
    );
    patch(this.tool, [
      option("lens", "Click: lens"),
      scene.holes && option("hole", "Paint a hole"),
      ...labels,
    ]);
    this.tool.value = scene.problem === this.#scene?.problem ? held : "lens";
    this.tool.value ||= "lens";
    const lenses = scene.held?.lenses ?? [];
    patch(this.held, [
      option("-1", "Lens follows"),
      ...lenses.map(({ id, name }) => option(String(id), `Lens at ${name}`)),
    ]);
    // On a diagram, Try it yourself sets the start.
    this.tool.hidden = Boolean(scene.held || scene.names || scene.picture);
    this.picture.tools.hidden = !scene.picture;
    this.held.hidden = !lenses.length || lenses.length === scene.names?.length;
    this.#scene = scene;
  }

  /** @param {import("../../core/player.js").View} view */
  #drawDiagram(view) {
    const { able, tools } = this.editor;
    if (this.diagram.parentNode !== this.body) this.body.replaceChildren(this.diagram);
    const hands = { editable: able, building: tools.building, selected: view.frame.focus };
    return drawDiagram(this.drawing, this.size, view, { ...hands, picked: tools.picked });
  }

  /** A picture that is being tried, or a forced label, stands in for the run's labels. @param {import("../../core/player.js").View} view */
  draw(view) {
    const { pictureTrial, standIn } = this.player;
    const { labelings, caption } = (pictureTrial?.on ? pictureTrial : standIn) ?? {};
    if (!labelings) return this.#draw(view);
    const [frame, stage] = [
      { ...view.frame, labelings, result: null },
      { ...view.stage, after: true },
    ];
    this.#draw({ ...view, frame, stage, labeling: labelings[1], gap: null, gapWanted: false, doubting: false, caption });
  }

  /** @param {import("../../core/player.js").View} given */
  #draw(given) {
    const { feed, frame, stage, labeling, gap, gapWanted } = given;
    const { scene } = feed;
    if (scene !== this.#scene) this.#offerTools(scene);
    const errors = this.#errors && !gapWanted && !gap && !scene.picture && labeling.errors;
    const view = { ...given, overlay: gap ?? (errors || null) };
    const whole = frame.variables.length === labeling.values.length;
    this.follow.hidden = feed.lens < 0 || whole || !this.held.hidden;
    this.held.value = feed.lens;
    this.gap.control.checked = gapWanted;
    this.doubt.control.checked = given.doubting;
    this.doubt.hidden = Boolean(scene.picture) || !this.player.line.live || !(given.doubting || feed.lens >= 0);
    this.errors.hidden = !labeling.errors || Boolean(scene.picture);
    const tool = this.tool.value;
    this.root.classList.toggle("pictured", Boolean(scene.picture));
    const said = scene.picture ? this.picture.draw(this.body, this.size, view) : null;
    if (!said && !scene.names) drawProfile(this.body, this.size, view);
    this.editor.draw(scene.names ? this.#drawDiagram(view) : []);
    const { building } = this.editor.tools;

    const moved = stage.after && frame.labelings.length > 1;
    const changes = said ? said.caption : moved && "red outline: just changed";
    const fixed = whole || scene.held?.lenses.length === 0;
    let action =
      tool !== "lens" ? "click or drag to paint" : fixed ? "" : "click a pixel to move the lens";
    if (this.editor.able && tool === "lens")
      action =
        scene.names.length <= WRITTEN_OUT
          ? "click a cost or a weight to change it"
          : "click a pixel for its lens and costs";
    if (said) action = said.advice;
    const guessed = [...(given.guess?.values() ?? [])].some(({ state, start }) => state !== start);
    if (given.guess)
      action = given.asking ? "click the pixels that will move" : guessed && "amber: your guess";
    // A figure leaves out what is marked as a hint.
    const advice = html(
      "span",
      { class: "hint" },
      action && `${changes ? " · " : ""}${forDevice(action)}`,
      "\u00a0",
    );
    let caption = html("span", { class: "of-move" }, changes, advice);
    if (building) caption = html("span", { class: "hint" }, forDevice(this.editor.tools.advice));
    if (errors) caption = "red: where the labeling is off the truth";
    if (gapWanted)
      caption = scene.held
        ? "This copy holds no gap here. Try the run's end."
        : "The gap shows on a move's last phase, once solving has ended";
    if (given.doubting) caption = stage.after ? "Finding the least sure pixels…" : "Confidence shows on a move's last phase";
    caption = gap?.text ?? given.caption ?? caption;
    patch(this.footer, [
      !building &&
        html(
          "div",
          {},
          (!said || (said.legend && !gap)) && legend(feed),
          html("span", { class: "quiet", "data-part": "score" }, labeling.score),
        ),
      html(
        "div",
        { class: "strong", ...explained(SUM_HINT) },
        html("span", { "data-part": "sum" }, labeling.sum),
      ),
      html(
        "div",
        {
          class: given.doubting ? "quiet in-full" : "quiet",
          "data-hint": LENS_HINT,
        },
        caption,
      ),
    ]);
  }
}

/** @param {import("../../core/feed.js").Feed} feed */
function legend({ scene, colours }) {
  if (scene.wheel) {
    const hint = `The colour wheel: each motion has the colour that lies that way from the centre.\n${scene.wheel.text}`;
    const wheel = svg(
      "svg",
      { width: 17, height: 17 },
      svg("image", { href: scene.wheel.image, width: 17, height: 17 }),
    );
    return html("span", { class: "legend", ...explained(hint) }, "hue: direction", wheel);
  }
  const spelled = (label) => scene.picture?.values[label] ?? String(label);
  const few = colours.length <= 8 && colours.every((_, a) => spelled(a) === String(a));
  const classes = scene.picture?.scribbles && colours.map((_, a) => `is class ${spelled(a)}${a < colours.length - 1 ? "," : ""}`);
  const names = classes ?? scene.labelNames;
  if (names.length) {
    const named = ({ fill, ink }, a) => [
      html("i", { class: "chip", style: `background:${fill};color:${ink}` }, String(a)),
      `${names[a]} `,
    ];
    return html("span", { class: "legend" }, classes ? "label " : "", ...colours.flatMap(named));
  }
  const stride = Math.ceil(colours.length / 32);
  const cells = colours
    .map(({ fill, ink }, label) =>
      html("i", { style: `background:${fill};color:${ink}` }, few && String(label)),
    )
    .filter((_, label) => label % stride === 0);
  const ramp = html("span", { class: few ? "ramp few" : "ramp" }, ...cells);
  const last =
    spelled(colours.length - 1 - scene.occluded) + (scene.occluded ? ", white: hidden" : "");
  return html(
    "span",
    { class: "legend" },
    `${scene.meaning} `,
    ...(few ? [ramp] : [spelled(0), ramp, last]),
  );
}
