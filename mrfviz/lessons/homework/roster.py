"""A class list, as a spreadsheet or a course's web site saves it."""

import re
import unicodedata
from collections import Counter
from itertools import count, product
from typing import NamedTuple

from mrfviz.formats import foreign, margins
from mrfviz.formats.cells import Row, text_rows
from mrfviz.formats.files import File, opened, text_of
from mrfviz.formats.workbooks import ZIP_TAG, workbook_rows
from mrfviz.model.checks import ModelError
from mrfviz.model.notices import notice

MOST_STUDENTS = 5000
_ROWS_OF_TITLES = 10
# A heading in lower case and without accents, with or without its spaces.
# An earlier pattern's column is preferred.
_HEADINGS = {
    "first": [r"(student)?((first|given|fore)names?|first|vorname|prenom|nombre|voornaam)"],
    "last": [r"(student)?((last|family|sur)names?|last|nachname|apellidos?|achternaam)"],
    "name": [r"(student'?s?|full)?names?|students?|nom|naam|nome|etudiant|alumno|姓名|氏名"],
    "id": [
        r"(student|sisuser|matric\w*|matrikel|candidate|roll)(id|n[or]|num|number|nummer)"
        r"|idnumber|matricule|学号",
        r"(.* |user|net)?id|identifier|username|user|login",
    ],
    "email": [r"(.* )?e?mail( ?add?resse?)?|courriel|correo"],
}


class Person(NamedTuple):
    """`key` tells students apart, and is the same in a later roster of the class."""

    key: str
    name: str
    id: str
    email: str

    def __str__(self) -> str:
        known = self.id or self.email
        return f"{self.name} ({known})" if known and known != self.name else self.name


def read_roster(path: File) -> list[Person]:
    """The students, in the file's order. A doubtful reading gives a notice."""
    with opened(path) as file:
        foreign.refuse_by_suffix(file.suffix)
        rows = workbook_rows(file.data) if file.data.startswith(ZIP_TAG) else _rows(file.data)
        rows = [row._replace(cells=list(map(printable, row.cells))) for row in rows]
        columns, body = _headed(rows) or _unheaded(rows)
        people = _people(columns, _students(body))
        if not 0 < len(people) <= MOST_STUDENTS:
            raise ModelError(f"it lists {len(people):,} students. Give 1 to {MOST_STUDENTS:,}.")
        return people


def printable(text: str) -> str:
    """On one line, with nothing that could steer a terminal."""
    kept = (" " if unicodedata.category(c) in ("Cc", "Cs") else c for c in text)
    return unicodedata.normalize("NFC", " ".join("".join(kept).split()))


def words(text: str) -> list[str]:
    """In lower case, and without accents."""
    bare = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", "".join(bare).casefold())


def _rows(data: bytes) -> list[Row]:
    foreign.refuse_by_content(data)
    text = text_of(data)
    if re.search(r"[\x01-\x08\x0e-\x19]", text[:4096]):
        raise ModelError("it is not a table. Save the roster as CSV or .xlsx.")
    if not data.isascii() and text == data.decode("latin-1"):
        notice("it is not UTF-8. If accents look wrong, save it as “CSV UTF-8” and run this again.")
        text = data.decode("cp1252", "replace")
    return text_rows(text, words=True)


def _named_columns(cells: list[str]) -> dict[str, list[int]]:
    headings = [[] if "@" in cell else words(cell[:100]) for cell in cells]
    found: dict[str, list[int]] = {}
    for role, patterns in _HEADINGS.items():
        for pattern, (j, heading) in product(patterns, enumerate(headings)):
            if any(re.fullmatch(pattern, gap.join(heading)) for gap in ("", " ")):
                found.setdefault(role, []).append(j)
    return found


def _headed(rows: list[Row]) -> tuple[dict[str, list[int]], list[Row]] | None:
    """The columns that may hold each field, and the rows under their headings."""
    heads = [_named_columns(row.cells) for row in rows[:_ROWS_OF_TITLES]]
    if not any(heads):
        return None
    # Of two alike the upper is a title, unless they are the same headings over two groups.
    last = max(range(len(heads)), key=lambda i: (len(heads[i]), i))
    at = [row.cells for row in rows].index(rows[last].cells)
    columns, body, width = heads[at], rows[at + 1 :], len(rows[at].cells)
    if width == 1 and any(_role(cell) != "name" for row in body for cell in row.cells[1:]):
        return _unheaded(body)
    if width == 1:  # Lovelace, Ada
        body = [row._replace(cells=[", ".join(row.cells)]) for row in body]
    if long := next((row for row in body if len(row.cells) > width), None):
        notice(f"line {long.line} has more cells than the headings. Is a name's comma unquoted?")
    if not columns.keys() & {"name", "first", "last"}:
        notice("no column is headed Name, so the students are called by their ids or emails.")
    return columns, [row for row in body if row.cells != rows[at].cells]


def _role(cell: str) -> str:
    return "email" if "@" in cell else "id" if re.search(r"\d", cell) else "name"


def _unheaded(rows: list[Row]) -> tuple[dict[str, list[int]], list[Row]]:
    """Without known headings, a column is told by what it holds."""
    columns: dict[str, list[int]] = {}
    for j in range(max((len(row.cells) for row in rows), default=0)):
        cells = [row.cells[j] for row in rows if row.cells[j:] and row.cells[j]]
        if 2 * len(cells) > len(rows):
            columns.setdefault(Counter(map(_role, cells)).most_common(1)[0][0], []).append(j)
    if not columns:
        raise ModelError("it lists no students. Give a column headed Name, and one headed ID.")
    marked = [*columns.get("id", []), *columns.get("email", [])]
    while marked and all(_role(cell) == "name" for cell in rows[0].cells):
        rows = rows[1:]
    if len(names := columns.get("name", [])) > 1:
        columns |= {"name": [], "first": names[:1], "last": names[1:2]}
    notice(
        f"no column is headed Name, ID or Email, so the first student was taken to be "
        f"{', '.join(rows[0].cells)[:60]!r}, on line {rows[0].line}. If not, add those headings."
    )
    return columns, rows


def _students(body: list[Row]) -> list[Row]:
    """Without totals, a gradebook's row of points, and remarks under the table."""
    wide = 2 * sum(len(row.cells) > 1 for row in body) > len(body)
    end = len(body)
    while wide and len(body[end - 1].cells) == 1:
        end -= 1
    apart = end < len(body) and body[end].line > body[end - 1].line + 1
    kept = []
    for i, row in enumerate(body):
        first = next(filter(None, row.cells), "")
        summary = margins.names_total(first.split(":")[0]) and i == end - 1
        # Soma and Summe are also names, but a student's row is as full as the others.
        summary &= first.lower().startswith("total") or "" in row.cells or len(row.cells) < 3
        if summary or first.lower() == "points possible" or (apart and i >= end):
            notice(f"line {row.line}, {first[:40]!r}, was left out as no student.")
        else:
            kept.append(row)
    return kept


def _people(columns: dict[str, list[int]], body: list[Row]) -> list[Person]:
    def field(role: str) -> list[str]:
        """From the fullest column that may hold it."""
        found = [["".join(row.cells[j : j + 1]) for row in body] for j in columns.get(role, [])]
        return max(found, key=lambda cells: sum(map(bool, cells)), default=[""] * len(body))

    people: dict[str, tuple[int, Person]] = {}
    for row, first, last, name, number, email in zip(body, *map(field, _HEADINGS), strict=True):
        # pandas writes 12.0 in a column with gaps, and ="007" keeps a spreadsheet off the zeros.
        number = re.sub(r'^(\d+)\.0$|^="(.*)"$', r"\1\2", number)
        # Beside Vorname or Prénom, Name is the family name.
        if (first and last) or first not in name or last not in name:
            name = f"{first or name} {last or (name if first else '')}".strip()
        if not (name := name or number or email):
            notice(f"line {row.line} names nobody, so it was left out.")
            continue
        # A spreadsheet drops an id's leading zeros whenever it is saved.
        key = (number.lstrip("0") or number or email or name).casefold()
        if key in people:
            line, other = people[key]
            lines = f"lines {line} and {row.line}"
            if not (number or email):
                notice(
                    f"{lines} are both {name[:40]!r}, and each gets a page. Add a column of ids."
                )
                key = next(f"{key} #{n}" for n in count(2) if f"{key} #{n}" not in people)
            elif words(other.name) == words(name):
                notice(f"{lines} are the same student, {name[:40]!r}, who gets one page.")
                continue
            else:
                raise ModelError(f"{lines} give {number or email!r:.40} to different students.")
        people[key] = row.line, Person(key, name, number, email)
    return [person for _, person in people.values()]
