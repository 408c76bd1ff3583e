"""No route proves a wrong optimum, on models that mix inf with costs from 10⁻⁹ to 10¹⁵."""

import itertools
import math
import os
from fractions import Fraction

import numpy as np
import pytest

import mrfviz
from mrfviz.solvers.exact import (
    branch_and_bound,
    combilp,
    factor_solvers,
    integer_program,
    searches,
    solver,
)

SEEDS = range(int(os.environ.get("MRFVIZ_SEEDS", "30")))
N, K = 5, 3


class Mixed:
    """A model, and every labeling's energy as an exact fraction."""

    def __init__(self, seed, *kinds):
        self.rng = rng = np.random.default_rng(seed)
        self.whole, self.signed = seed % 2 == 0, seed % 5 == 0
        self.scale = 1 if self.whole else 10.0 ** rng.choice([-9, -4, 0, 0, 6])
        costs = self.values((N, K))
        costs[:, 0] = np.minimum(costs[:, 0], 1e15)
        if "bowls" in kinds:
            costs = np.abs(np.arange(K) - rng.integers(K, size=(N, 1))) * self.weights(N)[:, None]
        self.model = mrfviz.Model(costs)
        self.terms = [((p,), costs[p]) for p in range(N)]
        for kind in kinds:
            getattr(self, kind)()
        self.optimum = min(map(self.energy, itertools.product(range(K), repeat=N)))

    def values(self, shape):
        rng, low = self.rng, -20 * self.signed
        values = rng.integers(low, 20, shape) if self.whole else rng.uniform(low, 20, shape)
        odd = 10.0 ** rng.choice([7, 10, 13, 15] if self.whole else [-9, 7, 10, 13, 15], shape)
        values = np.where(rng.random(shape) < rng.choice([0, 0.1, 0.4]), odd, values * self.scale)
        return np.where(rng.random(shape) < rng.choice([0, 0.15]), np.inf, values)

    def weights(self, count):
        huge = self.rng.random(count) < self.rng.choice([0, 0.2])
        return np.where(huge, 1e13, self.rng.integers(1, 5, count) * self.scale)

    def join(self, pairs, table, weights):
        self.model = self.model.with_edges(pairs, mrfviz.matrix(table), weights)
        for pair, weight in zip(pairs, weights, strict=True):
            scaled = [
                [t if t == math.inf else Fraction(t) * Fraction(weight) for t in r] for r in table
            ]
            self.terms.append((pair, np.array(scaled, object)))

    def table(self, finite=False):
        table = self.values((K, K))
        table[0, 0] = min(table[0, 0], 0)
        return np.minimum(table, 1e15) if finite else table

    def tree(self):
        self.join(
            [(int(self.rng.integers(p)), p) for p in range(1, N)], self.table(), [1] * (N - 1)
        )

    def loops(self, finite=False):
        pairs = list(itertools.combinations(range(N), 2))
        self.join(pairs[::2], self.table(finite), [1] * 5)
        self.join(pairs[1::2], self.table(finite), [2] * 5)

    def dense(self):
        self.loops(finite=True)

    def convex(self):
        steep = [0, 1, self.rng.choice([2, 3, 1e13])]
        table = np.array(steep, float)[np.abs(np.subtract.outer(range(K), range(K)))]
        self.join([(p, (p + 1) % N) for p in range(N)], table, np.minimum(self.weights(N), 50))

    def bowls(self):
        pass

    def cliques(self, members=((0, 1, 2, 3), (1, 2, 3, 4)), m=2):
        weights = self.weights(2)
        self.model = self.model.with_cliques(members, mrfviz.linear(), weights, m)
        for clique, weight in zip(members, weights, strict=True):
            ranked = np.sort(np.indices((K,) * len(clique)), axis=0)
            spread = (ranked[::-1] - ranked)[: min(m, len(clique) // 2)].sum(axis=0)
            self.terms.append((clique, spread.astype(object) * Fraction(weight)))

    def apart(self):
        self.cliques(((0, 1), (2, 3, 4)), m=1)

    def factors(self):
        scopes = [tuple(self.rng.choice(N, 3, replace=False)) for _ in range(3)]
        tables = [self.values((K,) * 3) for _ in scopes]
        for table in tables:
            table[0, 0, 0] = min(table[0, 0, 0], 1e15)
        self.model = self.model.with_factors(scopes, tables)
        self.terms += zip(scopes, tables, strict=True)

    def energy(self, labels):
        values = [table[tuple(labels[p] for p in scope)] for scope, table in self.terms]
        return math.inf if math.inf in values else sum(map(Fraction, values))


NOT_QUICK = [(solver, "quick_method", lambda terms: None)]
NOT_ELIMINATED = [*NOT_QUICK, (searches, "_ELIMINATED", 0)]
FEW_MESSAGES = [(combilp, "_BATCH", 1), (combilp, "_MOST_BATCHES", 1)]
NO_ORDER = [(factor_solvers, "elimination_order", lambda terms: None)]
ROUTES = {
    "tree": ("exact", ["tree"], []),
    "intervals": ("exact", ["apart"], []),
    "enumeration": ("exact", ["loops", "cliques"], []),
    "elimination": ("exact", ["loops", "cliques", "factors"], []),
    "program": ("exact", ["loops", "cliques"], NOT_ELIMINATED),
    "combilp": (
        "exact",
        ["loops"],
        [*NOT_ELIMINATED, *FEW_MESSAGES, (integer_program, "MAX_SIZE", 0)],
    ),
    "combilp, then a program": ("exact", ["loops"], NOT_ELIMINATED),
    "branch and bound": (
        "exact",
        ["dense"],
        [*NOT_ELIMINATED, *FEW_MESSAGES, (branch_and_bound, "_LEAST_DEGREE", 0)],
    ),
    "factor search": ("exact", ["loops", "cliques", "factors"], NO_ORDER),
    "ishikawa": ("ishikawa", ["convex"], []),
    "jump": ("jump", ["convex", "bowls"], []),
    "trws": ("trws", ["tree"], []),
}


@pytest.mark.parametrize("route", ROUTES)
def test_a_proof_is_true_or_is_not_claimed(route, monkeypatch):
    name, kinds, patches = ROUTES[route]
    for patch in patches:
        monkeypatch.setattr(*patch)
    proved = 0
    for seed in SEEDS:
        problem = Mixed(seed, *kinds)
        run = mrfviz.solve(problem.model, name)
        excess = problem.energy(run.labels) - problem.optimum
        assert run.lower_bound <= problem.optimum, seed
        if run.optimal or run.guarantee.ratio == 1:
            assert excess <= (0 if problem.whole else 1e-7 * abs(problem.optimum)), seed
        if not run.optimal and name != "trws":
            assert "not proved" in run.notes[0] and run.guarantee.ratio is None, seed
        proved += run.optimal
    assert proved >= len(SEEDS) / (3 if name == "trws" else 2)


@pytest.mark.parametrize("name", ["exact", "auto"])
@pytest.mark.parametrize("patches", [[], NOT_ELIMINATED])
def test_a_ring_with_a_forbidden_pair_and_a_cost_that_means_never(name, patches, monkeypatch):
    for patch in patches:
        monkeypatch.setattr(*patch)
    costs = np.random.default_rng(0).integers(0, 20, (13, 3)).astype(float)
    costs[0, 0] = 1e13
    table = mrfviz.matrix([[0, 5, np.inf], [5, 0, 5], [np.inf, 5, 0]])
    model = mrfviz.Model(costs).with_edges([(p, (p + 1) % 13) for p in range(13)], table)
    run = mrfviz.solve(model, name)
    assert (run.energy, run.lower_bound, run.optimal) == (98, 98, True)
