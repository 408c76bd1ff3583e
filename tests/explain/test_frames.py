"""What the player is sent: it must be the graph that was solved, and its sums must add up."""

import json
import re
import time
from fractions import Fraction

import numpy as np
import pytest

import mrfviz
from mrfviz.explain.frames import frame
from mrfviz.explain.lens import open_lens
from mrfviz.explain.scene import row
from mrfviz.explain.words import number
from mrfviz.session.protocol import request
from mrfviz.session.watch import Watch
from mrfviz.session.work import Store
from mrfviz.solvers.registry import SOLVERS, Unsuitable
from mrfviz.tasks import setup
from mrfviz.tasks.catalogue import DISTANCES
from mrfviz.tasks.own import own_problem

MODELS = [{"distance": name} for name, e in DISTANCES.items() if "vectors" not in e.keys] + [
    {"distance": "truncated-quadratic", "M": 9.5, "weight": 0.7},
    {"cliques": "windows", "weight": 0},
    {"cliques": "windows", "m": 2, "distance": "truncated-quadratic", "M": 9},
]


def evaluate(text, exactly=False):
    plain = text.replace("−", "-").replace("·", "*").replace(",", "").replace("∞", "1e999")
    assert re.fullmatch(r"[\d\s.e+*/()-]+", plain), text
    plain = re.sub(r"[\d.]+", r"Fraction('\g<0>')", plain) if exactly else plain
    return eval(plain, {"Fraction": Fraction})


def check_sums(hint):
    """Each line '= a + b = c' must be true as printed, or nearly if it has ≈. Counts them."""
    lines = [line[2:] for line in hint.split("\n") if line.startswith("= ")]
    for line in lines:
        left, right = (re.split("[=≈]", line)[i] for i in (0, -1))
        if "≈" in line or "∞" in line:
            assert evaluate(left) == pytest.approx(evaluate(right), abs=2e-3, rel=1e-3), hint
        else:
            assert evaluate(left, exactly=True) == evaluate(right, exactly=True), hint
    return len(lines)


def check_graph(graph, step):
    net = step.network()
    ends = {-1: net.source, -2: net.sink}
    real = set(
        zip(net.tail, net.head, map(number, net.capacity), map(number, net.flow), strict=True)
    )
    balance = {node["id"]: 0.0 for node in graph["nodes"] if node["kind"] in ("pixel", "clique")}
    for arc in graph["arcs"]:
        tail, head = (ends.get(arc[end], arc[end]) for end in ("tail", "head"))
        assert arc["value"] == 0 or (tail, head, arc["capacity"], arc["flow"]) in real
        assert arc["cut"] == (net.source_side[tail] and not net.source_side[head])
        assert check_sums(arc["hint"]) or arc["value"] is None
        for v, sign in ((tail, 1), (head, -1)):
            if v in balance:
                balance[v] += sign * arc["amount"]
    for stub in graph["stubs"]:
        check_sums(stub["hint"])
        balance[stub["node"]] += stub["out"] * evaluate(stub["flow"])
    assert np.allclose(list(balance.values()), 0, atol=1e-3)
    cut = graph["cut"]
    listed = sum(arc["value"] for arc in graph["arcs"] if arc["cut"]) + evaluate(
        cut["outside"] or "0"
    )
    check_sums(f"= {cut['total']} {cut['constant']} {cut['signs'][1]} {cut['estimate']}")
    assert listed == pytest.approx(evaluate(cut["total"]), abs=1e-3)
    assert evaluate(cut["total"] + cut["constant"]) == pytest.approx(step.estimate, abs=1e-3)


def check_frame(shown, step):
    json.dumps(shown, allow_nan=False)
    last = shown["stages"][-1]
    assert re.search(rf"(→|stays) {re.escape(number(step.energy))}[ .]", last["text"])
    if shown["graph"]:
        check_graph(shown["graph"], step)
    else:
        totals = [evaluate(cell) for cell in shown["tally"]["rows"][-1]["cells"]]
        assert totals[shown["tally"]["labels"].index(shown["tally"]["chosen"])] == min(totals)
    for state in shown["balls"]:
        for pole in state["poles"]:
            for terms, total in zip(pole["sums"], pole["texts"], strict=True):
                assert check_sums(f"= {terms}") and terms.endswith(total)
        for part in filter(None, [*state["links"], state.get("clique")]):
            assert check_sums(part["hint"])
    for variable, pole in zip(
        shown["variables"], shown["balls"][last["balls"]]["poles"], strict=True
    ):
        assert pole["active"] == step.labels.flat[variable["id"]]
        if shown["dual"]:
            heights = step.heights.reshape(step.labels.size, -1)[variable["id"]]
            assert pole["texts"] == [number(height) for height in heights]


@pytest.mark.parametrize("solver", ["pd3a", "pd1", "expansion", "range-expansion", "trws"])
@pytest.mark.parametrize("cost", [0.00001, 1e-9, 1 / 3, 1234567.00001])
def test_a_written_sum_adds_up_as_printed_or_is_marked_as_rounded(cost, solver):
    costs = np.array([[cost, 5, 7], [4, 3, 2], [6, 1, 4], [7, 4, 0]]) + np.array([0, cost, 0])
    model = mrfviz.Model(costs).with_grid(mrfviz.truncated_linear(2), 1.5)
    run = mrfviz.solve(model, solver, init=[1, 0, 2, 1])
    for step in run.steps[:3]:
        check_frame(frame(open_lens(own_problem(costs), run._recording, step.index, 0)), step)
        written = row(run._recording, step.index)["sum"]
        assert check_sums(f"= {written}") and not ("≈" in written and cost == 0.00001)
        assert "≈" in written or evaluate(written.split("=")[1]) == pytest.approx(
            step.energy, 1e-14
        )


@pytest.mark.parametrize("solver", ["auto", *SOLVERS])
@pytest.mark.parametrize("problem", ["chain", "grid", "tree", "graph", "volume"])
def test_frames_show_the_real_move(problem, solver):
    checked = 0
    for model in MODELS:
        if solver == "exact" and model.get("m") and problem in ("grid", "volume"):
            continue  # its integer program takes many seconds
        chosen = setup(
            {"problem": problem, "solver": solver, "mu": 0.75, "init": "random", **model}
        )
        try:
            run = mrfviz.solve(chosen.model, solver, bound=False, **chosen.options)
        except Unsuitable:
            continue
        for step in run.steps[:6]:
            focus = None if step.index % 2 else step.index % step.labels.size
            check_frame(frame(open_lens(chosen.problem, run._recording, step.index, focus)), step)
            checked += 1
    assert checked or (problem == "graph" and solver in ("ishikawa", "jump"))  # Potts chords


def test_a_ball_without_duals_is_the_change_in_energy():
    chosen = setup({"problem": "grid", "cliques": "windows", "clique-size": 3, "m": 2})
    run = mrfviz.solve(chosen.model, chosen.solver, bound=False, **chosen.options)
    shown = frame(open_lens(chosen.problem, run._recording, 2, 7))
    labels = run.steps[2].labels.ravel()
    for variable, pole in zip(shown["variables"], shown["balls"][-1]["poles"], strict=True):
        trials = [np.where(np.arange(20) == variable["id"], a, labels) for a in range(6)]
        assert np.ptp(np.subtract([chosen.model.energy(x) for x in trials], pole["heights"])) == 0


def test_paths_add_up_to_the_flow():
    chosen = setup({"problem": "chain", "solver": "expansion"})
    run = mrfviz.solve(chosen.model, chosen.solver, **chosen.options)
    shown = frame(open_lens(chosen.problem, run._recording, 0, None))
    paths = [stage for stage in shown["stages"] if "path" in stage]
    assert len(paths) > 1
    assert paths[-1]["flows"] == [arc["flow"] for arc in shown["graph"]["arcs"]]


def test_a_tall_graph_is_shown_around_its_cut():
    chosen = setup({"problem": "noisy-image", "distance": "linear", "solver": "ishikawa"})
    run = mrfviz.solve(chosen.model, chosen.solver, **chosen.options)
    shown = frame(open_lens(chosen.problem, run._recording, 0, 5000))
    check_frame(shown, run.steps[0])
    assert len(shown["graph"]["nodes"]) <= 30
    assert f"take {run.labels.flat[5000]}" in shown["graph"]["bands"]


def settle(session, **wanted):
    deadline = time.monotonic() + 120
    while (reply := session.reply(request(run=session.id, **wanted)))["busy"]:
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return reply


def test_a_stereo_score_is_that_of_the_picture_on_screen():
    chosen = setup({"problem": "stereo", "labels": 25})
    problem, session = chosen.problem, Watch(chosen, Store())
    recording = session.finish(partial=True)
    known = np.isfinite(problem.truth)
    for index in (0, len(recording.records) - 1):
        shown, labels = frame(open_lens(problem, recording, index, None)), recording.labels(index)
        drawn = problem.filled(labels) if shown["result"] else labels
        bad = np.abs(problem.decode(drawn).reshape(known.shape) - problem.truth)[known] > 1
        assert shown["labelings"][-1]["score"].startswith(f"{bad.mean():.1%} of pixels")
    assert shown["result"]
    session.close()


def test_the_lens_of_a_move_that_changes_nothing_still_holds_arcs():
    session = Watch(setup({"problem": "segment"}), Store())
    recording = session.finish(partial=True)
    lens = open_lens(session.setup.problem, recording, len(recording.records) - 1, None)
    assert not recording.records[-1].changed and frame(lens)["graph"]["arcs"]
    session.close()


def test_a_session_serves_the_librarys_run():
    chosen = setup({"problem": "grid", "distance": "d4", "moves": "2:5"})
    session, run = (
        Watch(chosen, Store()),
        mrfviz.solve(chosen.model, chosen.solver, **chosen.options),
    )
    assert session.reply(request({"run": "another", "cursor": "x", "rows": 9}))["scene"]
    reply = settle(session, cursor=-1, gap=True)
    assert [row["energy"] for row in reply["rows"]] == [step.energy for step in run.steps]
    assert [row["bound"] for row in reply["rows"]] == [step.lower_bound for step in run.steps]
    assert run.steps[1].offered == (5,)
    assert reply["optimum"]["value"] == mrfviz.solve(chosen.model, "exact").energy
    assert reply["gap"]["index"] == json.loads(reply["frames"][-1])["index"] == len(run.steps) - 1
