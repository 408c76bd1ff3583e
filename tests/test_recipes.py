"""The recipes' table, run as it is written: against PyMaxflow, and against gco's energy."""

import re
from pathlib import Path

import maxflow
import numpy as np
import pytest
from maxflow import fastmin

import mrfviz

PAGE = (Path(__file__).parent.parent / "docs" / "recipes.md").read_text("utf-8")
ROWS = re.findall(r"^\| `(.*?)`.* \| `(.*)` \|$", PAGE, re.M)


def row(start):
    """Their call and ours."""
    return next(pair for pair in ROWS if pair[0].startswith(start))


def names(**more):
    return {name: getattr(mrfviz, name) for name in mrfviz.__all__} | {"np": np} | more


@pytest.mark.parametrize("seed", range(5))
def test_pymaxflows_graph_has_the_same_cut(seed):
    rng, g = np.random.default_rng(seed), maxflow.Graph[float]()
    source, sink = 20 * rng.random((2, 4, 5))
    nodes = g.add_grid_nodes((4, 5))
    given = names(g=g, nodes=nodes, source=source, sink=sink, p=0, q=13, forward=9, back=2)
    theirs, ours = zip(
        *map(row, ("g.add_grid_tedges", "g.add_grid_edges", "g.add_edge")), strict=True
    )
    exec("\n".join(theirs), given)
    run = mrfviz.solve(eval("".join(ours), given))
    assert run.energy == pytest.approx(g.maxflow())
    assert ((run.labels == 1) == g.get_grid_segments(nodes)).all()


def test_the_grid_and_graph_calls_have_gcos_energy():
    rng = np.random.default_rng(0)
    unary, (down, right) = rng.integers(0, 20, (4, 5, 3)), rng.integers(0, 6, (2, 4, 5))
    V, down, right = np.array([[0, 2, 3], [2, 0, 2], [3, 2, 0]]), down[1:], right[:, 1:]
    edges, w = np.array([[0, 7], [3, 19], [7, 8]]), np.array([5, 1, 8])
    given = names(m=mrfviz.Model(unary), V=V, down=down, right=right, edges=edges, w=w)

    def solved(start):
        run = eval(row(start)[1], given)
        return run.labels, run.energy - np.take_along_axis(unary, run.labels[..., None], 2).sum()

    x, paid = solved("gco.cut_general_graph")
    assert paid == w @ V[tuple(x.ravel()[edges].T)]
    x, paid = solved("gco.cut_grid_graph(")
    assert paid == (down * V[x[:-1], x[1:]]).sum() + (right * V[x[:, :-1], x[:, 1:]]).sum()
    run = eval(row("gco.cut_grid_graph_simple")[1], given)
    assert run.energy == fastmin.energy_of_grid_labeling(unary, V, run.labels)
    assert eval(row("algorithm")[1], given | {"model": run.model, "x": x}).solvers == ("swap",)
