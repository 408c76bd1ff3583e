"""What runs are compared by."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from mrfviz.explain.words import number, ratio_text
from mrfviz.studies.runs import Outcome
from mrfviz.tasks.catalogue import PROBLEMS


class Measure(NamedTuple):
    """`read` gives None where the run has no such figure. `sign` is −1 where more is better."""

    title: str
    read: Callable[[Outcome], float | None]
    text: Callable[[float], str]
    sign: int = 1


def seconds_text(seconds: float) -> str:
    """Always in seconds, so that a column or a map can be read at a glance."""
    decimals = 2 + sum(0 < seconds < limit for limit in (0.0995, 0.00995, 0.000095))
    return f"{seconds:,.{decimals}f} s"


def _figure(name: str, outcome: Outcome) -> float | None:
    return outcome.score.figures.get(name) if outcome.score else None


ERRORS = {
    name: Measure(title, partial(_figure, name), pattern.format, sign)
    for task in PROBLEMS.values()
    for name, (title, pattern, sign) in task.figures.items()
}
RATIO = Measure("Certified ratio, energy ÷ lower bound", lambda o: o.ratio, ratio_text)
TIME = Measure("Time to converge", lambda o: o.seconds, seconds_text)
ENERGY = Measure("Energy reached", lambda o: o.energy, number)
