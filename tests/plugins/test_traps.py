"""Traps are real, by a brute force of their own, and as small as is known to be possible."""

import itertools

import pytest

import mrfviz
from mrfviz.session.session import Session


def optimum(model):
    labelings = itertools.product(range(model.label_count), repeat=model.variable_count)
    return min(map(model.energy, labelings))


@pytest.mark.parametrize(
    ("solver", "distance", "shape"),
    [
        # One pixel has no edge, and with two labels a cut is exact. Messages are exact on a tree.
        ("icm", mrfviz.potts(), (2, 2)),
        ("swap", mrfviz.matrix([[0, 1, 3], [2, 0, 1], [3, 1, 0]]), (2, 3)),
        ("trws", mrfviz.potts(), (3, 3)),
    ],
)
def test_a_counterexample_is_one_of_the_smallest(solver, distance, shape):
    model = mrfviz.counterexample(solver, distance, tries=150)
    assert model.costs.shape == shape and mrfviz.solve(model, solver).energy > optimum(model)
    assert (model.edge_groups[0].distance.table(shape[1]) == distance.table(shape[1])).all()


def test_an_exact_solver_has_none_and_a_refusal_is_not_taken_for_that():
    assert mrfviz.counterexample("ishikawa", mrfviz.quadratic(), tries=30) is None
    with pytest.raises(mrfviz.ModelError, match="needs a metric"):
        mrfviz.counterexample("expansion", mrfviz.truncated_quadratic(9), tries=30)


def ratio(session):
    recording = session.show().watch.finish()
    return recording.loop.energy.total / optimum(recording.terms.model)


def test_explore_finds_a_trap_pushes_it_to_the_guarantee_and_undoes_both():
    (session := Session()).open({"problem": "grid", "solver": "pd3a", "M": "2", "init": "zeros"})
    before = session.form()
    assert [action["label"] for action in before["actions"]] == ["Find a trap"]
    session.act("trap")
    first = ratio(session)
    assert first > 1 and f"That is {first:.4g} times" in session.notices[-1]
    assert "Push the ratio" in [action["label"] for action in session.form()["actions"]]
    session.act("push")
    assert first < ratio(session) == session.watch.recording.plan.guarantee.ratio == 4
    session.step(-1)
    session.step(-1)
    assert session.form()["query"] == before["query"]


def test_a_trap_keeps_the_table_that_was_typed():
    table = "0,inf,1;1,0,1;2,1,0"
    (session := Session()).open(
        {"problem": "chain", "distance": "matrix", "table": table, "solver": "icm"}
    )
    session.act("trap")
    assert "A trap" in session.notices[-1] and session.show().setup.settings["table"] == table


def test_a_trap_keeps_the_cliques_and_a_picture_has_no_button():
    query = {"problem": "chain", "cliques": "windows", "solver": "icm", "init": "zeros"}
    (session := Session()).open(query)
    session.act("trap")
    recording = session.show().watch.finish()
    model = recording.terms.model
    assert model.clique_groups and recording.loop.energy.total > optimum(model)
    assert f"the optimum is {optimum(model)}" in session.notices[-1]
    session.open({"problem": "house"})
    assert not session.form()["actions"]
