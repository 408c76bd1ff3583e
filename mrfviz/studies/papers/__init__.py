"""The papers' experiments, by name. docs/papers.md sets our figures beside theirs."""

from mrfviz.model.checks import ModelError
from mrfviz.studies.papers import max_of_convex, primal_dual, range_moves
from mrfviz.studies.papers.experiment import Experiment

EXPERIMENTS = {
    experiment.name: experiment
    for paper in (range_moves, primal_dual, max_of_convex)
    for experiment in paper.EXPERIMENTS
}
PAPERS = ("range-moves", "primal-dual", "max-of-convex")


def named(name: str) -> list[Experiment]:
    """One experiment, all those of a paper, or all."""
    if name in EXPERIMENTS:
        return [EXPERIMENTS[name]]
    if name not in (*PAPERS, "all"):
        known = ", ".join([*EXPERIMENTS, *PAPERS, "all"])
        raise ModelError(f"There is no experiment {name[:40]!r}. Use one of: {known}.")
    return [e for e in EXPERIMENTS.values() if name == "all" or e.name.startswith(name)]
