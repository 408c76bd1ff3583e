"""Calling HiGHS so that a deadline, a cancelled run or Ctrl-C can stop it.

It cannot be stopped from outside a call. So it gets a moment in this process, and a program that
needs longer goes to a child process, which can be killed.
"""

import pickle
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mrfviz.maxflow.engines import watched
from mrfviz.model.checks import Array, ModelError, largest
from mrfviz.runtime.budget import seconds_left
from mrfviz.runtime.optional import need

INFEASIBLE = "Every labeling is forbidden by an inf in the costs or tables. Allow more labels."
# HiGHS works to fixed tolerances, so the costs are scaled to a fixed range first.
_RANGE = 1e5
# The seconds that a call may block, and the most variables with which HiGHS keeps to them.
_MOMENT, _PUNCTUAL = 1.5, 30_000
_POLL, _GRACE = 0.05, 0.5
_CHILD = """
import pickle, sys, time
from pathlib import Path
from scipy.optimize import milp
file = Path(sys.argv[1])
program, end = pickle.loads(file.read_bytes())
options = {"mip_rel_gap": 0, "time_limit": max(end - time.time(), 0.01)}
file.write_bytes(pickle.dumps(dict(milp(**program, options=options))))
"""


class Outcome(NamedTuple):
    """The best values found, if any, and how far above the least cost they can be: 0 if proved."""

    x: Array | None
    gap: float


def scipy(part: str) -> Any:
    return need(f"scipy.{part}", "an integer program")


def minimise(
    costs: Array, matrix: Any, low: Any, high: Any, integral: Any, seconds: float
) -> Outcome:
    """The least costs · x with low ≤ matrix · x ≤ high and 0 ≤ x ≤ 1. An inf keeps its x at 0."""
    scipy("optimize")
    from scipy.optimize import Bounds, LinearConstraint, milp

    matrix, allowed = matrix.tocsc(), np.isfinite(costs)
    # Before SciPy 1.15, HiGHS takes only 32-bit indices.
    matrix.indices, matrix.indptr = matrix.indices.astype("i4"), matrix.indptr.astype("i4")
    unit = (largest(costs) or 1) / _RANGE
    program = {
        "c": np.where(allowed, costs, 0) / unit,
        "constraints": LinearConstraint(matrix, low, high),
        "integrality": integral,
        "bounds": Bounds(0, allowed.astype(float)),
    }
    seconds = min(seconds, seconds_left())
    end, results = time.time() + seconds, []
    if seconds > 0 and len(costs) <= _PUNCTUAL:
        options = {"mip_rel_gap": 0, "time_limit": min(seconds, _MOMENT)}
        results.append(milp(**program, options=options))
    if time.time() + _GRACE < end and all(result["status"] == 1 for result in results):
        results += _in_a_child(program, end)
    if any(result["status"] == 2 for result in results):
        raise ModelError(INFEASIBLE)
    found = [result for result in results if result["x"] is not None]
    if not found:
        return Outcome(None, np.inf)
    best = min(found, key=lambda result: (result["status"], result["fun"]))
    bounds = [result["mip_dual_bound"] for result in found]
    bound = max((bound for bound in bounds if bound is not None), default=-np.inf)
    gap = 0.0 if best["status"] == 0 else max(best["fun"] - bound, 1e-6) * unit
    return Outcome(np.asarray(best["x"]), gap)


def _in_a_child(program: dict[str, Any], end: float) -> list[Any]:
    """Its result, unless it overran."""
    with tempfile.TemporaryDirectory() as folder, watched() as stop:
        file = Path(folder, "program")
        file.write_bytes(pickle.dumps((program, end)))
        # -P keeps the working directory's files from being imported.
        command, quiet = [sys.executable, "-P", "-c", _CHILD, str(file)], subprocess.DEVNULL
        with subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet) as child:
            try:
                while child.returncode is None and time.time() < end + _GRACE and not stop[0]:
                    with suppress(subprocess.TimeoutExpired):
                        child.wait(_POLL)
                if child.returncode:
                    raise ModelError(
                        f"HiGHS ended with code {child.returncode}, perhaps for lack of memory. "
                        "Use auto, or a smaller model."
                    )
                return [] if child.returncode is None else [pickle.loads(file.read_bytes())]
            finally:
                child.kill()
