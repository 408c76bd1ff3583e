"""Models so small that every labeling can be priced, and the ways to make one smaller."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from mrfviz.model.checks import Array, Number, tidy
from mrfviz.model.distances import Distance, potts
from mrfviz.model.model import Model
from mrfviz.model.terms import Terms
from mrfviz.solvers.loop import start_labels
from mrfviz.solvers.registry import SOLVERS, Plan, make_plan
from mrfviz.tasks.catalogue import DISTANCES
from mrfviz.tasks.typed_terms import NO_EDGES

T = TypeVar("T")

NAMES = "pqruvw"  # s and t are the graph's


class Edge(NamedTuple):
    """A `potts` edge has that distance, whatever the others have."""

    p: int
    q: int
    weight: int
    potts: bool = False

    def __str__(self) -> str:
        return f"{NAMES[self.p]}–{NAMES[self.q]}"


@dataclass(frozen=True, eq=False)
class Case:
    """A model in small integers, and a run on it.

    `smoothing` holds the distance's settings by the keys of a link, with a table as an array. It
    is the `Distance` itself where that has no name. `clique` weighs one clique of all the pixels.
    `start` is a labeling, or the name of one.
    """

    costs: Array
    edges: tuple[Edge, ...]
    smoothing: Mapping[str, Any] | Distance
    solver: str
    options: Mapping[str, Any] = field(default_factory=dict)
    start: tuple[int, ...] | str = "zeros"
    clique: int = 0
    m: int = 1

    @property
    def pixels(self) -> int:
        return len(self.costs)

    @property
    def labels(self) -> int:
        return int(self.costs.shape[1])

    @property
    def size(self) -> tuple[int, ...]:
        """Smaller is simpler to read."""
        total = int(self.costs.sum()) + sum(edge.weight for edge in self.edges) + self.clique
        return self.pixels, self.labels, len(self.edges), total

    @cached_property
    def distance(self) -> Distance:
        if isinstance(self.smoothing, Distance):
            return self.smoothing
        entry, given = DISTANCES[self.smoothing["distance"]], {"label-count": self.labels}
        return entry.make(*({**self.smoothing, **given}[key] for key in entry.keys))

    @cached_property
    def table(self) -> Array:
        return self.distance.table(self.labels)

    @cached_property
    def model(self) -> Model:
        model = Model(self.costs)
        for fixed, distance in ((False, self.distance), (True, potts())):
            if listed := [edge[:3] for edge in self.edges if edge.potts == fixed]:
                rows = np.array(listed)
                model = model.with_edges(rows[:, :2], distance, rows[:, 2])
        if self.clique:
            model = model.with_cliques([np.arange(self.pixels)], self.distance, self.clique, self.m)
        return model

    @property
    def terms(self) -> Terms:
        return Terms(self.model)

    def plan(self) -> tuple[Plan, Array]:
        """The solver, or its refusal, and the start."""
        plan = make_plan(self.terms, self.solver, self.options)
        return plan, start_labels(plan.terms, self.start, plan.options.seed)

    def edge_cost(self, edge: Edge, a: Any, b: Any) -> Any:
        return edge.weight * (a != b if edge.potts else self.table[a, b])

    @property
    def labelings(self) -> Array:
        return _labelings(self.pixels, self.labels)

    @cached_property
    def energies(self) -> Array:
        """Of every labeling. It shares no code with the solvers that it judges."""
        x = self.labelings.T
        total = sum(row[labels] for row, labels in zip(self.costs, x, strict=True))
        total = total + sum(self.edge_cost(edge, x[edge.p], x[edge.q]) for edge in self.edges)
        if self.clique:
            ranked = np.sort(x, axis=0)
            for i in range(min(self.m, self.pixels // 2)):
                total = total + self.clique * self.table[ranked[i], ranked[-1 - i]]
        return np.asarray(total)

    def energy(self, labels: Array) -> Number:
        return tidy(self.energies[np.ravel_multi_index(tuple(labels), [self.labels] * self.pixels)])

    def best(self, among: Array | None = None) -> tuple[Array, Number]:
        """The best labeling and its energy; with `among`, of those that this mask marks."""
        i = int(
            (self.energies if among is None else np.where(among, self.energies, np.inf)).argmin()
        )
        return self.labelings[i], tidy(self.energies[i])

    def settings(self) -> dict[str, Any]:
        """The same run, as the app's settings."""
        assert isinstance(self.smoothing, Mapping)
        weights = {edge.weight for edge in self.edges if not edge.potts}
        shared = weights.pop() if len(weights) == 1 else 1
        edges = [
            f"{NAMES[p]} {NAMES[q]} {weight if fixed else weight // shared}" + " potts" * fixed
            for p, q, weight, fixed in self.edges
        ]
        found = {
            "problem": "chain",
            "names": ",".join(NAMES[: self.pixels]),
            "costs": _spelled(self.costs),
            "edges": ";".join(edges) or NO_EDGES,
            **{k: _spelled(v) if np.ndim(v) else v for k, v in self.smoothing.items()},
            "weight": shared,
            "solver": self.solver,
            **self.options,
            "init": self.start if isinstance(self.start, str) else "zeros",
        }
        if not isinstance(self.start, str) and any(self.start):
            found["painted"] = ",".join(f"{a}:0:{p}" for p, a in enumerate(self.start) if a)
        if self.clique:
            members = " ".join(NAMES[: self.pixels])
            found |= {"cliques": "listed", "members": members, "clique-weight": self.clique}
            found["m"] = self.m
        return found


def _spelled(table: Array) -> str:
    return ";".join(",".join(str(tidy(v)) for v in row) for row in np.atleast_2d(table))


@cache
def _labelings(pixels: int, labels: int) -> Array:
    return np.indices([labels] * pixels).reshape(pixels, -1).T


def shrunk(case: Case, found: T, test: Callable[[Case], T | None], free: bool) -> tuple[Case, T]:
    """A case on which `test` still finds something, and which no one step can simplify.

    Only if it is `free` may the distance and the options change too.
    """
    while True:
        before = case
        for step in (partial(_without_a_part, free=free), _lower) + (_plainer,) * free:
            # After a success the list is made afresh, and taken up at the same place.
            skip = 0
            while hit := _first(list(step(case))[skip:], test):
                skip, case, found = skip + hit[0], hit[1], hit[2]
        if case is before:
            return case, found


def _first(cases: list[Case], test: Callable[[Case], T | None]) -> tuple[int, Case, T] | None:
    tried = ((i, case, test(case)) for i, case in enumerate(cases))
    return next(((i, case, found) for i, case, found in tried if found is not None), None)


def _without_pixel(case: Case, p: int, heir: int | None = None) -> Case:
    """Its costs and edges go with it, or pass to the pixel `heir`."""
    costs, start, edges = case.costs.copy(), case.start, dict[frozenset[int], Edge]()
    if heir is not None:
        costs[heir] += costs[p]
    for edge in case.edges:
        a, b = (heir if end == p else end for end in (edge.p, edge.q))
        if a is not None and b is not None and a != b:
            moved = edge._replace(p=a - (a > p), q=b - (b > p))
            twin = edges.get(pair := frozenset(moved[:2]))
            edges[pair] = twin._replace(weight=twin.weight + edge.weight) if twin else moved
    start = start if isinstance(start, str) else start[:p] + start[p + 1 :]
    return replace(case, costs=np.delete(costs, p, 0), edges=tuple(edges.values()), start=start)


def _without_a_part(case: Case, free: bool) -> Iterator[Case]:
    if case.pixels > 1 + bool(case.clique):
        yield from (_without_pixel(case, p) for p in reversed(range(case.pixels)))
        yield from (_without_pixel(case, edge.q, edge.p) for edge in case.edges)
    for a in reversed(range(case.labels if case.labels > 2 else 0)):
        start, smoothing = case.start, case.smoothing
        if not isinstance(start, str):
            start = tuple(max(x - (x >= a), 0) for x in start)
        if free and isinstance(smoothing, Mapping) and "table" in smoothing:
            smoothing = {**smoothing, "table": np.delete(np.delete(smoothing["table"], a, 0), a, 1)}
        fewer = replace(case, costs=np.delete(case.costs, a, 1), start=start, smoothing=smoothing)
        yield fewer
        if free and "interval" in SOLVERS[case.solver].takes and fewer.labels > 2:
            yield replace(fewer, options={**case.options, "interval": fewer.labels - 1})
    for e in range(len(case.edges)):
        yield replace(case, edges=case.edges[:e] + case.edges[e + 1 :])


def _below(value: int, least: int) -> list[int]:
    return sorted({v for v in (least, value // 2, value - 1) if least <= v < value})


def _lower(case: Case) -> Iterator[Case]:
    """Many numbers at once, since lowering one alone often upsets a balance; then each."""

    def with_all(change: Callable[[Any], Any]) -> Case:
        edges = tuple(e._replace(weight=max(change(e.weight), 1)) for e in case.edges)
        clique = case.clique and max(change(case.clique), 1)
        return replace(case, costs=np.maximum(change(case.costs), 0), edges=edges, clique=clique)

    floored = replace(case, costs=case.costs - case.costs.min(axis=1, keepdims=True))
    changes = (lambda v: v // 2, lambda v: (v + 1) // 2, lambda v: v - 1, lambda v: v - (v > 1))
    yield from (other for other in (floored, *map(with_all, changes)) if other.size < case.size)
    for e, edge in enumerate(case.edges):
        for weight in _below(edge.weight, 1):
            edges = (*case.edges[:e], edge._replace(weight=weight), *case.edges[e + 1 :])
            yield replace(case, edges=edges)
    yield from (replace(case, clique=weight) for weight in _below(case.clique, 1))
    for place, cost in np.ndenumerate(case.costs):
        for lower in _below(int(cost), 0):
            costs = case.costs.copy()
            costs[place] = lower
            yield replace(case, costs=costs)


def _plainer(case: Case) -> Iterator[Case]:
    assert isinstance(case.smoothing, Mapping) and not isinstance(case.start, str)
    if any(edge.potts for edge in case.edges):
        yield replace(case, edges=tuple(edge._replace(potts=False) for edge in case.edges))
    if any(edge.p > edge.q for edge in case.edges):
        forward = tuple(e._replace(p=min(e.p, e.q), q=max(e.p, e.q)) for e in case.edges)
        turned = {
            key: np.transpose(v) if key == "table" else v for key, v in case.smoothing.items()
        }
        yield from (replace(case, edges=forward, smoothing=s) for s in (case.smoothing, turned))
    for name in ("potts", "linear"):
        if case.smoothing["distance"] == name:
            break
        yield replace(case, smoothing={"distance": name})
    for place, entry in np.ndenumerate(case.smoothing.get("table", ())):
        for lower in _below(int(entry), 1):
            table = case.smoothing["table"].copy()
            table[place] = lower
            yield replace(case, smoothing={**case.smoothing, "table": table})
    for key in case.options:
        yield replace(case, options={k: v for k, v in case.options.items() if k != key})
    for p in np.flatnonzero(case.start):
        yield replace(case, start=(*case.start[:p], 0, *case.start[p + 1 :]))


def random_edges(rng: np.random.Generator, pixels: int, heaviest: int) -> tuple[Edge, ...]:
    """A chain, and some chords."""
    pairs = [(p, q) for q in range(pixels) for p in range(q) if q == p + 1 or rng.random() < 0.4]
    return tuple(Edge(p, q, int(rng.integers(1, heaviest + 1))) for p, q in pairs)
