"""A small model's linear program and its dual, both solved. See linear-program.js."""

from typing import TypedDict

import numpy as np

from mrfviz.bounds.relaxation import relax
from mrfviz.explain.model_view import finite_rows, unsummable
from mrfviz.explain.words import listing, number, rounded_up, same
from mrfviz.model.checks import ModelError
from mrfviz.model.terms import Terms
from mrfviz.solvers.exact.solver import quick_optimum


class Program(TypedDict):
    """The edges are the model's of a weight above 0, in order.

    `pairs` has each edge's (a, b, share), and `lifts` its duals at p and at q.
    """

    shares: list[list[float]]
    pairs: list[list[tuple[int, int, float]]]
    lifts: list[list[list[float]]]
    heights: list[list[float | None]]
    value: float
    # The least energy of any labeling, if that is known and the program holds the whole model.
    optimum: float | None
    text: str


def program(terms: Terms) -> Program:
    if reason := unsummable(terms):
        raise ModelError(reason)
    found, heights = relax(terms), terms.costs.copy()
    np.add.at(heights, terms.edges.p, found.lifts[:, 0])
    np.add.at(heights, terms.edges.q, found.lifts[:, 1])
    value, others = round(found.value, 10), [k.name for k in terms.kinds if k.noun != "edge"]
    best = None if others else quick_optimum(terms)
    optimum = None if best is None else float(terms.model.energy_parts(best).total)
    text = f"No mixture costs less than {number(value)}, and no balls prove more."
    if others:
        text += f" This program leaves out the {listing(others)}, which can only add to the energy."
    elif optimum is not None and same(optimum, value):
        text += " The best labeling costs just that, so these balls prove it optimal."
    elif terms.model.is_integer and optimum == rounded_up(value):
        text += f" The best labeling costs {number(optimum)}. Every energy here is a whole number,"
        text += " so the bound may be rounded up, and that proves it optimal."
    elif optimum is not None:
        text += f" The best labeling costs {number(optimum)}, so a gap must remain."
    text += " A solver's own balls may prove less than these."
    return Program(
        shares=found.shares.tolist(),
        pairs=[[(a, b, float(t[a, b])) for a, b in np.argwhere(t).tolist()] for t in found.pairs],
        lifts=found.lifts.tolist(),
        heights=finite_rows(heights),
        value=value,
        optimum=optimum if optimum is not None and np.isfinite(optimum) else None,
        text=text,
    )
