/** Polls while files are being made, and saves each as it becomes ready. See downloads.py. */

const [TRAY_POLL_MS, TRAY_LOST_MS, BUTTON_MS] = [400, 2500, 50];

/** What polls.js and this keep on the window, where it outlives the component. @type {any} */
const page = globalThis;
page.mrfvizTray ??= { saved: new Set(), timer: 0 };

/** Its button is sent before this is told of it, but may be drawn after. @param {string} id */
function save(id, tries = 200) {
  const button = document.querySelector(`.st-key-save-${id} button`);
  if (button instanceof HTMLElement) {
    // Streamlit closes an open menu at a click, unless the press began inside it.
    const menu = document.querySelector('[data-testid="stPopoverBody"]');
    menu?.dispatchEvent(new PointerEvent("pointerdown"));
    button.click();
  } else if (tries) setTimeout(() => save(id, tries - 1), BUTTON_MS);
}

/**
 * @param {{parentElement: Node, data: {ready: string[], busy: boolean},
 *   setStateValue: (name: string, value: number) => void}} component
 */
export default function ({ parentElement, data, setStateValue }) {
  const tray = page.mrfvizTray;
  for (const id of data.ready) if (!tray.saved.has(id)) save(id);
  for (const id of data.ready) tray.saved.add(id);
  const poll = () => {
    if (!parentElement.isConnected) return;
    if (page.mrfvizPolls.allow()) setStateValue("poll", Date.now());
    tray.timer = setTimeout(poll, TRAY_LOST_MS);
  };
  clearTimeout(tray.timer);
  if (data.busy) tray.timer = setTimeout(poll, TRAY_POLL_MS);
}
