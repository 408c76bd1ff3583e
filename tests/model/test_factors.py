"""Tables of any order: their energies, optima and bounds against brute force, and their files."""

import json
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from truth import tiny

import mrfviz
from mrfviz import Model, ModelError, read_model
from mrfviz.bounds.factor_messages import FactorPassing
from mrfviz.formats.files import Source
from mrfviz.formats.models import model_bytes
from mrfviz.model.terms import Terms
from mrfviz.solvers.exact import factor_solvers
from mrfviz.solvers.exact.solver import quick_optimum
from mrfviz.solvers.exact.walksat import repaired
from mrfviz.solvers.local import local_costs
from mrfviz.solvers.registry import SOLVERS, Unsuitable

inf = np.inf
FIXTURES = Path(__file__).parents[1] / "fixtures"


def brought(seed, n=6, k=3):
    """A model with factors of orders 0 to 4 among other terms, and every labeling's energy."""
    rng, floats = np.random.default_rng(seed), seed % 2
    kinds, clique = [[], ["potts"], ["forbidding"]][seed % 3], [None, None, "linear"][seed % 5 % 3]
    base = tiny(seed, *kinds, clique=clique, m=2, n=n, k=k, floats=floats, forbid=seed % 7 == 0)
    labelings = np.array(list(np.ndindex(*[k] * n)))
    energies, scopes, tables = base.energies(labelings), [], []
    for order in (3, 0, 1, 2, 2, 3, 3, 3, 4):
        table = np.array(rng.integers(-40, 40, [k] * order) * (0.37 if floats else 1))
        if order > 1 and seed % 4 > 1:
            table = np.where(rng.random(table.shape) < 0.3, inf, table)
        scopes.append(rng.choice(n, order, replace=False))
        tables.append(table)
        energies = energies + table[tuple(labelings[:, scopes[-1]].T)]
    return base.model.with_factors(scopes, tables), energies.reshape([k] * n)


def check(run, energies):
    assert run.energy == pytest.approx(energies[tuple(run.labels)])
    assert all(step.lower_bound <= energies.min() + 1e-12 for step in run.steps)
    assert run.tighten(20).lower_bound <= energies.min() + 1e-12
    shares = run.gap_map()
    assert (shares >= 0).all() and shares.sum() == pytest.approx(run.gap, abs=1e-6)


@pytest.mark.parametrize("method", ["elimination", "search"])
def test_exact_and_auto_find_the_optimum(method, monkeypatch):
    if method == "search":
        monkeypatch.setattr(factor_solvers, "elimination_order", lambda terms: None)
    for seed in range(40):
        model, energies = brought(seed)
        solver = ["exact", "auto"][seed % 11 % 2]
        if np.isinf(energies).all():
            with pytest.raises(ModelError, match="Every labeling is forbidden"):
                mrfviz.solve(model, solver)
            continue
        run = mrfviz.solve(model, solver)
        assert run.energy == pytest.approx(energies.min()) and run.optimal
        assert isinstance(run.energy, int) or seed % 2
        check(run, energies)


def test_icm_ends_in_a_local_minimum_with_a_valid_bound():
    for seed in range(60):
        model, energies = brought(seed)
        run = mrfviz.solve(model, "icm", init="random", seed=seed)
        check(run, energies)
        for p in range(energies.ndim if run.energy < inf else 0):
            line = energies[(*run.labels[:p], slice(None), *run.labels[p + 1 :])]
            assert run.energy == pytest.approx(line.min())


def test_the_bound_meets_the_optimum_where_the_factors_form_a_tree():
    rng, scopes = np.random.default_rng(0), [[0, 1, 2], [4, 2, 3], [5, 4, 6]]
    for _ in range(10):
        model = Model(rng.integers(0, 20, (7, 2)))
        model = model.with_factors(scopes, rng.integers(-30, 30, (3, 2, 2, 2)))
        optimum = min(map(model.energy, np.ndindex(*[2] * 7)))
        assert mrfviz.solve(model, "icm").tighten(200).lower_bound == optimum


@pytest.mark.parametrize("solver", sorted(set(SOLVERS) - {"exact", "icm"}))
def test_the_other_solvers_say_why_they_cannot(solver):
    model = Model(np.eye(3)).with_factors([[2, 0, 1]], np.ones((3, 3, 3)))
    with pytest.raises(Unsuitable, match=r"\(2, 0, 1\) is a table of order 3.*Use auto"):
        mrfviz.solve(model, solver)


def test_a_table_per_edge_suits_every_solver_that_its_tables_suit():
    rng = np.random.default_rng(0)
    costs, weights = rng.integers(0, 9, (6, 3)), rng.integers(1, 5, 7)
    edges = [(0, 1), (1, 2), (2, 0), (3, 2), (3, 4), (5, 4), (5, 0)]
    plain = Model(costs).with_edges(edges, mrfviz.potts(), weights)
    tabled = Model(costs).with_factors(edges, weights[:, None, None] * (1 - np.eye(3)))
    for solver in ("expansion", "swap", "pd3a", "trws", "exact"):
        assert mrfviz.solve(tabled, solver).energy == mrfviz.solve(plain, solver).energy


def test_tables_are_copied_and_may_be_masked_or_shared():
    table = np.arange(8).reshape(2, 2, 2)
    free, scopes = Model(np.zeros((4, 2))), np.array([[0, 1, 2], [3, 2, 1]])
    forms = table, table.tolist(), [table, table], np.broadcast_to(table, (2, 2, 2, 2))
    models = [free.with_factors(scopes, form) for form in forms]
    masked = free.with_factors(iter(scopes), np.ma.masked_equal(table, 7))
    table[:] = 0
    assert [model.energy([1, 1, 0, 0]) for model in [*models, masked]] == [6 + 1] * 5
    assert masked.energy([1, 1, 1, 0]) == inf and free.with_factors([], []).energy([0] * 4) == 0


@pytest.mark.parametrize(
    ("scopes", "tables", "cause"),
    [
        ([[0, 1, 3]], np.zeros((2, 2, 2)), "missing variable 3"),
        ([[0, 1, -1]], np.zeros((2, 2, 2)), "missing variable -1"),
        ([[0, 1, 0]], np.zeros((2, 2, 2)), "variable 0 twice"),
        ([[0, 1.5]], np.zeros((2, 2)), "whole numbers"),
        ([0, 1, 2], np.zeros((2, 2, 2)), "lists of variables"),
        ([[0, 1, 2]], [np.zeros(8)], r"Give shape \(2, 2, 2\)"),
        ([[0, 1, 2]], np.zeros((2, 1, 2)), r"Give shape \(2, 2, 2\)"),
        ([[0, 1], [1, 2]], np.zeros((3, 2, 2)), "2 scopes, but 3 tables"),
        ([[0, 1], [1, 2]], [np.eye(2), [[0, 1], [np.nan, 0]]], "NaN in factor 1's table"),
        ([[0, 1]], np.full((2, 2), inf), "forbids every labeling"),
        ([[0, 1, 2]] * 2, np.full((2, 2, 2), 2**62), "int64 cannot hold"),
    ],
)
def test_bad_factors_are_refused(scopes, tables, cause):
    with pytest.raises(ModelError, match=cause):
        Model(np.zeros((3, 2))).with_factors(scopes, tables)


def test_a_table_too_large_is_refused_before_it_is_allocated():
    tracemalloc.start()
    with pytest.raises(ModelError, match=r"800\.0 GB of memory"):
        Model(np.zeros((11, 10))).with_factors([range(11)], np.broadcast_to(0.0, [10] * 11))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10**7


# Variables of 2, 3 and 2 labels, and one factor on (2, 0, 1) with the potentials 1 to 12.
RAGGED = "MARKOV 3 2 3 2 1 3 2 0 1 12 "


def test_uai_and_lg_hold_any_order_and_unequal_label_counts():
    potentials = np.arange(1, 13)
    uai = read_model(Source("m.uai", (RAGGED + " ".join(map(str, potentials))).encode()))
    lg = read_model(Source("m.LG", (RAGGED + " ".join(map(str, np.log(potentials)))).encode()))
    again = [read_model(Source(f"m{s}", model_bytes(uai, s))) for s in (".uai", ".json", ".npz")]
    for model in uai, lg, *again:
        for (x2, x0, x1), potential in zip(np.ndindex(2, 2, 3), potentials, strict=True):
            assert model.energy([x0, x1, x2]) == pytest.approx(-np.log(potential))
        assert model.energy([2, 0, 0]) == inf
        assert mrfviz.solve(model).labels.tolist() == [1, 2, 1]
    assert read_model(Source("m.lg", b"MARKOV 1 2 1 1 0 2 -inf -900")).costs.tolist() == [
        [inf, 900]
    ]


@pytest.mark.parametrize("text", ["2 1 0 2 0", "1\n2 1 0 2 0\n", "# seen\r\n2\r\n1\t0\r\n2\t0"])
def test_evidence_holds_variables_to_their_labels(text):
    file = Source("m.uai", (RAGGED + " ".join(map(str, range(1, 13)))).encode())
    run = mrfviz.solve(read_model(file, evidence=Source("m.uai.evid", text.encode())))
    assert run.labels.tolist() == [1, 0, 0] and run.energy == pytest.approx(-np.log(4))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1 3 0", "observes variable 3"),
        ("1 0 2", "label 2, which it cannot take"),
        ("2 0 1", "not one set of evidence"),
        ("2 0 1 0 0", "both labels"),
        ("1 0 x", "'x'"),
    ],
)
def test_bad_evidence_is_refused(text, cause):
    with pytest.raises(ModelError, match=f"e: .*{cause}"):
        read_model(Source("m.uai", (RAGGED + "1 " * 12).encode()), Source("e", text.encode()))


@pytest.mark.parametrize("suffix", [".json", ".npz", ".uai", ".LG.xz"])
def test_factors_survive_a_round_trip(suffix, tmp_path):
    for seed in (0, 1, 6, 11):
        model, energies = brought(seed)
        mrfviz.write_model(model, tmp_path / f"m{suffix}")
        model = read_model(tmp_path / f"m{suffix}")
        for x in np.random.default_rng(0).integers(0, 3, (40, 6)):
            assert model.energy(x) == pytest.approx(energies[tuple(x)])


def test_only_a_model_with_factors_needs_version_two():
    assert json.loads(model_bytes(Model([[0, 1]]), ".json"))["version"] == 1
    assert json.loads(model_bytes(brought(0)[0], ".json"))["version"] == 2
    for name in ("model-v2.json", "model-v2.npz"):
        # Costs 3 + 0 + 1, an edge 2, a table 5 on (2, 0), and entry (1, 0, 1) of 0 to 7.
        assert read_model(FIXTURES / name).energy([1, 0, 1]) == 4 + 2 + 5 + 5


def test_a_page_adds_up_the_factors(tmp_path):
    model, energies = brought(0)
    for solver in ("icm", "exact"):
        run = mrfviz.solve(model, solver)
        run.save_html(tmp_path / "run.html")
    terms = run._recording.terms
    for p in range(6):
        line = energies[(*run.labels[:p], slice(None), *run.labels[p + 1 :])]
        total = local_costs(terms, run.labels, p).total
        np.testing.assert_allclose(total - total.min(), line - line.min())
    assert (quick_optimum(terms) == run.labels).all()


def test_geometric_surface_labeling_is_solved(benchmark_data):
    model = read_model(benchmark_data / "uai" / "GeomSurf-7-gm256.uai.xz")
    for solver in ("exact", "auto"):
        run = mrfviz.solve(model, solver)
        assert run.energy == pytest.approx(1078.4299, abs=1e-4) and run.optimal


def test_a_walk_finds_an_allowed_labeling_of_hard_constraints():
    """Each of 560 factors forbids one entry, never that of a hidden labeling."""
    rng = np.random.default_rng(0)
    hidden, tables = rng.integers(0, 2, 150), np.zeros((560, 8))
    scopes = np.array([rng.choice(150, 3, replace=False) for _ in tables])
    tables[range(560), (hidden[scopes] @ [4, 2, 1] + rng.integers(1, 8, 560)) % 8] = inf
    model = Model(rng.random((150, 2))).with_factors(scopes, tables.reshape(-1, 2, 2, 2))
    passing = FactorPassing(Terms(model))
    labels = repaired(np.zeros(150, int), model.costs, passing.factors, passing.slots)
    assert model.energy([0] * 150) == inf > model.energy(labels)
