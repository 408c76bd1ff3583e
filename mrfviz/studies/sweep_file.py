"""A sweep's CSV: written as the cells finish, and read back to resume.

The `cell` column ties a row to its inputs and settings, and holds a checksum of its figures. So
another sweep's rows are never taken for ours, and figures that a spreadsheet spoilt are run again.
While a spreadsheet has the file locked, the rows go to a spare file beside it.
"""

import csv
import errno
import io
import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from mrfviz.formats.files import source, text_of, write_atomically
from mrfviz.model.checks import ModelError, Number, tidy
from mrfviz.studies.measures import ERRORS
from mrfviz.studies.runs import Failure
from mrfviz.studies.sweep import Cell, digest

VERSION = 1
_FIGURES = ("energy", "lower_bound", "seconds", "moves", "converged")
_LAST = ("failure", "format_version", "cell")
# It starts with letters, so that no spreadsheet takes it for a number.
_TAG = re.compile(r"id_([0-9a-f]{16})_([0-9a-f]{8})")
_REMEDY = "Choose another --out, or add --restart to replace it."
_LOCKED = (errno.EACCES, errno.EPERM, errno.EBUSY, errno.ETXTBSY)


class SweepFile:
    """`results` holds each finished cell's figures, or its failure, by the cell's id."""

    def __init__(self, path: Path, keys: Sequence[str], cells: Sequence[Cell]) -> None:
        self.path, self.keys = path, list(keys)
        self.cells = {cell.id: cell for cell in cells}
        self.results: dict[str, Mapping[str, Any] | Failure] = {}
        self._added: dict[str, dict[str, str]] = {}  # what the user wrote in columns of their own
        self._columns: list[str] = []
        self.spare = path.with_name(f"{path.stem}.pending{path.suffix}")
        # The file that holds every row so far, if there is one.
        self.saved_in: Path | None = path
        self._spare_is_ours = False

    def resume(self) -> list[str]:
        """Take the rows that are already in the file, and return any notices."""
        notices = self._take(self.path)
        if self.spare.exists():
            with suppress(ModelError):  # it is another sweep's
                notices += self._take(self.spare)
                self._spare_is_ours = True
        return notices

    def _take(self, path: Path) -> list[str]:
        data = source(path).data if path.exists() else b""
        if not (text := text_of(data)).strip():
            return []
        header, rows, strays = self._split(text)
        spoilt = 0
        for line, cells in rows:
            row = dict(zip(map(_plain, header), cells, strict=False))
            if not (tag := _TAG.fullmatch(row.get("cell", "").lower())):
                strays += 1
                continue
            if row.get("format_version", "") not in (str(VERSION), f"{VERSION}.0", ""):
                raise ModelError(f"{self.path} is not version {VERSION} of a sweep. {_REMEDY}")
            if tag[1] not in self.cells:
                if not row.get("energy"):
                    continue  # a failed cell that has since been left out
                raise ModelError(
                    f"{self.path}: line {line} comes from other input files or other settings "
                    f"than this sweep's. {_REMEDY}"
                )
            known = set(map(_plain, (*self.keys, *_FIGURES, *ERRORS, *_LAST, "")))
            named = zip(header, cells, strict=False)
            added = {name: cell for name, cell in named if _plain(name) not in known}
            self._added[tag[1]] = added | self._added.get(tag[1], {})
            if (figures := _verified(row, tag[1], tag[2])) is not None:
                self.results[tag[1]] = figures
            else:
                spoilt += bool(row.get("energy"))
        notices = [f"Figures were changed in {spoilt} of its rows, which run again."] * bool(spoilt)
        if spoilt or strays:
            copy = path.with_name(f"{path.name}.{digest(text, 6)}.bak")
            write_atomically(copy, data)
            notices.append(f"Not all of {path} could be kept, so it was copied to {copy}.")
        return notices

    def _split(self, text: str) -> tuple[list[str], list[tuple[int, list[str]]], int]:
        """The header, the numbered rows below it, and how many lines of text are above it."""
        for delimiter in ",;\t|":
            reader = csv.reader(
                io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True
            )
            with suppress(csv.Error):
                rows = [(reader.line_num, [c.strip().lstrip("'") for c in row]) for row in reader]
                rows = [(line, cells) for line, cells in rows if any(cells)]
                for i, (_, cells) in enumerate(rows):
                    if {"energy", "cell"} <= set(map(_plain, cells)):
                        titles = sum(not row[0].startswith("sep=") for _, row in rows[:i])
                        return cells, rows[i + 1 :], titles
        raise ModelError(f"{self.path} exists, and has no columns energy and cell. {_REMEDY}")

    def add(self, cell: Cell, result: Mapping[str, Any] | Failure) -> None:
        """Put a finished cell on the disk at once."""
        self.results[cell.id] = result
        if not self.saved_in or not self._columns or not set(self._row(cell)) <= set(self._columns):
            self.write()
            return
        try:
            with self.saved_in.open("a", encoding="utf-8", newline="") as stream:
                csv.DictWriter(stream, self._columns).writerow(self._row(cell))
                stream.flush()
                os.fsync(stream.fileno())
        except OSError:
            self.write()

    def write(self) -> None:
        """Replace the file with the rows so far, in the order of the cells."""
        held = self.results.keys() | self._added.keys()
        rows = [self._row(cell) for cell in self.cells.values() if cell.id in held]
        usual = [*self.keys, *_FIGURES]
        more = dict.fromkeys(key for row in rows for key in row if key not in (*usual, *_LAST))
        self._columns = [*usual, *more, *_LAST]
        writer = csv.DictWriter(buffer := io.StringIO(), self._columns)
        writer.writeheader()
        writer.writerows(rows)
        self._save(buffer.getvalue().encode())

    def _save(self, data: bytes) -> None:
        self.saved_in = None
        if _written(self.path, data):
            self.saved_in = self.path
            if self._spare_is_ours:
                with suppress(OSError):
                    self.spare.unlink()
            self._spare_is_ours = False
            return
        while self.spare.exists() and not self._spare_is_ours:
            self.spare = self.spare.with_stem(f"{self.spare.stem}+")
        if _written(self.spare, data):
            self.saved_in, self._spare_is_ours = self.spare, True

    def _row(self, cell: Cell) -> dict[str, Any]:
        result = self.results.get(cell.id, {})
        figures = {"failure": f"failed: {result.reason}"} if isinstance(result, Failure) else result
        tag = f"id_{cell.id}_{_checksum(cell.id, figures)}"
        added = {name: as_text(text) for name, text in self._added.get(cell.id, {}).items()}
        figures = {key: tidy(v) if isinstance(v, float) else v for key, v in figures.items()}
        return {**cell.values, **figures, **added, "format_version": VERSION, "cell": tag}


def _written(path: Path, data: bytes) -> bool:
    """False if another program holds the file."""
    try:
        write_atomically(path, data)
    except ModelError as error:
        if getattr(error.__cause__, "errno", None) in _LOCKED:
            return False
        raise
    return True


def _plain(name: str) -> str:
    """A column's name as it was before someone tidied it into "Lower Bound"."""
    return re.sub(r"[\s-]+", "_", name.lower())


def as_text(text: str) -> str:
    """Text that a spreadsheet will not run as a formula."""
    risky = text.startswith(("=", "+", "-", "@")) and _number(text, ".") is None
    return f"'{text}" if risky else text


def _checksum(name: str, figures: Mapping[str, Any]) -> str:
    """Fractions count to nine digits, which is as many as a spreadsheet is sure to keep."""
    checked = {
        key: tidy(value) if isinstance(tidy(value), int) else tidy(float(f"{value:.9g}"))
        for key in (*_FIGURES, *ERRORS)
        if key != "seconds" and (value := figures.get(key)) is not None
    }
    return digest([name, checked], 8)


def _verified(row: Mapping[str, str], name: str, checksum: str) -> dict[str, Any] | None:
    """The row's figures, read with whichever decimal mark makes them match their checksum."""
    # Seconds have no checksum, but they have decimals, so their last mark is the decimal one.
    marks = re.findall(r"[.,]", row.get("seconds", ""))
    seconds = _number(row.get("seconds", ""), marks[-1] if marks else ".")
    for mark in ".,":
        figures = {key: _number(row[key], mark) for key in (*_FIGURES, *ERRORS) if row.get(key)}
        if figures.get("energy") is not None and _checksum(name, figures) == checksum:
            return figures | {"seconds": seconds}
    return None


def _number(text: str, mark: str) -> Number | None:
    grouping = r"\s'’" + ("," if mark == "." else ".")
    plain = re.sub(f"[{grouping}]", "", text).replace(",", ".").replace("−", "-")
    try:
        return int(plain) if re.fullmatch(r"[-+]?\d{1,30}", plain) else tidy(float(plain))
    except ValueError:
        return None
