"""`fit`, `sweep` and `compare`, and their results, which a notebook shows as sheets and charts."""

import base64
import itertools
import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from statistics import fmean
from typing import Any

from mrfviz.explain.words import number
from mrfviz.formats.files import suffix_of, write_atomically
from mrfviz.model.checks import Array, ModelError, count, positive
from mrfviz.model.notices import notice
from mrfviz.studies import pictures, race, sheets, tables
from mrfviz.studies.cases import Case, given_cases, in_folder, skipped_text
from mrfviz.studies.fitting.fitter import Fitter
from mrfviz.studies.fitting.report import Fit
from mrfviz.studies.fitting.trials import Trials
from mrfviz.studies.measures import ERRORS, seconds_text
from mrfviz.studies.runs import Failure, Outcome, run_setup
from mrfviz.studies.sweep import MAX_CELLS
from mrfviz.studies.values import read_values
from mrfviz.tasks.catalogue import shell_defaults
from mrfviz.tasks.parameters import MODEL_KEYS, PARAMETERS
from mrfviz.tasks.settings_files import problem_of
from mrfviz.tasks.task import Settings

Path = str | os.PathLike[str]


def fit(
    cases: Any,
    folder: Path | None = None,
    *,
    time_limit: float = math.inf,
    jobs: int = 1,
    scheduler: str | None = None,
    **settings: Any,
) -> Fit:
    """Find the settings with the least mean error, and test them on cases left out of the search.

    Parameters
    ----------
    cases : str, Problem, or a list or dict of them
        A task's name, with a `folder`. Or problems that were given a `truth`, or pairs of a `Model`
        and its true labels. Their costs are already made, so their data term is not searched.
    folder : path, optional
        It has a sub-folder for each case.
    time_limit : float
        In seconds.
    jobs, scheduler : int, str
        How many runs to make at a time, or the address of a Dask cluster to make them on.
    **settings
        By the keys of a link, with _ for -. A list is searched, and one value is fixed. With no
        list, sensible ranges are searched.

    Returns
    -------
    Fit
        Its `settings`, `scores` and `save(path)`.

    Examples
    --------
    >>> import mrfviz
    >>> found = mrfviz.fit("house", weight=[0, 1, 2, 3], solver="expansion")
    >>> found.verdict()[0]
    'There is only one case, so none could be left out. Expect more error on others.'
    """
    ranges, fixed = split(settings)
    held, skipped = _cases(cases, folder, fixed, remodelled=True)
    base = {**(shell_defaults(problem_of(cases), ()) if folder else {}), **fixed}
    seconds = positive(time_limit, "time_limit", infinite=True)
    fitter = Fitter(held, base, Trials(_each(jobs, scheduler)), seconds)
    fitter.skipped |= skipped
    return fitter.fit(ranges, fixed)


def split(settings: Mapping[str, Any]) -> tuple[dict[str, tuple[Any, ...]], dict[str, Any]]:
    """The settings that were given several values, and those that were given one."""
    read: dict[str, tuple[Any, ...]] = {}
    for name, given in settings.items():
        if (key := name.replace("_", "-")) not in PARAMETERS or key == "problem":
            raise ModelError(f"There is no setting {name[:40]!r}.")
        several = isinstance(given, Iterable) and not isinstance(given, str)
        text = ",".join(map(str, given)) if several else str(given)
        read[key] = (text,) if PARAMETERS[key].kind == "text" else read_values(key, text, MAX_CELLS)
    ranges = {key: values for key, values in read.items() if len(values) > 1}
    return ranges, {key: values[0] for key, values in read.items() if key not in ranges}


@dataclass(frozen=True, repr=False)
class Swept:
    """The result of `mrfviz.sweep`.

    Attributes
    ----------
    rows : list of dict
        A run's case, swept settings, `energy`, `lower_bound`, `seconds` and errors, or `failure`.
    labels : list of array
        Each row's labeling; None if it failed.
    """

    rows: list[dict[str, Any]]
    labels: list[Array | None]
    _axes: Mapping[str, Sequence[Any]]
    _pictures: list[str]

    @property
    def best(self) -> dict[str, Any] | None:
        """The swept settings with the least mean error. With no truth there is none."""
        losses: dict[tuple[Any, ...], list[float]] = {}
        if figure := self._figure:
            for row in self.rows:
                loss = ERRORS[figure].sign * row[figure] if figure in row else math.inf
                losses.setdefault(tuple(row[key] for key in self._axes), []).append(loss)
        means = {spot: fmean(each) for spot, each in losses.items() if math.inf not in each}
        return (
            dict(zip(self._axes, min(means, key=means.__getitem__), strict=True)) if means else None
        )

    def save(self, path: Path) -> None:
        """Write the table as .csv or .tex, or the contact sheet as .html."""
        writers: dict[str, Callable[[], bytes]] = {
            ".csv": lambda: tables.csv_bytes(self.rows),
            ".tex": lambda: tables.latex_bytes(self._table()),
            ".html": lambda: sheets.page("A sweep", self._repr_html_()),
        }
        if suffix_of(path) not in writers:
            raise ModelError("A sweep is saved as .csv, .tex or .html.")
        write_atomically(path, writers[suffix_of(path)]())

    @property
    def _figure(self) -> str:
        return next((key for row in self.rows for key in row if key in ERRORS), "")

    def _table(self) -> list[list[str]]:
        texts: dict[str, Callable[[Any], str]] = dict.fromkeys(("case", *self._axes), str)
        texts |= {"energy": number, "seconds": seconds_text}
        texts |= {self._figure: ERRORS[self._figure].text} if self._figure else {}
        rows = (
            [text(row[k]) if k in row else "–" for k, text in texts.items()] for row in self.rows
        )
        return [list(texts), *rows]

    def __repr__(self) -> str:
        return sheets.text_table(self._table())

    def _repr_html_(self) -> str:
        figure, best, cells = self._figure, self.best, []
        several = len({row["case"] for row in self.rows}) > 1
        for row, url in zip(self.rows, self._pictures, strict=True):
            values = {key: row[key] for key in self._axes}
            names = [row["case"]] * several + [PARAMETERS[k].said(v) for k, v in values.items()]
            caption = row.get("failure") or f"energy {number(row['energy'])}"
            caption = ERRORS[figure].text(row[figure]) if figure in row else caption
            cells.append(sheets.Picture(", ".join(names), url, "★ " * (values == best) + caption))
        title = f"{ERRORS[figure].title}. ★ marks the best." if figure else ""
        if not figure and self._axes.keys() & set(MODEL_KEYS):
            title = "Energies of different models are not comparable, so judge by eye."
        across = len(list(self._axes.values())[-1]) if self._axes else 1
        return sheets.html(title, pictures=cells, columns=min(across, 6))


def sweep(
    cases: Any,
    folder: Path | None = None,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    **settings: Any,
) -> Swept:
    """Solve every combination of some settings, on one problem or on several.

    Parameters
    ----------
    cases : Problem, Model or str, or a list or dict of them
        Or a task's name, with a `folder`. A model keeps its costs and its edges.
    folder : path, optional
        It has a sub-folder for each case.
    jobs, scheduler : int, str
        As for `fit`.
    **settings
        By the keys of a link, with _ for -. Each takes a list, or one value.

    Returns
    -------
    Swept
        Its `rows`, `labels`, `best` and `save(path)`.

    Examples
    --------
    >>> import mrfviz
    >>> [row["energy"] for row in mrfviz.sweep("chain", weight=[0, 2]).rows]
    [6, 9]
    """
    axes, fixed = split(settings)
    held, _ = _cases(cases, folder, fixed, bool({*axes, *fixed} & set(MODEL_KEYS)))
    base = {**(shell_defaults(problem_of(cases), [*axes, *fixed]) if folder else {}), **fixed}
    if (size := len(held) * math.prod(map(len, axes.values()))) > MAX_CELLS:
        raise ModelError(f"That is {size:,} runs, over {MAX_CELLS:,}. Give fewer values.")
    spots = [dict(zip(axes, spot, strict=True)) for spot in itertools.product(*axes.values())]
    runs = [(case, base | spot) for case in held for spot in spots]
    results = dict(_each(jobs, scheduler)(_cell, runs))
    solved = [result for result in results.values() if not isinstance(result, Failure)]
    if not solved:
        raise ModelError(results[0].reason)
    if idle := [key for key in (*axes, *fixed) if all(key not in s[2] for s in solved)]:
        raise ModelError(f"{idle[0]} applies to none of these models and solvers. Leave it out.")
    swept = Swept([], [], axes, [])
    for i, (case, values) in enumerate(runs):
        row, labels, url = {"case": case.name} | {key: values[key] for key in axes}, None, ""
        if isinstance(results[i], Failure):
            row["failure"] = results[i].reason
        else:
            outcome, url, _ = results[i]
            row, labels = row | outcome.figures(), outcome.labels
        swept.rows.append(row)
        swept.labels.append(labels)
        swept._pictures.append(url)
    return swept


def _cell(run: tuple[Case, Settings]) -> tuple[Outcome, str, set[str]]:
    setup = run[0].setup(run[1])
    outcome = run_setup(setup, bound=True)
    shaped = replace(outcome, labels=outcome.labels.reshape(setup.problem.shape))
    return shaped, pictures.labeling(setup.problem, outcome.labels), {*setup.settings, "cliques"}


@dataclass(frozen=True, repr=False)
class Compared:
    """The result of `mrfviz.compare`.

    Attributes
    ----------
    rows : list of dict
        A run's `solver`, `energy`, `lower_bound`, `ratio`, `moves`, `seconds`, errors and settings,
        and its `case` if there are several.
    refusals : list of str
        Why a solver did not run.
    """

    _races: Mapping[str, race.Standings]
    refusals: list[str]

    @property
    def rows(self) -> list[dict[str, Any]]:
        return race.rows_of(self._races)

    def save(self, path: Path) -> None:
        """Write the charts as .svg, or the table as .csv or .tex."""
        write_atomically(path, race.saved_bytes(self._races, suffix_of(path)))

    def __repr__(self) -> str:
        return "\n".join([sheets.text_table(race.table_of(self._races)), *self.refusals])

    def _repr_html_(self) -> str:
        chart = base64.b64encode(race.saved_bytes(self._races, ".svg")).decode()
        drawn = [sheets.Picture("", f"data:image/svg+xml;base64,{chart}", "")]
        table = race.table_of(self._races)
        return sheets.html("", pictures=drawn, columns=1, table=table, sentences=self.refusals)


def compare(cases: Any, solvers: Sequence[str] | None = None, **settings: Any) -> Compared:
    """Race solvers from the same start, on one problem or on several.

    Parameters
    ----------
    cases : Problem, Model or str, or a list or dict of them
        A str is a problem's name.
    solvers : list of str, optional
        By default, up to four that take the first problem.
    **settings
        By the keys of a link, with _ for -: `M=3`, `init="zeros"`.

    Returns
    -------
    Compared
        Its `rows` and `save(path)`.

    Examples
    --------
    >>> import mrfviz
    >>> [row["energy"] for row in mrfviz.compare("chain", ["expansion", "trws"]).rows]
    [9, 9]
    """
    ranges, fixed = split(settings)
    if ranges:
        raise ModelError(f"{next(iter(ranges))} takes one value here. To vary it, use sweep.")
    held = given_cases(cases, remodelled=bool(fixed.keys() & set(MODEL_KEYS)))
    chosen = solvers or race.first_field(held[0].setup(fixed).terms) or ["auto"]
    names = read_values("solver", chosen if isinstance(chosen, str) else ",".join(chosen), 100)
    races = {case.name: race.raced(case, fixed, names, lambda _: None) for case in held}
    refusals = [refusal for each in races.values() for refusal in each.refusals]
    if not (races := {name: each for name, each in races.items() if each.entries}):
        raise ModelError(refusals[0])
    for refusal in refusals:
        notice(refusal)
    return Compared(races, refusals)


def _cases(
    given: Any, folder: Path | None, fixed: Settings, remodelled: bool
) -> tuple[list[Case], dict[str, str]]:
    if folder is None:
        return given_cases(given, remodelled=remodelled), {}
    cases, skipped, notes = in_folder(folder, problem_of(given), fixed)
    for text in (*notes, *skipped_text(skipped)):
        notice(text)
    if not cases:
        raise ModelError(" ".join(["No case can be used.", *skipped_text(skipped)]))
    return cases, skipped


def _each(jobs: int, scheduler: str | None) -> Callable[..., Iterator[tuple[int, Any]]]:
    from mrfviz.studies.workers import each  # `import mrfviz` must not need joblib

    return partial(each, jobs=count(jobs, "jobs"), scheduler=scheduler)
