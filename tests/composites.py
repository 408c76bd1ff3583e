"""One photograph pasted on another through a known mask, with generated strokes."""

import numpy as np
from PIL import Image
from scipy import ndimage
from skimage import data, draw

PHOTOGRAPHS = (
    "astronaut",
    "coffee",
    "chelsea",
    "rocket",
    "immunohistochemistry",
    "hubble_deep_field",
    "retina",
    "stereo_motorcycle",
)
SHAPE = 240, 320


def composite(seed):
    """The picture, its scribbles, and the truth: 1 for the background and 2 for the object."""
    rng = np.random.default_rng(seed)
    back, front = (_crop(name, rng) for name in rng.choice(PHOTOGRAPHS, 2, replace=False))
    mask = _horse(rng) if seed % 3 == 0 else _blob(rng)
    alpha = ndimage.gaussian_filter(mask.astype(float), 0.7)[..., None]
    image = alpha * front + (1 - alpha) * back + rng.normal(0, 3, back.shape)
    scribbles = _strokes(~mask, 4, rng) + 2 * _strokes(mask, 3, rng)
    return image.clip(0, 255).round().astype(np.uint8), scribbles, 1 + mask


def _crop(name, rng):
    photograph = getattr(data, name)()
    whole = Image.fromarray(photograph[0] if isinstance(photograph, tuple) else photograph)
    scale = rng.uniform(0.6, 1) * min(whole.height / SHAPE[0], whole.width / SHAPE[1])
    height, width = SHAPE[0] * scale, SHAPE[1] * scale
    top, left = rng.uniform(0, whole.height - height), rng.uniform(0, whole.width - width)
    return np.asarray(whole.resize(SHAPE[::-1], box=(left, top, left + width, top + height)), float)


def _horse(rng):
    small = Image.fromarray(~data.horse()).resize((260, 210))
    top, left = rng.integers(5, 25), rng.integers(5, 55)
    return np.pad(np.asarray(small), [(top, 30 - top), (left, 60 - left)])


def _blob(rng):
    y, x = np.indices(SHAPE) - (np.array(SHAPE) / 2 + rng.uniform(-20, 20, 2))[:, None, None]
    angle = np.arctan2(y, x)
    waves = sum(
        rng.uniform(0, 0.4 / k) * np.cos(k * angle + rng.uniform(0, 7)) for k in range(2, 9)
    )
    return np.hypot(y, x / 1.3) < 70 * (1 + waves)


def _strokes(region, count, rng):
    """Straight strokes 5 pixels wide, each begun far from the others, that stay well inside."""
    inside = ndimage.distance_transform_edt(np.pad(region, 1))[1:-1, 1:-1] > 8
    places, drawn = np.argwhere(inside), np.zeros(SHAPE, bool)
    for _ in range(count):
        tried = places[rng.integers(len(places), size=8)]
        start = tried[ndimage.distance_transform_edt(~drawn)[tuple(tried.T)].argmax()]
        lines = [draw.line(*start, *end) for end in places[rng.integers(len(places), size=30)]]
        fitting = [line for line in lines if inside[line].all() and len(line[0]) < 140]
        drawn[max(fitting, key=lambda line: len(line[0]), default=tuple(start))] = True
    return ndimage.binary_dilation(drawn, iterations=2).astype(int)
