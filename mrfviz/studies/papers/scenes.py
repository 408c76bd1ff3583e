"""The papers' images from a folder, or the samples that stand in for them."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mrfviz.formats.flo import read_flow
from mrfviz.formats.images import read_disparity, read_image, read_mask
from mrfviz.model.checks import Array, ModelError
from mrfviz.runtime.cache import cached
from mrfviz.tasks.flow.motion import flow, moving_disc
from mrfviz.tasks.problem import Problem
from mrfviz.tasks.restoration import denoising
from mrfviz.tasks.stereo import matching

FILES = {
    "Tsukuba": ("left.png", "right.png", "truth.png"),
    "Teddy": ("left.png", "right.png", "truth.png"),
    "Venus": ("left.png", "right.png"),
    "Penguin": ("input.png", "mask.png"),
    "RubberWhale": ("frame1.png", "frame2.png", "truth.flo"),
}
STAND_INS = {
    "Tsukuba": "Motorcycle",
    "Teddy": "Motorcycle",
    "Penguin": "Camera",
    "RubberWhale": "Moving disc",
}
_TRUTH_SCALES = {"Tsukuba": 16, "Teddy": 4}
MOTORCYCLE_LABELS = 21
NO_CAP = 255


def title(name: str, data: Path | None) -> str:
    return name if data else f"{STAND_INS[name]} for {name}"


def paths(name: str, data: Path) -> list[Path]:
    found = [data / name.lower() / file for file in FILES[name]]
    if missing := [path for path in found if not path.is_file()]:
        raise ModelError(
            f"{missing[0]} is missing. The data folder needs {name.lower()}/ with "
            f"{', '.join(FILES[name])}. Without one, the built-in samples stand in."
        )
    return found


def _middle(shape: tuple[int, ...], side: int, strip: bool = False) -> tuple[slice, ...]:
    """A square or some rows. Unlike scaling down, that leaves the labels and costs as they are."""
    starts = [max(length - (side or length), 0) // 2 for length in shape[: 2 - strip]]
    return tuple(slice(start, start + side if side else None) for start in starts)


def _window(problem: Problem, side: int, strip: bool = False, **changes: Any) -> Problem:
    assert problem.image is not None
    part = _middle(problem.shape, side, strip)
    return replace(problem, costs=problem.costs[part], image=problem.image[part], **changes)


@cached
def stereo(
    name: str, data: Path | None, side: int, labels: int, cost: str, cap: int, strip: bool = False
) -> Problem:
    """One weight for all edges, as in all three papers."""
    if data is None:
        (left, right, truth), labels = matching.motorcycle_pair(), MOTORCYCLE_LABELS
    else:
        files = paths(name, data)
        left, right = map(read_image, files[:2])
        truth = read_disparity(files[2], _TRUTH_SCALES[name])
    whole = matching.stereo(left, right, labels, cost=cost, cost_cap=cap, contrast=1, truth=truth)
    known = truth[_middle(truth.shape, side, strip)]
    return _window(
        whole,
        side,
        strip,
        score=lambda x: matching.bad_pixels(x.reshape(known.shape), known),
    )


@cached
def middlebury_stereo(name: str, data: Path | None, rows: int, labels: int, cap: int) -> Problem:
    """Birchfield–Tomasi costs to the digit as the Middlebury code has them, on the middle rows."""
    if data is None:
        (left, right, _), labels = matching.motorcycle_pair(), MOTORCYCLE_LABELS
    else:
        left, right = map(read_image, paths(name, data)[:2])
    problem = matching.stereo(left, right, labels, cost="absolute", contrast=1)
    costs = np.full(problem.costs.shape, cap)
    (here, low, high), (there, least, most) = _spans(left), _spans(right)
    for a in range(min(labels, here.shape[1])):
        seen, match = np.s_[:, a:], np.s_[:, : here.shape[1] - a]
        one = np.maximum(least[match] - here[seen], here[seen] - most[match])
        other = np.maximum(low[seen] - there[match], there[match] - high[seen])
        costs[:, a:, a] = np.minimum(one, other).clip(0).sum(axis=2).clip(0, cap)
    return _window(replace(problem, costs=costs), rows, strip=True)


def _spans(image: Array) -> tuple[Array, Array, Array]:
    """Each channel's value, and its least and greatest within half a pixel, rounded down."""
    value = np.atleast_3d(image).round().astype(np.int64)
    halfway = np.concatenate([value[:, :1], (value[:, 1:] + value[:, :-1]) // 2, value[:, -1:]], 1)
    three = value, halfway[:, :-1], halfway[:, 1:]
    return value, np.minimum.reduce(three), np.maximum.reduce(three)


@cached
def restoration_scene(data: Path | None, side: int) -> Problem:
    """The primal-dual paper's costs for its Fig. 13, 0.05 · min((I − a)², 10⁴), on the penguin."""
    problem = penguin(data, side)
    return replace(problem, costs=0.05 * np.minimum(problem.costs, 10**4))


@cached
def penguin(data: Path | None, side: int) -> Problem:
    if data is None:
        image = denoising.noisy_camera()[0].round()
        observed = np.ones(image.shape, bool)
        observed[50:56, 30:80] = False
    else:
        files = paths("Penguin", data)
        image, observed = read_image(files[0]), read_mask(files[1]) == 1
    return _window(denoising.restore(image, 256, mask=observed), side)


@cached
def motion(data: Path | None, side: int) -> Problem:
    if data is None:
        first, second, truth = moving_disc()
    else:
        files = paths("RubberWhale", data)
        first, second, truth = read_image(files[0]), read_image(files[1]), read_flow(files[2])
    part = _middle(first.shape, side)
    frames: tuple[Array, Array] = first[part], second[part]
    return flow(*frames, cost_cap=NO_CAP, contrast=1, truth=truth[part])
