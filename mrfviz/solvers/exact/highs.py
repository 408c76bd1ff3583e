"""Calling HiGHS so that it can be stopped, and so that its bound can be believed.

It gets a moment in this process, and a program that needs longer goes to a child. It works to
fixed tolerances, so its bound counts only less an allowance in proportion to the largest cost.
"""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mrfviz.model.checks import Array, ModelError, largest
from mrfviz.runtime.budget import seconds_left
from mrfviz.runtime.child import Send, apart
from mrfviz.runtime.optional import need
from mrfviz.runtime.stopping import check

# The largest cost is scaled to this. HiGHS then stops within 10⁻⁶ of its bound, and may misjudge
# each reduced cost by 10⁻⁷.
_RANGE, _GAP_DOUBT, _ROW_DOUBT = 1e5, 1e-5, 1e-7
# The seconds that a call may block, and the most variables with which HiGHS keeps to them.
_MOMENT, _PUNCTUAL = 0.6, 30_000
_GRACE = 0.2
_SOLVED, _TIMED_OUT, _INFEASIBLE = 0, 1, 2


class Outcome(NamedTuple):
    """The best values found, a bound on the least cost, and whether the search came to its end."""

    x: Array | None = None
    bound: float = -math.inf
    complete: bool = False


def scipy(part: str) -> Any:
    return need(f"scipy.{part}", "an integer program")


def minimise(
    costs: Array, matrix: Any, low: Any, high: Any, integral: Any, take: Callable[[Outcome], None]
) -> bool:
    """Seek the least costs · x with low ≤ matrix · x ≤ high and 0 ≤ x ≤ 1, until the deadline.

    An inf keeps its x at 0. `take` gets each improvement. Returns whether the search was completed.
    """
    optimize = scipy("optimize")
    matrix, allowed = matrix.tocsc(), np.isfinite(costs)
    # Before SciPy 1.15, HiGHS takes only 32-bit indices.
    matrix.indices, matrix.indptr = matrix.indices.astype("i4"), matrix.indptr.astype("i4")
    unit = largest(costs) / _RANGE
    program = {
        "c": np.where(allowed, costs, 0) / (unit or 1),
        "constraints": optimize.LinearConstraint(matrix, low, high),
        "integrality": integral,
        "bounds": optimize.Bounds(0, allowed.astype(float)),
    }
    doubt, complete = _GAP_DOUBT + _ROW_DOUBT * matrix.shape[0], False

    def receive(outcome: Outcome) -> None:
        nonlocal complete
        complete, bound = outcome.complete, outcome.bound
        take(outcome._replace(bound=(bound - doubt) * unit if math.isfinite(bound) else bound))

    if seconds_left() > 0 and len(costs) <= _PUNCTUAL:
        receive(_call(program, min(seconds_left(), _MOMENT)))
    check()
    if not complete and (seconds := seconds_left()) > _GRACE:
        work = partial(_in_a_child, program, time.time() + seconds)
        if code := apart(work, receive, seconds + _GRACE):
            raise ModelError(
                f"HiGHS ended with code {code}, perhaps for lack of memory. "
                "Use auto, or a smaller model."
            )
    return complete


def _call(program: dict[str, Any], seconds: float) -> Outcome:
    result = scipy("optimize").milp(**program, options={"mip_rel_gap": 0, "time_limit": seconds})
    if result["status"] == _INFEASIBLE:
        return Outcome(None, math.inf, complete=True)
    bound = result["mip_dual_bound"] if result["status"] in (_SOLVED, _TIMED_OUT) else None
    return Outcome(
        result["x"], -math.inf if bound is None else bound, result["status"] != _TIMED_OUT
    )


def _in_a_child(program: dict[str, Any], end: float, send: Send) -> None:
    with suppress(ImportError, AttributeError):
        _report_improvements(send)
    send(_call(program, max(end - time.time(), 0.01)))


def _report_improvements(send: Send) -> None:
    """SciPy has no callback, and the child may be killed. The patch touches only that process."""
    from scipy.optimize._highspy import _core

    improved = _core.cb.HighsCallbackType.kCallbackMipImprovingSolution

    def report(kind: object, message: object, out: Any, *_: object) -> None:
        with suppress(AttributeError):
            send(Outcome(np.array(out.mip_solution), out.mip_dual_bound))

    class Reporting(_core._Highs):
        def run(self) -> Any:
            with suppress(TypeError, AttributeError):
                self.setCallback(report, None)
                self.startCallback(improved)
            return super().run()

    _core._Highs = Reporting
