"""Label costs against brute force: the energy, expansion's move, the bound and the exact routes."""

import itertools

import numpy as np
import pytest
from truth import check_network, random_start, tiny, with_previous

import mrfviz
from mrfviz.explain.frames import frame
from mrfviz.explain.lens import open_lens
from mrfviz.explain.scene import row
from mrfviz.solvers.exact import searches, solver
from mrfviz.tasks.own import whole_problem


def charged(seed, *kinds, **more):
    """A model with label costs, a start, and its energy from first principles."""
    base, rng = (
        tiny(seed, *kinds, floats=seed % 2, forbid=seed % 5 == 0, **more),
        np.random.default_rng(seed),
    )
    subsets = [[0], [1], [2], [3], *(rng.choice(4, 2, replace=False) for _ in range(seed % 3))]
    prices = rng.integers(0, 15, len(subsets)) * (0.37 if seed % 2 else 1)
    model = base.model.with_label_costs(prices[:4]).with_label_costs(prices[4:], subsets[4:])

    def energy(labels):
        return base.energy(labels) + sum(
            p for p, s in zip(prices, subsets, strict=True) if set(s) & set(labels)
        )

    return model, random_start(base, seed), energy


def optimum(energy):
    return min(map(energy, itertools.product(range(4), repeat=5)))


@pytest.mark.parametrize("kinds", [[], ["potts"], ["truncated-linear"]])
def test_each_expansion_is_the_best_and_every_bound_holds(kinds):
    for seed in range(12):
        model, start, energy = charged(seed, *kinds)
        run = mrfviz.solve(model, "expansion", init=start)
        for before, step in with_previous(run.steps, start):
            best = min(map(energy, itertools.product(*({a, *step.offered} for a in before))))
            assert step.energy == pytest.approx(best) == pytest.approx(step.estimate)
            check_network(step)
        assert run.tighten(20).lower_bound <= optimum(energy) + 1e-9


@pytest.mark.parametrize("by_program", [False, True])
def test_exact_and_auto_find_the_optimum_and_icm_a_local_one(by_program, monkeypatch):
    if by_program:
        monkeypatch.setattr(solver, "MAX_LABELINGS", 0)
        monkeypatch.setattr(searches, "_ELIMINATED", 0)
    for seed in range(12):
        kinds, clique = [[], ["anything"], ["potts"]][seed % 3], [None, "linear"][seed % 4 // 3]
        model, start, energy = charged(seed, *kinds, clique=clique)
        run = mrfviz.solve(model, ["exact", "auto"][seed // 6])
        assert run.optimal and run.energy == pytest.approx(optimum(energy))
        stuck = mrfviz.solve(model, "icm", init=start).labels.tolist()
        near = ([*stuck[:p], a, *stuck[p + 1 :]] for p in range(5) for a in range(4))
        assert energy(stuck) <= min(map(energy, near)) + 1e-9


def test_the_bound_counts_them():
    costs = np.where(np.eye(3)[np.arange(60) % 3], 0, 9)
    run = mrfviz.solve(mrfviz.Model(costs).with_label_costs(20), "expansion")
    assert (run.energy, run.lower_bound) == (60, 60)


@pytest.mark.parametrize("suffix", [".json", ".npz"])
def test_a_file_holds_them(suffix, tmp_path):
    model, start, energy = charged(2, "potts")
    mrfviz.write_model(model, tmp_path / f"model{suffix}")
    assert mrfviz.read_model(tmp_path / f"model{suffix}").energy(start) == energy(start)


def test_the_formula_and_the_drop_show_them():
    model = (
        mrfviz.Model([[0, 1], [1, 0], [0, 1]]).with_grid(mrfviz.potts(), 1).with_label_costs([2, 7])
    )
    recording = mrfviz.solve(model, "expansion", init="cheapest")._recording
    assert row(recording, 0)["sum"] == "1 + 0 + 2 = 3"
    part = frame(open_lens(whole_problem(model), recording, 0, None))["labelings"][-1]["drop"][
        "parts"
    ][-1]
    assert (part["name"], part["saved"], part["savings"][0]["name"]) == (
        "Label costs",
        "+7",
        "label 1",
    )


def test_what_cannot_count_them_refuses(tmp_path):
    model = charged(0, "potts")[0]
    for name in ("pd3a", "swap", "trws", "range-expansion", "ishikawa"):
        with pytest.raises(mrfviz.ModelError, match=r"label costs\. Use auto"):
            mrfviz.solve(model, name)
    with pytest.raises(mrfviz.ModelError, match="label costs"):
        mrfviz.write_model(model, tmp_path / "model.uai")
    for arguments in ([-1], [[1, 2]], [np.inf], [1, [[9]]], [1, [0, 1]], [1, [[]]]):
        with pytest.raises(mrfviz.ModelError):
            model.with_label_costs(*arguments)
