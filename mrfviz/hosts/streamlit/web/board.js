/** A grid of pictures and a table, patched in place. See results.py for the other end. */

const POLL_MS = 300;
const LOST_MS = 3000;
const KEPT_PICTURES = 400;

/** Pictures by key. They outlive the component, so each is sent once. */
const pictures = new Map();

/** The child at `index`, made or replaced only if it is not of the right kind. */
function child(parent, index, tag, className = "") {
  let node = parent.children[index];
  if (node?.localName !== tag) {
    const fresh = document.createElement(tag);
    node ? node.replaceWith(fresh) : parent.append(fresh);
    node = fresh;
  }
  node.className = className;
  return node;
}

function write(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

function trim(parent, length) {
  while (parent.children.length > length) parent.lastElementChild.remove();
}

function drawTile(grid, index, tile, pick) {
  const cell = child(grid, index, "div", "cell");
  const node = child(cell, 0, tile.pick ? "button" : "figure", `tile ${tile.state}`);
  node.title = tile.hint;
  node.setAttribute("aria-label", tile.name);
  node.onclick = tile.pick ? () => pick(tile.pick) : null;
  write(child(node, 0, "span", "heading"), tile.heading);
  const [frame, url] = [child(node, 1, "span", "frame"), pictures.get(tile.picture)];
  if (!url) write(child(frame, 0, "span", "empty"), tile.note);
  else if (frame.firstChild?.getAttribute("src") !== url) {
    const image = Object.assign(child(frame, 0, "img"), { src: url, alt: "" });
    image.onload = () => image.classList.toggle("coarse", image.naturalWidth < image.width);
  }
  write(child(node, 2, "span", "caption"), tile.caption);
  if (!tile.pin) return trim(cell, 1);
  const pin = child(cell, 1, "button", "pin");
  write(pin, tile.pinned || "Pin");
  pin.setAttribute("aria-label", `Pin ${tile.pin}`);
  pin.setAttribute("aria-pressed", Boolean(tile.pinned));
  pin.onclick = () => pick(`pin ${tile.pick}`);
}

function drawGrid(grid, { tiles, columns, across, down, height }, pick) {
  const rows = Math.ceil(tiles.length / columns);
  const words = 6 + 18 * (tiles.some((t) => t.heading) + tiles.some((t) => t.caption));
  grid.style.setProperty("--tall", `calc((${height}) / ${rows || 1} - ${words}px)`);
  grid.style.setProperty("--columns", columns);
  grid.classList.toggle("headed", down.length > 0);
  grid.classList.toggle("flowing", !down.length && columns > 3);
  let index = 0;
  const header = (text) => write(child(grid, index++, "span", "header"), text);
  if (down.length) ["", ...across].forEach(header);
  tiles.forEach((tile, i) => {
    if (down.length && i % columns === 0) header(down[i / columns]);
    drawTile(grid, index++, tile, pick);
  });
  trim(grid, index);
}

function drawLegend(legend, given) {
  write(child(legend, 0, "span"), given?.low ?? "");
  const bar = child(legend, 1, "span", given?.colours.length ? "bar" : "");
  const stop = (colour, i, all) =>
    `${colour} ${(100 * i) / all.length}% ${(100 * (i + 1)) / all.length}%`;
  bar.style.background = `linear-gradient(to right, ${given?.colours.map(stop)})`;
  write(child(legend, 2, "span"), given?.high ?? "");
  write(child(legend, 3, "span", "aside"), given?.aside ?? "");
}

function drawTable(table, rows, pick) {
  rows.forEach((cells, r) => {
    const row = child(table, r, "tr");
    cells.forEach((given, c) => {
      const cell = typeof given === "string" ? { text: given } : given;
      const node = child(row, c, r && c ? "td" : "th", cell.style);
      const inner = child(node, 0, cell.pick ? "button" : "span");
      write(inner, cell.text);
      inner.title = cell.hint ?? "";
      inner.onclick = cell.pick ? () => pick(cell.pick) : null;
      if (cell.pick) inner.setAttribute("aria-label", cell.hint);
    });
    trim(row, cells.length);
  });
  trim(table, rows.length);
}

/** Streamlit calls this again with each new `data`. */
export default function ({ parentElement, data, setStateValue, setTriggerValue }) {
  let root = parentElement.querySelector("section");
  if (!root) globalThis.mrfvizPolls.resume();
  root ??= parentElement.appendChild(document.createElement("section"));
  for (const [key, url] of Object.entries(data.pictures)) pictures.set(key, url);
  for (const key of [...pictures.keys()].slice(0, -KEPT_PICTURES)) pictures.delete(key);

  const pick = (value) => setTriggerValue("pick", value);
  root.setAttribute("aria-label", data.name);
  drawGrid(child(root, 0, "div", "grid"), data, pick);
  drawLegend(child(root, 1, "div", "legend"), data.legend);
  drawTable(child(root, 2, "table"), data.table, pick);

  const keys = data.tiles.map((tile) => tile.picture).filter(Boolean);
  const held = keys.filter((key) => pictures.has(key));
  const waiting = data.busy || held.length < keys.length;
  root.setAttribute("aria-busy", waiting);
  const poll = () => {
    if (!root.isConnected) return;
    if (globalThis.mrfvizPolls.allow()) setStateValue("poll", { at: Date.now(), held });
    root.timer = setTimeout(poll, LOST_MS);
  };
  clearTimeout(root.timer);
  if (waiting) root.timer = setTimeout(poll, POLL_MS);
}
