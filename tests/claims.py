"""Each general claim that the narration can make, with a check of it from first principles."""

import itertools
import re
from types import SimpleNamespace

import numpy as np
from pytest import approx

from mrfviz.explain.lens import Lens
from mrfviz.explain.narration import narrate
from mrfviz.tasks.own import whole_problem

CLAIMS = {}
DUST = 1e-9


def claim(pattern):
    return lambda check: CLAIMS.setdefault(pattern, check)


def lenses(run):
    """A lens on each move that holds every pixel."""
    problem, everyone = whole_problem(run.model), list(range(run.model.variable_count))
    return [Lens(problem, run._recording, step.index, 0, everyone) for step in run.steps]


def check_claims(problem, lens):
    """Returns the patterns of the claims that were made."""
    m = SimpleNamespace(problem=problem, lens=lens, x=lens.before, after=lens.after, move=lens.move)
    m.offered = lens.record.offer.labels
    made = set()
    for text in narrate(lens).values():
        for pattern, check in CLAIMS.items():
            if found := re.search(pattern, text):
                values = [
                    float(v.replace(",", "").replace("−", "-").replace("∞", "inf"))
                    for v in found.groups()
                ]
                assert check(m, *values), text
                made.add(pattern)
    return made


N = r"(−?[\d,]*\d(?:\.\d+)?|∞)"


def shown(value):
    return approx(value, abs=1e-4)


def edges(m, stage):
    """Each edge's labels, its costs and its balance variables at one stage of the move."""
    p, q, weight, group, tables = m.lens.terms.edges
    y = m.move.workings.stages[stage]
    return [(m.x[p[e]], m.x[q[e]], weight[e] * tables[group[e]], y[:, e]) for e in range(len(p))]


def below(m, stage):
    """How far each pixel's offered ball is below its active one."""
    return heights(m, stage)[range(len(m.x)), m.x] - heights(m, stage)[:, m.offered[0]]


def heights(m, stage):
    h, (p, q, *_) = m.problem.costs.astype(float), m.lens.terms.edges
    np.add.at(h, p, m.move.workings.stages[stage].T)
    np.subtract.at(h, q, m.move.workings.stages[stage].T)
    return h


def overloaded(m):
    c = m.offered[0]
    return [
        y[a] - y[c] > cost[a, c] + DUST or y[c] - y[b] > cost[c, b] + DUST
        for a, b, cost, y in edges(m, 1)
    ]


def conflicting(m):
    c = m.offered[0]
    return [y[a] - y[b] > cost[a, c] + cost[c, b] + DUST for a, b, cost, y in edges(m, 0)]


def cut_costs(m):
    """The capacity of every cut of a small graph, and the sides."""
    g = m.move.graph
    sides = np.array(list(itertools.product([False, True], repeat=len(g.to_sink))), bool)
    tail, head = sides[:, g.tail], sides[:, g.head]
    parts = (
        (~sides, g.from_source),
        (sides, g.to_sink),
        (tail & ~head, g.forward),
        (head & ~tail, g.backward),
    )
    return sum(np.where(cut, capacity, 0).sum(axis=1) for cut, capacity in parts), sides


@claim(rf"The energy is {N}")
def _(m, energy):
    return m.problem.energy(m.x) == shown(energy)


@claim(rf"Energy {N} → {N} \(data {N} → {N}")
def _(m, *said):
    data = [m.problem.costs[range(len(x)), x].sum() for x in (m.x, m.after)]
    return [m.problem.energy(m.x), m.problem.energy(m.after), *data] == shown(list(said))


@claim(rf"Energy stays {N}")
def _(m, energy):
    return np.array_equal(m.x, m.after) and m.problem.energy(m.x) == shown(energy)


@claim(rf"found costs {N}, which is no better")
def _(m, energy):
    found = m.problem.energy(m.move.proposal)
    return found == shown(energy) and found >= m.problem.energy(m.x) - DUST


@claim(r"Every pixel may keep its label or take [^.,]*\.")
def _(m):
    allowed = np.isfinite(m.problem.costs[:, m.offered]).all()
    return allowed and ((m.move.proposal == m.x) | np.isin(m.move.proposal, m.offered)).all()


@claim(rf"Only pixels that hold .* only among those: {N} pixel")
def _(m, count):
    moved, holders = m.move.proposal != m.x, np.isin(m.x, m.offered)
    within = np.isin(m.move.proposal[moved], m.offered).all()
    return within and holders[moved].all() and moved.sum() <= count <= holders.sum()


@claim(rf"that is the cheapest cut, {N}")
def _(m, value):
    return len(m.move.graph.to_sink) > 12 or cut_costs(m)[0].min() == shown(value)


@claim("Every arc leaving the side of s is full")
def _(m):
    net = m.lens.recording.network(m.lens.index)
    leaving = net.source_side[net.tail] & ~net.source_side[net.head]
    return np.allclose(net.flow[leaving], net.capacity[leaving])


@claim(rf"= {N}, which is its true energy")
def _(m, estimate):
    return m.problem.energy(m.move.proposal) == shown(estimate)


@claim(rf"= {N}, an overestimate of its true energy, {N}")
def _(m, estimate, energy):
    return estimate > energy and m.problem.energy(m.move.proposal) == shown(energy)


@claim(rf"= {N}, an underestimate of its true energy, {N}")
def _(m, estimate, energy):
    return estimate < energy and m.problem.energy(m.move.proposal) == shown(energy)


@claim("no cut is cheaper than the one that changes nothing")
def _(m):
    if len(m.move.graph.to_sink) > 12:
        return np.array_equal(m.move.proposal, m.x)
    costs, sides = cut_costs(m)
    cheapest = sides[costs <= costs.min() + DUST]
    return any(np.array_equal(m.move.workings.decode(side, m.x), m.x) for side in cheapest)


@claim("No edge would carry a load above its cost")
def _(m):
    return not any(overloaded(m))


@claim(rf"On {N} edges? the load is more than the detour.* No other edge")
def _(m, count):
    return sum(conflicting(m)) == count and not (np.array(overloaded(m)) > conflicting(m)).any()


@claim(rf"The pre-edit shifts balls across {N} edge")
def _(m, count):
    first, second = m.move.workings.stages[:2]
    return (first != second).any(axis=0).sum() == count


@claim("The pre-edit has nothing to shift")
def _(m):
    return np.array_equal(*m.move.workings.stages[:2])


@claim(rf"is below the active ball \({N} pixel")
def _(m, count):
    return (below(m, 1) > DUST).sum() == count


@claim("is nowhere below the active ball")
def _(m):
    return (below(m, 1) <= DUST).all()


@claim(rf"A flow of {N} raises ball .* never past the active ball")
def _(m, flow):
    known = np.isfinite(below(m, 1))
    before, after = below(m, 1)[known], below(m, 2)[known]
    toward = (np.abs(after) <= np.abs(before) + DUST) & (before * after >= -DUST)
    return toward.all() and (before - after).clip(0).sum() == shown(flow)


@claim(r"no ball \d+ is left below an active ball")
def _(m):
    return (below(m, 2) <= DUST).all()


@claim("lower the sum of active heights")
def _(m):
    each = range(len(m.x))
    return heights(m, 2)[each, m.after].sum() < heights(m, 1)[each, m.x].sum()


@claim(rf"The post-edit rebalances the load on {N} edge")
def _(m, count):
    third, fourth = m.move.workings.stages[2:]
    return (third != fourth).any(axis=0).sum() == count


@claim("takes the label that is cheapest given its neighbours")
def _(m):
    x, labels = m.x.copy(), range(m.problem.size[1])
    for p, label in enumerate(m.move.proposal):
        energies = m.problem.energies([[*x[:p], a, *x[p + 1 :]] for a in labels])
        if energies[label] > energies.min() + DUST:
            return False
        x[p] = label
    return True


@claim("That is the optimum")
def _(m):
    return m.problem.energy(m.after) == approx(m.problem.optimum)


@claim("A whole sweep changed nothing")
def _(m):
    recording = m.lens.recording
    first = m.lens.index - (m.lens.solver.sweep_length or 1)
    states = [recording.labels(i) for i in range(first, m.lens.index + 1)]
    return first >= -1 and all(np.array_equal(x, m.after) for x in states)
