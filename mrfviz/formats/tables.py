"""Tables of numbers, as people type them, paste them or save them from a spreadsheet."""

import csv
import re

import numpy as np

from mrfviz.model.checks import Array, ModelError

_NUMBER = re.compile(r"[-+]?(inf(inity)?|nan|[\d.,]*\d[.,]?(e[-+]?\d+)?)", re.ASCII | re.IGNORECASE)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*")
# A comment, Excel's note of its delimiter, or a Markdown fence; but not an error such as #N/A.
_ASIDE = re.compile(r"\s*(#(?![,;\t]|N/A|[A-Z/0]+[!?])|sep=|```)")
_INDEX_NAMES = ("", "#", "id", "index", "name", "node", "pixel", "variable", "unnamed: 0")

Row = tuple[int, list[str]]


def read_table(text: str) -> Array:
    """A rectangle of numbers. Titles, a header, row names, comments and blank rows are skipped."""
    rows = _cells(text)
    first = _headings(rows)
    if first == len(rows):
        raise ModelError("it holds no row of numbers. Give a row of numbers on each line.")
    header, body = rows[first - 1][1] if first else [], rows[first:]
    width = len(body[0][1])
    if len(header) == width + 1 and rows[first - 1][0] + 1 == body[0][0] and "," in text:
        raise ModelError(f"its column {header[-1][:30]!r} is empty. Fill it in, or remove it.")
    indexed = len(header) == width and header[0].lower() in _INDEX_NAMES
    if width > 1 and (indexed or not any(_is_number(cells[0]) for _, cells in body)):
        body, width = [(line, cells[1:]) for line, cells in body], width - 1
    for line, cells in body:
        if len(cells) != width:
            raise ModelError(
                f"line {line} has {len(cells)} values, but line {body[0][0]} has {width}. Give "
                "every row as many."
            )
    mark = _decimal_mark(body)
    values = [[_value(cell, line, mark) for cell in cells] for line, cells in body]
    whole = all(isinstance(value, int) for row in values for value in row)
    return np.array(values, np.int64 if whole else np.float64)


def _cells(text: str) -> list[Row]:
    """Each line that holds anything, with its number, split at the delimiter that the rows use."""
    text = text.replace("\ufeff", "").replace("−", "-").replace("∞", "inf").replace("\0", "")
    lines = text.splitlines()
    if len(text.strip().splitlines()) == 1 and re.search(
        r"\],?\s*\[|[, ][^;]*\w;|^[^;]*;.*[, ]", text
    ):
        lines = re.split(r";|\],?\s*\[", text.strip())  # a whole table on one line: 0,1;1,0
    numbered = [(i + 1, re.sub(r"[\[\]]", "", line)) for i, line in enumerate(lines)]
    numbered = [(i, line) for i, line in numbered if line.strip(' \t,;|"\xa0')]
    numbered = [(i, line) for i, line in numbered if not _ASIDE.match(line)]
    delimiter = next(filter(None, (_delimiter(line) for _, line in reversed(numbered))), ";")
    rows = []
    for i, line in numbered:
        spaced = " ".join(line.split()) if delimiter == " " else line.rstrip("; \t")
        try:
            cells = next(csv.reader([spaced], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error as error:
            raise ModelError(f"line {i} cannot be split into cells: {error}.") from error
        rows.append((i, [cell.strip().lstrip("'") for cell in cells]))
    for _, cells in rows:
        while cells and not cells[-1]:
            cells.pop()
    rows = [row for row in rows if row[1]]
    while rows and not any(cells[0] for _, cells in rows):
        rows = [(i, cells[1:]) for i, cells in rows]
    return rows


def _delimiter(line: str) -> str | None:
    bare = re.sub(r'"[^"]*"', "q", line).strip().rstrip(";")
    return next((mark for mark in ";\t|, " if mark in bare), None)


def _compact(cell: str) -> str:
    """Without the spaces or apostrophes that group thousands."""
    return re.sub(r"(?<=\d)[ \xa0\u202f'’](?=\d{3}(?!\d))", "", cell)


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(_compact(cell)))


def _headings(rows: list[Row]) -> int:
    """How many rows are titles or headers. A row that could be data is never taken for one."""
    headings = 0
    for i, (line, cells) in enumerate(rows):
        if _is_number(cells[0]):
            break
        counting = [[str(a + start) for a in range(len(cells) - 1)] for start in (0, 1)]
        numbered = cells[0].lower() in _INDEX_NAMES and cells[1:] in counting
        apart = i + 1 < len(rows) and rows[i + 1][0] > line + 1 and _is_number(rows[-1][1][0])
        if (i <= headings + 1 and numbered) or (i == headings and apart):
            headings = i + 1
        elif i <= headings + 1 and not any(map(_is_number, cells)):
            headings = i + 1  # words only; the row above may be a title that holds a number
    return headings


def _decimal_mark(body: list[Row]) -> str:
    """The mark that the unambiguous cells use; in 1,500 it could group thousands instead."""
    cells = [(line, _compact(cell)) for line, row in body for cell in row if _is_number(cell)]
    marks = {
        found[-1]
        for _, cell in cells
        if (found := re.findall(r"[.,]", cell)) and not _GROUPED.fullmatch(cell)
    }
    if len(marks) > 1:
        raise ModelError("it mixes decimal points and decimal commas. Use one of them throughout.")
    if not marks and (doubt := next(((i, cell) for i, cell in cells if "," in cell), None)):
        raise ModelError(
            f"line {doubt[0]} has {doubt[1]}, where the comma may be a decimal mark or may group "
            "thousands. Write the numbers with decimal points and no grouping."
        )
    return marks.pop() if marks else "."


def _value(cell: str, line: int, mark: str) -> int | float:
    plain = _compact(cell).replace("," if mark == "." else ".", "").replace(",", ".")
    try:
        if not _is_number(cell):
            raise ValueError(cell)
        return (
            int(plain)
            if re.fullmatch(r"[-+]?\d{1,19}", plain) and abs(int(plain)) < 2**63
            else float(plain)
        )
    except ValueError:
        found = repr(cell[:30]) if cell else "an empty cell"
        raise ModelError(f"line {line} has {found} where a number should be.") from None
