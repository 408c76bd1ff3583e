"""The variables' own costs, from a table or an array, and hints where they seem to be misplaced."""

import csv
import io
import re

import numpy as np

from mrfviz.formats import foreign
from mrfviz.formats.cells import text_rows
from mrfviz.formats.files import File, Source, opened, text_of
from mrfviz.formats.npy import NPY_TAG, read_npy
from mrfviz.formats.tables import Reading, cost_table, doubt_header
from mrfviz.formats.uai import is_uai
from mrfviz.formats.workbooks import ZIP_TAG, workbook_rows
from mrfviz.model.checks import Array, ModelError
from mrfviz.model.model import Model

_IMAGE = rb"\x89PNG|\xff\xd8\xff|II[*+]\0|MM\0[*+]|GIF8[79]a|P[1-6fF]\s+[\d#]+\s+\d+\s+-?[\d.]+\n"


def read_costs(
    path: File, *, header: bool = False, row_names: bool = False, all_numbers: bool = False
) -> Array:
    """Read the cost of each label for each variable.

    Titles, a header, ids, text columns and totals are left out. Where a table could be read in
    two ways, an `InputWarning` says which was taken, and names the flag for the other.

    Parameters
    ----------
    path : str or path
        An .npy of shape (..., K), or a text table or .xlsx sheet with a row per variable.
    header : bool
        The first row names the labels, although it holds only numbers (`--header`).
    row_names : bool
        The first column names the variables, whatever it holds (`--row-names`).
    all_numbers : bool
        No column or row of numbers is judged to be ids or a total (`--all-numbers`).

    Returns
    -------
    ndarray of shape (..., K)
        Read-only: int64 if every cost is a whole number, otherwise float64.

    Raises
    ------
    ModelError
        Naming the line of a faulty cell, or the format of a file of another kind.

    Examples
    --------
    >>> from pathlib import Path
    >>> from mrfviz import read_costs
    >>> _ = Path("costs.csv").write_text("face_id,sky,road\\n1,0,3\\n2,3,inf\\n")
    >>> read_costs("costs.csv").tolist()
    [[0.0, 3.0], [3.0, inf]]
    """
    with opened(path) as file:
        if file.suffix == ".npy" or file.data.startswith(NPY_TAG):
            return Model(read_npy(file.data)).costs
        foreign.refuse_by_suffix(file.suffix)
        if file.suffix == ".npz":
            raise ModelError("it is an .npz. Read a model with read_model, or save costs as .npy.")
        workbook = file.data.startswith(ZIP_TAG)
        rows = workbook_rows(file.data) if workbook else text_rows(_text(file))
        costs = cost_table(rows, Reading(header, row_names, all_numbers))
        if not (header or all_numbers):
            doubt_header(costs, rows)
        return Model(costs).costs


def table_text(path: File) -> str:
    """A table from a text file, a workbook or an .npy, as it could have been typed."""
    with opened(path) as file:
        if file.data.startswith(NPY_TAG):
            rows = np.atleast_2d(read_npy(file.data)).tolist()
        elif file.data.startswith(ZIP_TAG):
            rows = [row.cells for row in workbook_rows(file.data)]
        else:
            return _text(file)
    csv.writer(text := io.StringIO(), delimiter="\t").writerows(rows)
    return text.getvalue()


def _text(file: Source) -> str:
    foreign.refuse_by_content(file.data)
    if re.match(_IMAGE, file.data):
        raise ModelError("it is an image. Give costs as CSV or .npy, or restore or segment it.")
    text = text_of(file.data)
    if re.search(r"[\x01-\x08\x0e-\x19]", text[:4096]):
        raise ModelError("it is not text, .npy or .xlsx. Save the costs in one of those.")
    if is_uai(text):
        raise ModelError("it is a UAI model. Name it .uai, and read it as a model.")
    return text


def hints(costs: Array) -> list[str]:
    """Signs that an array is not costs with the labels last. It is solved as given all the same."""
    found, shape = [], costs.shape
    first = int(len(shape) > 3 and shape[0] == 1)  # a network's batch of one
    lead, rest = shape[first], shape[first + 1 :]
    if len(rest) > 1:
        pictured = min(rest) >= 16 and max(rest) <= 1.5 * min(rest)
        labels_first = lead > 1 and (2 * lead <= min(rest) or (lead < min(rest) and pictured))
    else:
        labels_first = lead > 1 and rest[0] >= max(30, 10 * lead)
    last = _sums_to_one(costs, -1)
    shares_first = not last and _sums_to_one(costs, first)
    if last or shares_first:
        found.append(
            "These costs sum to 1, as probabilities do, so the least likely label is the cheapest. "
            "If they are a network's probabilities, use mrfviz refine; or give −log of them."
        )
    elif costs.max() <= 0 and _sums_to_one(np.exp(costs), -1):
        found.append(
            "These costs look like logarithms of probabilities, so the least likely label is the "
            "cheapest. If they are, use mrfviz refine, or change their sign."
        )
    if shares_first or (labels_first and not last):
        found.append(
            f"The costs have shape {shape}, which is read as {shape[-1]} labels. If there are "
            f"{lead}, put the labels on the last axis: numpy.moveaxis(costs, {first}, -1)."
            + " If they are a network's logits, use mrfviz refine."
            * (not found)
        )
    return found


def _sums_to_one(values: Array, axis: int) -> bool:
    """Whole numbers do not count: a table of 0 and 1 is the plainest table of costs."""
    if values.dtype.kind != "f" or values.shape[axis] < 2 or values.min() < 0:
        return False
    return bool(np.allclose(values.sum(axis=axis), 1, atol=0.021))
