"""How soon the app starts on a new install, beside a one-line Streamlit app; and the site."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import Any

from mrfviz import cli
from mrfviz.lessons.reading import shipped
from tests import driver

_BARE = "--server.headless=true --server.address=127.0.0.1 --browser.gatherUsageStats=false"
# In milliseconds from the request: the recording's first drawing, and Python's being ready.
_MOMENTS = """new MutationObserver(() => {
  if (document.querySelector('.player[aria-busy="false"]')) window.shown ??= performance.now();
  const status = document.querySelector('[aria-label="Python"]');
  if (window.shown && !status.textContent) window.live ??= performance.now();
}).observe(document, { subtree: true, attributes: true, childList: true })"""
_CHANGE = """async (slider) => {
  const formula = document.querySelector(".formula");
  const [was, began] = [formula.textContent, performance.now()];
  slider.stepUp();
  for (const name of ["input", "change"]) slider.dispatchEvent(new Event(name, { bubbles: true }));
  while (formula.textContent === was) await new Promise(requestAnimationFrame);
  return performance.now() - began;
}"""


def main() -> None:
    with tempfile.TemporaryDirectory() as name, driver.launch() as browser:
        folder, page = Path(name), browser.new_page()
        (folder / "bare.py").write_text("import streamlit as st; st.write('hello')")
        bare = [sys.executable, "-m", "streamlit", "run", f"{name}/bare.py", *_BARE.split()]
        for title, command, shown in (
            ("A one-line app", [*bare, "--server.port"], "text=hello"),
            ("mrfviz", driver.APP, '.player[aria-busy="false"]'),
        ):
            print(f"{title}: {median(_launch(page, command, shown) for _ in range(3)):.1f} s")
        cli.main(["site", str(shipped()["energy"]), "--out", name])
        _site(browser, name)


def _launch(page: Any, command: Any, shown: str) -> float:
    page.goto("about:blank")
    with tempfile.TemporaryDirectory() as kernels:
        began, env = time.time(), os.environ | {"NUMBA_CACHE_DIR": kernels}
        with driver.serve(command, env=env, stderr=subprocess.DEVNULL) as address:
            page.goto(address)
            page.wait_for_selector(shown, timeout=driver.PATIENCE_MS)
            return time.time() - began


def _site(browser: Any, folder: str) -> None:
    host = [sys.executable, "-m", "http.server", "-d", folder, "-b", "127.0.0.1"]
    with driver.serve(host, health="", stderr=subprocess.DEVNULL) as address:
        app = driver.Explore(browser, address)
        app.page.goto(address)
        app.page.add_init_script(_MOMENTS)
        app.page.goto(f"{address}/explore.html?problem=grid")
        app.page.wait_for_function("() => window.live")
        shown, live = app.page.evaluate("[shown / 1000, live / 1000]")
        waits = []
        for _ in range(5):
            app.page.wait_for_timeout(1500)
            waits.append(app.page.get_by_role("slider", name="ω edges").evaluate(_CHANGE))
        print(
            f"The site: recording {shown:.1f} s, live {live:.1f} s, change {median(waits):.0f} ms"
        )
