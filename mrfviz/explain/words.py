"""Numbers and sums as text. `x_{p}` marks a subscript, which the player typesets."""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from mrfviz.model.checks import Number


def number(value: Number) -> str:
    """Whole numbers in full; others to four decimals, or four digits if they are small."""
    if isinstance(value, int | np.integer):
        return f"{value:,}".replace("-", "−")
    return _decimal(float(value))


@lru_cache(4096)  # a frame spells a few values thousands of times
def _decimal(value: float) -> str:
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    if abs(value) < 1e-10:
        return "0"
    text = f"{value:.4g}" if abs(value) < 0.1 else f"{value:,.4f}".rstrip("0").rstrip(".")
    return text.replace("-", "−")


def ratio_text(value: float) -> str:
    """Rounded up, so that the ratio shown is still a true bound."""
    digits = 1 if value >= 10 else 6 if 1 + 1e-9 < value < 1.0001 else 4
    scale = 10**digits
    return "∞" if math.isinf(value) else f"{math.ceil((value - 1e-9) * scale) / scale:,.{digits}f}"


def bound_text(bound: Number) -> str:
    """Rounded down, unless only the allowance for rounding keeps it under a round number."""
    if isinstance(bound, int) or abs(bound) < 0.1:
        return number(bound)
    return number(math.floor((bound + 1e-10 * abs(bound)) * 1e4) / 1e4)


def addition(values: Iterable[Number]) -> str:
    """3 + 2 − 1."""
    first, *rest = map(number, values)
    return first + "".join(f" − {v[1:]}" if v[0] == "−" else f" + {v}" for v in rest)


def worked(title: str, formula: str, values: str, result: Number) -> str:
    """An explanation: what it is, its formula, then the formula with the values put in."""
    total = number(result)
    return (
        f"{title}\n{formula}\n= {total}"
        if values == total
        else f"{title}\n{formula}\n= {values} = {total}"
    )


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def label_set(labels: Sequence[int]) -> str:
    """label 3, labels 1 and 4, labels 3 to 5. An offer of no particular label names itself."""
    if not len(labels):
        return str(labels)
    if len(labels) == 1:
        return f"label {labels[0]}"
    if len(labels) > 2 and labels[-1] - labels[0] == len(labels) - 1:
        return f"labels {labels[0]} to {labels[-1]}"
    return f"labels {listing(map(str, labels))}"


def listing(items: Iterable[str]) -> str:
    """p, q and r."""
    *most, last = items
    return f"{', '.join(most)} and {last}" if most else last
