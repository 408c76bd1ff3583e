"""The values that a setting takes in a sweep, as people write them: 1,3,5 or 1..9 or 0..1:0.25."""

import re
from typing import Any

from mrfviz.model.checks import ModelError
from mrfviz.tasks.parameters import PARAMETERS

_NUMBER = r"(\d{1,12}(?:\.\d{1,12})?|\.\d{1,12})"
_RANGE = re.compile(rf"{_NUMBER}\.\.{_NUMBER}(?::{_NUMBER})?", re.ASCII)


def read_values(key: str, text: str, most: int) -> tuple[Any, ...]:
    """In the order written, without repeats. A range includes both ends, and steps by 1."""
    values: dict[Any, None] = {}
    try:
        for item in re.findall(r"[^\s,;]+", re.sub(r"\s*(\.\.|:)\s*", r"\1", text)):
            values |= dict.fromkeys(map(PARAMETERS[key].read, _spread(item, most)))
            if len(values) > most:
                raise ModelError(f"it may have at most {most:,} values")
        if not values:
            raise ModelError("it needs a value, a list such as 1,3,5 or a range such as 1..9:2")
    except ModelError as error:
        raise ModelError(f"{key} cannot be {text[:40]!r}: {error}.") from None
    return tuple(values)


def _spread(item: str, most: int) -> list[Any]:
    if ".." not in item:
        return [item]
    match = _RANGE.fullmatch(item)
    low, high, step = (float(part or 1) for part in match.groups()) if match else (0, 0, 0)
    if not step or high < low:
        raise ModelError("a range is low..high, or low..high:step with a step above 0")
    steps = min(int((high - low) / step + 1e-9), most)
    return [round(low + i * step, 12) for i in range(steps + 1)]
