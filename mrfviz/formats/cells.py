"""Text split into cells, and cells read as numbers, however they were typed or saved."""

import csv
import re
from typing import NamedTuple

from mrfviz.model.checks import ModelError

_NUMBER = re.compile(r"[-+]?(inf(inity)?|nan|[\d.,]*\d[.,]?(e[-+]?\d+)?)", re.ASCII | re.IGNORECASE)
_SIMPLE = re.compile(r"-?\d+(\.\d+)?", re.ASCII)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*")
_GROUP_GAP = re.compile(r"(?<=\d)[ \xa0\u202f'’](?=\d{3}(?!\d))")
# A comment, Excel's note of its delimiter, or a Markdown fence; but not an error such as #N/A.
_ASIDE = re.compile(r"\s*(#(?![,;\t]|N/A|[A-Z/0]+[!?])|sep=|```|[-|: ]*-{3}[-|: ]*$)")
_QUOTED = re.compile(r'(?:^|(?<=[,;\t]))"[^"]*(?:""[^"]*)*"(?=[,;\t\r\n]|$)', re.MULTILINE)
_DELIMITERS = ";\t|, "
_SAMPLE = 20
# A real minus sign, infinity, and the full-width digits of East Asian keyboards.
_PLAIN = str.maketrans(
    dict(zip("−－．０１２３４５６７８９", "--.0123456789", strict=True)) | {"∞": "inf"}
)


class Row(NamedTuple):
    """`named`: it starts with a whole number in quotes, as R writes a row's name.

    `spaced`: it was split at spaces, so a title falls into several cells. `open`: it ends in a
    delimiter, and so in an empty cell.
    """

    line: int
    cells: list[str]
    named: bool = False
    spaced: bool = False
    open: bool = False


def text_rows(text: str, words: bool = False) -> list[Row]:
    """Each line that holds anything, split at the delimiter that the rows use.

    A table of `words`, such as names, keeps its brackets and is never split at spaces.
    """
    text = text.replace("\ufeff", "").replace("\0", "")
    lines = _QUOTED.sub(lambda cell: " ".join(cell[0].splitlines()), text).splitlines()
    one_line = not words and len(text.strip().splitlines()) == 1
    if one_line and re.search(r"\],?\s*\[|[, ][^;]*\w;|^[^;]*;.*[, ]", text):
        lines = re.split(r";|\],?\s*\[", text.strip())  # a whole table on one line: 0,1;1,0
    bare = lines if words else (re.sub(r"[\[\]]", "", line) for line in lines)
    numbered = list(enumerate(bare, 1))
    numbered = [(i, line) for i, line in numbered if line.strip(' \t,;|"\xa0')]
    numbered = [(i, line) for i, line in numbered if not _ASIDE.match(line)]
    delimiter = (_commonest if words else _delimiter)([line for _, line in numbered[-_SAMPLE:]])
    return trimmed([_split(i, line, delimiter) for i, line in numbered])


def trimmed(rows: list[Row]) -> list[Row]:
    """Without empty rows, or empty margins at the left and the right."""
    for row in rows:
        while row.cells and not row.cells[-1]:
            row.cells.pop()
    rows = [row for row in rows if row.cells]
    margin = min((next(i for i, c in enumerate(row.cells) if c) for row in rows), default=0)
    return [row._replace(cells=row.cells[margin:]) for row in rows] if margin else rows


def tidy_cell(cell: str) -> str:
    return (cell if cell.isascii() else cell.translate(_PLAIN)).strip().lstrip("'")


def _split(number: int, line: str, delimiter: str) -> Row:
    spaced = " ".join(line.split()) if delimiter == " " else line.rstrip("; \t")
    try:
        cells = next(csv.reader([spaced], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error as error:
        raise ModelError(f"line {number} cannot be split into cells: {error}.") from error
    named = spaced.startswith('"') and spaced.count('"') == 2 and len(cells) > 1
    ends_open = delimiter != " " and line.rstrip(" ").removesuffix('""').endswith(delimiter)
    tidy = list(map(tidy_cell, cells))
    return Row(number, tidy, named and cells[0].isdecimal(), delimiter == " ", ends_open)


def _delimiter(lines: list[str]) -> str:
    """The first in order of rank that the last line holds, unless that one is only in a note."""
    bare = (re.sub(r'"[^"]*"', "q", line).strip().rstrip(";") for line in reversed(lines))
    marks = list(dict.fromkeys(mark for line in bare for mark in _DELIMITERS if mark in line))

    def fits(mark: str) -> bool:
        rows = (_split(1, line[:1000], mark).cells for line in lines)
        return 2 * sum(sum(map(is_number, cells)) > 1 for cells in rows) >= len(lines)

    return next(filter(fits, marks), [*marks, ";"][0])


def _commonest(lines: list[str]) -> str:
    """The delimiter that most lines hold outside quotes, if half of them hold any."""
    bare = [re.sub(r'"[^"]*"', "q", line) for line in lines]
    counts = {mark: sum(mark in line for line in bare) for mark in _DELIMITERS.strip(" ")}
    best = max(counts, key=counts.__getitem__)
    return best if 2 * counts[best] >= len(lines) else "\t"


def _compact(cell: str) -> str:
    """Without the spaces or apostrophes that group thousands."""
    return _GROUP_GAP.sub("", cell) if len(cell) > 4 else cell


def is_number(cell: str) -> bool:
    return len(cell) < 400 and bool(_NUMBER.fullmatch(cell) or _NUMBER.fullmatch(_compact(cell)))


def decimal_mark(body: list[Row]) -> str:
    """The mark that the unambiguous cells use; in 1,500 it could group thousands instead."""
    marks, doubt = set(), None
    for line, cells, *_ in body:
        for cell in cells:
            if ("," in cell or ("." not in marks and "." in cell)) and is_number(cell):
                if not _GROUPED.fullmatch(_compact(cell)):
                    marks.add("." if cell.rfind(".") > cell.rfind(",") else ",")
                elif "," in cell:
                    doubt = doubt or (line, _compact(cell))
    if len(marks) > 1:
        raise ModelError("it mixes decimal points and decimal commas. Use one of them throughout.")
    if not marks and doubt:
        raise ModelError(
            f"line {doubt[0]} has {doubt[1]}, where the comma may be a decimal mark or may group "
            "thousands. Write the numbers with decimal points and no grouping."
        )
    return marks.pop() if marks else "."


def value(cell: str, line: int, mark: str) -> int | float:
    if len(cell) < 19 and (simple := _SIMPLE.fullmatch(cell)) and (mark == "." or not simple[1]):
        return float(cell) if simple[1] else int(cell)
    plain = _compact(cell).replace("," if mark == "." else ".", "").replace(",", ".")
    try:
        if not is_number(cell):
            raise ValueError(cell)
        whole = re.fullmatch(r"[-+]?\d{1,19}", plain) and abs(int(plain)) < 2**63
        return int(plain) if whole else float(plain)
    except ValueError:
        found = repr(cell[:30]) if cell else "an empty cell"
        if cell.startswith("="):
            found += ", a formula whose result no spreadsheet has saved,"
        raise ModelError(f"line {line} has {found} where a number should be.") from None
