/** The Share menu's link to this moment: to copy, and as a QR code. See hosts/streamlit/sharing.py. */

import { button, element } from "../core/dom.js";
import { patch, svg } from "../core/shapes.js";

/** @typedef {import("../core/protocol.js").Shared} Shared */

const QUIET_ZONE = 4;

/** @param {string[]} code */
function drawn(code) {
  const side = code.length + 2 * QUIET_ZONE;
  const runs = code.flatMap((row, y) =>
    [...row.matchAll(/1+/g)].map(
      ({ 0: { length }, index }) => `M${index + QUIET_ZONE} ${y + QUIET_ZONE}h${length}v1h-${length}z`,
    ),
  );
  return svg(
    "svg",
    { role: "img", "aria-label": "QR code of the link", viewBox: `0 0 ${side} ${side}` },
    svg("rect", { width: side, height: side, fill: "#fff" }),
    svg("path", { d: runs.join(""), fill: "#000", "shape-rendering": "crispEdges" }),
  );
}

/** Browsers give a plain http:// page no `navigator.clipboard`. @param {HTMLInputElement} box */
async function copied(box) {
  box.select();
  if (document.execCommand("copy")) return true;
  return navigator.clipboard?.writeText(box.value).then(
    () => true,
    () => false,
  );
}

export class LinkBox {
  #asked = "";

  /** @param {import("../core/line.js").Line} line */
  constructor(line) {
    this.line = line;
    this.code = element("div", { class: "qr" });
    /** @type {HTMLInputElement} */
    this.box = element("input", { type: "text", readonly: "", "aria-label": "Link" });
    this.box.addEventListener("focus", () => this.box.select());
    this.note = element("p", { class: "quiet" });
    this.outcome = element("p", { role: "status", "aria-label": "Copying" });
    const copy = button("Copy a link", "Copy a link", async () => {
      const failed = "This browser would not copy it. The link is selected, so copy it yourself.";
      this.outcome.textContent = (await copied(this.box)) ? "The link is copied." : failed;
    });
    copy.className = "primary";
    this.row = element("div", { class: "copy" }, this.box, copy);
    this.root = element("div", { class: "link" }, this.code, this.row, this.outcome, this.note);
    // A notebook's cell has no address.
    this.root.hidden = location.protocol === "about:";
  }

  /** Show the page's address, and then what the server makes of it. */
  async refresh() {
    const query = this.line.host.query?.();
    if (query) return this.#show({ link: `?${query}`, code: [], note: "Add this to the address of the app, or of a site's explore.html. It holds the settings, but none of your arrays." });
    const address = location.href;
    if (address === this.#asked) return;
    this.#asked = address;
    const ask = this.line.host.answers?.share;
    const note =
      location.protocol === "file:"
        ? "This page is a file on your device. To share it, send the file or put it on a web site."
        : "The link opens this moment.";
    this.#show({ link: address, code: [], note: ask ? "Making the QR code…" : note });
    this.code.classList.toggle("awaited", Boolean(ask));
    const shared = ask && (await this.line.ask("share", address));
    if (!shared || address !== this.#asked) return;
    this.code.classList.remove("awaited");
    this.#show(shared);
  }

  /** @param {Shared} shared */
  #show({ link, code, note }) {
    this.box.value = link;
    this.row.hidden = !link;
    this.note.textContent = note;
    this.outcome.textContent = "";
    patch(this.code, code.length ? [drawn(code)] : []);
  }
}
