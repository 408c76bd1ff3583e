"""A move's drop, taken apart: each number is a term's own change, and they add up."""

import base64
import io
import re

import numpy as np
import pytest
from explain.test_frames import check_sums, evaluate
from explain.test_graph_view import lenses
from PIL import Image

import mrfviz
from mrfviz.explain.drops import drop
from mrfviz.tasks import setup
from mrfviz.tasks.own import own_problem


def true_savings(model, before, after):
    """By kind, each term's pixels and what it saved, straight from the model."""
    costs, each = model.costs.reshape(len(before), -1), np.arange(len(before))
    found = {
        "data": list(
            zip(each[:, None].tolist(), costs[each, before] - costs[each, after], strict=True)
        )
    }
    for group in model.edge_groups:
        p, q = group.edges.T
        saved = group.weight * (group.table[before[p], before[q]] - group.table[after[p], after[q]])
        found.setdefault("edges", []).extend(zip(group.edges.tolist(), saved, strict=True))
    for group in model.clique_groups:
        members = [m.tolist() for m in np.split(group.members, group.start[1:-1])]
        saved = group.weight * (group.distances(before) - group.distances(after))
        found.setdefault("cliques", []).extend(zip(members, saved, strict=True))
    return found


@pytest.mark.parametrize(
    "settings",
    [
        {"problem": "chain", "solver": "icm"},
        {"problem": "tree", "solver": "swap"},
        {"problem": "graph", "solver": "pd1", "weight": 0.7},
        {"problem": "grid", "solver": "range-expansion", "cliques": "windows", "m": 2, "weight": 1},
        {"problem": "volume", "solver": "trws"},
        {"problem": "ramp", "solver": "pd3a"},
        {"problem": "ramp", "solver": "cooccurrence", "distance": "potts", "cliques": "windows"},
    ],
)
def test_the_savings_are_the_terms_own_and_add_up_to_the_drop(settings):
    chosen, seen = setup({"init": "random", **settings}), 0
    model, named = chosen.model, bool(chosen.problem.names)
    for step, lens in lenses(chosen.problem, model, chosen.solver, 5, **chosen.options):
        shown = drop(lens)
        assert (shown is None) == (not step.changed)
        if shown is None:
            continue
        fall = model.energy(lens.before.reshape(model.shape)) - model.energy(step.labels)
        for side in re.split("[=≈]", shown["sum"]):
            assert evaluate(side) == pytest.approx(fall, abs=1e-3)
        assert sum(evaluate(part["saved"]) for part in shown["parts"]) == pytest.approx(
            fall, abs=1e-3
        )
        truth = true_savings(model, lens.before, lens.after)
        for part in shown["parts"]:
            savings, true = part["savings"], [term for term in truth[part["kind"]] if term[1]]
            total = sum(evaluate(saving["saved"]) for saving in savings)
            assert total == pytest.approx(evaluate(part["saved"]), abs=1e-3)
            assert total == pytest.approx(sum(saved for _, saved in true), abs=1e-3)
            counts = [re.fullmatch(r"([\d,]+) more", saving["name"]) for saving in savings]
            assert sum(evaluate(count[1]) if count else 1 for count in counts) == len(true)
            for saving in filter(lambda saving: saving["terms"], savings):
                check_sums(saving["hint"])
                if named or part["kind"] != "cliques":
                    own = sum(saved for pixels, saved in true if pixels in saving["terms"])
                    assert evaluate(saving["saved"]) == pytest.approx(own, abs=1e-3)
            assert ("map" in part) != named
        seen += 1
    assert seen


def test_a_pictures_map_shows_where_pixels_saved_and_paid():
    chosen = setup({"problem": "ramp", "distance": "potts"})
    ((_, lens),) = lenses(chosen.problem, chosen.model, "expansion", 1)
    data = base64.b64decode(drop(lens)["parts"][0]["map"].split(",")[1])
    red, _, blue, alpha = (
        np.array(Image.open(io.BytesIO(data)).convert("RGBA"), int).reshape(-1, 4).T
    )
    saved = [amount for _, amount in true_savings(chosen.model, lens.before, lens.after)["data"]]
    assert np.array_equal(np.sign(blue - red) * (alpha > 0), np.sign(saved))
    assert {-1, 0, 1} == set(np.sign(saved))


def test_an_infinite_energy_has_no_drop():
    costs = [[0, 1], [1, 0]]
    model = mrfviz.Model(costs).with_edges([(0, 1)], mrfviz.matrix([[0, np.inf], [np.inf, 0]]))
    ((step, lens),) = lenses(own_problem(costs), model, "icm", 1, init=[0, 1])
    assert step.changed and drop(lens) is None
