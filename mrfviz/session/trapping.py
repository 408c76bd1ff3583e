"""The buttons Find a trap and Push the ratio, for the solver and the model on the screen."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from mrfviz.explain.words import number
from mrfviz.formats.tables import read_table
from mrfviz.model.checks import ModelError
from mrfviz.plugins import traps
from mrfviz.plugins.cases import NAMES, Case, Edge
from mrfviz.plugins.checks import spell
from mrfviz.session.batch import Batch
from mrfviz.session.choices import Choices
from mrfviz.session.form import Action, titles
from mrfviz.session.work import Store
from mrfviz.studies.runs import Failure, Tell
from mrfviz.tasks.catalogue import DISTANCES
from mrfviz.tasks.parameters import SOLVER_KEYS
from mrfviz.tasks.setups import Setup

FIND, PUSH = Action(name="trap", label="Find a trap"), Action(name="push", label="Push the ratio")
NAMED = {FIND["name"], PUSH["name"]}
# Fewer runs than the library makes, since somebody is waiting.
_TRIES = 300


def actions(setup: Setup | None) -> list[Action]:
    """They are for a problem that is drawn pixel by pixel, with a distance that can be chosen."""
    if setup is None or not setup.problem.names or "distance" not in setup.settings:
        return []
    return [FIND, PUSH] if setup.settings.get("names") and _on_screen(setup) else [FIND]


def pressed(choices: Choices, name: str, store: Store) -> tuple[Choices, str]:
    """The choices that the search leaves, and what it found. Others' runs take turns with it."""
    setup = choices.setup()
    if name not in [action["name"] for action in actions(setup)]:
        return choices, "That needs a small problem, whose pixels are drawn singly."
    batch, key = Batch(store), (name, setup.key)
    search = partial(_pushed if name == PUSH["name"] else _found, setup)
    while (result := batch.result(key)) is None:
        batch.want({key: search}, 1)
    batch.close()
    settings, text = (None, result.reason) if isinstance(result, Failure) else result
    return choices.replaced(settings) if settings else choices, text


def _found(setup: Setup, tell: Tell) -> tuple[dict[str, Any] | None, str]:
    if (trap := traps.find(_like(setup), _TRIES, tell)) is None:
        return None, (
            f"{titles('solver')[setup.solver]} reached the optimum of every small model that was "
            "tried, from this start. That is no proof that it always does."
        )
    return trap.case.settings(), f"A trap. {_missed(trap)}"


def _pushed(setup: Setup, tell: Tell) -> tuple[dict[str, Any] | None, str]:
    case = _on_screen(setup)
    if case is None or (trap := traps.trapped(case)) is None:
        return None, "The solver reaches this problem's optimum, so find a trap first."
    if (deeper := traps.push(trap, _TRIES, tell)) is trap:
        return None, f"No higher ratio was found. {_missed(trap)}"
    return deeper.case.settings(), _missed(deeper)


def _missed(trap: traps.Trap) -> str:
    text = f"The solver ends at {number(trap.energy)}, and the optimum is {number(trap.least)}"
    text += f", at {spell(trap.case.best()[0])}"
    if trap.least <= 0:
        return f"{text}, so no ratio can hold."
    limit = f"its guarantee is {trap.guarantee:.4g}" if trap.guarantee else "no ratio is proved"
    return f"{text}. That is {trap.ratio:.4g} times as much; {limit}."


def _like(setup: Setup) -> Case:
    """A case with the screen's distance, solver and start."""
    settings = setup.settings
    keys = ("distance", *DISTANCES[settings["distance"]].keys)
    smoothing = {key: settings[key] for key in keys if key in settings}
    if "table" in smoothing:
        smoothing["table"] = read_table(smoothing["table"], "The distance table")
    if "values" in smoothing:
        smoothing["values"] = read_table(smoothing["values"], "The convex values").ravel()
    options = {key: settings[key] for key in SOLVER_KEYS if settings.get(key) is not None}
    case = Case(np.zeros((2, 2), int), (), smoothing, setup.solver, options, settings["init"])
    return replace(case, clique=int(setup.has_cliques), m=settings.get("m", 1))


def _on_screen(setup: Setup) -> Case | None:
    """The screen's own model as a case, if it is small, in integers, and run as a case is."""
    try:
        model, like = setup.model, _like(setup)
    except ModelError:
        return None
    pixels, labels = model.variable_count, model.label_count
    if pixels > len(NAMES) or labels**pixels > traps.MOST_LABELINGS:
        return None
    edges = [
        (p, q, weight, g > 0)
        for g, group in enumerate(model.edge_groups)
        for (p, q), weight in zip(group.edges.tolist(), group.weight.tolist(), strict=True)
        if weight
    ]
    cliques = [(g.weight.tolist(), len(g.members)) for g in model.clique_groups]
    numbers = [*model.costs.flat, *(edge[2] for edge in edges), *(w[0] for w, _ in cliques)]
    plain = all(0 <= value < 10**6 and value == int(value) for value in numbers)
    one_clique = all(len(weights) == 1 and members == pixels for weights, members in cliques)
    if not (plain and one_clique) or setup.settings.keys() & {"painted", "moves"}:
        return None
    return replace(
        like,
        costs=model.costs.reshape(pixels, labels).astype(int),
        edges=tuple(Edge(p, q, int(weight), potts) for p, q, weight, potts in edges),
        clique=int(cliques[0][0][0]) if cliques else 0,
    )
