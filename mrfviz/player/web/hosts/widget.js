/** Hosts Explore in a notebook, through anywidget. See hosts/notebook/widget.py. */

import { spell } from "./address.js";
import { element } from "../core/dom.js";
import { explorer } from "./explorer.js";

const THEME = `:host { display: block; --player-height: 680px; --st-font: system-ui, sans-serif;
  --st-background-color: var(--jp-layout-color0, #fff); --st-text-color: var(--jp-content-font-color0, #1c1e26);
  background: var(--st-background-color); }`;

export default {
  /** @param {{model: any, el: HTMLElement}} widget */
  render({ model, el }) {
    const [{ player, root }, view] = [explorer({ guest: true }), String(Math.random())];
    // With the focus in it, the notebook leaves the keys to the player.
    const holder = element("div", { "data-lm-suppress-shortcuts": true });
    holder.attachShadow({ mode: "open" }).append(element("style", {}, THEME + model.get("_style")), root);
    [player.root.tabIndex, player.root.style.outline] = [-1, "none"];
    player.root.addEventListener("click", () => holder.matches(":focus-within") || player.root.focus({ preventScroll: true }));
    el.append(holder);
    let settings = "";
    player.line.hear("form", (/** @type {import("../core/protocol.js").Form} */ form) => (settings = form.query));
    const place = () => Object.entries(player.view ? spell(player.place) : {}).filter(([, value]) => value !== "");
    const query = () => [settings, ...place().map((pair) => pair.join("="))].join("&");
    player.line.host = { send: (/** @type {object} */ message) => model.send({ view, message }), query };
    const hear = (/** @type {{view?: string, reply?: string}} */ said) => {
      if (said.view === view) player.line.receive(JSON.parse(said.reply ?? "{}"));
      else if (!said.view) player.feed.refresh();
    };
    model.on("msg:custom", hear);
    player.feed.refresh();
    return () => {
      model.off("msg:custom", hear);
      player.feed.stop();
      player.line.host = {};
      player.close();
    };
  },
};
