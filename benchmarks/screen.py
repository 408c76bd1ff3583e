"""How soon the player paints: a computed step, and the first move after a change of M."""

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
  const where = player.querySelector(".where"), before = where.textContent;
  const start = performance.now();
  player.querySelector(`[aria-label="${name}"]`).click();
  let flickers = 0;
  do {
    await new Promise(requestAnimationFrame);
    const bodies = [...player.querySelectorAll(".body")];
    const faded = getComputedStyle(player.querySelector(".upper")).opacity < 1;
    flickers += !player.isConnected || faded || bodies.some((body) => !body.querySelector("text"));
  } while (where.textContent === before);
  await new Promise((done) => setTimeout(done));
  return [performance.now() - start, flickers];
}"""

# From the key that moves the slider to the paint of a graph from the new run.
_WATCH = """player => {
  window.painted = new Promise((done) => addEventListener("keydown", async () => {
    const keys = player.querySelector(".lower section:last-child .footer");
    const start = performance.now(), before = keys.textContent;
    while (keys.textContent === before || player.getAttribute("aria-busy") === "true") {
      await new Promise(requestAnimationFrame);
    }
    setTimeout(() => done(performance.now() - start));
  }, { once: true, capture: true }));
}"""


def main() -> None:
    with driver.serve() as address, driver.launch() as browser:
        app = driver.Explore(browser, address)
        print("| Stepping | Median | Slowest | Flickers |\n|---|---|---|---|")
        for name, query in _CASES.items():
            times, flickers = zip(*_steps(app, query), strict=True)
            print(f"| {name} | {median(times):.0f} ms | {max(times):.0f} ms | {sum(flickers)} |")
        times = _changes(app)
        print(f"\nFirst move on motorcycle after a change of M: median {median(times):.0f} ms,")
        print(f"slowest {max(times):.0f} ms, over {len(times)} changes.")


def _settle(app: Any) -> None:
    app.page.locator(".busy").wait_for(state="hidden")
    app.page.wait_for_timeout(3000)


def _steps(app: Any, query: str) -> list[list[float]]:
    app.open(query).press("Next move")
    _settle(app)
    buttons = (["Next move"] * 4 + ["Previous move"] * 4) * 5
    return [app.page.locator(".player").evaluate(STEP, name) for name in buttons]


def _changes(app: Any) -> tuple[float, ...]:
    app.open(_MOTORCYCLE).press("Next move")
    times = []
    for _ in range(7):
        _settle(app)
        app.page.locator(".player").evaluate(_WATCH)
        app.nudge("M cap")
        times.append(app.page.evaluate("window.painted"))
    return tuple(times)
