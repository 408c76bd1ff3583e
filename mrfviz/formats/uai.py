"""Pairwise models in the UAI format. A table holds potentials, so a cost is −log, and 0 forbids."""

import math
import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from mrfviz.formats.files import MAX_UNPACKED_BYTES
from mrfviz.model.checks import Array, ModelError, gigabytes, largest
from mrfviz.model.distances import matrix
from mrfviz.model.model import MAX_COST_BYTES, Model, check_size

# Beyond this, exp(−cost) is 0 or infinite in float64.
_LARGEST_COST = 700


def read_uai(text: str) -> Model:
    words = (match[0] for match in re.finditer(r"\S+", re.sub(r"#.*", "", text)))
    if next(words, "").upper() not in ("MARKOV", "BAYES"):
        raise ModelError("it does not start with MARKOV or BAYES, so it is not a UAI model.")
    sizes = [
        _count(words, "a label count", 1) for _ in range(_count(words, "the variable count", 1))
    ]
    labels = max(sizes)
    check_size((len(sizes), labels))
    scopes = [_scope(words, f, len(sizes)) for f in range(_count(words, "the factor count"))]
    if (size := 8 * labels**2 * sum(len(scope) == 2 for scope in scopes)) > MAX_COST_BYTES:
        raise ModelError(f"its tables need {gigabytes(size)}, over {gigabytes(MAX_COST_BYTES)}.")

    costs = np.where(np.arange(labels) < np.array(sizes)[:, None], 0.0, np.inf)
    groups: dict[bytes, list[list[int]]] = {}
    for f, scope in enumerate(scopes):
        table = _table(words, f, [sizes[p] for p in scope])
        if len(scope) == 2:
            # The variables' own costs already forbid the padding, so here it can stay finite.
            padded = np.pad(table, [(0, labels - size) for size in table.shape], "edge")
            groups.setdefault(padded.tobytes(), []).append(scope)
        else:
            costs[scope[0] if scope else 0, : table.size if scope else labels] += table
    if (extra := next(words, None)) is not None:
        raise ModelError(f"it goes on after its last table, with {extra[:20]!r}.")
    model = Model(costs)
    for data, edges in groups.items():
        model = model.with_edges(edges, matrix(np.frombuffer(data).reshape(labels, labels)))
    return model


def _count(words: Iterator[str], what: str, least: int = 0) -> int:
    word = next(words, None)
    if word is None:
        raise ModelError(f"it ends where {what} should be. Copy it again.")
    if not re.fullmatch(r"[0-9]{1,12}", word) or int(word) < least:
        raise ModelError(f"it has {word[:20]!r} where {what} should be.")
    return int(word)


def _scope(words: Iterator[str], f: int, variables: int) -> list[int]:
    scope = [_count(words, "a variable") for _ in range(_count(words, f"factor {f}'s size"))]
    if len(scope) > 2:
        raise ModelError(
            f"factor {f} is of order {len(scope)}, on the variables {tuple(scope[:8])}. Only "
            "unary and pairwise factors can be read."
        )
    if max(scope, default=0) >= variables or len(set(scope)) < len(scope):
        raise ModelError(
            f"factor {f} is on {tuple(scope)}. Use distinct variables under {variables}."
        )
    return scope


def _table(words: Iterator[str], f: int, shape: list[int]) -> Array:
    if (size := _count(words, f"factor {f}'s table")) != math.prod(shape):
        raise ModelError(f"factor {f} has {size} entries, but its scope needs {math.prod(shape)}.")
    try:
        potentials = np.array([float(word) for word in islice(words, size)]).reshape(shape)
    except ValueError:
        raise ModelError(f"factor {f}'s table is cut short, or is not all numbers.") from None
    if not (np.isfinite(potentials) & (potentials >= 0)).all():
        raise ModelError(f"factor {f} must hold finite potentials of at least 0, not logarithms.")
    with np.errstate(divide="ignore"):
        return 0.0 - np.log(potentials)


def uai_objection(model: Model) -> str | None:
    """Why UAI cannot hold this model, if it cannot."""
    groups = model.edge_groups
    if any(len(group.weight) for group in model.clique_groups):
        return "UAI cannot hold max-of-convex cliques. Use .json or .npz."
    tops = [largest(group.weight) * largest(group.table) for group in groups]
    if max([largest(model.costs), *tops]) > _LARGEST_COST:
        return f"UAI stores exp(−cost), which fails beyond ±{_LARGEST_COST}. Use .json or .npz."
    size = 20 * model.label_count**2 * sum(int(np.count_nonzero(g.weight)) for g in groups)
    if size > MAX_UNPACKED_BYTES:
        return f"As UAI this model needs about {gigabytes(size)}. Use .npz."
    return None


def uai_text(model: Model) -> str:
    if objection := uai_objection(model):
        raise ModelError(objection)
    count, labels = model.variable_count, model.label_count
    scopes = [f"1 {p}" for p in range(count)]
    tables = [_potentials(row) for row in model.costs.reshape(count, labels)]
    for group in model.edge_groups:
        live = group.weight > 0
        spelled = {w: _potentials(w * group.table) for w in set(group.weight[live].tolist())}
        scopes += [f"2 {p} {q}" for p, q in group.edges[live].tolist()]
        tables += [spelled[w] for w in group.weight[live].tolist()]
    head = ["MARKOV", str(count), " ".join([str(labels)] * count), str(len(scopes))]
    return "\n".join([*head, *scopes, "", *tables, ""])


def _potentials(costs: Array) -> str:
    return f"{costs.size}\n{' '.join(map(repr, np.exp(-costs.astype(float)).ravel().tolist()))}"
