"""What a run must satisfy on one small case, judged by brute force, and the words for a fault."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from mrfviz.explain.words import counted, label_set, listing, number, same
from mrfviz.maxflow.columns import Columns
from mrfviz.model.checks import Array, ModelError, Number, tidy
from mrfviz.model.tables import first_shortcut, second_differences
from mrfviz.plugins.cases import NAMES, Case
from mrfviz.solvers.base import WITH_WORKINGS, Move, Solver
from mrfviz.solvers.loop import misprices
from mrfviz.solvers.outside import Line, PluginError, first_line
from mrfviz.solvers.recording import Recording
from mrfviz.solvers.registry import Unsuitable

# In the order in which a fault is looked for.
CHECKS = {
    "runs": "it runs to its end",
    "price": "each cut costs what its labeling costs",
    "best": "each move is the best that its kind allows",
    "replay": "each move replays the same",
    "minimum": "it ends at a local minimum",
    "guarantee": "it keeps its guarantee",
}
# Far more than a descent needs among so few labelings. A solver that may climb gets more.
MOST_MOVES = 500


class Fault(NamedTuple):
    """`move` counts from 1, as on the screen. An `endless` call was ended after the patience."""

    check: str
    sentence: str
    move: int = 0
    phase: str = ""
    line: Line | None = None
    endless: bool = False


class Unfit(Exception):
    """The solver took a model on which no cut can price a move of its kind."""


def first_fault(case: Case, judged: set[str], replays: bool = True) -> Fault | None:
    """Run the case, and add to `judged` each check that applied. A refusal is raised."""
    judged.add("runs")
    try:
        return next(_faults(case, judged, replays), None)
    except (Unsuitable, Unfit):
        raise
    except PluginError as error:
        return Fault("runs", str(error), line=error.line, endless=error.endless)
    except ModelError as error:
        return Fault("runs", str(error))
    except Exception as error:
        return Fault("runs", f"What it returned could not be used: {error!r}.")


def _faults(case: Case, judged: set[str], replays: bool) -> Iterator[Fault]:
    plan, start = case.plan()
    solver, terms = plan.stages[0], plan.terms
    given = [np.copy(array) for array in (terms.costs, *terms.edges)]
    run, moves = Recording(plan, start, bound=False), list[Move]()
    most = MOST_MOVES * (1 if solver.greedy else 4)
    while not run.finished:
        if len(moves) == most:
            line = first_line(type(solver), "finished") or first_line(type(solver), "offers")
            text = f"It had not ended after {most:,} moves." + f" See {line}." * bool(line)
            yield Fault("runs", text, line=line)
        try:
            run.advance()
        except PluginError as error:
            yield Fault("runs", str(error), len(moves) + 1, "", error.line, error.endless)
        assert run.latest is not None
        moves.append(run.latest)
        if not all(map(np.array_equal, given, (terms.costs, *terms.edges))):
            text = "This move writes into self.terms, and so changes the model. Work on a copy."
            yield Fault("runs", text, len(moves))
        yield from _move_faults(case, run, moves[-1], judged)

    if replays:
        yield from _replay_faults(case, run, moves, judged)
    yield from _end_faults(case, run, moves, judged)


def _replay_faults(
    case: Case, run: Recording, moves: list[Move], judged: set[str]
) -> Iterator[Fault]:
    """Backwards, since the player may ask for the moves in any order."""
    run.shed()  # or the last move would be handed back as it is
    for index in reversed(range(len(moves))):
        if run.solver(-1).kind == "global" and not moves[index].cut:
            continue  # the player shows such a search without making it again
        judged.add("replay")
        replayed = run.replay(index, np.arange(case.pixels))
        if not np.array_equal(replayed.proposal, moves[index].proposal):
            text = (
                f"Made again from the same labels, this move gives {spell(replayed.proposal)} in "
                f"place of {spell(moves[index].proposal)}. Keep all state in memory, and seed any "
                "random choice."
            )
            yield Fault("replay", text, index + 1)


def _move_faults(case: Case, run: Recording, move: Move, judged: set[str]) -> Iterator[Fault]:
    index, record, solver = len(run.records), run.records[-1], run.solver(-1)
    before, offered = run.labels(index - 2), record.offer.labels
    energy = case.energy(move.proposal)
    if move.cut and not solver.overestimates and not _within_a_cut(case, solver, offered, move):
        raise Unfit
    if record.estimate is not None and solver.kind not in WITH_WORKINGS:
        judged.add("price")
        if misprices(solver, record.estimate, energy):
            text = _mispricing(case, move, before, record.estimate)
            if record.estimate > energy and solver.kind != "swap" and len(offered) > 1:
                text += " If it is meant to overcharge, declare overestimates = True."
            yield Fault("price", text, index, "cut")
    if (allowed := _allowed(case, solver.kind, before, offered)) is None:
        return
    judged.add("best")
    offer = f"Offered {label_set(offered)} at {spell(before)}"
    for p in np.flatnonzero(move.proposal != before):
        if not (case.labelings[allowed, p] == move.proposal[p]).any():
            text = f"{offer}, it moves {NAMES[p]} to label {move.proposal[p]}, which "
            kind = "an expansion" if solver.kind == "expansion" else "a swap"
            yield Fault("best", f"{text}{kind} does not allow.", index)
    best, least = case.best(allowed)
    reached = case.energy(run.labels(index - 1))
    # An overestimate may hide the best move, but only by what it charges for edges.
    if reached > least and not (solver.overestimates and case.edges):
        text = (
            f"{offer}, it finds {spell(move.proposal)}, of energy {number(energy)}, but the move "
            f"allows {spell(best)}, of energy {number(least)}."
        )
        yield Fault("best", text, index)


def _allowed(case: Case, kind: str, labels: Array, offered: Sequence[int]) -> Array | None:
    """A mask of the labelings that this kind of move can reach; None if it does not say."""
    if kind not in ("expansion", "swap", "global"):
        return None
    is_offered = np.bincount(offered, minlength=case.labels) > 0
    takes = is_offered[case.labelings] & (is_offered[labels] if kind == "swap" else True)
    return np.asarray((takes | (case.labelings == labels) | (kind == "global")).all(axis=1))


def _within_a_cut(case: Case, solver: Solver, offered: Sequence[int], move: Move) -> bool:
    """Whether one cut can price every labeling of this move."""
    if not (free := [edge for edge in case.edges if not edge.potts or len(offered) > 2]):
        return True
    if solver.kind in ("swap", "global"):
        a = np.array(sorted(offered))
        tables = [case.edge_cost(edge, a[:, None], a) for edge in free]
    elif solver.kind == "proposal" and isinstance(columns := move.workings, Columns):
        rows = dict(zip(columns.movers.tolist(), columns.choices, strict=True))
        inner = [edge for edge in case.edges if edge.p in rows and edge.q in rows]
        tables = [case.edge_cost(edge, rows[edge.p][:, None], rows[edge.q]) for edge in inner]
    else:
        return first_shortcut(case.table) is None
    return not tables or bool((second_differences(np.array(tables)) >= 0).all())


def _mispricing(case: Case, move: Move, before: Array, estimate: Number) -> str:
    after, columns = move.proposal, move.workings
    energy = case.energy(after)
    text = f"This cut costs {number(estimate)}, but its labeling {spell(after)} costs "
    text += number(energy)
    if not (isinstance(columns, Columns) and move.cut and columns.height and not columns.gadgets):
        return f"{text}."
    if (meant := columns.decode(move.cut.source_side, before)).tolist() != after.tolist():
        return f"{text}; the cut stands for {spell(meant)}."
    gaps = list(_gaps(case, columns, columns.states(move.cut.source_side), after))
    dropped = estimate - energy - sum(gap for _, gap in gaps)
    parts = [
        f"{what} is {'over' if gap > 0 else 'short'} by {number(tidy(abs(gap)))}"
        for what, gap in gaps
        if not same(gap, 0)
    ]
    if not same(dropped, 0):
        parts.append("a pair's table is not submodular, so the graph had to drop an arc")
    return f"{text}; {listing(parts)}." if parts else f"{text}."


def _gaps(case: Case, columns: Columns, states: Array, x: Array) -> Iterator[tuple[str, float]]:
    """Each part of the energy, and what the columns charge for it less what it costs."""
    movers, pairs = columns.movers.tolist(), columns.pairs
    charged = {frozenset([p]): columns.own[k, states[k]] for k, p in enumerate(movers)}
    charged[frozenset()] = columns.constant + columns.lift.sum()
    for first, second, weight, kind in zip(*pairs[:4], strict=True):
        ends = frozenset([movers[first], movers[second]])
        price = weight * pairs.tables[kind, states[first], states[second]]
        charged[ends] = charged.get(ends, 0) + price
    # Each true term belongs to those of its pixels that may move.
    terms: dict[frozenset[int], list[tuple[str, float]]] = {ends: [] for ends in charged}
    for p in range(case.pixels):
        terms[frozenset({p} & {*movers})].append((f"{NAMES[p]}'s own cost", case.costs[p, x[p]]))
    for edge in case.edges:
        term = f"the edge {edge}", case.edge_cost(edge, x[edge.p], x[edge.q])
        terms.setdefault(frozenset({edge.p, edge.q} & {*movers}), []).append(term)
    for ends, held in terms.items():
        gap, names = charged.get(ends, 0) - sum(cost for _, cost in held), sorted(ends)
        if len(ends) == 2:
            yield held[0][0] if held else f"the pair {NAMES[names[0]]}–{NAMES[names[1]]}", gap
        elif ends and len(held) == 1:
            yield held[0][0], gap
        elif ends:
            edges = listing(name for name, _ in held[1:])
            yield f"{NAMES[names[0]]}'s column, which must also pay for {edges},", gap
        else:
            yield "the constant, which must pay for all that cannot change,", gap


def _end_faults(case: Case, run: Recording, moves: list[Move], judged: set[str]) -> Iterator[Fault]:
    solver, last = run.solver(-1), len(moves)
    labels = run.labels(last - 1)
    energy, (best, least) = case.energy(labels), case.best()
    ends = f"It ends at {spell(labels)}, of energy {number(energy)}"
    for offered in _promised(case, run):
        judged.add("minimum")
        better, lower = case.best(_allowed(case, solver.kind, labels, offered))
        if lower < energy and not (solver.overestimates and case.edges):
            never = all(sorted(record.offer.labels) != list(offered) for record in run.records)
            text = (
                f"{ends}, but an offer of {label_set(offered)} would reach {spell(better)}, of "
                f"energy {number(lower)}." + " It never makes that offer." * never
            )
            yield Fault("minimum", text, last)
    if solver.kind == "proposal" and solver.greedy:
        judged.add("minimum")
        if sum(record.changed for record in run.records if record.sweep == run.records[-1].sweep):
            once_more = Recording(case.plan()[0], labels, bound=False)
            once_more.play(MOST_MOVES)
            if (lower := case.energy(once_more.loop.labels)) < energy:
                text = f"{ends}, but started from there its own moves reach {number(lower)}."
                yield Fault("minimum", text, last)
    if (ratio := run.plan.guarantee.ratio) is not None:
        judged.add("guarantee")
        if energy > ratio * least + 1e-9:
            text = (
                f"{ends}, but {spell(best)} costs {number(least)}, and it guarantees a ratio of "
                f"at most {ratio:.4g}."
            )
            yield Fault("guarantee", text, last)
    for index, move in enumerate(moves, 1):
        if move.proof is not None:
            judged.add("guarantee")
            if move.proof > least + 1e-9:
                text = f"It claims that no labeling costs under {number(move.proof)}, but "
                yield Fault("guarantee", f"{text}{spell(best)} costs {number(least)}.", index)


def _promised(case: Case, run: Recording) -> list[Sequence[int]]:
    """The offers of which none may improve its result, whether or not it makes them."""
    solver, labels = run.solver(-1), range(case.labels)
    if solver.kind not in ("expansion", "swap"):
        return [labels] * (solver.kind == "global")
    widest = max(len(record.offer.labels) for record in run.records)
    length = getattr(solver, "interval", None)
    if solver.kind == "swap" and length is None and widest <= 2:
        return list(combinations(labels, 2))
    length = min(length or widest, case.labels)
    return [labels[low : low + length] for low in range(case.labels - length + 1)]


def spell(labels: Array) -> str:
    return f"({', '.join(map(str, labels))})"


def describe(case: Case) -> list[str]:
    """The model and the start, in a few lines."""
    settings = case.settings()
    rows = [f"{NAMES[p]} {spell(row)}" for p, row in enumerate(case.costs)]
    lines = [f"{counted(case.pixels, 'pixel')}, whose labels cost {listing(rows)}"]
    if case.edges:
        edges = [f"{edge} {edge.weight}" + " (Potts)" * edge.potts for edge in case.edges]
        own = [f", {k} = {settings[k]}" for k in ("M", "table") if k in settings]
        lines.append(
            f"edge weights {listing(edges)}; distance {settings['distance']}{''.join(own)}"
        )
    options = [f"; {key} = {value}" for key, value in case.options.items()]
    return [*lines, f"start {spell(np.array(case.start))}{''.join(options)}"]
