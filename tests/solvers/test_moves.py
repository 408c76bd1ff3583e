"""Single moves against brute force."""

import itertools

import numpy as np
import pytest
from truth import check_network, random_start, tiny, with_previous

import mrfviz

SEEDS = range(12)
ENGINES = ["pymaxflow", "native"]
VARIANTS = [{}, {"floats": True}, {"forbid": True}]


def moves(problem, seed, solver, /, **options):
    start = random_start(problem, seed)
    steps = mrfviz.steps(problem.model, solver, init=start, bound=False, **options)
    return with_previous(steps, start)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("kind", ["potts", "truncated-linear", "linear", "asymmetric-metric"])
def test_expansion_is_the_best_expansion(kind, variant, engine):
    for seed in SEEDS:
        problem = tiny(seed, kind, **variant)
        for before, step in moves(problem, seed, "expansion", engine=engine):
            best = problem.best([(x, *step.offered) for x in before])
            assert step.energy == pytest.approx(best)
            assert step.estimate == pytest.approx(best)
            check_network(step)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize(
    ("solver", "kind"),
    [("swap", kind) for kind in ("potts", "truncated-quadratic", "d4", "asymmetric")]
    + [("range-swap", kind) for kind in ("truncated-linear", "truncated-quadratic", "convex")],
)
def test_swaps_are_the_best_swap(solver, kind, variant, engine):
    for seed in SEEDS:
        problem = tiny(seed, kind, k=5, **variant)
        for before, step in moves(problem, seed, solver, engine=engine):
            best = problem.best([step.offered if x in step.offered else [x] for x in before])
            if kind != "convex" or problem.edges[0][2].values[1] <= problem.edges[0][2].M:
                assert step.energy == pytest.approx(best)
            assert best - 1e-9 <= step.energy <= step.estimate + 1e-9
            check_network(step)


def assert_sandwiched(problem, before, step):
    """new energy ≤ estimate ≤ old energy, and only offered labels are taken."""
    assert step.energy == pytest.approx(problem.energy(step.labels))
    assert step.energy - 1e-9 <= step.estimate <= problem.energy(before) + 1e-9
    assert set(step.labels[step.labels != before]) <= set(step.offered)
    check_network(step)


@pytest.mark.parametrize("overestimate", ["tight", "paper"])
@pytest.mark.parametrize("interval", [1, 2, 3, 5])
@pytest.mark.parametrize("kind", ["truncated-linear", "truncated-quadratic", "convex", "quadratic"])
@pytest.mark.parametrize("m", [None, 1, 2, 3])
def test_range_expansion_estimate_lies_between(m, kind, interval, overestimate):
    for seed in range(6):
        edges = [kind] if m is None or seed % 2 else []
        problem = tiny(seed, *edges, clique=m and kind, m=m, n=7, k=5, **VARIANTS[seed % 3])
        options = {"interval": interval, "overestimate": overestimate, "engine": ENGINES[seed // 3]}
        for before, step in moves(problem, seed, "range-expansion", **options):
            assert_sandwiched(problem, before, step)
            # A cut that beats standing still must have been accepted.
            assert step.changed or step.estimate == pytest.approx(problem.energy(before))


@pytest.mark.parametrize(
    ("solver", "kind", "options"),
    [
        ("range-expansion", "submodular", {"interval": 3}),
        ("range-expansion", "submodular", {"interval": 2, "overestimate": "paper"}),
        ("range-swap", "submodular", {"interval": 3}),
        ("range-swap", "truncated-linear", {"interval": 5}),
        ("range-swap", "truncated-quadratic", {"interval": 4}),
        ("expansion", "truncated-quadratic", {"truncate": True}),
        ("expansion", "anything", {"truncate": True}),
    ],
)
def test_overestimating_moves_never_raise_the_energy(solver, kind, options):
    for seed in SEEDS:
        problem = tiny(seed, kind, k=5, **VARIANTS[seed % 3])
        for before, step in moves(problem, seed, solver, **options):
            assert_sandwiched(problem, before, step)


@pytest.mark.parametrize("kind", ["potts", "truncated-linear", "truncated-quadratic", "convex"])
def test_cooccurrence_overestimates(kind):
    for seed in range(30):
        problem = tiny(seed, *["potts"] * (seed % 2), clique=kind, n=6, k=6)
        for before, step in moves(problem, seed, "cooccurrence", order="shuffled", seed=seed):
            assert_sandwiched(problem, before, step)


@pytest.mark.parametrize("solver", ["cooccurrence", "range-expansion"])
def test_pn_potts_expansions_are_exact(solver):
    for seed in SEEDS:
        problem = tiny(seed, clique="potts")
        for before, step in moves(problem, seed, solver):
            assert step.energy == problem.best([(x, *step.offered) for x in before])


def test_parsimonious_fusions_overestimate():
    for seed in SEEDS:
        problem = tiny(seed, *["truncated-linear"] * (seed % 2), clique="truncated-linear", k=6)
        for _, step in moves(problem, seed, "parsimonious", seed=seed):
            assert step.energy <= step.estimate
            check_network(step)


def test_parsimonious_is_exact_for_two_labels():
    for seed in SEEDS:
        problem = tiny(seed, "potts", clique="potts", n=7, k=2)
        assert mrfviz.solve(problem.model, "parsimonious").energy == problem.optimum


def test_tight_range_expansion_of_one_label_is_expansion():
    for seed in SEEDS:
        problem = tiny(seed, "truncated-linear", n=12, k=5)
        ranged = moves(problem, seed, "range-expansion", interval=1)
        for (_, a), (_, b) in zip(moves(problem, seed, "expansion"), ranged, strict=True):
            assert np.array_equal(a.labels, b.labels)


@pytest.mark.parametrize("m", [None, 1, 2])
def test_tight_estimate_is_never_above_the_papers(m):
    for seed in range(40):
        kind = "truncated-quadratic"
        problem = tiny(seed, *([] if m else [kind]), clique=m and kind, m=m, k=5)
        tight, paper = (
            next(moves(problem, seed, "range-expansion", order=[(1, 3)], overestimate=name))[1]
            for name in ("tight", "paper")
        )
        assert tight.estimate <= paper.estimate


@pytest.mark.parametrize("solver", ["expansion", "swap", "range-swap", "range-expansion"])
def test_engines_make_the_same_moves_on_an_image(solver):
    costs = np.random.default_rng(0).integers(0, 12, (30, 30, 6))
    model = mrfviz.Model(costs).with_grid(mrfviz.truncated_linear(2), 3)
    runs = [mrfviz.steps(model, solver, engine=engine, bound=False) for engine in ENGINES]
    for a, b in zip(*runs, strict=True):
        assert np.array_equal(a.labels, b.labels)
        assert a.estimate == b.estimate
        check_network(a)


@pytest.mark.parametrize("kind", ["truncated-linear", "truncated-quadratic"])
def test_kumars_overestimate_is_the_graph_of_the_range_moves_paper(kind):
    """Properties 6 to 9 of its §6.2, written out, against the minimum cut."""
    for seed in range(12):
        problem = tiny(seed, kind, n=4, k=5)
        start, power = random_start(problem, seed), 1 + (kind == "truncated-quadratic")
        cap = problem.edges[0][2].M
        options = {"init": start, "interval": 3, "overestimate": "kumar", "max_sweeps": 1}
        for x, step in with_previous(
            mrfviz.steps(problem.model, "range-expansion", **options), start
        ):
            offered, charges = step.offered, []
            for z in itertools.product(*({*offered, a} for a in x)):
                total = problem.costs[range(4), z].sum()
                for p, q, w, table in problem.edge_list():
                    inside = [a - offered[0] for a in (z[p], z[q]) if a in offered]
                    if len(inside) == 1:
                        total += w * (inside[0] ** power + 2 * inside[0] * (power - 1) + cap)
                    else:
                        total += w * (abs(z[p] - z[q]) ** power if inside else table[z[p], z[q]])
                charges.append(total)
            assert step.estimate == min(charges)
            assert step.energy <= min(problem.energy(x), step.estimate)
            check_network(step)


@pytest.mark.parametrize("solver", ["range-swap", "range-expansion"])
def test_range_moves_recognise_a_truncated_convex_table(solver):
    costs = np.random.default_rng(0).integers(0, 40, (6, 7, 8))
    twins = [
        (mrfviz.d4(2, 30), mrfviz.convex([0, 1, 2, 30], 30)),
        (mrfviz.d4(3, 3.5), mrfviz.truncated_linear(3.5)),
        (mrfviz.matrix(mrfviz.truncated_quadratic(7).table(8)), mrfviz.truncated_quadratic(7)),
        (mrfviz.matrix(mrfviz.convex([1, 1, 4, 7], 6).table(8)), mrfviz.convex([1, 1, 4, 7], 6)),
    ]
    for pair in twins:
        hidden, plain = (mrfviz.solve(mrfviz.Model(costs).with_grid(d, 2), solver) for d in pair)
        assert [s.estimate for s in hidden.steps] == [s.estimate for s in plain.steps]
        assert hidden.guarantee == plain.guarantee
    with pytest.raises(mrfviz.ModelError, match="not min"):
        mrfviz.solve(mrfviz.Model(costs).with_grid(mrfviz.d4(3, 2)), solver)
