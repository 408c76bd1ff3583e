"""The pinned result A: kept for the user, spelled in the link, and compared with their run."""

from collections.abc import Hashable, Mapping
from urllib.parse import parse_qsl, urlencode

from mrfviz.model.checks import ModelError
from mrfviz.session.batch import Batch, solving
from mrfviz.session.protocol import Pinned
from mrfviz.session.watch import Watch
from mrfviz.session.work import Store
from mrfviz.studies.comparison import Comparison, Solved, comparison
from mrfviz.studies.examples import EXAMPLES
from mrfviz.studies.runs import Failure, Outcome
from mrfviz.tasks.parameters import PARAMETERS
from mrfviz.tasks.setups import Setup, complete, read_settings

# The link's word for an A whose settings are B's.
_SAME = "same"


def spelled(a: Setup, b: Setup) -> str:
    """A's settings where they are not B's, as a query. An empty value stands for the default."""
    changes = {k: v for k, v in a.settings.items() if k not in b.settings or b.settings[k] != v}
    changes |= {key: "" for key in ("moves", "painted") if key in b.settings.keys() - a.settings}
    if "cliques" in b.settings.keys() - a.settings:
        changes["cliques"] = "none"
    given = {key: "" if value is None else value for key, value in changes.items()}
    return urlencode(given, safe=":,;") or _SAME


def read(text: str, b: Setup) -> Setup:
    """The A that `spelled` gave this text for."""
    given = {**b.settings, **dict(parse_qsl(text if text != _SAME else "", keep_blank_values=True))}
    if text != _SAME and "=" not in text:
        raise ModelError(f"{text[:40]!r} must look like M=3&weight=2.")
    values, faults = read_settings({k: v for k, v in given.items() if v not in (None, "")})
    if faults:
        raise ModelError(faults[0])
    problem = values.get("problem", PARAMETERS["problem"].default)
    return complete(values, b.files if problem == b.settings["problem"] else {})


class Pin:
    """A, and its last comparison with a B. The methods take the session's `view` and `notices`."""

    def __init__(self, store: Store) -> None:
        self._batch = Batch(store)
        self.keep(None)

    def keep(self, setup: Setup | None) -> None:
        """Keep this run's result as A, or with None let A go."""
        self._setup = setup and Setup(setup.settings, setup.files)
        self._solved: Solved | None = None
        self._shown: tuple[Hashable, Comparison] | None = None

    def rest(self) -> None:
        self._batch.close()

    def link(self, b: Setup, view: dict[str, str], notices: list[str]) -> dict[str, str]:
        """The link's keys for A. It cannot hold an A that was made from other files."""
        a = self._beside(b, view, notices)
        if a is None or a.files != b.files:
            return {}
        return {"pin": spelled(a, b)} | (
            {"example": name} if (name := _example(a, b, view)) else {}
        )

    def report(self, watch: Watch, view: dict[str, str], notices: list[str]) -> Pinned | None:
        """The comparison, or else what it is waiting for. None if nothing is pinned."""
        if (a := self._beside(b := watch.setup, view, notices)) is None:
            self.rest()
            return None
        example = EXAMPLES.get(_example(a, b, view))
        said = Pinned(sentence=example.sentence, caveat=example.caveat) if example else Pinned()
        if self._shown and self._shown[0] == b.key:
            return {**said, "comparison": self._shown[1]}

        second, (key, call) = self._known(b) or _finished(watch), solving(a)
        self._batch.want({} if self._solved or a.key == b.key else {key: call})
        self._solved = self._solved or (second if a.key == b.key else self._known(a))
        if self._solved is None and isinstance(failure := self._batch.result(key), Failure):
            return {"fault": f"A could not be solved. {failure.reason}"}
        if second is None:
            return {**said, "waiting": f"Solving B: move {len(watch.recording.records) + 1:,}"}
        if self._solved is None:
            moves = going.moves if (going := self._batch.progress(key)) else 0
            return {**said, "waiting": f"Solving A: move {moves + 1:,}"}
        self._shown = b.key, comparison(self._solved, second)
        return {**said, "comparison": self._shown[1]}

    def _beside(self, b: Setup, view: dict[str, str], notices: list[str]) -> Setup | None:
        """A, unless it belongs to another problem. It is kept for when the user returns to that."""
        # The key is in the view only when a link has just brought it.
        if (linked := view.pop("pin", "")) and not (
            self._setup and spelled(self._setup, b) == linked
        ):
            try:
                self.keep(read(linked, b))
            except ModelError as error:
                notices.append(f"The link's pinned result cannot be opened: {error}")
        a = self._setup
        if a is None or a.settings["problem"] == b.settings["problem"]:
            return a
        return a if a.problem.shape == b.problem.shape else None

    def _known(self, setup: Setup) -> Solved | None:
        outcome = self._batch.result(solving(setup)[0])
        return (
            Solved(setup, outcome.labels, outcome.energy) if isinstance(outcome, Outcome) else None
        )


def _example(a: Setup, b: Setup, view: Mapping[str, str]) -> str:
    """An example's sentence is true of its own two runs, so it goes once either is changed."""
    name = view.get("example", "")
    if name not in EXAMPLES or a.files or b.files:
        return ""
    first, second = EXAMPLES[name].setups()
    return name if _same_run(first, a) and _same_run(second, b) else ""


def _same_run(example: Setup, other: Setup) -> bool:
    """A link spells out the L that an example leaves to its default."""
    if example.settings == other.settings:
        return True
    alike = example.settings == {**other.settings, "interval": None}
    return alike and example.interval() == other.settings.get("interval")


def _finished(watch: Watch) -> Solved | None:
    recording = watch.recording
    if not recording.finished:
        return None
    note = "stopped early" if recording.stopped else ""
    return Solved(watch.setup, recording.loop.labels, recording.loop.energy.total, note)
