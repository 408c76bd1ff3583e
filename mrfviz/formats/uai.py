"""Models and evidence in the UAI format, and its logarithmic form, LG.

A UAI table holds potentials, so a cost is −log and 0 forbids. An LG table holds their natural
logarithms, so a cost is the negative and −inf forbids.
"""

import math
import re
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from mrfviz.formats.files import MAX_UNPACKED_BYTES
from mrfviz.model.checks import Array, ModelError, gigabytes, largest
from mrfviz.model.factors import MAX_ORDER, check_entries
from mrfviz.model.model import Model, check_size

# Beyond this, exp(−cost) is 0 or infinite in float64.
_LARGEST_COST = 700
_BYTES_PER_ENTRY = 20


def is_uai(text: str) -> bool:
    return [word.upper() for word in islice(_words(text), 1)] in (["MARKOV"], ["BAYES"])


def _words(text: str) -> Iterator[str]:
    """A piece at a time, since a list of all the words would take many times the memory."""
    pieces = re.finditer(r"#[^\r\n]*|([^#]{1,65536}[^\s#]*)", text)
    return chain.from_iterable(p[1].replace("−", "-").split() for p in pieces if p[1])


def read_uai(text: str, logarithms: bool = False) -> Model:
    if not is_uai(text):
        raise ModelError("it does not start with MARKOV or BAYES, so it is not a UAI model.")
    words = islice(_words(text), 1, None)
    sizes = [
        _count(words, "a label count", 1) for _ in range(_count(words, "the variable count", 1))
    ]
    labels = max(sizes)
    check_size((len(sizes), labels))
    scopes = [_scope(words, f, len(sizes)) for f in range(_count(words, "the factor count"))]
    shapes = [[sizes[p] for p in scope] for scope in scopes]
    check_entries(sum(map(math.prod, shapes)), "its tables")

    tables = [_table(words, f, shape, logarithms) for f, shape in enumerate(shapes)]
    if (extra := next(words, None)) is not None:
        raise ModelError(f"it goes on after its last table, with {extra[:20]!r}.")
    costs = np.where(np.arange(labels) < np.array(sizes)[:, None], 0.0, np.inf)
    return Model(costs).with_factors(scopes, tables)


def _count(words: Iterator[str], what: str, least: int = 0) -> int:
    word = next(words, None)
    if word is None:
        raise ModelError(f"it ends where {what} should be. Copy it again.")
    if not re.fullmatch(r"[0-9]{1,12}", word) or int(word) < least:
        raise ModelError(f"it has {word[:20]!r} where {what} should be.")
    return int(word)


def _scope(words: Iterator[str], f: int, variables: int) -> list[int]:
    if (order := _count(words, f"factor {f}'s size")) > MAX_ORDER:
        raise ModelError(
            f"factor {f} is on {order} variables, over the limit of {MAX_ORDER}: its table would "
            "be too large for memory."
        )
    scope = [_count(words, "a variable") for _ in range(order)]
    if max(scope, default=0) >= variables or len(set(scope)) < len(scope):
        raise ModelError(
            f"factor {f} is on {tuple(scope)}. Use distinct variables under {variables}."
        )
    return scope


def _table(words: Iterator[str], f: int, shape: list[int], logarithms: bool) -> Array:
    if (size := _count(words, f"factor {f}'s table")) != math.prod(shape):
        raise ModelError(f"factor {f} has {size} entries, but its scope needs {math.prod(shape)}.")
    try:
        values = np.fromiter(map(float, islice(words, size)), float, size).reshape(shape)
    except ValueError:
        raise ModelError(f"factor {f}'s table is cut short, or is not all numbers.") from None
    if logarithms:
        if not (values < np.inf).all():
            raise ModelError(f"factor {f} must hold logarithms: numbers, or -inf to forbid.")
        return 0.0 - values
    if not (np.isfinite(values) & (values >= 0)).all():
        raise ModelError(
            f"factor {f} must hold finite potentials of at least 0. If they are logarithms, name "
            "the file .LG."
        )
    with np.errstate(divide="ignore"):
        return 0.0 - np.log(values)


def read_evidence(text: str) -> dict[int, int]:
    """The observed labels: a count and that many pairs, perhaps after a count of samples."""
    words = _words(text)
    numbers = [_count(iter([word]), "a whole number") for word in words]
    if numbers[:1] == [1] and len(numbers) % 2 == 0:
        numbers = numbers[1:]
    if numbers and len(numbers) != 1 + 2 * numbers[0]:
        raise ModelError(
            "it is not one set of evidence. Give how many variables are observed, then each one's "
            "number and label, as in: 2 0 1 5 0."
        )
    observed: dict[int, int] = {}
    for p, label in zip(numbers[1::2], numbers[2::2], strict=True):
        if observed.setdefault(p, label) != label:
            raise ModelError(f"it gives variable {p} both labels {observed[p]} and {label}.")
    return observed


def uai_objection(model: Model, logarithms: bool = False) -> str | None:
    """Why UAI cannot hold this model, if it cannot."""
    edges, factors = model.distance_groups, model.factor_groups
    if any(len(group.weight) for group in model.clique_groups):
        return "UAI cannot hold max-of-convex cliques. Use .json or .npz."
    if model.label_groups:
        return "UAI cannot hold label costs. Use .json or .npz."
    tops = [largest(group.weight) * largest(group.table) for group in edges]
    tops += [largest(model.costs), *(largest(group.tables) for group in factors)]
    if max(tops) > _LARGEST_COST and not logarithms:
        return (
            f"UAI stores exp(−cost), which fails beyond ±{_LARGEST_COST}. Use .LG, .json or .npz."
        )
    entries = model.label_count**2 * sum(int(np.count_nonzero(g.weight)) for g in edges)
    entries += model.costs.size + sum(len(g.which) * g.tables[0].size for g in factors)
    if (size := _BYTES_PER_ENTRY * entries) > MAX_UNPACKED_BYTES:
        return f"As UAI this model needs about {gigabytes(size)}. Use .npz."
    return None


def uai_text(model: Model, logarithms: bool = False) -> str:
    if objection := uai_objection(model, logarithms):
        raise ModelError(objection)
    # A variable has as many labels as the shortest table that it is in.
    sizes = np.full(model.variable_count, model.label_count)
    for factors in model.factor_groups:
        for members, size in zip(factors.scopes.T, factors.tables.shape[1:], strict=True):
            sizes[members] = np.minimum(sizes[members], size)
    scopes, tables, spelled, counts = [], [], {}, sizes.tolist()
    for scope, key, weight, table in _terms(model):
        shape = tuple(counts[p] for p in scope)
        if (key := (key, weight, shape)) not in spelled:
            logs = 0.0 - weight * table[tuple(map(slice, shape))].astype(float).ravel()
            values = logs if logarithms else np.exp(logs)
            spelled[key] = f"{values.size}\n{' '.join(map(repr, values.tolist()))}"
        scopes.append(" ".join(map(str, [len(scope), *scope])))
        tables.append(spelled[key])
    head = ["MARKOV", str(len(counts)), " ".join(map(str, counts)), str(len(scopes))]
    return "\n".join([*head, *scopes, "", *tables, ""])


def _terms(model: Model) -> Iterator[tuple[list[int], object, float, Array]]:
    """Each term's scope, a key that equal tables share, its weight and its table."""
    for p, costs in enumerate(model.costs.reshape(-1, model.label_count)):
        yield [p], p, 1, costs
    for edges in model.distance_groups:
        for scope, weight in zip(edges.edges.tolist(), edges.weight.tolist(), strict=True):
            if weight:
                yield scope, edges, weight, edges.table
    for factors in model.factor_groups:
        for scope, t in zip(factors.scopes.tolist(), factors.which.tolist(), strict=True):
            yield scope, (factors, t), 1, factors.tables[t]
