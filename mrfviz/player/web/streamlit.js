/** Hosts the player in a Streamlit component. */

import { Player } from "./player.js";

/** It outlives the component, which Streamlit remounts when the page around it changes. */
let player = null;

/** Streamlit calls this again with each new `data`. */
export default function ({ parentElement, data, setStateValue, setTriggerValue }) {
  const host = {
    send: (request) => player.root.isConnected && setStateValue("request", request),
    choose: (choice) => setTriggerValue("choice", choice),
  };
  player ??= new Player(host);
  player.host = host;
  if (player.root.parentNode !== parentElement) parentElement.append(player.root);
  player.feed.receive(data);
}
