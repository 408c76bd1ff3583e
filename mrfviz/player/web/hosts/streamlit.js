/** Hosts the player in a Streamlit component. */

import { keysOf, read, readLook, spell, spellLook, write } from "./address.js";
import { Changes } from "../core/changes.js";
import { Player } from "../core/player.js";
import { followSliders } from "./sliding.js";

/** It outlives the component, which Streamlit remounts when the page around it changes. */
let player = null;
/** The last place that Python sent the player to, and the last that it was told of. */
let [opened, reported] = ["", ""];
let timer = 0;
const style = document.createElement("style");

const changes = new Changes(() => player.feed.refresh());

const REPORT_MS = 400;

/** The address follows each step. Python hears only where the user comes to rest. */
function keepPlace() {
  write("search", { ...spell(player.place), ...spellLook(player.look) }, player.root);
  clearTimeout(timer);
  timer = setTimeout(report, REPORT_MS);
}

function report() {
  if (!player?.view || player.playing || player.recording) return;
  const place = spell(player.place);
  if (reported === JSON.stringify(place)) return;
  reported = JSON.stringify(place);
  player.host.report(place);
  player.feed.refresh(); // or the last request would be answered again, with all its frames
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

/** The page's fragment calls this again with each new `data`. */
function receive({ parentElement, data, setStateValue, setTriggerValue }) {
  const open = () => player.root.isConnected && globalThis.mrfvizPolls.allow();
  const host = {
    send: (request) => open() && setStateValue("request", { ...request, change: changes.pending }),
    set: (values) => changes.add(values),
    choose: (choice) => setTriggerValue("choice", choice),
    paint: (stroke) => setTriggerValue("stroke", stroke),
    report: (place) => open() && setStateValue("place", place),
  };
  const fresh = !player?.root.isConnected;
  if (fresh) globalThis.mrfvizPolls.resume();
  if (!player) {
    player = new Player();
    followSliders(player);
    player.listen("shown", keepPlace);
    player.listen("arranged", () => player.arrived && keepPlace());
  }
  player.host = host;
  if (player.root.parentNode !== parentElement) parentElement.append(style, player.root);
  const { id, place, look, linked } = data.opening ?? { id: opened };
  if (id !== opened) reported = "";
  // A restarted server reads the address as Streamlit last saw it, and the player knows better.
  const here = () => JSON.stringify(read(keysOf("search"))) === JSON.stringify(player.place);
  const stale = linked && player.view && (!fresh || here());
  if (id !== opened && !stale) player.open(place, readLook(new URLSearchParams(look)), data.run);
  opened = id;
  const frames = data.frames.map((text) => JSON.parse(text));
  player.feed.receive({ ...data, frames, edited: data.answer?.run === data.run });
  changes.answer(data.answer);
}
