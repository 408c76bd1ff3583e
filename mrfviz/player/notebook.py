"""A run that was made in Python, as a page or as the output of a notebook's cell."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mrfviz.explain.place import Place, variable
from mrfviz.explain.scene import Subject
from mrfviz.model.checks import ModelError
from mrfviz.model.model import Model
from mrfviz.player.pages import run_page
from mrfviz.player.tape import Taping
from mrfviz.solvers.recording import Recording
from mrfviz.tasks.appearance import Photograph, drawn_with
from mrfviz.tasks.own import own_problem, whole_problem
from mrfviz.tasks.problem import Problem

# A display replays every move that it holds, and must not keep a cell waiting for minutes.
_CELL_MOVES, _CELL_WORK = 400, 10**8


def _problem(model: Model) -> Problem:
    problem = replace(whole_problem(model), description="")
    if problem.edges is not None and (np.abs(np.diff(problem.edges)) == 1).all():
        chain = own_problem(model.costs)  # drawn in a row, not round a ring
        return replace(problem, names=chain.names, positions=chain.positions, edges=None)
    return problem


def page_of(
    recording: Recording,
    title: str,
    lenses: Sequence[int | str],
    label_names: Sequence[str],
    positions: Any = None,
    image: Photograph | None = None,
) -> str:
    problem = drawn_with(_problem(recording.terms.model), positions, image)
    if len(label_names) not in (0, problem.labels) or isinstance(label_names, str):
        raise ModelError(f"label_names must list a name for each of the {problem.labels} labels.")
    try:
        listed = [lenses] if isinstance(lenses, str | int) else lenses
        foci = [variable(str(lens), problem) for lens in listed]
    except ModelError as error:
        raise ModelError(f"A lens is out of place: {error}.") from error
    subject = Subject(problem, label_names=tuple(map(str, label_names)))
    return run_page(Taping(subject, recording, foci).tape(), title)


def cell(recording: Recording, index: int | None = None) -> str:
    """The run, or one move. A frame keeps each player's keys and styles to itself."""
    model = recording.terms.model
    most = int(np.clip(_CELL_WORK // model.costs.size, 10, _CELL_MOVES))
    moves, place = range(min(len(recording.records), most)), Place()
    if index is not None:
        moves, place = range(index, index + 1), Place(index + 1)
    tape = Taping(Subject(_problem(model)), recording, moves=moves, spare=0.2).tape()
    page = run_page(tape, "", place).replace("&", "&amp;").replace("'", "&#39;")
    return (
        f"<div><iframe title='mrfviz player' srcdoc='{page}' allow='fullscreen' "
        "style='width:100%;height:700px;border:0'></iframe></div>"
    )
