import numpy as np
import pytest

import mrfviz
from mrfviz.tasks import setup


def solved(**settings):
    chosen = setup(settings)
    return chosen, mrfviz.solve(chosen.model, chosen.solver, bound=False, **chosen.options).labels


def psnr(**settings):
    chosen, labels = solved(problem="strays", **settings)
    return chosen.problem.score(labels).figures["psnr"]


@pytest.mark.parametrize("seed", [0, 7, 8, 9])
def test_the_default_m_beats_m_of_one_at_every_clique_weight(seed):
    weights = 0, 5, 12, 25, 40, 55, 70, 85, 100, 130, 200, 300, 1000
    single = [psnr(seed=seed, m=1, **{"clique-weight": weight}) for weight in weights]
    assert 0 < np.argmax(single) < len(weights) - 1  # the weights tried span the peak
    assert psnr(seed=seed) >= max(single) + 3


def test_the_strays_without_cliques_reopen_without_them_and_edges_do_about_as_well():
    chosen = setup({"problem": "strays", "cliques": "none"})
    again = setup(chosen.settings).model
    assert not again.clique_groups and again.edge_groups[0].weight.all()
    assert psnr(cliques="none", M=1, weight=10) == pytest.approx(psnr(), abs=0.5)


def test_the_grid_samples_cliques_remove_noise_and_keep_its_slope():
    chosen, labels = solved(problem="grid", cliques="windows")
    assert labels[1].tolist()[:4] == [0, 0, 3, 4] != chosen.problem.costs[1, :4].argmin(1).tolist()
    assert len(np.unique(solved(problem="grid", cliques="windows", m=2)[1])) >= 4
