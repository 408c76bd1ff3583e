"""Segmentation's settings, files, command and scores."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mrfviz.formats.files import Source, opened
from mrfviz.formats.images import decode, read_image
from mrfviz.formats.rasters import tiff
from mrfviz.model.checks import Array, ModelError
from mrfviz.model.notices import collected, notice
from mrfviz.runtime.cache import cached
from mrfviz.tasks import volumes
from mrfviz.tasks.picture_files import PictureFiles, say_it_is_the_sample
from mrfviz.tasks.problem import Problem
from mrfviz.tasks.segmentation import regions
from mrfviz.tasks.segmentation.borders import refined
from mrfviz.tasks.segmentation.canvas import FIGURES
from mrfviz.tasks.segmentation.scribble_pictures import numbered, read_marks, scribbles_from
from mrfviz.tasks.segmentation.scribbles import fitted, with_strokes
from mrfviz.tasks.task import Command, Files, Parameter, Settings, Slot, Task, choice


def _problem(settings: Settings, files: Files) -> Problem:
    strokes, deep = settings["strokes"], _is_a_volume(files)
    volumes.check_spacing(settings, deep or not files)
    if deep:
        return _of_a_volume(settings, files)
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
    problem = regions.scribbled(
        image, marks, int(settings["neighbours"]), truth, settings["rounds"]
    )
    if problem.lacks and "scribbles" in files and not strokes:
        raise ModelError(f"{files['scribbles'].name}: {problem.lacks}")
    return replace(problem, defaults={**problem.defaults, "strokes": strokes}, scale=scale)


def _is_a_volume(files: Files) -> bool:
    """A TIFF stack with one picture of scribbles stands for its first page."""
    if "image" not in files or volumes.volume_in(files["image"]) is None:
        return False
    flat = "scribbles" in files and volumes.volume_in(files["scribbles"]) is None
    return not (flat and files["image"].data.startswith(tiff.TAGS))


def _of_a_volume(settings: Settings, files: Files) -> Problem:
    views = volumes.VolumeFiles(settings, files, "image")
    marks = np.zeros(views.first.values.shape[:3], int)
    if (stored := views.whole("scribbles")) is not None:
        whole, reading = numbered(stored)
        marks = fitted(whole, marks.shape)
        if reading:
            notice(reading)
    marks = with_strokes(marks, settings["strokes"])
    problem = regions.scribbled(views.first, marks, 6, views.other("truth"), settings["rounds"])
    return views.finished(problem)


@cached
def _scribbles(file: Source, image: Source, shape: tuple[int, ...]) -> tuple[Array, str]:
    with collected():  # the photograph's notices have been given
        photograph = read_image(image)
    marks, colours = scribbles_from(read_marks(file), photograph, file.name)
    return fitted(marks, shape), colours


def enlarge(problem: Problem, file: Source, tell: Callable[[float], None], classes: Array) -> Array:
    assert problem.values is not None and problem.image is not None
    with opened(file) as unpacked:
        photograph = decode(unpacked.data)
    labels = np.searchsorted(problem.values, classes)
    fixed = np.zeros(labels.shape, bool) if problem.scribbles is None else problem.scribbles > 0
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
    {"neighbours": "8", "rounds": regions.ROUNDS, "width": 256, "spacing": None, "strokes": ""},
    {
        "image": Slot(
            "Photograph or volume",
            volumes.or_volume(),
            holds=("scribbles", "truth", "strokes", "spacing"),
        ),
        "scribbles": Slot(
            "Scribbles: classes 1..K, or coloured strokes", volumes.or_volume(read_marks), False
        ),
        "truth": Slot("True classes", volumes.or_volume(read_marks), required=False),
    },
    parameters={
        "neighbours": choice(
            "Neighbours",
            "How many pixels each is joined to. With 4, cuts favour the axes. A voxel has 6.",
            ("8", "4"),
        ),
        "rounds": Parameter(
            "count",
            "Rounds",
            "How many times the classes' colours are learned again from the cut. Step it up from "
            "0 to see what each round changes.",
            low=0,
            high=6,
        ),
        "spacing": Parameter(
            "text", "Spacing", "A volume's distance between voxels along each axis, as 2.5,1,1."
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
        "divide a photograph or a volume among the classes scribbled on it",
        {"width": 0},
        ("neighbours", "rounds", "spacing", "strokes", "width"),
        _insist,
    ),
    figures=FIGURES,
    invitation="Cut out an object",
    enlarge=enlarge,
)
