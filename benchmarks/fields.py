"""The max-of-convex paper's fields at full size, without the long intervals, which take hours."""

from statistics import fmean

from mrfviz.studies.papers.experiment import Size
from mrfviz.studies.papers.max_of_convex import EXPERIMENTS
from mrfviz.studies.runs import Outcome

_METHODS = "Co-occurrence", "Parsimonious", "Range expansion, L = 2", "auto (not in the paper)"
_FIELDS = 5


def main() -> None:
    print(f"| Case | Our bound | {' | '.join(_METHODS)} |\n|---|---|---|---|---|---|")
    for experiment in EXPERIMENTS[:2]:
        trials = experiment.trials(Size(_FIELDS, 100), None)
        for title in dict.fromkeys(trial.case.title for trial in trials):
            runs: list[list[Outcome]] = [
                [experiment.solve(t).outcome for t in trials if t.key[:2] == (title, method)]
                for method in _METHODS
            ]
            bound = fmean(run.lower_bound or 0 for run in runs[-1])
            energies = (fmean(run.energy for run in each) if each else 0 for each in runs)
            cells = " | ".join(f"{e:,.0f}, {e / bound:.3f}" if e else "" for e in energies)
            print(f"| {title} | {bound:,.0f} | {cells} |", flush=True)
