"""`solve(model)` on cliques, in T, gco's expansion on Tsukuba; and label costs beside gco."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import ndimage

import mrfviz
from benchmarks._problems import grid_problem
from benchmarks.middlebury import cut_with_peer
from mrfviz import tasks
from mrfviz.model.checks import Array
from tests import middlebury

_LABEL_COST = 5000


def main() -> None:
    if (data := middlebury.folder()) is None:
        return print("Skipped: point MRFVIZ_DATA at the Middlebury images.")
    tsukuba = grid_problem("tsukuba", data)
    unit = _timed(lambda: cut_with_peer(tsukuba, "gco-wrapper", "expansion"))[1]
    field, capped = (
        np.random.default_rng(1).integers(1, 101, (100, 100, 20)),
        mrfviz.truncated_linear,
    )
    windows = tasks.windows((100, 100), 10)
    patches = tasks.superpixels(mrfviz.read_image(data / "tsukuba" / "left.png"), "slic", 12)
    edges = mrfviz.Model(tsukuba.costs).with_grid(capped(2), 20)
    models = {
        f"Field, ωc = {w}, m = {m}": mrfviz.Model(field).with_cliques(windows, capped(5), w, m)
        for w, m in ((5, 1), (10, 1), (5, 3))
    }
    models |= {f"Tsukuba, m = {m}": edges.with_cliques(patches, capped(5), 20, m) for m in (1, 3)}
    corner = mrfviz.Model(field[:40, :40]).with_cliques(tasks.windows((40, 40), 10), capped(5), 9)
    for small in (corner, _overlapping(40)):
        mrfviz.solve(small)  # loads the kernels
    models |= {f"4×4 windows, {side}×{side}": _overlapping(side) for side in (120, 380)}
    print(f"T = {unit:.1f} s\n\n| Model | Energy | Ratio | In T |\n|---|---|---|---|")
    for name, model in models.items():
        run, seconds = _timed(partial(mrfviz.solve, model))
        print(f"| {name} | {run.energy:,} | {run.ratio:.3f} | {seconds / unit:.2f} |", flush=True)
    label_costs(edges)


def _overlapping(side: int) -> mrfviz.Model:
    """Noisy slopes, with edges and windows at stride 2 that pay for two pairs."""
    rng, capped = np.random.default_rng(3), mrfviz.truncated_linear
    truth = ndimage.zoom(rng.uniform(0, 15, (side // 10, side // 10)), 10, order=1)
    noisy = truth + rng.normal(0, 2.5, truth.shape)
    costs = np.minimum(8 * np.abs(np.arange(16) - noisy[..., None]), 40).astype(int)
    edges = mrfviz.Model(costs).with_grid(capped(3), 4)
    return edges.with_cliques(tasks.windows((side, side), 4, 2), capped(5), 10, 2)


def label_costs(edges: mrfviz.Model) -> None:
    model = edges.with_label_costs(_LABEL_COST)
    mrfviz.solve(mrfviz.Model(edges.costs[:99, :99]).with_label_costs(9), bound=False)
    for name, solve in (
        ("gco", lambda: _by_gco(edges)),
        ("mrfviz", lambda: mrfviz.solve(model, "expansion", bound=False).labels.ravel()),
    ):
        labels, seconds = _timed(solve)
        print(f"Label costs, {name}: {model.energy(labels):,} in {seconds:.1f} s")


def _by_gco(edges: mrfviz.Model) -> Array:
    import bkgco

    group, labels = edges.edge_groups[0], edges.costs.shape[-1]
    costs = np.ascontiguousarray(edges.costs.reshape(-1, labels), np.int32)
    with bkgco.GCO(len(costs), labels) as solver:
        solver.set_data_cost(costs).set_smooth_cost(group.distance.table(labels).astype(np.int32))
        solver.set_neighbors(group.edges.astype(np.int32), group.weight.astype(np.int32))
        solver.set_label_cost(_LABEL_COST).expansion()
        return np.asarray(solver.get_labeling())


def _timed(work: Callable[[], Any]) -> tuple[Any, float]:
    began = time.perf_counter()
    return work(), time.perf_counter() - began
