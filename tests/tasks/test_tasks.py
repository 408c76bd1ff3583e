import doctest
import inspect

import numpy as np
import pytest

import mrfviz
from mrfviz import tasks
from mrfviz.explain.frames import frame
from mrfviz.explain.lens import open_lens
from mrfviz.tasks import setup
from mrfviz.tasks.catalogue import PROBLEMS
from mrfviz.tasks.flow.motion import flow_errors, wheel
from mrfviz.tasks.strokes import painted
from mrfviz.tasks.synthetic import FIELDS


def solved(chosen, **more):
    return mrfviz.solve(chosen.model, chosen.solver, bound=False, **chosen.options | more)


def test_stereo_costs_by_hand():
    left = np.array([[[10, 10, 10], [20, 26, 32]]])
    right = np.array([[[12, 14, 16], [40, 40, 40]]])
    costs = {
        c: tasks.stereo(left, right, 2, cost=c).costs[0, 1].tolist()
        for c in PROBLEMS["stereo"].costs
    }
    assert costs["l1"] == [20 + 14 + 8, 8 + 12 + 16]
    assert costs["absolute"] == [15, 11]  # grey values 24.9 against 40 and 13.6
    # The right image spans (26, 27, 28)..40 near its second pixel, and up to that near its first.
    assert costs["birchfield-tomasi"] == [round((6 + 1 + 0) / 3), round((0 + 0 + 4) / 3)]


def test_contrast_weakens_the_edges_across_an_image_edge():
    image = np.array([[0, 2, 90]])
    model = tasks.stereo(image, image, 2, contrast=3).model(mrfviz.potts(), 5)
    assert model.edge_groups[0].weight.tolist() == [15, 5]


def test_the_occlusion_label_finds_what_the_right_view_cannot_see():
    rng = np.random.default_rng(0)
    left, right = rng.integers(0, 255, (2, 12, 40))
    right[:, :16], right[:, 16:26], right[:, 30:] = left[:, :16], left[:, 20:30], left[:, 30:]
    problem = tasks.stereo(left, right, 6, cost="absolute", contrast=1, occlusion=6)
    model = problem.model(mrfviz.potts(), 4)
    found = problem.decode(mrfviz.solve(model, "pd3a").labels)
    assert np.isnan(found[:, 16:20]).mean() > 0.8 and (found[:, 21:29] == 4).all()
    clash = model.edge_groups[3]  # pixels three apart
    assert clash.table[1, 4] == 10 and clash.table[4, 1] == 0.01


def test_a_scanline_has_an_exact_optimum():
    chosen = setup({"problem": "stereo", "scanline": 90})
    exact = mrfviz.solve(chosen.model, "exact")
    assert exact.labels.shape == (247,) and exact.energy <= solved(chosen).energy


def test_restoration_costs_by_hand():
    image, mask = np.array([[10, 200]]), [[1, 0]]
    for cost, expected in [("absolute", 30), ("squared", 900), ("truncated", 400)]:
        costs = tasks.restore(image, cost=cost, cost_cap=20, mask=mask).costs
        assert costs[0, 0, 40] == expected and not costs[0, 1].any()


def test_d4_beats_every_metric_on_the_ramp():
    problem = tasks.ramp()

    def psnr(**settings):
        return problem.score(solved(setup({"problem": "ramp", **settings})).labels).figures["psnr"]

    metrics = [
        psnr(distance="truncated-linear", M=cap, weight=weight, solver="pd3a")
        for cap in (1, 3, 30)
        for weight in (0.5, 1, 1.5, 2, 3, 5, 8, 12, 20)
    ]
    assert psnr() > max(metrics) + 1 > psnr(solver="pd3a")


@pytest.mark.parametrize(
    ("settings", "limit"),
    [
        ({}, 0.1),
        ({"distance": "lorentzian"}, 0.1),
        ({"cost": "matching"}, 0.15),
        ({"cost": "constraint"}, 0.5),
    ],
)
def test_flow_recovers_the_samples_motion(settings, limit):
    chosen = setup({"problem": "flow", "labels": 24, **settings})
    assert chosen.problem.score(solved(chosen).labels).figures["end_point_error"] < limit


def test_flow_distances_and_errors_by_hand():
    vectors = np.array([[0, 0], [1, 0], [1, 1], [0, 4]])
    assert tasks.flow_angle(vectors, 3, 5).table(4)[1].tolist() == [1, 0, 1, 3 + 5]
    assert tasks.lorentzian(vectors, 2).table(4)[0, 3] == pytest.approx(np.log(3))
    figures = flow_errors(np.zeros((1, 2, 2)), np.array([[[1, 0], [np.nan, np.nan]]])).figures
    assert figures == pytest.approx({"end_point_error": 1, "angular_error": 45})
    assert wheel(vectors[:2], 1).tolist() == [[255, 255, 255], [255, 0, 0]]


def test_clique_weights_fall_with_variance():
    weights = tasks.variance_weights(np.array([[5, 5, 0, 20]]), [[0, 1], [2, 3]], 10)
    assert weights.tolist() == pytest.approx([1, np.exp(-1)])
    chosen = setup({"problem": "stereo", "cliques": "slic", "clique-falloff": 30})
    assert np.ptp(chosen.model.clique_groups[0].weight) > 1


@pytest.mark.parametrize("field", FIELDS)
def test_synthetic_fields_are_seeded(field):
    first, again, other = (FIELDS[field](seed) for seed in (1, 1, 2))
    assert np.array_equal(first.costs, again.costs) and not np.array_equal(first.costs, other.costs)
    assert setup({"problem": "synthetic", "field": field}).plan()


def test_the_random_tree_spans_the_grid():
    model = tasks.primal_dual_field(size=6, labels=5, tree=True).model(tasks.random_distance(5), 1)
    assert (
        len(model.edge_groups[0].edges) == 35
        and "dynamic programming" in mrfviz.solve(model).reason
    )


def test_a_typed_problem_and_a_painted_start():
    given = {
        "problem": "own",
        "costs": "0,3;3,0;1,1",
        "edges": "2 0 4\n0 1 1",
        "painted": "1:0:0.2",
    }
    chosen = setup(given | {"distance": "matrix", "table": "0,1;5,0"})
    assert chosen.options["init"].tolist() == [1, 1, 1]
    assert chosen.model.energy([0, 1, 1]) == 1 + 4 * 5 + 1
    assert (painted("2:1:12", (5, 5)) == 2).sum() == 5


@pytest.mark.parametrize("name", PROBLEMS)
def test_every_problem_can_be_drawn(name):
    chosen = setup({"problem": name})
    run = solved(chosen, max_sweeps=1)
    assert frame(open_lens(chosen.problem, run._recording, 0, None))["stages"]


@pytest.mark.parametrize(("name", "limit"), [("motorcycle", 0.23), ("stereo", 0.1)])
def test_the_stereo_samples_come_out_near_their_truth(name, limit):
    chosen = setup({"problem": name})
    assert chosen.problem.score(solved(chosen).labels).figures["bad_pixels"] < limit


def test_sizes_are_refused_before_they_are_allocated():
    huge = np.broadcast_to(0.0, (3000, 4000))
    with pytest.raises(mrfviz.ModelError, match="GB of memory"):
        tasks.stereo(huge, huge, 200)
    with pytest.raises(mrfviz.ModelError, match="4000×3000 but the right image is 2×1"):
        tasks.stereo(huge, [[0, 0]])


@pytest.mark.parametrize("name", tasks.__all__)
def test_each_docstrings_example_holds(name):
    item = getattr(tasks, name)
    names = dict(vars(inspect.getmodule(item)))
    example = doctest.DocTestParser().get_doctest(item.__doc__, names, name, None, 0)
    assert example.examples and not doctest.DocTestRunner().run(example).failed
