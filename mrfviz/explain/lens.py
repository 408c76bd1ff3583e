"""The lens: the few variables whose part of the real graph is drawn."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from scipy.ndimage import uniform_filter

from mrfviz.model.checks import Array
from mrfviz.model.terms import Terms
from mrfviz.solvers.base import Move, Solver
from mrfviz.solvers.ishikawa import Ishikawa
from mrfviz.solvers.loop import Record
from mrfviz.solvers.range_swap import RangeSwap
from mrfviz.solvers.ranges import RangeSolver
from mrfviz.solvers.recording import Recording
from mrfviz.solvers.swap import Swap
from mrfviz.tasks.problem import Problem


@dataclass(frozen=True, eq=False)
class Lens:
    """One move, replayed with the workings of `variables` kept."""

    problem: Problem
    recording: Recording
    index: int
    focus: int
    variables: list[int]
    # Stands in for a replay of its own, where several lenses look at one move.
    shared: Callable[[], Move] | None = None

    @property
    def terms(self) -> Terms:
        return self.recording.terms

    @property
    def record(self) -> Record:
        return self.recording.records[self.index]

    @property
    def solver(self) -> Solver:
        return self.recording.solver(self.index)

    @cached_property
    def move(self) -> Move:
        if self.shared is not None:
            return self.shared()
        return self.recording.replay(self.index, np.array(self.variables))

    @cached_property
    def before(self) -> Array:
        return self.recording.labels(self.index - 1)

    @cached_property
    def after(self) -> Array:
        return self.recording.labels(self.index)

    @cached_property
    def clique(self) -> int | None:
        """The focus's clique that holds most of the lens."""
        terms = self.terms
        own = terms.owner[terms.memberships.of(self.focus)].tolist()
        return max(own, key=lambda c: np.isin(self.variables, terms.members(c)).sum(), default=None)

    def name(self, variable: int) -> str:
        return self.problem.name(variable)


def open_lens(problem: Problem, recording: Recording, index: int, focus: int | None) -> Lens:
    """Look at a move around `focus`, or by default where it changed most."""
    solver = recording.solver(index)
    if focus is None:
        focus = _busiest(recording, index)
    tall = isinstance(solver, Ishikawa) or (isinstance(solver, RangeSolver) and solver.interval > 1)
    terms, cutless = recording.terms, recording.records[index].estimate is None
    # Fewer columns wherever each needs more room: for levels, clique nodes, long arcs or decimals.
    crowded = not problem.names and (len(terms.edge_groups) > 1 or not terms.model.is_integer)
    width = 3 if tall or cutless or crowded or terms.clique_groups else 5
    return Lens(problem, recording, index, focus, _around(problem, focus, width))


def open_lenses(
    problem: Problem, recording: Recording, index: int, foci: Sequence[int | None]
) -> list[Lens]:
    """Several lenses on one move, which is replayed only once."""
    lenses = [open_lens(problem, recording, index, focus) for focus in foci]
    watched = np.unique([p for lens in lenses for p in lens.variables])
    shared = cache(lambda: recording.replay(index, watched))
    return [replace(lens, shared=shared) for lens in lenses]


def _around(problem: Problem, focus: int, width: int) -> list[int]:
    """A stretch of the focus's row; on a graph, a path through it."""
    if problem.edges is None:
        length = problem.shape[-1]
        row, column = divmod(focus, length)
        first = row * length + max(0, min(column - width // 2, length - width))
        return list(range(first, first + min(width, length)))
    path = [focus]
    for turn in range(2 * width):
        end = path[0] if turn % 2 == 0 else path[-1]
        joined = problem.edges[(problem.edges == end).any(axis=1)].ravel().tolist()
        fresh = [q for q in joined if q not in path][: width - len(path)][:1]
        path = fresh + path if turn % 2 == 0 else path + fresh
    return path


def _busiest(recording: Recording, index: int) -> int:
    """Where the latest move that changed anything changed most."""
    shape, records = recording.terms.model.shape, recording.records
    latest = next((i for i in range(index, -1, -1) if records[i].changed), None)
    centre = int(np.ravel_multi_index([length // 2 for length in shape], shape))
    if latest is None:
        focus = centre
    else:
        changed = (recording.labels(latest) != recording.labels(latest - 1)).reshape(shape)
        density = uniform_filter(
            changed.astype(float), 15 if changed.size > 400 else 3, mode="constant"
        )
        # Both sides of the cut show at the rim of a changed region, and only one in its middle.
        rim = uniform_filter(changed.astype(float), 3, mode="nearest", axes=-1) < 0.99
        focus = int(np.argmax(changed * (1 + rim + density)))
    if latest != index and isinstance(recording.solver(index), Swap | RangeSwap):
        # Only the variables that hold an offered label are in a swap's graph.
        inside = np.flatnonzero(np.isin(recording.labels(index), records[index].offer.labels))
        if len(inside):
            return int(inside[np.abs(inside - focus).argmin()])
    return focus
