"""Compiling the kernels before they are needed, by making a few moves of each kind.

The app does it in a child process, since numba compiles one function at a time in a process and a
user's run would queue behind it. The two meet in the cache on disk.
"""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from mrfviz.api import solve
from mrfviz.model.distances import potts, truncated_linear, truncated_quadratic
from mrfviz.model.model import Model
from mrfviz.runtime import jit
from mrfviz.session.playback import Playback, Player
from mrfviz.session.protocol import request
from mrfviz.session.work import Runner
from mrfviz.solvers.preview import preview
from mrfviz.tasks.refinement.classes import refine
from mrfviz.tasks.setups import setup

# Enough for a small problem's whole run, and for a picture's second sweep.
_JOBS = 40
# The first screen needs no compiler, whose very import would hold it up.
_FIRST_PAGE_SECONDS = 5


def _play(*runs: dict[str, Any]) -> None:
    for settings in runs:
        runner, viewer = Runner(Playback(setup(settings))), Player(request=request(cursor=-1))
        for _ in range(_JOBS):
            if job := runner.job_for(viewer):
                job.work()


def _grids() -> None:
    costs = np.random.default_rng(0).integers(0, 30, (60, 80, 8))
    for distance in (potts(), truncated_linear(3), truncated_quadratic(9)):
        for weight in (7, 7.3):  # whole costs have kernels of their own
            model = Model(costs).with_grid(distance, weight)
            preview(model)
            run = solve(model)
    run.confidence()
    run.force({0: 1})


def _pictures() -> None:
    """Whole runs, as a command makes them, with what refines a result."""
    for name in ("stereo", "flow"):
        chosen = setup({"problem": name, "width": 96})
        chosen.problem.result(solve(chosen.model).labels)
    solve(chosen.model, "pd3a")
    scores = np.random.default_rng(0).normal(size=(2, 30, 40, 50))
    for solver in ("auto", "pd3a"):
        solve(refine(scores, scores[0]).model(potts(), 5), solver)


def _on(problem: str, solver: str, **more: Any) -> dict[str, Any]:
    return {"problem": problem, "solver": solver, **more}


_QUADRATIC = {"distance": "truncated-quadratic", "M": 9}
# In the order in which a first lecture is likely to want them.
STEPS: dict[str, Callable[[], None]] = {
    "range moves": partial(
        _play,
        _on("grid", "range-expansion"),
        _on("noisy-image", "range-expansion", interval=3),
        _on("noisy-image", "range-expansion", interval=5, **_QUADRATIC),
        _on("noisy-image", "range-swap"),
    ),
    "expansion and primal-dual": partial(
        _play, {}, _on("noisy-image", "pd3a"), _on("noisy-image", "expansion"), _on("grid", "pd1")
    ),
    "auto and previews": _grids,
    "segmentation and stereo": partial(_play, {"problem": "segment"}, {"problem": "stereo"}),
    "flow and volumes": _pictures,
    "cliques": partial(
        _play,
        _on("grid", "range-expansion", cliques="windows"),
        _on("noisy-image", "range-expansion", cliques="windows"),
        {"problem": "strays"},
    ),
    "the other solvers": partial(
        _play,
        *(_on("grid", name) for name in ("swap", "icm", "bp", "trws", "exact")),
        _on("grid", "jump", distance="quadratic"),
        _on("noisy-image", "trws"),
    ),
}


def compile_all() -> Iterator[str]:
    """Take each step, and say what it is before it begins."""
    for done, (name, step) in enumerate(STEPS.items()):
        yield f"{name} ({done + 1} of {len(STEPS)})"
        with jit.eagerly():
            step()
    if (stamp := jit.stamp()) is not None:
        stamp.touch()


class Background:
    """`doing` names the child's step, if there is one. `active` covers the wait too."""

    def __init__(self) -> None:
        self.doing, self.active, self._once = "", False, threading.Lock()

    def start(self, delay: float = _FIRST_PAGE_SECONDS) -> None:
        """Only the first call counts, and only if there is a cache that lacks the kernels."""
        if self._once.acquire(blocking=False) and os.environ.get("MRFVIZ_COMPILE") != "0":
            self.active = True
            threading.Thread(
                target=self._run, args=[delay], name="mrfviz-compile", daemon=True
            ).start()

    def _run(self, delay: float) -> None:
        time.sleep(delay)
        if (stamp := jit.stamp()) is not None and not stamp.exists():
            print("Compiling the solvers in the background, which happens only once.", flush=True)
            self._follow()
        self.active = False

    def _follow(self) -> None:
        self.doing = "starting"
        pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        command = [sys.executable, "-m", __name__]
        # If it fails, each kernel is still compiled when it is first used.
        with suppress(OSError), subprocess.Popen(command, text=True, **pipes) as child:
            for line in child.stdout or ():
                self.doing = line.strip()
        self.doing = ""


BACKGROUND = Background()


def _as_child() -> None:
    def end_with_parent() -> None:
        os.read(0, 1)
        os._exit(0)

    threading.Thread(target=end_with_parent, daemon=True).start()
    if sys.platform != "win32":
        os.nice(10)
    try:
        for step in compile_all():
            print(step, flush=True)
    except BaseException as error:
        if not jit.interrupted(error):  # the terminal's Ctrl-C reaches the child too
            raise


if __name__ == "__main__":
    _as_child()
