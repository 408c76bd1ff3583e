"""What `mrfviz solve` and the commands of the other tasks do with their arguments."""

import json
import math
import os
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from mrfviz.api import Run
from mrfviz.cli.terminal import output, progress, say
from mrfviz.explain.words import bound_text, number, ratio_text
from mrfviz.formats.costs import table_text
from mrfviz.formats.files import naming, suffix_of, write_atomically
from mrfviz.formats.models import write_model
from mrfviz.model.checks import ModelError
from mrfviz.solvers.loop import Record
from mrfviz.solvers.recording import Recording
from mrfviz.tasks import exports
from mrfviz.tasks.catalogue import PROBLEMS, shell_defaults
from mrfviz.tasks.parameters import MODEL_KEYS, PARAMETERS
from mrfviz.tasks.settings_files import read_settings_file
from mrfviz.tasks.setups import Setup, setup
from mrfviz.tasks.task import Command

_LIMITS = ("max_sweeps", "time_limit", "target_ratio", "bound_sweeps", "engine")
# These settings are typed, or name a file that holds what would be typed.
_TABLES = ("edges", "members", "table", "values")
_OUTPUTS = {
    "out": (),
    "log": (),
    "error_map": (".png",),
    "confidence": (".npy", ".png"),
    "save_model": (),
    "html": (".html", ".htm"),
}


def run(problem: str, command: Command, options: Mapping[str, Any]) -> int:
    """Everything is checked before the first move, so that no long run ends in a refusal."""
    given = {key: value for key, value in options.items() if key in PARAMETERS}
    tables = {key: given[key] for key in _TABLES if _names_a_file(given.get(key, ""))}
    given |= {key: table_text(path) for key, path in tables.items()}
    files = {slot: options[slot] for slot in PROBLEMS[problem].slots if slot in options}
    path = options.get("settings")
    wanted = {**(read_settings_file(path).for_task(problem, path) if path else {}), **given}
    # A page or a log is asked for to see the moves.
    defaults = shell_defaults(problem, [*wanted, *options.keys() & {"html", "log", "engine"}])
    chosen = setup({"problem": problem, **defaults, **wanted}, files)
    remarks = command.remarks(chosen.problem, wanted)
    _check_settings(chosen, given)
    _check_outputs(chosen, options, [*files.values(), *tables.values(), *filter(None, [path])])
    limits = {key: options.get(key) for key in _LIMITS}
    recording = Recording(*chosen.plan(**limits), bound=not options.get("no_bound"))
    if "save_model" in options:
        write_model(chosen.model, options["save_model"])
    plan = recording.plan
    notes = chosen.problem.note, plan.reason and f"Chose {plan.reason}", *plan.stages[-1].notes
    for note in filter(None, (remarks, *notes)):
        say(note)

    result = _solve(recording)
    labels = result.labels.ravel()
    if not options.keys() & {"confidence", "html"}:
        recording.shed()  # room to refine the result
    for note in result.notes:
        if note not in notes:
            say(note)
    if "out" in options:
        content = exports.result_bytes(chosen.problem, labels, suffix_of(options["out"]))
        write_atomically(options["out"], content)
        if held := exports.result_note(chosen.problem, suffix_of(options["out"])):
            say(f"{options['out']} holds {held}.")
    if "error_map" in options:
        write_atomically(options["error_map"], exports.error_map_bytes(chosen.problem, labels))
    if "confidence" in options:
        path, margins = options["confidence"], result.confidence(chosen.problem.alike_when_adjacent)
        write_atomically(path, exports.confidence_bytes(chosen.problem, margins, suffix_of(path)))
        say(f"{path} holds {'exact' if result.confidence_is_exact else 'estimated'} margins.")
    if "log" in options:
        write_atomically(options["log"], exports.log_bytes(plan, recording.records))
    print(_report(chosen, result, as_json="json" in options), flush=True)
    if "html" in options and recording.records:
        from mrfviz.explain.scene import Subject
        from mrfviz.player.pages import run_page
        from mrfviz.player.tape import Taping

        say("Replaying the moves for the page…")
        page = run_page(Taping(Subject.of(chosen), recording).tape(), exports.title(chosen))
        write_atomically(options["html"], page.encode())
    return 0 if recording.loop.ending else 130


def _names_a_file(text: str) -> bool:
    return os.path.isfile(text) or bool(re.search(r"\.(csv|tsv|txt|xlsx|npy|gz)$", text.lower()))


def _check_settings(chosen: Setup, given: Mapping[str, Any]) -> None:
    for key in given:
        if chosen.problem.whole is not None and key in (*MODEL_KEYS, "edges"):
            name = chosen.files["file"].name
            raise ModelError(
                f"{name} is a complete model, so --{key} cannot change it. Leave it out."
            )
        if (
            key not in chosen.settings
            and key != "seed"
            and (key, given[key]) != ("cliques", "none")
        ):
            raise ModelError(
                f"--{key} does not apply to the distance {chosen.settings.get('distance')}, the "
                f"cliques {chosen.settings.get('cliques', 'none')} and the solver {chosen.solver}. "
                "Change those, or leave it out."
            )


def _check_outputs(chosen: Setup, options: Mapping[str, Any], taken: list[str]) -> None:
    for key in filter(options.__contains__, _OUTPUTS):
        path = output(options[key], taken, _OUTPUTS[key])
        with naming(str(path)):
            if key == "out":
                exports.check_result_suffix(chosen.problem, suffix_of(path))
            if key == "confidence" and suffix_of(path) == ".png" and len(chosen.problem.shape) > 2:
                raise ModelError("a volume's margins can be saved only as .npy.")
            if key == "error_map" and chosen.problem.score is None:
                raise ModelError("an error map needs --truth.")
        taken.append(options[key])


def _solve(recording: Recording) -> Run:
    """Run to the end, to the time limit or to Ctrl-C."""
    stages = recording.plan.stages

    def show(record: Record) -> None:
        if bar.desc != (title := f"sweep {record.sweep + 1}"):
            bar.desc = title
            bar.reset(stages[record.stage].sweep_length)
        bar.set_postfix_str(f"energy {number(record.energy.total)}", refresh=False)
        bar.update()

    try:
        with progress(
            total=stages[0].sweep_length, desc="sweep 1", unit=" moves", mininterval=0.3
        ) as bar:
            recording.play(tell=None if bar is None else show)
    except KeyboardInterrupt:
        say("Interrupted: keeping the best labeling so far.")
    return Run(recording)


def _report(chosen: Setup, result: Run, as_json: bool) -> str:
    problem, labels = chosen.problem, result.labels.ravel()
    energy, bound, certified = result.energy, result.lower_bound, result.ratio
    score = problem.score(labels) if problem.score else None
    if as_json:
        numbers = {"energy": energy, "lower_bound": bound, "ratio": certified}
        finite = {k: v if v is None or math.isfinite(v) else None for k, v in numbers.items()}
        rest = {
            "converged": result.converged,
            "optimal": result.optimal,
            "labels": labels.reshape(problem.shape).tolist(),
        }
        return json.dumps(finite | (score.figures if score else {}) | rest, default=np.generic.item)
    lines = [
        f"energy {number(energy)}",
        bound is not None and f"lower bound {bound_text(bound)}",
        certified is not None and f"ratio {ratio_text(certified)}",
        score and score.text,
        labels.size <= 40 and f"labels {' '.join(map(str, labels))}",
    ]
    return "\n".join(str(line) for line in lines if line).replace("−", "-")
