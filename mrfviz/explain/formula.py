"""The energy's formula with a model's own numbers in it, and its terms' values for a labeling.

It is read off the model, not off the settings, so it holds for a file's model and a notebook's too.
"""

import math
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple, TypedDict

import numpy as np

from mrfviz.explain.words import counted, equation, number
from mrfviz.model.checks import Array, Number
from mrfviz.model.distances import D4, Convex, Distance, Table
from mrfviz.model.groups import CliqueGroup, EdgeGroup
from mrfviz.model.label_costs import LabelGroup
from mrfviz.model.model import Energy, Model

# A file may hold a table for every edge. Beyond this many groups, one sum stands for them all.
_MOST_GROUPS = 3
# Settings that shape a table, and so cannot be seen in it.
_IN_TABLES = {"M": "M", "kappa": "κ", "lam": "λ", "tau": "τ", "sigma": "σ"}


class Term(TypedDict):
    """One sum. In `text`, `x_{p}` marks a subscript and `«2»` the value of a parameter."""

    kind: Literal["data", "edges", "cliques", "label costs"]
    name: str
    text: str
    hint: str


class Formula(TypedDict):
    """The sums of the energy, and its parameters by name, such as `M = 2`."""

    terms: list[Term]
    parameters: list[str]


class _Part(NamedTuple):
    """A piece of a formula, what it means, and the parameters that it holds."""

    text: str
    meaning: str = ""
    parameters: tuple[tuple[str, Number], ...] = ()


_DATA = Term(
    kind="data",
    name="Data term",
    text="Σ c_{p}(x_{p})",
    hint="Data: what each pixel pays for its own label.\n"
    "x_{p} is the label of pixel p, and c_{p}(a) is what label a costs there.",
)
_LABELS = Term(
    kind="label costs",
    name="Label costs",
    text="Σ h_{S} [S is used]",
    hint="Label costs: h_{S} is paid once if any pixel has a label in the set S.",
)
_FACTORS = Term(
    kind="edges",
    name="Smoothness term",
    text="Σ θ_{f}(x_{f})",
    hint="Smoothness: what every edge, clique or other term f pays.\n"
    "θ_{f} is its own table, and x_{f} the labels of its variables.",
)


def formula(model: Model, settings: Mapping[str, Any]) -> Formula:
    """The formula of a model. `settings` say which numbers the user knows as ω, ωc and m."""
    groups = _groups(model)
    if groups is None:
        return {"terms": [_DATA, _FACTORS], "parameters": []}
    terms, named = [_DATA], dict[str, Number]()
    for group in groups:
        if isinstance(group, LabelGroup):
            term, parts = _LABELS, list[_Part]()
        elif isinstance(group, CliqueGroup):
            term, parts = _cliques(group, settings)
        else:
            # Further groups of a problem's edges have weights that no setting changes.
            fixed = "weight" in settings and group is not model.edge_groups[0]
            term, parts = _edges(group, {} if fixed else settings)
            parts = [] if fixed else parts
        terms.append(term)
        for name, value in (pair for part in parts for pair in part.parameters):
            while named.setdefault(name, value) != value:
                name += "′"
    for key, name in _IN_TABLES.items():
        if key in settings and groups:
            named.setdefault(name, settings[key])
    spelled = {name: f"{name} = {number(value)}" for name, value in named.items()}
    most = max((int(g.pairs.max()) for g in groups if isinstance(g, CliqueGroup)), default=0)
    if named.get("m", 0) > most:
        spelled["m"] += f" (no clique has over {counted(most, 'pair')})"
    return {"terms": terms, "parameters": list(spelled.values())}


def needs_labels(model: Model) -> bool:
    """Whether the terms' values say more than the energy's two parts do."""
    return sum(bool(group.weight.any()) for group in _groups(model) or ()) > 1


def worked_sum(model: Model, energy: Energy, labels: Array | None = None) -> str:
    """`7 + 2 = 9`: each term's value, and the energy. It takes `labels` if `needs_labels`."""
    groups, values = _groups(model), [energy.data]
    if groups is None:
        values.append(energy.smoothness)
    elif labels is None:
        values += [energy.smoothness if group.weight.any() else 0 for group in groups]
    else:
        values += [_value(group, labels) for group in groups]
    return equation(values, energy.total)


def _groups(model: Model) -> list[EdgeGroup | CliqueGroup | LabelGroup] | None:
    """Those that get a sum of their own, or None if one sum stands for them all."""
    if model.factor_groups:
        return None
    every: list[EdgeGroup | CliqueGroup | LabelGroup] = [
        *model.edge_groups,
        *model.clique_groups,
        *model.label_groups,
    ]
    groups = [group for group in every if len(group.weight)]
    return None if len(groups) > _MOST_GROUPS else groups


def _value(group: EdgeGroup | CliqueGroup | LabelGroup, labels: Array) -> Number:
    live = group.weight > 0  # an edge of weight 0 forbids nothing
    value: Number = (group.distances(labels)[live] * group.weight[live]).sum().item()
    return value


def _edges(group: EdgeGroup, settings: Mapping[str, Any]) -> tuple[Term, list[_Part]]:
    weight = _weight(group.weight, settings.get("weight"), "ω", "Σ", "w_{pq}", "edge")
    distance = _distance(group.distance, "x_{p}", "x_{q}", "|x_{p} − x_{q}|")
    title = f"Smoothness: what neighbours p and q pay, over {counted(len(group.weight), 'edge')}."
    parts = [weight, distance]
    return _term("edges", "Edge term", title, parts), parts


def _cliques(group: CliqueGroup, settings: Mapping[str, Any]) -> tuple[Term, list[_Part]]:
    weight = _weight(group.weight, settings.get("clique-weight"), "ωc", "Σ_{C}", "w_{C}", "clique")
    m, most = settings.get("m", group.m), int(group.pairs.max())
    meaning = "hi_{i} is the i-th highest label in the clique, and lo_{i} the i-th lowest."
    meaning += f"\nA clique pays for its m = {m} widest pair{'s' * (m != 1)}"
    short = ", or for fewer if it has too few pixels." if group.pairs.min() < m else "."
    pairs = _Part(f"Σ_{{i≤{most}}}", meaning + short, (("m", m),))
    distance = _distance(group.distance, "hi_{i}", "lo_{i}", "|hi_{i} − lo_{i}|")
    title = (
        f"Cliques: what each group C of pixels pays, over {counted(len(group.weight), 'clique')}."
    )
    parts = [weight, pairs, distance]
    return _term("cliques", "Clique term", title, parts), parts


def _term(kind: Literal["edges", "cliques"], name: str, title: str, parts: list[_Part]) -> Term:
    hint = "\n".join([title, *(part.meaning for part in parts)])
    return Term(kind=kind, name=name, text=" ".join(part.text for part in parts), hint=hint)


def _weight(
    weights: Array, scale: Number | None, name: str, total: str, own: str, noun: str
) -> _Part:
    """A factor before the sum, and each one's own weight inside it unless all weigh the same."""
    same = bool(np.all(weights == weights[0]))
    if scale is None and same:
        scale = weights[0].item()
    if scale is None:
        return _Part(f"{total} {own} ·", f"{own} is each {noun}'s weight.")
    text, meaning = f"{_marked(scale)} · {total}", f"{name} = {number(scale)} weighs every {noun}"
    if same and weights[0] == scale:
        return _Part(text, f"{meaning}.", ((name, scale),))
    meaning += f", and {own} is each {noun}'s own factor."
    return _Part(f"{text} {own} ·", meaning, ((name, scale),))


def _distance(distance: Distance, a: str, b: str, apart: str) -> _Part:
    """D(a, b), written out where it has a formula."""
    if isinstance(distance, D4):
        kappa, lam = distance.kappa, distance.lam
        return _Part(
            f"({apart} if ≤ {_marked(kappa)}, else {_marked(lam)})",
            f"A jump of up to κ = {number(kappa)} costs its size, a larger λ = {number(lam)}.",
            (("κ", kappa), ("λ", lam)),
        )
    if not isinstance(distance, Convex | Table):
        return _Part(f"D({a}, {b})", "D is the distance between two labels.")
    if distance.name == "potts":
        return _Part(f"[{a} ≠ {b}]", "The bracket is 1 if the labels differ, and otherwise 0.")
    if isinstance(distance, Table):
        text, meaning = f"D({a}, {b})", "D is the model's table of distances between labels."
    elif distance.power is None:
        listed = ", ".join(map(number, distance.values[:8])) + ", …" * (len(distance.values) > 8)
        text, meaning = f"d({apart})", f"For labels 0, 1, 2, … apart, d is {listed}."
    elif distance.power == 1:
        text, meaning = apart, "A jump costs its size."
    else:
        text, meaning = f"{apart}²", "A jump costs the square of its size."
    if math.isinf(distance.M):
        return _Part(text, meaning)
    meaning += f" The cap M = {number(distance.M)} is the most that it counts for."
    return _Part(f"min({text}, {_marked(distance.M)})", meaning, (("M", distance.M),))


def _marked(value: Number) -> str:
    return f"«{number(value)}»"
