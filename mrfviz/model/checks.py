"""Turning a caller's numbers into private arrays, or refusing them with a reason."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mrfviz.runtime.budget import allowance, allowance_in_words

Array = NDArray[Any]
Number = int | float

INT64_MAX = 2**63 - 1


class ModelError(ValueError):
    """A refused input, as a `ValueError` whose message names the cause and the remedy.

    Every reader, writer, model and solver raises it, and nothing else, for input that is wrong or
    too large.

    Examples
    --------
    >>> import mrfviz
    >>> try:
    ...     mrfviz.Model([[0, 1], [float("inf")] * 2])
    ... except mrfviz.ModelError as error:
    ...     print(error)
    Variable 1 has no allowed label. Give it one finite cost.
    """


def as_array(values: ArrayLike, what: str, *, masks: bool = False) -> Array:
    """View `values` as a real-valued array, without copying if it already is one.

    With `masks`, the result is a masked array if any value is masked. Otherwise that is refused.
    """
    try:
        masked = _holds_masks(values)
        array = _stacked(values) if masked else np.asarray(values)
    except (ValueError, TypeError, RecursionError) as error:
        raise ModelError(f"{what} must be a rectangular array: make all rows as long.") from error
    if masked and not masks:
        raise ModelError(f"Some of {what} are masked. Fill them in, with the method filled.")
    if array.dtype == object and array.size and all(isinstance(v, int) for v in array.flat):
        if max(abs(v) for v in array.flat) > INT64_MAX:
            raise ModelError(f"{what} must fit in int64. Scale the values down, or use floats.")
        return array.astype(np.int64)
    if array.dtype.kind not in "biuf":
        raise ModelError(f"{what} must hold real numbers, not values of type {array.dtype}.")
    return array


def _holds_masks(values: Any) -> bool:
    if isinstance(values, list | tuple):
        return any(_holds_masks(part) for part in values if not isinstance(part, int | float))
    return isinstance(values, np.ma.MaskedArray) and bool(np.ma.is_masked(values))


def _stacked(values: Any) -> Array:
    """`np.asarray` would drop the masks of a list's items."""
    if isinstance(values, list | tuple):
        return np.ma.stack([_stacked(part) for part in values])
    return np.ma.asarray(values)


def forbidding(costs: Array) -> Array:
    """Costs from `as_array`, with `inf` for each that is masked."""
    return filled(costs, math.inf)


def filled(array: Array, value: float) -> Array:
    """A plain array, with `value` wherever this one is masked."""
    return np.ma.filled(array.astype(float), value) if np.ma.is_masked(array) else array


def frozen_numbers(values: ArrayLike, what: str) -> Array:
    """A read-only copy: int64 if every value is a whole number, otherwise float64."""
    array = as_array(values, what)
    if array.dtype.kind == "u" and array.size and int(array.max()) > INT64_MAX:
        raise ModelError(f"{what} must fit in int64. Scale the values down, or use floats.")
    if array.dtype.kind == "f":
        bad = np.isnan(array) | np.isneginf(array)
        if bad.any():
            where = tuple(np.argwhere(bad)[0].tolist())
            place = f" at index {list(where)}" if where else ""
            found = "NaN" if np.isnan(array[where]) else "-inf"
            raise ModelError(f"Found {found} in {what}{place}. Put a number there.")
    whole = array.dtype.kind != "f" or (np.isfinite(array).all() and is_integral(array))
    return freeze(np.array(array, dtype=np.int64 if whole else np.float64, order="C"))


def freeze(array: Array) -> Array:
    array.flags.writeable = False
    return array


def is_integral(array: Array) -> bool:
    """Whether the finite values are integers, and small enough to be summed as such."""
    if array.dtype.kind != "f":
        return True
    small = largest(array) <= min(2**53, 2**62 // max(array.size, 1))
    return small and bool((array == np.floor(array)).all())


def largest(array: Array) -> Number:
    """The largest finite magnitude, as a Python number so that sums of it cannot wrap."""
    finite = array[np.isfinite(array)] if array.dtype.kind == "f" else array
    return max(abs(finite.max().item()), abs(finite.min().item())) if finite.size else 0


def indices(values: ArrayLike, what: str) -> Array:
    """An int64 copy of values that must be whole numbers."""
    array = frozen_numbers(values, what)
    if array.dtype.kind == "f":
        raise ModelError(f"{what} must be whole numbers.")
    return array


def positive(value: object, what: str, *, infinite: bool = False) -> Number:
    """A number above zero, as an `int` if it is whole."""
    if not isinstance(value, Real) or isinstance(value, bool) or not float(value) > 0:
        raise ModelError(f"{what} must be a number above 0, not {value!r}.")
    if math.isinf(value) and not infinite:
        raise ModelError(f"{what} must be finite.")
    return int(value) if isinstance(value, Integral) else tidy(float(value))


def count(value: object, what: str, least: int = 1) -> int:
    """A whole number of at least `least`."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = int(value) if isinstance(value, Integral) else tidy(float(value))
        if isinstance(number, int) and number >= least:
            return number
    raise ModelError(f"{what} must be a whole number of at least {least}, not {value!r}.")


def tidy(value: float) -> Number:
    """`value` as an `int` if it is one exactly."""
    value = float(value)
    return int(value) if value.is_integer() and abs(value) <= 2**53 else value


def gigabytes(size: float) -> str:
    return f"{size / 1e9:,.1f} GB"


def claim(size: float, what: str) -> None:
    """Refuse bytes that the memory budget has no room for."""
    if size > allowance():
        raise ModelError(
            f"{what} needs about {size / 1e6:,.0f} MB of memory, over {allowance_in_words()}. Use "
            "fewer labels or pixels (a lower --width), or a shorter interval."
        )


@contextmanager
def within_memory(what: str) -> Iterator[None]:
    """Turn running out of memory into a refusal. It is a decorator too."""
    try:
        yield
    except MemoryError:
        raise ModelError(out_of_memory(what)) from None


def out_of_memory(what: str) -> str:
    return f"{what} needs more memory than is free. Use fewer labels or pixels (a lower --width)."
