"""`solve` and `steps`, and what they return."""

import os
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

from numpy.typing import ArrayLike

from mrfviz.bounds.certificate import Certificate, ratio
from mrfviz.bounds.guarantees import Guarantee
from mrfviz.cuts.graph import Network
from mrfviz.formats.files import write_atomically
from mrfviz.model.checks import Array, ModelError, Number, count
from mrfviz.model.model import Model
from mrfviz.model.terms import Terms
from mrfviz.solvers.loop import start_labels
from mrfviz.solvers.recording import Recording
from mrfviz.solvers.registry import make_plan


class Step:
    """One move of a run. It stays valid after later moves: its arrays are rebuilt on demand."""

    def __init__(self, recording: Recording, index: int) -> None:
        self._recording, record = recording, recording.records[index]
        self.index = index
        self.solver: str = recording.solver(index).name
        self.sweep: int = record.sweep
        self.offered: tuple[int, ...] = record.offer.labels
        self.changed: int = record.changed
        self.energy: Number = record.energy.total
        self.data_energy: Number = record.energy.data
        self.smoothness_energy: Number = record.energy.smoothness
        self.estimate: Number | None = record.estimate
        self.lower_bound: Number | None = record.lower_bound
        self.dual_fit: Number | None = record.dual_fit

    @property
    def labels(self) -> Array:
        """The labels after the move, in the shape of the costs without their last axis."""
        return self._recording.labels(self.index).reshape(self._recording.terms.model.shape)

    @property
    def ratio(self) -> float | None:
        return ratio(self.energy, self.lower_bound)

    @property
    def heights(self) -> Array | None:
        """h_p(a) after the move, in the shape of the costs; None for a solver without balls."""
        heights, terms = self._recording.heights(self.index), self._recording.terms
        if heights is None:
            return None
        return (heights + terms.floors[:, None]).reshape(terms.model.costs.shape)

    def network(self) -> Network | None:
        """The move's st-graph with a maximum flow; None for a solver that cuts no graph."""
        return self._recording.network(self.index)

    def _repr_html_(self) -> str:
        """In a notebook: the player, on this move."""
        from mrfviz.player import notebook  # only a display needs the player

        return notebook.cell(self._recording, self.index)

    def __repr__(self) -> str:
        return f"<Step {self.index} of {self.solver}: offered {self.offered}, energy {self.energy}>"


class Run:
    """A finished run: its result, its certificate and its steps."""

    def __init__(self, recording: Recording) -> None:
        self._recording, plan = recording, recording.plan
        self.model: Model = recording.terms.model
        self.labels: Array = recording.loop.labels.reshape(self.model.shape).copy()
        self.energy: Number = recording.loop.energy.total
        self.converged: bool = recording.loop.converged
        self.solvers: tuple[str, ...] = tuple(stage.name for stage in plan.stages)
        self.reason: str = plan.reason
        self.notes: tuple[str, ...] = tuple(note for s in plan.stages for note in s.notes)

    @property
    def lower_bound(self) -> Number | None:
        """No labeling has a lower energy than this. None after `bound=False`."""
        certificate = self._recording.loop.certificate
        return certificate.value if certificate else None

    @property
    def ratio(self) -> float | None:
        """energy ÷ lower_bound; None where the bound is missing or not positive."""
        return ratio(self.energy, self.lower_bound)

    @property
    def gap(self) -> Number | None:
        """energy − lower_bound."""
        return None if self.lower_bound is None else self.energy - self.lower_bound

    @property
    def guarantee(self) -> Guarantee:
        """The worst-case ratio that the papers prove for this solver and model."""
        if not self.converged:
            return Guarantee(None, "none: the run stopped before it converged")
        return self._recording.plan.guarantee

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        return tuple(Step(self._recording, i) for i in range(len(self._recording.records)))

    def tighten(self, sweeps: int = 100) -> "Run":
        """Spend more TRW-S sweeps on the lower bound, and return this run."""
        self._certificate().refine(count(sweeps, "sweeps", 0), self.energy)
        return self

    def gap_map(self) -> Array:
        """Each variable's share of the gap, in the shape of the labels."""
        shares = self._certificate().gaps(self._recording.loop.labels, self.energy)
        return shares.reshape(self.model.shape)

    def save_html(
        self,
        path: str | os.PathLike[str],
        *,
        title: str = "",
        lenses: Sequence[int | str] = (),
        label_names: Sequence[str] = (),
    ) -> None:
        """Write one page that plays this run with no server and no network.

        `lenses` are pixels whose part of the graph it must hold, each a number or "x,y".
        """
        from mrfviz.player import notebook

        page = notebook.page_of(self._recording, str(title), lenses, label_names)
        write_atomically(path, page.encode())

    def _repr_html_(self) -> str:
        """In a notebook: the player."""
        from mrfviz.player import notebook

        return notebook.cell(self._recording)

    def _certificate(self) -> Certificate:
        loop = self._recording.loop
        loop.certificate = loop.certificate or Certificate(loop.terms)
        return loop.certificate

    def __repr__(self) -> str:
        solvers = " then ".join(self.solvers)
        return f"<Run of {solvers}: energy {self.energy}, lower bound {self.lower_bound}>"


def solve(
    model: Model,
    solver: str = "auto",
    *,
    init: ArrayLike | str | None = None,
    bound: bool = True,
    **options: Any,
) -> Run:
    """Run a solver to convergence.

    `init` is a labeling, "zeros" (the default), "cheapest" or "random". `bound=False` skips the
    certificate. docs/api.md lists the options.
    """
    recording = record(model, solver, init=init, bound=bound, **options)
    while not recording.finished:
        recording.advance()
    return Run(recording)


def steps(
    model: Model,
    solver: str = "auto",
    *,
    init: ArrayLike | str | None = None,
    bound: bool = True,
    **options: Any,
) -> Iterator[Step]:
    """The same run as `solve`, lazily, one step per move, rejected moves included."""
    # Not a generator itself, so that a refusal is raised here and not at the first step.
    return _steps(record(model, solver, init=init, bound=bound, **options))


def record(
    model: Model, solver: str, *, init: ArrayLike | str | None, bound: bool, **options: Any
) -> Recording:
    """A checked run that has not made its first move."""
    if not isinstance(model, Model):
        raise ModelError(f"A {type(model).__name__} is not a model. Use mrfviz.Model(costs).")
    terms = Terms(model)
    plan = make_plan(terms, solver, options)
    return Recording(plan, start_labels(terms, init, plan.options.seed), bound)


def _steps(recording: Recording) -> Iterator[Step]:
    while not recording.finished:
        recording.advance()
        yield Step(recording, len(recording.records) - 1)
