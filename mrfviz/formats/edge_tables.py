"""A table with a row for each edge. Its header, if it has one, says which column is which."""

import re
from typing import NamedTuple

from mrfviz.formats.cells import Row, decimal_mark, is_number, value
from mrfviz.model.checks import ModelError
from mrfviz.model.notices import notice

_FROM = r"from|source|src|start|origin|tail|first|parent|left|[uipa]|.*\D1"
_TO = r"to|target|tgt|dst|dest(ination)?|end|head|second|child|right|[vjqb]|.*\D2"
_WEIGHT = r"(edge )?(weights?|w(t|gt)?|ω|omega|lambda|cost|value|strength|capacity|gewicht|poids)"
_ID = r"|#|no\.?|nr|row|unnamed: 0|(edge ?)?(id|idx|index|key|number)|edge"
_SHAPE = "Give each edge a line of its own: two variables, and perhaps a weight."


class EdgeRow(NamedTuple):
    """The ends as they were written."""

    line: int
    first: str
    second: str
    weight: float


def edge_rows(rows: list[Row], names: re.Pattern[str]) -> list[EdgeRow]:
    """`names` matches a variable that is not given by its number."""

    def is_data(cell: str) -> bool:
        return is_number(cell) or bool(names.fullmatch(cell))

    # A title may hold a number, but an edge holds two, or starts with one.
    starts = (
        i for i, r in enumerate(rows) if is_data(r.cells[0]) or sum(map(is_data, r.cells)) > 1
    )
    first = next(starts, len(rows))
    first += first + 1 < len(rows) and _is_default_header(rows[first], rows[first + 1])
    body = [row for row in rows[first:] if any(map(is_data, row.cells))]
    if not body:
        raise ModelError(f"it holds no edge. {_SHAPE}")
    if words := [row.line for row in rows[first:] if not any(map(is_data, row.cells))]:
        notice(f"the text on line {words[0]} was left out.")
    width = max(len(row.cells) for row in body)
    body = [row._replace(cells=row.cells + [""] * (width - len(row.cells))) for row in body]
    used = [j for j in range(width) if any(is_data(row.cells[j]) for row in body)]
    p, q, weight = _columns(_titles(rows[:first], width, body[0].named), used)

    for row in body:
        if not (row.cells[p] and row.cells[q]):
            raise ModelError(f"line {row.line} has an empty cell where a variable should be.")
    if weight is None:
        return [EdgeRow(row.line, row.cells[p], row.cells[q], 1) for row in body]
    if blank := [row.line for row in body if not row.cells[weight]]:
        others = f" and {len(blank) - 1:,} more" * (len(blank) > 1)
        notice(f"the weight is empty on line {blank[0]}{others}, and was taken as 1.")
    mark = decimal_mark([row._replace(cells=[row.cells[weight]]) for row in body])
    return [
        EdgeRow(line, cells[p], cells[q], value(cells[weight] or "1", line, mark))
        for line, cells, *_ in body
    ]


def _is_default_header(row: Row, below: Row) -> bool:
    """pandas writes `,0,1,2` over its own numbers for the rows."""
    return row.cells in (["", "0", "1"], ["", "0", "1", "2"]) and below.cells[0] == "0"


def _titles(headings: list[Row], width: int, quoted_rows: bool) -> list[str]:
    """The columns' names, from the heading that names most. Empty if there is only a title."""
    known = re.compile("|".join((_FROM, _TO, _WEIGHT)))
    candidates = [[_words(cell) for cell in row.cells] for row in reversed(headings)]
    titles = max(candidates, key=lambda row: sum(bool(known.fullmatch(t)) for t in row), default=[])
    if len(titles) == width - 1 > 1 and (quoted_rows or re.fullmatch(_WEIGHT, titles[-1])):
        return ["", *titles]  # R leaves out the heading of the rows' names
    named = len(titles) == width or sum(bool(known.fullmatch(title)) for title in titles) > 1
    return (titles + ["?"] * width)[:width] if named else []


def _words(title: str) -> str:
    """sourceNode, source_id and "Source (pixel)" all become "source"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[_-]|\(.*\)", " ", title).lower().split()
    kept = [word for word in spaced if word not in ("node", "id", "vertex", "pixel", "variable")]
    return " ".join(kept if kept and not kept[0].isdecimal() else spaced)


def _columns(titles: list[str], used: list[int]) -> tuple[int, int, int | None]:
    """The places of the two ends and of the weight, among the `used` ones."""
    if not titles:
        if len(used) not in (2, 3):
            raise ModelError(_SHAPE)
        return used[0], used[1], (*used, None)[2]

    def called(pattern: str, among: list[int]) -> list[int]:
        return [j for j in among if re.fullmatch(pattern, titles[j])]

    weights = called(_WEIGHT, list(range(len(titles))))[:1]
    free = [j for j in used if j not in weights]
    ends = called(_FROM, free)[:1] + called(_TO, free)[:1]
    ids = called(_ID, free) if len(free) > 2 else []
    free = [j for j in free if j not in ids]
    if len(set(ends)) < 2:
        ends = free[:2]
    rest = [j for j in free if j not in ends]
    if len(ends) < 2 or (len(rest) > 1 and not weights):
        raise ModelError(f"{_SHAPE} If there are more columns, name those from, to and weight.")
    if rest and weights:
        notice(f"its column {titles[rest[0]][:30]!r} was left out.")
    elif rest and titles[rest[0]] not in ("2", "?"):
        notice(f"its column {titles[rest[0]][:30]!r} was read as the edges' weights.")
    return ends[0], ends[1], (*weights, *rest, None)[0]
