/** Keeps the browser's Back and Forward in step with Undo and Redo. It goes in front of page.js. */

// The keys that say where the player is, or what it shows beside the run.
const NOT_STEPS = ["move", "phase", "path", "lens", "slices", "panels", "predict", "pin", "example"];

/** What an address says of the settings. @param {string | URL} address */
function stepOf(address) {
  const url = new URL(address, location.href);
  for (const key of NOT_STEPS) url.searchParams.delete(key);
  url.searchParams.sort();
  return url.pathname + url.search;
}

/**
 * Each entry is numbered, so that a move through them has a direction.
 * @param {(query: string, direction: number) => void} went called after Back or Forward on one page
 */
// eslint-disable-next-line no-unused-vars
function followHistory(went) {
  const [push, replace] = [history.pushState.bind(history), history.replaceState.bind(history)];
  let [at, path, direction] = [history.state?.at ?? 0, location.pathname, 0];
  /** @type {string[]} */
  const trail = [];
  /** The address to write once a move that was not the user's has ended. @type {string | URL | null} */
  let arriving = null;
  // Streamlit reruns before Python hears of a Back, and that run writes the address that was left.
  // It can be any time late, but only what the user does next can rightly return there.
  let left = { step: "", acted: false };

  history.replaceState = (state, title, url) => {
    const step = stepOf(url ?? location.href);
    if (arriving || (step === left.step && step !== stepOf(location.href))) return;
    replace({ ...state, at }, title, url);
    [trail[at], path] = [stepOf(location.href), location.pathname];
  };
  history.pushState = (state, title, url) => {
    const step = stepOf(url ?? location.href);
    const undone = direction;
    if (arriving) return void (arriving = url ?? arriving);
    if (step === stepOf(location.href)) return history.replaceState(state, title, url);
    if (step === left.step && !left.acted) return;
    direction = 0;
    if (undone && trail[at + undone] === step) {
      arriving = url ?? null;
      return history.go(undone);
    }
    trail[at] = stepOf(location.href);
    trail.length = ++at;
    push(state, title, url);
    history.replaceState(state, title, url);
  };
  history.replaceState(history.state, "");
  document.addEventListener("mrfviz-step", (event) => {
    direction = /** @type {CustomEvent} */ (event).detail;
  });
  for (const name of ["mrfviz-step", "pointerdown", "keydown", "input"])
    document.addEventListener(name, () => (left.acted = true), true);

  addEventListener(
    "popstate",
    (event) => {
      const [from, stayed, wanted] = [at, path === location.pathname, arriving];
      [at, path, arriving, direction] = [event.state?.at ?? at - 1, location.pathname, null, 0];
      // Streamlit follows a change of page, and the lessons' own addresses.
      if (!stayed || path.endsWith("/lessons")) return;
      event.stopImmediatePropagation();
      /** @type {any} */ (globalThis).mrfvizPolls.resume(); // the page has not changed
      if (wanted) history.pushState({}, "", wanted);
      else {
        left = { step: trail[from], acted: false };
        went(location.search, at < from ? -1 : 1);
      }
    },
    true,
  );
}
