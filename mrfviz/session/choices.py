"""What a user has set and brought, and its one history."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from mrfviz.formats.files import Source
from mrfviz.model.checks import ModelError
from mrfviz.studies.cases import Case
from mrfviz.tasks.edits import EDIT_KEYS
from mrfviz.tasks.parameters import PARAMETERS, read_moves, write_moves
from mrfviz.tasks.settings_files import SettingsFile
from mrfviz.tasks.setups import Setup, complete, portable, read_settings, with_file
from mrfviz.tasks.task import BY_HAND, OF_ONE_PICTURE, Files, Settings

# The history keeps this many states, and this many bytes of files that are no longer in use.
_MOST_STATES, _MOST_BYTES = 300, 2 * 10**8


@dataclass(frozen=True)
class Choices:
    """`settings` are those that the user has set; the rest follow the problem's defaults.

    Each problem keeps its own settings and files, for when the user returns to it.
    """

    settings: Settings = field(default_factory=dict)
    kept: Mapping[str, Settings] = field(default_factory=dict)
    uploads: Mapping[str, Files] = field(default_factory=dict)
    sets: Mapping[str, tuple[Case, ...]] = field(default_factory=dict)

    @property
    def problem(self) -> str:
        return str(self.settings.get("problem", PARAMETERS["problem"].default))

    @property
    def files(self) -> dict[str, Source]:
        return dict(self.uploads.get(self.problem, {}))

    @property
    def cases(self) -> tuple[Case, ...]:
        """The set that was uploaded, for as long as the files in use are one of its cases."""
        cases = self.sets.get(self.problem, ())
        return cases if any(case.holds(self.files) for case in cases) else ()

    def with_cases(self, cases: Sequence[Case]) -> "Choices":
        """With this set, or with none. Its first case is used, unless the files in use are one."""
        new = self.with_setting("problem", cases[0].settings["problem"]) if cases else self
        new = replace(new, sets={**new.sets, new.problem: tuple(cases)})
        if held := next((case for case in cases if case.holds(new.files)), None):
            return new.replaced({**held.settings, **new.settings})
        return new.at_case(cases[0]) if cases else new

    def at_case(self, case: Case) -> "Choices":
        if case.holds(self.files):
            return self
        return self.replaced(portable(self.settings, self.files)[0] | {**case.settings}, case.files)

    def studied(self) -> tuple[list[Case], dict[str, Any]]:
        """What a study runs on, with the files in use first, and the settings that they share."""
        shared, own = portable(self.without("moves").settings, self.files)
        name = next((case.name for case in self.cases if case.holds(self.files)), "")
        first = Case(name, self.files, {"problem": self.problem, **own})
        return [first, *(case for case in self.cases if case.name != name)], shared

    def with_file_of_settings(self, file: SettingsFile) -> "Choices":
        """On its task, whose files stay, as does all that describes them or their size."""
        new = self.with_setting("problem", file.problem)
        own = portable(new.settings, new.files)[1]
        kept = {k: v for k, v in new.settings.items() if k in (*own, "width") and k not in BY_HAND}
        return new.replaced({**kept, "problem": file.problem, **file.settings})

    def setup(self) -> Setup:
        return complete(self.settings, self.files)

    def replaced(self, settings: Settings, files: Files | None = None) -> "Choices":
        """With these settings in place of all, and perhaps with other files for their problem."""
        new = replace(self, settings=dict(settings))
        known = {**self.kept, self.problem: self.settings}
        kept = {problem: left for problem, left in known.items() if problem != new.problem}
        uploads = self.uploads if files is None else {**self.uploads, new.problem: dict(files)}
        return replace(new, kept=kept, uploads=uploads)

    def without(self, *keys: str) -> "Choices":
        return replace(self, settings={k: v for k, v in self.settings.items() if k not in keys})

    def with_setting(self, key: str, value: Any) -> "Choices":
        """As a control sets it. Another problem comes back as it was left."""
        if key == "problem" and value != self.problem:
            return self.replaced({**self.kept.get(value, {}), key: value})
        return replace(
            self, settings={**self.without(*PARAMETERS[key].forgets).settings, key: value}
        )

    def with_values(self, given: Mapping[str, Any]) -> "Choices":
        """With values that are read as a link's are. None restores a default.

        Another problem starts from its own defaults.
        """
        values, faults = read_settings({k: v for k, v in given.items() if v is not None})
        if faults:
            raise ModelError(" ".join(faults))
        if values.get("problem", self.problem) != self.problem:
            return self.replaced(values, {})
        changed = (k for k in given if k in PARAMETERS and values.get(k) != self.settings.get(k))
        gone = {other for key in changed for other in (key, *PARAMETERS[key].forgets)}
        return replace(self, settings={**self.without(*gone).settings, **values})

    def with_file(self, slot: str, file: Source | None) -> tuple["Choices", str]:
        """Also says what left with the old file, if anything did."""
        settings, files, note = with_file(self.settings, self.files, slot, file)
        return self.replaced(settings, files), note

    def unedited(self) -> "Choices":
        """The problem as it was before it was edited on the screen."""
        listed = self.settings.get("cliques") == "listed"
        return self.without(*EDIT_KEYS, "members", *OF_ONE_PICTURE, *("cliques",) * listed)

    def painted(self, key: str, stroke: str) -> "Choices":
        return self.with_setting(key, ",".join(filter(None, (self.settings.get(key), stroke))))

    def with_move(self, move: int, offer: tuple[int, ...]) -> "Choices":
        """`offer` is played as this move. Later choices belonged to the run that this replaces."""
        earlier = {i: o for i, o in read_moves(self.settings.get("moves", "")).items() if i < move}
        return self.with_setting("moves", write_moves({**earlier, move: offer}))


@dataclass(eq=False)
class _State:
    """`links` are the queries that have stood for it in the browser's address."""

    choices: Choices
    links: list[Mapping[str, str]] = field(default_factory=list)


class History:
    """Every state that the choices have been in, and which of them is in force."""

    def __init__(self) -> None:
        self._states: list[_State] = []
        self._at = -1

    @property
    def is_empty(self) -> bool:
        return not self._states

    def record(self, choices: Choices) -> None:
        """These choices follow the present ones, unless they are the same."""
        if self._states and self._states[self._at].choices == choices:
            return
        self._states[self._at + 1 :] = [_State(choices)]
        while len(self._states) > _MOST_STATES or self._spare_bytes() > _MOST_BYTES:
            del self._states[0]
        self._at = len(self._states) - 1

    def amend(self, choices: Choices) -> None:
        """These choices take the present ones' place."""
        self._states[self._at :] = [_State(choices)]

    def precede(self, choices: Choices) -> None:
        """These choices came before all that it knows."""
        self._states.insert(0, _State(choices))
        self._at += 1

    def can_step(self, direction: int) -> bool:
        return 0 <= self._at + direction < len(self._states)

    def step(self, direction: int) -> Choices:
        self._at += direction * self.can_step(direction)
        return self._states[self._at].choices

    def name(self, link: Mapping[str, str]) -> None:
        """The present state is being shown under this link."""
        if self._states and link not in self._states[self._at].links:
            self._states[self._at].links.append(link)

    def go_to(self, link: Mapping[str, str], direction: int = -1) -> Choices | None:
        """The nearest state that had this link, looking in this direction first."""
        found = [i for i, state in enumerate(self._states) if link in state.links]
        if not found:
            return None
        self._at = min(found, key=lambda i: ((i - self._at) * direction < 0, abs(i - self._at)))
        return self._states[self._at].choices

    def _spare_bytes(self) -> int:
        def sizes(states: list[_State]) -> dict[int, int]:
            held = [files for state in states for files in state.choices.uploads.values()]
            held += [c.files for s in states for cases in s.choices.sets.values() for c in cases]
            return {id(file): len(file.data) for files in held for file in files.values()}

        return sum(sizes(self._states).values()) - sum(sizes(self._states[-1:]).values())
