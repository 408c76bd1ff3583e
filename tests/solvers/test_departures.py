"""The counterexamples in docs/departures.md."""

import numpy as np
from truth import tiny

import mrfviz
from mrfviz import Model, solve, truncated_linear


def test_range_expansion_offers_label_zero():
    model = Model([[0, 9, 9]] * 2).with_grid(truncated_linear(2))
    run = solve(model, "range-expansion", interval=2, init=[2, 2])
    assert [step.offered for step in run.steps[:4]] == [(0,), (0, 1), (1, 2), (2,)]
    assert run.energy == 0


def test_the_flat_overestimate_misses_a_move_that_the_tight_one_makes():
    model = Model([[3, 0, 9, 9, 9, 9], [0, 9, 9, 9, 9, 9]]).with_grid(truncated_linear(5))
    energies = [
        solve(model, "range-expansion", interval=1, overestimate=name).energy
        for name in ("paper", "tight")
    ]
    assert energies == [3, 1]


def test_the_clique_graph_does_not_underestimate_for_m_above_one():
    costs = np.full((6, 7), 100)
    costs[0, 0], costs[0, 6], costs[1:5, 0], costs[5, 6] = 50, 0, 0, 0
    model = Model(costs).with_cliques([range(6)], truncated_linear(3), m=2)
    options = {"init": [0, 0, 0, 0, 0, 6], "order": [(6, 6)], "overestimate": "paper"}
    step = next(mrfviz.steps(model, "range-expansion", **options))
    assert step.labels.tolist() == [6, 0, 0, 0, 0, 6]
    assert step.energy == 6 <= step.estimate


def test_the_clique_graph_is_exact_when_all_move_under_a_quadratic():
    costs = np.full((3, 4), 100)
    costs[[0, 1, 2], [1, 2, 3]] = 0
    model = Model(costs).with_cliques([range(3)], mrfviz.truncated_quadratic(9))
    step = next(mrfviz.steps(model, "range-expansion", order=[(1, 3)], overestimate="paper"))
    assert step.energy == step.estimate == 4


def test_robust_pn_potts_is_only_an_analogue():
    model = Model(np.zeros((6, 3))).with_robust_pn_potts([range(6)], m=2)
    assert model.energy([0, 1, 1, 1, 1, 2]) == 1


def test_a_longer_range_swap_can_be_worse():
    model = Model([[5, 0, 9, 9], [9, 9, 9, 0]]).with_grid(truncated_linear(1))
    assert [solve(model, "range-swap", init=[0, 3], interval=n).energy for n in (2, 4)] == [1, 6]


def test_the_swap_trap_is_a_metric_and_traps_swap():
    table = mrfviz.matrix([[0, 50, 100], [50, 0, 50], [100, 50, 0]])
    model = Model([[0, 100, 2], [100, 0, 2], [100, 100, 0]]).with_grid(table)
    stuck, freed = (solve(model, name, init=[0, 1, 2]) for name in ("swap", "expansion"))
    assert (stuck.labels.tolist(), stuck.energy) == ([0, 1, 2], 100)
    assert (freed.labels.tolist(), freed.energy) == ([2, 2, 2], 4)


def test_the_lowest_heights_are_not_a_lower_bound():
    overshoots = 0
    for seed in range(150):
        problem = tiny(seed, "truncated-linear")
        run = solve(problem.model, "pd2")
        assert run.steps[-1].heights.min(axis=1).sum() == run.energy
        assert run.lower_bound <= problem.optimum
        overshoots += run.energy > problem.optimum
    assert overshoots


def test_pd3b_reports_no_dual_fit():
    model = tiny(0, "d4").model
    assert solve(model, "pd3b").steps[-1].dual_fit is None
    assert solve(model, "pd3a").steps[-1].dual_fit > 0


def test_no_order_is_claimed_where_one_group_has_no_proof():
    edges = Model(np.zeros((6, 5))).with_grid(mrfviz.truncated_quadratic(4))
    texts = {
        m: solve(
            edges.with_cliques([range(6)], mrfviz.truncated_quadratic(4), m=m), "range-expansion"
        ).guarantee.text
        for m in (1, 3)
    }
    assert texts[1].startswith("O(C·√M)") and texts[3].startswith("none")
    negative = Model(-np.ones((6, 5))).with_grid(mrfviz.truncated_quadratic(4))
    assert solve(negative, "range-expansion").guarantee.text.startswith("none")
