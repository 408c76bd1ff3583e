// A poll names the page that it came from, so one that follows a change of page would undo it.
// This is put in front of each component that polls, and the first of them sets it up for all.
globalThis.mrfvizPolls ??= (() => {
  const [QUIET_MS, SENDING_MS] = [2000, 500];
  let [quietUntil, polled, heldClick] = [0, -Infinity, 0];
  const hush = () => (quietUntil = performance.now() + QUIET_MS);
  addEventListener("popstate", hush);
  addEventListener(
    "click",
    (event) => {
      const link = event.target.closest?.(".st-key-pages a");
      if (!link || event.ctrlKey || event.metaKey) return;
      hush();
      clearTimeout(heldClick); // or an earlier click could land after this one
      // Streamlit sends a poll a little after it is made, so the link waits for the last one.
      const wait = polled + SENDING_MS - performance.now();
      if (wait <= 0) return;
      event.preventDefault();
      event.stopPropagation();
      const again = () =>
        document.querySelector(`.st-key-pages a[href="${link.getAttribute("href")}"]`);
      heldClick = setTimeout(() => again()?.click(), wait + 10);
    },
    true,
  );
  return {
    /** Whether a poll may be made now. @returns {boolean} */
    allow: () => performance.now() > quietUntil && Boolean((polled = performance.now())),
    resume: () => (quietUntil = 0),
  };
})();
