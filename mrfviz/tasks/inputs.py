"""Each task's problem from its settings and files; where files are missing, from its sample."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mrfviz.formats.files import Source
from mrfviz.formats.flo import read_flow
from mrfviz.formats.images import read_disparity, read_image, read_mask
from mrfviz.formats.models import MODEL_SUFFIXES, read_costs, read_model
from mrfviz.formats.tables import read_table
from mrfviz.model.checks import Array, ModelError
from mrfviz.runtime.cache import cached
from mrfviz.tasks import (
    optical_flow,
    restoration,
    scribbles,
    segmentation,
    stereo_matching,
    synthetic,
)
from mrfviz.tasks.own import whole_problem, with_typed_edges
from mrfviz.tasks.pictures import check_same_size, shrunk, size_text
from mrfviz.tasks.problem import Problem
from mrfviz.tasks.scribble_pictures import read_marks, scribbles_from
from mrfviz.tasks.strokes import painted

Settings = Mapping[str, Any]
Files = Mapping[str, Source]


@cached
def _shrunk_image(file: Source, width: int) -> tuple[Array, Array]:
    """The picture at this width, and a blank of its full size. Each stroke asks for it again."""
    full = read_image(file)
    return shrunk(full, width), np.broadcast_to(False, full.shape[:2])


@cached
def _shrunk_scribbles(file: Source, image: Source, width: int) -> tuple[Array, str]:
    marks, colours = scribbles_from(read_marks(file), read_image(image), file.name)
    return scribbles.fitted(marks, _shrunk_image(image, width)[0].shape[:2]), colours


class _Pictures:
    """Reads the files of one task, which must agree in size, and shrinks them alike."""

    def __init__(self, files: Files, first: str, width: int) -> None:
        self.files, self.name, self.width = files, files[first].name, width
        self.first, self.full = _shrunk_image(files[first], width)
        self.factor = self.first.shape[1] / self.full.shape[1]

    def other(
        self, slot: str, read: Callable[[Source], Array], sample: bool = False
    ) -> Array | None:
        if slot not in self.files:
            return None
        image = read(self.files[slot])
        check_same_size(image, self.full, self.files[slot].name, self.name)
        return shrunk(image, self.width, sample=sample)

    def motion(self, read: Callable[[Source], Array]) -> Array | None:
        """True disparities or flow, which shrink with the picture."""
        truth = self.other("truth", read, sample=True)
        return None if truth is None else truth * self.factor

    @property
    def note(self) -> str:
        sizes = size_text(self.full), size_text(self.first)
        return "" if sizes[0] == sizes[1] else f"Scaled down from {sizes[0]} to {sizes[1]} pixels."


def _options(settings: Settings, *keys: str) -> dict[str, Any]:
    return {key.replace("-", "_"): settings[key] for key in ("labels", "cost", "cost-cap", *keys)}


def _sample_note(files: Files, *needed: str) -> str:
    return f"This is the sample, until you add the {' and '.join(needed)} images." if files else ""


def stereo_problem(settings: Settings, files: Files) -> Problem:
    scale = 1.0
    if {"left", "right"} <= set(files):
        views = _Pictures(files, "left", settings["width"])
        truth = views.motion(lambda file: read_disparity(file, settings["truth-scale"]))
        left, right, note = views.first, views.other("right", read_image), views.note
        scale = views.factor
    else:
        left, right, truth = stereo_matching.motorcycle_pair()
        note = _sample_note(files, "left", "right")
    row = settings["scanline"] if settings["scanline"] >= 0 else None
    options = _options(settings, "contrast", "occlusion")
    options.update(scanline=row, truth=truth)
    assert right is not None
    if truth is not None and (truth >= settings["labels"]).sum() > np.isfinite(truth).sum() / 2:
        note += " Most of the truth is beyond the labels: set its scale, or add labels."
    if settings["occlusion"]:
        note += " Occlusion adds an edge per pixel and disparity, so each move takes far longer."
    return replace(stereo_matching.stereo(left, right, **options), note=note.strip(), scale=scale)


def motorcycle() -> Problem:
    """The stereo sample in its plainest form: one weight for all edges, and simple costs."""
    left, right, truth = stereo_matching.motorcycle_pair()
    problem = stereo_matching.stereo(left, right, 21, cost="l1", contrast=1, truth=truth)
    defaults = {"M": 5, "weight": 3, "clique-weight": 10}
    return replace(problem, costs=(problem.costs / 3).round(), defaults=defaults)


def restore_problem(settings: Settings, files: Files) -> Problem:
    scale = 1.0
    if "image" in files:
        views = _Pictures(files, "image", settings["width"])
        image, truth, note = views.first, views.other("truth", read_image), views.note
        mask, scale = views.other("mask", read_mask), views.factor
        observed = np.ones(image.shape[:2], bool) if mask is None else mask == 1
    else:
        (image, truth), note = restoration.noisy_camera(), _sample_note(files, "noisy")
        observed = np.ones(image.shape, bool)
        observed[62:72, 6:40] = observed[8:44, 84:90] = False
    observed &= painted(settings["holes"], observed.shape) < 0
    problem = restoration.restore(image, mask=observed, truth=truth, **_options(settings))
    return replace(problem, note=note, scale=scale)


def flow_problem(settings: Settings, files: Files) -> Problem:
    scale = 1.0
    if {"first", "second"} <= set(files):
        views = _Pictures(files, "first", settings["width"])
        first, second, note = views.first, views.other("second", read_image), views.note
        truth, scale = views.motion(read_flow), views.factor
        note += " Motions and errors are in these smaller pixels." * bool(note)
    else:
        first, second, truth = optical_flow.moving_disc()
        note = _sample_note(files, "first", "second")
    assert second is not None
    options = _options(settings, "radius", "contrast")
    problem = optical_flow.flow(first, second, truth=truth, **options)
    return replace(problem, note=note, truth=truth, scale=scale)


def segment_problem(settings: Settings, files: Files) -> Problem:
    strokes, truth, scale = settings["strokes"], None, 1.0
    if "image" in files:
        views = _Pictures(files, "image", settings["width"])
        image, notes, scale = views.first, [views.note], views.factor
        truth, marks = views.other("truth", read_marks, sample=True), np.zeros(image.shape[:2], int)
        if file := files.get("scribbles"):
            marks, colours = _shrunk_scribbles(file, files["image"], settings["width"])
            notes.append(colours)
    else:
        image = shrunk(segmentation.coffee().astype(float), settings["width"])
        marks = np.zeros(image.shape[:2], int)
        notes = ["This is the sample, until you add a photograph." * bool(files)]
        strokes = strokes or segmentation.SAMPLE_STROKES
    marks = scribbles.with_strokes(marks, strokes)
    problem = segmentation.scribbled(image, marks, int(settings["neighbours"]), truth)
    if problem.lacks and "scribbles" in files and not strokes:
        raise ModelError(f"{files['scribbles'].name}: {problem.lacks}")
    note, defaults = _joined(problem.note, *notes), {**problem.defaults, "strokes": strokes}
    return replace(problem, note=note, defaults=defaults, scale=scale)


def _joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


FIELDS: dict[str, Callable[[int], Problem]] = {
    "range-moves-linear": synthetic.range_moves_field,
    "range-moves-quadratic": lambda seed: synthetic.range_moves_field(seed, power=2),
    "primal-dual-grid": synthetic.primal_dual_field,
    "primal-dual-tree": lambda seed: synthetic.primal_dual_field(seed, tree=True),
    "max-of-convex": synthetic.max_of_convex_field,
}


def synthetic_problem(settings: Settings, files: Files) -> Problem:
    return FIELDS[settings["field"]](settings["seed"])


def typed_problem(settings: Settings, files: Files) -> Problem:
    if "file" in files and files["file"].suffix in MODEL_SUFFIXES:
        return whole_problem(read_model(files["file"]))
    costs = read_costs(files["file"]) if "file" in files else typed(settings["costs"], "The costs")
    return with_typed_edges(costs, settings["edges"])


def typed(text: str, what: str) -> Array:
    try:
        return read_table(text)
    except ModelError as error:
        raise ModelError(f"{what}: {error}") from error
