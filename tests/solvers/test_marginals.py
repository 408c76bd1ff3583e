"""Min-marginals, margins and forced labels, against brute force."""

import itertools

import numpy as np
import pytest
import stereo_pairs
from truth import tiny

import mrfviz
from mrfviz import cli
from mrfviz.model.parts import held, part_of
from mrfviz.model.terms import Terms
from mrfviz.solvers import forcing, marginals

SMALL = [
    *(
        {"seed": s, "kinds": [kind], "forbid": s % 2}
        for s, kind in enumerate(["potts", "anything"])
    ),
    {"seed": 2, "kinds": ["forbidding"], "forbid": True},
    {"seed": 3, "kinds": ["asymmetric", "truncated-linear"], "floats": True},
    {"seed": 4, "kinds": ["forbidding"], "graph": "tree", "forbid": True, "n": 6},
    {"seed": 5, "kinds": ["anything"], "graph": "tree", "floats": True, "n": 6},
    {"seed": 6, "kinds": ["potts"], "clique": "truncated-linear", "m": 2},
    {"seed": 7, "kinds": [], "clique": "truncated-quadratic", "forbid": True},
]


def made(seed, kinds, **more):
    return tiny(seed, *kinds, **more)


def brute(energies, n, k):
    table = np.reshape(energies, (k,) * n)
    return np.array([np.moveaxis(table, p, 0).reshape(k, -1).min(axis=1) for p in range(n)])


def truth_of(problem):
    n, k = problem.size
    return brute(problem.energies(list(itertools.product(range(k), repeat=n))), n, k)


def with_every_kind(n=5, k=3):
    rng = np.random.default_rng(0)
    model = tiny(1, "potts", clique="linear", n=n, k=k).model
    model = model.with_factors([[0, 2, 4], [1, 2, 3]], rng.integers(-3, 9, (2, k, k, k)))
    return model.with_factors([[3, 0]], [rng.integers(0, 5, (k, k))]).with_label_costs([4, 0, 7])


@pytest.mark.parametrize("case", SMALL)
def test_they_are_exact_on_small_models_and_bounds_otherwise(case, monkeypatch):
    problem = made(**case)
    truth, run = truth_of(problem), mrfviz.solve(problem.model)
    assert run.confidence_is_exact and np.allclose(run.min_marginals(), truth)
    for ordered in (False, True):
        far = np.abs(np.arange(problem.size[1]) - run.labels[:, None]) > ordered
        assert np.allclose(
            run.confidence(ordered), np.where(far, truth, np.inf).min(1) - run.energy
        )

    monkeypatch.setattr(marginals, "exact_method", lambda terms: None)
    bounds = mrfviz.solve(problem.model, "icm").min_marginals()
    assert (bounds <= truth).all() and (np.isinf(bounds) == np.isinf(problem.costs)).all()
    if not case.get("clique") and np.isfinite(truth).all():
        alone = problem.costs - problem.costs.min(axis=1, keepdims=True) + Terms(run.model).least[0]
        assert bounds.mean() > alone.mean()


def test_the_middle_of_three_labels_has_rivals():
    model = mrfviz.Model([[1, 6, 8], [5, 4, 3], [8, 2, 6]]).with_grid(mrfviz.truncated_linear(2), 2)
    run = mrfviz.solve(model)
    prices = [sorted(run.force({p: a}).energy - run.energy for a in range(3))[1] for p in range(3)]
    assert run.confidence().tolist() == prices


def test_every_kind_of_term_counts(monkeypatch):
    model = with_every_kind()
    truth = brute([model.energy(x) for x in itertools.product(range(3), repeat=5)], 5, 3)
    assert (mrfviz.solve(model).min_marginals() == truth).all()
    monkeypatch.setattr(marginals, "exact_method", lambda terms: None)
    assert (mrfviz.solve(model).min_marginals() <= truth).all()


def test_a_large_forest_is_exact_and_a_picture_is_bounded():
    rng = np.random.default_rng(0)
    pairs = [(p, rng.integers(p)) for p in range(1, 900) if p % 200]
    forest = mrfviz.Model(rng.integers(0, 9, (900, 3))).with_edges(pairs, mrfviz.linear(), 2)
    picture = mrfviz.Model(rng.integers(0, 9, (30, 40, 3))).with_grid(mrfviz.linear(), 2)
    for model, exact in ((forest, True), (picture, False)):
        run = mrfviz.solve(model)
        found = run.min_marginals()
        assert found.shape == model.costs.shape and run.confidence_is_exact == exact
        for p, a in rng.integers(0, (900, 3), (6, 2)):
            costs = model.costs.reshape(-1, 3).astype(float)
            costs[p, np.arange(3) != a] = np.inf
            group = model.edge_groups[0]
            least = mrfviz.solve(mrfviz.Model(costs).with_edges(group.edges, mrfviz.linear(), 2))
            assert least.optimal and run.force({int(p): a}).energy == least.energy
            bound = found.reshape(-1, 3)[p, a]
            assert bound == least.energy if exact else run.lower_bound <= bound <= least.energy


def test_2_to_the_20_labelings_are_exact_however_dense():
    rng = np.random.default_rng(0)
    pairs = list(itertools.combinations(range(20), 2))
    model = mrfviz.Model(rng.integers(0, 9, (20, 2))).with_edges(
        pairs, mrfviz.matrix([[1, 0], [0, 1]])
    )
    # Every edge is alike, so for each count of ones the cheapest pixels take them.
    rise = np.diff(model.costs)[:, 0]
    ones = np.append(0, np.sort(rise[1:]).cumsum())
    agree = np.array([c * (c - 1) // 2 + (20 - c) * (19 - c) // 2 for c in range(21)])
    least = [(ones + agree[:-1]).min(), (ones + agree[1:]).min() + rise[0]]
    found = mrfviz.solve(model, "icm").min_marginals()[0]
    assert found.tolist() == (model.costs[:, 0].sum() + np.array(least)).tolist()


@pytest.mark.parametrize("case", SMALL)
def test_forcing_reaches_the_min_marginal(case):
    problem = made(**case)
    truth, run = truth_of(problem), mrfviz.solve(problem.model)
    for p, a in np.argwhere(np.isfinite(truth))[::3]:
        forced = run.force({p: a})
        assert forced.labels[p] == a and forced.energy == pytest.approx(truth[p, a])
        assert problem.energy(forced.labels) == pytest.approx(forced.energy)


def test_forcing_keeps_the_solver_and_earlier_labels_and_refuses_nonsense():
    costs = np.random.default_rng(0).integers(0, 9, (9, 12, 4)).astype(float)
    costs[0, 1, 2] = np.inf
    run = mrfviz.solve(mrfviz.Model(costs).with_grid(mrfviz.potts(), 3), "swap", order="shuffled")
    twice = run.force({(2, 5): 3, 0: 1}).force({(8, 11): 0})
    assert twice.solvers == ("swap",) and twice.labels[[2, 0, 8], [5, 0, 11]].tolist() == [3, 1, 0]
    for given, words in [
        ({108: 0}, "no variable 108"),
        ({(9, 0): 0}, "no variable"),
        ({(1, 2, 3): 0}, "no variable"),
        ({-1: 0}, "no variable"),
        ({0: 4}, "no label 4"),
        ({1: 2}, "forbid label 2"),
        ({0: 1, (0, 0): 2}, "two labels"),
        ([(0, 1)], "variable: label"),
    ]:
        with pytest.raises(mrfviz.ModelError, match=words):
            run.force(given)
    with pytest.raises(mrfviz.ModelError, match="lose digits"):
        mrfviz.solve(mrfviz.Model([[2**58, 2**58 + 1]])).force({0: 1})


def test_a_change_spreads_as_far_as_it_must():
    chain = Terms(mrfviz.Model([[0, 0.001]] * 180).with_grid(mrfviz.potts(), 1))
    assert forcing.following(chain, np.zeros(180, int), {90: 1})[0].all()


def test_a_part_changes_by_what_the_whole_does():
    rng = np.random.default_rng(1)
    model = mrfviz.Model(rng.integers(0, 9, (12, 3))).with_grid(mrfviz.potts(), 2)
    model = model.with_cliques([[0, 1, 2], [8, 9, 10]], mrfviz.linear()).with_label_costs([5, 3, 8])
    terms = Terms(model.with_factors([[1, 2, 3], [9, 10, 11]], rng.integers(0, 9, (3, 3, 3))))
    before, chosen = np.array([0] * 6 + [1] * 6), np.arange(12) < 5
    part, kept = part_of(terms, chosen, before)
    for x in itertools.product(range(3), repeat=3):
        after = np.append(x, before[3:])
        whole = terms.model.energy(after) - terms.model.energy(before)
        assert part.energy(after[kept]) - part.energy(before[kept]) == whole
    assert held(part, kept == 0, before[kept]).energy([1, 0, 0, 0, 0]) == np.inf


@pytest.mark.parametrize("connectivity, cliques", [(1, False), (2, False), (1, True)])
def test_an_estimate_doubts_what_the_costs_leave_open(connectivity, cliques):
    costs = np.full((30, 40, 5), 6.0)
    costs[:, :20, 0] = costs[:, 20:, 4] = 0
    costs[10:20, 10:30] = 0
    costs[0, 0, 2:] = np.inf
    model = mrfviz.Model(costs).with_grid(mrfviz.truncated_linear(3), 1, connectivity)
    run = mrfviz.solve(model.with_pn_potts([[5, 6, 7]]) if cliques else model)
    found = run.confidence()
    assert not run.confidence_is_exact and found.min() >= 0 and found[0, 0] == np.inf
    assert found[13:17, 18:22].max() < found[2:7, 3:15].min()


def test_under_potts_the_costs_tell_whether_labels_are_ordered():
    rng = np.random.default_rng(0)
    slope = np.linspace(0, 11, 40)[:, None] + rng.normal(0, 0.5, (30, 40, 1))
    depths = np.minimum(np.abs(np.arange(12) - slope), 4)
    two_classes = np.where(np.arange(12) < 2, rng.random((30, 40, 12)), 9)
    for costs, ordered in (
        (depths, True),
        (rng.permutation(depths.T).T, False),
        (two_classes, False),
    ):
        run = mrfviz.solve(mrfviz.Model(costs).with_grid(mrfviz.potts()))
        assert (run.confidence() == run.confidence(ordered)).all()
        assert (run.confidence() != run.confidence(not ordered)).any()


def test_a_pictures_margins_count_its_cliques():
    costs = np.random.default_rng(0).integers(0, 9, (24, 24, 4))
    costs[..., 0] = 0
    model = mrfviz.Model(costs).with_grid(mrfviz.potts(), 1)
    run = mrfviz.solve(model.with_pn_potts(mrfviz.tasks.windows((24, 24), 4, 4), 40))
    price = min(run.force({(9, 9): a}).energy for a in (1, 2, 3)) - run.energy
    assert price / 3 < run.confidence()[9, 9] < 3 * price


@pytest.mark.parametrize("name, variant", [("tsukuba", "as it is"), ("teddy", "noise σ = 3")])
def test_the_least_sure_fifth_of_a_stereo_pair_holds_most_errors(benchmark_data, name, variant):
    left, right, truth = stereo_pairs.VARIANTS[variant](*stereo_pairs.pair(name, benchmark_data))
    problem = mrfviz.tasks.stereo(left, right, None, cost="census", truth=truth)
    run = mrfviz.solve(problem.model(mrfviz.truncated_linear(2), 3))
    known = np.isfinite(truth)
    wrong = problem.score(run.labels.ravel()).errors.reshape(truth.shape)[known] > 0
    assert wrong[np.argsort(run.confidence()[known])[: len(wrong) // 5]].sum() >= 0.7 * wrong.sum()


def test_the_command_saves_the_margins(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("costs.npy", [[0, 4], [3, 1], [4, 0]])
    flags = ["solve", "costs.npy", "--distance", "potts", "--weight", "3", "--confidence"]
    assert cli.main([*flags, "sure.npy"]) == cli.main([*flags, "sure.png"]) == 0
    assert np.load("sure.npy").tolist() == [1, 2, 3]
    assert "exact margins" in capsys.readouterr().err and cli.main([*flags, "sure.txt"]) == 2
