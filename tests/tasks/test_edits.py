"""Typed edges and cliques, edited problems, and where a graph is drawn."""

import itertools

import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import pdist

import mrfviz
from mrfviz.model.checks import ModelError
from mrfviz.tasks import setup
from mrfviz.tasks.layouts import faults, lay_out

SQUARE = {"problem": "own", "costs": "0,5,7;4,3,2;6,1,4;7,4,0"}
SMALL = ("chain", "swap-trap", "grid", "tree", "graph", "volume", "own")


def edges_of(settings):
    groups = setup(settings).model.edge_groups
    return [(*pair, w) for g in groups for pair, w in zip(g.edges.tolist(), g.weight, strict=True)]


@pytest.mark.parametrize(
    "typed",
    [
        "v0 v1\nv1 v3\nv3 v2 2.5",
        "0-1, 1-3, 3-2 2.5",
        "0,1;1,3;3,2,2.5",
        "V0–V1; v1 - v3;\r\nv3,v2: 2.5\n",
        "\ufeffv0\tv1\n1\t3\nv3\t2\t2.5",
        "from;to;weight\n0;1;1\n1;3;1\n3;2;2,5",
    ],
)
def test_edges_read_the_same_however_they_are_typed(typed):
    assert edges_of(SQUARE | {"edges": typed}) == [(0, 1, 1), (1, 3, 1), (3, 2, 2.5)]


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"edges": "v0 v9\n1 2"}, "no pixel 'v9'. Use v0 to v3"),
        ({"edges": "v0 v1\nv2"}, "'v2' is not an edge"),
        ({"edges": "p q"}, "no pixel 'p'"),
        ({"edges": "v1 v1"}, "to itself"),
        ({"edges": "v0 v1 -2"}, "not negative"),
        ({"cliques": "listed", "members": "v0 v1 x"}, "no pixel 'x'"),
        ({"names": "a,a,b,c"}, "names must differ"),
    ],
)
def test_a_bad_edit_names_its_cause(given, cause):
    with pytest.raises(ModelError, match=cause):
        setup(SQUARE | given).model  # noqa: B018


@pytest.mark.parametrize("name", SMALL)
def test_an_edited_cost_changes_nothing_else(name):
    given = {"problem": name, "cliques": "windows"}
    plain = setup(given)
    costs = plain.model.costs.reshape(-1, plain.problem.labels).astype(float)
    costs[0, 1] += 3
    text = ";".join(",".join(map(str, row)) for row in costs)
    edited = setup({**given, "names": ",".join(plain.problem.names), "costs": text})
    assert np.array_equal(edited.problem.positions, plain.problem.positions)
    for labels in np.random.default_rng(0).integers(plain.problem.labels, size=(20, len(costs))):
        assert edited.model.energy(labels) == plain.model.energy(labels) + 3 * (labels[0] == 1)


def test_an_edit_spells_pixels_weights_potts_edges_and_cliques():
    given = {"names": "p,q,r,u", "costs": "1,2,3;0,0,0;4,5,inf;0,1,0", "M": 5, "weight": 2}
    given |= {"edges": "p q;q r 1.5;p u 7 potts", "cliques": "listed", "members": "q r u:2"}
    model = setup(given | {"clique-weight": 10}).model
    assert model.energy([0, 2, 1, 0]) == 6 + (2 * 2 + 3 * 1 + 0) + 20 * 2
    assert model.energy([2, 0, 0, 0]) == 7 + (2 * 2 + 0 + 7) + 0


def test_costs_retyped_after_an_edit_may_have_any_number_of_rows():
    for rows, names in ((3, ("v0", "v1", "v2")), (60, ())):
        chosen = setup({"problem": "own", "names": "v0,v1", "costs": ";".join(["0,1"] * rows)})
        assert chosen.problem.names == names and len(chosen.terms.edges.p) == rows - 1


def test_the_own_sample_starts_above_its_optimum():
    chosen = setup({"problem": "own"})
    every = itertools.product(range(3), repeat=4)
    best = min(chosen.model.energy(labels) for labels in every)
    assert chosen.model.energy(chosen.model.costs.argmin(axis=1)) > best
    assert mrfviz.solve(chosen.model, chosen.solver, **chosen.options).energy == best


def test_a_square_is_drawn_as_a_square():
    positions = setup(SQUARE | {"edges": "0-1, 1-3, 3-2, 2-0"}).problem.positions
    assert positions.tolist() == [[0, 0], [1, 0], [0, 1], [1, 1]]
    bow_tie = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
    assert faults(bow_tie, np.array([[0, 1], [1, 3], [3, 2], [2, 0]])) == 1
    assert faults(np.array([[0, 0], [1, 0], [2, 0]]), np.array([[0, 2]])) == 20


def test_no_layout_hides_a_pixel_or_runs_an_edge_under_one():
    graphs = [
        nx.gnm_random_graph(n, n + extra, seed=n) for n in range(3, 10) for extra in (-2, 0, 2)
    ]
    for graph in [*graphs, nx.complete_graph(5), nx.star_graph(6), nx.empty_graph(11)]:
        edges = np.array(graph.edges, int).reshape(-1, 2)
        positions = lay_out(len(graph), edges)
        assert pdist(positions).min() > 0.95 and faults(positions, edges) < 20
