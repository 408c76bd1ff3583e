"""Each example's sentence and caveat, against its solved runs."""

import numpy as np
import pytest

from mrfviz.studies.examples import EXAMPLES
from mrfviz.studies.runs import run_setup
from mrfviz.tasks import setup


def solved(name):
    """The problem, and for A and B the labels as a picture and the outcome."""
    setups = EXAMPLES[name].setups()
    outcomes = [run_setup(chosen, bound=False) for chosen in setups]
    problem = setups[0].problem
    return problem, [o.labels.reshape(problem.shape) for o in outcomes], outcomes


def psnr(outcome):
    return outcome.score.figures["psnr"]


def psnr_of(**settings):
    return psnr(run_setup(setup(settings), bound=False, engine="native"))


def steps(labels, axis=0):
    return np.diff(labels.astype(float), axis=axis)


def test_a_cap_keeps_the_outline_that_a_convex_cost_blurs():
    problem, (convex, capped), (a, b) = solved("M")
    outline = np.abs(steps(problem.truth, 1)) >= 4 * 17
    jumps = [np.abs(steps(labels, 1)) for labels in (convex, capped)]
    assert outline.sum() > 100
    assert np.mean(jumps[0][outline] >= 4) < 0.05 and np.mean(jumps[1][outline] >= 4) > 0.5
    beside = (np.roll(outline, 1, 1) | np.roll(outline, -1, 1)) & ~outline
    assert np.mean(jumps[0][beside] > 0) > 1.5 * np.mean(jumps[1][beside] > 0)
    assert psnr(b) > psnr(a) + 3
    first, second = (chosen.distance.table(problem.labels) for chosen in EXAMPLES["M"].setups())
    assert np.array_equal(np.minimum(first, 5), second)


def test_a_range_move_removes_the_terraces_that_expansion_leaves():
    problem, pictures, (a, b) = solved("L")
    within_a_ramp = np.abs(steps(problem.truth)) < 20
    cliffs = [np.sum(np.abs(steps(labels))[within_a_ramp] > 4) for labels in pictures]
    assert cliffs[0] > 2 * problem.shape[1] and cliffs[1] == 0
    assert a.converged and b.energy < 0.85 * a.energy
    model = EXAMPLES["L"].setups()[1].model
    assert [model.energy(labels) for labels in pictures] == [a.energy, b.energy]
    assert all(problem.decode(labels).std() < 0.9 * problem.truth.std() for labels in pictures)


def test_a_larger_m_smooths_the_tiles_that_hold_a_bright_pixel():
    problem, pictures, (a, b) = solved("m")

    def tiles(picture):
        return picture.reshape(-1, 6, picture.shape[1] // 6, 6).swapaxes(1, 2).reshape(-1, 36)

    truth = tiles(problem.truth)
    bright = truth > np.median(truth, axis=1, keepdims=True)
    strayed = bright.any(axis=1)

    def noise(labels, among):
        flat = ~bright & among[:, None]
        return np.sqrt(np.mean((tiles(problem.decode(labels)) - truth)[flat] ** 2))

    given = problem.costs.argmin(axis=2)
    assert noise(pictures[0], strayed) > 0.9 * noise(given, strayed)
    assert noise(pictures[0], ~strayed) < 0.4 * noise(given, ~strayed)
    assert noise(pictures[1], strayed) < 0.4 * noise(given, strayed)
    kept = np.abs(tiles(problem.decode(pictures[1])) - truth)[bright] < 50
    assert kept.mean() > 0.9

    weights = (5, 12, 30, 50, 100, 150, 300)
    others = [psnr_of(problem="strays", m=1, **{"clique-weight": weight}) for weight in weights]
    assert max(others) < psnr(a) + 0.2 < psnr(b) - 3
    assert abs(psnr_of(problem="strays", cliques="none", M=1, weight=10) - psnr(b)) < 1


def test_d4_restores_the_slope_that_a_metric_leaves_ragged():
    problem, pictures, (a, b) = solved("d4")
    within_a_ramp = np.abs(steps(problem.truth)) < 20
    even = [np.mean(steps(labels)[within_a_ramp] == 2) for labels in pictures]
    assert even[0] < 0.4 and even[1] > 0.8
    metric, d4 = (chosen.distance.table(problem.labels)[0] for chosen in EXAMPLES["d4"].setups())
    assert metric[0] + metric[4] == 2 * metric[2] and d4[0] + d4[4] > 5 * d4[2]
    assert psnr(b) > psnr(a) + 3 > psnr_of(problem="ramp", solver="pd3a") + 3


@pytest.mark.parametrize(("M", "weight"), [(1, 10), (5, 4), (10, 6), (20, 2), (20, 7), (51, 4)])
def test_no_other_metric_is_much_better_on_the_ramps(M, weight):
    other = psnr_of(problem="ramp", distance="truncated-linear", M=M, weight=weight)
    assert other < psnr(solved("d4")[2][0]) + 0.3
