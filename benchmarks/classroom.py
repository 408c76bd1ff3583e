"""Thirty users on one server for ten minutes. A few have a real browser, and the rest a `Student`.

Each steps every 1 to 3 s, mostly forward, and about twice a minute moves M or ω to a random value.
MRFVIZ_CLASS_SECONDS shortens the lecture.
"""

import asyncio
import multiprocessing
import os
import random
import re
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import psutil
from websockets.asyncio.client import connect

from benchmarks._student import Student
from benchmarks.screen import STEP, WATCH
from tests import driver

_USERS, _BROWSERS, _TUNES, _BACK = 30, 3, 1 / 15, 0.15
_SECONDS = float(os.environ.get("MRFVIZ_CLASS_SECONDS", "600"))
# The users take these in turn, so that a third are on the photograph.
_QUERIES = (
    "problem=motorcycle&solver=pd3a",
    "problem=grid&solver=range-expansion",
    "problem=noisy-image&solver=pd3a",
    "problem=motorcycle&solver=pd3a",
    "problem=chain&solver=pd3a",
    "problem=noisy-image&solver=expansion",
)
_SLIDERS = ("M cap", "ω edges")


@dataclass
class Log:
    steps: list[float] = field(default_factory=list)
    tunes: list[float] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)


def main() -> None:
    spawn = multiprocessing.get_context("spawn")
    with (
        driver.serve() as address,
        driver.launch() as browser,
        ProcessPoolExecutor(1, spawn) as pool,
    ):
        port = address.rsplit(":", 1)[1]
        server = next(p for p in psutil.Process().children() if port in p.cmdline())
        for query in set(_QUERIES):  # as a lecturer would beforehand, to compile the solvers
            app = driver.Explore(browser, address).open(query)
            app.press("Last move")
            app.page.close()
        # A window each, since Chromium paints a tab that is behind another only once a second.
        size = {"width": 1366, "height": 768}
        windows = [browser.browser.new_context(viewport=size) for _ in range(_BROWSERS)]
        apps = [driver.Explore(w, address).open(_QUERIES[k]) for k, w in enumerate(windows)]
        scripted = pool.submit(_run_students, address)
        real, memory = _run_browsers(apps, server)
        logs = {
            f"{_BROWSERS} in Chromium": real,
            f"{_USERS - _BROWSERS} scripted": scripted.result(),
        }
    print("| Users | Steps | Within 200 ms | 95th percentile | Tunes | Median tune | Errors |")
    print("|---|---|---|---|---|---|---|")
    for name, log in logs.items():
        steps, tune = np.array(log.steps), np.median(log.tunes or [np.nan])
        print(
            f"| {name} | {len(steps)} | {np.mean(steps <= 0.2):.1%} | "
            f"{1000 * np.quantile(steps, 0.95):.0f} ms | {len(log.tunes)} | {tune:.1f} s | "
            f"{len(log.errors)} {sorted(set(log.errors)) or ''}|"
        )
    peaks = (f"{max(part) / 1e6:.0f}" for part in np.array_split(memory, min(len(memory), 10)))
    print(
        f"\nThe server's peak memory in each tenth of {_SECONDS:.0f} s, in MB: {', '.join(peaks)}."
    )


def _run_browsers(apps: list[Any], server: psutil.Process) -> tuple[Log, list[int]]:
    log, memory, rng, end = Log(), [], random.Random(0), time.monotonic() + _SECONDS
    while time.monotonic() < end:
        for app in apps:
            time.sleep(rng.uniform(1, 3) / len(apps))
            memory.append(server.memory_info().rss)
            player = app.wait().page.locator(".player")
            if rng.random() < _TUNES:
                _nudge(app, rng, log)
                continue
            where = player.locator(".where").inner_text()
            move, *last = map(int, re.findall(r"(?:move|of) (\d+)", where))
            name = "Previous move" if move > 1 and rng.random() < _BACK else "Next move"
            name = "First move" if [move] == last else name
            log.steps.append(player.evaluate(STEP, name)[0] / 1000)
    for app in apps:
        log.errors += app.errors + app.page.get_by_test_id("stException").all_inner_texts()
    return log, memory


def _nudge(app: Any, rng: random.Random, log: Log) -> None:
    label = rng.choice(_SLIDERS)
    value = int(app.page.get_by_role("slider", name=label).input_value())
    app.page.locator(".player").evaluate(WATCH)
    app.nudge(label, "ArrowLeft" if value > rng.randint(2, 8) else "ArrowRight")
    log.tunes.append(app.page.evaluate("window.painted")[1] / 1000)


def _run_students(address: str) -> Log:
    async def everyone() -> None:
        await asyncio.gather(*(_attend(address, k, log) for k in range(_BROWSERS, _USERS)))

    log = Log()
    asyncio.run(everyone())
    return log


async def _attend(address: str, number: int, log: Log) -> None:
    rng, end = random.Random(number), time.monotonic() + _SECONDS
    await asyncio.sleep(rng.uniform(0, 10))
    url = f"{address.replace('http', 'ws')}/_stcore/stream"
    async with connect(url, max_size=None, proxy=None, compression=None) as socket:
        student = Student(socket, _QUERIES[number % len(_QUERIES)])
        reading = asyncio.create_task(student.connect())
        try:
            await student.go(0)
            while time.monotonic() < end:
                await asyncio.sleep(rng.uniform(1, 3))
                await _act(student, rng, log)
        except TimeoutError:
            student.errors.append("no answer in 120 s")
        reading.cancel()
        log.errors += student.errors


async def _act(student: Student, rng: random.Random, log: Log) -> None:
    if rng.random() < _TUNES:
        label = rng.choice(_SLIDERS)
        values = set(range(1, 11)) - {student.value(label)}
        log.tunes.append(await student.tune(label, rng.choice(sorted(values))))
        return
    move = min(student.cursor, student.rows - 1) + (-1 if rng.random() < _BACK else 1)
    log.steps.append(
        await student.go(0 if student.finished and move >= student.rows else max(move, 0))
    )
