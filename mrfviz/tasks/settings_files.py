"""A settings file: what `mrfviz fit` found, for any command and for the app. See docs/files.md."""

import json
import tomllib
from collections.abc import Iterable
from typing import Any, NamedTuple

from mrfviz.formats.files import File, opened, text_of
from mrfviz.formats.versions import check_head
from mrfviz.model.checks import ModelError
from mrfviz.tasks.catalogue import PROBLEMS
from mrfviz.tasks.setups import read_settings
from mrfviz.tasks.task import Settings

_HEAD = {"format": "mrfviz-settings", "version": 1}
# Word processors and phones put these in as one types.
_QUOTES = str.maketrans("“”„‘’\xa0", '"""\'\' ')


class SettingsFile(NamedTuple):
    """`problem` is the task that they are for."""

    problem: str
    settings: Settings

    def for_task(self, problem: str, name: str) -> Settings:
        if problem != self.problem:
            raise ModelError(
                f"{name} holds settings for {task_name(self.problem)}, not {task_name(problem)}."
            )
        return self.settings


def task_name(problem: str) -> str:
    """A task goes by its command's name, where it has a command."""
    command = PROBLEMS[problem].command
    return command.name if command else problem


def problem_of(task: object) -> str:
    for problem in PROBLEMS:
        if str(task).lower() in (problem, task_name(problem)):
            return problem
    known = (task.command.name for task in PROBLEMS.values() if task.command)
    raise ModelError(f"there is no task {str(task)[:40]!r}. Use one of: {', '.join(known)}.")


def settings_bytes(file: SettingsFile, remarks: Iterable[str] = ()) -> bytes:
    def assigned(values: Settings) -> list[str]:
        return [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in values.items()]

    lines = [f"# {line}" for remark in remarks for line in remark.splitlines()]
    lines += assigned({**_HEAD, "task": task_name(file.problem)})
    return "\n".join([*lines, "", "[settings]", *assigned(file.settings), ""]).encode()


def read_settings_file(path: File) -> SettingsFile:
    with opened(path) as file:
        document = _document("\n".join(text_of(file.data).splitlines()))
        check_head(document, _HEAD, "a settings file")
        if strays := [key for key in document if key not in (*_HEAD, "task", "settings")]:
            raise ModelError(f"{strays[0][:40]!r} is not in its place. Put it below [settings].")
        if "task" not in document:
            raise ModelError('it does not name its task. Add a line such as task = "stereo".')
        if not isinstance(given := document.get("settings", {}), dict) or "problem" in given:
            raise ModelError("[settings] must head a list of settings, such as M = 3.")
        values, faults = read_settings({key.replace("_", "-"): v for key, v in given.items()})
        if faults:
            raise ModelError(" ".join(faults))
        return SettingsFile(problem_of(document["task"]), values)


def _document(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text.translate(_QUOTES))
    except (ValueError, RecursionError) as error:
        raise ModelError(f"it is not a settings file in TOML: {error!s:.100}.") from error
