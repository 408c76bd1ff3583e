"""What a task declares: its settings, files, command and scores. The hosts read nothing else."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from mrfviz.formats.files import Source
from mrfviz.model.checks import Array, ModelError, Number, tidy
from mrfviz.tasks.problem import Problem

Settings = Mapping[str, Any]
Files = Mapping[str, Source]

# These settings name a problem's pixels or labels, so they mean nothing once those change.
BY_HAND = ("painted", "moves")
OF_ONE_PICTURE = (*BY_HAND, "holes", "table", "values")
_LARGEST = 10**12


@dataclass(frozen=True)
class Parameter:
    """A setting. A slider spans `low` to `high`, and `titles` are how its choices are shown.

    `control` is "typed" if it needs an exact value, and "drawn" if it is changed on the picture.
    A change to it `forgets` other settings. One `in_pixels` is a length in the picture as scaled.
    """

    kind: Literal["choice", "count", "number", "flag", "text"]
    label: str
    help: str
    default: Any = None
    choices: Sequence[str] = ()
    low: Number = 1
    high: Number = 1
    titles: Mapping[str, str] = field(default_factory=dict)
    control: Literal["", "typed", "drawn"] = ""
    forgets: tuple[str, ...] = ()
    in_pixels: bool = False

    @property
    def symbol(self) -> str:
        """The letter that its label begins with, or else the label."""
        first = self.label.split()[0]
        return first if len(first) <= 2 else self.label

    def said(self, value: Any) -> str:
        """As a cell is headed: "M = 3", or a choice's title."""
        titled = self.kind == "choice" and not str(value).isdigit()
        return self.titles.get(value, value) if titled else f"{self.symbol} = {value}"

    def read(self, given: Any) -> Any:
        """The value that `given` spells, as text or otherwise."""
        text = str(given).strip()
        if self.kind == "text":
            return text
        if self.kind == "flag":
            if text.lower() not in ("true", "1", "false", "0"):
                raise ModelError("it must be true or false")
            return text.lower() in ("true", "1")
        if self.kind == "choice":
            if text.lower() not in self.choices:
                raise ModelError(f"it must be one of {', '.join(self.choices)}")
            return text.lower()
        try:
            value = tidy(float(text))
        except ValueError:
            value = math.nan
        if self.kind == "count":
            if not (isinstance(value, int) and self.low <= value <= _LARGEST):
                raise ModelError(f"it must be a whole number from {self.low} to {_LARGEST:,}")
        elif not (0 <= value <= _LARGEST) or (value == 0 and self.low > 0):
            least = "above 0" if self.low > 0 else "from 0"
            raise ModelError(f"it must be a number {least}, up to {_LARGEST:,}")
        return value


def choice(label: str, help: str, choices: Any, default: str = "", **more: Any) -> Parameter:
    """A setting that is one of `choices`, by default the first."""
    return Parameter("choice", label, help, default or next(iter(choices)), tuple(choices), **more)


class Slot(NamedTuple):
    """A file that a task takes, and a reader that says whether it is fit.

    `holds` names the other slots and the settings that describe this file, and leave with it.
    """

    title: str
    read: Callable[[Source], object]
    required: bool = True
    holds: tuple[str, ...] = ()


class Command(NamedTuple):
    """A task's command, and how its `defaults` differ from the app's.

    If it is given only `plain` settings, nobody has asked for moves, so `auto` solves it.
    `remarks` are printed before it solves, from the problem and the settings that were given.
    """

    name: str
    summary: str
    defaults: Mapping[str, Any] = {}
    plain: tuple[str, ...] = ()
    remarks: Callable[[Problem, Settings], str] = lambda problem, given: ""


class Figure(NamedTuple):
    """One of a score's figures. `sign` is −1 where more is better."""

    title: str
    pattern: str
    sign: int = 1


class Task(NamedTuple):
    """A problem that can be chosen by name.

    `make` takes a value for each key of `settings`, which holds their defaults, and the files.
    A default of None leaves the setting to the problem that is made.
    """

    title: str
    make: Callable[[Settings, Files], Problem]
    settings: Mapping[str, Any] = {}
    slots: Mapping[str, Slot] = {}
    # The choices of the setting "cost", and their titles.
    costs: Mapping[str, str] = {}
    # How the defaults differ with each choice of cliques.
    by_cliques: Mapping[str, Settings] = {}
    # The settings that no other task has.
    parameters: Mapping[str, Parameter] = {}
    command: Command | None = None
    figures: Mapping[str, Figure] = {}
    # What it does for a user's own pictures, in a few words.
    invitation: str = ""
    # From the settings, the files and their problem to what changes when the scale is undone.
    stretched: Callable[[Settings, Files, Problem], Settings] = lambda *_: {}
    # If it is better than solving anew: takes a result to the size of the first file. It is given
    # the problem, that file, a function to tell of its progress on 0..1, and the decoded labels.
    enlarge: Callable[[Problem, Source, Callable[[float], None], Array], Array] | None = None


def arguments(settings: Settings, *keys: str) -> dict[str, Any]:
    """These settings, named as a function's arguments are."""
    return {key.replace("-", "_"): settings[key] for key in keys}
