"""How soon the player paints: a computed step, a run after a change of M, and after a launch."""

import os
import tempfile
import time
from statistics import median
from typing import Any

from tests import driver

_MOTORCYCLE = "problem=motorcycle&distance=truncated-linear&M=5&weight=10&solver=pd3a"
_CASES = {
    "three pixels, pd3a": "",
    "motorcycle, pd3a": _MOTORCYCLE,
    "noisy image, range-expansion, L = 7": "problem=noisy-image&solver=range-expansion",
}

# From a click to the task after the next paint. A frame with an empty or faded panel is a flicker.
STEP = """async (player, name) => {
  const parts = [".where", '[aria-current="step"]'];
  const place = () => parts.map((part) => player.querySelector(part).textContent);
  const before = String(place());
  const start = performance.now();
  player.querySelector(`[aria-label="${name}"]`).click();
  let flickers = 0;
  do {
    await new Promise(requestAnimationFrame);
    const bodies = [...player.querySelectorAll(".body")];
    const faded = getComputedStyle(player.querySelector(".upper")).opacity < 1;
    flickers += !player.isConnected || faded || bodies.some((body) => !body.querySelector("text"));
  } while (String(place()) === before && performance.now() - start < 20000);
  await new Promise((done) => setTimeout(done));
  return [performance.now() - start, flickers];
}"""

# From the key that moves the slider to the paint of the new run's first picture, and of the move
# that the cursor stands on.
WATCH = """player => {
  window.painted = new Promise((done) => addEventListener("keydown", async () => {
    const keys = player.querySelector(".lower section:last-child .footer");
    const start = performance.now(), before = keys.textContent, times = [];
    const old = () => keys.textContent === before || player.classList.contains("outdated");
    for (const waiting of [old, () => player.getAttribute("aria-busy") === "true"]) {
      while (waiting()) await new Promise(requestAnimationFrame);
      await new Promise((painted) => setTimeout(painted));
      times.push(performance.now() - start);
    }
    done(times);
  }, { once: true, capture: true }));
}"""

# When each was first painted. Playwright's own waits would also count the time of later scripts.
_LAUNCH = """window.launched = (async () => {
  const shadows = () => [...document.querySelectorAll("*")].flatMap((e) => e.shadowRoot ?? []);
  const slider = () => document.querySelector('[type="range"]');
  const player = () => shadows().some((root) => root.querySelector('.player[aria-busy="false"]'));
  return Promise.all([slider, player].map(async (shown) => {
    while (!shown()) await new Promise(requestAnimationFrame);
    await new Promise((painted) => setTimeout(painted));
    return Date.now() / 1000;
  }));
})()"""


def main() -> None:
    with driver.serve() as address, driver.launch() as browser:
        app = driver.Explore(browser, address)
        print("| Stepping | Median | Slowest | Flickers |\n|---|---|---|---|")
        for name, query in _CASES.items():
            times, flickers = zip(*_steps(app, query), strict=True)
            print(f"| {name} | {median(times):.0f} ms | {max(times):.0f} ms | {sum(flickers)} |")
        print("\n| After a change of M on motorcycle | Median of 7 | Slowest |\n|---|---|---|")
        first, _ = zip(*_changes(app, "Next move"), strict=True)
    # Another server, since that one would still hold the runs.
    with driver.serve() as address, driver.launch() as browser:
        app = driver.Explore(browser, address)
        glimpse, result = zip(*_changes(app, "Last move"), strict=True)
        for name, times in (("move 1", first), ("first picture", glimpse), ("result", result)):
            print(f"| {name} | {median(times):.0f} ms | {max(times):.0f} ms |")
        app.page.close()
        print("\n| Launch | Sidebar usable | First picture |\n|---|---|---|")
        with tempfile.TemporaryDirectory() as empty:
            for name in ("first", "second", "third"):
                usable, picture = _launch(browser, empty)
                print(f"| {name} | {usable:.1f} s | {picture:.1f} s |")


def _launch(browser: Any, kernels: str) -> tuple[float, float]:
    start = time.time()
    with driver.serve(env=os.environ | {"NUMBA_CACHE_DIR": kernels}) as address:
        app = driver.Explore(browser, address)
        app.page.add_init_script(_LAUNCH)
        app.page.goto(address)
        usable, picture = (moment - start for moment in app.page.evaluate("window.launched"))
        _settle(app)
        app.page.close()
    return usable, picture


def _settle(app: Any) -> None:
    app.page.locator(".busy").wait_for(state="hidden")
    app.page.wait_for_timeout(2000)


def _steps(app: Any, query: str) -> list[list[float]]:
    app.open(query).press("Next move")
    _settle(app)
    buttons = (["Next move"] * 4 + ["Previous move"] * 4) * 5
    return [app.page.locator(".player").evaluate(STEP, name) for name in buttons]


def _changes(app: Any, button: str) -> list[list[float]]:
    app.open(_MOTORCYCLE).press(button)
    times = []
    for _ in range(7):
        _settle(app)
        app.page.locator(".player").evaluate(WATCH)
        app.nudge("M cap")
        times.append(app.page.evaluate("window.painted"))
    return times
