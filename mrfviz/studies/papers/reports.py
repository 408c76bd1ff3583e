"""An experiment's report, and its forms: text for the terminal, CSV and JSON."""

import csv
import io
import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, is_dataclass
from typing import Any, get_args, get_origin, get_type_hints

from mrfviz.formats.files import File, opened, text_of
from mrfviz.model.checks import ModelError
from mrfviz.studies.pictures import PNG

FORMAT, VERSION = "mrfviz-report", 1
CURVES = ("seconds", "sweeps")


@dataclass(frozen=True)
class Row:
    """One method on one case. `x` and `y` are its mean curve; `texts` spell its `values`."""

    case: str
    method: str
    values: list[float | str | None]
    texts: list[str]
    x: list[float]
    y: list[float]
    picture: str


@dataclass(frozen=True)
class Report:
    """`chart` is one of `CURVES`, to plot the energy against, or a column to draw as bars."""

    name: str
    title: str
    claim: str
    status: list[str]
    set_up: list[str]
    columns: list[str]
    chart: str
    rows: list[Row]


def table_of(report: Report) -> list[list[str]]:
    rows = ([row.case, row.method, *row.texts] for row in report.rows)
    return [["case", "method", *report.columns], *rows]


def as_markdown(report: Report) -> str:
    table = table_of(report)
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    table.insert(1, ["-" * width for width in widths])
    lines = [
        f"| {' | '.join(c.ljust(w) for c, w in zip(row, widths, strict=True))} |" for row in table
    ]
    notes = [f"- {note}" for note in report.set_up]
    heading = [f"## {report.title}", "", f"The paper: {report.claim}", "", *report.status]
    return "\n".join([*heading, "", *lines, "", *notes, ""])


def csv_bytes(reports: Sequence[Report]) -> bytes:
    rows = [
        {"experiment": report.name, "case": row.case, "method": row.method}
        | {"size": " ".join(report.status), "format_version": VERSION}
        | dict(zip(report.columns, row.values, strict=True))
        for report in reports
        for row in report.rows
    ]
    last = ["size", "format_version"]
    columns = dict.fromkeys(key for row in rows for key in row if key not in last)
    writer = csv.DictWriter(buffer := io.StringIO(), [*columns, *last])
    writer.writeheader()
    writer.writerows(rows)
    return buffer.getvalue().encode("utf-8-sig")


def json_bytes(reports: Sequence[Report]) -> bytes:
    content = {"format": FORMAT, "version": VERSION, "reports": list(map(asdict, reports))}
    return json.dumps(content).encode()


def read_reports(file: File) -> list[Report]:
    remedy = "Make one with mrfviz reproduce NAME --out report.json."
    with opened(file) as source:
        try:
            content = json.loads(text_of(source.data))
            if content["format"] != FORMAT:
                raise ValueError
            version = content["version"]
            reports = _typed(content["reports"], list[Report]) if version == VERSION else []
            if version == VERSION and not (reports and all(map(_consistent, reports))):
                raise ValueError
        except (ValueError, TypeError, KeyError, RecursionError) as error:
            raise ModelError(f"it is not a report, or is damaged. {remedy}") from error
        if version != VERSION:
            raise ModelError(f"it is not version {VERSION} of a report. Upgrade mrfviz.")
        return reports


def _typed(value: Any, kind: Any) -> Any:
    """The value as `kind`, or a TypeError."""
    if isinstance(kind, type) and is_dataclass(kind):
        hints = get_type_hints(kind)
        return kind(**{name: _typed(value[name], hint) for name, hint in hints.items()})
    if get_origin(kind) is list and isinstance(value, list):
        return [_typed(item, *get_args(kind)) for item in value]
    if not isinstance(0.0 if isinstance(value, int) else value, kind):
        raise TypeError
    return value


def _consistent(report: Report) -> bool:
    return report.chart in (*CURVES, *report.columns) and all(
        len(row.values) == len(row.texts) == len(report.columns)
        and len(row.x) == len(row.y)
        and (not row.picture or row.picture.startswith(PNG))  # never an address to fetch
        for row in report.rows
    )
