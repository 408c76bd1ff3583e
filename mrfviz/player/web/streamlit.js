/** Hosts the player in a Streamlit component. */

import { Player } from "./player.js";

/** It outlives the component, which Streamlit remounts when the page around it changes. */
let player = null;

// After a slider is dragged or an option clicked, the keys must step the player, not that control.
document.addEventListener(
  "pointerup",
  ({ target }) => {
    const picked = target.closest?.('[role="option"]');
    setTimeout(() => {
      const held = document.activeElement;
      if (held?.matches(picked ? '[role="combobox"]' : 'input[type="range"]')) held.blur();
    }, 150);
  },
  true,
);

/** Streamlit calls this again with each new `data`. */
export default function ({ parentElement, data, setStateValue, setTriggerValue }) {
  const host = {
    send: (request) => player.root.isConnected && setStateValue("request", request),
    choose: (choice) => setTriggerValue("choice", choice),
    paint: (stroke) => setTriggerValue("stroke", stroke),
  };
  player ??= new Player(host);
  player.host = host;
  if (player.root.parentNode !== parentElement) parentElement.append(player.root);
  player.feed.receive(data);
}
