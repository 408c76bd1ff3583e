"""How soon a contact sheet fills, and what a second job gains on a long sweep."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from tests import driver

_SHEETS = 3
# Each sheet's cells and link. The last has other weights, or the server would know its cells.
_AXES = {
    "M against ω": (25, "across=M&down=weight"),
    "ωc against m": (15, "across=clique-weight&down=m"),
    "ωc against m, up to 5": (25, "across=clique-weight:24,48,96,192,384&down=m:1..5"),
}
_SWEEP = "sweep --problem motorcycle --M 2..9 --weight 1..8 --restart"


def main() -> None:
    with driver.launch() as browser:
        times = np.median([_sheets(browser) for _ in range(_SHEETS)], axis=0)
    print(f"| On motorcycle, median of {_SHEETS} | Cells | All previews | All results |")
    print("|---|---|---|---|")
    for name, (previews, results) in zip(_AXES, times[:-1].reshape(-1, 2), strict=True):
        print(f"| {name} | {_AXES[name][0]} | {previews:.1f} s | {results:.1f} s |")
    print(f"\nCancel answers in {times[-1]:.2f} s.")

    _sweep(1, "--M 2 --weight 1")
    one, two = _sweep(1), _sweep(2)
    print(f"\n`mrfviz {_SWEEP}`: {one:.1f} s with one job, {two:.1f} s with two: {one / two:.2f}×.")


def _sheets(browser: Any) -> list[float]:
    """On a server of their own, since a server keeps its results."""
    with driver.serve() as address:
        app = driver.Explore(browser, address)
        for axes in ("across=M:11,12&down=none", "across=clique-weight:7,8&down=m:2"):
            _sheet(app, axes, 2)  # loads the kernels
        times = [seconds for cells, axes in _AXES.values() for seconds in _sheet(app, axes, cells)]
        return [*times, _cancel(app)]


def _open_tune(app: Any, axes: str) -> float:
    """Returns when the link was opened."""
    began = time.perf_counter()
    app.page.goto(f"{app.address}/tune?problem=motorcycle&{axes}")
    return began


def _pictures(app: Any, count: int) -> float:
    # Playwright's own waits back off to half a second, which is too coarse here.
    deadline = time.perf_counter() + driver.PATIENCE_MS / 1000
    while app.region("Contact sheet").locator("img").count() < count:
        if time.perf_counter() > deadline:
            raise TimeoutError(f"The sheet never showed {count} cells.")
        time.sleep(0.05)
    return time.perf_counter()


def _sheet(app: Any, axes: str, cells: int) -> tuple[float, float]:
    began = _open_tune(app, axes)
    previews = _pictures(app, cells) - began
    while app.region("Contact sheet").get_by_text("preview").count():
        time.sleep(0.1)
    return previews, time.perf_counter() - began


def _cancel(app: Any) -> float:
    _open_tune(app, "across=M:13..17&down=weight")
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
