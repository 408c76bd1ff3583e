"""Edges and cliques as people type them, with the names on the screen or numbers from 0."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from mrfviz.formats.cells import text_rows
from mrfviz.formats.edge_tables import edge_rows
from mrfviz.formats.files import naming
from mrfviz.model.checks import Array, ModelError

NO_EDGES = "none"
_NAME, _WEIGHT = r"[\w′']+", r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_EDGE = re.compile(
    rf"({_NAME})(?:\s*[-–—,]\s*|\s+)({_NAME})(?:(?:\s*[,:]\s*|\s+)({_WEIGHT}))?(\s+potts)?",
    re.IGNORECASE,
)
_CLIQUE = re.compile(rf"([^:]+)(?::\s*({_WEIGHT}))?", re.IGNORECASE)


class TypedEdges(NamedTuple):
    """Pairs in shape (E, 2), a weight for each, and whether each is Potts whatever the distance."""

    pairs: Array
    weights: Array
    potts: Array


def read_edges(text: str, size: int, names: Sequence[str] = ()) -> TypedEdges:
    """`v0 v1`, `0-1` or `0,1`, each perhaps with a weight; or a table of numbers; or `none`."""
    lines = [] if text.strip().lower() == NO_EDGES else _lines(text)
    matches = [(edge, _EDGE.fullmatch(edge)) for line in lines for edge in _listed(line)]
    variable = re.compile("|".join([r"v\d+", *map(re.escape, names)]), re.IGNORECASE)
    heading = re.findall(_NAME, lines[0]) if len(lines) > 1 else []
    headed = bool(heading) and not any(w.isdecimal() or variable.fullmatch(w) for w in heading)
    named = any(map(variable.fullmatch, re.findall(_NAME, text)))
    plain = all(match and match[1].isdecimal() and match[2].isdecimal() for _, match in matches)
    # A table may have a header, decimal commas, or empty cells.
    tabular = re.search(r"\t\t|^\t", text, re.MULTILINE) or not (named or plain)
    if (headed and named) or (tabular and re.search(r"\d", text)):
        return _from_table(text, size, names, variable)
    rows = []
    for edge, match in matches:
        if match is None:
            raise ModelError(
                f"The edges: {edge[:30]!r} is not an edge. Give two pixels and perhaps a weight, "
                "as in “v0 v1 2” or “0-1”."
            )
        ends = [_variable(word, size, names, "The edges") for word in match.group(1, 2)]
        rows.append((*ends, float(match[3] or 1), bool(match[4])))
    table = np.array(rows, float).reshape(-1, 4)
    return TypedEdges(table[:, :2].astype(int), table[:, 2], table[:, 3] > 0)


def read_cliques(text: str, size: int, names: Sequence[str] = ()) -> tuple[list[Array], Array]:
    """The members and the weight of each clique in `v0 v1 v2; v1 v2 v3: 2`."""
    members, weights = [], []
    for line in _lines(text):
        if not (match := _CLIQUE.fullmatch(line)):
            raise ModelError(
                f"The cliques: {line[:30]!r} is not a clique. List its pixels and perhaps a "
                "weight, as in “v0 v1 v2: 2”."
            )
        words = filter(None, re.split(r"[\s,–—-]+", match[1]))
        members.append(np.array([_variable(w, size, names, "The cliques") for w in words], int))
        weights.append(float(match[2] or 1))
    return members, np.array(weights)


def _lines(text: str) -> list[str]:
    return [line.strip() for line in re.split(r"[;\r\n]", text.strip("\ufeff")) if line.strip()]


def _listed(line: str) -> list[str]:
    """Commas part edges in `0-1, 1-2`, and the ends of one edge in `0,1`."""
    pieces = [piece.strip() for piece in line.split(",") if piece.strip()]
    return pieces if all(map(_EDGE.fullmatch, pieces)) else [line]


def _variable(word: str, size: int, names: Sequence[str], where: str) -> int:
    folded = [name.lower() for name in names]
    if word in names:
        return names.index(word)
    if (loose := word.lower().replace("'", "′")) in folded:
        return folded.index(loose)
    number = re.fullmatch(r"([0-9]{1,18})" if names else r"v?([0-9]{1,18})", word.lower())
    if number and int(number[1]) < size:
        return int(number[1])
    first, last = (names[0], names[-1]) if names else ("v0", f"v{size - 1}")
    raise ModelError(
        f"{where}: there is no pixel {word[:20]!r}. Use {first} to {last}, or 0 to {size - 1}."
    )


def _from_table(text: str, size: int, names: Sequence[str], named: re.Pattern[str]) -> TypedEdges:
    with naming("The edges"):
        rows = edge_rows(text_rows(text), named)
        pairs = [
            [_variable(_whole(end), size, names, f"line {row.line}") for end in row[1:3]]
            for row in rows
        ]
    weights = np.array([row.weight for row in rows])
    return TypedEdges(np.array(pairs), weights, np.zeros(len(rows), bool))


def _whole(word: str) -> str:
    """NumPy saves the variable 3 as 3.000e+00."""
    with suppress(ValueError, OverflowError):
        if not re.fullmatch(r"\d+[.,]\d{3}", word) and float(word.replace(",", ".")).is_integer():
            return str(int(float(word.replace(",", "."))))
    return word
