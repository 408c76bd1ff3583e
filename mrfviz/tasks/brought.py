"""The costs or the whole model that a user brings, in a file or typed."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from mrfviz.formats.cells import text_rows
from mrfviz.formats.costs import hints, read_costs
from mrfviz.formats.files import Source, naming, opened, text_of
from mrfviz.formats.models import holds_model, read_model, with_evidence
from mrfviz.formats.tables import Reading, cost_table
from mrfviz.formats.uai import read_evidence
from mrfviz.model.checks import Array
from mrfviz.model.model import Model
from mrfviz.model.notices import collected
from mrfviz.tasks.own import whole_problem, with_typed_edges
from mrfviz.tasks.problem import Problem
from mrfviz.tasks.task import BY_HAND, Command, Parameter, Slot, Task

# The settings that settle a doubtful table, in the order of `Reading`.
READING_KEYS = tuple(name.replace("_", "-") for name in Reading._fields)


@dataclass(frozen=True)
class HeldProblem(Source):
    """A problem that was made in Python, in a file's place. Its `data` only sets it apart."""

    problem: Problem = field(compare=False)


def brought_problem(settings: Mapping[str, Any], files: Mapping[str, Source]) -> Problem:
    """A reading's setting gets a default, and so a control, only if a notice names it."""
    if isinstance(held := files.get("file"), HeldProblem):
        return held.problem
    reading = Reading(*(bool(settings.get(key)) for key in READING_KEYS))
    with collected() as notices:
        if "file" in files and holds_model(files["file"]):
            problem = whole_problem(read_model(files["file"], files.get("evidence")))
        else:
            costs = _costs(settings["costs"], files.get("file"), reading)
            notices += hints(costs)
            if "evidence" in files:
                costs = with_evidence(Model(costs), files["evidence"]).costs
            problem = with_typed_edges(costs, settings["edges"])
    note = " ".join([problem.note, *notices]).strip()
    offered = {key: False for key in READING_KEYS if f"--{key}" in note}
    return replace(problem, note=note, defaults={**problem.defaults, **offered})


def _costs(text: str, file: Source | None, reading: Reading) -> Array:
    if file is not None:
        return read_costs(file, **reading._asdict())
    with naming("The costs"):
        return cost_table(text_rows(text), reading)


def check_file(file: Source) -> object:
    """Refuse an upload that is neither costs nor a model."""
    with collected():
        return read_model(file) if holds_model(file) else read_costs(file)


def check_evidence(file: Source) -> object:
    with opened(file) as evidence:
        return read_evidence(text_of(evidence.data))


OWN = Task(
    "Your own problem",
    brought_problem,
    {"costs": "1,4,6;3,2,5;1,3,5;6,5,1", "edges": ""} | dict.fromkeys(READING_KEYS),
    {
        "file": Slot(
            "Costs (.csv, .xlsx, .npy) or a model (.json, .npz, .uai, .LG)",
            check_file,
            holds=("evidence", *READING_KEYS),
        ),
        "evidence": Slot("Observed labels, as UAI evidence", check_evidence, required=False),
    },
    parameters={
        "costs": Parameter(
            "text", "Costs", "A row per variable, and a column per label.", forgets=BY_HAND
        ),
        "edges": Parameter(
            "text",
            "Edges",
            "A row per edge, as v0 v1 or 0-1, and perhaps a weight. Empty: a chain or grid.",
        ),
        "header": Parameter(
            "flag", "First row is a header", "The table's first row names the labels."
        ),
        "row-names": Parameter(
            "flag", "First column names the rows", "The first column is not a label's costs."
        ),
        "all-numbers": Parameter(
            "flag", "Every number is a cost", "No part of the table is left out as ids or a total."
        ),
    },
    command=Command(
        "solve", "solve a table of costs or a model file", {"solver": "auto", "init": "zeros"}
    ),
)
