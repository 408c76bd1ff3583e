"""Numbers and sums as text. `x_{p}` marks a subscript, which the player typesets."""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from mrfviz.model.checks import Number


def number(value: Number) -> str:
    """Integers and short decimals in full; others to four decimals, or four digits if small."""
    if isinstance(value, int | np.integer):
        return f"{value:,}".replace("-", "−")
    return _decimal(float(value))[0]


@lru_cache(4096)  # a frame writes a few values thousands of times
def _decimal(value: float) -> tuple[str, float]:
    """The text, and the value that it reads as."""
    if math.isinf(value):
        return "∞" if value > 0 else "−∞", value
    if not abs(value) >= 1e-10:
        return ("nan", value) if math.isnan(value) else ("0", 0)
    places = 4 if abs(value) >= 0.1 else 3 - math.floor(math.log10(abs(value)))
    if abs(value) < 1e4 and abs(value - round(value, 6)) < 1e-11:
        places = max(places, 6)
    text = f"{value:,.{places}f}".rstrip("0").rstrip(".")
    return text.replace("-", "−"), round(value, places)


def signed(value: Number) -> str:
    """+3, −2 or 0."""
    text = number(value)
    return text if text[0] == "−" or text == "0" else f"+{text}"


def relation(*values: Number) -> str:
    """The sign of an equation among these values: ≈ if any is rounded as `number` writes it."""
    floats = [float(v) for v in values if not isinstance(v, int | np.integer) and math.isfinite(v)]
    if not floats:
        return "="
    largest = max(1, *(abs(v) for v in values if math.isfinite(v)))
    if all(v.is_integer() for v in floats):
        return "=" if largest < 2**53 else "≈"
    # Floating-point addition leaves dust of this size, and swallows a term that is no larger.
    dust = 1e-14 * float(largest)
    read = [(v, _decimal(v)[1]) for v in floats]
    rounded = any(abs(v - shown) > dust or 0 < abs(shown) < 10 * dust for v, shown in read)
    return "≈" if rounded or largest > 1e7 else "="


def same(a: Number, b: Number) -> bool:
    """Whether two sums differ by no more than floating-point arithmetic can account for."""
    if isinstance(a, int) and isinstance(b, int):
        return a == b
    return math.isclose(a, b, rel_tol=1e-12, abs_tol=1e-11)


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


def rounded_up(bound: float) -> int:
    """What a bound proves where every energy is a whole number. A float's dust does not count."""
    return math.ceil(round(bound, 6))


def equation(values: Iterable[Number], result: Number, form: str = "") -> str:
    """`3 + 2 = 5`, or the values put into the `{}` of `form`. A lone value is written once."""
    values, total = list(values), number(result)
    left = form.format(*map(number, values)).replace("+ −", "− ") if form else addition(values)
    return total if left == total else f"{left} {relation(result, *values)} {total}"


def worked(
    title: str, formula: str, values: Iterable[Number], result: Number, form: str = ""
) -> str:
    """An explanation: what it is, its formula, then the `equation` of its values."""
    return f"{title}\n{formula}\n= {equation(values, result, form)}"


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
