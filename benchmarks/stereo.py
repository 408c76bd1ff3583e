"""`mrfviz stereo` with no flags, beside OpenCV's semi-global block matching.

Ours is told nothing. SGBM gets the true range of disparities, the penalties that its manual
suggests, and its holes filled from the background, as ours are.
"""

import time

import cv2
import numpy as np

import mrfviz
from mrfviz import tasks
from mrfviz.model.checks import Array
from mrfviz.model.notices import collected
from mrfviz.tasks import pictures
from mrfviz.tasks.stereo import occlusions
from tests import middlebury, stereo_pairs

_BLOCK = 5


def ours(left: Array, right: Array, subpixel: bool = False) -> Array:
    with collected():
        problem = tasks.stereo(left, right, None, cost="census", subpixel=subpixel)
    distance = mrfviz.truncated_linear(problem.defaults["M"])
    model = problem.model(distance, problem.defaults["weight"])
    return problem.result(mrfviz.solve(model, init="cheapest").labels)


def sgbm(left: Array, right: Array, truth: Array) -> Array:
    count = 16 * int(np.nanmax(truth) // 16 + 1)
    area = np.atleast_3d(left).shape[2] * _BLOCK**2
    matcher = cv2.StereoSGBM.create(
        0, count, _BLOCK, 8 * area, 32 * area, 1, 0, 10, 100, 2, cv2.STEREO_SGBM_MODE_HH
    )
    # Without this margin it gives no answer in as many columns as there are disparities.
    views = (
        cv2.copyMakeBorder(pictures.shown(view), 0, 0, count, 0, cv2.BORDER_REPLICATE)
        for view in (left, right)
    )
    found = matcher.compute(*views)[:, count:] / 16
    # Whole numbers suit a truth of whole numbers, such as Tsukuba's.
    found = found.round() if np.nanmax(truth % 1) == 0 else found
    return occlusions.from_behind(found, found >= 0)


def main() -> None:
    folder = middlebury.folder()
    print("| Pair | Bad pixels: ours | SGBM | Of visible ones: ours | SGBM | Time: ours | SGBM |")
    print("|---|---|---|---|---|---|---|")
    ours(*stereo_pairs.halved(*stereo_pairs.pair("motorcycle", folder))[:2])  # loads the kernels
    names = (*(stereo_pairs.TRUTH_SCALES if folder else ()), "motorcycle")
    for name in names:
        for variant, change in stereo_pairs.VARIANTS.items():
            left, right, truth = change(*stereo_pairs.pair(name, folder))
            began = time.perf_counter()
            first, between = ours(left, right), time.perf_counter()
            second, ended = sgbm(left, right, truth), time.perf_counter()
            errors = [
                f"{(~(np.abs(found - truth) <= 1))[counted].mean():.1%}"
                for counted in (np.isfinite(truth), occlusions.visible(truth))
                for found in (first, second)
            ]
            times = f"{between - began:.1f} s | {ended - between:.2f} s"
            print(f"| {name.title()}, {variant} | {' | '.join(errors)} | {times} |", flush=True)
    print("\n| Pair | Mean error: whole | With `--subpixel` | SGBM |\n|---|---|---|---|")
    for name in names:
        left, right, truth = stereo_pairs.pair(name, folder)
        results = ours(left, right), ours(left, right, subpixel=True), sgbm(left, right, truth)
        means = " | ".join(f"{np.nanmean(np.abs(found - truth)):.3f}" for found in results)
        print(f"| {name.title()} | {means} |", flush=True)


if __name__ == "__main__":
    main()
