import copy
import itertools

import numpy as np
import pytest
from truth import tiny

import mrfviz
from mrfviz import tasks
from mrfviz.bounds.messages import Passing
from mrfviz.bounds.trws_cliques import CliqueMessages
from mrfviz.bounds.trws_cliques_layout import order_of
from mrfviz.model.terms import Terms
from mrfviz.runtime.cores import one_core
from mrfviz.solvers.preview import preview


def field(weight, m, side=24, labels=20, seed=0):
    costs = np.random.default_rng(seed).integers(1, 101, (side, side, labels))
    windows = tasks.windows((side, side), 6)
    return mrfviz.Model(costs).with_cliques(windows, mrfviz.truncated_linear(5), weight, m)


def picture(m, seed=0):
    rng = np.random.default_rng(seed)
    truth = np.kron(rng.integers(0, 12, (4, 4)), np.ones((12, 12)))
    noisy = truth + rng.normal(0, 2, truth.shape)
    costs = np.minimum(6 * np.abs(np.arange(12) - noisy[..., None]), 30).astype(int)
    model = mrfviz.Model(costs).with_grid(mrfviz.truncated_linear(2), 4)
    return model.with_cliques(tasks.windows((48, 48), 8, 8), mrfviz.truncated_linear(4), 15, m)


@pytest.mark.parametrize("m", [1, 2, 3])
@pytest.mark.parametrize("kind", ["truncated-linear", "truncated-quadratic", "potts"])
def test_every_sweeps_bound_holds_and_most_come_near_the_optimum(kind, m):
    closed = []
    for seed in range(24):
        edges = [[], ["anything"], ["truncated-linear"]][seed % 3]
        problem = tiny(
            seed, *edges, clique=kind, m=m, n=7, k=3, floats=seed % 2, forbid=seed % 4 == 0
        )
        terms = Terms(problem.model)
        if not terms.clique_groups or not np.isfinite(terms.edges.tables).all():
            continue
        messages, bounds = CliqueMessages(terms), []
        for _ in range(12):
            messages.sweep(momentum=True)
            bounds.append(sum(messages.bound_parts))
        assert max(bounds) <= problem.optimum
        if problem.optimum > terms.least.total:
            closed.append((max(bounds) - terms.least.total) / (problem.optimum - terms.least.total))
    assert len(closed) > 10 and np.median(closed) > 0.7


@pytest.mark.parametrize("labels", [2, 15, 16, 17, 33])
def test_on_a_chain_with_one_pair_it_finds_and_proves_the_optimum(labels):
    """Rows of every length, and a table that tells its two ends apart."""
    rng = np.random.default_rng(labels)
    table = mrfviz.matrix(rng.integers(0, 30, (labels, labels)))
    model = mrfviz.Model(rng.integers(0, 30, (3, labels))).with_edges([(1, 0)], table, 1)
    model = model.with_cliques([[1, 2]], mrfviz.truncated_linear(7), 3)
    messages = CliqueMessages(Terms(model))
    messages.sweep(60)
    optimum = min(map(model.energy, itertools.product(range(labels), repeat=3)))
    assert optimum - 1 < sum(messages.bound_parts) <= optimum
    assert model.energy(messages.choose()) <= optimum + 1


def test_more_pairs_than_factors_keep_the_bound_true():
    for seed in range(10):
        costs = np.random.default_rng(seed).integers(0, 20, (14, 2))
        model = mrfviz.Model(costs).with_cliques([range(14)], mrfviz.potts(), 1 + seed, 7)
        messages = CliqueMessages(Terms(model))
        messages.sweep(30)
        bound = sum(messages.bound_parts)
        assert costs.min(axis=1).sum() < bound <= mrfviz.solve(model, "exact").energy


def test_the_plain_form_finds_the_same_bound_in_its_duals_and_a_copy_goes_on_alike():
    terms = Terms(picture(1))
    messages, plain = CliqueMessages(terms), Passing(terms)
    messages.sweep(5, momentum=True)
    twin = copy.deepcopy(messages)
    assert plain.bound(plain.widened(messages)) >= sum(messages.bound_parts) - 1e-6
    for each in (messages, twin):
        each.sweep(3, momentum=True)
    assert twin.bound_parts == messages.bound_parts and (twin.choose() == messages.choose()).all()


@pytest.mark.parametrize("solver", ["auto", "range-expansion"])
def test_a_runs_bound_counts_every_pair(solver):
    one, three = (mrfviz.solve(picture(m), solver) for m in (1, 3))
    assert three.lower_bound > one.energy and three.ratio < 1.04 > one.ratio
    assert three.gap_map().sum() == pytest.approx(three.energy - three.lower_bound)


@pytest.mark.parametrize("model", [field(8, 1), field(4, 3), picture(1, 1), picture(3, 2)])
def test_auto_ends_below_range_expansion_or_nearly_and_replays(model):
    run = mrfviz.solve(model)
    assert run.lower_bound <= run.energy <= 1.002 * mrfviz.solve(model, "range-expansion").energy
    assert all(model.energy(step.labels) == step.energy for step in list(run.steps)[::7])


def test_weak_cliques_are_proved_by_the_messages_alone():
    run = mrfviz.solve(model := field(1, 1))
    assert run.optimal and run.solvers == ("trws",)
    assert run.energy == model.energy(model.costs.argmin(axis=2))


@pytest.mark.parametrize("limit", [{"max_sweeps": 1}, {"target_ratio": 2}, {"time_limit": 600}])
def test_a_run_with_a_limit_has_tried_the_intervals(limit):
    model = field(9, 2)
    pairs = (a + model.costs[..., a : a + 2].argmin(axis=2) for a in range(19))
    assert mrfviz.solve(model, **limit).energy <= min(map(model.energy, pairs))


def test_a_preview_follows_the_cliques():
    model = picture(3)
    without = mrfviz.Model(model.costs).with_grid(mrfviz.truncated_linear(2), 4)
    assert model.energy(preview(model)) < model.energy(preview(without))


@pytest.mark.parametrize("seed", range(6))
def test_no_term_joins_the_two_sides_and_each_variable_is_visited_once(seed):
    rng = np.random.default_rng(seed)
    starts, reach = rng.integers(0, 190, 40), 2 + seed
    cliques = [start + rng.choice(reach + 2, 3, replace=False) for start in starts]
    edges = [(start + rng.integers(1, 11), start) for start in starts]
    model = mrfviz.Model(np.zeros((200, 2))).with_edges(edges, mrfviz.potts(), 1)
    order = order_of(Terms(model.with_cliques(cliques, mrfviz.potts(), 1)))
    visits = [*order.seam, *order.sides[0], *order.sides[1]]
    assert sorted(visits) == list(range(200)) and min(map(len, order.sides)) > 80
    for term in (*cliques, *edges):
        assert not all(set(term) & set(side) for side in order.sides)
    p, q = np.array(edges).T
    assert (order.precedes(p, q) == (np.argsort(visits)[p] < np.argsort(visits)[q])).all()


def test_one_core_finds_what_two_do():
    terms = Terms(picture(3))
    two, one = CliqueMessages(terms), CliqueMessages(terms)
    two.sweep(6, momentum=True)
    with one_core():
        one.sweep(6, momentum=True)
        chosen = one.choose()
    assert one.bound_parts == two.bound_parts and (chosen == two.choose()).all()
