"""A link's query: the settings, the place, each page's own keys, and a name for the uploads."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import quote_plus, urlencode

from mrfviz.explain.place import Place

# Keys that the player writes: its place in the run, and how it looks.
LOOK_KEYS = ("panels", "predict")
PLAYER_KEYS = (*Place._fields, *LOOK_KEYS)
# Keys that belong to one page, and say nothing about the model or the solver.
_OTHER_PAGES = ("across", "down", "show", "solvers", "paper", "lesson", "stop")
PAGE_KEYS = (*_OTHER_PAGES, "pin", "example", *PLAYER_KEYS)
# It names the uploads, and the settings too long for a URL, in the server's store.
DATA_KEY = "data"
# The lesson that the user has uploaded, which only their own tab holds.
OWN_LESSON = "yours"
# Proxies refuse a request line of 8 kB. This counts a whole query, once it is encoded.
_LONGEST_QUERY = 4000


def as_text(values: Mapping[str, Any]) -> dict[str, str]:
    return {key: str(value) for key, value in values.items() if value not in (None, "")}


def settings_part(query: Mapping[str, str]) -> dict[str, str]:
    return {key: text for key, text in query.items() if key not in PAGE_KEYS}


def fitted(values: Mapping[str, str]) -> tuple[dict[str, str], dict[str, str]]:
    """The values that a query has room for, and the longest ones, which must stay out of it."""
    short, long = dict(values), {}
    while len(urlencode(short)) > _LONGEST_QUERY:
        key = max(short, key=lambda k: len(quote_plus(short[k])))
        long[key] = short.pop(key)
    return short, long
