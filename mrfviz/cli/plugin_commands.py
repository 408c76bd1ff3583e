"""`--plugin`, which every command takes, and `mrfviz check`."""

import argparse
import faulthandler
import io
import json
import re
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import IO, Any

from mrfviz.model.checks import ModelError, count, positive
from mrfviz.plugins import checker, loading
from mrfviz.plugins.checker import Report
from mrfviz.plugins.checks import Fault
from mrfviz.plugins.loading import Plugin
from mrfviz.runtime import watchdog
from mrfviz.runtime.child import Send, apart
from mrfviz.solvers.outside import Line, Patience

_FORMAT = {"format": "mrfviz-check", "version": 1}
# Native code cannot be interrupted. So many seconds past the patience, its process is ended.
_LAST_SECONDS = 10


def load_plugins(words: list[str], parser: type[argparse.ArgumentParser]) -> list[str]:
    """The other words, once the plugins are loaded. Their sliders are flags, so they come first."""
    first = parser(prog="mrfviz", add_help=False, allow_abbrev=False)
    _add_flags(first, loading.PATIENCE)
    given, rest = first.parse_known_args(words)
    if rest[:1] == ["check"]:  # it loads them apart, and their faults are its findings
        return ["check", *words[: (at := words.index("check"))], *words[at + 1 :]]
    for word in (word for word in rest if re.match("--plu(gi?)?(=|$)", word)):
        raise ModelError(f"{word}: spell --plugin in full.")
    if given.plugin:
        Patience.seconds = positive(given.patience, "--patience", infinite=True)
    for path in given.plugin:
        loading.load_plugin(path)
    return rest


def add_parsers(choices: Any) -> None:
    """Call it last, since it adds to every other command's help."""
    for other in choices.choices.values():
        _add_flags(other, loading.PATIENCE)
    command = choices.add_parser(
        "check",
        help="try your own solvers on small models against brute force",
        description="Try each solver that a file registers on small models, against brute force. "
        "It exits with 0 if all pass, and 1 if not. See docs/own-solver.md.",
        allow_abbrev=False,
    )
    command.set_defaults(handler=_check)
    add = command.add_argument
    add("files", nargs="*", metavar="FILE", help="A .py file or a notebook.")
    add("--json", action="store_true", help="Print one object, for an autograder.")
    add("--models", type=int, default=checker.MODELS, metavar="N", help="Default: %(default)s.")
    add("--seed", type=int, default=0, metavar="N", help="Draw other models.")
    add("--address", default=checker.ADDRESS, metavar="URL", help="Where links lead.")
    _add_flags(command, checker.SECONDS)


def _add_flags(parser: argparse.ArgumentParser, patience: float) -> None:
    add = parser.add_argument_group("your own solvers and distances").add_argument
    add("--plugin", action="append", default=[], metavar="FILE", help="Run this file first.")
    text = "After S seconds on a small model, a call into it is endless. Default: %(default)g."
    add("--patience", type=float, default=patience, metavar="S", help=text)


def _check(options: Mapping[str, Any]) -> int:
    paths = list(dict.fromkeys([*options["plugin"], *options["files"]]))
    if not paths:
        raise ModelError("Give the file to check, as in mrfviz check mine.py.")
    how = {
        "models": count(options["models"], "--models"),
        "seed": count(options["seed"], "--seed", 0),
        "patience": positive(options["patience"], "--patience"),
    }
    results = []
    for path, plugin in [(path, loading.read_plugin(path)) for path in paths]:
        for text, result in _findings(plugin, how, options["address"]):
            results.append({"plugin": path, **result})
            if link := (result["failure"] or {}).get("link"):
                text += f"\n  To see it, run mrfviz --plugin {path} and open\n  {link}"
            if not options["json"]:
                print(f"{path}: " * (len(paths) > 1) + text, flush=True)
    passed = all(result["passed"] for result in results)
    if options["json"]:
        print(json.dumps({**_FORMAT, "passed": passed, "results": results}))
    return int(not passed)


def _findings(plugin: Plugin, how: Mapping[str, Any], address: str) -> list[tuple[str, Any]]:
    """Each report as text and as data. A child runs the code, which may print, exit or crash."""
    sent: list[Any] = []
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "stack")
        code = apart(partial(_examine, plugin, how, address, str(log)), sent.append)
        stack = log.read_text("utf-8", "replace") if log.exists() else ""
    found = [item for item in sent if isinstance(item, tuple)]
    if sent and sent[-1] is None:
        return found
    name = next((item for item in reversed(sent) if isinstance(item, str)), plugin.name)
    places = re.findall(r'File "(.*)", line (\d+)', stack)
    line = next((Line(file, int(n)) for file, n in places if file.startswith(plugin.path)), None)
    what = (
        "was still running" if stack.startswith("Timeout") else f"ended Python, with code {code},"
    )
    text = f"{name} {what}" + f" at {line}" * bool(line)
    fault = Fault("runs", f"{text.rstrip(',')}. Nothing after it was checked.", line=line)
    return [*found, _told(Report(name, "unknown", fault), address)]


def _told(report: Report, address: str) -> tuple[str, Any]:
    return repr(report), report.as_dict(address)


def _examine(plugin: Plugin, how: Mapping[str, Any], address: str, log: str, send: Send) -> None:
    """In the child: send each name and then its report, and at the end None."""
    sys.stdin, Patience.seconds = io.StringIO(), how["patience"]
    with open(log, "w", encoding="utf-8") as stack:
        faulthandler.enable(stack)
        threading.Thread(target=_keep_alive, args=[stack, how["patience"]], daemon=True).start()
        jobs: list[tuple[str, Callable[[str], Report]]] = []
        try:
            solvers, distances = loading.load(plugin)
            jobs = [(name, partial(checker.check, **how)) for name in solvers]
            jobs += [(name, checker.check_distance) for name in distances]
        except ModelError as error:
            fault = Fault("runs", str(error), line=getattr(error, "line", None))
            send(_told(Report(plugin.name, "file", fault), address))
        for name, job in jobs:
            send(name)
            send(_told(job(name), address))
        send(None)


def _keep_alive(stack: IO[str], patience: float) -> None:
    """Put off the process's end, for as long as Python can run and every call returns."""
    while not stack.closed:
        if not watchdog.overdue():
            faulthandler.dump_traceback_later(patience + _LAST_SECONDS, file=stack, exit=True)
        time.sleep(0.5)
