/** The keyboard, and a presenter's clicker, which sends PageDown, PageUp, and "." or "b". */

const TYPING =
  'input:not([type="checkbox"]), select, textarea, [role="slider"], [role="listbox"], [role="combobox"]';

/** @param {import("../player.js").Player} player @param {KeyboardEvent} event */
export function onKey(player, event) {
  const { cursor, layout, root } = player;
  if (!root.isConnected || event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.defaultPrevented || player.recording) return;
  const target = event.composedPath()[0];
  const paging = event.key.startsWith("Page") && !target.matches?.("textarea");
  if (target.closest?.(TYPING) && !paging) return;
  if (event.key === " " && target.matches?.("input, button, summary")) return;
  if (event.key === "Escape" && root.querySelector(":popover-open")) return;

  const arrow = (direction) => () =>
    event.shiftKey ? player.step(() => cursor.phase(direction)) : player.advance(direction);
  const page = (direction) => (event.shiftKey ? arrow(direction) : () => player.click(direction));
  const panel = player.panels[event.key - 1];
  const actions = {
    ArrowRight: arrow(1),
    ArrowLeft: arrow(-1),
    PageDown: page(1),
    PageUp: page(-1),
    Home: () => player.step(() => cursor.first()),
    End: () => player.step(() => cursor.last()),
    " ": () => player.togglePlay(),
    f: () => layout.present(!layout.presenting),
    ".": () => layout.enlargeNext(),
    b: () => layout.enlargeNext(),
    // A clicker's "start the show" button must not reload the page in the middle of one.
    F5: layout.presenting && (() => {}),
    Escape:
      (layout.presenting || layout.alone) &&
      (() => (layout.presenting ? layout.present(false) : layout.enlarge(""))),
    ...(panel && {
      [event.key]: () => layout.enlarge(layout.alone === panel.name ? "" : panel.name),
    }),
  };
  if (!actions[event.key]) return;
  actions[event.key]();
  event.preventDefault();
}
