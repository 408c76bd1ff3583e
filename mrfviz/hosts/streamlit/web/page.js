/* global followHistory */
/** What every page of the app needs from the browser. sharing.py mounts it, and answers it. */

/**
 * @typedef {{address?: string}} Answer
 * @typedef {{data: Answer, setStateValue: (name: string, value: unknown) => void}} Component
 */

const NARROW_PIXELS = 1000;
const [RETRY_MS, SETTLE_MS] = [1000, 150];
const page = /** @type {any} */ (globalThis);

/** A link opens on the page itself, however the sidebar was last left. */
function closeSidebar() {
  const close = () => {
    const sidebar = document.querySelector('[data-testid="stSidebar"]');
    if (!sidebar) return;
    watch.disconnect();
    const button = sidebar.querySelector('[data-testid="stSidebarCollapseButton"] button');
    if (button instanceof HTMLElement) button.click();
  };
  const watch = new MutationObserver(close);
  watch.observe(document.body, { childList: true, subtree: true });
  close();
}

/** After a slider is dragged or an option clicked, the keys must step the player, not that control. */
function giveFocusBack() {
  /** @type {Element | null} */
  let pressed = null;
  let timer = 0;
  const press = (/** @type {PointerEvent} */ { target }) => {
    clearTimeout(timer);
    const node = /** @type {Element} */ (target);
    // An option lies outside its list's box, which is the one that is open.
    pressed = node.closest('[role="option"]') ? document.querySelector('[role="combobox"][aria-expanded="true"]') : node.closest('[data-testid="stSlider"]');
  };
  // Any other control has the focus because the user has moved on to it.
  const settle = () => {
    const held = document.activeElement;
    if (held instanceof HTMLElement && pressed?.contains(held)) held.blur();
  };
  document.addEventListener("pointerdown", press, true);
  document.addEventListener("pointerup", () => (timer = setTimeout(settle, SETTLE_MS)), true);
}

/** Let a style sheet tell the options of an open list apart. It reuses their elements as it scrolls. */
function nameOptions() {
  for (const option of document.querySelectorAll('[role="option"]'))
    if (option.getAttribute("data-option") !== option.textContent) option.setAttribute("data-option", option.textContent ?? "");
}

/** The link and QR code for an address. A later question ends this one. @param {string} address */
function share(address) {
  page.mrfvizPage.waiting?.(null);
  return new Promise((done) => {
    const ask = () => page.mrfvizPolls.allow() && page.mrfvizPage.setStateValue("address", address);
    const timer = setInterval(ask, RETRY_MS);
    page.mrfvizPage.waiting = (/** @type {Answer | null} */ answer) => {
      if (answer && answer.address !== address) return;
      clearInterval(timer);
      done(answer);
    };
    if (page.mrfvizPage.data.address === address) page.mrfvizPage.waiting(page.mrfvizPage.data);
    else ask();
  });
}

/** Streamlit calls this again with each answer. @param {Component} component */
export default function ({ data, setStateValue }) {
  if (!page.mrfvizPage) {
    page.mrfvizShare = share;
    new MutationObserver(nameOptions).observe(document.body, { childList: true, subtree: true, characterData: true });
    followHistory((query, direction) => page.mrfvizPage.setStateValue("went", [query, direction, Date.now()]));
    giveFocusBack();
    if (innerWidth < NARROW_PIXELS) closeSidebar();
  }
  page.mrfvizPage = { ...page.mrfvizPage, data, setStateValue };
  page.mrfvizPage.waiting?.(data);
}
