"""The numbers behind the Ball heights panel."""

import itertools
import math

import numpy as np
import pytest

import mrfviz
from mrfviz.explain.balls import tally_table
from mrfviz.explain.frames import frame
from mrfviz.explain.lens import open_lens
from mrfviz.solvers.base import Move
from mrfviz.solvers.moves.icm import ICM
from mrfviz.tasks import setup

RING = {"problem": "own", "costs": "0,5,7;4,3,2;6,1,4;7,4,0", "edges": "0-1,1-3,3-2,2-0 2"}


def test_each_seesaw_tilts_by_the_flow_on_its_arc_and_the_lifts_add_up():
    chosen, flowed = setup(RING | {"distance": "linear", "solver": "pd2", "weight": 2}), 0
    run = mrfviz.solve(chosen.model, chosen.solver, **chosen.options)
    for step in run.steps:
        shown = frame(open_lens(chosen.problem, run._recording, step.index, None))
        net = step.network()
        for state in shown["balls"]:
            joined = [(link["p"], link["q"]) for link in state["links"]]
            assert joined == [(0, 1), (0, 2), (1, 3), (2, 3)]
            for p, pole in enumerate(state["poles"]):
                assert [pole["parts"][a][0] for a in range(3)] == chosen.model.costs[p].tolist()
                assert [sum(pole["parts"][a]) for a in range(3)] == pole["heights"]
        for before, after in zip(*(shown["balls"][i]["links"] for i in (1, 2)), strict=True):
            p, q = after["p"], after["q"]
            forth, back = (
                net.flow[(net.tail == u) & (net.head == v)].sum() for u, v in ((p, q), (q, p))
            )
            assert after["tilt"] - before["tilt"] == forth - back
            flowed += forth != back
    assert flowed


def test_a_solver_that_hands_over_no_workings_gets_the_local_costs(monkeypatch):
    monkeypatch.setattr(ICM, "move", lambda self, labels, *_, **__: Move(labels))
    chosen = setup(RING)
    run = mrfviz.solve(chosen.model, "icm", init=[0, 2, 1, 2])
    table = tally_table(open_lens(chosen.problem, run._recording, 0, 1))
    energies = np.array([chosen.model.energy([0, a, 1, 2]) for a in range(3)])
    assert np.ptp(energies - np.array(table["rows"][-1]["cells"], float)) == 0


@pytest.mark.parametrize("m", [1, 2])
def test_with_cliques_the_balls_are_the_duals_that_prove_each_moves_bound(m):
    chosen = setup(RING | {"cliques": "listed", "members": "0 1 2 3", "clique-weight": 1, "m": m})
    run = mrfviz.solve(chosen.model, chosen.solver, **chosen.options)
    optimum = min(map(chosen.model.energy, itertools.product(range(3), repeat=4)))
    proved = str(chosen.model.costs.min(axis=1).sum())
    for step in run.steps:
        before, state = frame(open_lens(chosen.problem, run._recording, step.index, None))["balls"]
        assert before["proves"] == proved
        proved = state["proves"]
        lowest = sum(min(pole["heights"]) for pole in state["poles"])
        assert float(proved.split(",")[0]) == pytest.approx(lowest)
        assert math.ceil(lowest - 1e-9) == step.lower_bound <= optimum
        loads = [link["text"][5:].split("/")[0] for link in state["links"]] + [
            state["clique"]["load"]
        ]
        filled = sum(pole["heights"][pole["active"]] for pole in state["poles"])
        own = chosen.model.costs[np.arange(4), step.labels].sum()
        assert filled == pytest.approx(own + sum(float(x.replace("−", "-")) for x in loads))
    assert run.lower_bound == optimum
