"""The proof of the worst-case ratio, with a run's own numbers.

An offer could give the pixels whose optimal labels it holds just those labels. At a local minimum
that is no gain, which bounds what the result pays around that region. The regions' bounds add up.

References
----------
Boykov, Veksler and Zabih, "Fast Approximate Energy Minimization via Graph Cuts", IEEE PAMI, 2001.
Kumar, Veksler and Torr, "Improved Moves for Truncated Convex Models", JMLR, 2011.
"""

import math
from typing import NamedTuple, TypedDict

import numpy as np

from mrfviz.bounds import guarantees
from mrfviz.explain.frames import Labeling, labeling_of
from mrfviz.explain.words import equation, label_set, number, same
from mrfviz.model.checks import Array, ModelError
from mrfviz.model.convexity import as_truncated_convex
from mrfviz.model.distances import Convex
from mrfviz.model.model import Energy
from mrfviz.model.tables import extremes
from mrfviz.model.terms import Terms
from mrfviz.solvers.exact.elimination import eliminate, elimination_order
from mrfviz.solvers.exact.solver import quick_optimum
from mrfviz.solvers.recording import Recording
from mrfviz.tasks.problem import Problem


class Inequality(NamedTuple):
    """For one offer: `paid` ≤ `inside` + `border`, unless the offer would lower the energy."""

    offered: range
    region: Array
    # What the result pays at the region's pixels, and for every term that touches one.
    paid: float
    # What the offer charges within the region, and the most that it charges across its border.
    inside: float
    border: float


class Offered(TypedDict):
    """One inequality, and the result with the optimum's region put in."""

    name: str
    region: list[int]
    paid: str
    charged: str
    holds: bool
    labeling: Labeling


class Tradeoff(TypedDict):
    """The two ratios of truncated linear edges, for each L from 1."""

    interval: int
    short: list[float]
    long: list[float]
    text: str


class WorstCase(TypedDict):
    """`chain` is the conclusion: each link is a sign, a number and what the number is."""

    text: str
    offers: list[Offered]
    sums: tuple[str, str]
    chain: list[tuple[str, str, str]]
    verdict: str
    tradeoff: Tradeoff | None


def inequalities(terms: Terms, labels: Array, best: Array, length: int) -> list[Inequality]:
    """One for each interval of this length that holds a label of `best`."""
    found, each = [], np.arange(terms.variables)
    for low in range(1 - length, terms.labels):
        offered = range(max(low, 0), min(low + length, terms.labels))
        region = (best >= offered.start) & (best < offered.stop)
        paid, inside = (float(terms.costs[each, x][region].sum()) for x in (labels, best))
        border = 0.0
        for kind in terms.kinds:
            term, member = kind.spots
            within = np.bincount(term, region[member])
            whole = within == np.bincount(term)
            paid += kind.costs(labels)[within > 0].sum()
            charged, most = _charges(terms, kind.noun, best, region, offered.start, length)
            inside += (kind.costs(best) if charged is None else charged)[whole].sum()
            border += most[(within > 0) & ~whole].sum()
        if region.any():
            found.append(Inequality(offered, region, paid, inside, border))
    return found


def _charges(
    terms: Terms, noun: str, best: Array, region: Array, low: int, length: int
) -> tuple[Array | None, Array]:
    """Each term's charge inside the region, if not its true cost, and on the region's border."""
    (p, q, weight, group, tables), cliques = terms.edges, terms.cliques
    if noun == "clique":
        return None, cliques.weight * cliques.pairs * cliques.capped[cliques.group, -1]
    if length == 1:
        return None, weight * tables.max(axis=(1, 2))[group]
    # A range move charges the uncapped d inside, and across the border M + d(label − low).
    convex = _convex(terms)
    assert convex is not None
    d, moved = convex.profile(terms.labels), np.where(region[p], best[p], best[q])
    cap = convex.M if math.isfinite(convex.M) else d[-1]
    return weight * d[np.abs(best[p] - best[q])], weight * (cap + d[(moved - low).clip(0)])


def _convex(terms: Terms) -> Convex | None:
    """The one truncated convex distance of a model with edges alone."""
    tables = terms.edges.tables
    if not terms.has_only("edges") or not len(tables) or (tables != tables[0]).any():
        return None
    return as_truncated_convex(terms.edge_groups[0].distance, terms.labels)


def factor(terms: Terms, length: int | None) -> tuple[float, str]:
    """The most that the offers charge for each unit that the optimum pays, and its formula.

    `length` is a range move's L, or None for offers of one label.
    """
    if length:
        known = guarantees.range_expansion(terms, length)
        if known.ratio:
            return known.ratio, known.text
        # An edge's average charge, for each gap between its labels.
        convex = _convex(terms)
        assert convex is not None
        d, worst = convex.profile(terms.labels), 1.0
        cap = convex.M if math.isfinite(convex.M) else d[-1]
        for apart in range(1, terms.labels):
            cut = min(apart, length)
            offsets = d[:cut].sum() + d[length - cut : length].sum()
            charged = ((length - cut) * d[apart] + 2 * cut * cap + offsets) / length
            worst = max(worst, charged / min(d[apart], cap))
        return float(worst), "the most, over all gaps between labels, of average charge ÷ cost"
    ratio = guarantees.f_app(terms)
    why = "2 · largest D ÷ smallest D" if ratio > 1 else "1, as no edge has any weight"
    for group in terms.clique_groups:
        regions = min(int(np.diff(group.start).max()), terms.labels)
        least, most = extremes(group.table)
        if (own := regions * int(group.pairs.max()) * most / least) > ratio:
            ratio, why = (
                own,
                f"{regions} · m · largest D ÷ smallest D, as a clique may border {regions} regions",
            )
    return ratio, why


def _optimum(terms: Terms) -> Array:
    tables = [*terms.edges.tables, *(group.table for group in terms.clique_groups)]
    sound = all(np.isfinite(t).all() and extremes(t)[0] > 0 and not t.trace() for t in tables)
    if not terms.has_only("edges", "cliques") or not sound or terms.offset or terms.costs.min() < 0:
        raise ModelError(
            "No worst case is proved for this model. The proof needs costs that are not negative, "
            "and edges or cliques whose distance is finite, and 0 only for equal labels."
        )
    order = elimination_order(terms, 10**8)
    if (best := quick_optimum(terms) if order is None else eliminate(terms, order)) is None:
        raise ModelError("The proof needs the optimum, which is out of reach for this model.")
    return best


def worst_case(problem: Problem, recording: Recording) -> WorstCase:
    terms, last = recording.terms, len(recording.records) - 1
    best, labels, solver = _optimum(terms), recording.labels(last), recording.solver(last)
    ranges = solver.kind == "expansion" and hasattr(solver, "interval") and _convex(terms)
    length = int(getattr(solver, "interval", 1)) if ranges else 1
    rows = inequalities(terms, labels, best, length)
    put_in = [np.where(row.region, best, labels) for row in rows]
    energies = [terms.model.energy_parts(x) for x in put_in]
    offers = [_offered(problem, terms, *each) for each in zip(rows, put_in, energies, strict=True)]
    paid, charged = sum(r.paid for r in rows), sum(r.inside + r.border for r in rows)
    energy, least = recording.energy(last).total, terms.model.energy_parts(best).total
    ratio, why = factor(terms, length if ranges else None)
    per, below = " ÷ L" * (length > 1), paid <= charged or same(paid, charged)
    product = equation([ratio, least], ratio * least, "{} · {}")
    chain = [
        ("", number(energy), "the result's energy"),
        ("≤", number(paid / length), f"all it pays{per}"),
        ("≤" if below else ">", number(charged / length), f"all the charges{per}"),
    ]
    if below:
        chain.append(("≤", product, "the factor · the optimum"))
    verdict = f"The factor is {why}. In fact the result is the optimum."
    if not same(energy, least):
        above = f"{energy / least:.3g} times" if least else "above"
        verdict = f"The factor is {why}. In fact the result is {above} the optimum."
    promised = recording.plan.guarantee.ratio if recording.loop.converged else None
    if promised and not same(promised, ratio):
        verdict += f" This proof offers single labels; the solver's own gives {promised:.4g}."
    elif not (promised or ranges):
        verdict += " Nothing promised that it would stay within the factor."
    totals = (after.total for after in energies)
    gains = (o for o, e in zip(offers, totals, strict=True) if e < energy and not same(e, energy))
    if failed := next((offer for offer in offers if not offer["holds"]), None):
        verdict = f"An offer of {failed['name']} would lower the energy, so this proof fails here."
        verdict += f" The solver's own proof gives {promised:.4g}." if promised else ""
    elif gainful := next(gains, None):
        verdict += (
            f" Putting in the region of {gainful['name']} would lower the energy, but its row "
            "holds, since a border is charged the most that it could cost."
        )
    each = (
        f"Each pixel lies in L = {length} regions." if length > 1 else "The regions cover it all."
    )
    return WorstCase(
        text="Offer the optimum's regions one at a time. If no move can lower the energy, the "
        f"result pays no more around a region than that offer could charge. {each}",
        offers=offers,
        sums=(number(paid), number(charged)),
        chain=chain,
        verdict=verdict,
        tradeoff=_tradeoff(terms, length) if ranges else None,
    )


def _offered(
    problem: Problem, terms: Terms, row: Inequality, labels: Array, energy: Energy
) -> Offered:
    charged = row.inside + row.border
    return Offered(
        name=label_set(row.offered),
        region=np.flatnonzero(row.region).tolist(),
        paid=number(row.paid),
        charged=equation([row.inside, row.border], charged),
        holds=bool(row.paid <= charged or same(row.paid, charged)),
        labeling=labeling_of(problem, terms, labels, energy, None),
    )


def _tradeoff(terms: Terms, length: int) -> Tradeoff | None:
    convex = _convex(terms)
    if convex is None or convex.power != 1:
        return None
    cap = convex.M if math.isfinite(convex.M) else terms.labels - 1
    lengths = range(1, terms.labels + 1)
    return Tradeoff(
        interval=length,
        short=[2 + 2 * cap / each for each in lengths],
        long=[2 + each / cap for each in lengths],
        text=f"M = {number(cap)}. Short intervals part more edges; long ones charge more for each.",
    )
