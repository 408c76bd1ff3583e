"""Every general claim that the arguments make, on random models."""

import itertools
import re
import uuid

import numpy as np
import pytest
from truth import tiny

import mrfviz
from mrfviz.bounds.relaxation import relax
from mrfviz.explain import scene
from mrfviz.explain.arguments import linear_program, why, worst_case
from mrfviz.explain.lens import open_lens
from mrfviz.explain.narration import narrate
from mrfviz.model.terms import Terms
from mrfviz.session.session import Session
from mrfviz.tasks import setup
from mrfviz.tasks.problem import Problem


def named(costs):
    return Problem("", costs, names=tuple("pqruvwxyz"[: len(costs)]))


def value(text):
    return float(text.replace("−", "-").replace(",", "").split()[-1])


@pytest.mark.parametrize("seed", range(24))
def test_the_program_and_its_dual_meet_at_the_relaxations_optimum(seed):
    kind = ["potts", "anything", "forbidding", "truncated-quadratic"][seed % 4]
    graph = "tree" if seed % 6 == 5 else "loopy"
    problem = tiny(seed, kind, n=6, forbid=seed % 3 == 0, floats=seed % 5 == 0, graph=graph)
    terms = Terms(problem.model)
    (shares, pairs, lifts, least), (p, q, weight, group, tables) = relax(terms), terms.edges
    assert least == pytest.approx(problem.lp_optimum) and least <= problem.optimum + 1e-9
    assert graph == "loopy" or least == pytest.approx(problem.optimum)
    assert np.allclose(pairs.sum(axis=2), shares[p]) and np.allclose(pairs.sum(axis=1), shares[q])
    heights = terms.costs.copy()
    np.add.at(heights, p, lifts[:, 0])
    np.add.at(heights, q, lifts[:, 1])
    assert heights.min(axis=1).sum() == pytest.approx(least)
    spare = weight[:, None, None] * tables[group] - lifts[:, 0, :, None] - lifts[:, 1, None, :]
    above = heights - heights.min(axis=1, keepdims=True)
    assert spare.min() > -1e-8 and np.allclose(np.append(spare[pairs > 0], above[shares > 0]), 0)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(
    "solver, kind, options",
    [
        ("expansion", "truncated-linear", {}),
        ("expansion", "asymmetric-metric", {}),
        ("range-expansion", "truncated-linear", {"overestimate": "paper"}),
        ("range-expansion", "linear", {}),
        ("range-expansion", "truncated-quadratic", {}),
    ],
)
def test_the_inequalities_hold_at_a_local_minimum_and_add_up(seed, solver, kind, options):
    problem, ranges = tiny(seed, kind, n=6, k=5, floats=seed % 4 == 0), solver != "expansion"
    length = seed % 5 + 1 if ranges else 1
    options = options | {"interval": length} if ranges else {}
    run = mrfviz.solve(problem.model, solver, **options)
    shown = worst_case.worst_case(named(problem.costs), run._recording)
    assert all(offer["holds"] for offer in shown["offers"])
    assert np.bincount([p for o in shown["offers"] for p in o["region"]]).tolist() == [length] * 6
    links = [value(text) for _, text, _ in shown["chain"]]
    assert np.diff(links).min() > -1e-3 and links[0] == pytest.approx(run.energy, abs=1e-3)
    factor = worst_case.factor(run._recording.terms, length if ranges else None)[0]
    assert links[-1] == pytest.approx(factor * problem.optimum, abs=1e-3)
    assert run.guarantee.ratio in (None, factor)


@pytest.mark.parametrize("seed", range(12))
def test_an_inequality_fails_only_where_its_offer_gains(seed):
    problem = tiny(seed, "truncated-linear", clique="truncated-linear" * (seed % 2), m=2, n=6)
    terms, best = Terms(problem.model), mrfviz.solve(problem.model, "exact").labels
    labels = np.random.default_rng(seed).integers(0, 4, 6)
    rows = worst_case.inequalities(terms, labels, best, 1)
    for row in rows:
        gain = problem.energy(labels) - problem.energy(np.where(row.region, best, labels))
        assert gain >= row.paid - row.inside - row.border
    charged = sum(row.inside + row.border for row in rows)
    assert charged <= worst_case.factor(terms, None)[0] * problem.optimum


@pytest.mark.parametrize("solver", ["icm", "pd1", "expansion"])
def test_the_verdict_owns_up_to_an_offer_that_gains_and_keeps_the_solvers_promise(solver):
    said = []
    for seed in range(40):
        problem = tiny(seed, "truncated-linear", n=6, k=4)
        run, best = mrfviz.solve(problem.model, solver), worst_case._optimum(Terms(problem.model))
        verdict = worst_case.worst_case(named(problem.costs), run._recording)["verdict"]
        gains = any(problem.energy(np.where(best == a, a, run.labels)) < run.energy for a in best)
        assert ("would lower the energy" in verdict) == gains
        if "fails here" in verdict:
            assert ("own proof gives" in verdict) == (solver == "pd1")
        said.append(gains)
    assert any(said) == (solver != "expansion")


def test_with_no_weight_the_factor_is_one():
    terms = Terms(mrfviz.Model([[0, 1, 2]] * 3).with_grid(mrfviz.linear(), 0))
    assert worst_case.factor(terms, None) == (1, "1, as no edge has any weight")


@pytest.mark.parametrize("seed", range(6))
def test_why_adds_up_to_the_change_in_energy(seed):
    problem = tiny(seed, "asymmetric", clique="truncated-linear", m=2, floats=seed % 2)
    run = mrfviz.solve(problem.model, "icm", init="random", seed=seed)
    for p, a in itertools.product(range(5), range(4)):
        said = why.why(named(problem.costs), run._recording, p)
        option, own = said["options"][a], said["options"][said["label"]]
        rise = problem.energy(np.where(np.arange(5) == p, a, run.labels)) - run.energy
        assert option["total"]["value"] - own["total"]["value"] == pytest.approx(rise)
        assert sum(part["value"] for part in option["parts"]) == pytest.approx(
            option["total"]["value"]
        )
        held = [run._recording.labels(-1)[p], *(step.labels[p] for step in run.steps)]
        turns = [(i, x) for i, x in enumerate(held) if not i or x != held[i - 1]]
        assert [(turn["move"], turn["label"]) for turn in said["history"]] == turns
        forced = why.forced(named(problem.costs), run._recording, p, a)
        price = problem.best([[a] if q == p else range(4) for q in range(5)]) - run.energy
        assert value(forced["price"]) == pytest.approx(price, abs=1e-3)
        assert sum(value(part) for _, part in forced["parts"]) == pytest.approx(price, abs=1e-3)


def test_the_narration_names_the_arc_that_truncate_drops():
    settings = {"problem": "own", "costs": "0,3,9;9,3,0;9,9,0", "weight": 2, "init": "cheapest"}
    chosen = setup(settings | {"distance": "quadratic", "solver": "expansion", "truncate": True})
    run = mrfviz.solve(chosen.model, chosen.solver, **chosen.options)
    said = [narrate(open_lens(chosen.problem, run._recording, i, None))["build"] for i in (0, 1)]
    # 2 · (1 + 1 − 4), on the arc that is cut where v1 goes with s and v0 does not.
    assert "dropped" not in said[0] and re.search("arc v1 → v0 would be −4, so it is drop", said[1])


def test_a_dropped_arc_overcharges_only_the_choice_that_would_cut_it():
    model = mrfviz.Model([[0, 3, 9], [9, 3, 0]]).with_grid(mrfviz.quadratic(), 2)
    graph = mrfviz.solve(model, "expansion", truncate=True, init="cheapest").steps[1].network()
    for sides in itertools.product((False, True), repeat=2):
        side = graph.source_side.copy()
        side[:2] = sides
        cut = graph.capacity[side[graph.tail] & ~side[graph.head]].sum() + graph.constant
        assert cut - model.energy(np.where(sides, 1, [0, 2])) == 4 * (sides == (False, True))


def test_a_session_answers_once_the_run_has_ended_and_says_what_it_cannot():
    session = Session()
    session.open({"problem": "chain"})

    def ask(topic, variable=0, label=0):
        body = {
            "run": session.show().watch.id,
            "topic": topic,
            "variable": variable,
            "label": label,
        }
        asked = {"inquiry": {"id": uuid.uuid4().hex, "body": body}}
        return session.exchange({"asked": asked})["inquiry"]["body"]

    assert ask("why") is None
    session.watch.finish()
    assert ask("why", 1)["why"]["variable"] == 1 and ask("program")["program"]["value"] == 9
    assert "no pixel 7" in ask("why", 7)["fault"] and "no label 5" in ask("forced", 0, 5)["fault"]
    assert ask("why", [1])["fault"] and ask("other")["fault"]


@pytest.mark.parametrize("weight, closed", [(2, False), (3, True), (3.1, False)])
def test_a_gap_is_said_to_remain_only_if_rounding_leaves_it(weight, closed):
    model = mrfviz.Model([[0, 0, 5], [5, 0, 0], [0, 5, 0]])
    model = model.with_edges([[0, 1], [1, 2], [2, 0]], mrfviz.potts(), weight)
    run, text = mrfviz.solve(model, "expansion"), linear_program.program(Terms(model))["text"]
    assert (run.lower_bound == run.energy) == closed == ("gap must remain" not in text)
    assert ("rounded up" in scene.row(run._recording, len(run.steps) - 1)["proof"]) == closed


def test_a_proof_that_fails_ends_where_it_fails():
    chosen = setup({"problem": "swap-trap", "solver": "swap"})
    run = mrfviz.solve(chosen.model, "swap", **chosen.options)
    assert worst_case.worst_case(chosen.problem, run._recording)["chain"][-1][0] == ">"


def test_why_says_what_a_label_stands_for():
    problem = mrfviz.tasks.restore([[0, 255, 255]], labels=2)
    run = mrfviz.solve(problem.model(mrfviz.potts(), 0))
    assert why.why(problem, run._recording, 1)["title"].endswith("label 1 (grey level 255)")
