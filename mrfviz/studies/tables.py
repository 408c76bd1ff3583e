"""The CSV tables that the Tune and Compare pages offer."""

import csv
import io
from collections.abc import Mapping, Sequence
from typing import Any

from mrfviz.studies.sweep_file import as_text
from mrfviz.tasks.setups import Setup

VERSION = 1


def settings_columns(setup: Setup) -> dict[str, Any]:
    """What a row was run on: the settings by their names, and the names of any uploads."""
    return {**setup.settings, **{f"{slot}_file": file.name for slot, file in setup.files.items()}}


def csv_bytes(rows: Sequence[Mapping[str, Any]]) -> bytes:
    columns = [*dict.fromkeys(key for row in rows for key in row), "format_version"]
    writer = csv.DictWriter(buffer := io.StringIO(), columns)
    writer.writeheader()
    for row in rows:
        cells = {key: as_text(v) if isinstance(v, str) else v for key, v in row.items()}
        writer.writerow(cells | {"format_version": VERSION})
    # With the mark, since without it Excel misreads the α in a solver's name.
    return buffer.getvalue().encode("utf-8-sig")
