"""Every solver by name, and the plan of solvers that a name stands for on a given model."""

import inspect
import re
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from pkgutil import resolve_name
from typing import Any, get_args

from mrfviz.bounds import guarantees
from mrfviz.bounds.guarantees import Guarantee
from mrfviz.model.checks import ModelError
from mrfviz.model.terms import Terms
from mrfviz.solvers import auto
from mrfviz.solvers.base import WITH_WORKINGS, MoveKind, Solver, is_built_in
from mrfviz.solvers.exact import factor_solvers
from mrfviz.solvers.options import COMMON, Options, read_options
from mrfviz.solvers.outside import guard

# A new solver takes one line here, as module:class. The menus list them in this order.
_CLASSES = (
    "moves.expansion:Expansion",
    "moves.swap:Swap",
    "moves.ranges.range_expansion:RangeExpansion",
    "moves.ranges.range_swap:RangeSwap",
    "exact.ishikawa:Ishikawa",
    "moves.jump:Jump",
    "primal_dual.schema:PD1",
    "primal_dual.schema:PD2",
    "primal_dual.schema:PD3a",
    "primal_dual.schema:PD3b",
    "primal_dual.schema:PD3c",
    "message_passing.trws:TRWS",
    "message_passing.trws:BP",
    "moves.icm:ICM",
    "exact.solver:Exact",
    "moves.parsimonious:Parsimonious",
    "moves.cooccurrence:Cooccurrence",
)
BUILT_IN: list[type[Solver]] = [resolve_name(f"mrfviz.solvers.{name}") for name in _CLASSES]
SOLVERS = {solver.name: solver for solver in BUILT_IN}
# What `solver=` may be. It grows with `register_solver`.
NAMES = ["auto", *SOLVERS]
# What to offer in place of a solver that refuses, best first. ICM takes every model.
_FALLBACKS = ("pd3a", "range-expansion", "trws", "icm")

NAME = re.compile(r"[a-z][a-z0-9_-]{0,39}")


def admit(solver: Any) -> None:
    """Check a class from outside the package, and make it ready to be added to `SOLVERS`."""
    if not (inspect.isclass(solver) and issubclass(solver, Solver)):
        raise ModelError(f"A solver must be a subclass of mrfviz.solvers.Solver, not {solver!r}.")
    what, name = solver.__name__, vars(solver).get("name")
    if not isinstance(name, str) or not NAME.fullmatch(name):
        raise ModelError(f"{what} needs a name in lower case, as in name = 'my-expansion'.")
    if name == "auto" or any(name == built_in.name for built_in in BUILT_IN):
        raise ModelError(f"The name {name!r} belongs to a built-in solver. Give {what} another.")
    if inspect.isabstract(solver):
        raise ModelError(f"{what} must define {' and '.join(sorted(solver.__abstractmethods__))}.")
    if solver.kind not in get_args(MoveKind):
        raise ModelError(f"{what}.kind must be one of {get_args(MoveKind)}, not {solver.kind!r}.")
    known = [item.name for item in fields(Options)]
    if isinstance(solver.takes, str) or not set(solver.takes) <= set(known):
        raise ModelError(
            f"{what}.takes must list options of solve, as in ('interval',). Declare an option of "
            "your own in sliders."
        )
    inherited = (vars(kind).get("kind") for kind in solver.__mro__ if is_built_in(kind))
    if solver.kind in WITH_WORKINGS and solver.kind not in inherited:
        # It has no duals, trees or messages to draw, and no sentence may say that it has.
        solver.kind = "proposal"
    first_line = inspect.cleandoc(solver.__doc__ or "").partition("\n")[0]
    solver.title = vars(solver).get("title", name)
    solver.summary = vars(solver).get("summary", first_line or "A solver of your own.")
    guard(solver)


class Unsuitable(ModelError):
    """A solver cannot take a model. `alternative` names one that can."""

    def __init__(self, message: str, alternative: str = "auto") -> None:
        super().__init__(message)
        self.alternative = alternative


@dataclass(frozen=True)
class Plan:
    """Solvers to run one after another; `reason` says why `auto` chose them."""

    stages: tuple[Solver, ...]
    options: Options
    reason: str = ""

    @property
    def terms(self) -> Terms:
        return self.stages[0].terms

    @property
    def guarantee(self) -> Guarantee:
        """The best of the stages' guarantees, since a later stage never raises the energy."""
        if any(solver.mispriced for solver in self.stages):
            return Guarantee(None, "none: a cut did not cost what its labeling costs")
        known = [guarantees.NONE if s.fell_short else s.guarantee() for s in self.stages]
        best = min(known, key=lambda guarantee: guarantee.ratio or float("inf"))
        if not isinstance(self.options.order, str) and best != guarantees.NONE:
            return Guarantee(None, "none: it needs every offer in every sweep")
        return best


def make_plan(terms: Terms, name: str, given: Mapping[str, Any]) -> Plan:
    """Check the solver and its options against the model, before any work is done."""
    named = SOLVERS.get(name) if isinstance(name, str) else None
    options = read_options(given, named.sliders if named else {})
    if name == "auto":
        if options.chosen or not isinstance(options.order, str):
            raise ModelError("auto chooses its own moves. Name a solver to list or choose them.")
        kinds, reason = (factor_solvers if terms.factor_groups else auto).choose(terms, options)
        return Plan(tuple(kind(terms, options) for kind in kinds), options, reason)
    if named is None:
        raise ModelError(f"There is no solver {name!r}. Use one of: auto, {', '.join(SOLVERS)}.")
    kind = factor_solvers.stand_in(named, terms)
    for option in (option for option in given if option not in kind.sliders):
        unset = getattr(options, option) == getattr(Options(), option)
        if option not in (*COMMON, *kind.takes) and not unset:
            users = ", ".join(other.name for other in SOLVERS.values() if option in other.takes)
            raise ModelError(f"{name} has no option {option}. Leave it out, or use {users}.")
    if objection := factor_solvers.objection(kind, terms, options):
        other = _alternative(terms, replace(options, truncate=False))
        raise Unsuitable(f"{name} cannot take this model: {objection}. Use {other}.", other)
    solver = kind(terms, options)
    listed = () if isinstance(options.order, str) else options.order
    for offer in (*listed, *options.chosen.values()):
        solver.read_offer(offer)
    return Plan((solver,), options)


def _alternative(terms: Terms, options: Options) -> str:
    if terms.factor_groups or terms.label_groups:
        return "auto"
    return next(name for name in _FALLBACKS if not SOLVERS[name].objection(terms, options))
