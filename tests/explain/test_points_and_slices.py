"""Points and volumes: what they are drawn with, their lenses, and painting on a slice."""

import base64
import io
import json
import zlib
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from explain.test_frames import check_graph
from PIL import Image

import mrfviz
from mrfviz.explain import pixels
from mrfviz.explain.frames import frame
from mrfviz.explain.lens import open_lens
from mrfviz.explain.narration import narrate
from mrfviz.explain.place import star_around, variable
from mrfviz.explain.scene import Subject, scene
from mrfviz.model.terms import Terms
from mrfviz.studies import pictures
from mrfviz.tasks.appearance import drawn_with
from mrfviz.tasks.own import own_problem, whole_problem
from mrfviz.tasks.segmentation.scribbles import with_strokes
from mrfviz.tasks.strokes import moved, painted

SHAPE = (5, 4, 6)


def unpacked(numbers):
    return np.frombuffer(zlib.decompress(base64.b64decode(numbers["packed"])), numbers["type"])


def cloud(size=60, nearest=5):
    rng = np.random.default_rng(size)
    xy = rng.random((size, 2)) * [3, 2]
    order = np.linalg.norm(xy[:, None] - xy, axis=2).argsort(axis=1)[:, 1 : nearest + 1]
    edges = np.column_stack([np.arange(size).repeat(nearest), order.ravel()])
    return mrfviz.Model(rng.integers(0, 20, (size, 3))).with_edges(edges, mrfviz.potts()), xy, edges


def block(shape=SHAPE):
    return mrfviz.Model(np.random.default_rng(0).integers(0, 20, (*shape, 3))).with_grid(
        mrfviz.potts(), 2
    )


@pytest.mark.parametrize("solver", ["expansion", "pd3a"])
def test_a_points_lens_holds_its_nearest_neighbours_in_the_real_graph(solver):
    model, xy, edges = cloud(nearest=7)
    problem, run = drawn_with(whole_problem(model), xy, None), mrfviz.solve(model, solver)
    captions = set()
    for focus in (None, *range(8)):
        shown = frame(open_lens(problem, run._recording, 1, focus))
        p, ids = shown["focus"], {named["id"] for named in shown["lens"]}
        joined = set(edges[(edges == p).any(axis=1)].ravel().tolist())
        assert ids == set(sorted(joined, key=lambda q: np.linalg.norm(xy[q] - xy[p]))[:9])
        assert focus == p or run.steps[1].labels[p] != run.steps[0].labels[p]
        among = {(min(e), max(e)) for e in edges.tolist() if set(e) <= ids}
        assert set(shown["star"]["edges"]) == among
        assert shown["star"]["caption"].endswith(f"{len(joined) - 1} neighbours")
        captions.add(" of " in shown["star"]["caption"])
        check_graph(shown["graph"], run.steps[1])
    assert captions == {True, False}


def test_neighbours_are_seated_on_their_own_side():
    xy = np.array([[0, 0], [5, 0.4], [-1, -1.1], [0.1, 2], [-3, 0]])
    cells = star_around(xy, 0, np.arange(1, 5))
    assert cells == {0: (1, 1), 1: (2, 1), 2: (0, 0), 3: (1, 2), 4: (0, 1)}
    assert star_around(xy, 2, np.arange(0)) == {2: (1, 1)}


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_points_keep_their_proportions_with_y_up(unit):
    model, xy, _ = cloud()
    problem = drawn_with(whole_problem(model), dict(enumerate(unit * (xy + 1000))), None)
    points = pixels.picture(problem, Terms(model))["points"]
    places = np.frombuffer(base64.b64decode(points["places"]), "<f4").reshape(-1, 2)
    scale = np.ptp(places[:, 0]) / np.ptp(xy[:, 0])
    assert np.allclose(places - places[0], (xy - xy[0]) * [scale, -scale], atol=0.01)
    assert (places > 0).all() and (places < points["sheet"][::-1]).all()


def test_a_few_points_stay_a_diagram_unless_it_would_hide_one():
    problem = own_problem(np.zeros((3, 2)), [[0, 1], [1, 2]])
    drawn = drawn_with(problem, [[0, 0], [10, 0], [10, 20]], None)
    assert drawn.names and drawn.positions.tolist() == [[0, 2], [1, 2], [1, 0]]
    for hiding in ([[0, 0], [2, 0], [1, 0]], [[0, 0], [1, 0], [99, 9]]):
        assert drawn_with(problem, hiding, None).drawn_as == "points"


@pytest.mark.parametrize(
    ("shape", "positions", "image", "words"),
    [
        ((3,), np.zeros((2, 3)), None, r"shape \(3, 2\)"),
        ((3,), [[0, 0], [1, np.nan], [2, 2]], None, "variable 1 is NaN"),
        ((3,), {0: (0, 0), 2: (1, 1)}, None, "Variable 1 has no position"),
        ((3,), np.ones((3, 2)), None, "all the same"),
        ((3,), [[0, 0], [1, 7], [2, 2]], np.zeros((4, 9)), "Variable 1 .* outside the 9×4"),
        ((3,), None, np.zeros((4, 9)), "positions too"),
        ((8, 18), None, np.zeros((18, 8)), "8×18 but the model is 18×8"),
        (SHAPE, None, np.zeros((4, 6)), r"the model's, \(5, 4, 6\)"),
    ],
)
def test_what_cannot_be_drawn_is_refused(shape, positions, image, words):
    with pytest.raises(mrfviz.ModelError, match=words):
        drawn_with(own_problem(np.zeros((*shape, 2))), positions, image)


def test_nothing_is_hidden_silently():
    with pytest.warns(mrfviz.InputWarning, match="first two"):
        drawn_with(own_problem(np.zeros((3, 2))), np.eye(3), None)
    with pytest.warns(mrfviz.InputWarning, match="3 variables share 2 positions"):
        drawn = drawn_with(own_problem(np.zeros((3, 2))), [[0, 0], [0, 0], [1, 1]], None)
    assert drawn.drawn_as == "points"


def test_a_larger_photograph_is_fitted_to_the_model(tmp_path):
    small = np.random.default_rng(0).integers(0, 256, (8, 9, 3), np.uint8)
    Image.fromarray(small.repeat(3, 0).repeat(3, 1)).save(tmp_path / "photo.png")
    drawn = drawn_with(own_problem(np.zeros((8, 9, 2))), None, tmp_path / "photo.png")
    assert np.array_equal(drawn.image, small)


@pytest.mark.parametrize("solver", ["expansion", "pd3a"])
def test_a_voxels_lens_lies_in_its_slice_across_each_axis(solver):
    model = block()
    problem, run = whole_problem(model), mrfviz.solve(model, solver)
    for focus in (None, 0, 57, 119):
        sent = json.loads(json.dumps(frame(open_lens(problem, run._recording, 1, focus))))
        assert sent["turns"][1] == {}  # the shortest axis
        for axis, turn in enumerate(sent["turns"]):
            shown = sent | turn
            index = np.array(np.unravel_index([named["id"] for named in shown["lens"]], SHAPE))
            assert set(index[axis]) == {np.unravel_index(shown["focus"], SHAPE)[axis]}
            rows, columns = (at - at.min() for at in np.delete(index, axis, 0))
            names = [f"{'ABC'[x]}{y + 1}" for y, x in zip(rows, columns, strict=True)]
            assert [named["name"] for named in shown["lens"]] == names and len(set(names)) == 9
            check_graph(shown["graph"], run.steps[1])


def test_a_signed_volume_is_shown_as_the_input_and_its_costs_are_found():
    model, values = block(), np.arange(120).reshape(SHAPE) * 10.0 - 1000
    problem = replace(whole_problem(model), image=values)
    volume = scene(Subject(problem), mrfviz.solve(model, "icm")._recording)["picture"]["volume"]
    assert np.abs(unpacked(volume["voxels"]) - np.linspace(0, 255, 120)).max() < 1
    found = pixels.block_around(problem, 117)
    costs = unpacked(found["costs"]).reshape(found["height"], found["width"], 3)
    assert costs[117 // 6 - found["top"], 117 % 6].tolist() == model.costs[4, 3, 3].tolist()


def test_metal_does_not_darken_a_volume_and_its_colours_share_a_scale():
    values = np.linspace(0, 100, 360).reshape(*SHAPE, 3) * [1, 0.5, 0]
    values[0, 0, 0], values[1, 1, 1] = 30_000, np.nan
    problem = whole_problem(block())
    red, green, blue = drawn_with(problem, None, values).image[-1, -1, -1]
    assert red > 190 and abs(green - red / 2) < 2 and blue == 0
    assert not drawn_with(problem, None, values * np.nan).image.any()


@pytest.mark.parametrize("solver", ["range-swap", "pd3a", "icm"])
def test_the_narration_speaks_of_points_and_voxels(solver):
    model, xy, _ = cloud()
    problems = {
        "point": drawn_with(whole_problem(model), xy, None),
        "voxel": whole_problem(block()),
    }
    for word, problem in problems.items():
        run = mrfviz.solve(problem.whole, solver)
        said = " ".join(narrate(open_lens(problem, run._recording, 1, None)).values())
        assert word in said and "pixel" not in said


def test_a_scan_keeps_its_proportions_and_its_identity_whatever_its_greys():
    scan = SimpleNamespace(values=np.zeros((5, 8, 12)), spacing=(3, 1, 1), header=None)
    terms, marks = Terms(block()), np.ones(SHAPE, int)
    first, second = (
        pixels.picture(
            replace(whole_problem(block()), volume=scan, scribbles=marks, image=greys), terms
        )
        for greys in (marks, 0 * marks)
    )
    assert first["volume"]["spacing"] == [3, 2, 2]
    assert first["scribbles"]["photo"] == second["scribbles"]["photo"]


@pytest.mark.parametrize(("header", "name"), [(None, "(3,2,1)"), ("NIfTI", "(1,2,3)")])
def test_a_voxel_is_named_by_its_files_own_axes(header, name):
    problem = replace(whole_problem(block()), volume=SimpleNamespace(header=header))
    assert problem.name(39) == name and variable(name, problem) == 39
    for outside in ("6,0,5", "1,2"):
        with pytest.raises(mrfviz.ModelError, match="must name"):
            variable(outside, problem)


@pytest.mark.parametrize("axis", range(3))
def test_strokes_paint_one_slice_as_they_would_a_picture(axis):
    shape, letter = (7, 9, 11), "ijk"[axis]
    flat = tuple(np.delete(shape, axis))
    for index in range(shape[axis]):
        on = f"@{letter}{1000 * (index + 0.5) / shape[axis]:.1f}"
        marks = with_strokes(np.zeros(shape, int), f"2:90:100.200.700.500{on}")
        expected = with_strokes(np.zeros(flat, int), "2:90:100.200.700.500")
        assert np.array_equal(marks.take(index, axis), expected)
        assert marks.sum() == expected.sum() > 0
    stroke = f"1:2:{np.ravel_multi_index((3, 3, 3), shape)}@{letter}"
    start = painted(stroke, shape)
    assert (start == 1).sum() == (start.take(3, axis) == 1).sum() == 13
    larger = painted(moved(stroke, shape, (21, 27, 33)), (21, 27, 33))
    assert (
        larger[10, 10, 10] == 1 and (larger == 1).sum() == (larger.take(10, axis) == 1).sum() > 13
    )
    with pytest.raises(mrfviz.ModelError, match="must name its slice"):
        with_strokes(np.zeros(shape, int), "2:90:100.200")


def test_still_pictures_show_points_at_their_places_and_slices_in_order():
    def drawn(problem, labels):
        data = base64.b64decode(pictures.labeling(problem, labels).removeprefix(pictures.PNG))
        return np.asarray(Image.open(io.BytesIO(data)).convert("RGB"))

    model, xy, _ = cloud()
    problem = drawn_with(whole_problem(model), xy, None)
    image = drawn(problem, 2 * (xy[:, 1] > 1))
    low, high = (
        np.nonzero((image == rgb).all(axis=2))[0] for rgb in pictures.palette(problem)[::2]
    )
    assert high.mean() < len(image) / 2 < low.mean()
    problem, labels = whole_problem(block((8, 4, 9))), np.indices((8, 4, 9))[1] % 3
    corners = drawn(problem, labels)[::9, ::10].reshape(4, 3)
    assert np.array_equal(corners, pictures.palette(problem)[[0, 1, 2, 0]])
