"""`tasks.segment` beside OpenCV's GrabCut, on real scribbles.

Each folder of $MRFVIZ_DATA/scribbles holds a photograph, its truth, and two published sets of
strokes, in which 1 is the object and 2 the background. All methods get the same strokes.
"""

import os
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from PIL import Image

import mrfviz
from mrfviz import tasks
from mrfviz.model.checks import Array

_STROKES = ("sparse", "full")


def ours(image: Array, scribbles: Array, **options: Any) -> Array:
    problem = tasks.segment(image, scribbles, **options)
    model = problem.model(mrfviz.potts(), problem.defaults["weight"])
    return problem.result(mrfviz.solve(model, init="cheapest").labels) == 1


def nearest(image: Array, scribbles: Array) -> Array:
    """The trivial answer, which never looks at the picture."""
    front, back = (
        cv2.distanceTransform((scribbles != k).astype(np.uint8), cv2.DIST_L2, 3) for k in (1, 2)
    )
    return front < back


def grabcut(image: Array, scribbles: Array) -> Array:
    """Five rounds, from each pixel as probably of the class whose strokes are nearest."""
    mask = np.where(nearest(image, scribbles), cv2.GC_PR_FGD, cv2.GC_PR_BGD).astype(np.uint8)
    mask[scribbles == 1], mask[scribbles == 2] = cv2.GC_FGD, cv2.GC_BGD
    cv2.setRNGSeed(0)
    models = np.zeros((2, 1, 65))
    cv2.grabCut(image, mask, (0, 0, 1, 1), models[0], models[1], 5, cv2.GC_INIT_WITH_MASK)
    return np.isin(mask, (cv2.GC_FGD, cv2.GC_PR_FGD))


METHODS: dict[str, Callable[[Array, Array], Array]] = {
    "`mrfviz segment`, with its two rounds": partial(ours, rounds=2),
    "the same, with `--rounds 0`": partial(ours, rounds=0),
    "OpenCV's GrabCut": grabcut,
    "The nearest stroke": nearest,
}


def overlap(found: Array, truth: Array) -> float:
    """Intersection over union. The truth is 255 on the object, and 128 where it is not scored."""
    return float((found & (truth == 255)).sum() / ((found & (truth == 0)) | (truth == 255)).sum())


def main() -> None:
    cases = [
        {path.stem: np.asarray(Image.open(path)) for path in folder.iterdir()}
        | {"truth": np.asarray(Image.open(folder / "truth.png").convert("L"))}
        for folder in sorted(Path(os.environ["MRFVIZ_DATA"], "scribbles").iterdir())
    ]
    ours(cases[0]["image"], cases[0]["sparse"])  # loads the kernels
    print("| IoU | Sparse strokes: mean | Worst | Fuller strokes: mean | Worst | CPU seconds |")
    print("|---|---|---|---|---|---|")
    for name, method in METHODS.items():
        began, cells = time.process_time(), []
        for strokes in _STROKES:
            scores = [overlap(method(c["image"], c[strokes]), c["truth"]) for c in cases]
            cells += [f"{np.mean(scores):.3f}", f"{min(scores):.2f}"]
        seconds = (time.process_time() - began) / len(_STROKES) / len(cases)
        print(f"| {name} | {' | '.join(cells)} | {seconds:.2f} |", flush=True)


if __name__ == "__main__":
    main()
