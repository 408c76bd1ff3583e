"""Restoration's settings, files, command and scores."""

from dataclasses import replace

import numpy as np

from mrfviz.formats.images import read_image, read_mask
from mrfviz.tasks.picture_files import PictureFiles, say_it_is_the_sample
from mrfviz.tasks.problem import Problem
from mrfviz.tasks.restoration import denoising
from mrfviz.tasks.restoration.stray_pixels import strays
from mrfviz.tasks.strokes import moved, painted
from mrfviz.tasks.task import Command, Figure, Files, Parameter, Settings, Slot, Task, arguments


def _problem(settings: Settings, files: Files) -> Problem:
    if "image" in files:
        views = PictureFiles(files, "image", settings["width"])
        image, truth = views.first, views.image("truth") if "truth" in files else None
        mask, scale = views.other("mask", read_mask), views.factor
        observed = np.ones(image.shape[:2], bool) if mask is None else mask == 1
    else:
        (image, truth), scale = denoising.noisy_camera(), 1
        say_it_is_the_sample(files, "noisy image")
        observed = np.ones(image.shape, bool)
        observed[62:72, 6:40] = observed[8:44, 84:90] = False
    observed &= painted(settings["holes"], observed.shape) < 0
    options = arguments(settings, "labels", "cost", "cost-cap")
    return replace(denoising.restore(image, mask=observed, truth=truth, **options), scale=scale)


def _stretched(settings: Settings, files: Files, problem: Problem) -> Settings:
    full = PictureFiles(files, "image", settings["width"]).shape
    return {"holes": moved(settings["holes"], problem.shape, full)}


NOISY_IMAGE = Task("Noisy image", lambda *_: denoising.noisy_image())
RAMP = Task("Ramps, for d₄", lambda *_: denoising.ramp())
STRAYS = Task(
    "Bright strays, for m",
    lambda settings, files: strays(settings["seed"]),
    {"seed": 0},
    by_cliques={"none": {"weight": 5}},
)
RESTORE = Task(
    "Your image to restore",
    _problem,
    {"labels": 64, "cost": "squared", "cost-cap": 100, "width": 240, "holes": ""},
    {
        "image": Slot("Noisy image", read_image, holds=("mask", "truth")),
        "mask": Slot("Mask, black where missing", read_image, required=False),
        "truth": Slot("Clean image", read_image, required=False),
    },
    denoising.COSTS,
    parameters={"holes": Parameter("text", "Holes", "Painted holes.", "", control="drawn")},
    command=Command("restore", "denoise an image and fill its holes", {"labels": 256, "width": 0}),
    figures={"psnr": Figure("PSNR against the clean image", "{:.2f} dB", -1)},
    invitation="Remove noise",
    stretched=_stretched,
)
