"""The Middlebury images, which are not part of the project. The benchmarks use this too."""

import os
from pathlib import Path

import numpy as np
from PIL import Image

import mrfviz


def folder():
    beside = Path(__file__).resolve().parents[2] / "shared" / "data"
    places = map(Path, filter(None, (os.environ.get("MRFVIZ_DATA"), beside)))
    return next((place for place in places if (place / "tsukuba").is_dir()), None)


def tsukuba_costs(data):
    """16 labels; the absolute difference of grey values, capped at 20."""
    left, right = (
        np.asarray(Image.open(data / "tsukuba" / name).convert("RGB"), int)
        @ [299, 587, 114]
        // 1000
        for name in ("left.png", "right.png")
    )
    costs = np.full((*left.shape, 16), 20)
    for a in range(16):
        costs[:, a:, a] = np.minimum(np.abs(left[:, a:] - right[:, : right.shape[1] - a]), 20)
    return costs


def benchmark(data, name):
    """A problem of the MRF benchmark (Szeliski and others, 2008): costs, distance and weights."""
    if name == "penguin":
        image, mask = (_read(data / name / f"{part}.png", "L") for part in ("input", "mask"))
        costs = (image[..., None] - np.arange(256)) ** 2 * (mask[..., None] > 0)
        return costs, mrfviz.truncated_quadratic(200), 25
    labels, cap, distance, alike, weights = {
        "tsukuba": (16, 765, mrfviz.truncated_linear(2), 8, (40, 20)),
        "teddy": (60, 48, mrfviz.potts(), 10, (30, 10)),
    }[name]
    left, right = (_read(data / name / f"{view}.png", "RGB") for view in ("left", "right"))
    contrasts = [(np.diff(left, axis=axis) ** 2).sum(axis=2) for axis in (0, 1)]
    per_axis = [np.where(contrast < 3 * alike**2, *weights) for contrast in contrasts]
    return birchfield_tomasi(left, right, labels, cap), distance, per_axis


def birchfield_tomasi(left, right, labels, cap):
    """As the benchmark's own code has it: half-way values round down, and channels are summed."""

    def span(view):
        beside = np.pad(view, [(0, 0), (1, 1), (0, 0)], "edge")
        values = [view, (view + beside[:, :-2]) // 2, (view + beside[:, 2:]) // 2]
        return np.stack([view, np.min(values, axis=0), np.max(values, axis=0)])

    def beyond(one, other):
        return np.abs(one[0] - one[0].clip(other[1], other[2]))

    first, second, width = span(left), span(right), left.shape[1]
    costs = np.full((*left.shape[:2], labels), cap, np.int32)
    for a in range(labels):
        here, there = first[:, :, a:], second[:, :, : width - a]
        difference = np.minimum(beyond(here, there), beyond(there, here)).sum(axis=2)
        costs[:, a:, a] = np.minimum(difference, cap)
    return costs


def _read(path, mode):
    return np.asarray(Image.open(path).convert(mode), np.int32)
