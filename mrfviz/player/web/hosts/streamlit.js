/** Hosts the player in a Streamlit component. */

import { keysOf, read, readLook, spell, spellLook, write } from "./address.js";
import { Player } from "../core/player.js";
import { followSliders } from "./sliding.js";

/** It outlives the component, which Streamlit remounts when the page around it changes. */
let player = null;
/** The last place that Python was told of, and whether the player has only just joined the page. */
let [reported, fresh] = ["", true];
let timer = 0;
/** The latest change, which is sent until it is answered. */
let announced;
const style = document.createElement("style");

const REPORT_MS = 400;

/** The address follows each step. Python hears only where the user comes to rest. */
function keepPlace() {
  write("search", { ...spell(player.place), ...spellLook(player.look) }, player.root);
  clearTimeout(timer);
  timer = setTimeout(report, REPORT_MS);
}

function report() {
  if (!player?.view || player.playing || player.recording) return;
  const place = { ...spell(player.place), ...spellLook(player.look) };
  if (reported === JSON.stringify(place)) return;
  reported = JSON.stringify(place);
  player.line.ask("place", place);
}

// On the way to a download, the place must get there first.
for (const name of ["pointerover", "focusin"])
  document.addEventListener(
    name,
    (event) => event.composedPath().includes(player?.root) || report(),
  );

/** The page's loader calls this, with the player's stylesheet as its `data`. */
export default function ({ data }) {
  style.textContent = data;
  if (globalThis.mrfvizHost) return;
  globalThis.mrfvizHost = receive;
  if (globalThis.mrfvizReply) receive(globalThis.mrfvizReply);
}

function open(opening) {
  if (!opening) return;
  const { place, look, linked, run } = opening;
  reported = "";
  // A restarted server reads the address as Streamlit last saw it, and the player knows better.
  const here = () => JSON.stringify(read(keysOf("search"))) === JSON.stringify(player.place);
  const stale = linked && player.view && (!fresh || here());
  if (!stale) player.open(place, readLook(new URLSearchParams(look)), run);
}

/** The page's fragment calls this again with each reply. */
function receive({ parentElement, data, setStateValue }) {
  fresh = !player?.root.isConnected;
  if (fresh) globalThis.mrfvizPolls.resume();
  if (!player) {
    player = new Player();
    followSliders(player);
    player.listen("shown", keepPlace);
    player.listen("arranged", () => player.arrived && keepPlace());
    player.line.hear("opening", open);
  }
  const send = (message) => {
    if (!player.root.isConnected || !globalThis.mrfvizPolls.allow()) return;
    // For history.js, which turns the address that follows into a move through the history.
    const { change } = message.asked;
    if (change && change.id !== announced)
      document.dispatchEvent(new CustomEvent("mrfviz-step", { detail: change.body.step ?? 0 }));
    announced = change?.id;
    setStateValue("message", { ...message, at: Date.now() });
  };
  const answers = { share: (address) => globalThis.mrfvizShare(address) };
  player.line.host = { send, answers, lesson: "lessons?lesson=energy", uploads: true };
  if (player.root.parentNode !== parentElement) parentElement.append(style, player.root);
  player.line.receive(data);
}
