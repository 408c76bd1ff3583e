"""A player's questions about a run's result and its model, each answered once and kept."""

from collections.abc import Mapping
from typing import Any

from mrfviz.explain.arguments import linear_program, why, worst_case
from mrfviz.model.checks import ModelError
from mrfviz.session.batch import Batch
from mrfviz.session.protocol import Finding
from mrfviz.session.watch import Watch
from mrfviz.session.work import WATCHED, Store
from mrfviz.solvers.recording import Recording
from mrfviz.studies.runs import Failure
from mrfviz.tasks.problem import Problem

# After this long the player is told to ask again.
_SECONDS = 1.0


class Inquiries:
    def __init__(self, store: Store) -> None:
        self._batch = Batch(store, delay=WATCHED)

    def answer(self, watch: Watch | None, asked: Any) -> Finding | None:
        """None until the run has ended and the answer is ready."""
        if watch is None or not isinstance(asked, Mapping) or asked.get("run") != watch.id:
            return None
        problem, recording = watch.problem, watch.recording
        topic, p, label = (asked.get(key) for key in ("topic", "variable", "label"))
        if not (type(topic) is str and type(p) is int and type(label) is int):
            return Finding(fault="The question was not understood.")
        if not (recording.finished and recording.records):
            return None
        key = "inquiry", watch.setup.key, len(recording.records), topic, p, label
        self._batch.want({key: lambda tell: find(problem, recording, topic, p, label)}, _SECONDS)
        found: Finding | Failure | None = self._batch.result(key)
        return Finding(fault=found.reason) if isinstance(found, Failure) else found


def find(problem: Problem, recording: Recording, topic: str, p: int = 0, label: int = 0) -> Finding:
    if not 0 <= p < recording.terms.variables:
        raise ModelError(f"There is no pixel {p}.")
    if topic == "why":
        return Finding(why=why.why(problem, recording, p))
    if topic == "forced":
        return Finding(forced=why.forced(problem, recording, p, label))
    if topic == "program" and problem.names:
        return Finding(program=linear_program.program(recording.terms))
    if topic == "worst" and problem.names:
        return Finding(worst=worst_case.worst_case(problem, recording))
    raise ModelError("It needs a small problem, whose pixels are drawn singly.")
