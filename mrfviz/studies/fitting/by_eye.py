"""Tuning with no truth: the user picks the best of a few results, and the choices narrow."""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

from mrfviz.studies.fitting.space import CLIQUE_KEYS, Candidate, Space, is_named

_OFFERED = 5


class Question(NamedTuple):
    """Results that differ in one setting, by its value. `held` is its value so far."""

    key: str
    offers: dict[Any, Candidate]
    held: Any


class Narrowed(NamedTuple):
    """`question` is None once every round has been answered."""

    best: Candidate
    question: Question | None
    rounds: int


def narrowed(space: Space, picks: Sequence[Any]) -> Narrowed:
    """Where these picks lead. Each setting is offered over all its range, and then close by."""
    best = space.start
    for i in itertools.count():
        if i == len(rounds := _rounds(space, best)):
            break
        key, close = rounds[i]
        held, ladder = space.values(best)[key], space.ladders[key]
        offers = space.along(best, key, _OFFERED // 2 if close else len(ladder))
        if not is_named(key):
            stride, rung = -(-len(offers) // _OFFERED), list(offers).index(held)
            offers = dict(list(offers.items())[rung % stride :: stride])
        if i == len(picks):
            return Narrowed(best, Question(key, offers, held), len(rounds))
        best = offers.get(picks[i], best)
    return Narrowed(best, None, len(rounds))


def _rounds(space: Space, best: Candidate) -> list[tuple[str, bool]]:
    """Names come first, since the data term and the model decide which other settings apply."""
    keys = [key for key in space.applying(dict(best)) if key not in CLIQUE_KEYS]
    first = sorted(keys, key=lambda key: not is_named(key))
    return [(key, False) for key in first] + [(key, True) for key in keys[:2] if not is_named(key)]
