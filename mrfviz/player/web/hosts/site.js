/** Hosts Explore on a plain web page, with Python in a worker. See hosts/site/. */

import { keysOf, spell, spellLook, write } from "./address.js";
import { element } from "../core/dom.js";
import { explorer } from "./explorer.js";
import { Tape } from "./tape.js";

/**
 * @param {HTMLElement} main
 * @param {{tape: any, form: import("../core/protocol.js").Form, runtime: string, recorded: Record<string, string>}} data
 *   the first screen as a recording, the runtime's folder, and the pages of larger pictures
 */
export default async function (main, { tape, form: firstForm, runtime, recorded }) {
  const { player, form, root } = explorer({ guest: false });
  const status = element("p", { role: "status", "aria-label": "Python", class: "quiet" }, "Loading Python…");
  const bar = element("progress", { max: 1, value: 0, "aria-label": "Loading" });
  const recording = element("a", { hidden: true }, "Play a recording of it");
  const title = element("div", { class: "heading" }, element("h1", {}, "mrfviz"), element("a", { href: "index.html" }, "Lessons"), status, bar);
  form.refusal.after(recording);
  main.classList.add("exploring");
  main.append(title, root);
  form.root.inert = true;
  player.line.host = new Tape(tape).host();
  form.draw(firstForm);
  player.feed.ask();
  const meanwhile = location.search ? " Your link opens next; this is a recording of another problem." : "";

  status.append(meanwhile);
  // Python would compete with the recording for the cores.
  await player.settled();
  await new Promise((done) => setTimeout(done, 50));
  const worker = new Worker(`${runtime}/worker.js`, { type: "module" });
  let stepping = true;
  const send = (/** @type {import("../core/protocol.js").Message} */ message) => {
    const change = message.asked.change?.body;
    if (change) stepping = "step" in change || "address" in change;
    worker.postMessage({ message: JSON.stringify(message) });
  };
  worker.postMessage({ query: location.search });
  worker.onerror = () => (status.textContent = "Python could not start. Serve this folder over http, and reload.");
  worker.onmessage = (/** @type {MessageEvent} */ { data }) => {
    if (data.reply) return player.line.receive(JSON.parse(data.reply));
    [status.textContent, bar.value, bar.hidden] = [data.status + (data.share ? meanwhile : ""), data.share ?? 0, data.share === undefined];
    if (!data.live) return;
    player.line.host = { send, lesson: "energy.html" };
    player.feed.rows = []; // or the recording would stay on the chart as an earlier run
    form.root.inert = false;
    player.feed.refresh();
    navigator.serviceWorker?.register("offline.js").catch(() => {});
  };

  const keepPlace = () => {
    if (player.line.live && player.arrived) write("search", { ...spell(player.place), ...spellLook(player.look) }, player.root);
  };
  for (const name of ["shown", "arranged"]) player.listen(name, keepPlace);
  let written = "";
  player.line.hear("form", (/** @type {import("../core/protocol.js").Form} */ { query, problem, refusal }) => {
    [recording.href, recording.hidden] = [recorded[String(problem.value)] ?? "", !(refusal && String(problem.value) in recorded)];
    if (query === written) return;
    const place = [...keysOf("search")].filter(([key]) => /^(move|phase|path|lens|slices|panels|predict)$/.test(key));
    history[stepping ? "replaceState" : "pushState"](null, "", `?${new URLSearchParams([...new URLSearchParams(query), ...place])}`);
    written = query;
  });
  addEventListener("popstate", () => player.line.change({ address: location.search }));
}
