"""`tasks.segment` beside scikit-image's random walker and OpenCV's GrabCut, on made composites.

All three get the same strokes. The defaults were chosen on seeds 100 to 123, not on these. The
random walker is shown at its default β and at others, since its error depends much on that.
"""

import time
import warnings
from collections.abc import Callable
from functools import partial

import cv2
import numpy as np
from skimage.segmentation import random_walker

import mrfviz
from mrfviz import tasks
from mrfviz.model.checks import Array
from tests.composites import composite

_SEEDS = range(24)


def ours(image: Array, scribbles: Array, neighbours: int = 8) -> Array:
    problem = tasks.segment(image, scribbles, neighbours=neighbours)
    model = problem.model(mrfviz.potts(), problem.defaults["weight"])
    return problem.result(mrfviz.solve(model, init="cheapest").labels)


def walker(image: Array, scribbles: Array, beta: float) -> Array:
    with warnings.catch_warnings(action="ignore"):
        return random_walker(image / 255, scribbles, beta, mode="bf", channel_axis=-1)


def grabcut(image: Array, scribbles: Array) -> Array:
    """Five rounds, from each pixel as probably of the class whose strokes are nearest."""
    back, front = (
        cv2.distanceTransform((scribbles != k).astype(np.uint8), cv2.DIST_L2, 3) for k in (1, 2)
    )
    mask = np.where(front < back, cv2.GC_PR_FGD, cv2.GC_PR_BGD).astype(np.uint8)
    mask[scribbles == 1], mask[scribbles == 2] = cv2.GC_BGD, cv2.GC_FGD
    cv2.setRNGSeed(0)
    models = np.zeros((2, 1, 65))
    cv2.grabCut(image, mask, (0, 0, 1, 1), models[0], models[1], 5, cv2.GC_INIT_WITH_MASK)
    return 1 + np.isin(mask, (cv2.GC_FGD, cv2.GC_PR_FGD))


METHODS: dict[str, Callable[[Array, Array], Array]] = {
    "`tasks.segment`": ours,
    "`tasks.segment`, 4 neighbours": partial(ours, neighbours=4),
    **{f"`random_walker`, β = {b}": partial(walker, beta=b) for b in (130, 1000, 4000)},
    "GrabCut": grabcut,
}


def main() -> None:
    cases = [composite(seed) for seed in _SEEDS]
    ours(*cases[0][:2])  # loads the kernels
    print("| Method | Wrong pixels: mean | Median | Worst | Ours is better on | Median time |")
    print("|---|---|---|---|---|---|")
    first = None
    for name, method in METHODS.items():
        errors, seconds = np.zeros((2, len(cases)))
        for i, (image, scribbles, truth) in enumerate(cases):
            began = time.perf_counter()
            errors[i] = (method(image, scribbles) != truth).mean()
            seconds[i] = time.perf_counter() - began
        wins = "" if first is None else f"{(first < errors).sum()} of {len(cases)}"
        first = errors if first is None else first
        shares = " | ".join(f"{f(errors):.1%}" for f in (np.mean, np.median, np.max))
        print(f"| {name} | {shares} | {wins} | {np.median(seconds):.2f} s |", flush=True)


if __name__ == "__main__":
    main()
