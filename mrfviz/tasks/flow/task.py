"""Optical flow's settings, files, command and scores."""

import math
from dataclasses import replace

from mrfviz.formats.flo import read_flow
from mrfviz.formats.images import read_image
from mrfviz.model.notices import notice
from mrfviz.tasks.flow import motion
from mrfviz.tasks.picture_files import PictureFiles, say_it_is_the_sample
from mrfviz.tasks.problem import Problem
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
)


def _problem(settings: Settings, files: Files) -> Problem:
    if {"first", "second"} <= set(files):
        views = PictureFiles(files, "first", settings["width"])
        first, second, scale = views.first, views.image("second"), views.factor
        truth = views.motion(read_flow)
        if scale < 1:
            notice("Motions and errors are in these smaller pixels.")
    else:
        (first, second, truth), scale = motion.moving_disc(), 1
        say_it_is_the_sample(files, "first and second images")
    options = arguments(settings, "labels", "radius", "cost", "cost-cap", "contrast")
    return replace(motion.flow(first, second, truth=truth, **options), scale=scale)


def _stretched(settings: Settings, files: Files, problem: Problem) -> Settings:
    """A radius that was found is found again, and one that the user chose is stretched."""
    radius, found = settings["radius"], _problem({**settings, "radius": None}, files).defaults
    return {"radius": None if radius == found["radius"] else math.ceil(radius / problem.scale)}


def _range_found(problem: Problem, given: Settings) -> str:
    radius = problem.defaults["radius"]
    return "" if "radius" in given else f"Trying motions of up to {radius} pixels along each axis."


FLOW = Task(
    "Your optical flow",
    _problem,
    {"labels": None, "radius": None, "cost": "gradient", "cost-cap": 20, "contrast": 2}
    | {"width": 300},
    {
        "first": Slot("First frame", read_image, holds=("truth",)),
        "second": Slot("Second frame", read_image, holds=("truth",)),
        "truth": Slot("True flow (.flo)", read_flow, required=False),
    },
    motion.COSTS,
    parameters={
        "radius": Parameter(
            "count",
            "Radius",
            "The longest motion along an axis, in pixels.",
            high=12,
            forgets=BY_HAND,
        )
    },
    command=Command(
        "flow",
        "find the motion between two frames",
        {"width": 0},
        ("labels", "radius", "cost-cap", "contrast", "width", "tau", "sigma"),
        _range_found,
    ),
    figures={
        "end_point_error": Figure("Mean end-point error", "{:.3f} px"),
        "angular_error": Figure("Mean angular error", "{:.2f}°"),
    },
    invitation="Motion between frames",
    stretched=_stretched,
)
