"""What **Prove** says of a search for the optimum, and where a labeling differs from its result."""

from typing import NamedTuple, TypedDict

from mrfviz.bounds.certificate import Proof, meets
from mrfviz.explain.scene import Optimum, Overlay, Row, packed, row
from mrfviz.explain.words import bound_text, counted, number
from mrfviz.model.checks import Array, Number
from mrfviz.solvers.recording import Recording


class Finding(NamedTuple):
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
    row: Row
    optimum: Optimum | None


def verdict(recording: Recording, found: Finding) -> Verdict:
    last = len(recording.records) - 1
    reached, best = recording.energy(last).total, number(found.energy)
    if not found.proved:
        between = f"between {bound_text(found.bound)} and {best}"
        text = f"Not proved: {found.fault}. The optimum lies {between}."
    elif meets(reached, found.bound):
        text = f"Proved: no labeling has an energy below this run's {number(reached)}."
    else:
        above = number(reached - found.energy)
        text = f"Proved: the optimum is {best}. This run ends {above} above it."
    raised = found.bound, Proof("exact" if found.proved else "search")
    return {
        "text": text,
        "row": row(recording, last, raised),
        "optimum": {"value": found.energy, "text": best} if found.proved else None,
    }


def differences(recording: Recording, index: int, found: Finding) -> Overlay:
    """The pixels whose labels after a move are not the search's, as 255 among 0s."""
    energy = recording.energy(index).total
    # Several labelings may share the least energy, and none of them is wrong.
    as_good = meets(energy, found.energy)
    differs = (recording.labels(index) != found.labels) & (not as_good)
    best = "an optimum" if found.proved else "the best labeling found"
    text = f"This labeling is {best}"
    if not as_good:
        count = int(differs.sum())
        text = f"red: the {counted(count, 'pixel')} that differ{'s' * (count == 1)} from {best}"
    return {"packed": packed(255 * differs), "text": text}
