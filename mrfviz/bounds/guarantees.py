"""Worst-case ratios that the papers prove for a converged run, for costs that are not negative.

References
----------
Boykov, Veksler and Zabih, "Fast Approximate Energy Minimization via Graph Cuts", IEEE PAMI, 2001.
Kumar, Veksler and Torr, "Improved Moves for Truncated Convex Models", JMLR, 2011.
Komodakis and Tziritas, "Approximate Labeling via Graph Cuts Based on Linear Programming", IEEE
    PAMI, 2007.
Pansari and Kumar, "Truncated Max-of-Convex Models", CVPR 2017.
"""

import math
from dataclasses import dataclass

import numpy as np

from mrfviz.model.convexity import as_truncated_convex
from mrfviz.model.distances import Convex, Distance
from mrfviz.model.model import held_costs
from mrfviz.model.tables import extremes, worst_shortcut
from mrfviz.model.terms import Terms


@dataclass(frozen=True)
class Guarantee:
    """The worst case that the papers prove for a solver on a model.

    Attributes
    ----------
    ratio : float or None
        The most that energy ÷ optimum can be; None where the papers give only an order, or nothing.
    text : str
        Its formula, or why there is none.

    Examples
    --------
    >>> import mrfviz
    >>> model = mrfviz.Model([[0, 4], [3, 1], [4, 0]]).with_grid(mrfviz.potts(), 2)
    >>> mrfviz.solve(model, "expansion").guarantee.ratio
    2.0
    """

    ratio: float | None
    text: str


NONE = Guarantee(None, "none: it may stop anywhere")
EXACT = Guarantee(1.0, "1: the result is the optimum")
# The largest clique's size, as a factor of an order.
_C = "C·"


def f_app(terms: Terms) -> float:
    """2·d_max/d_min, the largest over the edges; `inf` unless D(a, b) = 0 exactly when a = b."""
    worst = 1.0
    for table in terms.edges.tables:
        least, most = extremes(table)
        if least <= 0 or np.diag(table).any():
            return math.inf
        worst = max(worst, 2 * most / least)
    return worst


def dual_fitting(terms: Terms, *, underestimates: bool = False) -> Guarantee:
    """The primal-dual paper's f_app, times its c₀ (equation 32) for PD3c."""
    factor = f_app(terms)
    if math.isinf(factor):
        return Guarantee(None, "none: it needs D(a, b) = 0 exactly when a = b")
    if not terms.edge_groups:
        return EXACT
    if underestimates:
        c0 = max(worst_shortcut(table) for table in terms.edges.tables)
        return _formula(
            terms,
            factor * c0,
            f"{factor:.4g} · c₀, where a detour shortens D at most c₀ = {c0:.4g} times",
        )
    return _formula(terms, factor, "2 · largest D ÷ smallest D")


def range_expansion(terms: Terms, interval: int) -> Guarantee:
    """The largest, over the groups, of the range-moves and max-of-convex papers' bounds."""
    groups = [
        (as_truncated_convex(group.distance, terms.labels) or group.distance, 2, 1, "")
        for group in terms.edge_groups
    ] + [
        (group.distance, int(np.diff(group.start).max()), int(group.pairs.max()), _C)
        for group in terms.clique_groups
    ]
    if not groups:
        return EXACT
    results = [_range_group(terms.labels, interval, *group) for group in groups]
    # One group with no proof leaves the model with none, and an order hides any number.
    worst = max(
        results, key=lambda r: (r.text.startswith("none"), r.ratio or math.inf, _C in r.text)
    )
    return worst if worst.text.startswith("none") else _formula(terms, worst.ratio, worst.text)


def _range_group(
    labels: int, interval: int, distance: Distance, size: int, m: int, factor: str
) -> Guarantee:
    power = distance.power if isinstance(distance, Convex) else None
    if m > 1 and power == 1:
        return Guarantee(None, "none proved for m > 1; the paper's proof does not cover our graph")
    if m > 1 or power is None:
        return Guarantee(None, "none proved for this model")
    if power == 2:
        return Guarantee(None, f"O({factor}√M) at L = √M; the paper gives only the order")
    cap = distance.M if math.isfinite(distance.M) else max(labels - 1, 1)
    ratio = max(size * (2 + interval / cap) / 2, 2 + 2 * cap / interval)
    if factor:
        return Guarantee(ratio, f"max(C·(2 + L/M)/2, 2 + 2M/L), largest clique C = {size}")
    return Guarantee(ratio, "2 + max(2M/L, L/M)")


def _formula(terms: Terms, ratio: float | None, text: str) -> Guarantee:
    if held_costs(terms.model).min() < 0:
        return Guarantee(None, "none: it needs costs that are not negative")
    return Guarantee(ratio, text)
