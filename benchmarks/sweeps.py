"""How soon a contact sheet fills, and what a second job gains on a long sweep."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import Any

from tests import driver

_SHEETS = 3
_SWEEP = "sweep --problem motorcycle --M 2..9 --weight 1..8 --restart"


def main() -> None:
    with driver.serve() as address, driver.launch() as browser:
        app = driver.Explore(browser, address)
        # The first sheet is not counted: it also pays for imports, and perhaps for compiling.
        first, previews, last = zip(*[_sheet(app) for _ in range(_SHEETS + 1)][1:], strict=True)
        cancel = [_cancel(app) for _ in range(_SHEETS)]
    print(f"| A 5×5 sheet on motorcycle | Median of {_SHEETS} | Slowest |\n|---|---|---|")
    rows = {"first preview": first, "all previews": previews, "all results": last}
    for name, times in (rows | {"Cancel answers": cancel}).items():
        print(f"| {name} | {median(times):.2f} s | {max(times):.2f} s |")

    _sweep(1, "--M 2 --weight 1")
    one, two = _sweep(1), _sweep(2)
    print(f"\n`mrfviz {_SWEEP}`: {one:.1f} s with one job, {two:.1f} s with two: {one / two:.2f}×.")


def _open_tune(app: Any) -> float:
    """A new session, so nothing is cached. Returns when its link to Tune was clicked."""
    app.open("problem=motorcycle")
    began = time.perf_counter()
    app.page.get_by_role("link", name="Tune").click()
    return began


def _pictures(app: Any, count: int) -> float:
    # Playwright's own waits back off to half a second, which is too coarse here.
    deadline = time.perf_counter() + driver.PATIENCE_MS / 1000
    while app.region("Contact sheet").locator("img").count() < count:
        if time.perf_counter() > deadline:
            raise TimeoutError(f"The sheet never showed {count} cells.")
        time.sleep(0.05)
    return time.perf_counter()


def _sheet(app: Any) -> tuple[float, float, float]:
    began = _open_tune(app)
    first, previews = _pictures(app, 1) - began, _pictures(app, 25) - began
    while app.region("Contact sheet").get_by_text("preview").count():
        time.sleep(0.1)
    return first, previews, time.perf_counter() - began


def _cancel(app: Any) -> float:
    _open_tune(app)
    began = _pictures(app, 1)
    app.page.get_by_role("button", name="Cancel").click()
    app.page.wait_for_function("() => document.body.innerText.includes('Cancelled')", polling=20)
    return time.perf_counter() - began


def _sweep(jobs: int, more: str = "") -> float:
    """The whole command, with the start of its processes."""
    with tempfile.TemporaryDirectory() as folder:
        words = [*f"{_SWEEP} --jobs {jobs} {more}".split(), "--out", str(Path(folder, "sweep.csv"))]
        began = time.perf_counter()
        subprocess.run([sys.executable, "-m", "mrfviz", *words], check=True, capture_output=True)
        return time.perf_counter() - began
