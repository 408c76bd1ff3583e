/** Hosts a lesson in a Streamlit component. Once it has loaded, it needs no server. */

import { Tour } from "./tour.js";

let tour = null;

/** Streamlit calls this again on each rerun. */
export default function ({ parentElement, data, setTriggerValue }) {
  const leave = (name) => setTriggerValue("leave", { name });
  if (tour?.lesson.id !== data.id) {
    tour?.player.close();
    tour = new Tour(data, { part: "search", leave, app: true });
  }
  tour.host.leave = leave;
  if (tour.player.root.parentNode !== parentElement) parentElement.append(tour.player.root);
}
