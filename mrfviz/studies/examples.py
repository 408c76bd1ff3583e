"""Why each model exists: two runs, A and B, and one sentence on how they differ."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from mrfviz.tasks.setups import Setup, complete


class Example(NamedTuple):
    """`a` and `b` are what each run adds to the `shared` settings. `caveat` is the small print."""

    title: str
    sentence: str
    caveat: str
    shared: Mapping[str, Any]
    a: Mapping[str, Any]
    b: Mapping[str, Any]

    def setups(self) -> tuple[Setup, Setup]:
        return complete({**self.shared, **self.a}, {}), complete({**self.shared, **self.b}, {})


# tests/studies/test_examples.py holds each sentence and caveat to the solved results.
EXAMPLES = {
    "M": Example(
        "M keeps an outline sharp",
        "A quadratic cost spreads an outline over many small steps and blurs it; capped at M, "
        "one big jump is cheaper, and the outline stays sharp.",
        "Only the cap differs.",
        {"problem": "noisy-image", "weight": 5, "solver": "range-expansion", "interval": 3},
        {"distance": "quadratic"},
        {"distance": "truncated-quadratic", "M": 5},
    ),
    "L": Example(
        "L removes terraces",
        "Offering one label a move, expansion gets stuck on terraces; offering L = 5 at once, a "
        "range move tilts them into a slope of lower energy.",
        "ω is high, so that the terraces show. That costs contrast, so both score below the "
        "noisy input.",
        {"problem": "ramp", "distance": "truncated-quadratic", "M": 40, "weight": 8}
        | {"solver": "range-expansion"},
        {"interval": 1},
        {"interval": 5},
    ),
    "m": Example(
        "m lets a clique keep its strays",
        "With m = 1, one truly bright pixel makes its tile pay in full, so the noise there stays; "
        "with m = 9, the tile is still smoothed around it.",
        "A's ωc is about the best for m = 1. Plain edges, once tuned, come within 1 dB of B: m "
        "makes cliques work here, but no better than edges.",
        {"problem": "strays"},
        {"m": 1, "clique-weight": 70},
        {"m": 9, "clique-weight": 12},
    ),
    "d4": Example(
        "d₄ restores a slope",
        "A linear metric charges a rough staircase no more than an even slope, so the steps stay "
        "ragged; d₄ makes steps over κ dear, and restores the ramps.",
        "A is about the best truncated linear metric that we found. B is solved by TRW-S, since "
        "moves of one label cannot shift a slope.",
        {"problem": "ramp"},
        {"distance": "truncated-linear", "M": 20, "weight": 4, "solver": "trws"},
        {"distance": "d4", "solver": "trws"},
    ),
}
