"""The cells of an .xlsx workbook, as the rows that its CSV would have."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from typing import Any

from mrfviz.formats.cells import Row, is_number, tidy_cell, trimmed
from mrfviz.formats.files import MAX_UNPACKED_BYTES
from mrfviz.model.checks import ModelError, gigabytes
from mrfviz.model.notices import notice
from mrfviz.runtime.optional import need

ZIP_TAG = b"PK\x03\x04"
MAX_CELLS = 10**7
_ROWS_TO_JUDGE_BY = 100


def workbook_rows(data: bytes) -> list[Row]:
    """From the first visible sheet that holds a table of numbers."""
    openpyxl = need("openpyxl", "reading a workbook")
    try:
        _check_archive(data)
        results, formulas = (
            openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
            for computed in (True, False)
        )
        with closing(results), closing(formulas):
            sheet = _sheet([s for s in results.worksheets if s.sheet_state == "visible"])
            rows = list(_rows(sheet))
            if any("" in row.cells for row in rows):
                _show_formulas(rows, formulas[sheet.title])
    except (ModelError, MemoryError):
        raise
    except Exception as error:  # zipfile and the XML parser each fail in their own ways
        raise ModelError("the workbook is damaged or cut short. Save it again.") from error
    return trimmed([row for row in rows if not row.cells[0].startswith("# ")])


def _check_archive(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names, size = archive.namelist(), sum(entry.file_size for entry in archive.infolist())
    if not any(name.startswith("xl/") and name.endswith(".xml") for name in names):
        raise ModelError("it is an archive, but not an .xlsx workbook. Save the costs as CSV.")
    if size > MAX_UNPACKED_BYTES:
        raise ModelError(f"it unpacks to over {gigabytes(MAX_UNPACKED_BYTES)}.")


def _sheet(sheets: list[Any]) -> Any:
    def most_numbers(sheet: Any) -> int:
        rows = islice(_rows(sheet), _ROWS_TO_JUDGE_BY)
        return max((sum(map(is_number, row.cells)) for row in rows), default=0)

    counts = list(map(most_numbers, sheets))
    # A cover sheet may hold a year or a version, but no row of numbers.
    tables = [s for s, count in zip(sheets, counts, strict=True) if count >= min(max(counts), 2)]
    if len(tables) > 1 and max(counts):
        notice(f"{len(tables)} sheets hold numbers, and the first, {tables[0].title!r}, was read.")
    return tables[0]


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs state them wrongly
    cells = 0
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if (cells := cells + len(values) + 1) > MAX_CELLS:
            raise ModelError(f"its sheet has over {MAX_CELLS:,} cells. Save the costs as .npy.")
        if values:
            yield Row(line, list(map(_text, values)))


def _text(value: object) -> str:
    if isinstance(value, float):
        # With an exponent, no reader can take the point for a mark that groups thousands.
        return str(int(value)) if value.is_integer() else f"{value:.17e}"
    return "" if value is None else tidy_cell(str(value))


def _show_formulas(rows: list[Row], formulas: Any) -> None:
    """A program that writes a formula leaves its result out. Show the formula in its place."""
    for row, written in zip(rows, _rows(formulas), strict=True):
        for j, formula in enumerate(written.cells):
            if formula.startswith("=") and not row.cells[j]:
                row.cells[j] = formula
