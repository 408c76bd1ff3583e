"""What a stop may quote from its run, and what it may point at.

Both are a name followed by its arguments, as in `cost q 2`. Wherever the screen shows the same
number, it is read from the frame that the player draws.
"""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

from mrfviz.explain.arguments.linear_program import Program, program
from mrfviz.explain.balls import Pole
from mrfviz.explain.frames import GraphPart, Stage, close_up
from mrfviz.explain.graph_view import SINK, SOURCE, Arc
from mrfviz.explain.lens import open_lens
from mrfviz.explain.place import FOLLOW, LAST, START, Place, variable
from mrfviz.explain.scene import Optimum, Row, Subject, optimum, row
from mrfviz.explain.words import listing, number
from mrfviz.model.checks import ModelError
from mrfviz.solvers.recording import Recording


class Moment:
    """One place in a finished run."""

    def __init__(self, subject: Subject, recording: Recording, place: Place) -> None:
        self.subject, self.problem, self.recording = subject, subject.problem, recording
        moves = len(recording.records)
        if place.move > moves:
            raise ModelError(f"field move: this run has only {moves} moves.")
        self.index = moves - 1 if place.move == LAST else max(place.move - 1, 0)
        focus = None if place.lens == FOLLOW else place.lens
        self.lens = open_lens(self.problem, recording, self.index, focus)
        self.frame = close_up(self.lens)
        self.stage = self._stage(place)
        self.shown = self.index if self.stage["after"] else self.index - 1
        self.labels, self.energy = recording.labels(self.shown), recording.energy(self.shown)
        self.balls = self.frame["balls"][self.stage["balls"]]

    def _stage(self, place: Place) -> Stage:
        stages = self.frame["stages"]
        if place.path > len(self.paths):
            raise ModelError(f"field path: this move shows {len(self.paths)} augmenting paths.")
        if place.path:
            return self.paths[place.path - 1]
        by_phase = {stage["phase"]: stage for stage in stages}
        if place.phase and place.phase not in by_phase:
            raise ModelError(f"field phase: this solver's phases are {', '.join(by_phase)}.")
        return by_phase.get(place.phase, stages[0 if place.move == START else -1])

    @property
    def paths(self) -> list[Stage]:
        return [stage for stage in self.frame["stages"] if "path" in stage]

    @cached_property
    def best(self) -> Optimum | None:
        return optimum(self.problem, self.recording.terms)

    @cached_property
    def program(self) -> Program:
        return program(self.recording.terms)

    @property
    def row(self) -> Row:
        return row(self.recording, self.shown)

    @property
    def graph(self) -> GraphPart:
        if self.frame["graph"] is None:
            raise LookupError("this move cuts no graph")
        return self.frame["graph"]

    def node(self, name: str) -> int:
        """s, t, a pixel's node, or the second node of p's column as p.2."""
        if name in ("s", "t"):
            return SOURCE if name == "s" else SINK
        pixel, _, level = name.partition(".")
        wanted = variable(pixel, self.problem), level or "1"
        nodes = self.graph["nodes"]
        return {(n.get("variable"), str(n.get("state"))): int(n["id"]) for n in nodes}[wanted]

    def arc(self, tail: int, head: int) -> tuple[int, Arc]:
        arcs = enumerate(self.graph["arcs"])
        return {(arc["tail"], arc["head"]): (i, arc) for i, arc in arcs}[tail, head]

    def flow(self, tail: int, head: int) -> str:
        i, arc = self.arc(tail, head)
        return str(self.stage["flows"][i] if "flows" in self.stage else arc["flow"])

    def pole(self, p: int) -> Pole:
        return self.balls["poles"][self.lens.variables.index(p)]

    def load(self, p: int, q: int) -> str:
        links = {frozenset((link["p"], link["q"])): link for link in self.balls["links"]}
        return str(links[frozenset((p, q))]["text"].split()[1])

    def edge(self, p: int, q: int) -> float:
        terms = self.recording.terms
        slots = [slot for slot in terms.edge_ends.of(p) if terms.neighbour(slot) == q]
        costs = [terms.edge_costs(slot)[self.labels[p], self.labels[q]] for slot in slots]
        return costs[0] + sum(costs[1:])

    def charge(self, a: int) -> str:
        return str({c["label"]: c["text"] for c in self.frame["edge"][0]["charged"]}[a])

    def moved(self) -> str:
        """The pixels that the move changed, by name where they are few."""
        changed = (self.lens.before != self.lens.after).nonzero()[0].tolist()
        return listing(map(self.problem.name, changed)) if 0 < len(changed) <= 8 else ""


def _listed(labels: Any) -> str | None:
    comma = ",\N{NO-BREAK SPACE}"
    return f"({comma.join(map(str, labels))})" if len(labels) <= 30 else None


# By name: the kinds of its arguments (p a pixel, a a label, v a node, k a setting), and its value.
FACTS: Mapping[str, tuple[str, Callable[..., Any]]] = {
    "energy": ("", lambda m: m.energy.total),
    "data": ("", lambda m: m.energy.data),
    "smoothness": ("", lambda m: m.energy.smoothness),
    "labels": ("", lambda m: _listed(m.labels)),
    "score": ("", lambda m: m.problem.score(m.labels).text),
    "psnr": ("", lambda m: f"{m.problem.score(m.labels).figures['psnr']:.1f}"),
    "before": ("", lambda m: m.recording.energy(m.index - 1).total),
    "after": ("", lambda m: m.recording.energy(m.index).total),
    "moved": ("", lambda m: m.moved() or None),
    "changed": ("", lambda m: m.lens.record.changed),
    "start": ("", lambda m: m.recording.start_energy.total),
    "final": ("", lambda m: m.recording.records[-1].energy.total),
    "moves": ("", lambda m: len(m.recording.records)),
    "optimum": ("", lambda m: m.best["text"]),
    "best-labels": ("", lambda m: _listed(m.best["labels"])),
    "cut": ("", lambda m: m.frame["graph"]["cut"]["total"]),
    "constant": ("", lambda m: m.frame["graph"] and m.recording.terms.number(m.lens.move.constant)),
    "estimate": ("", lambda m: m.frame["graph"]["cut"]["estimate"]),
    "proposed": ("", lambda m: m.lens.record.proposed),
    "nodes": ("", lambda m: len(m.lens.move.graph.to_sink)),
    "paths": ("", lambda m: len(m.paths) or None),
    "path-flow": ("", lambda m: m.stage["carries"]),
    "flow-so-far": ("", lambda m: m.stage["total"]),
    "bound": ("", lambda m: m.row["boundText"]),
    "program": ("", lambda m: m.program["value"]),
    "gap": ("", lambda m: m.row["gapText"]),
    "ratio": ("", lambda m: m.row["ratioText"]),
    "fit": ("", lambda m: m.row["fitText"]),
    "guarantee": ("", lambda m: f"{m.recording.plan.guarantee.ratio:.4g}"),
    "clique": ("", lambda m: m.balls["clique"]["text"].split("= ")[-1]),
    "setting": ("k", lambda m, key: m.subject.settings[key]),
    "label": ("p", lambda m, p: m.labels[p]),
    "cost": ("pa", lambda m, p, a: m.problem.costs.reshape(-1, m.problem.labels)[p, a]),
    "distance": ("aa", lambda m, a, b: m.recording.terms.edges.tables[0, a, b]),
    "edge": ("pp", lambda m, p, q: m.edge(p, q)),
    "height": ("pa", lambda m, p, a: m.pole(p)["texts"][a]),
    "load": ("pp", lambda m, p, q: m.load(p, q)),
    "capacity": ("vv", lambda m, u, v: m.arc(u, v)[1]["capacity"]),
    "flow": ("vv", lambda m, u, v: m.flow(u, v)),
    "true-cost": ("a", lambda m, a: m.frame["edge"][0]["texts"][a]),
    "charge": ("a", lambda m, a: m.charge(a)),
}

# By name: its arguments, the panel that it is in, and what must exist for it to be drawn.
POINTS: Mapping[str, tuple[str, str, Callable[..., Any]]] = {
    **dict.fromkeys(("narration", "phases"), ("", "", lambda m: True)),
    **dict.fromkeys(("pixels", "sum", "gap"), ("", "Labeling", lambda m: True)),
    "costs": ("", "Labeling", lambda m: m.problem.names or m.problem.image),
    "score": ("", "Labeling", lambda m: m.problem.score),
    "pixel": ("p", "Labeling", lambda m, p: m.problem.names[p]),
    "edge": ("pp", "Labeling", lambda m, p, q: (m.problem.names[p], m.edge(p, q))),
    "column": ("p", "st-graph", lambda m, p: m.node(str(p))),
    "arc": ("vv", "st-graph", lambda m, u, v: m.arc(u, v)),
    "cut": ("", "st-graph", lambda m: m.frame["graph"] if m.stage["reveal"] == "cut" else None),
    "clique-nodes": ("", "st-graph", lambda m: m.lens.move.workings.gadgets[0]),
    "pole": ("p", "Ball heights", lambda m, p: m.pole(p)),
    "ball": ("pa", "Ball heights", lambda m, p, a: m.pole(p)),
    "load": ("pp", "Ball heights", lambda m, p, q: m.load(p, q)),
    "seesaw": ("pp", "Ball heights", lambda m, p, q: m.load(p, q)),
    "clique": ("", "Clique", lambda m: m.balls["clique"]),
    **dict.fromkeys(("energy", "bound"), ("", "Energy and ratio", lambda m: True)),
    "ratio": ("", "Energy and ratio", lambda m: m.row["ratioText"]),
    "fit": ("", "Energy and ratio", lambda m: m.row["fitText"]),
    "guarantee": ("", "Energy and ratio", lambda m: m.recording.plan.guarantee.ratio),
    "charge": ("", "Edge cost", lambda m: m.frame["edge"][0]["charged"][0]),
    "line": ("", "Pseudocode", lambda m: True),
}
_ARGUMENTS = {"p": "a pixel", "a": "a label", "v": "a node", "k": "a setting"}


def fact(moment: Moment, text: str) -> str:
    value = _look_up(moment, text, FACTS)[1]
    return value if isinstance(value, str) else number(value)


def pointed(moment: Moment, text: str, panels: tuple[str, ...]) -> str:
    """What the player's pointer looks for: a panel's name, or a word of a `data-part`."""
    if not text.strip() or text in panels:
        return text.strip()
    arguments, name = _look_up(moment, text, POINTS)[0], text.split()[0]
    if (panel := POINTS[name][1]) and panel not in panels:
        raise ModelError(f"{name} is in the panel {panel}, so add that to the stop's panels.")
    return ":".join([name, *map(str, arguments)])


def panel_of(text: str) -> str:
    """The panel that holds what `pointed` has accepted, if one does."""
    name = (text.split() or [""])[0]
    return POINTS[name][1] if name in POINTS else text.strip()


def _look_up(moment: Moment, text: str, table: Mapping[str, tuple]) -> tuple[list[Any], Any]:
    name, *words = text.split() or [""]
    if name not in table:
        raise ModelError(f"{text.strip()!r:.40} is not known. Use one of: {', '.join(table)}.")
    kinds, find = table[name][0], table[name][-1]
    if len(words) != len(kinds):
        needed = listing([_ARGUMENTS[kind] for kind in kinds] or ["nothing"])
        raise ModelError(f"{name} must be followed by {needed}.")
    try:
        with_kinds = zip(kinds, words, strict=True)
        arguments = [_argument(moment, kind, word) for kind, word in with_kinds]
        value = find(moment, *arguments)
    except ModelError as error:
        raise ModelError(f"in {text.strip()!r:.40}, {error}.") from error
    except (LookupError, TypeError, ValueError, AttributeError):
        value = None  # the frame lacks that part
    if value is None:
        raise ModelError(f"the run shows no {text.strip()!r:.40} at this move, phase and lens.")
    return arguments, value


def _argument(moment: Moment, kind: str, word: str) -> Any:
    if kind == "a":
        if word not in map(str, range(moment.problem.labels)):
            raise ModelError(f"a label must be from 0 to {moment.problem.labels - 1}")
        return int(word)
    if kind == "k":
        return word
    return moment.node(word) if kind == "v" else variable(word, moment.problem)
