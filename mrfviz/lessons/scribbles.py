"""A photograph that the reader scribbles on, and that the page cuts by itself.

No set of strokes can be solved in advance, so scribbled.js repeats `model_of` in the browser.
Its costs are simpler than `tasks.segment`'s, so that one sentence of a lesson can explain them.
"""

from typing import TypedDict

import numpy as np

from mrfviz.api import solve
from mrfviz.explain.scene import packed
from mrfviz.lessons.runs import Solved
from mrfviz.model.checks import Array, ModelError, Number
from mrfviz.model.distances import potts
from mrfviz.model.model import Model
from mrfviz.tasks.problem import Problem

# A pixel's two costs add up to this.
_FULL = 10
_MOST_PIXELS, _MOST_WEIGHT = 30_000, 8
# The share of the picture that may differ from the cut that the run's own strokes give.
_TOLERANCE = 0.07


class Photo(TypedDict):
    """The arrays are packed. `strokes` are the run's own, and `solution` is their cut."""

    shape: tuple[int, ...]
    pixels: str
    down: str
    across: str
    strokes: str
    solution: str
    weight: int
    mostWeight: int
    full: int
    tolerance: float
    names: tuple[str, ...]
    colours: list[list[int]]
    words: dict[str, str]


def model_of(problem: Problem, strokes: Array, weight: Number) -> Model:
    """A label costs more the further a pixel is, in colour and place, from that label's strokes."""
    from scipy.spatial import KDTree  # slow to import

    points = np.dstack([_colours(problem), *np.indices(problem.shape)])
    near, far = (KDTree(points[strokes == k]).query(points)[0] for k in (1, 2))
    first = np.floor(_FULL * near / (near + far) + 0.5)
    costs = np.dstack([first, _FULL - first])
    costs[strokes == 1, 1] = costs[strokes == 2, 0] = np.inf
    return Model(costs).with_grid(potts(), [weight * each for each in problem.edge_weights])


def photo(run: Solved) -> Photo:
    problem, settings = run.subject.problem, run.setup.settings
    strokes, weight = problem.scribbles, settings.get("weight")
    if strokes is None or set(np.unique(strokes)) != {0, 1, 2} or problem.connectivity != 1:
        raise ModelError('it needs problem = "segment", neighbours = 4 and strokes of 1 and 2.')
    if strokes.size > _MOST_PIXELS or not isinstance(weight, int) or weight > _MOST_WEIGHT:
        raise ModelError(
            f"the page can cut {_MOST_PIXELS:,} pixels, with a whole weight up to {_MOST_WEIGHT}. "
            "Set the run's width and weight."
        )
    labels = solve(model_of(problem, strokes, weight), "expansion", bound=False).labels
    ground, thing = names = run.example.label_names or ("background", "object")
    down, across = problem.edge_weights
    return Photo(
        shape=problem.shape,
        pixels=packed(_colours(problem)),
        down=packed(down),
        across=packed(across),
        strokes=packed(strokes),
        solution=packed(labels),
        weight=weight,
        mostWeight=_MOST_WEIGHT,
        full=_FULL,
        tolerance=_TOLERANCE,
        names=names,
        colours=np.asarray(problem.palette).tolist(),
        words={
            "empty": f"Nothing is marked as {thing} yet. Drag across it in the picture.",
            "missed": f"The cut leaves out {{missed}}% of the {thing}, which is hatched. No stroke "
            f"of {thing} is near enough to it, in colour and place.",
            "spilt": f"The cut takes in {{spilt}}% of the {ground}, which is hatched. No stroke of "
            f"{ground} is near enough to it, in colour and place.",
            "hint": "Scribble on the hatched part, with the brush that it should have.",
            "right": "Strokes cover {marked}% of the pixels, and the cut labelled all the rest.",
            "shown": "These strokes are enough.",
            "outline": "The outline crosses {crossed} edges, and {against} pixels have given up "
            "their cheaper label.",
            "lacking": "Each label needs a stroke before there is anything to cut.",
            "least": "The whole picture's energy is {least}.",
            "flipped": "Own costs change by {data}, and edges, with those above and below, by "
            "{smoothness}. The energy goes from {least} to {energy}.",
            "fixed": "That pixel is under a stroke, so its label is fixed.",
        },
    )


def _colours(problem: Problem) -> Array:
    assert problem.image is not None
    return np.broadcast_to(np.atleast_3d(problem.image), (*problem.shape, 3))
