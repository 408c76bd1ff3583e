"""The kinds of question: how each is drawn from a seed, worded and marked.

A question has two parts, of a mark each. An answer is judged by what it costs, and never by
comparing it with a solver's, so every right one is accepted.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, ClassVar, NamedTuple

import numpy as np

from mrfviz.explain.words import addition, number
from mrfviz.lessons import exercises
from mrfviz.lessons.challenges import balances_for, bound_of
from mrfviz.lessons.exercises import CAP, DEAREST, Chain
from mrfviz.lessons.markup import Tree, paragraphs
from mrfviz.lessons.worksheets import energy_sum
from mrfviz.model.checks import ModelError
from mrfviz.model.terms import Terms

Labels = tuple[int, ...]
Answer = Mapping[str, Any]
_CLIQUE_CAP, _PAIRS, _LEAST_GAP, _LARGEST = 3, 2, 3, 10**6
UNREADABLE = "unreadable answer"


class Verdict(NamedTuple):
    """On one part. `slip` names the mistake for the lecturer, and is empty if there is none."""

    slip: str
    says: str


_BLANK = Verdict("no answer", "You gave no answer.")
_UNREADABLE = Verdict(UNREADABLE, "Your file's answer to this could not be read.")


def _unbroken(labels: Labels) -> str:
    return str(labels).replace(" ", "\N{NO-BREAK SPACE}")


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) <= _LARGEST


def _is_list(value: Any, length: int, each: Callable[[Any], bool]) -> bool:
    return isinstance(value, list) and len(value) == length and all(map(each, value))


@dataclass(frozen=True)
class Question(Chain):
    """A move, whose cut the student draws. The other kinds change what they must."""

    parts: ClassVar[tuple[str, str]] = ("cut", "energy")
    charged: ClassVar[str] = "edges"

    @property
    def title(self) -> str:
        return KINDS[self.kind]

    @property
    def text(self) -> list[Tree]:
        said = f"{self.energy_text} The labeling is {{{{start}}}}. {self.rule}"
        return paragraphs(said, lambda _: _unbroken(self.start))

    @property
    def asks(self) -> tuple[str, str]:
        return (
            "Draw a minimum cut of the move's graph: click nodes, or the pixels.",
            "What is the energy of the labeling that your cut stands for?",
        )

    def mark(self, answer: Answer) -> tuple[Verdict, Verdict]:
        labels = self.labels_of(answer)
        if labels is None:
            return _UNREADABLE, _UNREADABLE
        slips = {
            sum(self.own_costs(labels)): "left out the edges",
            sum(self.charges(labels)): "left out the own costs",
        }
        worked = f"The energy of {labels} is {energy_sum(self, labels)}."
        return self._lowest(labels), _figure(answer, self.energy(labels), slips, worked)

    def labels_of(self, answer: Answer) -> Labels | None:
        labels, known = answer.get("labels", list(self.start)), range(len(self.costs[0]))
        sound = _is_list(labels, len(self.start), lambda x: type(x) is int and x in known)
        return tuple(labels) if sound else None

    def _lowest(self, labels: Labels | None) -> Verdict:
        """Whether no outcome has less energy than these labels."""
        if labels is None:
            return _UNREADABLE
        outcomes = self.outcomes
        best = min(outcomes, key=outcomes.__getitem__)
        yours = f"Your {labels} has the energy: {energy_sum(self, labels, self.charged)}."
        better = f"None that is allowed beats {best}: {energy_sum(self, best, self.charged)}."
        if labels not in outcomes:
            return Verdict("broke the rule", f"{labels} is not allowed. {self.rule} {better}")
        if outcomes[labels] == outcomes[best]:
            return Verdict("", f"{yours} None that is allowed is lower.")
        if labels == self.start:
            return Verdict("changed no label", f"You changed no label. {better}")
        slip = "went by own costs alone" if labels == self.alone else "not the lowest energy"
        return Verdict(slip, f"{yours} {better}")

    @property
    def worthwhile(self) -> bool:
        """Whether neither standing still nor following the own costs earns the mark."""
        return min(self.outcomes.values()) < min(map(self.energy, (self.start, self.alone)))

    @classmethod
    def drawn(cls, kind: str, rng: np.random.Generator) -> "Question":
        move = exercises.exercise(kind, int(rng.integers(2**62)))
        return cls(kind, move.costs, move.weight, move.start, move.offer)


def _figure(answer: Answer, right: int, slips: Mapping[int, str], worked: str) -> Verdict:
    given = answer.get("number")
    if given is None:
        return Verdict(_BLANK.slip, f"{_BLANK.says} {worked}")
    if not _is_number(given):
        return _UNREADABLE
    slip = "" if given == right else slips.get(given, "wrong sum")
    return Verdict(slip, f"You wrote {number(given)}. {worked}")


def _costs(rng: np.random.Generator, pixels: int, labels: int) -> tuple[Labels, ...]:
    return tuple(map(tuple, rng.integers(0, DEAREST + 1, (pixels, labels)).tolist()))


class RangeMove(Question):
    """A range swap over three labels. They lie within the cap, so its graph is exact."""

    @property
    def settings(self) -> dict[str, Any]:
        return super().settings | {"interval": len(self.offer)}

    @property
    def worthwhile(self) -> bool:
        if sum(x in self.offer for x in self.start) != 3 or not super().worthwhile:
            return False
        best = min(self.outcomes, key=self.energy)
        return len({b for a, b in zip(self.start, best, strict=True) if a != b}) > 1

    @classmethod
    def drawn(cls, kind: str, rng: np.random.Generator) -> Question:
        low, start = int(rng.integers(0, 3)), tuple(rng.integers(0, 5, 4).tolist())
        offer = tuple(range(low, low + CAP + 1))
        return cls(kind, _costs(rng, 4, 5), int(rng.integers(1, 4)), start, offer)


class Clique(Question):
    """Five pixels with no edges, and one max-of-convex clique that pays for two pairs."""

    parts, charged = ("cost", "change"), "clique"

    @property
    def energy_text(self) -> str:
        return (
            f"The pixels {', '.join(self.names)} have no edges, and form one clique. It pairs its "
            f"highest label with its lowest, and so on inward. Each of its $m = {_PAIRS}$ widest "
            rf"pairs pays ${self.weight} \cdot \min(|a - b|, {_CLIQUE_CAP})$."
        )

    @property
    def rule(self) -> str:
        return "One pixel may change its label."

    @property
    def asks(self) -> tuple[str, str]:
        return (
            f"What does the clique cost for {_unbroken(self.start)}?",
            "Change the one label that lowers the energy, own costs plus clique, the most: "
            "click a cost in the table.",
        )

    def _spans(self, labels: Sequence[int]) -> list[int]:
        ranked = sorted(labels)
        return [ranked[-1 - i] - ranked[i] for i in range(_PAIRS)]

    def charges(self, labels: Sequence[int]) -> list[int]:
        return [self.weight * min(span, _CLIQUE_CAP) for span in self._spans(labels)]

    @property
    def outcomes(self) -> dict[Labels, int]:
        changes = product(range(len(self.start)), self.offer)
        near = ((*self.start[:p], a, *self.start[p + 1 :]) for p, a in changes)
        return {labels: self.energy(labels) for labels in near}

    @property
    def alone(self) -> Labels:
        return min(self.outcomes, key=lambda labels: sum(self.own_costs(labels)))

    def mark(self, answer: Answer) -> tuple[Verdict, Verdict]:
        spans, charges = self._spans(self.start), self.charges(self.start)
        slips = {
            sum(charges) // self.weight: "left out the weight",
            self.weight * sum(spans): "left out the cap",
            charges[0]: "paid for one pair only",
        }
        worked = (
            f"In order the labels are {tuple(sorted(self.start))}, so the pairs are {spans[0]} and "
            f"{spans[1]} apart, and pay {addition(charges)} = {sum(charges)}."
        )
        return _figure(answer, sum(charges), slips, worked), self._lowest(self.labels_of(answer))

    @property
    def worthwhile(self) -> bool:
        widest, second = self._spans(self.start)
        return widest > _CLIQUE_CAP and second > 0 and super().worthwhile

    @classmethod
    def drawn(cls, kind: str, rng: np.random.Generator) -> Question:
        start = tuple(rng.integers(0, 6, 5).tolist())
        return cls(kind, _costs(rng, 5, 6), int(rng.integers(2, 5)), start, tuple(range(6)))


class Bound(Question):
    """A chain of three, on which whole balances can always raise the bound to the optimum."""

    parts = ("labels", "bound")

    @property
    def rule(self) -> str:
        return "Each pixel may take any label."

    @property
    def asks(self) -> tuple[str, str]:
        return (
            "Find a labeling of the least energy: click the pixels.",
            "Drag the balls until your bound is as high as a bound can be.",
        )

    def mark(self, answer: Answer) -> tuple[Verdict, Verdict]:
        return self._lowest(self.labels_of(answer)), self._highest(answer.get("balances"))

    def _highest(self, balances: Any) -> Verdict:
        edges, labels = len(self.start) - 1, len(self.offer)
        if balances is None:
            balances = [[0] * labels] * edges
        if not _is_list(balances, edges, lambda row: _is_list(row, labels, _is_number)):
            return _UNREADABLE
        terms, y, optimum = (
            Terms(self.model),
            np.array(balances, float),
            min(self.outcomes.values()),
        )
        bound = bound_of(terms, y)
        if bound >= optimum - 1e-6:
            return Verdict("", f"Your bound is {optimum}, the least energy, so none is higher.")
        enough = balances_for(terms, optimum).astype(int).tolist()
        lifts = (
            f"{tuple(row)} from {self.names[e]} to {self.names[e + 1]}"
            for e, row in enumerate(enough)
        )
        says = (
            f"Your bound is {number(bound)}, and {optimum} can be reached, as by the balances "
            f"{' and '.join(lifts)}."
        )
        loads = y[:, :, None] - y[:, None, :]
        if (loads > self.weight * terms.edges.tables[0]).any():
            return Verdict("overloaded an edge", f"{says} Yours overload an edge.")
        return Verdict("stopped short" if y.any() else "moved no ball", says)

    @property
    def worthwhile(self) -> bool:
        lowest = sum(map(min, self.costs))
        return min(self.outcomes.values()) >= lowest + _LEAST_GAP and super().worthwhile

    @classmethod
    def drawn(cls, kind: str, rng: np.random.Generator) -> Question:
        costs = _costs(rng, 3, 3)
        start = tuple(row.index(min(row)) for row in costs)
        return cls(kind, costs, int(rng.integers(2, 4)), start, (0, 1, 2))


KINDS = exercises.KINDS | {
    "range-swap": "A range move",
    "clique": "A clique's cost",
    "bound": "A bound to raise",
}
_CLASSES: Mapping[str, type[Question]] = {"range-swap": RangeMove, "clique": Clique, "bound": Bound}


def class_of(kind: str) -> type[Question]:
    if kind not in KINDS:
        raise ModelError(f"There is no question of kind {kind!r:.40}. Use: {', '.join(KINDS)}.")
    return _CLASSES.get(kind, Question)


def question(kind: str, seed: int) -> Question:
    draw, rng = class_of(kind).drawn, np.random.default_rng(seed)
    while not (drawn := draw(kind, rng)).worthwhile:
        pass
    return drawn
