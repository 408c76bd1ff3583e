import io
import itertools
import json

import numpy as np
import pytest
from composites import composite
from PIL import Image, ImageDraw
from scipy.sparse import coo_array, csgraph
from skimage.segmentation import random_walker

import mrfviz
from mrfviz import tasks
from mrfviz.cli import main
from mrfviz.formats.files import Source
from mrfviz.model.grids import grid_edges
from mrfviz.solvers.registry import SOLVERS
from mrfviz.studies.runs import quick_labels
from mrfviz.tasks.segmentation.geodesic import geodesic
from mrfviz.tasks.segmentation.scribbles import with_strokes
from mrfviz.tasks.strokes import painted

TRUTH = np.repeat([1, 2, 3], 20)[None].repeat(40, axis=0)
PHOTOGRAPH = np.array([(150, 110, 90), (90, 140, 100), (100, 110, 170)])[TRUTH - 1]
PHOTOGRAPH = (PHOTOGRAPH + np.random.default_rng(0).normal(0, 12, (40, 60, 3))).astype(np.uint8)
SCRIBBLES = np.zeros_like(TRUTH)
SCRIBBLES[10:30, 8:12], SCRIBBLES[10:30, 28:32], SCRIBBLES[10:30, 48:52] = 1, 2, 3


def classes(problem):
    model = problem.model(mrfviz.potts(), problem.defaults["weight"])
    return problem.decode(mrfviz.solve(model, bound=False).labels)


def file(image, name, **options):
    if isinstance(image, np.ndarray) and name.endswith(".npy"):
        np.save(buffer := io.BytesIO(), image)
    else:
        picture = Image.fromarray(image) if isinstance(image, np.ndarray) else image
        picture.save(buffer := io.BytesIO(), Image.registered_extensions()[name[-4:]], **options)
    return Source(name, buffer.getvalue())


def test_strokes_are_lines_in_thousandths_and_later_ones_cover_earlier():
    blank = np.zeros((5, 10), int)
    drawn = with_strokes(blank, "none,1:0:150.250.750.250,2:100:850.250,0:0:350.250")
    assert drawn[2].tolist() == [0, 1, 1, 0, 1, 1, 1, 2, 2, 2] and not blank.any()
    assert drawn[[1, 3]].sum() == 4 and not with_strokes(blank, "1:5:9000.9000").any()
    with pytest.raises(mrfviz.ModelError, match="must look like"):
        with_strokes(blank, "1:5:100")


@pytest.mark.parametrize("shape", [(9, 11), (5, 6, 7)])
def test_geodesic_distances_are_dijkstras(shape):
    rng = np.random.default_rng(0)
    steps = [rng.uniform(1, 3, np.diff(np.empty(shape), axis=k).shape) for k in range(len(shape))]
    seeds, (edges, lengths) = rng.random(shape) < 0.03, grid_edges(shape, steps, 1)
    graph = coo_array((lengths, edges.T.astype(np.int32)), (seeds.size,) * 2)
    shortest = csgraph.dijkstra(graph, False, np.flatnonzero(seeds), min_only=True)
    assert geodesic(np.where(seeds, 0, 1e9), steps, 12).ravel() == pytest.approx(shortest)


@pytest.mark.parametrize(("neighbours", "edges"), [(4, 4700), (8, 9302)])
def test_three_classes_are_found_and_keep_their_numbers(neighbours, edges):
    problem = tasks.segment(PHOTOGRAPH, 2 * SCRIBBLES, neighbours=neighbours, truth=2 * TRUTH)
    assert (classes(problem) == 2 * TRUTH).mean() > 0.99
    assert len(problem.model(mrfviz.potts(), 1).edge_groups[0].edges) == edges
    assert problem.score(np.zeros_like(TRUTH)).figures == {"wrong_pixels": pytest.approx(2 / 3)}


def test_no_weight_overrules_a_stroke():
    scribbles = SCRIBBLES.copy()
    scribbles[35, 5] = 3
    problem = tasks.segment(PHOTOGRAPH / 255, scribbles)
    found = problem.decode(mrfviz.solve(problem.model(mrfviz.potts(), 10**5)).labels)
    assert np.array_equal(found[scribbles > 0], scribbles[scribbles > 0])


@pytest.mark.parametrize("solver", ["auto", *SOLVERS])
def test_every_solver_cuts_the_sample_and_keeps_its_strokes(solver):
    # Each on the first of these models that it takes.
    models = {}, {"distance": "linear"}, {"cliques": "slic", "weight": 0}
    for model in models:
        chosen = tasks.setup({"problem": "segment", "width": 36, "solver": solver, **model})
        try:
            run = mrfviz.solve(chosen.model, solver, **chosen.options)
        except mrfviz.ModelError:
            assert model is not models[-1]
            continue
        strokes = chosen.problem.scribbles
        assert np.array_equal(run.labels[strokes > 0] + 1, strokes[strokes > 0])
        assert run.lower_bound <= run.energy < chosen.model.energy(chosen.model.costs.argmin(2))
        break


def test_every_clique_model_finds_the_three_classes():
    files = {"image": file(PHOTOGRAPH, "a.png"), "scribbles": file(SCRIBBLES, "s.npy")}
    for cliques, (distance, m) in itertools.product(
        ("windows", "slic", "felzenszwalb", "quickshift"),
        [("potts", 1), ("truncated-linear", 2), ("truncated-quadratic", 3)],
    ):
        given = {"problem": "segment", "cliques": cliques, "distance": distance, "m": m}
        chosen = tasks.setup(given | {"weight": 0}, files)
        run = mrfviz.solve(chosen.model, chosen.solver, bound=False, **chosen.options)
        assert (run.labels + 1 == TRUTH).mean() > 0.95, given


def painted_on(ground):
    """Red, green and blue strokes with soft edges, as a paint program leaves them."""
    layer = Image.new("RGBA", (240, 160))
    for x, colour in ((40, "#f01010"), (120, "#00e000"), (200, "#1020ff")):
        ImageDraw.Draw(layer).line([(x - 9, 40), (x + 9, 120)], colour, 22)
    layer = layer.resize((60, 40), Image.Resampling.LANCZOS)
    if ground is None:
        return layer
    under = Image.fromarray(np.broadcast_to(ground, (40, 60, 3)).astype(np.uint8))
    return Image.alpha_composite(under.convert("RGBA"), layer).convert("RGB")


@pytest.mark.parametrize(
    "scribbles",
    [
        file(SCRIBBLES, "numbers.npy"),
        file(SCRIBBLES.astype(float), "floats.npy"),
        file(SCRIBBLES.astype(np.uint8), "numbers.png"),
        file(SCRIBBLES.astype(np.uint16), "deep.png"),
        file((SCRIBBLES * 85).astype(np.uint8), "greys.png"),
        file(painted_on(None), "clear.png"),
        file(painted_on(0), "black.png"),
        file(painted_on(255), "white.gif"),
        file(painted_on(255), "white.jpg", quality=80),
        file(painted_on(PHOTOGRAPH), "over.png"),
        file(painted_on(PHOTOGRAPH), "over.jpg", quality=85),
    ],
    ids=lambda source: source.name,
)
def test_scribbles_as_people_save_them(scribbles):
    files = {"image": file(PHOTOGRAPH, "a.png"), "scribbles": scribbles}
    problem = tasks.setup({"problem": "segment"}, files).problem
    assert problem.values.tolist() == [1, 2, 3]
    assert (classes(problem) == TRUTH).mean() > 0.98


Y, X = np.ogrid[-20:20, -30:30]
RADIUS = np.hypot(Y, X)
DISC = np.where(
    (RADIUS < 12)[..., None], *PHOTOGRAPH[:, [range(20), range(40, 60)]].repeat(3, 2).swapaxes(0, 1)
)
TRIMAP = np.select([RADIUS < 7, RADIUS < 17], [255, 128]).astype(np.uint8)
GRABCUT = np.select([RADIUS < 3, RADIUS < 14, RADIUS < 18], [1, 3, 2]).astype(np.uint8)


@pytest.mark.parametrize(
    ("scribbles", "reading"),
    [
        (file(TRIMAP, "trimap.npy"), "trimap"),
        (file(TRIMAP, "trimap.png"), "trimap"),
        (file(np.dstack([TRIMAP - (TRIMAP == 128)] * 3), "rgb.png"), "trimap"),
        (file(TRIMAP, "trimap.jpg", quality=90), "trimap"),
        (file(GRABCUT, "mask.npy"), "GrabCut"),
        (file(GRABCUT, "mask.png"), "GrabCut"),
        (file(np.where(GRABCUT == 2, 3, GRABCUT), "box.npy"), "GrabCut"),
        (file(np.where(GRABCUT == 1, 3, GRABCUT), "unsure.npy"), "It has no 1"),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_a_mask_with_doubt_in_it_is_two_classes_and_says_so(scribbles, reading):
    files = {"image": file(DISC, "a.png"), "scribbles": scribbles}
    problem = tasks.setup({"problem": "segment"}, files).problem
    assert reading in problem.note and not problem.scribbles[np.abs(RADIUS - 12) < 1].any()
    assert (classes(problem) == 1 + (RADIUS < 12)).mean() > 0.99


def test_strokes_in_a_trimaps_greys_are_still_classes():
    greys = np.dstack([np.array([0, 0, 128, 255])[SCRIBBLES]] * 3)
    clear = np.dstack([greys, 255 * (SCRIBBLES > 0)])
    for marks in (clear, np.where(SCRIBBLES[..., None] > 0, greys, (0, 200, 0)), SCRIBBLES):
        assert np.array_equal(tasks.segment(PHOTOGRAPH, marks).scribbles, SCRIBBLES)
    on_black = tasks.segment(PHOTOGRAPH, greys[..., 0])
    assert on_black.values.tolist() == [128, 255] and not on_black.note


def test_rounds_learn_colours_that_no_stroke_has_touched():
    wrong = np.zeros(2)
    for seed in range(200, 206):
        image, scribbles, truth = (part[::2, ::2] for part in composite(seed))
        found = (classes(tasks.segment(image, scribbles, rounds=n)) for n in (0, 2))
        wrong += [(each != truth).mean() for each in found]
    assert wrong[1] < wrong[0]
    with pytest.raises(mrfviz.ModelError, match="limit of 20"):
        tasks.segment(PHOTOGRAPH, SCRIBBLES, rounds=21)


def test_without_rounds_the_function_keeps_its_released_costs():
    image, scribbles, _ = (part[::4, ::4] for part in composite(200))
    for seen, released in ((image, [22175, 66218]), (image[..., 0], [21198, 53214])):
        costs = tasks.segment(seen, scribbles).costs
        assert costs.sum(axis=(0, 1), where=costs < np.inf) == pytest.approx(released, abs=2)
    files = {"image": file(image, "a.png"), "scribbles": file(scribbles, "s.npy")}
    app = tasks.setup({"problem": "segment"}, files).problem
    assert np.array_equal(app.costs, tasks.segment(image, scribbles, rounds=2).costs)


def test_a_strokes_quick_cut_is_as_good_as_the_run():
    chosen = tasks.setup({"problem": "segment", "width": 64})
    run = mrfviz.solve(chosen.model, chosen.solver)
    assert chosen.model.energy(quick_labels(chosen)) == run.energy == run.lower_bound


def test_an_upload_waits_for_strokes_which_survive_a_change_of_size():
    files = {"image": file(PHOTOGRAPH, "a.png")}
    for strokes in ("", "2:30:500.300"):
        blank = tasks.setup({"problem": "segment", "strokes": strokes}, files)
        assert "at least two classes" in blank.problem.note and blank.plan()
    strokes = "1:30:150.100.150.500,2:30:500.100.500.500,3:30:850.100.850.500"
    small = tasks.setup({"problem": "segment", "strokes": strokes, "width": 30}, files)
    assert small.problem.shape == (20, 30)
    assert (classes(tasks.full_size(small).problem) == TRUTH).mean() > 0.99


def test_painted_holes_grow_with_the_picture():
    given = {"problem": "restore", "width": 30, "labels": 4, "holes": "0:2:315"}
    full = tasks.full_size(tasks.setup(given, {"image": file(PHOTOGRAPH, "a.png")}))
    wanted = (painted("0:2:315", (20, 30)) == 0).repeat(2, axis=0).repeat(2, axis=1)
    holes = ~full.problem.costs.any(axis=2)
    assert holes[wanted].mean() > 0.9 and holes.sum() < 2 * wanted.sum()


def test_the_command_writes_classes_and_names_each_fault(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Image.fromarray(PHOTOGRAPH).save("a.png")
    Image.fromarray(composite(0)[0][:40, :60] * 7).save("other.png")
    arrays = {"s": SCRIBBLES, "t": TRUTH, "one": SCRIBBLES == 1, "low": -SCRIBBLES}
    for name, array in (arrays | {"small": SCRIBBLES[1:]}).items():
        np.save(name, array)
    flags = "--scribbles s.npy --truth t.npy --out o.npy --json"
    assert main(["segment", "a.png", *flags.split()]) == 0
    wrong = json.loads(capsys.readouterr().out)["wrong_pixels"]
    assert wrong == (np.load("o.npy") != TRUTH).mean() < 0.01
    for flags, message in [
        ("", "--scribbles FILE"),
        ("--scribbles one.npy", "one.npy: Segmentation needs strokes of at least two classes"),
        ("--scribbles small.npy", "small.npy is 60×39 but the image is 60×40"),
        ("--scribbles low.npy", "hold -1"),
        ("--scribbles other.png", "too many colours"),
        ("--scribbles s.npy --neighbours 6", "one of 8, 4"),
    ]:
        assert main(["segment", "a.png", *flags.split()]) == 2
        assert message in capsys.readouterr().err
    with pytest.raises(mrfviz.ModelError, match="at least two classes"):
        tasks.segment(PHOTOGRAPH, SCRIBBLES == 1)


@pytest.mark.filterwarnings("ignore:The probability range")
def test_it_beats_the_random_walker_on_composites():
    errors = np.zeros(3)
    for seed in range(200, 206):
        image, scribbles, truth = (part[::2, ::2] for part in composite(seed))
        walked = random_walker(image / 255, scribbles, 1000, mode="bf", channel_axis=-1)
        errors += (
            *(
                (classes(tasks.segment(image, scribbles, rounds=n)) != truth).mean()
                for n in (None, 2)
            ),
            (walked != truth).mean(),
        )
    assert errors[:2].max() < errors[2] and errors[:2].max() / 6 < 0.05
