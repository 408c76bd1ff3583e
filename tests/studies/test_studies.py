"""The parts under the Tune and Compare pages."""

import base64
import io
import itertools
import threading
import time

import numba
import numpy as np
import pytest
from PIL import Image

import mrfviz
from mrfviz.hosts.server.store import SharedStore
from mrfviz.session.batch import Batch
from mrfviz.studies import clock, pictures, tables, tuning
from mrfviz.studies.race import shared_bound
from mrfviz.studies.runs import Failure, run_setup
from mrfviz.studies.values import read_values
from mrfviz.tasks import own_problem, setup


@pytest.mark.parametrize(
    ("key", "text", "values"),
    [
        ("M", "4, 9;4  2.5", (4, 9, 2.5)),
        ("interval", "2 .. 4,8", (2, 3, 4, 8)),
        ("mu", "0.1..0.3:0.1", (0.1, 0.2, 0.3)),
        ("solver", "Swap,pd3a", ("swap", "pd3a")),
    ],
)
def test_lists_and_ranges(key, text, values):
    assert read_values(key, text, 9) == values


@pytest.mark.parametrize("text", ["", "0", "1.5", "1..10", "1..999999999999", "1..3:0", "1...3"])
def test_bad_values_are_refused(text):
    with pytest.raises(mrfviz.ModelError, match="interval cannot be"):
        read_values("interval", text, 9)


@pytest.mark.parametrize("solver", ["swap", "pd1", "trws", "auto"])
def test_a_curve_holds_every_change_of_energy(solver):
    chosen = setup({"problem": "grid", "solver": solver, "init": "zeros"})
    outcome = run_setup(chosen, bound=True)
    run = mrfviz.solve(chosen.model, solver, **chosen.options)
    for moves, step in enumerate(run.steps, 1):
        assert [p.energy for p in outcome.curve if p.moves <= moves][-1] == step.energy
    assert (outcome.moves, outcome.lower_bound) == (len(run.steps), run.lower_bound)
    assert np.array_equal(outcome.labels, run.labels.ravel())


@pytest.mark.parametrize("more", [{}, {"distance": "d4"}, {"cliques": "windows", "m": 2}])
def test_the_shared_bound_is_below_every_labeling(more):
    costs = ";".join(",".join(map(str, r)) for r in np.random.default_rng(1).integers(0, 9, (5, 4)))
    chosen = setup({"problem": "own", "costs": costs, "edges": "0,1;1,2;2,0;2,3;3,4", **more})
    optimum = min(map(chosen.model.energy, itertools.product(range(4), repeat=5)))
    cheapest = chosen.model.costs.min(axis=1).sum()
    assert cheapest < shared_bound(chosen.terms, 1, lambda _: None) <= optimum


def test_the_clock_leaves_out_compiling():
    began, plain = clock.now(), time.thread_time()
    numba.njit(lambda x: x + 1)(1)
    assert clock.now() - began < (time.thread_time() - plain) / 2


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def endless(started):
    def job(tell):
        for count in itertools.count():
            tell(count)
            started.set()
            time.sleep(0.001)

    return job


def test_a_job_that_is_no_longer_wanted_stops_and_results_stay():
    jobs, started = Batch(SharedStore(), 1), threading.Event()
    jobs.want({"a": lambda _: 1, "bad": lambda _: mrfviz.truncated_linear(-1)})
    wait_for(lambda: jobs.idle)
    jobs.want({"endless": endless(started), "b": lambda _: 2})
    assert started.wait(60) and jobs.result("b") is None
    jobs.want({"a": lambda _: 5, "b": lambda _: 2})
    wait_for(lambda: jobs.idle)
    assert [jobs.result(key) for key in ("a", "b", "endless")] == [1, 2, None]
    assert isinstance(jobs.result("bad"), Failure)


def test_jobs_stop_when_their_page_stops_polling_and_resume_with_it():
    jobs, started = Batch(SharedStore(), 1, patience=0.3), threading.Event()
    wanted = {"endless": endless(started), "next": lambda _: 1}
    for _ in range(2):
        wait_for(lambda: jobs.want(wanted) or started.is_set())
        wait_for(lambda: jobs.idle)
        assert jobs.result("next") is None
        started.clear()


def test_a_difference_picture_marks_exactly_the_labels_that_differ():
    labels, other = np.random.default_rng(0).integers(0, 3, (2, 9, 11))
    url = pictures.labeling(own_problem(np.zeros((9, 11, 3))), labels, other)
    pixels = np.asarray(Image.open(io.BytesIO(base64.b64decode(url.split(",")[1]))))
    assert np.array_equal(pixels[..., 0] != pixels[..., 1], labels != other)


@pytest.mark.parametrize("key", ["M", "interval", "m", "clique-weight", "kappa", "lam", "mu"])
@pytest.mark.parametrize(
    "given",
    [
        {"distance": "d4"},
        {"distance": "matrix"},
        {"distance": "quadratic", "solver": "ishikawa"},
        {"distance": "truncated-quadratic", "cliques": "windows"},
        {"solver": "range-expansion"},
    ],
)
def test_a_switch_gives_a_model_that_has_the_setting_and_can_be_solved(key, given):
    given = {"problem": "grid", **given}
    switched = setup(given | tuning.switches(key, setup(given)))
    assert key in switched.settings and switched.plan()


def test_a_downloaded_table_keeps_text_as_text():
    lines = tables.csv_bytes([{"left_file": "=1+1.png", "energy": -2}]).decode("utf-8-sig").split()
    assert lines == ["left_file,energy,format_version", "'=1+1.png,-2,1"]
