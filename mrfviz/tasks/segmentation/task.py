"""Segmentation's settings, files, command and scores."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mrfviz.formats.files import Source, opened
from mrfviz.formats.images import decode, read_image
from mrfviz.model.checks import Array, ModelError
from mrfviz.model.notices import collected, notice
from mrfviz.runtime.cache import cached
from mrfviz.tasks.picture_files import PictureFiles, say_it_is_the_sample
from mrfviz.tasks.problem import Problem
from mrfviz.tasks.segmentation import regions
from mrfviz.tasks.segmentation.borders import refined
from mrfviz.tasks.segmentation.scribble_pictures import read_marks, scribbles_from
from mrfviz.tasks.segmentation.scribbles import fitted, with_strokes
from mrfviz.tasks.task import Command, Figure, Files, Parameter, Settings, Slot, Task, choice


def _problem(settings: Settings, files: Files) -> Problem:
    strokes = settings["strokes"]
    if "image" in files:
        views = PictureFiles(files, "image", settings["width"], bands=True)
        image, scale = views.first, views.factor
        truth = views.other("truth", read_marks, sample=True)
    else:
        image, truth, scale = regions.coffee(settings["width"]), None, 1
        say_it_is_the_sample(files, "photograph")
        strokes = strokes or regions.SAMPLE_STROKES
    marks = np.zeros(image.shape[:2], int)
    if {"image", "scribbles"} <= set(files):
        marks, colours = _scribbles(files["scribbles"], files["image"], marks.shape)
        if colours:
            notice(colours)
    marks = with_strokes(marks, strokes)
    problem = regions.scribbled(image, marks, int(settings["neighbours"]), truth)
    if problem.lacks and "scribbles" in files and not strokes:
        raise ModelError(f"{files['scribbles'].name}: {problem.lacks}")
    return replace(problem, defaults={**problem.defaults, "strokes": strokes}, scale=scale)


@cached
def _scribbles(file: Source, image: Source, shape: tuple[int, ...]) -> tuple[Array, str]:
    with collected():  # the photograph's notices have been given
        photograph = read_image(image)
    marks, colours = scribbles_from(read_marks(file), photograph, file.name)
    return fitted(marks, shape), colours


def _enlarge(
    problem: Problem, file: Source, tell: Callable[[float], None], classes: Array
) -> Array:
    assert problem.values is not None and problem.image is not None
    assert problem.scribbles is not None
    with opened(file) as unpacked:
        photograph = decode(unpacked.data)
    labels, fixed = np.searchsorted(problem.values, classes), problem.scribbles > 0
    return problem.values[refined(labels, problem.image, fixed, photograph, tell)]


def _insist(problem: Problem, given: Settings) -> str:
    """The app waits to be painted on, which a command cannot."""
    if problem.lacks:
        raise ModelError(f"{problem.lacks} Give them with --scribbles FILE.")
    if problem.doubts:
        raise ModelError(problem.doubts[0])
    return ""


SEGMENT = Task(
    "Scribble on a photograph",
    _problem,
    {"neighbours": "8", "width": 256, "strokes": ""},
    {
        "image": Slot("Photograph", read_image, holds=("scribbles", "truth", "strokes")),
        "scribbles": Slot("Scribbles: classes 1..K, or coloured strokes", read_marks, False),
        "truth": Slot("True classes", read_marks, required=False),
    },
    parameters={
        "neighbours": choice(
            "Neighbours",
            "How many pixels each is joined to. With 4, cuts favour the axes.",
            ("8", "4"),
        ),
        "strokes": Parameter(
            "text",
            "Strokes",
            "Scribbles as class:radius:x.y.x.y, in thousandths of the longer side.",
            "",
            control="drawn",
        ),
    },
    command=Command(
        "segment",
        "divide a photograph among the classes scribbled on it",
        {"width": 0},
        ("neighbours", "strokes", "width"),
        _insist,
    ),
    figures={"wrong_pixels": Figure("Pixels in the wrong class", "{:.2%}")},
    invitation="Cut out an object",
    enlarge=_enlarge,
)
