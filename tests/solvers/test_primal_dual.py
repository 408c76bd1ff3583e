"""The primal-dual paper's invariants, after every move. Equation numbers are the paper's."""

import numpy as np
import pytest
from truth import check_network, random_start, tiny, with_previous

import mrfviz
from mrfviz.api import record
from mrfviz.solvers.primal_dual import plain as primal_dual_plain

CASES = (
    [("pd1", kind, {}) for kind in ("potts", "d4", "asymmetric")]
    + [("pd2", "truncated-linear", {"mu": mu}) for mu in (1, 0.75, 0.5)]
    + [("pd2", "asymmetric-metric", {"mu": 0.6})]
    + [
        (solver, kind, {"resolve": resolve} if solver != "pd3c" else {})
        for solver in ("pd3a", "pd3b", "pd3c")
        for kind, resolve in [("d4", "first"), ("quadratic", "second"), ("asymmetric", "second")]
    ]
)


@pytest.mark.parametrize("variant", [{}, {"floats": True}, {"forbid": True}])
@pytest.mark.parametrize(("solver", "kind", "options"), CASES)
def test_invariants_hold_after_every_move(solver, kind, options, variant):
    for seed in range(10):
        problem, mu = tiny(seed, kind, n=7, k=5, **variant), options.get("mu", 1)
        start, apf = random_start(problem, seed), np.inf
        run = record(problem.model, solver, init=start, bound=False, **options)
        while not run.finished:
            changed = run.advance().changed
            step, y = mrfviz.Step(run, len(run.records) - 1), run.loop.memory
            x, heights = step.labels, problem.costs.astype(float)
            for e, (p, q, w, d) in enumerate(problem.edge_list()):
                heights[p] += y[:, e]
                heights[q] -= y[:, e]
                a, b, apart = x[p], x[q], d[~np.eye(len(d), dtype=bool)]
                load = y[a, e] - y[b, e]
                assert y[a, e] >= -1e-9 and -y[b, e] >= -1e-9  # (18)
                if solver == "pd1":
                    assert load >= w * d[a, b] * apart.min() / (2 * apart.max()) - 1e-9  # (16)
                    assert np.abs(y[:, e]).max() <= w * apart.min() / 2 + 1e-9  # (17)
                elif solver == "pd3c":
                    assert w * (d[a] + d[:, b]).min() - 1e-9 <= load <= w * d[a, b] + 1e-9  # (31)
                else:
                    assert load == pytest.approx(mu * w * d[a, b], abs=1e-9)  # (26)
                if solver != "pd3b":
                    assert np.ptp(y[:, e]) <= 2 * mu * w * apart.max() + 1e-9  # (28)
            assert np.allclose(step.heights, heights)  # (9)
            active = heights[np.arange(len(x)), x]
            assert active.sum() < apf if changed else active.sum() <= apf + 1e-9  # property C
            apf = active.sum()
            assert step.energy == pytest.approx(problem.energy(x))
            check_network(step)
        assert np.allclose(active, heights.min(axis=1))  # (15), (27)


@pytest.mark.parametrize("variant", [{}, {"floats": True}, {"forbid": True}])
@pytest.mark.parametrize(("solver", "kind", "options"), CASES)
def test_the_kernels_do_what_the_plain_form_does(solver, kind, options, variant):
    """A maximum flow is not unique, so the plain form takes up the kernels' flow in each move."""
    for seed in range(4):
        problem = tiny(seed, kind, n=7, k=5, **variant)
        start = random_start(problem, seed)
        run = record(problem.model, solver, init=start, bound=False, **options)
        rule, second = getattr(primal_dual_plain, solver), options.get("resolve") == "second"
        plain = primal_dual_plain.Schema(run.terms, rule, options.get("mu", 1), second)
        x, y = start, plain.init_duals(start)
        while not run.finished:
            (c,) = run.advance().offer.labels
            move = run.replay(len(run.records) - 1, np.arange(7))
            began, pre_edited, flowed, post_edited = move.workings.stages
            assert np.allclose(y, began)
            graph = plain.pre_edit_duals(c, x, y)
            assert np.allclose(y, pre_edited)
            for mine, theirs in zip(graph, move.graph, strict=True):
                assert np.allclose(mine, theirs)
            after = plain.update_duals_primals(c, x, y, graph)
            assert np.array_equal(after, run.loop.labels)
            y = flowed.copy()
            plain.post_edit_duals(x, after, y)
            assert np.allclose(y, post_edited) and np.allclose(y, run.loop.memory)
            x, y = after, run.loop.memory.astype(float)


@pytest.mark.parametrize(("solver", "kind"), [("pd2", "potts"), ("pd3a", "d4"), ("pd3b", "d4")])
def test_the_plain_form_alone_makes_the_same_run(solver, kind):
    for seed in range(6):
        problem = tiny(seed, kind, n=12, k=5)
        start = random_start(problem, seed)
        run = mrfviz.solve(problem.model, solver, init=start)
        plain = primal_dual_plain.Schema(run._recording.terms, getattr(primal_dual_plain, solver))
        assert np.array_equal(list(plain.run(start)), [step.labels for step in run.steps])


@pytest.mark.parametrize("solver", ["pd2", "pd3a", "pd3b", "pd3c"])
@pytest.mark.parametrize("kind", ["truncated-linear", "asymmetric-metric"])
def test_on_a_metric_they_make_expansions_moves(solver, kind):
    for seed in range(10):
        problem = tiny(seed, kind, n=15, k=5)
        options = {"init": random_start(problem, seed), "bound": False}
        runs = [mrfviz.steps(problem.model, name, **options) for name in (solver, "expansion")]
        for a, b in zip(*runs, strict=True):
            assert np.array_equal(a.labels, b.labels)
            assert a.estimate == b.estimate


@pytest.mark.parametrize("resolve", ["first", "second"])
def test_pd3b_makes_the_best_expansion_without_excluded_labels(resolve):
    """Theorem VI.1, for either choice of RESOLVE."""
    for seed in range(20):
        problem = tiny(seed, "d4")
        start = random_start(problem, seed)
        steps = mrfviz.steps(problem.model, "pd3b", init=start, resolve=resolve)
        for x, step in with_previous(steps, start):
            (c,) = step.offered
            moved = np.indices((2,) * len(x)).reshape(len(x), -1).T.astype(bool)
            for p, q, _, d in problem.edge_list():
                if d[x[p], x[q]] > d[x[p], c] + d[c, x[q]]:
                    alone, other = (p, q) if resolve == "first" else (q, p)
                    moved = moved[~(moved[:, alone] & ~moved[:, other])]
            assert step.energy == problem.energies(np.where(moved, c, x)).min()


@pytest.mark.parametrize("solver", ["pd3a", "pd3b"])
def test_resolve_chooses_which_pair_gives_way(solver):
    # (0, 2, 1) conflicts. Only the first variable wants label 1, and gains 8 − 7 on the edge.
    model = mrfviz.Model([[0, 1, 99], [99, 99, 0]]).with_grid(mrfviz.d4(1, 9))
    asked = []

    def second(*triplet):
        asked.append(triplet)
        return "second"

    def labels(resolve):
        return mrfviz.solve(model, solver, init=[0, 2], resolve=resolve).labels.tolist()

    assert labels("first") == [0, 2]
    assert labels("second") == labels(second) == [1, 2]
    assert asked == [(0, 2, 1)]


def test_past_steps_replay_the_heights_that_were_live():
    costs = np.random.default_rng(1).random((6, 6, 7))
    model = mrfviz.Model(costs).with_grid(mrfviz.truncated_quadratic(5), 0.1)
    live = [
        (step, step.heights, step.labels, step.network()) for step in mrfviz.steps(model, "pd3c")
    ]
    for i in np.random.default_rng(2).permutation(len(live)):
        step, heights, labels, network = live[i]
        assert np.array_equal(step.heights, heights)
        assert np.array_equal(step.labels, labels)
        assert np.array_equal(step.network().flow, network.flow)
