"""Every setting, for the sidebar, the URL and the command line. Each task adds its own."""

import re
from collections.abc import Mapping

from mrfviz.model.checks import ModelError
from mrfviz.solvers.options import ORDERS, OVERESTIMATES, RESOLVES, STARTS, Slider
from mrfviz.solvers.registry import NAMES
from mrfviz.tasks.catalogue import DISTANCES, PROBLEMS
from mrfviz.tasks.cliques import SUPERPIXELS
from mrfviz.tasks.task import BY_HAND, OF_ONE_PICTURE, Parameter, choice

_COSTS = {cost: title for task in PROBLEMS.values() for cost, title in task.costs.items()}

PARAMETERS: dict[str, Parameter] = {
    "problem": choice(
        "Problem",
        "The costs of each label at each pixel.",
        PROBLEMS,
        titles={name: task.title for name, task in PROBLEMS.items()},
    ),
    "labels": Parameter(
        "count",
        "Labels",
        "How many labels there are.",
        low=2,
        high=256,
        control="typed",
        forgets=BY_HAND,
    ),
    "cost": choice("Cost", "How a label is compared with the images.", _COSTS, titles=_COSTS),
    "cost-cap": Parameter("number", "Cost cap", "The most that a mismatch counts for.", high=255),
    "contrast": Parameter(
        "number", "Contrast", "Multiplies ω between pixels that look alike.", high=8
    ),
    "width": Parameter(
        "count",
        "Max size",
        "A picture whose longer side exceeds this is scaled down; 0 never scales.",
        low=0,
        high=1000,
        control="typed",
        forgets=OF_ONE_PICTURE,
    ),
    **{key: own for task in PROBLEMS.values() for key, own in task.parameters.items()},
    "names": Parameter("text", "Names", "The pixels of an edited problem, as p,q,r.", ""),
    "members": Parameter("text", "Members", "A row per listed clique, as v0 v1 v2.", ""),
    "distance": choice(
        "Model",
        "What neighbours pay for different labels.",
        DISTANCES,
        "truncated-linear",
        titles={name: entry.title for name, entry in DISTANCES.items()},
        forgets=("interval", "table"),
    ),
    "M": Parameter(
        "number", "M cap", "No jump costs more than M. A low cap keeps edges sharp.", 5, high=30
    ),
    "kappa": Parameter(
        "number", "κ slope", "A jump of up to κ labels costs its size.", 2, low=0, high=10
    ),
    "lam": Parameter("number", "λ jump", "A jump of more than κ labels costs λ.", 10, high=40),
    "tau": Parameter(
        "number", "τ turn", "Paid where two motions differ by over 45°.", 1, low=0, high=10
    ),
    "sigma": Parameter(
        "number", "σ scale", "The difference in motion that starts to count.", 0.5, low=0.1, high=5
    ),
    "values": Parameter("text", "Values", "d(0), d(1), … for labels 0, 1, … apart."),
    "table": Parameter(
        "text", "Distance table", "A row per label. In a matrix, inf forbids a pair."
    ),
    "weight": Parameter(
        "number", "ω edges", "The weight of each edge. More gives a smoother result.", 1, (), 0, 30
    ),
    "cliques": choice(
        "Cliques",
        "Overlapping windows, superpixels, or those listed in members.",
        ("none", "windows", *SUPERPIXELS, "listed"),
        titles={"windows": "Sliding windows"} | {m: f"Superpixels: {m}" for m in SUPERPIXELS},
        forgets=("clique-size", "clique-weight"),
    ),
    "clique-size": Parameter(
        "count", "Size", "A clique's width in pixels.", 3, low=2, high=20, in_pixels=True
    ),
    "clique-stride": Parameter(
        "count",
        "Stride",
        "How far a window slides; 0 means 1, or on an image its size less 1.",
        0,
        low=0,
        high=20,
        in_pixels=True,
    ),
    "clique-falloff": Parameter(
        "number",
        "Falloff",
        "Multiplies ωc by exp(-variance / this²); 0 leaves it be.",
        0,
        low=0,
        high=100,
    ),
    "clique-weight": Parameter(
        "number", "ωc cliques", "The weight of each clique.", 1, low=0, high=300
    ),
    "m": Parameter(
        "count",
        "m pairs",
        "A clique pays for its m widest pairs of labels: highest with lowest, and so on inward. "
        "With a larger m, one stray label matters less beside many.",
        1,
        high=5,
    ),
    "solver": Parameter(
        "choice", "Solver", "The algorithm.", "pd3a", NAMES, forgets=("interval", "moves")
    ),
    "interval": Parameter(
        "count", "L labels", "How many labels each move offers.", forgets=("moves",)
    ),
    "overestimate": choice(
        "Estimate",
        "What a move charges where only one neighbour moves.",
        OVERESTIMATES,
        titles={"tight": "Tight", "paper": "Flat M", "kumar": "Range-moves paper"},
    ),
    "mu": Parameter(
        "number", "μ load", "Loads are μ times the true edge costs. 1 is α-expansion.", 1, (), 0.01
    ),
    "truncate": Parameter(
        "flag", "Drop negative arcs", "Lets expansion take a distance that is not a metric.", False
    ),
    "resolve": choice(
        "Conflicts",
        "Where the triangle inequality fails on an edge, which end is overcharged (PD3a) or "
        "forbidden (PD3b) for moving alone.",
        RESOLVES,
        titles={"first": "First end gives way", "second": "Second end gives way"},
    ),
    "trees": Parameter("count", "Trees", "How many random trees to try.", 5, high=20),
    "init": choice(
        "Start",
        "The labeling before the first move.",
        STARTS,
        "cheapest",
        titles={"zeros": "All label 0", "cheapest": "Cheapest labels", "random": "Random labels"},
    ),
    "order": choice("Order", "The order of the moves in a sweep.", ORDERS, forgets=("moves",)),
    "seed": Parameter("count", "Seed", "Fixes every random choice.", 0, low=0, high=20),
    "moves": Parameter("text", "Chosen moves", "Moves chosen by hand, as number:labels.", ""),
    "painted": Parameter("text", "Painted start", "Labels painted over the start.", ""),
}
_KEYS = list(PARAMETERS)
# These grow with the sliders that plugins declare.
SLIDERS: dict[str, Slider] = {}
MODEL_KEYS = _KEYS[_KEYS.index("distance") : _KEYS.index("solver")]
SOLVER_KEYS = ["interval", "overestimate", "mu", "truncate", "resolve", "trees", "order", "seed"]


def on_screen(text: str) -> str:
    """A notice or a refusal with each flag that it names replaced by the label of its control."""

    def control(match: re.Match[str]) -> str:
        if (parameter := PARAMETERS.get(match[2])) is None:
            return match[0]
        verb = {"add ": "tick ", "Add ": "Tick "}.get(match[1], "")
        return f"{verb}“{parameter.label}”"

    return re.sub(r"([Aa]dd )?(?<![\w-])--([A-Za-z][a-z-]*)", control, text)


def read_moves(text: str) -> dict[int, tuple[int, ...]]:
    """'3:2,5:1-4' offers label 2 as move 3 and labels 1 to 4 as move 5, counting from 1."""
    chosen = {}
    for item in filter(None, text.split(",")):
        if not (match := re.fullmatch(r"([1-9]\d{0,5}):(\d{1,4})(?:-(\d{1,4}))?", item.strip())):
            raise ModelError("Chosen moves must look like 3:2,5:1-4.")
        chosen[int(match[1]) - 1] = tuple(int(label) for label in match.groups()[1:] if label)
    return chosen


def write_moves(chosen: Mapping[int, tuple[int, ...]]) -> str:
    return ",".join(f"{i + 1}:{'-'.join(map(str, offer))}" for i, offer in sorted(chosen.items()))
