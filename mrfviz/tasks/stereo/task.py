"""Stereo's settings, files, command and scores."""

import math
from dataclasses import replace

import numpy as np

from mrfviz.formats.images import read_disparity, read_image
from mrfviz.model.notices import notice
from mrfviz.tasks.picture_files import PictureFiles, say_it_is_the_sample
from mrfviz.tasks.pictures import shown
from mrfviz.tasks.problem import Problem
from mrfviz.tasks.stereo import matching
from mrfviz.tasks.stereo.costs import COSTS, matching_costs
from mrfviz.tasks.task import (
    BY_HAND,
    Command,
    Figure,
    Files,
    Parameter,
    Settings,
    Slot,
    Task,
    arguments,
    choice,
)

_BEYOND = "Most of the truth is beyond the labels: set its scale with --truth-scale, or add labels."


def _problem(settings: Settings, files: Files) -> Problem:
    if {"left", "right"} <= set(files):
        views = PictureFiles(files, "left", settings["width"])
        left, right, scale = views.first, views.image("right"), views.factor
        truth = views.motion(lambda file: read_disparity(file, settings["truth-scale"]))
    else:
        (left, right, truth), scale = matching.motorcycle_pair(), 1
        say_it_is_the_sample(files, "left and right images")
    row = settings["scanline"] if settings["scanline"] >= 0 else None
    keys = "labels", "cost", "cost-cap", "contrast", "occlusion", "min-disparity", "fill"
    options = arguments(settings, *keys)
    options["subpixel"] = bool(settings["subpixel"])
    problem = matching.stereo(left, right, scanline=row, truth=truth, **options)
    assert problem.values is not None
    beyond = 0 if truth is None else (truth >= np.nanmax(problem.values) + 1).sum()
    if truth is not None and beyond > np.isfinite(truth).sum() / 2:
        notice(_BEYOND)
        problem = replace(problem, doubts=(*problem.doubts, _BEYOND))
    if settings["occlusion"]:
        notice("Occlusion adds an edge per pixel and disparity, so each move takes far longer.")
    return replace(problem, scale=scale)


def _motorcycle(settings: Settings, files: Files) -> Problem:
    """The sample in its plainest form: one weight for all edges, and simple costs."""
    left, right, truth = matching.motorcycle_pair()
    return Problem(
        matching.DESCRIPTION,
        (matching_costs(left, right, 21, "l1", 20) / 3).round(),
        {"M": 5, "weight": 3, "clique-weight": 10},
        label_meaning="disparity",
        values=np.arange(21.0),
        image=shown(left),
        score=lambda labels: matching.bad_pixels(labels.reshape(truth.shape), truth),
        truth=truth,
    )


def _stretched(settings: Settings, files: Files, problem: Problem) -> Settings:
    """A range that was found is found again, and one that the user chose is stretched."""
    unset = {"labels": None, "min-disparity": None}
    found = _problem({**settings, **unset, "scanline": -1}, files).defaults
    zoom, row = 1 / problem.scale, settings["scanline"]
    changes = {**unset, "scanline": int(row * zoom) if row >= 0 else row}
    lowest, labels = settings["min-disparity"] or 0, settings["labels"]
    if labels is None or (lowest, labels) == (found["min-disparity"], found["labels"]):
        return changes
    first, last = math.floor(lowest * zoom), math.ceil((lowest + labels - 1) * zoom)
    return changes | {"min-disparity": first, "labels": last + 1 - first}


def _range_found(problem: Problem, given: Settings) -> str:
    assert problem.values is not None
    low, high = np.nanmin(problem.values), np.nanmax(problem.values)
    return "" if "labels" in given else f"Trying disparities {low:.0f} to {high:.0f}."


MOTORCYCLE = Task("Motorcycle (stereo)", _motorcycle)
STEREO = Task(
    "Your stereo pair",
    _problem,
    {"labels": None, "min-disparity": None, "cost": "census", "cost-cap": 20, "contrast": 3}
    | {"fill": None, "occlusion": 0, "scanline": -1, "width": 400, "truth-scale": 1}
    | {"subpixel": None},
    {
        "left": Slot("Left image", read_image, holds=("truth",)),
        "right": Slot("Right image", read_image, holds=("truth",)),
        "truth": Slot("True disparity", read_disparity, required=False, holds=("truth-scale",)),
    },
    COSTS,
    parameters={
        "min-disparity": Parameter(
            "count",
            "Min disparity",
            "The disparity of label 0.",
            low=-4096,
            high=256,
            control="typed",
            forgets=BY_HAND,
        ),
        "fill": choice(
            "Fill",
            "After solving, pixels that the right view does not confirm take the background's "
            "disparity. The labeling and its energy stay as they are.",
            matching.FILLS,
        ),
        "subpixel": Parameter(
            "flag",
            "Subpixel",
            "After solving, refine the result to fractions of a pixel. The labeling and its energy "
            "stay as they are.",
        ),
        "occlusion": Parameter(
            "number",
            "Occlusion",
            "The cost of an extra label for hidden pixels; 0 leaves it out.",
            low=0,
            high=40,
            forgets=BY_HAND,
        ),
        "scanline": Parameter(
            "count",
            "Scanline",
            "Solve this row alone; -1 solves them all.",
            low=-1,
            high=400,
            control="typed",
            forgets=BY_HAND,
        ),
        "truth-scale": Parameter(
            "number", "Truth ÷", "What the truth's values are divided by.", control="typed"
        ),
    },
    command=Command(
        "stereo",
        "find the disparities of a rectified pair",
        {"width": 0},
        (
            "labels",
            "min-disparity",
            "cost-cap",
            "contrast",
            "fill",
            "subpixel",
            "width",
            "truth-scale",
        ),
        _range_found,
    ),
    figures={
        "bad_pixels": Figure("Pixels off the truth by over 1", "{:.2%}"),
        "bad_visible_pixels": Figure("Visible pixels off the truth by over 1", "{:.2%}"),
        "mean_error": Figure("Mean error", "{:.3f} px"),
    },
    invitation="Depth from two views",
    stretched=_stretched,
)
