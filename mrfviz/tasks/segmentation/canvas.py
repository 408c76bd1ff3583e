"""A picture or a volume that is to be divided into classes: its edges, and the problem on it."""

import colorsys
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mrfviz.formats.volumes import Volume
from mrfviz.model import grids
from mrfviz.model.checks import Array, ModelError
from mrfviz.model.distances import potts
from mrfviz.model.model import Model
from mrfviz.model.terms import Terms
from mrfviz.solvers.loop import Loop
from mrfviz.solvers.registry import make_plan
from mrfviz.tasks import pictures, volumes
from mrfviz.tasks.problem import Problem, Score
from mrfviz.tasks.segmentation.scribbles import COLOURS
from mrfviz.tasks.task import Figure

# The constants of pictures were chosen with a longer side of this many pixels.
SIZE = 320
WEIGHT = 5
# A volume with longer sides than these is seldom finer, but shows more, so its edges stop growing.
_VOLUME_SIZE = 48
FIGURES = {"wrong_pixels": Figure("Pixels in the wrong class", "{:.2%}")}


@dataclass(frozen=True, eq=False)
class Canvas:
    """`image` is on 0..255, with its channels last. `steps` are the axes' relative spacings."""

    image: Array
    steps: Array
    connectivity: int = 1
    volume: Volume | None = None

    @classmethod
    def of(cls, seen: Array | Volume, neighbours: int, among: Array | None = None) -> "Canvas":
        """A volume's grey scale is fitted to the voxels `among` which the classes are known."""
        if neighbours not in (4, 8, *[6] * isinstance(seen, Volume)):
            raise ModelError(f"A pixel has 4 or 8 neighbours, and a voxel 6, not {neighbours!r}.")
        if isinstance(seen, Volume):
            return cls(volumes.windowed(seen, among), volumes.steps(seen), 1, seen)
        return cls(np.atleast_3d(pictures.patched(seen)), np.ones(2), neighbours // 4)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.image.shape[:-1]

    @property
    def length(self) -> float:
        """The longest side, in the finest steps."""
        return float(np.multiply(self.shape, self.steps).max())

    @property
    def unit(self) -> int:
        """What costs are multiplied by. A volume's things are thinner, and need less smoothing."""
        return 1 if len(self.shape) == 2 else 4

    def small(self, size: int) -> "Canvas":
        """A copy of about `size` pixels at most, whose steps are as nearly equal as they can be."""
        sides, step = np.multiply(self.shape, self.steps), 1.0
        while np.minimum(self.shape, np.ceil(sides / step)).prod() > size:
            step *= 1.02
        shape = np.minimum(self.shape, np.ceil(sides / step)).astype(int)
        steps = np.maximum(self.steps / step, 1)
        return Canvas(pictures.stretched(self.image, tuple(shape)), steps, self.connectivity)

    def weights(self) -> list[Array]:
        """Boykov and Jolly's, exp(−contrast² ÷ twice its mean) ÷ length, as whole numbers."""
        axes = len(self.shape)
        offsets = grids.grid_offsets(axes, self.connectivity)
        differences = (np.subtract(*grids.neighbours(self.image, offset)) for offset in offsets)
        squares = [np.einsum("...c,...c->...", each, each) for each in differences]
        along = squares[:axes]
        mean = float(sum(each.sum() for each in along)) / max(sum(each.size for each in along), 1)
        # Areas outgrow outlines as a picture gets larger, and 4 neighbours have fewer edges to cut.
        # Making up for both lets one ω give much the same result everywhere.
        strength = 10 * max(self.length / SIZE, 0.2) * (2 if self.connectivity == 1 else 1)
        if axes == 3:
            strength = 10 * min(max(self.length / _VOLUME_SIZE, 0.4), 1)
            # The step from air to skin must not make every other contrast look small.
            some = volumes.sample(along[int(self.steps.argmin())])
            mean = min(mean, 3 * float(np.median(some[some > 0]))) if some.any() else mean
        lengths = (math.hypot(*(offset * self.steps)) for offset in offsets)
        return [
            np.ceil(strength * (0.05 + np.exp(-square / (2 * mean or 1))) / length)
            for square, length in zip(squares, lengths, strict=True)
        ]

    def problem(
        self, description: str, costs: Array, classes: Array, known: Array | None, **more: Any
    ) -> Problem:
        """`known` holds each pixel's right class, or NaN."""
        units = "pixels" if self.volume is None else "voxels"

        def score(found: Array) -> Score:
            assert known is not None
            wrong = np.isfinite(known) & (classes[found].reshape(known.shape) != known)
            share = float(wrong.sum() / max(np.isfinite(known).sum(), 1))
            text = f"{share:.1%} of {units} in the wrong class"
            return Score(text, {"wrong_pixels": share}, wrong)

        # A band beyond grey or RGB is not shown, nor are a volume's colours.
        colours = self.image.shape[-1] > 2
        visible = self.image[..., :3] if colours else self.image[..., 0]
        return Problem(
            description,
            costs,
            {"distance": "potts", "M": 1, "weight": WEIGHT, "clique-weight": 10},
            label_meaning="class",
            values=classes,
            image=pictures.shown(visible.mean(axis=3) if visible.ndim == 4 else visible),
            score=None if known is None else score,
            edge_weights=self.weights(),
            connectivity=self.connectivity,
            truth=known,
            volume=self.volume,
            **more,
        )


def distinct_colours(count: int) -> Array:
    """The brushes' colours, and then hues that are a golden angle apart."""
    more = [
        colorsys.hsv_to_rgb(k * 0.381966 % 1, (0.9, 0.55)[k % 2], (0.6, 0.95, 0.8)[k % 3])
        for k in range(count - len(COLOURS))
    ]
    return np.vstack([COLOURS, pictures.shown(255 * np.reshape(more, (-1, 3)))])[:count]


def potts_cut(
    costs: Array, weights: Sequence[Array], connectivity: int = 1, start: Array | None = None
) -> Array:
    """The labels that expansion moves end at, which with two labels are the best."""
    model = Model(costs).with_grid(potts(), weights, connectivity)
    start = costs.argmin(axis=-1) if start is None else start
    loop = Loop(make_plan(Terms(model), "pd3a", {}), start.ravel(), bound=False)
    for _ in loop.moves():
        pass
    return loop.labels.reshape(model.shape)
