"""What the loop needs from a solver, and what a move hands back."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np

from mrfviz.bounds import guarantees
from mrfviz.bounds.guarantees import Guarantee
from mrfviz.bounds.messages import Duals, Quick
from mrfviz.maxflow.columns import Columns
from mrfviz.maxflow.engines import minimum_cut
from mrfviz.maxflow.graph import Cut, Graph
from mrfviz.model.checks import Array, ModelError, Number, count
from mrfviz.model.terms import Terms
from mrfviz.solvers.options import Options, Slider

# What a move may do to a variable; `Solver` explains each.
MoveKind = Literal["proposal", "expansion", "swap", "global", "fusion", "primal-dual", "messages"]
# These kinds are drawn from the workings of a built-in family.
WITH_WORKINGS = ("fusion", "primal-dual", "messages")


class Offer(NamedTuple):
    """The labels that a move offers; `detail` is whatever else its solver needs to replay it."""

    labels: tuple[int, ...]
    detail: Any = None


@dataclass(frozen=True, eq=False)
class Move:
    """A proposed labeling and how it was found. `proof` is a lower bound that the move proved.

    A move that nobody watches may leave out its graph. Its estimate is then `saving` below
    `standing`, the estimate for changing nothing, which unless given is the energy.
    """

    proposal: Array
    graph: Graph | None = None
    cut: Cut | None = None
    constant: float = 0.0
    workings: Any = None
    proof: Number | None = None
    saving: float | None = None
    standing: float | None = None


def unproved(shortfall: str) -> str:
    """The note on a proof that fell short."""
    rounding = "the costs differ so much in size that rounding may hide a better labeling"
    return f"The optimum was not proved: {shortfall or rounding}."


def is_built_in(kind: type) -> bool:
    return kind.__module__.startswith("mrfviz.")


class Solver(ABC):
    """One algorithm on one model. A subclass needs a `name`, `objection` and `move`.

    A solver holds no state of its run. That is the labels plus the `memory` made by `begin`,
    which `move` changes in place, so that any move can be replayed from a copy. Its `scratch`
    may change how soon a move ends, but never the result.

    Attributes
    ----------
    terms : Terms
        The model as flat arrays: `costs[p, a]`, and `edges`, in which edge e joins `p[e]` to
        `q[e]` and costs `weight[e] · tables[group[e], a, b]`.
    name, title, summary : str
        Its name in `solve`, its name on the screen, and a sentence on what it does.
    kind : str
        What the narration may say of its moves. "proposal", the default, claims nothing.
        In an "expansion" each variable keeps its label (state 0) or takes an offered one. In a
        "swap" only those that hold an offered label move, among those labels. A "global" move
        lets every variable take any label. "fusion", "primal-dual" and "messages" go with the
        workings of `Parsimonious`, `PrimalDual` and `MessagePassing`; a class that inherits none
        of those is drawn as a "proposal".
    sliders : mapping
        A `Slider` for each option of its own, which it reads as `self.options.name`.
    overestimates : bool
        Whether a cut may cost more than its labeling, as in range expansion. None may cost less.
    words : mapping
        Its own sentence for a phase: "offer" for a move that cuts a graph, and "search" for one
        that does not. `{offered}` stands for the offered labels, `{detail}` for the offer's
        detail, and `{proposed}` for the proposal's energy.
    pseudocode : str
        Lines of "phases | text", each lit during those phases. A subclass is another algorithm,
        so it does not inherit this.
    """

    name: ClassVar[str]
    title: ClassVar[str]
    summary: ClassVar[str]
    kind: ClassVar[MoveKind] = "proposal"
    words: Mapping[str, str] = {}
    pseudocode: ClassVar[str] = ""
    # The options it takes beside `options.COMMON`.
    takes: ClassVar[tuple[str, ...]] = ()
    sliders: ClassVar[Mapping[str, Slider]] = {}
    overestimates: ClassVar[bool] = False
    # Whether a move stands only if the true energy falls.
    greedy: ClassVar[bool] = True
    # Whether its own moves are the TRW-S sweeps that the certificate would otherwise run.
    refines_bound: ClassVar[bool] = False
    # Whether those sweeps take the bound as far as it is worth taking.
    settles_bound: ClassVar[bool] = False
    # The kind of `Proof` that a move's proof is.
    proves: ClassVar[str] = "search"
    # Whether its moves count label costs. One that would leave them out refuses the model.
    counts_labels: ClassVar[bool] = False
    # The remark on its first cut that did not cost what the cut's labeling costs.
    mispriced = ""

    def __init__(self, terms: Terms, options: Options) -> None:
        self.terms, self.options = terms, options
        self.notes: list[str] = []
        self.scratch: Any = None
        # Why its proof may fall short, if not for rounding; and whether it did.
        self.shortfall, self.fell_short = "", False

    @classmethod
    @abstractmethod
    def objection(cls, terms: Terms, options: Options) -> str | None:
        """Why it cannot take this model, or None if it can."""

    @abstractmethod
    def move(self, labels: Array, memory: Any, offer: Offer, watch: Array | None = None) -> Move:
        """Make one move. With `watch`, keep arc flows, and the workings for those variables."""

    def checked_offer(self, offer: Any) -> Offer:
        """A user's offer, with plain integers for its labels."""
        labels = np.asarray(offer.labels if isinstance(offer, Offer) else None)
        known = labels.dtype.kind in "iu" and ((labels >= 0) & (labels < self.terms.labels)).all()
        if labels.ndim != 1 or (labels.size and not known):
            raise ModelError(
                f"{self.name} offers {offer!r}. An offer holds a tuple of labels from 0 to "
                f"{self.terms.labels - 1}, as in Offer((0,))."
            )
        return offer._replace(labels=tuple(labels.tolist())) if labels.size else offer

    def checked_move(
        self, labels: Array, memory: Any, offer: Offer, watch: Array | None = None
    ) -> Move:
        """`move`, as the loop calls it. The kernels trust a proposal, so a user's is checked."""
        if is_built_in(type(self)):
            return self.move(labels, memory, offer, watch)
        move = self.move(labels.copy(), memory, offer, watch)
        if not isinstance(move, Move):
            raise ModelError(
                f"{self.name}'s move returned a {type(move).__name__}. Return Move(labels), or "
                "what cut_columns returns."
            )
        if (move.graph is None) != (move.cut is None):
            raise ModelError(
                f"{self.name}'s move must hold both its graph and its cut, or neither."
            )
        if (
            self.kind == "primal-dual"
            and watch is not None
            and not hasattr(move.workings, "stages")
        ):
            raise ModelError(
                f"{self.name}'s move has no duals to draw. Return the move that it inherits, or "
                "set kind = 'proposal'."
            )
        proposal = self.terms.model.flat_labels(move.proposal, f"{self.name}'s proposal")
        return replace(move, proposal=proposal.astype(np.int64))

    def so_far(self) -> Move | None:
        """The best labeling and bound of a move that was stopped halfway, if it has any."""
        return None

    def follows(self, memory: Any, energy: Number) -> bool:
        """As a later stage of a plan: whether it is needed, given how the last one ended."""
        return True

    @property
    def tolerance(self) -> float:
        """The capacity up to which its cuts see only rounding, and no arc."""
        return 0.0

    def begin(self, labels: Array) -> Any:
        """The memory that the first move starts from."""
        return None

    @property
    def memory_bytes(self) -> int:
        """Roughly how large a copy of the memory is."""
        return 8 * self.terms.labels * (len(self.terms.edges.p) + 1)

    def menu(self) -> Sequence[Offer]:
        """The offers that a caller may choose from, if any."""
        return ()

    def offers(self, memory: Any, sweep: int) -> Iterator[Offer]:
        """The moves of one sweep."""
        yield Offer(tuple(range(self.terms.labels)))

    @property
    def sweep_length(self) -> int | None:
        """How many moves a sweep has, where that is known and more than one."""
        return None

    def read_offer(self, given: Any) -> Offer:
        """The offer that a caller wrote in `order` or `chosen`."""
        raise ModelError(f"{self.name} has no moves to choose from. Leave out order and chosen.")

    def spell_offer(self, offer: Offer) -> tuple[int, ...]:
        """What `read_offer` reads back."""
        return offer.labels

    def finished(self, memory: Any, sweep: int, changed: bool) -> bool:
        """Whether the run has converged, given whether this sweep changed a label."""
        return not changed

    def heights(self, memory: Any) -> Array | None:
        """h_p(a), for a solver that has duals."""
        return None

    def duals(self, memory: Any) -> Duals | Quick | None:
        """A copy of its duals, for the certificate."""
        return None

    def dual_fit(self, memory: Any) -> float | None:
        """The primal-dual paper's lower bound."""
        return None

    def guarantee(self) -> Guarantee:
        return guarantees.NONE

    def release(self) -> None:
        """Free what was kept only to make the next move quicker."""
        self.scratch = None

    def cut_columns(
        self, columns: Columns, labels: Array, watch: Array | None, tolerance: float = 0.0
    ) -> Move:
        """The move that the minimum cut of a layered graph stands for."""
        engine = "native" if watch is not None else self.options.engine or "native"
        cut = minimum_cut(columns.graph, engine, tolerance, only=self.kind == "global")
        proposal = columns.decode(cut.source_side, labels)
        return Move(proposal, columns.graph, cut, columns.constant, columns)


class Sweeping(Solver):
    """A solver whose sweep is a menu of offers, taken in the order that the caller asks for."""

    def menu(self) -> Sequence[Offer]:
        """One sweep's offers in ascending order; by default, each label."""
        return [Offer((label,)) for label in range(self.terms.labels)]

    @property
    def sweep_length(self) -> int:
        return len(self.menu() if isinstance(self.options.order, str) else self.options.order)

    def spell_offer(self, offer: Offer) -> tuple[int, ...]:
        """One label or two, as a link holds them. More are spelled by their first and last."""
        return offer.labels if len(offer.labels) <= 2 else (offer.labels[0], offer.labels[-1])

    def read_offer(self, given: Any) -> Offer:
        spelled = tuple(np.atleast_1d(np.asarray(given, dtype=object)))
        listed = (o for o in self.menu() if spelled in (o.labels, self.spell_offer(o)))
        own = None if is_built_in(type(self)) else next(listed, None)
        return own or Offer(self.read_labels(given, 1))

    def read_labels(self, given: Any, size: int) -> tuple[int, ...]:
        listed = np.atleast_1d(np.asarray(given, dtype=object))
        labels = tuple(count(item, "an offered label", 0) for item in listed)
        if len(labels) != size or max(labels) >= self.terms.labels:
            raise ModelError(
                f"{self.name} cannot offer {given!r}. Give {'a label' if size == 1 else 'a pair'} "
                f"within 0 to {self.terms.labels - 1}."
            )
        return labels

    def offers(self, memory: Any, sweep: int) -> Iterator[Offer]:
        order, menu = self.options.order, self.menu()
        if order == "shuffled":
            shuffle = np.random.default_rng([self.options.seed, sweep]).permutation(len(menu))
            return (menu[i] for i in shuffle)
        return iter(menu) if order == "ascending" else map(self.read_offer, order)
