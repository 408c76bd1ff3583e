"""`mrfviz sweep` and `mrfviz reproduce`. Each loads what it needs only when it runs."""

import argparse
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mrfviz.cli.terminal import SETTINGS_HELP, output, progress, say
from mrfviz.formats.files import source, write_atomically
from mrfviz.model.checks import ModelError
from mrfviz.tasks.catalogue import PROBLEMS, shell_defaults
from mrfviz.tasks.parameters import PARAMETERS, SLIDERS
from mrfviz.tasks.settings_files import read_settings_file

_SETTINGS = [k for k in PARAMETERS if k not in ("problem", "costs", "holes", "moves", "painted")]
_SLOTS = {slot: name for name, entry in PROBLEMS.items() for slot in entry.slots}
_LIMITS = ("max_sweeps", "bound_sweeps", "engine")


def add_parsers(choices: Any) -> None:
    """Each command sets a `handler`, which takes the parsed options and returns the exit code."""
    plain = {"argument_default": argparse.SUPPRESS, "allow_abbrev": False}
    _sweep_arguments(
        choices.add_parser(
            "sweep",
            help="solve every combination of some settings, and write a CSV row for each",
            description="Solve every combination of some settings. Give a setting a list (1,3,5) "
            "or a range (1..9, 0.5..2:0.5). Run it again to resume. See docs/studies.md.",
            **plain,
        )
    )
    _reproduce_arguments(
        choices.add_parser(
            "reproduce",
            help="repeat an experiment from the papers",
            description="Repeat an experiment from the papers. See docs/papers.md.",
            **plain,
        )
    )


def _sweep_arguments(command: argparse.ArgumentParser) -> None:
    command.set_defaults(handler=_sweep)
    add = command.add_argument
    add("file", nargs="?", metavar="FILE", help="Costs (.csv, .npy), or a model file.")
    add("--out", default="sweep.csv", metavar="FILE", help="Default: sweep.csv.")
    add("--restart", action="store_true", help="Replace the output instead of resuming it.")
    add_workers(command)
    add = command.add_argument_group("in place of FILE").add_argument
    add("--problem", choices=PROBLEMS, metavar="NAME", help=f"One of: {', '.join(PROBLEMS)}.")
    for slot, problem in _SLOTS.items():
        if slot != "file":
            title = "The truth" if slot == "truth" else PROBLEMS[problem].slots[slot].title
            add(f"--{slot}", metavar="FILE", help=title)
    add = add_settings(command).add_argument
    add("--max-sweeps", type=int, metavar="N", help="Stop each cell after N sweeps.")
    add("--bound-sweeps", type=int, metavar="N", help="TRW-S sweeps for each bound.")
    add("--engine", metavar="X", help="The max-flow engine: pymaxflow or native.")
    add("--no-bound", action="store_true", help="Skip the lower bounds.")


def add_workers(command: argparse.ArgumentParser) -> None:
    command.add_argument("--jobs", type=_whole, metavar="N", help="Runs at a time. Default: 1.")
    command.add_argument("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")


def add_settings(command: argparse.ArgumentParser, from_file: bool = True) -> Any:
    """A flag for each setting. Returns their group."""
    group = command.add_argument_group("settings, as for the other commands")
    add = group.add_argument
    if from_file:
        add("--settings", metavar="FILE", help=SETTINGS_HELP)
    for key in (*_SETTINGS, *SLIDERS):
        parameter = PARAMETERS[key]
        text = parameter.help + f" Of: {', '.join(parameter.choices)}." * bool(parameter.choices)
        form: dict[str, Any] = {"metavar": "X" if parameter.kind == "text" else "X,…"}
        if parameter.kind == "flag":
            form = {"action": "store_const", "const": "true"}
        add(f"--{key}", dest=key, help=text, **form)
    return group


def given_settings(options: Mapping[str, Any]) -> dict[str, str]:
    return {key: text for key, text in options.items() if key in (*_SETTINGS, *SLIDERS)}


def _reproduce_arguments(command: argparse.ArgumentParser) -> None:
    command.set_defaults(handler=_reproduce, size="quick")
    add = command.add_argument
    add("name", nargs="?", metavar="NAME", help="An experiment, a paper or all. None lists them.")
    add("--size", choices=("quick", "full"), help="Default: quick. Full is the paper's.")
    for size in ("quick", "full"):
        add(f"--{size}", dest="size", action="store_const", const=size, help=f"--size {size}")
    add("--instances", type=_whole, metavar="N", help="Average N fields or scanlines instead.")
    add("--side", type=_whole, metavar="N", help="Use N×N pixels, or N rows, instead.")
    add("--only", metavar="TEXT", help="Run only the cases whose names hold this text.")
    add("--data", metavar="DIR", help="The Middlebury images. Without it, samples stand in.")
    add("--jobs", type=_whole, metavar="N", help="Runs at a time. Default: 1.")
    add("--out", metavar="FILE", help="A .csv of the table, or a .json for the Compare page.")


def _whole(text: str) -> int:
    if not (text.isascii() and text.isdecimal() and int(text)):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1")
    return int(text)


def _inputs(options: Mapping[str, Any], expected: str | None) -> tuple[str, dict[str, str]]:
    """The problem, which its files imply unless it is named, and their paths."""
    paths = {slot: options[slot] for slot in _SLOTS if slot in options}
    implied = next((_SLOTS[slot] for slot in paths if slot != "truth"), expected)
    if expected and paths.keys() <= PROBLEMS[expected].slots.keys():
        implied = expected
    if (problem := options.get("problem", implied)) is None:
        raise ModelError("Give a FILE of costs, a task's images, or --problem. See --help.")
    slots = PROBLEMS[problem].slots
    names = {slot: "FILE" if slot == "file" else f"--{slot}" for slot in _SLOTS}
    if spare := [slot for slot in paths if slot not in slots]:
        raise ModelError(f"The problem {problem} takes no {names[spare[0]]}. Leave it out.")
    if paths and (absent := [s for s in slots if slots[s].required and s not in paths]):
        raise ModelError(f"The problem {problem} also needs {names[absent[0]]}.")
    return problem, paths


def _sweep(options: Mapping[str, Any]) -> int:
    from mrfviz.studies.runs import Failure
    from mrfviz.studies.sweep import MAX_CELLS, Sweep
    from mrfviz.studies.sweep_file import SweepFile
    from mrfviz.studies.values import read_values
    from mrfviz.studies.workers import each

    if "jobs" in options and "scheduler" in options:
        say("--jobs is ignored: the cluster decides how many cells run at a time.")
    file = read_settings_file(options["settings"]) if "settings" in options else None
    problem, paths = _inputs(options, file.problem if file else None)
    stored, given = (
        file.for_task(problem, options["settings"]) if file else {},
        given_settings(options),
    )
    typed = {key: text for key, text in given.items() if PARAMETERS[key].kind == "text"}
    sweep = Sweep(
        {key: read_values(key, text, MAX_CELLS) for key, text in given.items() if key not in typed},
        {"problem": problem, **shell_defaults(problem, [*stored, *given]), **stored, **typed},
        {slot: source(path) for slot, path in paths.items()},
        {key: options[key] for key in _LIMITS if key in options},
        bound="no_bound" not in options,
    )
    path = output(options["out"], paths.values(), (".csv",))
    cells = sweep.cells()
    sweep.check(cells, typed)
    table = SweepFile(path, list(sweep.axes), cells)
    try:
        notices = [] if "restart" in options else table.resume()
    except ModelError:
        sweep = sweep.with_old_defaults([*stored, *given])
        table = SweepFile(path, list(sweep.axes), cells := sweep.cells())
        notices = [*table.resume(), f"{path} goes on with the defaults of 0.1, which began it."]
    for notice in notices:
        say(notice)
    left = [cell for cell in cells if cell.id not in table.results]
    if kept := len(cells) - len(left):
        say(f"Resuming: {kept} of {len(cells)} cells are already in {path}.")

    results = each(sweep.solve, left, options.get("jobs", 1), options.get("scheduler"))
    failed = 0
    try:
        with progress(total=len(cells), initial=kept, unit=" cells", disable=None) as bar:
            for index, result in results if left else ():
                before = table.saved_in
                table.add(left[index], result)
                if table.saved_in not in (before, path):
                    place = f"go to {table.saved_in}" if table.saved_in else "are not being saved"
                    say(f"{path} is locked, perhaps by a spreadsheet. For now the rows {place}.")
                if bar is not None:
                    bar.update()
                if isinstance(result, Failure):
                    failed += 1
                    flags = " ".join(f"--{k} {v}" for k, v in left[index].values.items())
                    say(f"The cell {flags} failed: {result.reason}")
    except KeyboardInterrupt:
        saved = len(table.results) - failed
        say(f"Interrupted: {saved} of {len(cells)} cells are saved. Run it again to resume.")
        return 130
    table.write()
    if table.saved_in is None:
        raise ModelError(f"Neither {path} nor {table.spare} can be written. Choose another --out.")
    if table.saved_in != path:
        say(f"{path} is locked. Close it and run this again, which only moves the rows there.")
    print(f"{len(cells) - failed} of {len(cells)} cells are in {table.saved_in}.")
    return int(failed > 0)


def _reproduce(options: Mapping[str, Any]) -> int:
    from mrfviz.studies import papers
    from mrfviz.studies.papers import reports
    from mrfviz.studies.papers.summary import summarise
    from mrfviz.studies.runs import Failure
    from mrfviz.studies.workers import each

    if "name" not in options:
        print("\n".join(f"{e.name:25} {e.title}" for e in papers.EXPERIMENTS.values()))
        return 0
    out = output(options["out"], [], (".csv", ".json")) if "out" in options else None
    data = Path(options["data"]) if "data" in options else None
    if data is not None and not data.is_dir():
        raise ModelError(f"{data} is not a folder. Point --data at the Middlebury images.")
    # Everything is checked first, so that no long run ends in a refusal.
    planned = []
    for experiment in papers.named(options["name"]):
        size = experiment.size(options["size"], options.get("instances"), options.get("side"))
        trials = experiment.trials(size, data, options.get("only", ""))
        for case in {trial.case.title: trial.case for trial in trials}.values():
            case.build(0)
        planned.append((experiment, size, trials))

    made, code = [], 0
    for experiment, size, trials in planned:
        results: list[Any] = [None] * len(trials)
        finished = each(experiment.solve, trials, options.get("jobs", 1))
        try:
            with progress(desc=experiment.name, total=len(trials), disable=None) as bar:
                for index, result in finished:
                    results[index] = result
                    code |= isinstance(result, Failure)
                    if bar is not None:
                        bar.update()
        except KeyboardInterrupt:
            say("Interrupted: reporting the runs that finished.")
            code = 130
        made.append(summarise(experiment, size, data, trials, results))
        print(reports.as_markdown(made[-1]), flush=True)
        if out is not None:
            spell = reports.csv_bytes if out.suffix.lower() == ".csv" else reports.json_bytes
            write_atomically(out, spell(made))
        if code == 130:
            break
    return code
