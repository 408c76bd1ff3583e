import itertools

import numpy as np
import pytest
from truth import tiny

import mrfviz
from mrfviz import tasks
from mrfviz.bounds.clique_split import split_bound
from mrfviz.model.terms import Terms


@pytest.mark.parametrize("m", [1, 2, 3])
@pytest.mark.parametrize("kind", ["truncated-linear", "truncated-quadratic", "potts"])
def test_the_bound_holds_and_beats_the_cheapest_costs(kind, m):
    gains = []
    for seed in range(12):
        edges = ["anything"] * (seed % 3 == 0)
        problem = tiny(
            seed, *edges, clique=kind, m=m, n=7, k=3, floats=seed % 2, forbid=seed % 4 == 0
        )
        terms = Terms(problem.model)
        bound = split_bound(terms)
        assert bound <= problem.optimum
        gains.append(bound - terms.least.total)
    assert np.median(gains) > 0


@pytest.mark.parametrize(("weight", "m"), [(1, 1), (30, 1), (9, 3), (200, 2)])
def test_auto_ends_no_higher_than_the_cheapest_labels_of_any_interval(weight, m):
    costs = np.random.default_rng(weight).integers(1, 101, (16, 16, 8))
    model = mrfviz.Model(costs).with_cliques(
        tasks.windows((16, 16), 5, 1), mrfviz.truncated_linear(3), weight, m
    )
    run = mrfviz.solve(model)
    intervals = itertools.combinations(range(9), 2)
    assert (
        run.lower_bound
        <= run.energy
        <= min(model.energy(a + costs[..., a:b].argmin(axis=2)) for a, b in intervals)
    )
    assert not run.notes and (run.optimal or weight > 1)
