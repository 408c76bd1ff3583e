"""Fresh exercises from a seed: one move on four pixels, small enough to work on paper."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Any

import numpy as np

from mrfviz.api import steps
from mrfviz.lessons.reading import FORMAT, Lesson, lesson_of
from mrfviz.model.checks import ModelError, count
from mrfviz.model.distances import truncated_linear
from mrfviz.model.model import Model

KINDS = {"expansion": "An expansion move", "swap": "A swap move", "pd2": "A primal-dual move"}
NAMES = ("p", "q", "r", "u")
CAP, DEAREST = 2, 9
_LABELS, _LEAST_FLOW = 3, 3


@dataclass(frozen=True)
class Chain:
    """A few pixels in a row, and the move that the solver `kind` makes on them from `start`."""

    kind: str
    costs: tuple[tuple[int, ...], ...]
    weight: int
    start: tuple[int, ...]
    offer: tuple[int, ...]

    @property
    def names(self) -> tuple[str, ...]:
        return (*NAMES, "v")[: len(self.start)]

    @property
    def model(self) -> Model:
        return Model(self.costs).with_grid(truncated_linear(CAP), self.weight)

    @property
    def options(self) -> list[tuple[int, ...]]:
        """The labels that each pixel may end with, its own first."""
        free = [not self.kind.endswith("swap") or x in self.offer for x in self.start]
        return [
            tuple(dict.fromkeys((x, *self.offer))) if may else (x,)
            for x, may in zip(self.start, free, strict=True)
        ]

    def own_costs(self, labels: Sequence[int]) -> list[int]:
        return [row[x] for row, x in zip(self.costs, labels, strict=True)]

    def charges(self, labels: Sequence[int]) -> list[int]:
        """What each edge costs."""
        return [self.weight * min(abs(a - b), CAP) for a, b in pairwise(labels)]

    def energy(self, labels: Sequence[int]) -> int:
        """As `model` has it, and quick enough to try thousands of exercises for a class."""
        return sum(self.own_costs(labels)) + sum(self.charges(labels))

    @property
    def outcomes(self) -> dict[tuple[int, ...], int]:
        """Every labeling that the move could reach, with its energy."""
        return {labels: self.energy(labels) for labels in product(*self.options)}

    @property
    def alone(self) -> tuple[int, ...]:
        """The outcome that the pixels' own costs would choose."""
        rows = zip(self.options, self.costs, strict=True)
        return tuple(min(options, key=row.__getitem__) for options, row in rows)

    @property
    def rule(self) -> str:
        if self.kind == "swap":
            return "Each pixel labelled {} or {} may take either; the others stay.".format(
                *self.offer
            )
        if self.kind == "range-swap":
            first, *_, last = self.offer
            return f"Each pixel labelled {first} to {last} may take any of those; the others stay."
        return f"Each pixel may keep its label or take label {self.offer[0]}."

    @property
    def energy_text(self) -> str:
        return (
            f"In the chain {' – '.join(self.names)}, neighbours labelled $a$ and $b$ pay "
            rf"${self.weight} \cdot \min(|a - b|, {CAP})$."
        )

    @property
    def settings(self) -> dict[str, Any]:
        """Those of a lesson's run whose first move is this one."""
        ends = dict.fromkeys(self.offer[:1] + self.offer[-1:])
        return {
            "problem": "own",
            "costs": ";".join(",".join(map(str, row)) for row in self.costs),
            **{"distance": "truncated-linear", "M": CAP, "weight": self.weight},
            "solver": self.kind,
            "painted": ",".join(f"{x}:0:{p}" for p, x in enumerate(self.start)),
            "moves": f"1:{'-'.join(map(str, ends))}",
        }


@dataclass(frozen=True)
class Exercise(Chain):
    """A move with exactly one best outcome, which the pixels' own costs alone would get wrong."""

    seed: int

    @property
    def title(self) -> str:
        return f"{KINDS[self.kind]}, number {self.seed}"

    def lesson(self) -> Lesson:
        """The exercise for the screen: a question, and its solution stop by stop."""
        run = self.settings | {"names": list(self.names)}
        panels = ["Labeling", "st-graph", *["Ball heights"] * (self.kind == "pd2")]
        question = {
            "title": "Which pixels move?",
            "text": f"The labeling is {{{{labels}}}}, with energy {{{{energy}}}}. "
            f"{self.energy_text}\n\n{self.rule} Find the cheapest cut, and click the pixels that "
            "it moves.",
            "answer": "The minimum cut moves {{moved}}, and the energy falls from {{before}} to "
            "{{after}}. The next stops show why no cut is cheaper.",
            "predict": True,
            "panels": panels,
        }
        flow = {
            "title": "Push a maximum flow",
            "text": "A flow of {{cut}} fits from $s$ to $t$. All of it must cross any cut, so no "
            "cut costs less. Press › to follow it path by path.",
            "path": 1,
            "point": "st-graph",
        }
        cut = {
            "title": "Read off the cut",
            "text": "The red arcs are full, and they part $s$ from $t$. They cost {{cut}}, the "
            "same as the flow, so this cut is a minimum. It gives the labeling {{labels}}.",
            "point": "cut",
        }
        stops = [stop | {"move": 1} for stop in (question, flow, cut)]
        document = {"title": self.title, "runs": {"exercise": run}, "stops": stops}
        return lesson_of(FORMAT | document, self.title)


def exercise(kind: str, seed: int) -> Exercise:
    """The same kind and seed always give the same exercise."""
    if kind not in KINDS:
        raise ModelError(f"There is no exercise of kind {kind!r:.40}. Use: {', '.join(KINDS)}.")
    rng = np.random.default_rng([list(KINDS).index(kind), count(seed, "The seed", 0)])
    while True:
        costs = rng.integers(0, DEAREST + 1, (len(NAMES), _LABELS)).tolist()
        start = rng.integers(0, _LABELS, len(NAMES)).tolist()
        offer = sorted(rng.choice(_LABELS, 2 if kind == "swap" else 1, replace=False).tolist())
        # An edge's two ends share its load, so an even weight keeps every dual whole.
        weight = 2 if kind == "pd2" else int(rng.integers(1, 4))
        drawn = Exercise(kind, tuple(map(tuple, costs)), weight, tuple(start), tuple(offer), seed)
        if _instructive(drawn):
            return drawn


def _instructive(drawn: Exercise) -> bool:
    free = sum(len(options) > 1 for options in drawn.options)
    if free < len(NAMES) - (drawn.kind == "swap"):
        return False
    outcomes = drawn.outcomes
    best, second = sorted(outcomes, key=outcomes.__getitem__)[:2]
    moved = sum(a != b for a, b in zip(best, drawn.start, strict=True))
    if outcomes[best] == outcomes[second] or not 0 < moved < free or best == drawn.alone:
        return False
    offer = drawn.offer if drawn.kind == "swap" else drawn.offer[0]
    step = next(steps(drawn.model, drawn.kind, init=drawn.start, bound=False, chosen={0: offer}))
    network = step.network()
    return network is not None and step.energy - network.constant >= _LEAST_FLOW
