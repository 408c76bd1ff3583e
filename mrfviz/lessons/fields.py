"""Checks on the tables of a lesson's file, whose refusals name the stop and the field."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from mrfviz.model.checks import ModelError

_KINDS = {str: "text in quotes", bool: "true or false", list: "a list", dict: "a table"}


@contextmanager
def blamed(where: str) -> Iterator[None]:
    """Put `where` in front of a refusal."""
    try:
        yield
    except ModelError as error:
        raise ModelError(f"{where}: {error}") from error


def stop_name(index: int, title: Any) -> str:
    return f"stop {index + 1}" + (f" (“{title:.40}”)" if title and isinstance(title, str) else "")


def check_fields(
    given: Mapping[str, Any],
    kinds: Mapping[str, type],
    required: tuple[str, ...],
    untyped: tuple[str, ...],
    field: str = "field ",
) -> None:
    """Refuse an unknown, mistyped or missing key. `field` goes in front of its name."""
    for key, value in given.items():
        if key not in kinds and key not in untyped:
            known = ", ".join([*kinds, *untyped])
            raise ModelError(f"{field}{key:.40}: there is no such field. Use: {known}.")
        if key in kinds and not isinstance(value, kinds[key]):
            raise ModelError(f"{field}{key}: it must be {_KINDS[kinds[key]]}.")
    for key in required:
        if given.get(key) in (None, "", [], {}):
            raise ModelError(f"{field}{key}: it is missing or empty.")
