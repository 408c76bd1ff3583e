"""The lens: the few variables whose part of the real graph is drawn."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, reduce
from typing import Any

import numpy as np

from mrfviz.explain.place import Cells, block_around, cell_names, short_names, star_around
from mrfviz.model.checks import Array
from mrfviz.model.terms import Terms
from mrfviz.solvers.base import Move, Solver
from mrfviz.solvers.loop import Record
from mrfviz.solvers.recording import Recording
from mrfviz.tasks.problem import Problem

# A graph of up to this many nodes is drawn whole, and a diagram of up to this many is one lens.
WHOLE_NODES, _FEW_VARIABLES = 32, 8
# With more variables than this, a problem is a picture.
_PICTURE = 400
# Changes among points are counted in this many squares across.
_SQUARES = 12


@dataclass(frozen=True, eq=False)
class Lens:
    """One move, replayed with the workings of the `watched` variables kept.

    `variables` are a few around the focus, in ascending order. On a large grid they are the
    focus's row of `block`, the 3×3 pixels around it. In a volume those lie in the slice across
    `axis`, and among points `block` is the focus and its neighbours.
    """

    problem: Problem
    recording: Recording
    index: int
    focus: int
    variables: list[int]
    block: Cells = field(default_factory=dict)
    axis: int = 0
    # Where several lenses look at one move, they share its replay and whatever `memo` holds.
    shared: Callable[[], Move] | None = None
    memo: dict[str, Any] = field(default_factory=dict)

    @property
    def small(self) -> bool:
        """Whether every variable has a name of its own on the screen."""
        return bool(self.problem.names) or self.terms.variables <= WHOLE_NODES

    @property
    def watched(self) -> list[int]:
        return list(range(self.terms.variables) if self.small else self.block or self.variables)

    @property
    def turns(self) -> bool:
        """Whether it lies in a slice, and so could lie across another axis."""
        return bool(self.block) and self.problem.drawn_as == "slices"

    @property
    def replayed(self) -> list[int]:
        """All that it may watch, however it is turned."""
        if not self.turns or self.small:
            return self.watched
        blocks = (block_around(self.problem.shape, self.focus, axis) for axis in range(3))
        return sorted(set[int]().union(*blocks))

    def turned(self, axis: int) -> "Lens":
        """The lens on the same voxel and the same replay, in the slice across this axis."""
        block = block_around(self.problem.shape, self.focus, axis)
        row = _row(self.focus, block)
        other = replace(self, variables=row, block=block, axis=axis, shared=lambda: self.move)
        vars(other).update(before=self.before, after=self.after)
        return other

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
        return self.recording.replay(self.index, np.array(self.replayed))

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

    @cached_property
    def _names(self) -> dict[int, str]:
        if self.block and not self.small:
            return cell_names(self.block)
        return short_names(self.problem, self.watched)

    def name(self, variable: int) -> str:
        """What every panel calls a variable: in a picture's lens, A1 to C3."""
        return self._names.get(variable) or self.problem.name(variable)


def open_lens(problem: Problem, recording: Recording, index: int, focus: int | None) -> Lens:
    """Look at a move around `focus`, or by default where it changed most."""
    terms, record = recording.terms, recording.records[index]
    if focus is None:
        focus = _busiest(problem, recording, index)
    if problem.names and terms.variables <= _FEW_VARIABLES:
        return Lens(problem, recording, index, focus, list(range(terms.variables)))
    # The length of the solver's interval, since an offer is cut short at the ends of the labels.
    tall = getattr(recording.solver(index), "interval", len(record.offer.labels) - 1) > 1
    # Fewer columns wherever each needs more room: for levels, clique nodes, long arcs or decimals.
    crowded = not problem.names and (len(terms.edge_groups) > 1 or not terms.model.is_integer)
    narrow = tall or crowded or terms.clique_groups or record.estimate is None
    if problem.positions is not None and not problem.names:
        block = star_around(problem.positions, focus, joined_to(terms, focus))
        return Lens(problem, recording, index, focus, _flanked(focus, block), block)
    sliced, axis = problem.drawn_as == "slices", first_axis(problem.shape)
    sides = sorted(problem.shape)[sliced:]
    gridded = problem.edges is None and len(sides) == 2 and sides[0] > 1
    blocked = gridded and (terms.clique_groups or terms.variables > WHOLE_NODES)
    block = block_around(problem.shape, focus, axis) if blocked else {}
    if not block:
        return Lens(problem, recording, index, focus, _around(problem, focus, 3 if narrow else 5))
    return Lens(problem, recording, index, focus, _row(focus, block), block, axis)


def open_lenses(
    problem: Problem, recording: Recording, index: int, foci: Sequence[int | None]
) -> list[Lens]:
    """Several lenses on one move, which is replayed only once."""
    lenses = [open_lens(problem, recording, index, focus) for focus in foci]
    watched = np.unique([p for lens in lenses for p in lens.replayed])
    shared = cache(lambda: recording.replay(index, watched))
    memo: dict[str, Any] = {}
    return [replace(lens, shared=shared, memo=memo) for lens in lenses]


def first_axis(shape: tuple[int, ...]) -> int:
    """The axis across which a volume is sliced at first: the one with the largest slices."""
    return shape.index(min(shape))


def joined_to(terms: Terms, p: int) -> Array:
    """The variables that share an edge with this one, or if none does, any other term."""
    joined = [terms.neighbour(slot) for slot in terms.edge_ends.of(p)]
    return np.setdiff1d(joined or terms.neighbours(np.array([p])), [p]).astype(int)


def _row(focus: int, block: Cells) -> list[int]:
    return [p for p, (_, y) in block.items() if y == block[focus][1]]


def _flanked(focus: int, block: Cells) -> list[int]:
    """The focus and two neighbours, between which it stands if their numbers allow that."""
    points = list(block)
    first = max(0, min(points.index(focus) - 1, len(points) - 3))
    return points[first : first + 3]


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
    return sorted(path)


def _busiest(problem: Problem, recording: Recording, index: int) -> int:
    """Where the latest move that changed anything changed most."""
    shape, records = recording.terms.model.shape, recording.records
    latest = next((i for i in range(index, -1, -1) if records[i].changed), None)
    centre = int(np.ravel_multi_index([length // 2 for length in shape], shape))
    points = problem.positions if problem.drawn_as == "points" else None
    if latest is None:
        focus = centre
    elif points is not None:
        changed = recording.labels(latest) != recording.labels(latest - 1)
        focus = _busiest_point(points, recording.terms, changed)
    else:
        changed = (recording.labels(latest) != recording.labels(latest - 1)).reshape(shape)
        side = 15 if changed.size > _PICTURE else 3
        density = reduce(lambda sums, axis: _window(sums, side, axis), range(len(shape)), changed)
        # Both sides of the cut show at the rim of a changed region, and only one in its middle.
        rim = _window(changed, 3, -1, "edge") < 3
        focus = int(np.argmax(changed * (1 + rim + density / side ** len(shape))))
    if latest != index and recording.solver(index).kind == "swap":
        # Only the variables that hold an offered label are in a swap's graph.
        inside = np.flatnonzero(np.isin(recording.labels(index), records[index].offer.labels))
        if len(inside):
            return int(inside[np.abs(inside - focus).argmin()])
    elif latest != index and math.prod(shape) > _PICTURE:
        offered = records[index].offer.labels
        return _nearest_other(recording.labels(index), offered, shape, focus, points)
    return focus


def _busiest_point(points: Array, terms: Terms, changed: Array) -> int:
    """As on a grid: one at the rim of the changes, in the square that has most of them."""
    p, q = terms.edges.p, terms.edges.q
    parted, rim = changed[p] != changed[q], np.zeros(len(changed))
    rim[p[parted]] = rim[q[parted]] = 1
    spots = (points - points.min(axis=0)) / (np.ptp(points, axis=0).max() or 1)
    squares = (spots * _SQUARES).astype(int) @ np.array([1, _SQUARES + 1])
    density = np.bincount(squares, changed)[squares]
    return int(np.argmax(changed * (1 + rim + density / (density.max() + 1))))


def _nearest_other(
    labels: Array, offered: Sequence[int], shape: tuple[int, ...], focus: int, points: Array | None
) -> int:
    """Among pixels that all hold the one offered label there are no arcs, so go to their rim."""
    if len(offered) != 1 or labels[focus] != offered[0]:
        return focus
    others = np.flatnonzero(labels != offered[0])
    if points is None:
        apart = np.column_stack(np.unravel_index(others, shape)) - np.unravel_index(focus, shape)
    else:
        apart = points[others] - points[focus]
    return int(others[(apart**2).sum(axis=1).argmin()]) if len(others) else focus


def _window(counts: Array, side: int, axis: int, beyond: Any = "constant") -> Array:
    """The sums over this many neighbours along an axis. `beyond` is how `np.pad` extends it."""
    along = np.moveaxis(counts, axis, -1)
    padded = np.pad(along, [(0, 0)] * (along.ndim - 1) + [(side // 2 + 1, side // 2)], beyond)
    sums = padded.cumsum(axis=-1, dtype=np.int32)
    return np.moveaxis(sums[..., side:] - sums[..., :-side], -1, axis)
