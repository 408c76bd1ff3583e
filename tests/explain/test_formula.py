"""The formula on the screen, read back as arithmetic, against the model's own energy."""

import re

import numpy as np
import pytest

import mrfviz
from mrfviz.explain.formula import formula, needs_labels, worked_sum
from mrfviz.explain.ghosts import as_ghost
from mrfviz.explain.scene import row
from mrfviz.explain.words import number
from mrfviz.tasks import setup
from mrfviz.tasks.catalogue import DISTANCES

AS_PYTHON = [
    (r"[«»]", ""),
    (r"x_\{p\}|hi_\{i\}", "a"),
    (r"x_\{q\}|lo_\{i\}", "b"),
    (r"w_\{\w+\}", "w"),
    (r"\|a − b\|", "abs(a - b)"),
    (r"\[a ≠ b\]", "(a != b)"),
    (r"\((abs\(a - b\)) if ≤ (\S+), else", r"(\1 if \1 <= \2 else"),
    ("²", "**2"),
    ("·", "*"),
]


def value_of(text, group, labels):
    """What a reader would get from the term's text. Only tables and own weights are looked up."""
    for pattern, python in AS_PYTHON:
        text = re.sub(pattern, python, text)
    factor, own, most, body = re.fullmatch(
        r"(?:(\S+) \* )?Σ(?:_\{C\})? (w \* )?(?:Σ_\{i≤(\d+)\} )?(.*)", text
    ).groups()
    if most is None:
        pairs = [[labels[edge]] for edge in group.edges]
    else:
        ranked = [sorted(labels[c]) for c in np.split(group.members, group.start[1:-1])]
        pairs = [[(r[-1 - i], r[i]) for i in range(min(int(most), len(r) // 2))] for r in ranked]
    table, factor = group.distance.uncapped(len(group.table)), float(factor or 1)
    names = {"D": lambda a, b: table[a, b], "d": lambda apart: table[0, apart]}
    shares = group.weight / (factor or 1) if own else np.ones(len(pairs))
    return factor * sum(
        w * eval(body, names | {"a": a, "b": b})
        for w, held in zip(shares, pairs, strict=True)
        for a, b in held
    )


def check(model, settings):
    shown, groups = formula(model, settings), [*model.edge_groups, *model.clique_groups]
    rng = np.random.default_rng(0)
    for _ in range(4):
        allowed = np.isfinite(model.costs).reshape(model.variable_count, -1)
        labels = (rng.random(allowed.shape) * allowed).argmax(axis=1)
        energy = model.energy_parts(labels)
        terms = zip(shown["terms"][1:], groups, strict=True)
        values = [value_of(term["text"], group, labels) for term, group in terms]
        assert sum(values) == pytest.approx(energy.smoothness)
        written = worked_sum(model, energy, labels if needs_labels(model) else None)
        parts = " + ".join(number(value) for value in [energy.data, *values])
        sign = "≈" if any(abs(value - round(value, 6)) > 1e-9 for value in values) else "="
        assert written == f"{parts} {sign} {number(energy.total)}"
    return shown


@pytest.mark.parametrize("problem", ["chain", "grid", "tree", "graph"])
def test_the_formula_gives_the_energy_of_every_model_in_the_sidebar(problem):
    for name, entry in DISTANCES.items():
        if "vectors" in entry.keys:
            continue
        for more in [{}, *[{"cliques": "windows", "m": m} for m in (1, 3) if entry.clique_title]]:
            for weight in (0, 2.5):
                given = {"problem": problem, "distance": name, "M": 3, "weight": weight, **more}
                chosen = setup(given | {"clique-weight": 4, "clique-size": 3})
                named = check(chosen.model, chosen.settings)["parameters"]
                assert f"ω = {weight}" in named and ("M = 3" in named) == ("M" in entry.keys)
                if more:
                    pairs = int(np.diff(chosen.model.clique_groups[0].start).max()) // 2
                    short = f" (no clique has over {pairs} pair{'s' * (pairs > 1)})"
                    m = f"m = {more['m']}" + short * (pairs < more["m"])
                    assert {m, "ωc = 4"} <= set(named)


def test_a_model_made_in_python_needs_no_settings():
    rng = np.random.default_rng(1)
    model = mrfviz.Model(rng.integers(0, 9, (6, 4))).with_grid(mrfviz.truncated_linear(2), 3)
    text = "«3» · Σ min(|x_{p} − x_{q}|, «2»)"
    assert check(model, {})["terms"][1]["text"] == text
    model = model.with_edges([[0, 5], [1, 3]], mrfviz.truncated_quadratic(5), [1, 7])
    model = model.with_cliques([[0, 1, 2, 3, 4], [4, 5]], mrfviz.linear(), [2, 3], m=2)
    assert check(model, {})["parameters"] == ["ω = 3", "M = 2", "M′ = 5", "m = 2"]
    run = mrfviz.solve(model, "icm")
    assert row(run._recording, len(run.steps) - 1)["sum"].endswith(f" = {run.energy}")


def test_many_tables_are_one_sum_and_no_edges_are_none():
    model = mrfviz.Model([[0, 1]] * 6)
    assert len(formula(model, {})["terms"]) == 1
    assert worked_sum(model, model.energy_parts(np.ones(6, int))) == "6"
    for p in range(5):
        model = model.with_edges([[p, p + 1]], mrfviz.matrix([[0, p], [1, 0]]))
    assert [term["text"] for term in formula(model, {})["terms"]][1:] == ["Σ θ_{f}(x_{f})"]
    assert worked_sum(model, model.energy_parts(np.arange(6) % 2)) == "3 + 8 = 11"
    factored = mrfviz.Model([[0, 1]] * 3).with_grid(mrfviz.potts(), 2)
    factored = factored.with_factors([[0, 1, 2]], np.full((1, 2, 2, 2), 5))
    assert [term["text"] for term in formula(factored, {})["terms"]][1:] == ["Σ θ_{f}(x_{f})"]
    assert worked_sum(factored, factored.energy_parts(np.array([0, 0, 1]))) == "1 + 7 = 8"


def test_a_ghost_is_named_in_words():
    settings = {"edges": "0 1", "truth-scale": 1, "M": 3, "solver": "pd3a", "distance": "potts"}
    assert {key: was["legend"] for key, was in as_ghost(settings | {"seed": 2}).items()} == {
        "edges": "before the edit",
        "M": "was M 3",
        "solver": "was PD3a",
        "distance": "was Potts",
        "seed": "seed was 2",
        "cliques": "without cliques",
    }
