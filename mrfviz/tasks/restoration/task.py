"""Restoration's settings, files, command and scores."""

from dataclasses import replace

import numpy as np

from mrfviz.formats.images import read_mask
from mrfviz.model.checks import Array
from mrfviz.model.notices import notice
from mrfviz.tasks import volumes
from mrfviz.tasks.picture_files import PictureFiles, say_it_is_the_sample
from mrfviz.tasks.problem import Problem
from mrfviz.tasks.restoration import denoising
from mrfviz.tasks.restoration.house import house
from mrfviz.tasks.restoration.stray_pixels import strays
from mrfviz.tasks.strokes import moved, painted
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

# Channels that differ by no more than this are a grey picture, as a JPEG leaves it.
_TINT = 8
_READ = volumes.or_volume()


def _problem(settings: Settings, files: Files) -> Problem:
    deep = "image" in files and volumes.volume_in(files["image"]) is not None
    volumes.check_spacing(settings, deep or not files)
    if deep:
        return _of_a_volume(settings, files)
    if "image" in files:
        views = PictureFiles(files, "image", settings["width"])
        image, truth = views.first, views.image("truth") if "truth" in files else None
        mask, scale = views.other("mask", read_mask), views.factor
        observed = np.ones(image.shape[:2], bool) if mask is None else _observed(mask, settings)
    else:
        (image, truth), scale = denoising.noisy_camera(), 1
        say_it_is_the_sample(files, "noisy image")
        observed = np.ones(image.shape, bool)
        observed[62:72, 6:40] = observed[8:44, 84:90] = False
    colourful = image.ndim == 3 and bool((np.ptp(image, axis=2) > _TINT).any())
    planes = 3 if image.ndim == 3 and settings["colour"] else 1
    holes = painted(settings["holes"], (len(image), planes * image.shape[1])) >= 0
    observed &= ~np.any(np.hsplit(holes, planes), axis=0)
    if colourful and planes == 1:
        notice("The picture is restored in grey. To keep its colours, add --colour.")
    options = arguments(settings, "labels", "cost", "cost-cap")
    problem = denoising.restore(image, mask=observed, truth=truth, colour=planes > 1, **options)
    offered = {"colour": colourful, "invert-mask": {"image", "mask"} <= set(files)}
    defaults = {**problem.defaults, **{key: False for key in offered if offered[key]}}
    return replace(problem, scale=scale, defaults=defaults)


def _of_a_volume(settings: Settings, files: Files) -> Problem:
    views = volumes.VolumeFiles(settings, files, "image")
    observed = painted(settings["holes"], views.first.values.shape[:3]) < 0
    if (mask := views.other("mask")) is not None:
        observed &= _observed(mask > 0, settings)
    options = arguments(settings, "labels", "cost", "cost-cap")
    problem = denoising.restore(views.first, mask=observed, truth=views.other("truth"), **options)
    offered = {} if mask is None else {"invert-mask": False}
    return views.finished(replace(problem, defaults={**problem.defaults, **offered}))


def _observed(mask: Array, settings: Settings) -> Array:
    if settings["invert-mask"]:
        return mask == 0
    if (share := (mask < 1).mean()) > 0.5:
        notice(
            f"The mask is black, and so missing, at {share:.0%} of the picture. If white marks "
            "what is missing, as in OpenCV, add --invert-mask."
        )
    return mask == 1


def _stretched(settings: Settings, files: Files, problem: Problem) -> Settings:
    views = PictureFiles(files, "image", settings["width"])
    full = views.shape[0], views.shape[1] * problem.shape[1] // views.first.shape[1]
    return {"holes": moved(settings["holes"], problem.shape, full)}


HOUSE = Task("Noisy house", lambda *_: house())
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
    {"labels": 64, "cost": "squared", "cost-cap": 100, "width": 240, "holes": ""}
    | {"colour": None, "invert-mask": None, "spacing": None},
    {
        "image": Slot("Noisy image or volume", _READ, holds=("mask", "truth", "colour", "spacing")),
        "mask": Slot("Mask, black where missing", _READ, False, ("invert-mask",)),
        "truth": Slot("Clean image", _READ, required=False),
    },
    denoising.COSTS,
    parameters={
        "holes": Parameter("text", "Holes", "Painted holes.", "", control="drawn"),
        "colour": Parameter(
            "flag",
            "In colour",
            "Restores red, green and blue, not only grey.",
            forgets=(*BY_HAND, "holes"),
        ),
        "invert-mask": Parameter(
            "flag", "White marks the holes", "The mask is white where pixels are missing."
        ),
    },
    command=Command(
        "restore", "denoise an image or a volume, and fill its holes", {"labels": 256, "width": 0}
    ),
    figures={"psnr": Figure("PSNR against the clean image", "{:.2f} dB", -1)},
    invitation="Remove noise",
    stretched=_stretched,
)
