"""Pansari and Kumar, Truncated Max-of-Convex Models: Figures 4 to 8, 11 and 13."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path

from mrfviz.model.checks import Array
from mrfviz.model.distances import truncated_linear
from mrfviz.model.model import Model
from mrfviz.runtime.cache import cached
from mrfviz.studies.papers import scenes
from mrfviz.studies.papers.experiment import Case, Experiment, Method, Size, method
from mrfviz.tasks.cliques import superpixels, windows
from mrfviz.tasks.problem import Problem
from mrfviz.tasks.synthetic import max_of_convex_field

_WINDOW, _SUPERPIXEL = 10, 7
# For each m, the energy of each baseline, and of range expansion at each L, as they are printed.
Energies = Mapping[int, Mapping[str | int, int]]
_FIGURE_11: Energies = {
    1: {"cooccurrence": 14735411, "parsimonious": 12585846}
    | {5: 12541999, 10: 123598999, 20: 123018999},
    3: {5: 126481999, 10: 125784999, 20: 124044999},
    5: {5: 127329999, 10: 125284999, 20: 124501999},
}
_FIGURE_13: Mapping[str, Energies] = {
    "Tsukuba": {
        1: {"cooccurrence": 2098800, "parsimonious": 1364200, 4: 1257249, 6: 1258499},
        3: {4: 1267449, 6: 1391629},
    },
    "Teddy": {
        1: {"cooccurrence": 3259900, "parsimonious": 3201300, 2: 3004059, 3: 3202489},
        3: {2: 3211829, 3: 3211819},
    },
}
_LABELS_AND_CAP = {"Tsukuba": (16, 5), "Teddy": (60, 1)}
_BASELINES = (
    "Both baselines are our own versions, and we start at label 0. Range expansion uses our tight "
    "overestimate; “flat M” is the paper's."
)
_SUPERPIXELS = (
    f"The cliques are quick-shift superpixels of size {_SUPERPIXEL}, where the paper's "
    "come from mean shift. The paper mentions no edges, and without them the optimum for m = 1 is "
    "known. Cliques alone smooth very little, so the case “edges”, which is not the paper's, adds "
    "edges of the same weight and distance. For m > 1 we use the corrected graph."
)


def _field(weight: int, cap: int, side: int, seed: int) -> tuple[Model, None]:
    costs = max_of_convex_field(seed, side).costs
    cliques = windows((side, side), _WINDOW)
    return Model(costs).with_cliques(cliques, truncated_linear(cap), weight), None


def _fields(size: Size, data: Path | None) -> list[Case]:
    return [
        Case(
            f"ωc = {weight}, M = {cap}",
            partial(_field, weight, cap, size.side),
            [
                method("cooccurrence"),
                method("parsimonious"),
                *(method("range-expansion", interval=n) for n in (2, cap // 2 + 1, cap + 1)),
                method("range-expansion", interval=cap + 1, overestimate="paper"),
            ],
        )
        for weight in (5, 10)
        for cap in (5, 10, 15)
    ]


def _methods(m: int, energies: Mapping[str | int, int]) -> list[Method]:
    listed = [
        method(name, {"paper's energy": energy})
        if isinstance(name, str)
        else method("range-expansion", {"paper's energy": energy}, interval=name)
        for name, energy in energies.items()
    ]
    if m > 1:
        return listed
    shortest = min(name for name in energies if isinstance(name, int))
    flat = method("range-expansion", interval=shortest, overestimate="paper")
    return [*listed, flat, method("exact")]


@cached
def _cliques(problem: Problem) -> list[Array]:
    assert problem.image is not None
    return superpixels(problem.image, "quickshift", _SUPERPIXEL)


def _on_superpixels(problem: Problem, cap: int, weight: int, m: int) -> tuple[Model, Problem]:
    model = Model(problem.costs).with_cliques(_cliques(problem), truncated_linear(cap), weight, m)
    return model, problem


def _penguin(m: int, data: Path | None, size: Size, _: int) -> tuple[Model, Problem]:
    return _on_superpixels(scenes.penguin(data, size.side), 40, 40, m)


def _add_edges(case: Case, cap: int, weight: int, instance: int) -> tuple[Model, Problem | None]:
    model, problem = case.build(instance)
    return model.with_grid(truncated_linear(cap), weight), problem


def _with_edges(case: Case, cap: int, weight: int) -> Case:
    """Both baselines and the shortest L, on a model that is not the paper's."""
    methods = [listed._replace(paper={}) for listed in case.methods[:3]]
    return Case(
        case.title.replace("m = 1", "edges"), partial(_add_edges, case, cap, weight), methods
    )


def _penguins(size: Size, data: Path | None) -> list[Case]:
    name = scenes.title("Penguin", data)
    stated = [
        Case(f"{name}, m = {m}", partial(_penguin, m, data, size), _methods(m, energies))
        for m, energies in _FIGURE_11.items()
    ]
    return [*stated, _with_edges(stated[0], 40, 40)]


def _pair(name: str, m: int, data: Path | None, size: Size, _: int) -> tuple[Model, Problem]:
    labels, cap = _LABELS_AND_CAP[name]
    problem = scenes.stereo(name, data, size.side, labels, "l1", scenes.NO_CAP)
    return _on_superpixels(problem, cap, 20, m)


def _pairs(size: Size, data: Path | None) -> list[Case]:
    cases = []
    for name, table in _FIGURE_13.items():
        title = scenes.title(name, data)
        stated = [
            Case(f"{title}, m = {m}", partial(_pair, name, m, data, size), _methods(m, energies))
            for m, energies in table.items()
        ]
        cases += [*stated, _with_edges(stated[0], _LABELS_AND_CAP[name][1], 20)]
    return cases


EXPERIMENTS = (
    Experiment(
        "max-of-convex-synthetic",
        "Max-of-convex: energy against time (Figures 4 to 8)",
        "Range expansion ends below both baselines, but for parsimonious labeling at ωc = 5 and "
        "M = 5, and takes longer. A shorter L is faster and almost as good.",
        (
            f"20 labels, costs uniform on [1, 100], and every {_WINDOW}×{_WINDOW} window as a "
            "max-of-linear clique with m = 1. We try L = 2, ⌊M/2⌋ + 1 and M + 1.",
            _BASELINES,
        ),
        _fields,
        ("energy", "above best", "seconds"),
        "seconds",
        quick=Size(1, 16),
        full=Size(50, 100),
        instance="field",
    ),
    Experiment(
        "max-of-convex-penguin",
        "Max-of-convex: the penguin (Figure 11)",
        "Range expansion ends below both baselines, even with a short L.",
        (
            "256 grey levels, squared differences, ωc = 40 and M = 40.",
            _SUPERPIXELS,
            _BASELINES,
            "The paper's energies are as printed. Those of nine digits seem to have one too many.",
        ),
        _penguins,
        ("energy", "above best", "paper's energy", "seconds"),
        "seconds",
        quick=Size(1, 20),
        images=("Penguin",),
    ),
    Experiment(
        "max-of-convex-stereo",
        "Max-of-convex: Tsukuba and Teddy (Figure 13)",
        "With m = 1, range expansion ends below both baselines on Tsukuba and on Teddy.",
        (
            "L1 differences of RGB and ωc = 20. Tsukuba has 16 labels and M = 5; Teddy 60 and 1.",
            _SUPERPIXELS,
            _BASELINES,
        ),
        _pairs,
        ("energy", "above best", "paper's energy", "error", "seconds"),
        "seconds",
        quick=Size(1, 64),
        images=("Tsukuba", "Teddy"),
    ),
)
