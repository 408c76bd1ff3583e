"""A run's history: label changes and sparse checkpoints, from which any move can be replayed."""

import copy
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from mrfviz.bounds.certificate import Proof
from mrfviz.maxflow.engines import minimum_cut
from mrfviz.maxflow.graph import Network, as_network
from mrfviz.model.checks import Array, within_memory
from mrfviz.model.model import Energy
from mrfviz.runtime.budget import allowance
from mrfviz.runtime.jit import interrupted
from mrfviz.runtime.stopping import Cancelled, OutOfTime, attended
from mrfviz.solvers.base import Move, Solver
from mrfviz.solvers.local import local_costs
from mrfviz.solvers.loop import Loop, Record
from mrfviz.solvers.registry import Plan

_CHANGES_PER_KEYFRAME = 24
_CHECKPOINT_BYTES = 160 * 2**20
# Checkpoints lie this many seconds of moves apart. A quick move replays more slowly than it ran.
_REPLAY_SECONDS, _LEAST_SECONDS = 0.12, 0.004
# Slots times labels squared: with fewer, no move takes long enough to need stopping.
_BRIEF = 2**20
_NOBODY = np.zeros(0, np.int64)


class Recording:
    """Runs a plan on demand. Moves are numbered from 0, and −1 stands for the start."""

    def __init__(self, plan: Plan, labels: Array, bound: bool, checkpoints: bool = False) -> None:
        """With `checkpoints` they are kept as the run goes; otherwise only as it is replayed."""
        self.plan, self.terms = plan, plan.terms
        self.loop = Loop(plan, labels, bound)
        self.records: list[Record] = []
        self.start_energy = self.loop.energy
        self.start_bound = self.loop.certificate.value if self.loop.certificate else None
        self._moves: Iterator[tuple[Record, Move]] = self.loop.moves()
        self._eager = checkpoints
        self._latest: Move | None = None
        # One entry per distinct labeling: the places that changed (or None for all) and values.
        self._changes: list[tuple[Array | None, Array]] = [(None, labels.astype(np.int16))]
        self._labeling_after: list[int] = []
        self._checkpoints: dict[int, Any] = {}
        self._clock: list[float] = []
        self._spacing = _REPLAY_SECONDS
        self._replayed: tuple[int, Any] | None = None

    def __getstate__(self) -> dict[str, Any]:
        """A copy can be replayed, but not continued."""
        return vars(self) | {"_moves": iter(()), "_latest": None, "_replayed": None}

    @property
    def stopped(self) -> bool:
        return self.loop.halted

    @property
    def latest(self) -> Move | None:
        """The last move as its solver made it, until the run is stopped or shed."""
        return self._latest

    @property
    def finished(self) -> bool:
        return self.stopped or (bool(self.records) and self.records[-1].last)

    def play(self, moves: float = math.inf, tell: Callable[[Record], None] | None = None) -> None:
        """Make this many moves, or all. Ctrl-C or the time limit stops it, even inside a move."""
        terms, end = self.terms, len(self.records) + moves

        def work() -> None:
            while not self.finished and len(self.records) < end:
                record = self.advance()
                if tell:
                    tell(record)

        slots = terms.variables + len(terms.edges.p) + len(terms.cliques.members)
        brief = slots * terms.labels**2 + len(terms.factors.values) < _BRIEF
        try:
            if brief and all(solver.kind != "global" for solver in self.plan.stages):
                work()
            else:
                attended(work, self.loop.left)
        except OutOfTime:
            if not self.finished:
                self.stop()
                self.loop.ending = "time_limit"
                self.records[-1:] = [
                    replace(record, last=True, ending="time_limit") for record in self.records[-1:]
                ]
        except (KeyboardInterrupt, SystemError) as error:
            if not interrupted(error):
                raise
            self.stop()
            raise KeyboardInterrupt from None

    def stop(self) -> None:
        """End the run where it is, even inside a move, with its best labeling as the result."""
        loop, model = self.loop, self.terms.model
        loop.halted, known = True, [self.labels(self.best), loop.labels]
        if not (self.records and self.records[-1].last):
            known.append(self.terms.costs.argmin(axis=1))
            for move in filter(None, (solver.so_far() for solver in self.plan.stages)):
                known.append(move.proposal)
                if loop.certificate and move.proof is not None:
                    loop.certificate.prove(move.proof, model.energy_parts(move.proposal).total)
            if loop.certificate:
                loop.certificate.shed()  # a sweep may still be winding down in those duals
        pairs = ((labels, model.energy_parts(labels)) for labels in known)
        loop.labels, loop.energy = min(pairs, key=lambda pair: pair[1].total)
        self._free_replays()

    @property
    def best(self) -> int:
        """The first move that reached the lowest energy so far."""
        return min(range(-1, len(self.records)), key=lambda i: self.energy(i).total)

    def shed(self) -> None:
        """Free all that a finished run can replay. Its certificate can no longer be tightened."""
        self._free_replays()
        if self.loop.certificate:
            self.loop.certificate.shed()

    def forget_checkpoints(self) -> None:
        self._checkpoints = {}

    def _free_replays(self) -> None:
        self._moves = iter(())
        self._checkpoints, self._replayed, self._latest, self.loop.memory = {}, None, None, None
        for solver in self.plan.stages:
            solver.release()

    @within_memory("This run")
    def advance(self) -> Record:
        """Make the next move."""
        before, began = self.loop.labels, self.loop.seconds
        record, self._latest = next(self._moves)
        if self.stopped:
            raise Cancelled
        took = max(self.loop.seconds - began, _LEAST_SECONDS)
        self._clock.append(self._clock[-1] + took if self._clock else 0)
        if record.changed:
            where = None
            if len(self._changes) % _CHANGES_PER_KEYFRAME and record.changed < len(before) / 3:
                where = np.flatnonzero(self.loop.labels != before).astype(np.int32)
            values = self.loop.labels if where is None else self.loop.labels[where]
            self._changes.append((where, values.astype(np.int16)))
        self._labeling_after.append(len(self._changes) - 1)
        self.records.append(record)
        if self._eager:
            self._checkpoint(len(self.records) - 1, self.loop.memory)
        return record

    def refine_last(self, sweeps: int) -> None:
        """Run some of the certificate's sweeps that the last move left owing."""
        loop, certificate = self.loop, self.loop.certificate
        assert certificate is not None
        certificate.refine(min(sweeps, loop.owed), loop.energy.total)
        last = replace(self.records[-1], lower_bound=certificate.value, proof=certificate.proof)
        self.records[-1] = last

    def solver(self, index: int) -> Solver:
        return self.plan.stages[self.records[index].stage if index >= 0 else 0]

    def energy(self, index: int) -> Energy:
        return self.records[index].energy if index >= 0 else self.start_energy

    def proof(self, index: int) -> Proof:
        """Where the bound after a move came from. After the last, it is as it stands now."""
        record, certificate = self.records[index] if index >= 0 else None, self.loop.certificate
        if record and record.last and certificate:
            return certificate.proof
        return (record and record.proof) or Proof("cheapest")

    def labels(self, index: int) -> Array:
        """A fresh flat copy of the labels after a move."""
        last = first = self._labeling_after[index] if index >= 0 else 0
        while self._changes[first][0] is not None:
            first -= 1
        labels = self._changes[first][1].astype(np.int64)
        for where, values in self._changes[first + 1 : last + 1]:
            labels[where] = values
        return labels

    def history(self, p: int) -> list[tuple[int, int]]:
        """(move, label) for the start, and for each move that changed this variable."""
        found = [(-1, int(self._changes[0][1][p]))]
        for index, record in enumerate(self.records):
            where, values = self._changes[self._labeling_after[index]]
            held = values[p : p + 1] if where is None else values[where == p]
            if record.changed and len(held) and held[0] != found[-1][1]:
                found.append((index, int(held[0])))
        return found

    def replay(self, index: int, watch: Array = _NOBODY) -> Move:
        """Make a past move again, keeping its flows and the workings for `watch`."""
        solver, record = self.solver(index), self.records[index]
        if index == len(self.records) - 1 and self.loop.memory is None:
            latest = self._latest
            if latest and latest.cut and latest.cut.flow is not None:
                return latest  # it already holds all that a replay would
        if solver.kind == "global" and record.estimate is None and not record.optimal:
            # Made again, a search that was cut short would end elsewhere.
            labels = self.labels(index)
            return Move(labels, workings={p: local_costs(self.terms, labels, p) for p in watch})
        memory = self._memory_before(index)
        move = solver.checked_move(self.labels(index - 1), memory, record.offer, watch)
        self._replayed = index, memory
        self._checkpoint(index, memory)
        return move

    def heights(self, index: int) -> Array | None:
        solver = self.solver(index)
        if type(solver).heights is Solver.heights:
            return None
        if index == len(self.records) - 1 and self.loop.memory is not None:
            return solver.heights(self.loop.memory)
        if self._replayed is None or self._replayed[0] != index:
            self.replay(index)
        assert self._replayed is not None
        return solver.heights(self._replayed[1])

    def network(self, index: int) -> Network | None:
        if self.records[index].estimate is None:
            return None
        move = self._latest if index == len(self.records) - 1 else None
        if move is None or move.graph is None:
            move = self.replay(index)
        assert move.graph is not None and move.cut is not None
        cut = move.cut if move.cut.flow is not None else minimum_cut(move.graph, "native")
        assert cut.flow is not None
        constant = self.terms.number(move.constant)
        return as_network(move.graph, move.cut.source_side, cut.flow, constant)

    def _memory_before(self, index: int) -> Any:
        """The solver's memory before a move, replayed from the nearest earlier copy."""
        solver, stage = self.solver(index), self.records[index].stage
        if type(solver).begin is Solver.begin:
            return None
        replayed, self._replayed = self._replayed, None
        at = index - 1
        while at >= 0 and self.records[at].stage == stage:
            if replayed is not None and replayed[0] == at:
                memory = replayed[1]
                break
            if at in self._checkpoints:
                memory = copy.deepcopy(self._checkpoints[at])
                break
            at -= 1
        else:
            memory = solver.begin(self.labels(at))
        for i in range(at + 1, index):
            solver.checked_move(self.labels(i - 1), memory, self.records[i].offer)
            self._checkpoint(i, memory)
        return memory

    def _checkpoint(self, index: int, memory: Any) -> None:
        earlier = max((i for i in self._checkpoints if i <= index), default=0)
        if memory is None or self._clock[index] - self._clock[earlier] < self._spacing:
            return
        self._checkpoints[index] = copy.deepcopy(memory)
        budget = min(_CHECKPOINT_BYTES, allowance() / 8)
        if len(self._checkpoints) * self.solver(index).memory_bytes > budget:
            # Drop the one that is missed least, and take no more that would be missed less.
            kept = sorted(self._checkpoints)
            times = np.array([0, *(self._clock[i] for i in kept), self._clock[-1] + self._spacing])
            gaps = times[2:] - times[:-2]
            del self._checkpoints[kept[gaps.argmin()]]
            self._spacing = max(self._spacing, float(gaps.min()) / 2)
