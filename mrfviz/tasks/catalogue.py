"""The problems and distances that can be chosen by name. Each takes one line here."""

from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

from mrfviz.model import distances
from mrfviz.model.distances import Distance
from mrfviz.tasks.problem import Problem
from mrfviz.tasks.restoration import noisy_image
from mrfviz.tasks.samples import sample
from mrfviz.tasks.stereo import motorcycle


class ProblemEntry(NamedTuple):
    title: str
    make: Callable[[], Problem]


class DistanceEntry(NamedTuple):
    """`make` takes the settings named by `keys`. A distance for cliques has a `clique_title`."""

    title: str
    make: Callable[..., Distance]
    keys: tuple[str, ...] = ()
    clique_title: str = ""


PROBLEMS = {
    "chain": ProblemEntry("Three pixels", partial(sample, "chain")),
    "swap-trap": ProblemEntry("The swap trap", partial(sample, "swap-trap")),
    "grid": ProblemEntry("Small grid", partial(sample, "grid")),
    "tree": ProblemEntry("Weighted tree", partial(sample, "tree")),
    "graph": ProblemEntry("Ring with chords", partial(sample, "graph")),
    "volume": ProblemEntry("Small volume", partial(sample, "volume")),
    "noisy-image": ProblemEntry("Noisy image", noisy_image),
    "motorcycle": ProblemEntry("Motorcycle (stereo)", motorcycle),
}

DISTANCES = {
    "potts": DistanceEntry("Potts", distances.potts, (), "Pⁿ Potts (cliques)"),
    "truncated-linear": DistanceEntry(
        "Truncated linear", distances.truncated_linear, ("M",), "Max-of-linear (cliques)"
    ),
    "truncated-quadratic": DistanceEntry(
        "Truncated quadratic", distances.truncated_quadratic, ("M",), "Max-of-quadratic (cliques)"
    ),
    "d4": DistanceEntry("d₄ (not a metric)", distances.d4, ("kappa", "lam")),
    "linear": DistanceEntry("Linear, no cap", distances.linear),
    "quadratic": DistanceEntry("Quadratic, no cap", distances.quadratic),
    "convex": DistanceEntry(
        "Convex values", distances.convex, ("values", "M"), "Max-of-convex (cliques)"
    ),
    "submodular": DistanceEntry("Submodular table", distances.submodular, ("table", "M")),
    "matrix": DistanceEntry("Any matrix", distances.matrix, ("table",)),
}


@cache
def load_problem(name: str) -> Problem:
    return PROBLEMS[name].make()
