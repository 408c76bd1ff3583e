"""Why one pixel ended with its label, what it would cost to force another, and how sure that is."""

import math
from typing import TypedDict

import numpy as np

from mrfviz.explain.frames import Labeling, labeling_of
from mrfviz.explain.pixels import value_texts
from mrfviz.explain.scene import Overlay, packed
from mrfviz.explain.words import counted, equation, label_set, number, relation, same, signed
from mrfviz.model.checks import Array
from mrfviz.model.kinds import Kind
from mrfviz.solvers import forcing, marginals
from mrfviz.solvers.recording import Recording
from mrfviz.tasks.problem import Problem

_MOST_LISTED, _MOST_TURNS = 8, 7
# The share of a picture that the map of confidence marks.
_DOUBTFUL = 0.2


class Amount(TypedDict):
    """A value of None is infinite."""

    value: float | None
    text: str
    hint: str


class Option(TypedDict):
    """What one label would cost the pixel, under each of the columns and in all."""

    parts: list[Amount]
    total: Amount
    remark: str
    allowed: bool


class Turn(TypedDict):
    """The pixel took this label at this move, counted from 1; 0 is the start."""

    move: int
    label: int
    hint: str


class Why(TypedDict):
    """`history` holds the start and the latest changes."""

    variable: int
    title: str
    label: int
    text: str
    columns: list[str]
    options: list[Option]
    history: list[Turn]
    decided: str


class Forced(TypedDict):
    """The labeling once a pixel is forced. `price` is split into `parts`."""

    label: int
    labeling: Labeling
    text: str
    parts: list[tuple[str, str]]
    price: str


def why(problem: Problem, recording: Recording, p: int) -> Why:
    terms, labels = recording.terms, recording.labels(len(recording.records) - 1)
    name, label = problem.name(p), int(labels[p])
    own = terms.model.costs.reshape(terms.variables, -1)[p]
    columns = {"own cost": [_amount(cost, f"What {name} itself pays.") for cost in own.tolist()]}
    sums = [own]
    for kind in terms.kinds:
        if len(kind.at(p)):
            rows = np.array([kind.local_costs(term, labels, p) for term in kind.at(p).tolist()])
            sums.append(rows.sum(axis=0))
            about = _about(problem, kind, labels, p)
            columns["neighbours" if kind.noun == "edge" else kind.name] = [
                _amount(row.sum(), f"{about}\n= {_added(row)}") for row in rows.T
            ]
    totals = np.sum(sums, axis=0)
    rivals = np.where(np.arange(len(own)) == label, math.inf, totals)
    rival = int(rivals.argmin()) if np.isfinite(rivals).any() else None
    cheapest = label if own[label] == own.min() else int(own.argmin())
    remarks = {cheapest: "cheapest alone", rival: "runner-up", label: "its label"}
    options = [
        Option(
            parts=[column[a] for column in columns.values()],
            total=_amount(total, f"Label {a} at {name}\n= {equation([s[a] for s in sums], total)}"),
            remark=remarks.get(a, ""),
            allowed=math.isfinite(own[a]),
        )
        for a, total in enumerate(totals.tolist())
    ]
    text = _verdict(totals, label, rival, len(sums) > 1)
    if cheapest != label:
        text += f" By its own cost alone it would take label {cheapest}."
    if (filled := int(problem.filled(labels)[p])) != label:
        text += f" The result fills it in with label {filled}, outside the energy."
    history = recording.history(p)
    return Why(
        variable=p,
        title=f"Why {name} has label {label}{_meaning(problem, label)}",
        label=label,
        text=text,
        columns=list(columns),
        options=options,
        history=[_turn(recording, *turn) for turn in history[:1] + history[1:][-_MOST_TURNS:]],
        decided=_decided(recording, history),
    )


def _meaning(problem: Problem, label: int) -> str:
    """What the other panels call a label, if that is not its number."""
    text = value_texts(problem)[label]
    if problem.vectors is not None or text == number(label):
        return ""
    return f" ({text})" if text == "hidden" else f" ({problem.label_meaning} {text})"


def _amount(value: float, hint: str) -> Amount:
    return Amount(
        value=float(value) if math.isfinite(value) else None, text=number(value), hint=hint
    )


def _added(values: Array) -> str:
    few = len(values) <= _MOST_LISTED
    return equation(values.tolist(), values.sum()) if few else number(values.sum())


def _about(problem: Problem, kind: Kind, labels: Array, p: int) -> str:
    own = kind.at(p).tolist()
    if kind.noun != "edge" or len(own) > _MOST_LISTED:
        return f"What its {counted(len(own), kind.noun)} would cost."
    others = [int(kind.members(edge).sum()) - p for edge in own]
    held = ", ".join(f"{problem.name(q)} has {labels[q]}" for q in others)
    return f"What its edges would cost, while {held}."


def _verdict(totals: Array, label: int, rival: int | None, joined: bool) -> str:
    given = "With all other labels as they are, " if joined else "No term joins it to another, and "
    if rival is None:
        return f"{given}no other label is allowed."
    text, margin = (
        f"{given}label {label} costs {number(totals[label])}",
        totals[rival] - totals[label],
    )
    if same(totals[rival], totals[label]):
        return f"{text}, and so does label {rival}: it is a tie."
    if margin > 0:
        return f"{text}. It beats the runner-up, label {rival}, by a margin of {number(margin)}."
    return f"{text}. Label {rival} would cost {number(-margin)} less, which the run has missed."


def _turn(recording: Recording, index: int, label: int) -> Turn:
    hint = f"It started with label {label}."
    if index >= 0:
        energies = (number(recording.energy(i).total) for i in (index - 1, index))
        hint = f"Move {index + 1} gave it label {label}.\nEnergy {' → '.join(energies)}"
    return Turn(move=index + 1, label=label, hint=hint)


def _decided(recording: Recording, history: list[tuple[int, int]]) -> str:
    index = history[-1][0]
    if index < 0:
        return "It started with this label, and no move changed it."
    record = recording.records[index]
    offered = f" offered {label_set(record.offer.labels)} and" * (record.estimate is not None)
    others = counted(record.changed - 1, "other pixel") if record.changed > 1 else "no other pixel"
    listed = f", and the last {_MOST_TURNS} are shown" * (len(history) - 1 > _MOST_TURNS)
    return (
        f"It changed {counted(len(history) - 1, 'time')}{listed}. Move {index + 1} decided it: "
        f"that move{offered} changed {others}."
    )


def forced(problem: Problem, recording: Recording, p: int, label: int) -> Forced:
    terms, before = recording.terms, recording.labels(len(recording.records) - 1)
    after, best = forcing.following(terms, before, forcing.read_forced(terms.model, {p: label}))
    energy, was = terms.model.energy_parts(after), terms.model.energy_parts(before).total
    name, moved = problem.name(p), np.setdiff1d(np.flatnonzero(after != before), p)
    follow = f"{counted(len(moved), 'other pixel')} change{'s' * (len(moved) == 1)}"
    text = (
        f"With {name} held at label {label} and the rest solved again, "
        f"{follow if len(moved) else 'no other pixel changes'}. "
        f"Energy {number(was)} → {number(energy.total)}"
    )
    text += ", the least with that label." if best else "; a longer search might find less."
    parts = {}
    if math.isfinite(price := energy.total - was):
        text += " The run had missed this labeling." * (price < 0 and not same(energy.total, was))
        costs = terms.costs
        parts["its own cost"] = costs[p, label] - costs[p, before[p]]
        if len(moved):
            parts["the others' own costs"] = (
                costs[moved, after[moved]] - costs[moved, before[moved]]
            ).sum()
        parts |= {k.name: (k.costs(after) - k.costs(before)).sum() for k in terms.kinds}
    score = problem.bare_score or problem.score
    return Forced(
        label=label,
        labeling=labeling_of(problem, terms, after, energy, score and score(after)),
        text=text,
        parts=[(part, signed(value)) for part, value in parts.items()],
        price=f"{relation(price, *parts.values())} {signed(price)}" if parts else "",
    )


def doubt(problem: Problem, recording: Recording, index: int) -> Overlay:
    """The least sure pixels after a move, on 0..255."""
    found = marginals.margins(recording.terms, recording.labels(index), problem.alike_when_adjacent)
    values, finite = found.values, found.values[np.isfinite(found.values)]
    top = np.quantile(finite, 1 if problem.names else _DOUBTFUL) if len(finite) else 0
    top = top or finite.min(where=finite > 0, initial=1)
    heat = np.where(values <= top, 30 + 225 * (1 - np.minimum(values / top, 1)), 0)
    change = "a change by 2 or more labels" if found.ordered else "a change of label"
    cost = "costs" if found.exact else "is estimated to cost"
    # An estimate ranks the pixels well, but is no price: forcing one can cost many times more.
    price = f"{number(round(top, 2) or top)} or less" if found.exact else "least"
    text = f"red: least sure, where {change} {cost} {price}"
    if problem.names:
        text = f"larger dot: less sure, as {change} {cost} less"
    return {"packed": packed(heat.round()), "text": text}
