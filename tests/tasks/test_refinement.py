"""A network's output: how it is read, and what refining does to it."""

import json

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage, special

import mrfviz
from mrfviz import tasks
from mrfviz.cli import main
from mrfviz.tasks.exports import result_bytes

RNG = np.random.default_rng(0)
Y, X = np.indices((48, 64))
TRUTH = np.select([np.hypot(Y - 22, X - 20) < 13, X + Y // 3 > 52], [1, 2])
COLOURS = np.array([(150, 110, 90), (90, 160, 100), (90, 110, 190)])
PHOTOGRAPH = (COLOURS[TRUTH] + RNG.normal(0, 5, (48, 64, 3))).astype(np.uint8)
# Blurred, a little out of place, and a quarter of the size.
SHARES = ndimage.gaussian_filter(np.eye(3)[np.roll(TRUTH, 2, axis=0)], (3, 3, 0))[2::4, 2::4]
LOGITS = 4 * SHARES - 1 + RNG.normal(0, 0.3, SHARES.shape)
CHANCES = special.softmax(LOGITS, axis=2)


def first(scores):
    return np.moveaxis(scores, 2, 0)


def solved(problem):
    model = problem.model(mrfviz.potts(), problem.defaults["weight"])
    return mrfviz.solve(model, bound=False).labels


@pytest.mark.parametrize(
    ("scores", "reading"),
    [
        (CHANCES, "probabilities of 3 classes, on the last"),
        (first(CHANCES)[None].astype(np.float16), "probabilities of 3 classes, on the first"),
        ((255 * CHANCES).round().astype(np.uint8), "probabilities × 255"),
        (100 * first(CHANCES), "probabilities × 100"),
        (np.log(first(CHANCES)), "log-probabilities of 3 classes, on the first"),
        (LOGITS[None], "logits of 3 classes, on the last"),
        (first(LOGITS), "logits of 3 classes, on the first"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_every_form_of_one_output_gives_the_same_costs(scores, reading):
    problem = tasks.refine(scores, PHOTOGRAPH)
    assert reading in problem.note and "from 16×12 to 64×48" in problem.note and not problem.doubts
    wanted = ndimage.zoom(-10 * np.log(CHANCES), (4, 4, 1), order=1, mode="nearest", grid_mode=True)
    assert np.abs(problem.costs - wanted + wanted.min(axis=2, keepdims=True)).mean() < 0.5


def test_borders_follow_the_picture_and_not_only_get_smoother():
    problem = tasks.refine(LOGITS, first(PHOTOGRAPH) / 255, truth=TRUTH)
    blind = tasks.refine(LOGITS, np.zeros((48, 64)))
    refined, smoothed, likeliest = (
        problem.score(labels).figures["wrong_pixels"]
        for labels in (solved(problem), solved(blind), problem.costs.argmin(axis=2))
    )
    assert refined == (solved(problem) != TRUTH).mean() < min(smoothed, likeliest) / 4


@pytest.mark.parametrize("form", [lambda p: p, special.logit, lambda p: (255 * p).round()[None]])
def test_one_map_is_a_class_against_the_rest(form):
    problem = tasks.refine(form(CHANCES[..., 1]), PHOTOGRAPH)
    assert "class 1 against class 0" in problem.note
    assert (solved(problem) == (TRUTH == 1)).mean() > 0.99


def test_many_classes_keep_their_numbers(tmp_path):
    logits = RNG.normal(-3, 0.3, (150, 12, 16))
    logits[[0, 70, 149]] = first(LOGITS)
    problem = tasks.refine(logits, PHOTOGRAPH, classes="first")
    (tmp_path / "a.png").write_bytes(result_bytes(problem, solved(problem), ".png"))
    saved = Image.open(tmp_path / "a.png")
    assert (np.asarray(saved) == np.array([0, 70, 149])[TRUTH]).mean() > 0.98
    assert problem.labels < 9 and len(saved.convert("RGB").getcolors()) == 3


@pytest.mark.parametrize(
    ("scores", "doubt"),
    [
        (RNG.normal(size=(5, 12, 16)), "--classes-last"),
        (special.expit(LOGITS), "--logits"),
        (-np.log(CHANCES), "If they are costs"),
        (CHANCES.swapaxes(0, 1), "other proportions"),
        (TRUTH == 1, "a mask of two values"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_doubtful_reading_is_not_silent(scores, doubt):
    with pytest.warns(mrfviz.InputWarning, match=doubt):
        tasks.refine(scores, PHOTOGRAPH)


def test_the_command_writes_classes_and_names_each_fault(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Image.fromarray(PHOTOGRAPH).save("a.png")
    Image.fromarray(np.where(Y, TRUTH, 255).astype(np.uint8)).convert("P").save("t.png")
    bad = {"nan": CHANCES * np.nan, "batch": [CHANCES] * 2, "map": TRUTH, "far": TRUTH + 1}
    for name, array in (bad | {"p": first(CHANCES)}).items():
        np.save(name, array)
    flags = "p.npy --image a.png --truth t.png --out o.png --json"
    assert main(["refine", *flags.split()]) == 0
    said, found = capsys.readouterr(), np.asarray(Image.open("o.png"))
    assert json.loads(said.out)["wrong_pixels"] == (found != TRUTH)[1:].mean() < 0.02
    assert "read as probabilities" in said.err
    assert main(["refine", "p.npy", "--out", "o.npy", "--weight", "0"]) == 0
    assert (np.load("o.npy") == CHANCES.argmax(axis=2)).mean() > 0.98
    assert main(["solve", "p.npy"]) == 0 and "mrfviz refine" in capsys.readouterr().err
    for flags, message in [
        ("nan.npy", "nan.npy: The scores hold NaN"),
        ("batch.npy", "those of one picture"),
        ("map.npy", "before its argmax"),
        ("p.npy --truth far.npy", "holds 3, but the classes are 0 to 2"),
        ("p.npy --spacing 1,1,2", "is for a volume"),
        ("p.npy --classes-first --classes-last", "not both"),
    ]:
        assert main(["refine", *flags.split(), "--image", "a.png"]) == 2
        assert message in capsys.readouterr().err

    files = {"scores": "p.npy", "image": "a.png"}
    small = tasks.setup({"problem": "refine", "width": 32}, files)
    assert small.problem.shape == (24, 32) and "logits" not in small.settings
    assert (tasks.enlarged(small).result(solved(small.problem)) == TRUTH).mean() > 0.97
