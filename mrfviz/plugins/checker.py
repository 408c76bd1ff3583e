"""Trying a solver on many small cases, and reporting the smallest on which it fails."""

import html
import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any
from urllib.parse import urlencode

import numpy as np

from mrfviz.explain.words import counted
from mrfviz.model.checks import ModelError, count, positive
from mrfviz.plugins.cases import Case, Edge, random_edges, shrunk
from mrfviz.plugins.checks import CHECKS, Fault, Unfit, describe, first_fault
from mrfviz.plugins.registering import OWN_DISTANCES, register_solver
from mrfviz.plugins.sifting import candidates
from mrfviz.solvers.base import Solver
from mrfviz.solvers.outside import Patience
from mrfviz.solvers.recording import Recording
from mrfviz.solvers.registry import SOLVERS, Unsuitable
from mrfviz.tasks.catalogue import DISTANCES
from mrfviz.tasks.parameters import PARAMETERS

MODELS, SECONDS, ADDRESS = 200, 5.0, "http://localhost:8501/"
# Pixels and labels.
_SIZES = ((2, 2), (2, 3), (3, 3), (3, 4), (4, 3), (2, 5), (4, 4), (5, 3), (3, 6), (5, 4), (1, 3))
_FAMILIES = ("potts", "truncated-linear", "linear", "matrix", "truncated-quadratic", "quadratic")
# How many fresh cases of each smaller size are tried, in case shrinking has stopped short.
_FRESH = 40


@dataclass(frozen=True)
class Report:
    """What `check` found of one solver or distance. A notebook also shows the move that failed.

    Attributes
    ----------
    passed : bool
        Whether it found no fault.
    sentence : str
        The fault, or "".
    model : Model or None
        The smallest model on which it found that fault.

    Examples
    --------
    >>> import mrfviz
    >>> report = mrfviz.check("swap", models=5)
    >>> report.passed, report.as_dict()["checks"]["price"]
    (True, 'passed')
    """

    name: str
    kind: str
    fault: Fault | None = None
    case: Case | None = None
    judged: frozenset[str] = frozenset()
    # How many models it ran on, refused, and took although no cut can price its moves there.
    counts: dict[str, int] = field(default_factory=dict)

    @property
    def passed(self) -> bool:
        """Whether it found no fault."""
        return self.fault is None

    @property
    def sentence(self) -> str:
        """The fault, or ""."""
        return self.fault.sentence if self.fault else ""

    @property
    def model(self) -> Any:
        """The smallest model on which it found the fault."""
        return self.case and self.case.model

    def link(self, address: str = ADDRESS) -> str:
        """The app's address for the move that failed, or ""."""
        if not (self.fault and self.case):
            return ""
        # A move that raised was never made, so the one before it is shown.
        move = max(self.fault.move - bool(self.fault.line), 0)
        place = {"move": move, "phase": self.fault.phase}
        query = self.case.settings() | {key: value for key, value in place.items() if value}
        return f"{address.rstrip('/')}/?{urlencode(query, safe=',:')}"

    def as_dict(self, address: str = ADDRESS) -> dict[str, Any]:
        """As `mrfviz check --json` prints it."""
        fault, case = self.fault, self.case
        verdict = "unfinished" if fault else "passed"
        checks = {key: verdict if key in self.judged or fault else "not claimed" for key in CHECKS}
        failure = fault and {
            "check": fault.check,
            "sentence": fault.sentence,
            "file": fault.line and fault.line.file,
            "line": fault.line and fault.line.number,
            "move": fault.move or None,
            "pixels": case and case.pixels,
            "labels": case and case.labels,
            "settings": case and case.settings(),
            "link": self.link(address) or None,
        }
        return {
            **{"name": self.name, "kind": self.kind, "passed": self.passed},
            "checks": checks | ({fault.check: "failed"} if fault else {}),
            "models": self.counts,
            "failure": failure,
        }

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        if self.fault:
            where = f"Move {self.fault.move}: " * bool(self.fault.move)
            lines = [where + self.sentence, *(describe(self.case) if self.case else ())]
            return "\n  ".join(
                [f"{self.name} FAILS the check that {CHECKS[self.fault.check]}.", *lines]
            )
        if self.kind == "distance":
            return f"{self.name} passes: it gives a table, and the same each time."
        lines = [text for key, text in CHECKS.items() if key in self.judged]
        if self.kind == "proposal":
            lines.append("Its kind is 'proposal', so no move was compared with the best one.")
        if SOLVERS[self.name].overestimates:
            lines.append("It overestimates, so its cuts may cost more, and miss the best move.")
        if refused := self.counts["refused"]:
            lines.append(f"It refused {refused} more.")
        if unfit := self.counts["unfit"]:
            lines.append(
                f"It was not judged on {unfit} more, whose distance makes its moves "
                "non-submodular. Its objection should refuse those; see mrfviz.solvers.needs."
            )
        head = f"{self.name} passes on {counted(self.counts['tried'], 'model')}:"
        return "\n  ".join([head, *lines])

    def _repr_html_(self) -> str:
        from mrfviz.player import notebook  # only a display needs the player

        text = f"<pre style='white-space: pre-wrap'>{html.escape(repr(self))}</pre>"
        if not (self.fault and self.case) or self.fault.check in ("runs", "replay"):
            return text
        recording = Recording(*self.case.plan(), bound=True)
        recording.play(self.fault.move)
        return text + notebook.cell(recording, self.fault.move - 1)


def check(
    solver: str | type[Solver], *, models: int = MODELS, seed: int = 0, patience: float = SECONDS
) -> Report:
    """Try a solver on small random models against brute force, as `mrfviz check` does.

    Parameters
    ----------
    solver : str or class
        Its name, or a class, which is then registered.
    models : int
        How many models to draw.
    seed : int
        The same seed gives the same models.
    patience : float
        The seconds after which one call into the solver counts as an endless loop.

    Returns
    -------
    report : Report
        It tells of the first fault, on the smallest model that was found to show it.

    Examples
    --------
    >>> import mrfviz
    >>> mrfviz.check("expansion", models=5).passed
    True
    """
    name = registered(solver)
    models, rng = count(models, "models"), np.random.default_rng(count(seed, "seed", 0))
    token = Patience.here.set(positive(patience, "patience", infinite=True))
    try:
        return _checked(name, models, rng)
    finally:
        Patience.here.reset(token)


def registered(solver: str | type[Solver]) -> str:
    if isinstance(solver, str):
        if solver not in SOLVERS:
            raise ModelError(f"There is no solver {solver!r}. Use one of: {', '.join(SOLVERS)}.")
        return solver
    return (solver if solver in SOLVERS.values() else register_solver(solver)).name


def _checked(name: str, models: int, rng: np.random.Generator) -> Report:
    kind, judged = SOLVERS[name].kind, set[str]()
    counts, reason = {"tried": 0, "refused": 0, "unfit": 0}, ""
    for case in itertools.islice(_cases(name, rng), models):
        try:
            fault = first_fault(case, judged)
        except Unsuitable as refusal:
            counts["refused"], reason = counts["refused"] + 1, str(refusal).rpartition(" Use ")[0]
        except Unfit:
            counts["unfit"] += 1
        else:
            counts["tried"] += 1
            if fault:
                case, fault = _smallest(case, fault, rng)
                return Report(name, kind, fault, case, counts=counts)
            judged |= {"joined"} if case.edges else set()
    if "joined" not in judged:
        text = f"It could be tried on no model that has an edge. {reason}".strip()
        return Report(name, kind, Fault("runs", text), counts=counts)
    return Report(name, kind, judged=frozenset(judged), counts=counts)


def _cases(name: str, rng: np.random.Generator) -> Iterator[Case]:
    """One of each size, then two that test how a run ends, and so on."""
    like = Case(np.zeros((3, 3), int), (), {"distance": "linear"}, name)
    hard = candidates(like, rng, 3, 3)
    while True:
        yield from (_drawn(name, rng, *size) for size in _SIZES)
        yield from (replace(case, start=(0, 0, 0)) for case in itertools.islice(hard, 2))


def _smallest(case: Case, fault: Fault, rng: np.random.Generator) -> tuple[Case, Fault]:
    if fault.endless:
        return case, fault  # each further try would take as long

    stuck, replays = False, False

    def same_fault(other: Case) -> Fault | None:
        nonlocal stuck
        try:
            found = None if stuck else first_fault(other, set(), replays)
        except (Unsuitable, Unfit):
            return None
        stuck = stuck or bool(found and found.endless)
        return found if found and (found.check, found.line) == (fault.check, fault.line) else None

    replays = not same_fault(case)  # replays are half of the work, and most faults need none
    best = shrunk(case, fault, same_fault, free=True)
    # Another case may shrink further: one with fewer pixels or labels, or one that is as large.
    most = best[0].pixels, best[0].labels
    sizes = [(n, k) for n in range(1, most[0] + 1) for k in range(2, max(most[1], 3) + 1)]
    for size in (size for size in sizes if size <= most):
        fresh = (_drawn(case.solver, rng, *size) for _ in range(_FRESH))
        hits = ((other, found) for other in fresh if (found := same_fault(other)))
        others = [shrunk(*hit, same_fault, free=True) for hit in itertools.islice(hits, 2)]
        if others:
            return min([best, *others], key=lambda pair: pair[0].size)
    return best


def _drawn(name: str, rng: np.random.Generator, pixels: int, labels: int) -> Case:
    def integer(low: int, high: int) -> int:
        return int(rng.integers(low, high + 1))

    smoothing: dict[str, Any] = {"distance": _FAMILIES[integer(0, len(_FAMILIES) - 1)]}
    if smoothing["distance"].startswith("truncated"):
        smoothing["M"] = integer(2, 5)
    if smoothing["distance"] == "matrix":
        # No detour is shorter than an entry of 2 to 4. Most such tables are not symmetric.
        smoothing["table"] = rng.integers(2, 5, (labels, labels)) * (1 - np.eye(labels, dtype=int))
    mixed = rng.random() < 0.25
    edges = tuple(
        Edge(*((p, q) if rng.random() < 0.7 else (q, p)), weight, mixed and rng.random() < 0.5)
        for p, q, weight, _ in random_edges(rng, pixels, integer(1, 4))
    )
    options: dict[str, Any] = {}
    if rng.random() < 0.5:
        sliders = SOLVERS[name].sliders.items()
        options = {key: (values := s.spread())[integer(0, len(values) - 1)] for key, s in sliders}
        options |= {"interval": integer(2, labels)} if "interval" in SOLVERS[name].takes else {}
    costs = rng.integers(0, 3 * integer(1, 5) + 1, (pixels, labels))
    if rng.random() < 0.5:  # local minima lie between labels that are all but forbidden
        costs = costs % 5 + 20 * (rng.random(costs.shape) < 0.35)
    start = tuple(rng.integers(0, labels, pixels).tolist())
    return Case(costs, edges, smoothing, name, options, start)


def check_distance(name: str) -> Report:
    """Whether it gives a table for few labels and for many, wherever each slider stands."""
    entry, tried = DISTANCES[name], 0
    for labels, values in itertools.product((2, 3, 5, 16), _slider_values(name)):
        arguments, tried = [values.get(key, labels) for key in entry.keys], tried + 1
        where = "".join([f"With {labels} labels", *(f", {k} = {v}" for k, v in values.items())])
        try:
            first, second = (entry.make(*arguments).table(labels) for _ in range(2))
        except ModelError as error:
            fault = Fault("runs", f"{where}: {error}", line=getattr(error, "line", None))
            return Report(name, "distance", fault, counts={"tried": tried})
        if not np.array_equal(first, second):
            fault = Fault("runs", f"{where}, two calls give different tables.")
            return Report(name, "distance", fault, counts={"tried": tried})
    return Report(name, "distance", judged=frozenset(["runs"]), counts={"tried": tried})


def _slider_values(name: str) -> Iterator[dict[str, Any]]:
    usual = {key: PARAMETERS[key].default for key in DISTANCES[name].keys[1:]}
    yield usual
    for key, slider in OWN_DISTANCES[name].items():
        yield from (usual | {key: value} for value in slider.spread())
