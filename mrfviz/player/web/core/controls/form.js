/** The settings form, for a host that has none of its own. See session/form.py. */

import { button, element } from "../dom.js";

/** @typedef {import("../protocol.js").Field} Field */

export class SettingsForm {
  /** Each control is kept while its kind and options stay, so that a drag outlasts a redraw. @type {Map<string, {shape: string, row: HTMLElement, show: (field: Field) => void}>} */
  #controls = new Map();

  /** @param {any} player */
  constructor(player) {
    this.player = player;
    this.main = element("div", { class: "fields" });
    this.tucked = element("div", { class: "fields" });
    this.buttons = element("div", { class: "fields" });
    this.more = element("details", {}, element("summary", {}, "More settings"), this.tucked);
    this.note = element("p", { class: "quiet" });
    this.refusal = element("p", { class: "refusal", role: "alert", hidden: true });
    const parts = [this.main, this.refusal, this.buttons, this.note, this.more];
    this.root = element("div", { class: "settings", role: "group", "aria-label": "Settings" }, ...parts);
    player.line.hear("form", (/** @type {import("../protocol.js").Form} */ form) => this.draw(form));
  }

  /** @param {import("../protocol.js").Form} form */
  draw(form) {
    const [main, tucked] = [[form.problem, ...form.model, ...form.solver], [...form.data, ...form.more]];
    for (const [holder, fields] of /** @type {[HTMLElement, Field[]][]} */ ([[this.main, main], [this.tucked, tucked]])) {
      const rows = fields.map((field) => this.#row(field));
      for (const row of [...holder.children]) if (!rows.includes(/** @type {HTMLElement} */ (row))) row.remove();
      rows.forEach((row, i) => holder.children[i] === row || holder.insertBefore(row, holder.children[i]));
    }
    this.more.hidden = !tucked.length;
    this.note.textContent = `${form.doubts} ${form.note}`;
    [this.refusal.textContent, this.refusal.hidden] = [form.refusal, !form.refusal];
    this.player.root.classList.toggle("refused", Boolean(form.refusal));
    const actions = [...(form.remedy ? [form.remedy] : []), ...form.actions];
    this.buttons.replaceChildren(...actions.map(({ name, label }) => button(label, label, () => this.player.line.change({ action: name }))));
  }

  /** @param {Field} field */
  #row(field) {
    const shape = JSON.stringify([field.control, field.options]);
    let held = this.#controls.get(field.key);
    if (held?.shape !== shape) this.#controls.set(field.key, (held = { shape, ...this.#make(field) }));
    held.show(field);
    return held.row;
  }

  /** @param {Field} field */
  #make({ key, label, control, options }) {
    const type = { slider: "range", tick: "checkbox", number: "number" }[/** @type {string} */ (control)];
    const input = /** @type {HTMLInputElement} */ (
      element(control === "list" ? "select" : control === "text" ? "textarea" : "input", { type, "aria-label": label })
    );
    /** @type {HTMLElement} */
    let group = input;
    for (const { value, title, group: name, purpose } of options ?? []) {
      if (name !== (group.getAttribute("label") ?? undefined))
        group = name ? input.appendChild(element("optgroup", { label: name })) : input;
      group.append(element("option", { value, title: purpose }, title));
    }
    const [figure, purpose] = [element("span", { "aria-hidden": true }), element("small", { class: "quiet" })];
    const row = element("label", { class: control }, element("span", {}, label), input, figure, purpose);
    let [gesture, previewing] = ["", false];
    const send = () => this.player.line.change({ field: [key, control === "tick" ? input.checked : input.value], gesture });
    input.addEventListener("input", async () => {
      if (control !== "slider") return;
      [figure.textContent, gesture] = [input.value, gesture || String(Math.random())];
      // A large picture follows the drag with previews, and is solved once it ends.
      const { image, tour } = this.player.feed.scene ?? {};
      if (!image || tour) return send();
      if (previewing) return;
      previewing = true;
      await this.player.preview.show({ [key]: input.value });
      previewing = false;
    });
    input.addEventListener("change", () => {
      send();
      gesture = "";
    });
    const show = (/** @type {Field} */ { value, low, high, step, help }) => {
      row.title = help;
      if (gesture) return;
      for (const [name, limit] of Object.entries({ min: low, max: high, step }))
        if (limit !== undefined) input.setAttribute(name, String(limit));
      if (control === "tick") input.checked = Boolean(value);
      else if (control !== "text" || !input.matches(":focus")) input.value = String(value);
      figure.textContent = control === "slider" ? String(value) : "";
      purpose.textContent = options?.find((option) => option.value === value)?.purpose ?? "";
    };
    return { row, show };
  }
}
