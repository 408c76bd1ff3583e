"""Each task's problem from its settings and files; where files are missing, from its sample."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mrfviz.formats.files import Source
from mrfviz.formats.flo import read_flow
from mrfviz.formats.images import read_disparity, read_mask
from mrfviz.formats.tables import read_table
from mrfviz.model.checks import Array, ModelError
from mrfviz.model.notices import notice
from mrfviz.tasks import optical_flow, restoration, segmentation, stereo_matching, synthetic
from mrfviz.tasks.picture_files import PictureFiles
from mrfviz.tasks.pictures import shown
from mrfviz.tasks.problem import Problem
from mrfviz.tasks.scribble_pictures import read_marks
from mrfviz.tasks.scribbles import with_strokes
from mrfviz.tasks.stereo_costs import matching_costs
from mrfviz.tasks.strokes import painted

Settings = Mapping[str, Any]
Files = Mapping[str, Source]
_BEYOND = (
    "Most of the truth is beyond the labels: set its scale (“Truth ÷”, or --truth-scale), "
    "or add labels."
)


def _options(settings: Settings, *keys: str) -> dict[str, Any]:
    return {key.replace("-", "_"): settings[key] for key in ("labels", "cost", "cost-cap", *keys)}


def _say_it_is_the_sample(files: Files, needed: str) -> None:
    if files:
        notice(f"This is the sample, until you add the {needed}.")


def stereo_problem(settings: Settings, files: Files) -> Problem:
    if {"left", "right"} <= set(files):
        views = PictureFiles(files, "left", settings["width"])
        left, right, scale = views.first, views.image("right"), views.factor
        truth = views.motion(lambda file: read_disparity(file, settings["truth-scale"]))
    else:
        (left, right, truth), scale = stereo_matching.motorcycle_pair(), 1
        _say_it_is_the_sample(files, "left and right images")
    row = settings["scanline"] if settings["scanline"] >= 0 else None
    options = _options(settings, "contrast", "occlusion", "min-disparity", "fill")
    problem = stereo_matching.stereo(left, right, scanline=row, truth=truth, **options)
    assert problem.values is not None
    beyond = 0 if truth is None else (truth >= np.nanmax(problem.values) + 1).sum()
    if truth is not None and beyond > np.isfinite(truth).sum() / 2:
        notice(_BEYOND)
        problem = replace(problem, doubts=(*problem.doubts, _BEYOND))
    if settings["occlusion"]:
        notice("Occlusion adds an edge per pixel and disparity, so each move takes far longer.")
    return replace(problem, scale=scale)


def motorcycle() -> Problem:
    """The stereo sample in its plainest form: one weight for all edges, and simple costs."""
    left, right, truth = stereo_matching.motorcycle_pair()
    return Problem(
        stereo_matching.DESCRIPTION,
        (matching_costs(left, right, 21, "l1", 20) / 3).round(),
        {"M": 5, "weight": 3, "clique-weight": 10},
        label_meaning="disparity",
        values=np.arange(21.0),
        image=shown(left),
        score=lambda labels: stereo_matching.bad_pixels(labels.reshape(truth.shape), truth),
        truth=truth,
    )


def restore_problem(settings: Settings, files: Files) -> Problem:
    if "image" in files:
        views = PictureFiles(files, "image", settings["width"])
        image, truth = views.first, views.image("truth") if "truth" in files else None
        mask, scale = views.other("mask", read_mask), views.factor
        observed = np.ones(image.shape[:2], bool) if mask is None else mask == 1
    else:
        (image, truth), scale = restoration.noisy_camera(), 1
        _say_it_is_the_sample(files, "noisy image")
        observed = np.ones(image.shape, bool)
        observed[62:72, 6:40] = observed[8:44, 84:90] = False
    observed &= painted(settings["holes"], observed.shape) < 0
    problem = restoration.restore(image, mask=observed, truth=truth, **_options(settings))
    return replace(problem, scale=scale)


def flow_problem(settings: Settings, files: Files) -> Problem:
    if {"first", "second"} <= set(files):
        views = PictureFiles(files, "first", settings["width"])
        first, second, scale = views.first, views.image("second"), views.factor
        truth = views.motion(read_flow)
        if scale < 1:
            notice("Motions and errors are in these smaller pixels.")
    else:
        (first, second, truth), scale = optical_flow.moving_disc(), 1
        _say_it_is_the_sample(files, "first and second images")
    options = _options(settings, "radius", "contrast")
    problem = optical_flow.flow(first, second, truth=truth, **options)
    return replace(problem, truth=truth, scale=scale)


def segment_problem(settings: Settings, files: Files) -> Problem:
    strokes = settings["strokes"]
    if "image" in files:
        views = PictureFiles(files, "image", settings["width"])
        image, marks, scale = views.first, views.scribbles(), views.factor
        truth = views.other("truth", read_marks, sample=True)
    else:
        image, truth, scale = segmentation.coffee(settings["width"]), None, 1
        _say_it_is_the_sample(files, "photograph")
        marks, strokes = np.zeros(image.shape[:2], int), strokes or segmentation.SAMPLE_STROKES
    marks = with_strokes(marks, strokes)
    problem = segmentation.scribbled(image, marks, int(settings["neighbours"]), truth)
    if problem.lacks and "scribbles" in files and not strokes:
        raise ModelError(f"{files['scribbles'].name}: {problem.lacks}")
    return replace(problem, defaults={**problem.defaults, "strokes": strokes}, scale=scale)


FIELDS: dict[str, Callable[[int], Problem]] = {
    "range-moves-linear": synthetic.range_moves_field,
    "range-moves-quadratic": lambda seed: synthetic.range_moves_field(seed, power=2),
    "primal-dual-grid": synthetic.primal_dual_field,
    "primal-dual-tree": lambda seed: synthetic.primal_dual_field(seed, tree=True),
    "max-of-convex": synthetic.max_of_convex_field,
}


def synthetic_problem(settings: Settings, files: Files) -> Problem:
    return FIELDS[settings["field"]](settings["seed"])


def typed(text: str, what: str) -> Array:
    try:
        return read_table(text)
    except ModelError as error:
        raise ModelError(f"{what}: {error}") from error
