"""`mrfviz flow` with no flags, beside OpenCV's dense inverse search (DIS) at its medium preset.

Stereo pairs count as frames with long motions. The made pairs are photographs, moved by known
amounts. Both methods get one core, and the times are CPU time.
"""

import time

import cv2
import numpy as np

from mrfviz.model.checks import Array
from mrfviz.runtime.cores import one_core
from mrfviz.tasks import pictures
from tests import flow_pairs, middlebury, stereo_pairs

_CHANGES = {
    "second +8": "right +8",
    "second gamma 0.7": "right gamma 0.7",
    "second vignetted": "right vignetted",
    "noise σ = 3": "noise σ = 3",
    "grey": "grey",
}


def dis(first: Array, second: Array) -> Array:
    search = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM)
    return search.calc(*(pictures.shown(pictures.grey(view)) for view in (first, second)), None)


def row(title: str, first: Array, second: Array, truth: Array) -> None:
    began = time.process_time()
    with one_core():
        problem, labels = flow_pairs.solved(first, second)
        ours = problem.result(labels)
    between = time.process_time()
    theirs, ended = dis(first, second), time.process_time()
    bare = pictures.resampled(problem.decode(labels), truth.shape[:2])
    errors = (np.nanmean(np.linalg.norm(found - truth, axis=2)) for found in (ours, theirs, bare))
    figures = " | ".join(f"{error:.3f}" for error in errors)
    print(
        f"| {title} | {figures} | {between - began:.1f} s | {ended - between:.2f} s |", flush=True
    )


def main() -> None:
    cv2.setNumThreads(1)
    folder = middlebury.folder()
    print("| Pair | End-point error: ours | DIS | Our labels alone | Time: ours | DIS |")
    print("|---|---|---|---|---|---|")
    flow_pairs.solved(*flow_pairs.pair("drift", folder)[:2])  # loads the kernels
    real = [name for name in flow_pairs.REAL if folder and (folder / name).is_dir()]
    for name in (*real, *(stereo_pairs.TRUTH_SCALES if folder else ()), "motorcycle"):
        row(name.title(), *flow_pairs.pair(name, folder))
    for name in flow_pairs.MADE:
        row(f"Made: {name}", *flow_pairs.pair(name, folder))
    for name in real:
        for title, variant in _CHANGES.items():
            change = stereo_pairs.VARIANTS[variant]
            row(f"{name.title()}, {title}", *change(*flow_pairs.pair(name, folder)))


if __name__ == "__main__":
    main()
