"""How soon the player paints: a step, a drag's preview, and a run after a change of M."""

from statistics import median
from typing import Any

from tests import driver

_MOTORCYCLE = "problem=motorcycle&distance=truncated-linear&M=5&weight=10&solver=pd3a"
_CASES = {
    "three pixels, pd3a": "problem=chain",
    "motorcycle, pd3a": _MOTORCYCLE,
    "noisy image, range-expansion, L = 7": "problem=noisy-image&solver=range-expansion",
}
_RANGES = "problem=motorcycle&weight=10&solver=range-expansion&distance=truncated-"
_ONWARD = {
    "motorcycle, pd3a": _MOTORCYCLE,
    "motorcycle, range-expansion, linear M = 5": f"{_RANGES}linear&M=5",
    "motorcycle, range-expansion, quadratic M = 9": f"{_RANGES}quadratic&M=9",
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
    const bodies = [...player.querySelectorAll(".body")].filter((body) => body.offsetParent);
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

# From each movement of a held slider to the paint of another picture.
_DRAGGED = """player => {
  const canvas = () => player.querySelector('[aria-label="Labeling"] canvas');
  const probe = new OffscreenCanvas(64, 48).getContext("2d", { willReadFrequently: true });
  const pixels = () => {
    probe.drawImage(canvas(), 0, 0, 64, 48);
    return String(probe.getImageData(0, 0, 64, 48).data);
  };
  const before = pixels();
  window.painted = new Promise((done) => addEventListener("pointermove", async () => {
    const start = performance.now();
    while (pixels() === before && performance.now() - start < 5000)
      await new Promise(requestAnimationFrame);
    await new Promise((painted) => setTimeout(painted));
    done(performance.now() - start);
  }, { once: true, capture: true }));
}"""


def main() -> None:
    with driver.serve() as address, driver.launch() as browser:
        app = driver.Explore(browser, address)
        print("| Stepping | Median | Slowest | Flickers |\n|---|---|---|---|")
        for name, query in _CASES.items():
            times, flickers = zip(*_steps(app, query), strict=True)
            print(f"| {name} | {median(times):.0f} ms | {max(times):.0f} ms | {sum(flickers)} |")
        print("\n| On through 30 moves, one a second | Median | Slowest |\n|---|---|---|")
        for name, query in _ONWARD.items():
            waits = _onward(app, query)
            print(f"| {name} | {median(waits):.0f} ms | {max(waits):.0f} ms |")
        print("\n| After a change of M on motorcycle | Median of 7 | Slowest |\n|---|---|---|")
        for slider, name in enumerate(("M", "ω")):
            waits = _drag(app, slider)
            print(f"| preview of a drag of {name} | {median(waits):.0f} ms | {max(waits):.0f} ms |")
        first, _ = zip(*_changes(app, "Next move"), strict=True)
    # Another server, since that one would still hold the runs.
    with driver.serve() as address, driver.launch() as browser:
        app = driver.Explore(browser, address)
        glimpse, result = zip(*_changes(app, "Last move"), strict=True)
        for name, times in (("move 1", first), ("first picture", glimpse), ("result", result)):
            print(f"| {name} | {median(times):.0f} ms | {max(times):.0f} ms |")


def _settle(app: Any) -> None:
    app.page.locator(".busy").wait_for(state="hidden")
    app.page.wait_for_timeout(2000)


def _steps(app: Any, query: str) -> list[list[float]]:
    app.open(query).press("Next move")
    _settle(app)
    buttons = (["Next move"] * 4 + ["Previous move"] * 4) * 5
    return [app.page.locator(".player").evaluate(STEP, name) for name in buttons]


def _onward(app: Any, query: str) -> list[float]:
    """As a lecturer steps a run that has only just begun."""
    app.open(query).press("Next move")
    times = []
    for _ in range(30):
        app.page.wait_for_timeout(1000)
        times.append(app.page.locator(".player").evaluate(STEP, "Next move")[0])
    return times


def _drag(app: Any, slider: int) -> list[float]:
    app.open(_MOTORCYCLE).press("Last move")
    _settle(app)
    thumb = app.page.get_by_test_id("stSliderThumbValue").nth(slider).locator("..").bounding_box()
    x, y = thumb["x"] + thumb["width"] / 2, thumb["y"] + thumb["height"] / 2
    app.page.mouse.move(x, y)
    app.page.mouse.down()
    times = []
    for offset in (20, -20, 40, -12, 60, -27, 12, 80):
        app.page.locator(".player").evaluate(_DRAGGED)
        app.page.mouse.move(x + offset, y)
        times.append(app.page.evaluate("window.painted"))
        app.page.wait_for_timeout(300)
    app.page.mouse.move(x, y)
    app.page.mouse.up()
    return times[1:]  # the first may load the kernels


def _changes(app: Any, button: str) -> list[list[float]]:
    app.open(_MOTORCYCLE).press(button)
    times = []
    for _ in range(7):
        _settle(app)
        app.page.locator(".player").evaluate(WATCH)
        app.nudge("M cap")
        times.append(app.page.evaluate("window.painted"))
    return times
