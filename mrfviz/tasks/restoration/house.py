"""The first screen's picture. It is so small that it needs NumPy alone, and no compiler."""

import numpy as np

from mrfviz.model.checks import Array
from mrfviz.tasks.problem import Problem, Score

_PICTURE = """\
333333333333333333333333
333333333330033333333333
333333333000000330033333
333333300000000000033333
333330000000000000033333
333000000000000000000333
330000000000000000000033
333322222222222222223333
333322222222222222223333
333322000222222000223333
333322000222222000223333
333322000222222000223333
333322222222222000223333
111122222222222000221111
111111111111111111111111
111111111111111111111111"""
# Brown, green, sand and blue. They differ in lightness too.
_COLOURS = np.array([(122, 52, 36), (62, 142, 84), (250, 226, 160), (126, 186, 240)], np.uint8)
_SPOILT = 0.17


def house() -> Problem:
    """A house in four colours, a sixth of whose pixels have been given another at random."""
    clean = np.array([list(map(int, row)) for row in _PICTURE.splitlines()])
    # Unlike a generator's, this stream is the same in every release of NumPy.
    rng = np.random.RandomState(3)
    spoilt = rng.random_sample(clean.shape) < _SPOILT
    noisy = (clean + spoilt * rng.randint(1, len(_COLOURS), clean.shape)) % len(_COLOURS)

    def score(labels: Array) -> Score:
        wrong = labels.reshape(clean.shape) != clean
        share = float(wrong.mean())
        return Score(f"{share:.1%} of pixels in the wrong colour", {"wrong_pixels": share}, wrong)

    return Problem(
        "A small picture with noise. A label is one of four colours.",
        np.where(noisy[..., None] == np.arange(len(_COLOURS)), 0, 5),
        {"distance": "potts", "weight": 3, "M": 1, "solver": "expansion"},
        label_meaning="colour",
        palette=_COLOURS,
        image=_COLOURS[noisy],
        score=score,
        truth=clean.astype(float),
    )
