"""The Middlebury images, which are not part of the project. The benchmarks use this too."""

import os
from pathlib import Path

import numpy as np
from PIL import Image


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
