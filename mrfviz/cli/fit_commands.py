"""`mrfviz fit` and `mrfviz apply`: settings from a folder of cases, and results for another."""

import argparse
import math
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from mrfviz.cli.study_commands import add_settings, add_workers, given_settings
from mrfviz.cli.terminal import output, progress, say
from mrfviz.explain.words import counted, number
from mrfviz.formats.files import write_atomically
from mrfviz.model.checks import ModelError, positive
from mrfviz.studies import pictures, sheets, tables
from mrfviz.studies.cases import Case, Found, in_folder, skipped_text
from mrfviz.studies.fitting.fitter import Fitter
from mrfviz.studies.fitting.trials import Trials
from mrfviz.studies.library import split
from mrfviz.studies.measures import ERRORS
from mrfviz.studies.runs import Failure, run_setup
from mrfviz.tasks import exports
from mrfviz.tasks.catalogue import PROBLEMS, shell_defaults
from mrfviz.tasks.settings_files import problem_of, read_settings_file
from mrfviz.tasks.task import Settings

_FOLDER = "It has a sub-folder for each case, with files such as left.png, right.png and truth.png."


def add_parsers(choices: Any) -> None:
    plain = {"argument_default": argparse.SUPPRESS, "allow_abbrev": False}
    fit = choices.add_parser(
        "fit",
        help="find the settings with the least error on a folder of cases",
        description="Find the settings with the least error on a folder of cases. A setting that "
        "is given a list (1,3,5) or a range (1..9) is searched, and one that is given a value is "
        "fixed. With no list, sensible ranges are searched. See docs/studies.md.",
        **plain,
    )
    fit.set_defaults(handler=_fit)
    fit.add_argument("task", metavar="TASK", help="stereo, flow, restore, segment or refine.")
    fit.add_argument("folder", metavar="FOLDER", help=_FOLDER)
    fit.add_argument("--out", default="best.toml", metavar="FILE", help="Default: best.toml.")
    fit.add_argument("--time-limit", type=float, metavar="S", help="End within about S seconds.")
    fit.add_argument("--restart", action="store_true", help="Forget an interrupted search.")
    add_workers(fit)
    add_settings(fit)
    apply = choices.add_parser(
        "apply",
        help="solve a folder of cases with the settings from a fit",
        description="Solve a folder of cases with a settings file, which flags override. Writes "
        "each case's result, scores.csv and sheet.html.",
        **plain,
    )
    apply.set_defaults(handler=_apply)
    apply.add_argument("settings", metavar="FILE", help="The settings, such as best.toml.")
    apply.add_argument("folder", metavar="FOLDER", help=f"{_FOLDER} A truth is optional.")
    apply.add_argument("--out", default="results", metavar="DIR", help="Default: results.")
    add_workers(apply)
    add_settings(apply, from_file=False)


def _each(options: Mapping[str, Any]) -> Any:
    from mrfviz.studies.workers import each

    return partial(each, jobs=options.get("jobs", 1), scheduler=options.get("scheduler"))


def _cases(folder: str, problem: str, settings: Settings, but: Path | None = None) -> Found:
    found = in_folder(folder, problem, settings, but)
    for text in (*found.notes, *skipped_text(found.skipped)):
        say(text)
    if not found.cases:
        raise ModelError(f"No case in {folder} can be used.")
    return found


def _fit(options: Mapping[str, Any]) -> int:
    problem, path = problem_of(options["task"]), output(options["out"], [], (".toml",))
    ranges, fixed = split(given_settings(options))
    seconds = positive(options.get("time_limit", math.inf), "--time-limit", infinite=True)
    base = shell_defaults(problem, ())
    if "settings" in options:
        base |= read_settings_file(options["settings"]).for_task(problem, options["settings"])
    cases = _cases(options["folder"], problem, base | fixed).cases
    journal = path.with_name(f"{path.name}.trials")
    if "restart" in options:
        journal.unlink(missing_ok=True)
    trials = Trials(_each(options), journal=journal)
    if kept := trials.resume():
        say(f"Resuming: {counted(kept, 'run')} from {journal}.")
    say(f"Fitting to {counted(len(cases), 'case')}.")
    fitter = Fitter(cases, base | fixed, trials, seconds)
    try:
        with progress(unit=" runs", initial=kept, disable=None) as bar:
            trials.told = partial(_tell, bar, fitter, set())
            found = fitter.fit(ranges, fixed)
    except KeyboardInterrupt:
        say(f"Interrupted: {counted(len(trials.known), 'run')} saved. Run it again to resume.")
        return 130
    except ModelError:
        if not kept and len(trials.known) <= len(cases):
            journal.unlink(missing_ok=True)
        raise
    found.save(path)
    if not found.hurried:
        journal.unlink(missing_ok=True)
    print(f"{found}\nWrote {path}." + " Run it again to search further." * found.hurried)
    return 0


def _tell(bar: Any, fitter: Fitter, said: set[str], runs: int) -> None:
    """Each stage gets a line, which a log keeps though it has no bar."""
    if fitter.stage not in said:
        said.add(fitter.stage)
        say(f"{fitter.stage}…")
    if bar is not None:
        bar.update(runs - bar.n)


class _Applied(NamedTuple):
    """`files` are by their suffixes, and `pictures` are the input, the result and its errors."""

    row: dict[str, Any]
    files: dict[str, bytes]
    pictures: tuple[str, str, str]
    caption: str
    note: str


def _solved(settings: Settings, case: Case) -> _Applied:
    setup = case.setup(settings)
    problem, command = setup.problem, PROBLEMS[setup.settings["problem"]].command
    if command:
        command.remarks(problem, settings)  # it refuses what the app would wait for
    outcome = run_setup(setup, bound=False)
    suffixes = exports.result_suffixes(problem)
    # One to look at, and one that is exact.
    files = {
        s: exports.result_bytes(problem, outcome.labels, s) for s in {suffixes[0], suffixes[-1]}
    }
    row = {key: value for key, value in outcome.figures().items() if value is not None}
    shown = (
        "" if problem.image is None or len(problem.shape) != 2 else pictures.png_url(problem.image),
        pictures.labeling(problem, outcome.labels),
        pictures.errors(problem, outcome.labels) if problem.score else "",
    )
    caption = outcome.score.text if outcome.score else f"energy {number(outcome.energy)}"
    row["png_holds"] = exports.result_note(problem, ".png")
    return _Applied(row, files, shown, caption, problem.note)


def _apply(options: Mapping[str, Any]) -> int:
    problem, stored = read_settings_file(options["settings"])
    ranges, fixed = split(given_settings(options))
    if ranges:
        raise ModelError(f"--{next(iter(ranges))} takes one value here. To search, use mrfviz fit.")
    settings = shell_defaults(problem, [*stored, *fixed]) | {**stored, **fixed}
    out = Path(options["out"])
    if out.resolve() == Path(options["folder"]).resolve():
        raise ModelError(f"{out} holds the cases. Give --out a folder of its own.")
    cases, skipped, _ = _cases(options["folder"], problem, settings, out.resolve())
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ModelError(f"{out}: it cannot be made a folder: {error.strerror}.") from error
    inputs = [file.name for case in cases for file in case.files.values()]
    done: dict[str, _Applied] = {}
    code = 0
    try:
        with progress(total=len(cases), unit=" cases", disable=None) as bar:
            for index, result in _each(options)(partial(_solved, settings), cases):
                name = cases[index].name
                if isinstance(result, Failure):
                    skipped[name], code = result.reason, 1
                    say(f"Skipped {name}: {result.reason}")
                else:
                    for suffix, data in result.files.items():
                        write_atomically(output(str(out / f"{name}{suffix}"), inputs), data)
                    done[name] = result._replace(files={})
                    if result.note:
                        say(f"{name}: {result.note}")
                if bar is not None:
                    bar.update()
    except KeyboardInterrupt:
        say("Interrupted: reporting the cases that were solved.")
        code = 130
    _report(out, dict(sorted(done.items())), skipped, settings)
    return code


def _report(
    out: Path, done: Mapping[str, _Applied], skipped: Mapping[str, str], settings: Settings
) -> None:
    rows = [{"case": name, **applied.row} for name, applied in done.items()]
    failures = [{"case": name, "failure": reason} for name, reason in skipped.items()]
    write_atomically(out / "scores.csv", tables.csv_bytes(rows + failures))
    figure = next((key for row in rows for key in row if key in ERRORS), "energy")
    title, text = (
        (ERRORS[figure].title, ERRORS[figure].text) if figure in ERRORS else ("Energy", number)
    )
    table = [["Case", title], *([r["case"], text(r[figure]) if figure in r else "–"] for r in rows)]
    if figure in ERRORS and len(scores := [row[figure] for row in rows if figure in row]) > 1:
        table.append(["Mean", text(sum(scores) / len(scores))])
    cells = []
    for name, (_, _, (given, result, errors), caption, note) in done.items():
        cells += [sheets.Picture(name, given, note), sheets.Picture("Result", result, caption)]
        cells += [sheets.Picture("Errors, in red" * bool(errors), errors, "")] * (figure in ERRORS)
    heading = ", ".join(f"{key} = {value}" for key, value in settings.items())
    body = sheets.html(
        heading,
        pictures=cells,
        columns=2 + (figure in ERRORS),
        table=table,
        sentences=skipped_text(skipped),
    )
    write_atomically(out / "sheet.html", sheets.page("mrfviz: results", body))
    print(sheets.text_table(table))
    print(f"{counted(len(done), 'result')} in {out}, with scores.csv and sheet.html.")
