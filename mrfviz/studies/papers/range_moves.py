"""Kumar, Veksler and Torr, Improved Moves for Truncated Convex Models: Figure 6 and Table 4."""

from functools import partial
from pathlib import Path

from mrfviz.model.distances import truncated_linear, truncated_quadratic
from mrfviz.model.model import Model
from mrfviz.studies.papers import scenes
from mrfviz.studies.papers.experiment import Case, Experiment, Method, Size, method
from mrfviz.tasks.problem import Problem
from mrfviz.tasks.synthetic import range_moves_field

_SOLVERS = ("swap", "expansion", "trws", "bp", "range-swap", "range-expansion")
_RANGE_MOVES = (method("range-swap").title, method("range-expansion").title)
_DISTANCES = {1: truncated_linear, 2: truncated_quadratic}
_KINDS = {1: "linear", 2: "quadratic"}
_TABLE_4 = {
    ("Tsukuba", 1): (645227, 634931, 634720, 662108, 634720, 634720),
    ("Tsukuba", 2): (709120, 723360, 651696, 2155759, 651696, 651696),
    ("Venus", 1): (1056109, 1052860, 1053341, 1117782, 1052762, 1052762),
    ("Venus", 2): (1198029, 1320088, 1057371, 2443796, 1057041, 1057041),
    ("Teddy", 1): (3678200, 3677950, 3677578, 3789486, 3686844, 3613003),
    ("Teddy", 2): (3707268, 3687874, 3679563, 5180705, 3679552, 3679552),
}
# The paper prints this for range expansion on Teddy, but no labeling costs less than the bound.
IMPOSSIBLE, TEDDY_BOUND = 3613003, 3668877
_SOLVER_NOTES = (
    "The paper gives no start and no L. We start at label 0 and use each solver's default L.",
    "Range expansion uses our tight overestimate, not the paper's graph. On the quadratic, "
    "α-expansion drops its negative arcs, as in the paper.",
    "TRW-S and BP stop after 100 sweeps, or 8 without progress, and keep their best labeling.",
)


def _methods(power: int, energies: tuple[int, ...] = ()) -> list[Method]:
    best = min(set(energies) - {IMPOSSIBLE}, default=1)
    papers: dict[str, dict[str, float | str]] = {
        solver: {"paper's energy": f"{energy:,} (impossible)"}
        if energy == IMPOSSIBLE
        else {"paper's energy": energy, "paper's above best": energy / best - 1}
        for solver, energy in zip(_SOLVERS, energies, strict=False)
    }
    options = {"expansion": {"truncate": power == 2}}
    return [method(solver, papers.get(solver), **options.get(solver, {})) for solver in _SOLVERS]


def _field(power: int, side: int, seed: int) -> tuple[Model, None]:
    problem = range_moves_field(seed, side, power=power)
    return problem.model(_DISTANCES[power](problem.defaults["M"]), 1), None


def _fields(size: Size, data: Path | None) -> list[Case]:
    return [
        Case(f"Truncated {kind}", partial(_field, power, size.side), _methods(power))
        for power, kind in _KINDS.items()
    ]


def _pair(name: str, power: int, data: Path | None, size: Size, _: int) -> tuple[Model, Problem]:
    # Whole rows, since a weight of 50 gives a small square one disparity whatever the solver.
    problem = scenes.middlebury_stereo(name, data, size.side, 20, 45)
    return problem.model(_DISTANCES[power](10**power), 50), problem


def _pairs(size: Size, data: Path | None) -> list[Case]:
    # One sample would stand in for them all, with the same result.
    names = ["Tsukuba", "Teddy", *["Venus"] * (data / "venus").is_dir()] if data else ["Tsukuba"]
    return [
        Case(
            f"{scenes.title(name, data)}, {_KINDS[power]}",
            partial(_pair, name, power, data, size),
            _methods(power, energies),
        )
        for (name, power), energies in _TABLE_4.items()
        if name in names
    ]


EXPERIMENTS = (
    Experiment(
        "range-moves-synthetic",
        "Range moves: random fields (Figure 6)",
        "Range moves reach lower energies than swap, expansion and BP, and about those of TRW-S. "
        "They are slower than swap and expansion, and faster than TRW-S and BP.",
        (
            "20 labels, costs uniform on [0, 10], weights on [0, 5], a whole M from d(5) to d(10).",
            *_SOLVER_NOTES,
        ),
        _fields,
        ("energy", "above best", "seconds"),
        "seconds",
        quick=Size(3, 20),
        full=Size(100, 50),
        instance="field",
        faster=_RANGE_MOVES,
        slower=(method("trws").title, method("bp").title),
    ),
    Experiment(
        "range-moves-stereo",
        "Range moves: Tsukuba, Venus and Teddy (Table 4)",
        "Range moves match or beat TRW-S in less time. Swap and expansion fall well behind on "
        "Tsukuba's quadratic, and BP everywhere.",
        (
            "20 disparities, as the paper states even for Teddy, whose truth reaches 53. "
            "The Middlebury code's Birchfield–Tomasi costs, summed over the colours and capped at "
            "45; 50·min(|a − b|, 10) or 50·min((a − b)², 100).",
            "The paper's energies are for whole images, which is --full. Venus is run if the data "
            "folder has venus/.",
            f"The paper's {IMPOSSIBLE:,} for Teddy is impossible, since {TEDDY_BOUND:,} is a lower "
            "bound. Nothing is ranked against it.",
            *_SOLVER_NOTES,
        ),
        _pairs,
        ("energy", "above best", "paper's energy", "paper's above best", "seconds"),
        "seconds",
        quick=Size(1, 6),
        extent="{0} rows",
        images=("Tsukuba", "Teddy"),
        faster=_RANGE_MOVES,
        slower=(method("trws").title,),
    ),
)
