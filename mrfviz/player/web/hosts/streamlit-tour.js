/** Hosts a lesson in a Streamlit component. Once it has loaded, it needs no server. */

import { Tour } from "../lessons/tour.js";

const share = (address) => globalThis.mrfvizShare(address);
let tour = null;
/** Whether the user has left that tour, so that the stop in the address is no longer theirs. */
let left = false;

/** Streamlit calls this again on each rerun. */
export default function ({ parentElement, data, setTriggerValue }) {
  const leave = (name) => {
    left = true;
    setTriggerValue("leave", { name });
  };
  if (tour?.lesson.id !== data.id || (left && !tour.player.root.isConnected)) {
    const presenting = left && tour.player.layout.presenting;
    tour?.player.close();
    tour = new Tour(data, { part: "search", leave, share, app: true }, left ? "1" : undefined);
    left = false;
    parentElement.append(tour.player.root);
    tour.player.layout.present(presenting);
  }
  tour.host.leave = leave;
  if (tour.player.root.parentNode !== parentElement) parentElement.append(tour.player.root);
}
