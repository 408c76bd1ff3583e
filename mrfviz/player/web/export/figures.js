/** Figures for slides: a panel as SVG or PNG, and the run as an animated GIF. */

import { element } from "../core/dom.js";
import { Gif } from "./gif.js";
import { rendered, snapshot } from "./snapshot.js";

const PNG_SCALE = 3;
const MOST_FRAMES = 60;
const WIDEST_GIF = 1100;

/** @param {Blob} blob @param {string} name */
export function download(blob, name) {
  const href = URL.createObjectURL(blob);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** @param {import("../core/player.js").Player} player @param {Element[]} nodes */
export function shoot({ root }, nodes) {
  root.classList.add("still");
  const shot = snapshot(nodes, getComputedStyle(root).getPropertyValue("--mrf-paper"));
  root.classList.remove("still");
  return shot;
}

/** @param {{markup: string}} shot @param {number} width @param {number} height */
async function rastered({ markup }, width, height) {
  const image = element("img", { src: `data:image/svg+xml,${encodeURIComponent(markup)}` });
  await image.decode();
  const canvas = element("canvas", { width, height });
  canvas.getContext("2d").drawImage(image, 0, 0, width, height);
  return canvas;
}

/** @param {import("../core/player.js").Player} player @param {object} panel @param {"SVG" | "PNG"} kind */
export async function saveFigure(player, panel, kind) {
  const [shot, { frame, stage }] = [shoot(player, [player.layout.inSight(panel.name).root]), player.view];
  const moment = player.trial.on || player.pictureTrial.on ? "by hand" : `move ${frame.index + 1} ${stage.phase}`;
  const name = `${panel.name} ${moment}.${kind}`.toLowerCase().replaceAll(" ", "-");
  if (kind === "SVG") return download(new Blob([shot.markup], { type: "image/svg+xml" }), name);
  const canvas = await rastered(shot, shot.width * PNG_SCALE, shot.height * PNG_SCALE);
  canvas.toBlob((blob) => download(blob, name));
}

/** The moves to film: all of a short run, and of a long one those that changed most. */
function filmed({ rows, first }) {
  const drop = (i) => Math.abs(rows[i].data) + Math.abs(rows[i].smoothness);
  const moves = [...rows.keys()].slice(first, -1);
  const kept = moves.toSorted((a, b) => drop(b) - drop(a)).slice(0, MOST_FRAMES - 2);
  return [...kept.sort((a, b) => a - b), rows.length - 1];
}

/** Film the panels that are shown, with the narration. @param {import("../core/player.js").Player} player */
export async function saveAnimation(player) {
  const { cursor, feed, controls, layout } = player;
  const [place, run] = [player.place, feed.run];
  const visit = async (action) => {
    player.step(action);
    await player.settled();
    if (feed.run !== run || feed.error) throw new Error("the run changed while it was filmed.");
  };
  for (const activity of [player.prediction, player.trial, player.pictureTrial]) activity.stop();
  player.recording = controls.root.inert = true;
  try {
    // A board that has just closed leaves the panels to be measured again.
    for (let i = 0; i < 5; i++) await new Promise(requestAnimationFrame);
    await visit(() => cursor.last());
    const moves = [-1, ...filmed(feed)];
    let gif, size;
    for (const [i, move] of moves.entries()) {
      player.notify(`Filming frame ${i + 1} of ${moves.length}…`);
      await visit(() => cursor.go(move));
      const narration = rendered(controls.narration) ? [controls.narration] : [];
      const shot = shoot(player, [...narration, ...layout.shown.map(({ root }) => root)]);
      const scale = Math.min(1, WIDEST_GIF / shot.width);
      size ??= [shot.width, shot.height].map((length) => Math.round(length * scale));
      gif ??= new Gif(...size);
      const image = (await rastered(shot, ...size)).getContext("2d").getImageData(0, 0, ...size);
      gif.add(image, i === moves.length - 1 ? 3000 : moves.length > 20 ? 500 : 1500);
    }
    download(gif.blob(), "run.gif");
    const made = feed.rows.length - feed.first;
    const some = moves.length > made ? "all" : `the ${moves.length - 1} busiest of`;
    player.notify(`The GIF shows the start and ${some} ${made} moves.`);
  } finally {
    player.recording = controls.root.inert = false;
    if (feed.run === run) player.goTo(place, run);
  }
}
