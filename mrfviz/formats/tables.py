"""Tables of numbers, as people type them, paste them or save them from a spreadsheet."""

import re
from typing import NamedTuple

import numpy as np

from mrfviz.formats import margins
from mrfviz.formats.cells import Row, decimal_mark, is_number, text_rows, value
from mrfviz.formats.files import naming
from mrfviz.model.checks import Array, ModelError
from mrfviz.model.notices import notice

_NOTES = re.compile(r"(.*[ _])?(name|note|comment|remark|description)s?", re.IGNORECASE)
_MISSING = re.compile(r"#?n/?a|null|none", re.IGNORECASE)
# Not text, but a number gone wrong: missing, a spreadsheet's error or formula, or with a unit.
_SPOILT = re.compile(
    r"n/?a|null|none|[-?]|#[A-Z/0]+[!?]?|=.*"
    r"|[-+($€£]*[\d.,]+ ?([%)$€£]|[ ;|][-+\d.,;| ]+)?",
    re.IGNORECASE,
)


class Reading(NamedTuple):
    """How the user settles a doubtful table. See `read_costs`."""

    header: bool = False
    row_names: bool = False
    all_numbers: bool = False


class _Table(NamedTuple):
    """The numbers, with a name for each column if there is a header, and any for the rows."""

    values: Array
    columns: list[str] | None
    rows: list[str] | None
    lines: list[int]


def read_table(text: str, what: str = "The table") -> Array:
    """A rectangle of numbers. Titles, a header, text columns, comments and blanks are skipped."""
    with naming(what):
        return _table(text_rows(text), Reading(all_numbers=True)).values


def cost_table(rows: list[Row], reading: Reading) -> Array:
    """As `read_table`, and without the ids and totals that are no variable's costs."""
    values, columns, names, lines = _table(rows, reading)
    if reading.all_numbers:
        return values
    if names and len(values) > 2:
        marked = all(map(is_number, names[:-1])) and not is_number(names[-1])
        name = "" if is_number(names[-1]) else names[-1]
        if margins.is_summary(1.0 * values, name, names[:-1], f"line {lines[-1]}", marked):
            values = values[:-1]
    ids = margins.id_columns(1.0 * values, columns, first_is_free=names is None)
    values = np.delete(values, ids, axis=1)
    columns = columns and [name for j, name in enumerate(columns) if j not in ids]
    if not names:
        margins.is_summary(1.0 * values, "", [], f"line {lines[-1]}")
    while True:
        *others, name = columns or [""]
        what = f"its column {name[:30]!r}" if name else "its last column"
        if not margins.is_summary(1.0 * values.T, name, others, what):
            return values
        values, columns = values[:, :-1], others


def doubt_header(costs: Array, rows: list[Row]) -> None:
    """pandas names the columns 0, 1, … unless told otherwise, and so does a person."""
    first = _headings(rows)
    numbers = [cell for cell in rows[first].cells if is_number(cell)]
    counts = len(numbers) > 1 and _counts(numbers) and (numbers[0] == "0" or len(numbers) > 2)
    if counts and len(costs) > 1 and _only_titles(rows, first):
        notice(
            f"its first row, {', '.join(numbers[:4])}{', …' * (len(numbers) > 4)}, was read as "
            "costs. If it names the labels, add --header."
        )


def _table(rows: list[Row], reading: Reading) -> _Table:
    first = _headings(rows)
    first += reading.header and _only_titles(rows, first)
    body = _without_footer(rows[first:])
    if not body:
        raise ModelError("it holds no row of numbers. Give a row of numbers on each line.")
    if not reading.all_numbers:
        body = [row for row in body if not _is_total(row)] or body
    width = max(len(row.cells) for row in body)
    header = _header(_naming(rows[:first], width), body, width) if first else None
    if header is not None and len(header) > width:
        if not all(_NOTES.fullmatch(name) or not name for name in header[width:]):
            raise ModelError(f"its column {header[-1][:30]!r} is empty. Fill it in, or remove it.")
        header = header[:width]
    columns = [[row.cells[j] if j < len(row.cells) else "" for row in body] for j in range(width)]
    titles = header or [""] * width

    indexed = header is not None and header[0].lower() in margins.INDEX_NAMES
    # Under numbers, a last word such as "Overall" must not make the column a faulty one.
    ends_in_word = len(body) > 2 and not is_number(columns[0][-1]) and _counts(columns[0][:-1])
    named = indexed or reading.row_names or all(row.named for row in body)
    named = width > 1 and (named or not any(map(is_number, columns[0])))
    named |= width > 2 and header is not None and ends_in_word and not _spoilt(columns[0][-1])
    kept = [j for j in range(named, width) if not _is_text(columns[j], titles[j], j)]
    if not reading.all_numbers:
        kept = [j for j in kept if not _is_total_column(titles[j])] or kept
    kept = kept or list(range(named, width))

    if short := next((row for row in body if len(row.cells) <= kept[-1]), None):
        full = next(row for row in body if len(row.cells) > kept[-1])
        if short.open and not full.open:
            raise ModelError(f"line {short.line} has an empty cell where a number should be.")
        odd, usual = (full, short) if short is body[0] else (short, body[0])
        raise ModelError(
            f"line {odd.line} has {len(odd.cells) - named} values, but line {usual.line} has "
            f"{len(usual.cells) - named}. Give every row as many."
        )
    body = [row._replace(cells=[row.cells[j] for j in kept]) for row in body]
    mark = decimal_mark(body)
    values = [[value(cell, row.line, mark) for cell in row.cells] for row in body]
    whole = all(isinstance(number, int) for row in values for number in row)
    return _Table(
        np.array(values, np.int64 if whole else np.float64),
        header and [header[j] for j in kept],
        columns[0] if named else None,
        [row.line for row in body],
    )


def _counts(cells: list[str]) -> bool:
    """Whether the cells are 0, 1, … or 1, 2, …"""
    return any(cells == [str(i + start) for i in range(len(cells))] for start in (0, 1))


def _headings(rows: list[Row]) -> int:
    """How many rows are titles or headers. A row that could be data is never taken for one."""
    headings = 0
    for i, (line, cells, *_) in enumerate(rows):
        if i > headings + 1:
            break
        below = rows[i + 1].cells if i + 1 < len(rows) else []
        above = rows[i - 1] if 0 < i == headings and rows[i - 1].line + 1 == line else None
        headed = above and not above.spaced and len(above.cells) == len(below) > 1
        if headed and _is_incomplete(cells, below):
            break
        # R's header is one cell short, and so is a row whose last cell is empty.
        short = len(cells) < len(below) and rows[i].open and not rows[i + 1].open
        if _numbers_the_labels(cells, below) and not short:
            if all(map(is_number, cells)) and not rows[i + 1].named:
                notice(f"line {line} is one cell short, so it was read as the labels' names.")
            return i + 1
        if is_number(cells[0]):
            break
        apart = below and rows[i + 1].line > line + 1 and is_number(rows[-1].cells[0])
        # In a row of words only, the row above may be a title that holds a number.
        if (i == headings and apart) or not any(map(is_number, cells)):
            headings = i + 1
    return headings


def _is_incomplete(cells: list[str], below: list[str]) -> bool:
    """Whether a row right under a header is data with values missing, and no second heading."""
    only_a_name = len(cells) == 1 < len(below) and not is_number(below[0])
    return only_a_name or all(map(is_number, cells)) or any(map(_MISSING.fullmatch, cells))


def _only_titles(rows: list[Row], headings: int) -> bool:
    """Whether no heading stands right above the numbers with a cell for most of their columns."""
    if not 0 < headings < len(rows):
        return not headings
    above, below = rows[headings - 1], rows[headings]
    return above.line + 1 < below.line or len(above.cells) < max(len(below.cells) - 1, 2)


def _numbers_the_labels(cells: list[str], below: list[str]) -> bool:
    """A header such as `id,0,1`, `0,1,Total`, or R's `0 1` over `1 7 9`."""
    if not below or not _counts([cell for cell in cells if is_number(cell)]):
        return False
    words = [cell for cell in cells if not is_number(cell)]
    if not words:
        return len(cells) == len(below) - 1 > 1 and (below[0] == "1" or not is_number(below[0]))
    if len(words) == len(cells):
        return False
    over_ids = margins.names_ids(cells[0]) or len(cells) == len(below) > 2
    if not is_number(cells[0]) and over_ids and below[0].isdecimal():
        return True
    marks = (margins.names_total(word) or _NOTES.fullmatch(word) for word in words)
    return cells[0].lower() in margins.INDEX_NAMES or (all(marks) and words[0] != cells[0])


def _naming(headings: list[Row], width: int) -> Row:
    """The last heading, unless it holds the units of the names above it."""
    *above, last = headings
    if not above or len(above[-1].cells) != width or above[-1].line + 1 != last.line:
        return last

    def telling(row: Row) -> tuple[int, int]:
        marks = (margins.names_ids(name) or margins.names_total(name) for name in row.cells if name)
        return sum(marks), len(set(row.cells) - {""})

    return max(last, above[-1]._replace(line=last.line), key=telling)


def _header(above: Row, body: list[Row], width: int) -> list[str] | None:
    """The columns' names, unless the row above the numbers is only a title."""
    cells, ids = above.cells, [row.cells[0] for row in body]
    if len(cells) == width:
        return cells
    adjacent = above.line + 1 == body[0].line
    if len(cells) > width:
        # A title that was split at its spaces may have any number of words.
        split = above.spaced and not _NOTES.fullmatch(cells[width])
        return cells if adjacent and not split else None
    # R leaves out the heading of the rows' names.
    if len(cells) == width - 1 > 1 and not is_number(ids[0]):
        return ["", *cells]
    if len(cells) == width - 1 > 1 and len(set(ids)) == len(ids) and all(map(str.isdecimal, ids)):
        if body[0].named or margins.alike(cells):
            return ["", *cells]
        if adjacent and _counts(ids) and len(ids) > 1:
            notice("its header is one name short, so the first column was left out as row numbers.")
            return ["", *cells]
        if adjacent and not above.spaced:
            notice("its header is one name short. If column 1 names the rows, add --row-names.")
    return None


def _without_footer(body: list[Row]) -> list[Row]:
    """A remark under the table has no number, and is one cell or stands apart."""
    end = len(body)
    while end and not any(map(is_number, body[end - 1].cells)):
        end -= 1
    footer = body[end:]
    if not end or not footer or len(body[0].cells) < 2:
        return body
    if footer[0].line == body[end - 1].line + 1 and any(len(row.cells) > 1 for row in footer):
        return body
    notice(f"the text from line {footer[0].line} on was left out.")
    return body[:end]


def _is_total(row: Row) -> bool:
    name = next(filter(None, row.cells))
    if total := margins.names_total(name):
        notice(f"its row {name!r}, on line {row.line}, was left out as a total.")
    return total


def _is_total_column(title: str) -> bool:
    if total := margins.names_total(title):
        notice(f"its column {title!r} was left out as a total.")
    return total


def _spoilt(cell: str) -> bool:
    return bool(_SPOILT.fullmatch(cell[:100]))


def _is_text(cells: list[str], title: str, place: int) -> bool:
    """Whether a column holds names or notes. A column of costs with a typing error does not."""
    if all(map(is_number, cells)):
        return False
    words = sum(bool(cell) and not is_number(cell) and not _spoilt(cell) for cell in cells)
    numbers = sum(map(is_number, cells))
    if _NOTES.fullmatch(title) or (words and not numbers and title):
        return True
    if not any(cells):
        return not title and len(cells) > 1  # a column that only leaves a gap
    if text := bool(words) and (not numbers or words > 2 * numbers):
        notice(f"its column {title[:30] or place + 1!r} holds text, so it was left out.")
    return text
