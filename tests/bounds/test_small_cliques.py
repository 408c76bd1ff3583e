import itertools

import numpy as np
import pytest
from truth import tiny

import mrfviz
from mrfviz import tasks
from mrfviz.bounds.small_cliques import SmallCliques
from mrfviz.model.kinds import CliqueKind
from mrfviz.model.terms import Terms


def least_slack(terms, duals):
    """Each clique's least cost − load, over all its labelings."""
    kind, found = CliqueKind(terms), []
    for c, rows in enumerate(np.split(duals.clique, terms.cliques.start[1:-1])):
        held = np.array(list(itertools.product(range(terms.labels), repeat=len(rows)))).T
        found.append((kind.cost(c, list(held)) - np.take_along_axis(rows, held, 1).sum(0)).min())
    return found


@pytest.mark.parametrize("m", [1, 2, 3])
@pytest.mark.parametrize("kind", ["truncated-linear", "truncated-quadratic", "potts"])
def test_the_minima_are_exact_and_the_bound_holds_and_mostly_proves_the_optimum(kind, m):
    proved = []
    for seed in range(12):
        edges = [[], ["anything"], ["truncated-linear"]][seed % 3]
        problem = tiny(
            seed, *edges, clique=kind, m=m, n=7, k=3, floats=seed % 2, forbid=seed % 4 == 0
        )
        if not (terms := Terms(problem.model)).clique_groups:
            continue
        passing = SmallCliques(terms)
        duals = passing.zeros()
        for _ in range(3):
            passing.sweep(duals, 4)
            assert passing.minima(duals).cliques == pytest.approx(least_slack(terms, duals))
            assert passing.bound(duals) <= problem.optimum
        assert least_slack(terms, duals) == pytest.approx([0] * len(terms.cliques.weight), abs=1e-9)
        assert passing.minima(duals).heights.min(1).sum() == pytest.approx(passing.bound(duals))
        proved.append(problem.optimum - passing.bound(duals) < 0.5)
    assert len(proved) > 6 and np.mean(proved) > 0.6


@pytest.mark.parametrize("side", [5, 12, 24])
def test_a_runs_bound_counts_every_pair_at_any_size(side):
    costs = np.random.default_rng(side).integers(0, 20, (side, side, 4))
    windows, capped = tasks.windows((side, side), 3, 2), mrfviz.truncated_linear(3)
    one, three = (
        mrfviz.solve(mrfviz.Model(costs).with_cliques(windows, capped, 3, m), "range-expansion")
        for m in (1, 3)
    )
    assert one.energy < three.lower_bound <= three.energy
    assert three.gap_map().sum() == pytest.approx(three.energy - three.lower_bound)
