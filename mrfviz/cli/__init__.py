"""The command line. Its flags are the app's settings, read from the same declarations."""

import argparse
import os
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import NoReturn

from mrfviz.cli import fit_commands, lesson_commands, plugin_commands, study_commands
from mrfviz.cli.task_commands import run
from mrfviz.cli.terminal import SETTINGS_HELP, sigterm_as_ctrl_c
from mrfviz.formats.files import FULL, no_room
from mrfviz.hosts.server import limits
from mrfviz.model.checks import ModelError, out_of_memory, positive
from mrfviz.runtime import jit
from mrfviz.runtime.optional import MissingPackage
from mrfviz.tasks.catalogue import PROBLEMS
from mrfviz.tasks.parameters import MODEL_KEYS, PARAMETERS, SOLVER_KEYS
from mrfviz.tasks.task import Settings, Task


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ModelError(f"{message}. See {self.prog} --help.")


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        # A console in a legacy code page cannot print ω.
        getattr(stream, "reconfigure", lambda errors: None)(errors="backslashreplace")
    try:
        words = plugin_commands.load_plugins(words, _Parser)
        if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help")):
            words.insert(0, "app")
        options = vars(_parser().parse_args(words))
        del options["command"]
        if (handler := options.pop("handler", None)) is not None:
            with sigterm_as_ctrl_c():
                return int(handler(options))

        from mrfviz.hosts.streamlit.launch import (
            launch,  # so that the other commands need not load Streamlit
        )

        for limit in limits.ALL:
            if (value := options[limit.flag]) is not None:
                os.environ[limit.variable] = str(positive(value, f"--{limit.flag}", infinite=True))
        launch(options["host"], options["port"], open_browser=not options["no_browser"])
    except (ModelError, MissingPackage) as error:
        print(f"mrfviz: {error}", file=sys.stderr)
        return 2
    except MemoryError:
        print(f"mrfviz: {out_of_memory('This')}", file=sys.stderr)
        return 2
    except OSError as error:
        if error.errno not in FULL:
            raise
        # Outputs are refused where they are written, so this was a temporary file or a pipe.
        folder = Path(error.filename).parent if error.filename else "the output's folder"
        print(f"mrfviz: {no_room(folder)}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="mrfviz", description="Watch graph-cut moves at work, or just run them.")
    choices = parser.add_subparsers(dest="command", required=True)
    app = choices.add_parser(
        "app", help="open the app (the default); takes --port, --host, --no-browser"
    )
    app.add_argument("--port", type=_port, help="default: 8501, or the next one that is free")
    app.add_argument("--host", help="the address to listen on (default: 127.0.0.1)")
    app.add_argument("--no-browser", action="store_true", help="do not open a browser")
    for limit in limits.ALL:
        text = f"{limit.help} (default: {limit.default:g})"
        app.add_argument(f"--{limit.flag}", dest=limit.flag, type=float, metavar="N", help=text)
    summary = "compile the solvers now, so that no first use has to wait"
    choices.add_parser("compile", help=summary).set_defaults(handler=_compile)
    for problem, task in PROBLEMS.items():
        if (declared := task.command) is None:
            continue
        command = choices.add_parser(
            declared.name,
            help=declared.summary,
            description=f"{declared.summary.capitalize()}. Ctrl-C keeps the best labeling so far.",
            epilog="Model and solver flags left out take values that suit the task: docs/tasks.md.",
            argument_default=argparse.SUPPRESS,
            allow_abbrev=False,
        )
        command.set_defaults(handler=partial(run, problem, declared))
        _add_arguments(command, task, {**task.settings, **declared.defaults})
    fit_commands.add_parsers(choices)
    study_commands.add_parsers(choices)
    lesson_commands.add_parsers(choices)
    plugin_commands.add_parsers(choices)  # last, since it adds --plugin to the others
    return parser


def _add_arguments(command: argparse.ArgumentParser, entry: Task, known: Settings) -> None:
    for slot, (title, _, required, _) in entry.slots.items():
        command.add_argument(slot if required else f"--{slot}", metavar=slot.upper(), help=title)
    command.add_argument("--settings", metavar="FILE", help=SETTINGS_HELP)
    own = [key for key in entry.settings if key not in ("costs", "holes", "seed")]
    for title, keys in (
        ("task", own),
        ("model", MODEL_KEYS),
        ("solver", ("solver", "init", *SOLVER_KEYS)),
    ):
        group = command.add_argument_group(title)
        for key in keys:
            parameter = PARAMETERS[key]
            listed = entry.costs if key == "cost" else parameter.choices
            text = parameter.help + (f" One of: {', '.join(listed)}." if listed else "")
            text += f" Default: {known[key]}." if known.get(key) not in (None, "") else ""
            if known.get(key, "") is None and parameter.kind != "flag":
                text += " Default: chosen to suit the files."
            if parameter.kind == "flag":
                group.add_argument(f"--{key}", dest=key, action="store_true", help=text)
            else:
                group.add_argument(f"--{key}", dest=key, metavar="X", help=text)
    group.add_argument("--max-sweeps", type=int, metavar="N", help="Stop after N sweeps.")
    group.add_argument("--time-limit", type=float, metavar="S", help="Stop after S seconds.")
    group.add_argument(
        "--target-ratio", type=float, metavar="R", help="Stop once energy ≤ R × the lower bound."
    )
    group.add_argument("--bound-sweeps", type=int, metavar="N", help="TRW-S sweeps for the bound.")
    group.add_argument("--engine", metavar="X", help="The max-flow engine: pymaxflow or native.")
    group.add_argument("--no-bound", action="store_true", help="Skip the lower bound.")

    output = command.add_argument_group("output")
    output.add_argument("--json", action="store_true", help="Print one object, with the labels.")
    output.add_argument(
        "--out",
        metavar="FILE",
        help="The result: .png, .npy, .pfm or .flo; a volume's may be .tif or .nii.",
    )
    margins = "Each pixel's margin: .npy, or a .png that is dark where it is least sure."
    output.add_argument("--confidence", metavar="FILE", help=margins)
    output.add_argument("--log", metavar="FILE", help="A CSV row per move.")
    output.add_argument("--html", metavar="FILE", help="One page that plays the run offline.")
    output.add_argument("--save-model", metavar="FILE", help="The model: .json, .npz or .uai.")
    if "truth" in entry.slots:
        output.add_argument("--error-map", metavar="FILE", help="A PNG, white where it is wrong.")


def _compile(options: object) -> int:
    from mrfviz.hosts.server.warming import compile_all

    if jit.stamp() is None:
        raise ModelError("There is nowhere to keep the kernels. Set NUMBA_CACHE_DIR to a folder.")
    for step in compile_all():
        print(f"Compiling {step}", flush=True)
    print("Done. The kernels are kept until mrfviz is upgraded.")
    return 0


def _port(text: str) -> int:
    if not text.isdecimal() or not 0 < int(text) < 65536:
        raise argparse.ArgumentTypeError(f"{text!r} is not a port from 1 to 65535")
    return int(text)
