"""Known answers on the Tsukuba pair: 16 labels, grey costs capped at 20, ω = 10."""

import middlebury
import pytest

import mrfviz


@pytest.fixture(scope="module")
def tsukuba(benchmark_data):
    return mrfviz.Model(middlebury.tsukuba_costs(benchmark_data))


@pytest.mark.parametrize(
    ("distance", "energy", "within", "table_one"),
    [
        (mrfviz.potts(), 329_559, 0.002, 1.0058),
        (mrfviz.truncated_linear(5), 387_818, 0.002, 1.0104),
        (mrfviz.truncated_quadratic(5), 395_336, 0.005, 1.0143),
    ],
)
def test_pd3a_certifies_the_papers_ratios(tsukuba, distance, energy, within, table_one):
    run = mrfviz.solve(tsukuba.with_grid(distance, 10), "pd3a")
    assert run.energy == pytest.approx(energy, rel=within)
    assert 1 <= run.ratio <= table_one


def test_tight_range_expansion_beats_pd3a_on_a_quadratic(tsukuba):
    model = tsukuba.with_grid(mrfviz.truncated_quadratic(9), 10)
    pd3a = mrfviz.solve(model, "pd3a", bound=False)
    assert pd3a.energy == pytest.approx(413_489, rel=0.005)
    # The energy never rises, so one sweep that beats PD3a settles it.
    ranged = mrfviz.solve(model, "range-expansion", interval=3, max_sweeps=1, bound=False)
    assert ranged.energy < 0.99 * pd3a.energy


def test_the_dual_fit_alone_is_far_from_the_papers_ratio(tsukuba):
    run = mrfviz.solve(tsukuba.with_grid(mrfviz.potts(), 10), "pd3a")
    assert run.energy / run.steps[-1].dual_fit > 1.2 > 1.0058 > run.ratio
