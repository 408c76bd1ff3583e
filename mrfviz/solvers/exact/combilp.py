"""CombiLP: the optimum of a large, easy model.

For any duals, a labeling's energy is their bound plus its *slack*: how far it is above the least
value of each variable's heights and of each edge's term. TRW-S leaves slack in few places. HiGHS
finds the least slack that each such *undecided* patch must have, whatever happens outside it, and
the bound rises by that much. If its labels then leave slack on the patch's border, the patch grows.

References
----------
Savchynskyy, Kappes, Swoboda and Schnörr, "Global MAP-Optimality by Shrinking the Combinatorial
    Search Area with Convex Relaxation", NIPS 2013.
"""

import math
import time
from typing import Any

import numpy as np

from mrfviz.bounds.messages import Duals, Passing
from mrfviz.bounds.trws_grid import Wavefront
from mrfviz.bounds.trws_grid_layout import staircase_of
from mrfviz.model.checks import Array, claim
from mrfviz.runtime.budget import deadline, seconds_left
from mrfviz.solvers.exact import highs
from mrfviz.solvers.exact.incumbent import OUT_OF_TIME, Incumbent
from mrfviz.solvers.message_passing.trws import choose
from mrfviz.solvers.message_passing.trws_momentum import widened
from mrfviz.solvers.moves.patch_fusion import better_patches

# The most variables in one patch's integer program, and the most pairs of labels to sift for it.
MAX_PROGRAM, _MAX_PAIRS = 300_000, 10**8
_BATCH, _MOST_BATCHES = 8, 100
# The messages have stalled when this many batches have closed less than this share of the gap.
_PATIENCE, _PROGRESS = 4, 0.05
_CENTRING_SWEEPS = 12
# A float model's gap counts as closed at this share of its energy, and slack may err by this share.
_CLOSED, _DOUBT = 5e-8, 1e-12


class CombiLP:
    """Improves an incumbent. Each step stops early at the deadline."""

    def __init__(self, best: Incumbent) -> None:
        self.best, self.terms, self.passing = best, best.terms, Passing(best.terms)
        self._bound = -math.inf

    @property
    def closed(self) -> bool:
        return self.best.proved or self._gap < self._tolerance

    @property
    def _gap(self) -> float:
        return self.best.energy - self.terms.offset - self._bound

    @property
    def _tolerance(self) -> float:
        if self.terms.model.is_integer or math.isinf(self.best.energy):
            return 1.0
        return _CLOSED * abs(self.best.energy)

    def _take(self, labels: Array, bound: float) -> None:
        """Keep whatever is better in this labeling, and this bound."""
        best, self._bound = self.best, max(self._bound, bound)
        best.offer(labels if math.isinf(best.energy) else self._fused(labels))
        # No allowed labeling costs more than the model's magnitude and its tables' least costs.
        forbidden = bound > self.terms.magnitude + self.terms.least.size
        best.prove(math.inf if forbidden else bound)

    def _fused(self, labels: Array) -> Array:
        finite = np.isfinite(self.terms.edges.tables).all()
        return better_patches(self.terms, self.best.labels, labels)[0] if finite else labels

    def relax(self, share: float = 0.5) -> None:
        """Pass messages until the gap closes or stalls, for up to this share of the time left."""
        passing, stairs = self.passing, staircase_of(self.terms)
        claim(stairs.memory(np.int32) if stairs else passing.memory, "Message passing")
        self._duals = Wavefront(stairs, np.int32) if stairs else passing.zeros()
        gaps, reserve = [math.inf] * _PATIENCE, seconds_left() * (1 - share)
        for _ in range(_MOST_BATCHES):
            self._sweep(self._duals)
            gaps.append(self._gap)
            stalled = gaps[-1] > (1 - _PROGRESS) * gaps[-1 - _PATIENCE]
            if self.closed or stalled or seconds_left() < reserve:
                break
        self.best.method = "TRW-S, whose bound meets its energy" if self.closed else "TRW-S"

    def _sweep(self, duals: Duals | Wavefront) -> None:
        for _ in range(_BATCH):
            if isinstance(duals, Wavefront):
                duals.sweep(momentum=True)
            else:
                self.passing.sweep(duals)
            if seconds_left() <= 0:
                break
        if isinstance(duals, Wavefront):
            labels, bound = duals.choose(), sum(duals.bound_parts)
        else:
            labels, bound = choose(self.passing, duals), self.passing.bound(duals)
        self._take(labels, bound)

    def decide(self, seconds: float = math.inf) -> None:
        """Solve the undecided patches, and grow them until the gap closes or the time is up."""
        self.best.shortfall = OUT_OF_TIME
        if not self.closed and min(seconds, seconds_left()) > 0 and self._centre():
            with deadline(time.monotonic() + seconds):
                self._grow()
        if self.closed:
            self.best.shortfall = ""

    def _grow(self) -> None:
        sparse = highs.scipy("sparse")
        terms, edges, best = self.terms, self.passing.edges, self.best
        undecided, labels = np.zeros(terms.variables, bool), best.labels
        solved: dict[bytes, tuple[Array, float]] = {}
        while not self.closed:
            if not (fresh := self._slack_outside(undecided, labels)).any():
                best.shortfall = ""  # what is left of the gap is rounding
                return
            undecided = undecided | widened(terms, fresh, 2 if undecided.any() else 1)
            undecided |= 2 * undecided.sum() > terms.variables
            labels, bound = best.labels.copy(), self._base
            best.method = (
                f"TRW-S, with an integer program for {undecided.sum():,} undecided variables"
            )
            inner = undecided[edges.p] & undecided[edges.q]
            ends = edges.p[inner], edges.q[inner]
            joined = sparse.coo_array((inner[inner], ends), (len(labels),) * 2)
            patch = highs.scipy("sparse.csgraph").connected_components(joined, directed=False)[1]
            members = np.flatnonzero(undecided)
            members = members[np.argsort(patch[members], kind="stable")]
            patches = np.split(members, np.flatnonzero(np.diff(patch[members])) + 1)
            complete = True
            for part in sorted(patches, key=len):
                if (key := part.tobytes()) not in solved and complete:
                    found, least, complete = self._solve(part)
                    solved[key] = found, least
                if key in solved:
                    labels[part], bound = solved[key][0], bound + solved[key][1]
            self._take(labels, bound)
            if not complete:
                return

    def _centre(self) -> bool:
        """Move slack from the edges into the heights, where it holds a patch's border in place."""
        passing, duals = self.passing, self._duals
        claim(2 * passing.memory, "The proof")
        self._duals = duals = passing.widened(duals) if isinstance(duals, Wavefront) else duals
        for _ in range(_CENTRING_SWEEPS):
            if seconds_left() <= 0:
                return False
            passing.sweep(duals, retained=1.0)
        heights, self._edge_minima, _ = passing.minima(duals)
        self._heights = heights - heights.min(axis=1, keepdims=True)
        self._y, self._base = duals.edge, passing.bound(duals)
        self._take(self.best.labels, self._base)
        return True

    def _edge_slack(self, e: Array, a: Array, b: Array) -> Array:
        edges, y = self.passing.edges, self._y
        cost = edges.weight[e] * edges.tables[edges.group[e], a, b]
        return np.asarray(cost - y[2 * e, a] - y[2 * e + 1, b] - self._edge_minima[e])

    def _slack_outside(self, undecided: Array, labels: Array) -> Array:
        """The fewest decided variables that hold all but a harmless amount of the slack."""
        edges, count = self.passing.edges, len(labels)
        e = np.flatnonzero(~(undecided[edges.p] & undecided[edges.q]))
        p, q = edges.p[e], edges.q[e]
        slack = np.where(undecided, 0, self._heights[np.arange(count), labels])
        slack += np.bincount(
            np.where(undecided[p], q, p), self._edge_slack(e, labels[p], labels[q]), count
        )
        order, marked = np.argsort(slack), np.zeros(count, bool)
        marked[order[slack[order].cumsum() > self._tolerance / 2]] = True
        return marked & ~undecided

    def _solve(self, part: Array) -> tuple[Array, float, bool]:
        """A patch's best labels, a bound on its slack, and whether the search came to its end."""
        terms, edges, now = self.terms, self.passing.edges, self.best.labels[part]
        slots = np.concatenate([terms.edge_ends.of(p) for p in part])
        touching, ends = np.unique(slots // 2, return_counts=True)
        if len(touching) * terms.labels**2 > _MAX_PAIRS:
            return self._give_up(part)
        each, inner = np.arange(terms.labels), touching[ends == 2]
        pairs = self._edge_slack(touching[:, None, None], each[:, None], each)
        # Across the border, the neighbour may take whichever label suits.
        own = self._heights[part]
        for end, axis in ((edges.p, 2), (edges.q, 1)):
            border = (ends == 1) & np.isin(end[touching], part)
            np.add.at(own, np.searchsorted(part, end[touching[border]]), pairs[border].min(axis))
        pairs, (p, q) = pairs[ends == 2], np.searchsorted(part, [edges.p[inner], edges.q[inner]])
        known = float(own[np.arange(len(part)), now].sum())
        known += float(pairs[np.arange(len(p)), now[p], now[q]].sum())
        if known <= 1e-6 * self._tolerance:
            return now, 0.0, True
        # Nothing with more slack than the present labels have in all can be part of the best.
        own[own > known * (1 + _DOUBT)] = np.inf
        live = pairs + own[p][:, :, None] + own[q][:, None, :] <= known * (1 + _DOUBT)
        if live.sum() > MAX_PROGRAM:
            return self._give_up(part)
        found, least = now, 0.0

        def take(outcome: highs.Outcome) -> None:
            nonlocal found, least
            least = max(least, outcome.bound if outcome.bound < math.inf else 0.0)
            if outcome.x is not None:
                found = outcome.x[: own.size].reshape(own.shape).argmax(axis=1)
                labels = self.best.labels.copy()
                labels[part] = found
                if not outcome.complete:  # the search may be stopped before it returns
                    self.best.offer(labels)

        complete = highs.minimise(*_program(own, p, q, pairs, live), take)
        return found, max(least - _DOUBT * known, 0.0), complete

    def _give_up(self, part: Array) -> tuple[Array, float, bool]:
        self.best.shortfall = (
            f"the messages leave a patch of {len(part):,} variables undecided, and an integer "
            f"program for them would be over the limit of {MAX_PROGRAM:,} variables"
        )
        return self.best.labels[part], 0.0, False


def _program(
    own: Array, p: Array, q: Array, pairs: Array, live: Array
) -> tuple[Array, Any, Array, Array, Array]:
    """The program of `integer_program` on the `live` pairs alone, as `highs.minimise` takes it."""
    (count, labels), (e, a, b) = own.shape, np.nonzero(live)
    x, pair = np.arange(own.size).reshape(own.shape), own.size + np.arange(len(e))
    # A row for each variable, then one for each label at each end of each edge.
    at_ends = x[np.column_stack([p, q])].ravel()
    rows = [
        x.ravel() // labels,
        *(count + r for r in (np.arange(len(at_ends)), 2 * e * labels + a)),
    ]
    rows.append(count + (2 * e + 1) * labels + b)
    factors = np.repeat([1, -1, 1], [own.size, len(at_ends), 2 * len(e)])
    entries = np.concatenate(rows), np.concatenate([x.ravel(), at_ends, pair, pair])
    matrix = highs.scipy("sparse").coo_array(
        (factors, entries), shape=(count + len(at_ends), own.size + len(e))
    )
    sums, costs = np.arange(matrix.shape[0]) < count, np.append(own, pairs[live])
    return costs, matrix, 1.0 * sums, 1.0 * sums, np.arange(len(costs)) < own.size
