"""Each quick kernel against the plain code that it stands in for."""

import numpy as np
import pytest
from truth import check_network

import mrfviz
from mrfviz.api import record
from mrfviz.bounds.messages import Duals, Passing
from mrfviz.maxflow import boykov_kolmogorov, diffusion, dynamic_cuts, grid_numbering
from mrfviz.model.incident_edges import touching
from mrfviz.model.terms import Terms
from mrfviz.runtime import cores
from mrfviz.solvers.moves import expansion_kernel
from mrfviz.solvers.moves.ranges import convex_kernel
from mrfviz.solvers.moves.ranges.disjoint_cliques import LoneCliques
from mrfviz.solvers.moves.ranges.overlapping_cliques import SparseCliques
from mrfviz.solvers.primal_dual import graph_kernel, schema
from mrfviz.tasks.cliques import windows

LINEAR, QUADRATIC = mrfviz.truncated_linear(3), mrfviz.truncated_quadratic(5)


@pytest.fixture(autouse=True)
def small_thresholds(monkeypatch):
    monkeypatch.setattr(schema, "HEAD_START_VARIABLES", 400)
    monkeypatch.setattr(boykov_kolmogorov, "_SHARED_SOURCES", 20)
    monkeypatch.setattr(convex_kernel, "_SHARED_VARIABLES", 400)
    monkeypatch.setattr(graph_kernel, "_SHARED_EDGES", 480)
    monkeypatch.setattr(expansion_kernel, "_SHARED_EDGES", 480)
    monkeypatch.setattr(diffusion, "_SMALLEST_CHUNK", 16)
    monkeypatch.setattr(diffusion, "_SHARED_CHUNKS", 8)


def blobs(shape, seed=0, labels=6, kind="whole"):
    """Noisy costs that prefer a few flat regions, so that flows have far to go."""
    rng = np.random.default_rng(seed)
    truth = np.indices(shape).sum(axis=0) // (9 if len(shape) < 3 else 4) % labels
    costs = np.minimum(np.abs(truth[..., None] - np.arange(labels)), 2) * 2
    costs = costs + rng.integers(0, 9, costs.shape)
    if kind == "float":
        return costs + rng.random(costs.shape)
    if kind == "forbid":
        return np.where(rng.random(costs.shape) < 0.1 * (np.arange(labels) > 0), np.inf, costs)
    return costs * (10**7 + 1 if kind == "large" else 1)


def assert_same_moves(model, solver, plain=None, **options):
    """PyMaxflow cuts the graph that `columns` builds, and none of the quick path runs."""
    quick = mrfviz.solve(model, solver, bound=False, **options)
    slow = mrfviz.solve(model, plain or solver, bound=False, engine="pymaxflow", **options)
    assert sum(step.changed > 0 for step in slow.steps) > 2
    for a, b in zip(quick.steps, slow.steps, strict=True):
        assert np.array_equal(a.labels, b.labels)
        assert a.energy == model.energy(a.labels)
        assert a.estimate == pytest.approx(b.estimate, rel=1e-12)
    for step in quick.steps[1::5]:
        if abs(step.energy) < 1e6:
            check_network(step)
    return quick


@pytest.mark.parametrize("kind", ["whole", "float", "forbid", "large"])
@pytest.mark.parametrize("shape", [(40, 23), (31, 24), (9, 8, 7), (500,), (1, 450)])
@pytest.mark.parametrize(
    ("solver", "distance"),
    [("expansion", LINEAR), ("pd3a", LINEAR), ("range-expansion", QUADRATIC)],
)
def test_grids(solver, distance, shape, kind):
    weight = (3 if len(shape) < 3 else 1) * (10**7 if kind == "large" else 1)
    model = mrfviz.Model(blobs(shape, kind=kind)).with_grid(distance, weight)
    assert len(grid_numbering.lattice_of(shape, Terms(model).edges).bands)
    options = {"interval": 4} if solver == "range-expansion" else {}
    assert_same_moves(model, solver, "expansion" if solver == "pd3a" else None, **options)


@pytest.mark.parametrize("solver", ["expansion", "pd3a", "range-expansion"])
def test_a_grid_with_holes_repeats_and_long_edges(solver):
    rng = np.random.default_rng(1)
    weights = [rng.integers(0, 6, shape) for shape in ((23, 25), (24, 24))]
    first = rng.integers(0, 500, 200)
    edges = np.column_stack([first + 25, first + rng.choice([0, 24, 26, 50, 77], 200)])
    model = mrfviz.Model(blobs((24, 25))).with_grid(LINEAR, weights)
    model = model.with_edges(edges, mrfviz.potts(), 2)
    plain = "expansion" if solver == "pd3a" else None
    assert_same_moves(model, solver, plain, init="random", order="shuffled")


@pytest.mark.parametrize("overestimate", ["tight", "paper"])
@pytest.mark.parametrize("kind", ["whole", "float", "forbid"])
@pytest.mark.parametrize(
    ("distance", "m"), [(LINEAR, 1), (LINEAR, 2), (LINEAR, 4), (QUADRATIC, 1), (mrfviz.potts(), 3)]
)
def test_cliques_that_do_not_touch(distance, m, kind, overestimate):
    cliques = np.split(np.arange(300), [2, 5, 11, 27, 44, 100, 140, 141, 200, 260])[:-1]
    model = mrfviz.Model(blobs((300,), m, 8, kind))
    model = model.with_cliques(cliques, distance, np.arange(1, 11), m)
    options = {"interval": 4, "overestimate": overestimate, "init": "random"}
    assert_same_moves(model, "range-expansion", **options)
    run = record(model, "range-expansion", bound=False, **options)
    run.advance()
    assert isinstance(run.plan.stages[0].scratch.kernel, LoneCliques)


@pytest.mark.parametrize(("weight", "stride"), [(0, 3), (1, 3), (0, 1), (0.5, 1)])
@pytest.mark.parametrize(("distance", "m"), [(LINEAR, 1), (LINEAR, 3), (QUADRATIC, 2)])
def test_cliques_that_overlap(distance, m, weight, stride):
    model = mrfviz.Model(blobs((21, 20)) * (1 if stride > 1 else 3)).with_grid(distance, weight)
    model = model.with_cliques(windows((21, 20), 4, stride), distance, 3 if stride > 1 else 1, m)
    assert_same_moves(model, "range-expansion", interval=3, chosen={4: (0, 5)})


@pytest.mark.parametrize("solver", ["pd3a", "range-expansion"])
def test_results_do_not_depend_on_cores_or_on_what_is_kept(solver, monkeypatch):
    model = mrfviz.Model(blobs((50, 41))).with_grid(QUADRATIC, 3)

    def trace():
        run = record(model, solver, init=None, bound=True)
        while not run.finished:
            run.advance()
        return [(r.energy, r.estimate, r.lower_bound) for r in run.records], run.loop.memory

    usual = trace()
    with cores.one_core():
        np.testing.assert_equal(trace(), usual)
    monkeypatch.setattr(dynamic_cuts, "KEPT_BYTES", 0)
    np.testing.assert_equal(trace(), usual)


@pytest.mark.parametrize("kind", ["whole", "float"])
def test_a_head_start_changes_the_duals_alone_and_replays(kind):
    model = mrfviz.Model(blobs((30, 31), kind=kind)).with_grid(mrfviz.d4(1, 4), 3)
    live = [(step, step.heights) for step in mrfviz.steps(model, "pd3a")]
    plain = mrfviz.solve(model, "pd3a", head_start=False)
    for (step, heights), other in reversed(list(zip(live, plain.steps, strict=True))):
        assert np.array_equal(step.labels, other.labels)
        assert np.array_equal(step.heights, heights)
    last, heights = live[-1]
    assert not np.array_equal(heights, plain.steps[-1].heights)
    active = np.take_along_axis(heights, last.labels[..., None], -1)[..., 0]
    assert np.allclose(active, heights.min(axis=-1))
    assert active.sum() == pytest.approx(last.energy)


@pytest.mark.parametrize("labels", [3, 16, 21, 40])
@pytest.mark.parametrize("name", ["potts", "linear", "quadratic", "anything"])
def test_packed_messages_match_the_plain_ones(name, labels, monkeypatch):
    monkeypatch.setattr("mrfviz.bounds.trws_packed.SMALLEST", 0)
    table = np.random.default_rng(0).integers(-3, 9, (labels, labels))
    distance = {"potts": mrfviz.potts(), "linear": LINEAR, "anything": mrfviz.matrix(table)}.get(
        name, mrfviz.truncated_quadratic(40)
    )
    model = mrfviz.Model(blobs((9, 8), 2, labels, "forbid")).with_grid(distance, 1.7)
    terms = Terms(model.with_edges([[50, 3], [7, 9]], LINEAR, 2))
    quick, plain = Passing(terms, packs=True), Passing(terms)
    packed, duals = quick.zeros(), plain.zeros()
    assert packed.is_packed and not duals.is_packed
    quick.sweep(packed, 5)
    plain.sweep(duals, 5)
    assert quick.bound(packed) == pytest.approx(plain.bound(duals), rel=1e-5)
    # The same duals must prove the same bound, to float64's precision.
    widened = Duals(packed.edge[:, :labels].astype(float), packed.clique)
    assert quick.bound(packed) == pytest.approx(plain.bound(widened), rel=1e-11)


@pytest.mark.parametrize("share", [0, 0.002, 0.1, 1])
def test_the_edges_at_marked_variables(share):
    rng = np.random.default_rng(0)
    model = mrfviz.Model(np.zeros((9, 150, 2))).with_grid(LINEAR)
    terms = Terms(model.with_edges(rng.permutation(1350).reshape(-1, 2), LINEAR))
    marked = rng.random(1350) < share
    plain = np.flatnonzero(marked[terms.edges.p] | marked[terms.edges.q])
    assert np.array_equal(touching(terms, marked), plain)


@pytest.mark.parametrize("solver", ["range-swap", "range-expansion"])
@pytest.mark.parametrize("kind", ["whole", "float", "forbid", "large"])
@pytest.mark.parametrize(
    ("distance", "interval"),
    [
        (mrfviz.truncated_linear(4), 6),
        (mrfviz.truncated_quadratic(50), 8),
        (mrfviz.truncated_quadratic(7), 9),
        (mrfviz.d4(2, 6), 5),
        (mrfviz.convex([1, 1, 2, 4, 9], 9), 7),
    ],
)
def test_the_ladder(solver, kind, distance, interval):
    rng, scale = np.random.default_rng(interval), 10**7 if kind == "large" else 1
    weights = [rng.integers(0, 3, shape) * scale for shape in ((19, 21), (20, 20))]
    model = mrfviz.Model(3 * blobs((20, 21), interval, 9, kind)).with_grid(distance, weights)
    model = model.with_edges(rng.permutation(420)[:60].reshape(-1, 2), QUADRATIC, scale)
    options = {"interval": interval, "init": "random", "order": "shuffled", "max_sweeps": 3}
    chosen = {0: (2, 4), 1: (0, 1), 2: (3, 3), 3: (5, 8), 5: (0, 8)}
    assert_same_moves(model, solver, chosen=chosen, **options)
    run = record(model, solver, bound=False, **options)
    run.advance()
    assert isinstance(run.plan.stages[0].scratch.kernel, convex_kernel.Ladder)


@pytest.mark.parametrize("kind", ["whole", "float", "forbid"])
@pytest.mark.parametrize(
    ("distance", "m", "weight"), [(LINEAR, 1, 0), (LINEAR, 3, 1), (QUADRATIC, 2, 0)]
)
def test_large_cliques_wired_to_few_members(distance, m, weight, kind):
    model = mrfviz.Model(blobs((15, 16), kind=kind) * 3).with_grid(distance, weight)
    model = model.with_cliques(windows((15, 16), 6, 1), distance, 2, m)
    assert_same_moves(model, "range-expansion", interval=3, init="random")
    run = record(model, "range-expansion", init=None, bound=False)
    run.advance()
    assert isinstance(run.plan.stages[0].scratch.kernel, SparseCliques)
