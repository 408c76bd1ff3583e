"""Optical flow's settings, files, command and scores."""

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
    return replace(motion.flow(first, second, truth=truth, **options), truth=truth, scale=scale)


FLOW = Task(
    "Your optical flow",
    _problem,
    {"labels": 48, "radius": 5, "cost": "matching", "cost-cap": 20, "contrast": 2, "width": 300},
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
            in_pixels=True,
        )
    },
    command=Command("flow", "find the motion between two frames", {"width": 0}),
    figures={
        "end_point_error": Figure("Mean end-point error", "{:.3f} px"),
        "angular_error": Figure("Mean angular error", "{:.2f}°"),
    },
    invitation="Motion between frames",
)
