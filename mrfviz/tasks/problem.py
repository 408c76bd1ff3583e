"""A problem: costs and a graph, with what is needed to draw, score and save its labelings."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from mrfviz.formats.volumes import Volume
from mrfviz.model.checks import Array, Number
from mrfviz.model.distances import Distance, matrix
from mrfviz.model.model import Model


class Score(NamedTuple):
    """How a labeling compares with the truth: in words, in figures, and per variable on 0..1."""

    text: str
    figures: dict[str, float]
    errors: Array


class FixedEdges(NamedTuple):
    """Edges whose distance and weight the user's settings do not change."""

    edges: Array
    distance: Distance
    weight: Number


@dataclass(frozen=True, eq=False)
class Problem:
    """Costs and a graph, with what is needed to draw, score and save their labelings.

    It is drawn as a diagram if it has `names`, else as points if it has `positions`, as slices if
    it is a volume, and as a picture if it has an `image`.

    Attributes
    ----------
    costs : (..., K) array
        Each variable's cost for each label.
    defaults : mapping
        The settings that suit it, such as `M` and `weight`.
    score : callable or None
        If the truth is known, takes a labeling and gives its error as `.text`, `.figures` and a
        map, `.errors`.
    note : str
        What the user should know of how the input was read.

    Examples
    --------
    >>> import mrfviz
    >>> problem = mrfviz.tasks.restore([[0, 255, 0]], labels=2)
    >>> run = mrfviz.solve(problem.model(mrfviz.potts(), 1))
    >>> problem.result(run.labels).tolist()
    [[0.0, 0.0, 0.0]]
    """

    description: str
    costs: Array
    defaults: Mapping[str, Any] = field(default_factory=dict)
    label_meaning: str = "label"
    # What each label stands for: a number, NaN for "occluded", or a flow vector. None: itself.
    values: Array | None = None
    # "viridis", "grey", or a colour for each label.
    palette: str | Array = "viridis"
    image: Array | None = None
    score: Callable[[Array], Score] | None = None
    note: str = ""
    names: tuple[str, ...] = ()
    positions: Array | None = None
    # None joins the variables as a grid, and `edge_weights` may then hold an array per axis.
    edges: Array | None = None
    edge_weights: Any = 1
    fixed_edges: tuple[FixedEdges, ...] = ()
    # A model read from a file, which the settings cannot change.
    whole: Model | None = None
    # As in scikit-image: 1 joins a pixel to 4 neighbours, and 2 to 8.
    connectivity: int = 1
    # What each variable should decode to, or NaN where that is unknown.
    truth: Array | None = None
    # Repairs a labeling after it is solved, outside the energy.
    fill: Callable[[Array], Array] | None = None
    # Takes decoded values to the input's size, if that was too large to solve.
    enlarge: Callable[[Array], Array] | None = None
    # This problem's pixels per pixel of the file that it was read from.
    scale: float = 1
    # The class painted on each pixel, or 0.
    scribbles: Array | None = None
    # What the user must add before there is anything to solve.
    lacks: str = ""
    # With a `fill`, `score` is of the repaired labeling, and this of the labeling itself.
    bare_score: Callable[[Array], Score] | None = None
    # The sentences of `note` that question the input.
    doubts: tuple[str, ...] = ()
    # The volume that it was made from, whose spacing and header a saved result keeps.
    volume: Volume | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        return self.costs.shape[:-1]

    @property
    def labels(self) -> int:
        return int(self.costs.shape[-1])

    @property
    def drawn_as(self) -> Literal["diagram", "points", "slices", "picture", "profile"]:
        if self.positions is not None:
            return "diagram" if self.names else "points"
        if len(self.shape) == 3:
            return "slices"
        return "profile" if self.image is None else "picture"

    @property
    def axes(self) -> str:
        """What a picture's or a volume's axes are called. Only NIfTI has x first."""
        nifti = self.volume is not None and self.volume.header is not None
        return "xyz" if nifti else "zyx"[-len(self.shape) :]

    @property
    def vectors(self) -> Array | None:
        """Each label's (u, v), if the labels are motions."""
        return self.values if self.values is not None and self.values.ndim == 2 else None

    @property
    def has_occlusion(self) -> bool:
        """Whether the last label stands for "occluded"."""
        return self.values is not None and bool(np.isnan(self.values[-1]).all())

    @property
    def ordered(self) -> bool | None:
        """Whether the labels lie on a scale; None where only the distance can tell."""
        if self.vectors is not None or self.label_meaning == "class":
            return False
        return self.labels > 2 if self.values is not None else None

    @property
    def alike_when_adjacent(self) -> bool | None:
        """`ordered`, for margins: of three labels, the middle one would have no rival."""
        return self.labels > 3 and self.ordered

    def name(self, variable: int) -> str:
        """A small problem's own name for a variable, its (x,y) or (x,y,z), or else its number."""
        if self.names:
            return self.names[variable]
        if len(self.shape) not in (2, 3) or self.positions is not None:
            return f"v{variable}"
        index = sorted(zip(self.axes, np.unravel_index(variable, self.shape), strict=True))
        return f"({','.join(str(at) for _, at in index)})"

    def decode(self, labels: Array) -> Array:
        """What a labeling stands for: disparities, grey values or flow vectors."""
        shaped = labels.reshape(self.shape)
        return shaped if self.values is None else self.values[shaped]

    def filled(self, labels: Array) -> Array:
        """The labeling after any repair, such as stereo's fill of occluded pixels."""
        if self.fill is None:
            return labels
        return self.fill(labels.reshape(self.shape)).reshape(labels.shape)

    def result(self, labels: Array) -> Array:
        """The values to keep: the labeling filled, decoded, and at the size of the input."""
        values = self.decode(self.filled(labels))
        return values if self.enlarge is None else self.enlarge(values)

    def model(self, distance: Distance, weight: Number) -> Model:
        """The costs, joined by edges of this distance and weight."""
        if self.has_occlusion:
            # Occlusion is not a place on the scale: it is one smallest step from every label.
            table = distance.table(self.labels).copy()
            table[-1, :-1] = table[:-1, -1] = table[0, 1]
            distance = matrix(table)
        model, weights = Model(self.costs), self.edge_weights
        if self.edges is not None:
            model = model.with_edges(self.edges, distance, weight * weights)
        else:
            scaled = (
                [weight * w for w in weights] if isinstance(weights, list) else weight * weights
            )
            model = model.with_grid(distance, scaled, self.connectivity)
        for fixed in self.fixed_edges:
            model = model.with_edges(*fixed)
        return model
