"""The tables that studies save: CSV for programs, and LaTeX for papers."""

import csv
import io
from collections.abc import Mapping, Sequence
from typing import Any

from mrfviz.studies.sweep_file import as_text
from mrfviz.tasks.setups import Setup

VERSION = 1
_TEX = {ord(c): f"\\{c}" for c in "&%$#_{}"} | {ord(c): f"{{{c}}}" for c in "[]"}
_TEX |= {ord("\\"): r"\textbackslash{}", ord("~"): r"\~{}", ord("^"): r"\^{}", ord("–"): "--"}
# These stop pdfLaTeX, or come out as other signs, unless they are set as mathematics.
_MATHS = {"α": r"\alpha", "β": r"\beta", "κ": r"\kappa", "λ": r"\lambda", "μ": r"\mu"}
_MATHS |= {"σ": r"\sigma", "τ": r"\tau", "ω": r"\omega", "→": r"\to", "∞": r"\infty", "−": "-"}
_MATHS |= {"₄": "_4", "ⁿ": "^n", "★": r"\star", "<": "<", ">": ">", "|": "|", "≤": r"\le"}
_TEX |= {ord(sign): f"${maths}$" for sign, maths in _MATHS.items()}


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


def latex_bytes(table: Sequence[Sequence[str]]) -> bytes:
    """A `tabular` that needs no package. The first row is its header."""
    head, *rows = (" & ".join(cell.translate(_TEX) for cell in row) + r" \\" for row in table)
    begin = rf"\begin{{tabular}}{{l{'r' * (len(table[0]) - 1)}}}"
    lines = begin, r"\hline", head, r"\hline", *rows, r"\hline", r"\end{tabular}", ""
    return "\n".join(lines).encode()
