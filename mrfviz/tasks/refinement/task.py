"""Refinement's settings, files, command and scores."""

import io
from dataclasses import replace

import numpy as np

from mrfviz.formats import images
from mrfviz.formats.files import Source, naming, opened
from mrfviz.formats.npy import NPY_TAG, read_npy, read_npz
from mrfviz.formats.volumes import Volume, decode
from mrfviz.formats.workbooks import ZIP_TAG
from mrfviz.model.checks import Array, ModelError
from mrfviz.runtime.cache import cached
from mrfviz.tasks import pictures, volumes
from mrfviz.tasks.picture_files import PictureFiles, say_it_is_the_sample
from mrfviz.tasks.pictures import Image
from mrfviz.tasks.problem import Problem
from mrfviz.tasks.refinement.classes import axes_of, blank_volume, refinement
from mrfviz.tasks.refinement.scores import Scores, read_scores
from mrfviz.tasks.segmentation import regions
from mrfviz.tasks.segmentation.canvas import FIGURES
from mrfviz.tasks.segmentation.scribbles import with_strokes
from mrfviz.tasks.segmentation.task import enlarge
from mrfviz.tasks.task import BY_HAND, Command, Files, Parameter, Settings, Slot, Task

# The settings that settle doubtful scores. Each gets a control only once a doubt names it.
_READING = ("classes-first", "classes-last", "logits")
_COFFEE = "3:9:420.235.540.235,3:9:450.205.520.205"


@cached
def _stored(file: Source) -> Array | Volume:
    """The scores as they are stored. Only NIfTI and a TIFF of four axes are surely a volume's."""
    with opened(file) as unpacked:
        data = unpacked.data
        if data.startswith(NPY_TAG):
            return read_npy(data)
        if data.startswith(ZIP_TAG):
            arrays = read_npz(data)
            if len(arrays) != 1:
                raise ModelError(f"it holds {len(arrays)} arrays. Save the scores with numpy.save.")
            return arrays.popitem()[1]
        if (volume := decode(data)) is None:
            return images.decode(data).with_band().values
        return volume if volume.header is not None or volume.values.ndim > 3 else volume.values


def _read_classes(file: Source) -> Array:
    """A palette image holds its classes as indices, whatever colours it shows them in."""
    with opened(file) as unpacked:
        samples = images.decode(unpacked.data)
        if (
            unpacked.data[1:4] == b"PNG"
            and (png := Image.open(io.BytesIO(unpacked.data))).mode == "P"
        ):
            return np.asarray(png)
        if np.ptp(samples.values, axis=2).any():
            raise ModelError("it is in colour. Give one class number for each pixel.")
        return samples.values[..., 0]


def _problem(settings: Settings, files: Files) -> Problem:
    if "scores" not in files:
        say_it_is_the_sample(files, "network's output")
        return _sample(settings["width"], int(settings["neighbours"]))
    if settings["classes-first"] and settings["classes-last"]:
        raise ModelError("Give --classes-first or --classes-last, and not both.")
    stored = _stored(files["scores"])
    if "image" in files:
        deep = volumes.volume_in(files["image"]) is not None
    else:
        deep = isinstance(stored, Volume) or bool(settings["spacing"]) or axes_of(stored) == 3
    volumes.check_spacing(settings, deep)
    problem = (_of_a_volume if deep else _of_a_picture)(settings, files, stored)
    offered = {key: False for key in _READING if f"--{key}" in problem.note}
    return replace(problem, defaults={**problem.defaults, **offered})


def _scores(settings: Settings, file: Source, shape: tuple[int, ...] | None, axes: int) -> Scores:
    classes = next((end for end in ("first", "last") if settings[f"classes-{end}"]), None)
    stored = _stored(file)
    if isinstance(stored, Volume):
        stored, classes = stored.values, classes or "last"
    with naming(file.name):
        return read_scores(stored, shape, axes, classes, bool(settings["logits"]))


def _of_a_picture(settings: Settings, files: Files, stored: Array | Volume) -> Problem:
    neighbours = int(settings["neighbours"])
    if "image" not in files:
        truth = _read_classes(files["truth"]) if "truth" in files else None
        return refinement(
            _scores(settings, files["scores"], None, 2), None, None, neighbours, truth
        )
    views = PictureFiles(files, "image", settings["width"], bands=True)
    scores = _scores(settings, files["scores"], views.shape, 2)
    truth = views.other("truth", _read_classes, sample=True)
    problem = refinement(scores, views.first, views.shape, neighbours, truth)
    return replace(problem, scale=views.factor)


def _of_a_volume(settings: Settings, files: Files, stored: Array | Volume) -> Problem:
    if "image" in files:
        views = volumes.VolumeFiles(settings, files, "image")
        scores, full = _scores(settings, files["scores"], views.shape, 3), views.shape
        if isinstance(stored, Volume):
            views.check_place(stored, files["scores"].name)
    else:
        scores, full = _scores(settings, files["scores"], None, 3), None
        blank = blank_volume(scores, None)
        blank = replace(stored, values=blank.values) if isinstance(stored, Volume) else blank
        views = volumes.VolumeFiles(settings, files, "scores", blank)
    return views.finished(refinement(scores, views.first, full, 6, views.other("truth")))


def _sample(width: int, neighbours: int) -> Problem:
    """No network ships with mrfviz, so coarse and noisy scores are made from strokes."""
    small = regions.coffee(128)
    strokes = with_strokes(np.zeros(small.shape[:2], int), f"{regions.SAMPLE_STROKES},{_COFFEE}")
    costs = np.moveaxis(regions.scribbled(small, strokes, 8, None, 0).costs, 2, 0)
    logits = pictures.stretched(-costs.clip(0, 20) / 6, (3, 22, 33))
    logits += np.random.default_rng(0).normal(0, 0.9, logits.shape)
    image = regions.coffee(width)
    scores = read_scores(logits, None, 2, "first", True)
    scores = scores._replace(note=f"These scores are made up, and not a network's. {scores.note}")
    return refinement(scores, image, image.shape[:2], neighbours, None)


REFINE = Task(
    "Your network's output",
    _problem,
    {"neighbours": "8", "width": 256, "spacing": None} | dict.fromkeys(_READING),
    {
        # The first slot sets the size of a result.
        "image": Slot(
            "The picture or volume that the network saw",
            volumes.or_volume(),
            required=False,
            holds=("truth", "spacing", *BY_HAND),
        ),
        "scores": Slot("Probabilities or logits (.npy)", _stored, holds=("spacing", *_READING)),
        "truth": Slot("True classes, from 0", volumes.or_volume(_read_classes), required=False),
    },
    parameters={
        "classes-first": Parameter(
            "flag", "Classes come first", "The scores' shape is (K, H, W).", forgets=BY_HAND
        ),
        "classes-last": Parameter(
            "flag", "Classes come last", "The scores' shape is (H, W, K).", forgets=BY_HAND
        ),
        "logits": Parameter("flag", "They are logits", "The scores are from before the softmax."),
    },
    command=Command(
        "refine",
        "make the borders of a network's classes follow the picture",
        {"width": 0},
        ("neighbours", "width", "spacing", *_READING),
    ),
    figures=FIGURES,
    invitation="Sharpen a network's classes",
    enlarge=enlarge,
)
