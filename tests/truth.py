"""Independent truth: tiny random problems, with energies, optima and LP values from first
principles. Nothing here uses the library except `Tiny.model`."""

import itertools
import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.optimize import linprog

import mrfviz


@dataclass
class Tiny:
    costs: np.ndarray
    edges: list = field(default_factory=list)  # (pairs, weights, distance, table)
    cliques: list = field(default_factory=list)  # (members, weights, m, distance, table)

    @property
    def size(self):
        return self.costs.shape

    @cached_property
    def model(self):
        model = mrfviz.Model(self.costs)
        for pairs, weights, distance, _ in self.edges:
            model = model.with_edges(pairs, distance, weights)
        for members, weights, m, distance, _ in self.cliques:
            model = model.with_cliques(members, distance, weights, m)
        return model

    def edge_list(self):
        for pairs, weights, _, table in self.edges:
            for (p, q), w in zip(pairs, weights, strict=True):
                if w:
                    yield p, q, w, table

    def energies(self, labelings):
        x = np.atleast_2d(np.array(labelings))
        total = self.costs[np.arange(x.shape[1]), x].sum(axis=1).astype(float)
        for p, q, w, table in self.edge_list():
            total += w * table[x[:, p], x[:, q]]
        for members, weights, m, _, table in self.cliques:
            for clique, w in zip(members, weights, strict=True):
                ranked = np.sort(x[:, clique], axis=1)
                for i in range(min(m, len(clique) // 2)):
                    total += w * table[ranked[:, i], ranked[:, -1 - i]]
        return total

    def energy(self, labels):
        return self.energies(np.ravel(labels))[0]

    def best(self, choices):
        """The lowest energy where variable p takes any label in choices[p]."""
        return self.energies(list(itertools.product(*choices))).min()

    @cached_property
    def optimum(self):
        n, k = self.size
        return self.best([range(k)] * n)

    @cached_property
    def lp_optimum(self):
        """The local-polytope relaxation of a model with edges only."""
        n, k = self.size
        edges = list(self.edge_list())
        cost = np.concatenate([self.costs.ravel(), *((w * t).ravel() for _, _, w, t in edges)])
        rows, sums = [], []
        for p in range(n):
            rows.append(np.zeros(len(cost)))
            rows[-1][p * k : (p + 1) * k] = 1
            sums.append(1)
        for e, (p, q, _, _) in enumerate(edges):
            block = n * k + e * k * k + np.arange(k * k).reshape(k, k)
            for a in range(k):
                for end, cells in ((p, block[a]), (q, block[:, a])):
                    rows.append(np.zeros(len(cost)))
                    rows[-1][cells], rows[-1][end * k + a] = 1, -1
                    sums.append(0)
        bounds = [(0, 0 if math.isinf(c) else 1) for c in cost]
        return linprog(np.where(np.isinf(cost), 0, cost), A_eq=rows, b_eq=sums, bounds=bounds).fun


def distance(kind, k, rng):
    """A library distance of this kind, and its table written out by hand."""
    apart = np.abs(np.subtract.outer(np.arange(k), np.arange(k)))
    cap = int(rng.integers(2, 7))
    if kind == "potts":
        return mrfviz.potts(), np.minimum(apart, 1)
    if kind == "linear":
        return mrfviz.linear(), apart
    if kind == "quadratic":
        return mrfviz.quadratic(), apart**2
    if kind == "truncated-linear":
        cap = int(rng.integers(1, 4))
        return mrfviz.truncated_linear(cap), np.minimum(apart, cap)
    if kind == "truncated-quadratic":
        return mrfviz.truncated_quadratic(cap + 1), np.minimum(apart**2, cap + 1)
    if kind == "d4":
        return mrfviz.d4(1, cap + 1), np.where(apart <= 1, apart, cap + 1)
    if kind == "convex":
        values = np.append(0, np.sort(rng.integers(0, 4, k - 1)).cumsum())
        return mrfviz.convex(values, cap), np.minimum(values[apart], cap)
    if kind == "submodular":
        table = -rng.integers(0, 3, (k, k)).cumsum(axis=0).cumsum(axis=1)
        table = table - table.mean(axis=0).astype(int) + rng.integers(0, 3, (k, 1))
        table = table - table.mean(axis=1, keepdims=True).astype(int)
        table -= table.min()
        return mrfviz.submodular(table, cap), np.minimum(table, cap)
    if kind == "asymmetric-metric":
        table = rng.integers(3, 7, (k, k)) * (apart > 0)
    elif kind == "asymmetric":
        table = rng.integers(1, 10, (k, k)) * (apart > 0)
    elif kind == "anything":
        table = rng.integers(-4, 8, (k, k))
    elif kind == "forbidding":
        table = np.where(
            (rng.random((k, k)) < 0.3) & (apart > 0), np.inf, rng.integers(0, 6, (k, k))
        )
    return mrfviz.matrix(table), table


def tiny(seed, *kinds, clique=None, m=1, n=5, k=4, floats=False, forbid=False, graph="loopy"):
    """A random problem with an edge group of each kind, and cliques with the kind `clique`."""
    rng = np.random.default_rng(seed)
    scale = 0.37 if floats else 1
    costs = rng.random((n, k)) * 7 if floats else rng.integers(0, 20, (n, k))
    if forbid:
        barred = rng.random((n, k)) < 0.3
        barred[:, -1] = False  # so one labeling is always allowed
        costs = np.where(barred, np.inf, costs)
    problem = Tiny(costs)
    for kind in kinds:
        if graph == "tree":
            order = rng.permutation(n)
            pairs = [rng.permutation([order[i], order[rng.integers(i)]]) for i in range(1, n)]
        else:
            pairs = [rng.choice(n, 2, replace=False) for _ in range(2 * n // len(kinds))]
        weights = rng.integers(0, 6, len(pairs)) * scale
        problem.edges.append((np.array(pairs), weights, *distance(kind, k, rng)))
    if clique:
        if graph == "disjoint":
            members = np.split(rng.permutation(n), [1, 1 + n // 2])
        else:
            members = [rng.choice(n, size, replace=False) for size in (n, rng.integers(1, n), 3)]
        weights = rng.integers(1, 7, 3) * scale
        problem.cliques.append((members, weights, m, *distance(clique, k, rng)))
    return problem


def random_start(problem, seed):
    """An allowed labeling."""
    noise = np.random.default_rng(seed + 1000).random(problem.size)
    return np.where(np.isinf(problem.costs), 2, noise).argmin(axis=1)


def with_previous(steps, start):
    """Each step with the labels before it."""
    before = np.array(start)
    for step in steps:
        yield before, step
        before = step.labels


def check_network(step):
    """The network is a feasible flow that fills a cut, which proves both optimal."""
    net = step.network()
    nodes = len(net.source_side)
    assert net.source_side[net.source] and not net.source_side[net.sink]
    assert (net.flow >= 0).all() and (net.flow <= net.capacity).all()
    out = np.bincount(net.tail, net.flow, nodes) - np.bincount(net.head, net.flow, nodes)
    assert np.allclose(np.delete(out, [net.source, net.sink]), 0, atol=1e-9)
    cut = net.capacity[net.source_side[net.tail] & ~net.source_side[net.head]].sum()
    assert math.isclose(out[net.source], cut, abs_tol=1e-9)
    assert math.isclose(cut + net.constant, step.estimate, abs_tol=1e-9)
