"""Pansari and Kumar, Truncated Max-of-Convex Models: Figures 4 to 11 and 13."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from mrfviz.model.checks import Array
from mrfviz.model.distances import truncated_linear, truncated_quadratic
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
    f"The cliques are quick-shift superpixels of size {_SUPERPIXEL}, where the paper's come from "
    "mean shift. For m > 1 we use the corrected graph.",
    "The main case has edges too, of the cliques' weight and distance. The paper mentions none, "
    "but its energies are nearer those with edges, and far above the optimum of cliques alone.",
)
# The paper does not give Teddy's cap. This is the Middlebury benchmark's, and suits its energies.
_COST_CAPS = {"Tsukuba": scenes.NO_CAP, "Teddy": 48}
# For each power of the distance, the paper's clique weights and caps.
_FIELDS = {1: ((5, 10), (5, 10, 15)), 2: ((3, 5), (25, 100, 225))}
_OURS = Method("auto (not in the paper)", "auto")


def _field(power: int, weight: int, cap: int, m: int, side: int, seed: int) -> tuple[Model, None]:
    costs = max_of_convex_field(seed, side).costs
    distance = truncated_linear(cap) if power == 1 else truncated_quadratic(cap)
    return Model(costs).with_cliques(windows((side, side), _WINDOW), distance, weight, m), None


def _field_methods(power: int, cap: int, m: int) -> list[Method]:
    reach = round(cap ** (1 / power))
    ranges = [method("range-expansion", interval=n) for n in (2, reach // 2 + 1, reach + 1)]
    if (power, m) != (1, 1):
        return [*ranges, _OURS]
    flat = method("range-expansion", interval=reach + 1, overestimate="paper")
    return [method("cooccurrence"), method("parsimonious"), *ranges, flat, _OURS]


def _fields(power: int, counts: tuple[int, ...], size: Size, data: Path | None) -> list[Case]:
    weights, caps = _FIELDS[power]
    return [
        Case(
            f"ωc = {weight}, M = {cap}" + f", m = {m}" * (m > 1),
            partial(_field, power, weight, cap, m, size.side),
            _field_methods(power, cap, m),
        )
        for m in counts
        for weight in weights
        for cap in caps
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
    return [*listed, method("range-expansion", interval=shortest, overestimate="paper")]


@cached
def _cliques(problem: Problem) -> list[Array]:
    assert problem.image is not None
    return superpixels(problem.image, "quickshift", _SUPERPIXEL)


def _on_superpixels(
    scene: Callable[[], Problem], cap: int, weight: int, m: int, edges: bool, _: int
) -> tuple[Model, Problem]:
    problem, distance = scene(), truncated_linear(cap)
    model = Model(problem.costs).with_cliques(_cliques(problem), distance, weight, m)
    return model.with_grid(distance, weight) if edges else model, problem


def _cases(
    title: str, scene: Callable[[], Problem], cap: int, weight: int, table: Energies
) -> list[Case]:
    """The main cases beside the paper's energies; then cliques alone, and their optimum."""
    build = partial(_on_superpixels, scene, cap, weight)
    main = [
        Case(f"{title}, edges and cliques, m = {m}", partial(build, m, True), _methods(m, energies))
        for m, energies in table.items()
    ]
    alone = [
        Case(
            f"{title}, m = {m}, cliques alone",
            partial(build, m, False),
            [listed._replace(paper={}) for listed in case.methods] + [method("exact")] * (m == 1),
        )
        for m, case in zip(table, main, strict=True)
    ]
    return main + alone


def _penguins(size: Size, data: Path | None) -> list[Case]:
    scene = partial(scenes.penguin, data, size.side)
    return _cases(scenes.title("Penguin", data), scene, 40, 40, _FIGURE_11)


def _pairs(size: Size, data: Path | None) -> list[Case]:
    cases = []
    for name, table in _FIGURE_13.items():
        labels, cap = _LABELS_AND_CAP[name]
        scene = partial(scenes.stereo, name, data, size.side, labels, "l1", _COST_CAPS[name])
        cases += _cases(scenes.title(name, data), scene, cap, 20, table)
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
        partial(_fields, 1, (1,)),
        ("energy", "above best", "ratio to our bound", "seconds"),
        "seconds",
        quick=Size(1, 16),
        full=Size(50, 100),
        instance="field",
    ),
    Experiment(
        "max-of-convex-quadratic",
        "Max-of-convex: quadratic fields (Figures 9 and 10)",
        "A shorter L is faster and almost as good.",
        (
            f"20 labels, costs uniform on [1, 100], and every {_WINDOW}×{_WINDOW} window as a "
            "max-of-quadratic clique with m = 1. We try L = 2, ⌊√M/2⌋ + 1 and √M + 1.",
        ),
        partial(_fields, 2, (1,)),
        ("energy", "above best", "ratio to our bound", "seconds"),
        "seconds",
        quick=Size(1, 12),
        full=Size(50, 100),
        instance="field",
    ),
    Experiment(
        "max-of-convex-pairs",
        "Max-of-convex: linear fields with m = 3 and 5",
        "It names these values of m for its fields, and plots only m = 1.",
        (
            f"20 labels, costs uniform on [1, 100], and every {_WINDOW}×{_WINDOW} window as a "
            "max-of-linear clique. We try L = 2, ⌊M/2⌋ + 1 and M + 1, with the corrected graph.",
        ),
        partial(_fields, 1, (3, 5)),
        ("energy", "above best", "ratio to our bound", "seconds"),
        "seconds",
        quick=Size(1, 12),
        full=Size(50, 100),
        instance="field",
    ),
    Experiment(
        "max-of-convex-penguin",
        "Max-of-convex: the penguin (Figure 11)",
        "Range expansion ends below both baselines, even with a short L.",
        (
            "256 grey levels, squared differences, ωc = 40 and M = 40.",
            *_SUPERPIXELS,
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
            "The paper gives no cap on the costs. On Teddy we guess the benchmark's, 48.",
            *_SUPERPIXELS,
            _BASELINES,
        ),
        _pairs,
        ("energy", "above best", "paper's energy", "error", "seconds"),
        "seconds",
        quick=Size(1, 64),
        images=("Tsukuba", "Teddy"),
    ),
)
