"""A volume of 128×256×256 with two classes, cut by `solve` and by PyMaxflow on the same graph.

Each side runs in a process of its own, so that its peak memory is its own. Both are timed from the
arrays of costs and weights to the labels.
"""

import multiprocessing
import resource
import time
from concurrent.futures import ProcessPoolExecutor

import maxflow
import numpy as np

import mrfviz
from mrfviz import tasks
from mrfviz.model.checks import Array

_SHAPE = 128, 256, 256


def scan(shape: tuple[int, ...]) -> tuple[Array, Array]:
    """A lumpy body under noise of half its contrast, and three strokes on its middle slice."""
    z, y, x = np.meshgrid(*(np.linspace(-1, 1, n) for n in shape), indexing="ij", sparse=True)
    body = z * z + y * y + x * x + 0.15 * np.sin(7 * x) * np.cos(6 * y) < 0.35
    values = 80 * body - 50 + np.random.default_rng(0).normal(0, 40, shape)
    strokes = np.zeros(shape, np.uint8)
    strokes[shape[0] // 2] = (abs(abs(y) - 0.85) < 0.04) + 2 * ((abs(y) < 0.04) & (abs(x) < 0.3))
    return values.astype(np.int16), strokes


def ours(problem: tasks.Problem) -> float:
    return mrfviz.solve(problem.model(mrfviz.potts(), problem.defaults["weight"])).energy


def theirs(problem: tasks.Problem) -> float:
    size = problem.costs[..., 0].size
    graph = maxflow.Graph[float](size, 3 * size)
    nodes = graph.add_grid_nodes(problem.shape)
    for along, weights in zip(np.eye(3, dtype=int), problem.edge_weights, strict=True):
        structure = np.zeros((3, 3, 3))
        structure[tuple(1 + along)] = 1
        padded = np.pad(problem.defaults["weight"] * weights, [(0, n) for n in along])
        graph.add_grid_edges(nodes, padded, structure, symmetric=True)
    graph.add_grid_tedges(nodes, *np.moveaxis(problem.costs.clip(0, 1e9), 3, 0))
    flow = graph.maxflow()
    graph.get_grid_segments(nodes)
    return float(flow)


def measure(name: str) -> str:
    method = {"mrfviz": ours, "PyMaxflow": theirs}[name]
    method(tasks.segment(*scan((32, 40, 40))))  # loads the kernels
    values, strokes = scan(_SHAPE)
    began = time.process_time()
    problem = tasks.segment(values, strokes)
    made = time.process_time()
    energy = method(problem)
    seconds, peak = time.process_time() - made, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return f"| {name} | {energy:,.0f} | {made - began:.1f} | {seconds:.1f} | {peak / 1e6:.2f} |"


def main() -> None:
    print("| | Energy | CPU seconds for the costs | For the cut | Peak GB |\n|---|---|---|---|---|")
    for name in ("mrfviz", "PyMaxflow"):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            print(pool.submit(measure, name).result(), flush=True)


if __name__ == "__main__":
    main()
