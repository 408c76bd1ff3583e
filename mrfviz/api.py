"""`solve` and `steps`, and what they return."""

import os
import time
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from mrfviz.bounds.certificate import Certificate, ratio
from mrfviz.bounds.guarantees import Guarantee
from mrfviz.formats.files import write_atomically
from mrfviz.maxflow.graph import Network
from mrfviz.model.checks import Array, ModelError, Number, count, within_memory
from mrfviz.model.model import Model
from mrfviz.model.parts import held
from mrfviz.model.terms import Terms
from mrfviz.runtime.stopping import attended
from mrfviz.solvers import forcing, marginals
from mrfviz.solvers.base import unproved
from mrfviz.solvers.loop import meets, start_labels
from mrfviz.solvers.options import SolveOptions
from mrfviz.solvers.recording import Recording
from mrfviz.solvers.registry import Unsuitable, make_plan


class Step:
    """One move of a run. It stays valid after later moves: its arrays are rebuilt on demand.

    Attributes
    ----------
    index, sweep : int
        The move's number and its sweep's, both from 0.
    solver : str
        The solver that made it.
    offered : tuple of int
        The labels on offer.
    changed : int
        How many variables it changed; 0 for a rejected move.
    energy, data_energy, smoothness_energy : number
        The energy after it, and its two parts.
    estimate : number or None
        What its cut charged for the labeling that it found; None if it cut no graph.
    lower_bound, dual_fit : number or None
        The best bound so far, and the primal-dual paper's own.

    Examples
    --------
    >>> import mrfviz
    >>> model = mrfviz.Model([[0, 4], [3, 1], [4, 0]]).with_grid(mrfviz.potts(), 2)
    >>> step = mrfviz.solve(model, "expansion").steps[1]
    >>> step.offered, step.changed, step.labels.tolist()
    ((1,), 2, [0, 1, 1])
    """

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
        """energy ÷ lower_bound; None where the bound is missing or not positive."""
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
    """A finished run: its result, its certificate and its steps. A notebook shows it as the player.

    Attributes
    ----------
    labels : ndarray of int
        The result, in the shape of the costs without their last axis.
    energy : number
        Its energy; an `int` if the model's numbers are all whole.
    converged : bool
        False if `max_sweeps`, `time_limit` or `target_ratio` ended the run.
    solvers : tuple of str
        The solvers that ran, in order.
    reason : str
        Why "auto" chose them.
    notes : tuple of str
        Anything that did not go as asked.

    Examples
    --------
    >>> import mrfviz
    >>> model = mrfviz.Model([[0, 4], [3, 1], [4, 0]]).with_grid(mrfviz.potts(), 2)
    >>> run = mrfviz.solve(model, "pd3a")
    >>> run.energy, run.lower_bound, run.optimal
    (3, 3, True)
    """

    def __init__(self, recording: Recording) -> None:
        self._recording, plan = recording, recording.plan
        if recording.loop.ending in ("time_limit", "target_ratio") and not recording.stopped:
            recording.stop()  # the best labeling, since some solvers let the energy rise
        self.model: Model = recording.terms.model
        self.labels: Array = recording.loop.labels.reshape(self.model.shape).copy()
        self.energy: Number = recording.loop.energy.total
        self.converged: bool = recording.loop.converged
        ran = sorted({0, *(record.stage for record in recording.records)})
        self.solvers: tuple[str, ...] = tuple(plan.stages[stage].name for stage in ran)
        self.reason: str = plan.reason
        self.notes: tuple[str, ...] = tuple(note for s in plan.stages for note in s.notes)
        if not self.optimal:
            self.notes += tuple(unproved(s.shortfall) for s in plan.stages if s.fell_short)
        when = "" if recording.records else ", before its first move had ended"
        if recording.loop.ending == "time_limit":
            self.notes += (f"It stopped at its time limit of {plan.options.time_limit:g} s{when}.",)
        elif recording.loop.ending is None:
            self.notes += (f"It was interrupted{when}.",)
        target = plan.options.target_ratio
        if target and not self.optimal and not (self.ratio and self.ratio <= target):
            self.notes += (f"It could not certify the target ratio of {target:g}.",)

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
    def optimal(self) -> bool:
        """Whether the bound meets the energy: exactly, or for floats to a part in 10⁷.

        False means only that the labeling has not been proved optimal.
        """
        bound, last = self.lower_bound, self._recording.records[-1:]
        return any(r.optimal for r in last) or (bound is not None and meets(self.energy, bound))

    @property
    def guarantee(self) -> Guarantee:
        """The worst-case ratio that the papers prove for this solver and model."""
        if not self.converged:
            return Guarantee(None, "none: the run stopped before it converged")
        return self._recording.plan.guarantee

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        """Every move in order, rejected ones included."""
        return tuple(Step(self._recording, i) for i in range(len(self._recording.records)))

    def tighten(self, sweeps: int = 100) -> "Run":
        """Spend more TRW-S sweeps on the lower bound, and return this run."""
        attended(partial(self._certificate().refine, count(sweeps, "sweeps", 0), self.energy))
        return self

    def gap_map(self) -> Array:
        """Each variable's share of the gap, in the shape of the labels."""
        shares = self._certificate().gaps(self._recording.loop.labels, self.energy)
        return shares.reshape(self.model.shape)

    def force(self, labels: Mapping[int | tuple[int, ...], int]) -> "Run":
        """Solve again from this result, with some variables held at labels of your choosing.

        Parameters
        ----------
        labels : dict
            {variable: label}. A variable is its number, or an index such as (row, column).

        Returns
        -------
        run : Run
            By the same solver, if that can take it. Its model forbids those variables their other
            labels, so its bound is on the forced labelings, and to force again keeps them.

        Examples
        --------
        >>> import mrfviz
        >>> model = mrfviz.Model([[0, 4], [3, 1], [4, 0]]).with_grid(mrfviz.potts(), 3)
        >>> forced = mrfviz.solve(model).force({2: 0})
        >>> forced.labels.tolist(), forced.energy
        ([0, 0, 0], 7)
        """
        forced, plan = forcing.read_forced(self.model, labels), self._recording.plan
        start = forcing.following(plan.terms, self.labels.ravel(), forced)[0]
        model = held(self.model, np.isin(np.arange(len(start)), list(forced)), start)
        options: Any = vars(plan.options) | {"chosen": {}}
        bound = self._recording.loop.certificate is not None
        try:
            solver = "auto" if plan.reason else plan.stages[0].name
            return solve(model, solver, init=start, bound=bound, **options)
        except Unsuitable:
            return solve(model, init=start, bound=bound, time_limit=plan.options.time_limit)

    def min_marginals(self) -> Array:
        """For each variable and label, a bound on the least energy with that variable so held.

        It has the costs' shape. On a tree, and where there are at most 2²⁰ labelings, it is that
        energy itself, to within rounding.

        Examples
        --------
        >>> import mrfviz
        >>> model = mrfviz.Model([[0, 4], [3, 1], [4, 0]]).with_grid(mrfviz.potts(), 3)
        >>> mrfviz.solve(model).min_marginals().tolist()
        [[4.0, 5.0], [6.0, 4.0], [7.0, 4.0]]
        """
        terms, certificate = self._recording.terms, self._recording.loop.certificate
        found = attended(partial(marginals.min_marginals, terms, certificate))
        return found.reshape(self.model.costs.shape)

    def confidence(self, ordered: bool | None = None) -> Array:
        """Each variable's margin: how much the energy rises if it must change its label.

        It is an estimate unless `confidence_is_exact`. It is 0 where another label does as well or
        better, and `inf` where no other is allowed.

        Parameters
        ----------
        ordered : bool, optional
            Whether the two labels next to a variable's own are too like it to count as a change.
            By default they are where there are over three labels, and the distance grows with their
            difference; or where a large model's costs do, as in stereo with Potts.

        Examples
        --------
        >>> import mrfviz
        >>> model = mrfviz.Model([[0, 4], [3, 1], [4, 0]]).with_grid(mrfviz.potts(), 3)
        >>> mrfviz.solve(model).confidence().tolist()
        [1.0, 2.0, 3.0]
        """
        find = partial(marginals.margins, self._recording.terms, self.labels.ravel(), ordered)
        return attended(find).values.reshape(self.model.shape)

    @cached_property
    def confidence_is_exact(self) -> bool:
        """Whether `confidence` and `min_marginals` are exact on this model."""
        return marginals.exact_method(self._recording.terms) is not None

    def save_html(
        self,
        path: str | os.PathLike[str],
        *,
        title: str = "",
        lenses: Sequence[int | str] = (),
        label_names: Sequence[str] = (),
        positions: ArrayLike | Mapping[Any, ArrayLike] | None = None,
        image: ArrayLike | str | os.PathLike[str] | None = None,
    ) -> None:
        """Write one page that plays this run with no server and no network.

        `lenses` are pixels whose part of the graph it must hold, each a number or "x,y".
        `positions` and `image` are as for `explore`.
        """
        from mrfviz.player import notebook

        page = notebook.page_of(self._recording, str(title), lenses, label_names, positions, image)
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
    **options: Unpack[SolveOptions],
) -> Run:
    """Find a labeling of low energy, and a lower bound that says how good it is.

    Parameters
    ----------
    model : Model
        The energy to minimise.
    solver : str
        "auto" chooses, and `Run.reason` says why. The others are:

        - "expansion" (needs a metric) and "swap": one or two labels a move.
        - "range-expansion" and "range-swap": an interval of labels a move, for truncated convex
          distances. The first also takes cliques.
        - "pd1", "pd2", "pd3a", "pd3b" and "pd3c": primal-dual. The last three need no metric.
        - "ishikawa": the optimum in one cut, for a convex distance with no cap.
        - "jump": every pixel may go up or down by a step, for a convex distance with no cap.
        - "exact": the optimum of any model that is within its reach.
        - "trws" and "bp": message passing, for any tables.
        - "icm", "parsimonious" and "cooccurrence": baselines.
        - Any name given to `register_solver`.
    init : array of int, or {"zeros", "cheapest", "random"}
        The labeling to start from; by default zeros.
    bound : bool
        False skips the lower bound, which saves time.

    Other Parameters
    ----------------
    time_limit : float
        Stop after this many seconds, even inside a cut, with the best labeling so far.
    target_ratio : float
        Stop once energy ÷ lower bound is at most this: 1.01 is within 1% of the optimum.
    max_sweeps : int
        Stop after this many passes through the offers.
    bound_sweeps : int
        The TRW-S sweeps to spend on the bound; by default up to 50, by the model's size.
    order : {"ascending", "shuffled"} or list
        The order of a sweep's offers, or the offers themselves: labels, pairs or intervals.
    chosen : dict
        Offers to play out of turn, by move number: {0: 2} makes label 2 the first move.
    seed : int
        For "shuffled", "random" and the random trees; by default 0.
    engine : {"native", "pymaxflow"}
        The max-flow code. Both find the same cuts.
    head_start : bool
        Whether primal-dual moves on a large grid spread their duals first. It changes no label.
    interval : int
        L, the labels in a range move. Longer is slower, and smooths longer slopes.
    overestimate : {"tight", "paper", "kumar"}
        What range expansion charges where one end of an edge moves: the least that keeps the
        graph valid (the default), Pansari and Kumar's flat M, or Kumar, Veksler and Torr's graph.
    truncate : bool
        Lets "expansion" take a distance that is not a metric, by dropping negative arcs.
    mu : float
        For "pd2", the share of an edge's cost that is its load. At 1, the default, it is expansion.
    resolve : {"first", "second"} or callable
        For "pd3a" and "pd3b", which end of an edge gives way where the triangle inequality fails.
    trees : int
        How many random trees "parsimonious" tries; by default 5.

    Returns
    -------
    run : Run
        With `labels`, `energy`, `lower_bound`, `ratio`, `optimal` and `steps`.

    Raises
    ------
    ModelError
        If an option is wrong, or the solver cannot take the model. It names one that can.
    KeyboardInterrupt
        Within a second of Ctrl-C. Its attribute `run` holds the best labeling so far.

    Examples
    --------
    >>> import mrfviz
    >>> costs = [[0, 5, 7], [4, 3, 2], [6, 1, 4]]  # three pixels, three labels
    >>> model = mrfviz.Model(costs).with_grid(mrfviz.truncated_linear(2), weight=2)
    >>> run = mrfviz.solve(model)
    >>> run.labels.tolist(), run.energy, run.optimal
    ([0, 1, 1], 6, True)
    """
    began = time.monotonic()
    recording = record(model, solver, init=init, bound=bound, **options)
    # Setting up counts towards the time limit, but must leave the moves some of it.
    left = recording.loop.left
    recording.loop.left = max(left - (time.monotonic() - began), left / 4)
    try:
        recording.play()
    except KeyboardInterrupt as interruption:
        vars(interruption)["run"] = Run(recording)
        raise
    return Run(recording)


def steps(
    model: Model,
    solver: str = "auto",
    *,
    init: ArrayLike | str | None = None,
    bound: bool = True,
    **options: Unpack[SolveOptions],
) -> Iterator[Step]:
    """The same run as `solve`, made lazily, one move at a time.

    Parameters
    ----------
    model, solver, init, bound, **options
        As for `solve`.

    Returns
    -------
    steps : iterator of Step
        One for each move, rejected moves included.

    Examples
    --------
    >>> import mrfviz
    >>> model = mrfviz.Model([[0, 4], [3, 1], [4, 0]]).with_grid(mrfviz.potts(), 2)
    >>> [step.energy for step in mrfviz.steps(model, "expansion")]
    [7, 3, 3, 3]
    """
    # Not a generator itself, so that a refusal is raised here and not at the first step.
    return _steps(record(model, solver, init=init, bound=bound, **options))


@within_memory("This run")
def record(
    model: Model, solver: str, *, init: ArrayLike | str | None, bound: bool, **options: object
) -> Recording:
    """A checked run that has not made its first move."""
    if not isinstance(model, Model):
        raise ModelError(f"A {type(model).__name__} is not a model. Use mrfviz.Model(costs).")
    terms = Terms(model)
    plan = make_plan(terms, solver, options)
    return Recording(plan, start_labels(terms, init, plan.options.seed), bound)


def _steps(recording: Recording) -> Iterator[Step]:
    while not recording.finished:
        made = len(recording.records)
        recording.play(1)
        yield from (Step(recording, i) for i in range(made, len(recording.records)))
