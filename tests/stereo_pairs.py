"""Real stereo pairs with their truth, and harder copies of them. The benchmarks use this too."""

import numpy as np
from PIL import Image
from scipy import ndimage
from skimage import data as samples

from mrfviz.formats.images import read_disparity, read_image
from mrfviz.tasks import pictures

TRUTH_SCALES = {"tsukuba": 16, "teddy": 4}


def pair(name, folder):
    """The left view, the right view, and the left's true disparity with NaN where unknown."""
    if name == "motorcycle":
        left, right, truth = samples.stereo_motorcycle()
        return left.astype(float), right.astype(float), np.where(np.isfinite(truth), truth, np.nan)
    left, right = (read_image(folder / name / f"{side}.png") for side in ("left", "right"))
    return left, right, read_disparity(folder / name / "truth.png", TRUTH_SCALES[name])


def write_pair(folder, seed, names=("left.png", "right.png", "truth.png"), scale=1):
    """A noisy textured square in front of a wall."""
    rng = np.random.default_rng(seed)
    truth = np.pad(np.full((14, 16), 5), [(7, 7), (14, 10)], constant_values=2)
    right = rng.integers(60, 200, truth.shape)
    left = np.take_along_axis(right, np.arange(truth.shape[1]) - truth, axis=1)
    folder.mkdir(parents=True, exist_ok=True)
    views = (view + rng.normal(0, 14, view.shape) for view in (left, right))
    for name, picture in zip(names, (*views, truth * scale), strict=False):
        Image.fromarray(picture.clip(0, 255).astype(np.uint8)).save(folder / name)


def halved(left, right, truth):
    side = max(truth.shape) // 2
    small = pictures.shrunk(truth, side, sample=True)
    views = (pictures.shrunk(view, side) for view in (left, right))
    return *views, small * small.shape[1] / truth.shape[1]


def shifted(left, right, truth, by):
    """Cropped so that every disparity is `by` higher."""
    first, second = (np.s_[:, :-by], np.s_[:, by:]) if by > 0 else (np.s_[:, -by:], np.s_[:, :by])
    return left[first], right[second], truth[first] + by


def _vignetted(view):
    y, x = np.meshgrid(*(np.linspace(-1, 1, n) for n in view.shape[:2]), indexing="ij")
    return view * (1 - 0.25 * (y**2 + x**2))[..., None]


def _right(change):
    return lambda left, right, truth: (left, change(right).clip(0, 255).round(), truth)


def _noisy(left, right, truth):
    rng = np.random.default_rng(0)
    return *((v + rng.normal(0, 3, v.shape)).clip(0, 255).round() for v in (left, right)), truth


VARIANTS = {
    "as it is": lambda *views: views,
    "right ×0.9": _right(lambda view: view * 0.9),
    "right +8": _right(lambda view: view + 8),
    "right gamma 0.7": _right(lambda view: 255 * (view / 255) ** 0.7),
    "right vignetted": _right(_vignetted),
    "right 2 rows down": _right(
        lambda view: ndimage.shift(view, (2, 0, 0), order=0, mode="nearest")
    ),
    "noise σ = 3": _noisy,
    "grey": lambda left, right, truth: (pictures.grey(left), pictures.grey(right), truth),
    "half size": halved,
    "disparities +40": lambda *views: shifted(*views, 40),
}
