"""Komodakis and Tziritas, Approximate Labeling via Graph Cuts: its tables and figures."""

from functools import partial
from pathlib import Path

from mrfviz.model.checks import ModelError
from mrfviz.model.distances import Distance, d4, potts, truncated_linear, truncated_quadratic
from mrfviz.model.model import Model
from mrfviz.studies.papers import scenes
from mrfviz.studies.papers.experiment import RATIO_MOVES, Case, Experiment, Size, method
from mrfviz.tasks.flow.motion import flow_angle
from mrfviz.tasks.problem import Problem
from mrfviz.tasks.restoration.denoising import ramp
from mrfviz.tasks.synthetic import primal_dual_field, random_distance

_SOLVERS = ("pd1", "pd2", "pd3a", "pd3b", "pd3c")
_DISTANCES = {"Potts": potts(), "linear": truncated_linear(5), "quadratic": truncated_quadratic(5)}
# A figure for each solver. PD2 cannot take the quadratic.
_TABLE_1 = {
    "Potts": (1.0104, 1.0058, 1.0058, 1.0058, 1.0058),
    "linear": (1.0226, 1.0104, 1.0104, 1.0104, 1.0104),
    "quadratic": (1.0280, None, 1.0143, 1.0158, 1.0183),
}
_TABLE_2_BOUND = {
    "Potts": (1.0098, 1.0066, 1.0066, 1.0066, 1.0066),
    "linear": (1.0202, 1.0115, 1.0115, 1.0115, 1.0115),
    "quadratic": (1.0255, None, 1.0135, 1.0144, 1.0160),
}
_TABLE_2_TRUE = {
    "Potts": (1.0036, 1.0004, 1.0004, 1.0004, 1.0004),
    "linear": (1.0107, 1.0021, 1.0021, 1.0021, 1.0021),
    "quadratic": (1.0130, None, 1.0011, 1.0020, 1.0036),
}
_FIGURE_15 = ((True, 60, "17%"), (False, 60, "23%"), (False, 180, "28%"))
_WEIGHT = 10
_STEREO_NOTES = (
    "Absolute differences of grey values, M = 5, a random start, and on Tsukuba 15 disparities. "
    f"The paper gives no ω; ours is {_WEIGHT}. It averages several pairs, and we have one.",
    "Compare the paper's ratio with the certified ratio: each is energy ÷ a lower bound, the "
    "paper's or ours. The dual fit is what the paper's way of bounding, by scaled duals, gives "
    "here. It proves nothing for PD3b.",
    "The paper's tables seem to share one lower bound: in Table II, its ratio ÷ the true ratio is "
    "the same for every solver, even PD3b. PD1 sees only the least distance, so it returns one "
    "labeling for all three distances, and is near the optimum only if ω is negligible.",
)


def _tsukuba(data: Path | None, side: int) -> Problem:
    return scenes.stereo("Tsukuba", data, side, 15, "absolute", scenes.NO_CAP)


def _image(kind: str, data: Path | None, size: Size, _: int) -> tuple[Model, Problem]:
    problem = _tsukuba(data, size.side)
    return problem.model(_DISTANCES[kind], _WEIGHT), problem


def _table_1(size: Size, data: Path | None) -> list[Case]:
    return [
        Case(
            f"{scenes.title('Tsukuba', data)}, {kind}",
            partial(_image, kind, data, size),
            [method(s, {"paper's ratio": f}) for s, f in zip(_SOLVERS, row, strict=True) if f],
        )
        for kind, row in _TABLE_1.items()
    ]


def _figure_9(size: Size, data: Path | None) -> list[Case]:
    return [
        case._replace(methods=[method(m.solver, max_sweeps=4) for m in case.methods])
        for case in _table_1(size, data)
    ]


def _ramps(distance: Distance, size: Size, seed: int) -> tuple[Model, Problem]:
    problem = ramp(seed)
    return problem.model(distance, problem.defaults["weight"]), problem


def _figure_12(size: Size, data: Path | None) -> list[Case]:
    non_metric = [method("pd3a"), method("range-expansion", interval=8), method("trws")]
    metrics = {f"Truncated linear, M = {cap}": truncated_linear(cap) for cap in (5, 10, 30)}
    return [
        Case("d₄, κ = 2, λ = 30", partial(_ramps, d4(2, 30), size), non_metric),
        *(
            Case(title, partial(_ramps, distance, size), [method("pd3a"), method("trws")])
            for title, distance in {**metrics, "Potts": potts()}.items()
        ),
    ]


def _completion(data: Path | None, size: Size, _: int) -> tuple[Model, Problem]:
    problem = scenes.restoration_scene(data, size.side)
    return problem.model(truncated_quadratic(200), 1), problem


def _figure_13(size: Size, data: Path | None) -> list[Case]:
    methods = [method(solver) for solver in ("pd3a", "pd3b", "pd3c", "trws")]
    return [Case(scenes.title("Penguin", data), partial(_completion, data, size), methods)]


def _scanline(kind: str, data: Path | None, size: Size, index: int) -> tuple[Model, None]:
    """The scanlines are evenly spread over the picture."""
    costs = _tsukuba(data, size.side).costs
    row = (2 * index + 1) * len(costs) // (2 * size.instances)
    return Model(costs[row]).with_grid(_DISTANCES[kind], _WEIGHT), None


def _table_2(size: Size, data: Path | None) -> list[Case]:
    if size.instances > (rows := len(_tsukuba(data, size.side).costs)):
        raise ModelError(f"The picture has only {rows} scanlines. Ask for no more instances.")
    size = size._replace(instances=size.instances or rows)
    return [
        Case(
            f"{scenes.title('Tsukuba', data)}, {kind}",
            partial(_scanline, kind, data, size),
            [
                method(solver, {"paper's ratio": bound, "paper's true ratio": true})
                for solver, bound, true in zip(_SOLVERS, row, _TABLE_2_TRUE[kind], strict=True)
                if bound
            ]
            + [method("exact")],
            size.instances,
        )
        for kind, row in _TABLE_2_BOUND.items()
    ]


def _field(tree: bool, labels: int, side: int, seed: int) -> tuple[Model, None]:
    problem = primal_dual_field(seed, side, labels, tree)
    return problem.model(random_distance(labels, seed), 1), None


def _fields(size: Size, data: Path | None) -> list[Case]:
    return [
        Case(
            f"{'Tree' if tree else 'Grid'}, {labels} labels",
            partial(_field, tree, labels, size.side),
            [method("pd3a"), method("swap", {"paper's above PD3a": excess})]
            + [method("exact")] * tree,
        )
        for tree, labels, excess in _FIGURE_15
    ]


def _frames(data: Path | None, size: Size, _: int) -> tuple[Model, Problem]:
    problem = scenes.motion(data, size.side)
    assert problem.vectors is not None
    return problem.model(flow_angle(problem.vectors, 5, 5), 1), problem


def _flow(size: Size, data: Path | None) -> list[Case]:
    methods = [method("pd3a"), method("swap", {"paper's above PD3a": "19.2% and 56.7%"})]
    return [Case(scenes.title("RubberWhale", data), partial(_frames, data, size), methods)]


EXPERIMENTS = (
    Experiment(
        "primal-dual-table-1",
        "Primal-dual: bounds on Tsukuba (Table I)",
        "Each run certifies itself to within 3% of the optimum, far inside the worst case.",
        _STEREO_NOTES,
        _table_1,
        ("energy", "certified ratio", "paper's ratio", "dual fit", "worst case"),
        "certified ratio",
        quick=Size(1, 96),
        images=("Tsukuba",),
        init="random",
        bound=True,
    ),
    Experiment(
        "primal-dual-table-2",
        "Primal-dual: bounds on scanlines (Table II)",
        "On single scanlines, where the optimum is known, the bounds are close to the true ratios.",
        _STEREO_NOTES,
        _table_2,
        ("true ratio", "paper's true ratio", "certified ratio", "paper's ratio", "dual fit"),
        "true ratio",
        quick=Size(8),
        full=Size(0),
        images=("Tsukuba",),
        instance="scanline",
        init="random",
        bound=True,
    ),
    Experiment(
        "primal-dual-ratios",
        "Primal-dual: the ratio as a run goes (Figure 9)",
        "The ratios come very close to 1 within a few moves, and four sweeps are enough.",
        (*_STEREO_NOTES, "Each ratio is against the lower bound that the run ended with."),
        _figure_9,
        (*(f"ratio after {moves} moves" for moves in RATIO_MOVES), "certified ratio"),
        "certified ratio",
        quick=Size(1, 96),
        images=("Tsukuba",),
        init="random",
        bound=True,
    ),
    Experiment(
        "primal-dual-ramps",
        "Primal-dual: d₄ on two noisy ramps (Figure 12)",
        "d₄ with κ = 2 and λ = 30 restores the ramps with few errors, and no metric does.",
        (
            "The ramps are ours, 56×48 whatever the side: 52 labels, a rise of 2 a row, noise of "
            "2.5 labels, squared costs, ω = 3 and the noisy start. The paper gives only the rise.",
            "Each distance is another energy, so compare the errors between cases.",
        ),
        _figure_12,
        ("energy", "above best", "error", "seconds"),
        "error",
        quick=Size(1, 48),
        full=Size(10, 48),
        instance="draw",
        extent="56×48 pixels",
        init="cheapest",
    ),
    Experiment(
        "primal-dual-completion",
        "Primal-dual: restoration and completion (Figure 13)",
        "The truncated quadratic removes the noise, keeps the outlines and fills the hole.",
        (
            "The penguin takes the place of the paper's images. Costs 0.05·min((I − a)², 10⁴) and "
            "0 in the hole, 256 labels, M = 200 and a random start. It gives no ω; ours is 1.",
        ),
        _figure_13,
        ("energy", "above best", "certified ratio", "seconds"),
        "seconds",
        quick=Size(1, 16),
        images=("Penguin",),
        init="random",
        bound=True,
    ),
    Experiment(
        "primal-dual-synthetic",
        "Primal-dual: swap on random trees and grids (Figure 15)",
        "On a random non-metric, swap ends 17%, 23% and 28% above primal-dual, after more sweeps.",
        (
            "Costs and a symmetric distance uniform on [1, 100], and a random start.",
            "The paper does not say which of its solvers it ran, nor ω. We run PD3a with ω = 1.",
        ),
        _fields,
        ("energy", "above PD3a", "paper's above PD3a", "sweeps", "seconds"),
        "sweeps",
        quick=Size(1, 10),
        full=Size(100, 30),
        instance="field",
        init="random",
    ),
    Experiment(
        "primal-dual-flow",
        "Primal-dual: swap on optical flow (Figure 14)",
        "On two pairs of Yosemite frames, swap ends 19.2% and 56.7% above primal-dual.",
        (
            "RubberWhale takes the place of Yosemite. The distance is min(‖a − b‖, 5), plus 5 for "
            "a turn of over 45°, and the start is random.",
            "The paper gives neither its labels nor ω. We take the 48 likeliest half-pixel "
            "vectors, mean absolute differences of RGB, and ω = 1.",
        ),
        _flow,
        ("energy", "above PD3a", "paper's above PD3a", "error", "sweeps", "seconds"),
        "sweeps",
        quick=Size(1, 80),
        images=("RubberWhale",),
        init="random",
    ),
)
