"""What **Prove** says of a search for the optimum, and where a labeling differs from its result."""

from typing import Any, NamedTuple, TypedDict

from mrfviz.bounds.certificate import Proof, meets
from mrfviz.explain.scene import packed, row
from mrfviz.explain.words import bound_text, counted, number
from mrfviz.model.checks import Array, Number
from mrfviz.solvers.recording import Recording


class Search(NamedTuple):
    """The best labeling and bound known after the search. `fault` says why they do not meet."""

    labels: Array
    energy: Number
    bound: Number
    fault: str = ""

    @property
    def proved(self) -> bool:
        return meets(self.energy, self.bound)


class Verdict(TypedDict):
    """`row` stands in for the run's last, as it has the search's bound."""

    text: str
    row: dict[str, Any]
    optimum: dict[str, Any] | None


class Overlay(TypedDict):
    packed: str
    text: str


def verdict(recording: Recording, search: Search) -> Verdict:
    last = len(recording.records) - 1
    reached, best = recording.energy(last).total, number(search.energy)
    if not search.proved:
        between = f"between {bound_text(search.bound)} and {best}"
        text = f"Not proved: {search.fault}. The optimum lies {between}."
    elif meets(reached, search.bound):
        text = f"Proved: no labeling has an energy below this run's {number(reached)}."
    else:
        above = number(reached - search.energy)
        text = f"Proved: the optimum is {best}. This run ends {above} above it."
    raised = search.bound, Proof("exact" if search.proved else "search")
    return {
        "text": text,
        "row": row(recording, last, raised),
        "optimum": {"value": search.energy, "text": best} if search.proved else None,
    }


def differences(recording: Recording, index: int, search: Search) -> Overlay:
    """The pixels whose labels after a move are not the search's, as 255 among 0s."""
    energy = recording.energy(index).total
    # Several labelings may share the least energy, and none of them is wrong.
    as_good = meets(energy, search.energy)
    differs = (recording.labels(index) != search.labels) & (not as_good)
    best = "an optimum" if search.proved else "the best labeling found"
    text = f"This labeling is {best}"
    if not as_good:
        count = int(differs.sum())
        text = f"red: the {counted(count, 'pixel')} that differ{'s' * (count == 1)} from {best}"
    return {"packed": packed(255 * differs), "text": text}
