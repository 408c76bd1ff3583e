"""From an experiment's runs to its report: means over the instances, beside the paper's figures."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

from mrfviz.bounds.certificate import ratio
from mrfviz.explain.words import counted, listing, ratio_text
from mrfviz.studies.measures import ERRORS, seconds_text
from mrfviz.studies.papers import scenes
from mrfviz.studies.papers.experiment import RATIO_MOVES, Case, Experiment, Result, Size, Trial
from mrfviz.studies.papers.reports import CURVES, Report, Row
from mrfviz.studies.runs import Failure, Outcome

_CURVE_POINTS = 120
# A method's outcomes, instance by instance.
Runs = Sequence[Outcome]


def _mean(values: Iterable[Any]) -> float | None:
    listed = list(values)
    return None if None in listed else fmean(listed)


def _energy(runs: Runs) -> float:
    return fmean(run.energy for run in runs)


def _above(runs: Runs, others: Iterable[Runs | None]) -> float | None:
    least = min((_energy(other) for other in others if other), default=None)
    return _energy(runs) / least - 1 if least else None


def _true_ratio(runs: Runs, optima: Runs | None) -> float | None:
    pairs = zip(runs, optima or (), strict=False)
    return _mean(ratio(run.energy, best.energy) for run, best in pairs) if optima else None


def _over_bound(runs: Runs, case: Mapping[str, Runs]) -> float | None:
    """The energy over the bound that another method proved on the same instance."""
    proving = next((own for own in case.values() if own and own[0].lower_bound is not None), None)
    pairs = zip(runs, proving or (), strict=False)
    return _mean(ratio(run.energy, other.lower_bound) for run, other in pairs) if proving else None


def _ratio_after(moves: int, runs: Runs, _: object) -> float | None:
    """The energy after so many moves, over the bound that the run ended with."""
    reached = [[p for p in run.curve if p.moves <= moves][-1] for run in runs]
    return _mean(ratio(p.energy, run.lower_bound) for p, run in zip(reached, runs, strict=True))


def _percent(share: float) -> str:
    return "0" if abs(share) < 1e-12 else f"{share:+.{2 if abs(share) >= 1e-4 else 4}%}"


# Each column's figure, from a method's runs and all the case's, and how it is spelled.
_COLUMNS: Mapping[str, tuple[Callable[[Runs, Mapping[str, Runs]], Any], Callable[[Any], str]]] = {
    "energy": (lambda runs, _: _energy(runs), lambda v: f"{v:,.1f}".removesuffix(".0")),
    "above best": (lambda runs, case: _above(runs, case.values()), _percent),
    "above PD3a": (lambda runs, case: _above(runs, [case.get("PD3a")]), _percent),
    "seconds": (lambda runs, _: _mean(r.seconds for r in runs), seconds_text),
    "sweeps": (lambda runs, _: _mean(r.curve[-1].sweeps for r in runs), "{:.3g}".format),
    "certified ratio": (lambda runs, _: _mean(r.ratio for r in runs), ratio_text),
    "ratio to our bound": (_over_bound, ratio_text),
    "true ratio": (lambda runs, case: _true_ratio(runs, case.get("Exact")), ratio_text),
    "dual fit": (lambda runs, _: _mean(ratio(r.energy, r.dual_fit) for r in runs), ratio_text),
    **{f"ratio after {n} moves": (partial(_ratio_after, n), ratio_text) for n in RATIO_MOVES},
    "worst case": (
        lambda runs, _: _mean(r.guarantee and r.guarantee.ratio for r in runs),
        "{:.4g}".format,
    ),
}
_PAPER_TEXTS: Mapping[str, Callable[[Any], str]] = {
    "paper's energy": lambda energy: energy if isinstance(energy, str) else f"{energy:,}",
    "paper's above best": _percent,
    "paper's above PD3a": str,
    "paper's ratio": "{:.4f}".format,
    "paper's true ratio": "{:.4f}".format,
}


def summarise(
    experiment: Experiment,
    size: Size,
    data: Path | None,
    trials: Sequence[Trial],
    results: Sequence[Result | Failure | None],
) -> Report:
    """`results` has None for a trial that has not finished."""
    done = {t.key: r for t, r in zip(trials, results, strict=True) if isinstance(r, Result)}
    cases = {trial.case.title: trial.case for trial in trials}
    done = _comparable(done)
    rows = [row for case in cases.values() for row in _rows(experiment, case, done)]
    status = [_size_text(experiment, size)]
    if experiment.images and data is None:
        status.append(
            f"No Middlebury images were given, so a built-in sample stands in for "
            f"{listing(experiment.images)}. The paper's figures are for its own images: name "
            "their folder in --data, or in MRFVIZ_DATA before starting the app."
        )
    if len(done) < len(trials):
        status.append(f"Only {len(done):,} of {counted(len(trials), 'run')} are in these figures.")
    else:
        status += _speed_notes(experiment, rows)
    failures = {
        f"{trial.method.title} failed on {trial.case.title}: {result.reason}": None
        for trial, result in zip(trials, results, strict=True)
        if isinstance(result, Failure)
    }
    errors = [ERRORS[next(iter(r.outcome.score.figures))] for r in done.values() if r.outcome.score]
    notes = [f"Error: {e.title.lower()}." for e in errors[:1] if "error" in experiment.columns]
    if experiment.chart in CURVES and any(trial.instance for trial in trials):
        notes.append(
            f"The table gives the mean {experiment.chart}. A curve is the mean energy, so it ends "
            f"later, with the longest run."
        )
    return Report(
        experiment.name,
        experiment.title,
        experiment.claim,
        [*status, *failures],
        [*experiment.set_up, *notes, *_stand_in_notes(experiment, data)],
        list(experiment.columns),
        experiment.chart,
        rows,
    )


def _stand_in_notes(experiment: Experiment, data: Path | None) -> list[str]:
    stereo = data is None and "Tsukuba" in experiment.images
    note = f"The motorcycle has its own {scenes.MOTORCYCLE_LABELS} disparities, not the paper's."
    return [note] * stereo


def _speed_notes(experiment: Experiment, rows: Sequence[Row]) -> list[str]:
    """Says so if the times in the table go against the paper's claim."""
    seconds: dict[tuple[str, str], Any] = {
        (row.case, row.method): dict(zip(experiment.columns, row.values, strict=True)).get(
            "seconds"
        )
        for row in rows
    }
    against = [
        seconds[case, method] > seconds[case, rival]
        for case, method in seconds
        for rival in experiment.slower
        if method in experiment.faster and (case, rival) in seconds
    ]
    if not any(against):
        return []
    verdict = "slower" if all(against) else "not always faster"
    note = (
        f"Unlike in the paper, {listing(experiment.faster).lower()} are {verdict} than "
        f"{listing(experiment.slower)}, which we probably stop sooner."
    )
    return [note]


def _size_text(experiment: Experiment, size: Size) -> str:
    name = {experiment.quick: "Quick size", experiment.full: "Full size"}.get(size, "Size")
    square = experiment.extent.format(size.side)
    if not experiment.images:
        return f"{name}: {counted(size.instances, experiment.instance)} of {square}."
    extent = f"the middle {square}" if size.side else "the whole image"
    if not experiment.instance:
        return f"{name}: {extent}."
    many = counted(size.instances, experiment.instance) if size.instances else "every scanline"
    return f"{name}: {many} of {extent}."


def _comparable(done: Mapping[Any, Result]) -> dict[Any, Result]:
    """The runs on those instances that every method under way has finished."""
    methods: dict[str, set[str]] = {}
    for case, method, _ in done:
        methods.setdefault(case, set()).add(method)
    return {
        (case, method, i): result
        for (case, method, i), result in done.items()
        if all((case, other, i) in done for other in methods[case])
    }


def _rows(experiment: Experiment, case: Case, done: Mapping[Any, Result]) -> list[Row]:
    results: dict[str, list[Result]] = {}
    for (title, name, _), result in done.items():
        if title == case.title:
            results.setdefault(name, []).append(result)
    runs = {name: [result.outcome for result in held] for name, held in results.items()}
    rows = []
    for method in case.methods:
        if own := runs.get(method.title):
            cells = [_cell(column, own, runs, method.paper) for column in experiment.columns]
            values, texts = map(list, zip(*cells, strict=True))
            picture = results[method.title][0].picture
            curve = _mean_curve(own, experiment.chart)
            rows.append(Row(case.title, method.title, values, texts, *curve, picture))
    return rows


def _cell(
    column: str, runs: Runs, case: Mapping[str, Runs], paper: Mapping[str, Any]
) -> tuple[Any, str]:
    if column in _PAPER_TEXTS:
        value, text = paper.get(column), _PAPER_TEXTS[column]
    elif column == "error":
        assert runs[0].score is not None
        measure = ERRORS[next(iter(runs[0].score.figures))]
        value, text = _mean(map(measure.read, runs)), measure.text
    else:
        value, text = _COLUMNS[column][0](runs, case), _COLUMNS[column][1]
    return value, "" if value is None else text(value)


def _mean_curve(runs: Runs, along: str) -> tuple[list[float], list[float]]:
    """The mean energy at each time or sweep. A run that has ended keeps its last energy."""
    if along not in CURVES:
        return [], []
    curves = [np.array([(getattr(p, along), p.energy) for p in run.curve]) for run in runs]
    x = np.unique(np.concatenate([curve[:, 0] for curve in curves]))
    x = x[np.unique(np.linspace(0, len(x) - 1, _CURVE_POINTS).round().astype(int))]
    y = np.mean([c[np.searchsorted(c[:, 0], x, "right") - 1, 1] for c in curves], axis=0)
    return x.tolist(), y.tolist()
