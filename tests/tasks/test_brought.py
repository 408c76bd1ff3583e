"""What people hand to the library and the command line: containers, masks, pictures and flags."""

import doctest
import json
from importlib import import_module
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from PIL import Image
from scipy import ndimage, sparse

import mrfviz
from mrfviz import Model, ModelError, cli, potts, tasks
from mrfviz.model.notices import InputWarning

FREE = Model(np.zeros((4, 2)))
TRIPLES = [(0, 1, 2), (1, 2, 5), (1, 3, 0.5)]
PAIRS = [edge[:2] for edge in TRIPLES]
GRAPH = nx.Graph((p, q, {"weight": w}) for p, q, w in TRIPLES[::-1])
MATRIX = nx.to_scipy_sparse_array(GRAPH, range(4))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def weights(edges, model=FREE, weight=1):
    group = model.with_edges(edges, potts(), weight).edge_groups[0]
    return sorted((*sorted(ends), w) for ends, w in zip(group.edges, group.weight, strict=True))


def test_edges_come_in_any_container():
    pairs = set(PAIRS), zip(*zip(*PAIRS, strict=True), strict=True), set(map(frozenset, PAIRS))
    for edges in *pairs, iter(PAIRS), nx.Graph(PAIRS), nx.Graph(PAIRS).edges:
        assert weights(edges) == [(*ends, 1) for ends in PAIRS]
    graphs = GRAPH, GRAPH.edges, GRAPH.edges(data=True), nx.MultiGraph(GRAPH), nx.DiGraph(MATRIX)
    matrices = MATRIX, sparse.lil_matrix(MATRIX), sparse.dok_array(MATRIX), sparse.triu(MATRIX)
    listed = np.array(TRIPLES), set(TRIPLES), {edge[:2]: edge[2] for edge in TRIPLES}
    for edges in *graphs[:-1], *matrices, MATRIX.toarray(), *listed:
        assert weights(edges) == TRIPLES
    assert weights(graphs[-1]) == sorted(2 * TRIPLES)
    assert weights(GRAPH, weight=2) == [(p, q, 2 * w) for p, q, w in TRIPLES]
    assert tasks.own_problem(FREE.costs, MATRIX).model(potts(), 2).energy([0, 1, 0, 0]) == 15


def test_a_graph_s_nodes_and_directions_are_kept():
    image = Model(np.zeros((2, 3, 2)))
    assert weights(nx.grid_2d_graph(2, 3), image) == weights(
        image.with_grid(potts()).edge_groups[0].edges, image
    )
    for edges in nx.DiGraph([(1, 0)]), sparse.coo_array(([1], ([1], [0])), (4, 4)):
        assert FREE.with_edges(edges, mrfviz.matrix([[0, 1], [5, 0]])).energy([0, 1, 0, 0]) == 5
    with pytest.warns(InputWarning, match="order 'a', 'b', 'c'"):
        assert weights(nx.path_graph("abcd")) == [(0, 1, 1), (1, 2, 1), (2, 3, 1)]
    with pytest.warns(InputWarning, match="diagonal"):
        assert weights(MATRIX + sparse.eye_array(4)) == TRIPLES
    with pytest.warns(InputWarning, match="not symmetric"):
        assert len(weights(MATRIX + sparse.triu(MATRIX))) == 6


@pytest.mark.parametrize(
    ("edges", "cause"),
    [
        ([(0, 1, -2)], r"\(0, 1\), has weight -2"),
        (np.array([[0, 1.5, 2]]), "whole numbers"),
        (np.zeros((2, 5)), "transpose"),
        (sparse.eye_array(3), "each of the 4 variables"),
        (nx.path_graph("ab"), "2 nodes"),
        (nx.Graph([(2, 2)]), "to itself"),
        ({0: [1, 2]}, "Give pairs"),
        (np.ma.masked_equal([[0, 1]], 1), "masked"),
    ],
)
def test_bad_containers_are_refused(edges, cause):
    with pytest.raises(ModelError, match=cause):
        FREE.with_edges(edges, potts())


def test_a_masked_cost_is_forbidden():
    costs = np.ma.masked_equal([[0, 5], [-9999, 1], [0, 5]], -9999)
    hidden = np.ma.masked_invalid([[0, 5], [np.nan, 1], [0, 5]])
    for given in costs, list(costs), hidden:
        run = mrfviz.solve(Model(given).with_grid(potts()))
        assert run.energy == 3 and run.labels.tolist() == [0, 1, 0]


TEXTURE = ndimage.gaussian_filter(np.random.default_rng(0).random((24, 40)), 1)
RIGHT = (255 * (TEXTURE - TEXTURE.min()) / np.ptp(TEXTURE)).round()
LEFT = np.roll(RIGHT, 2, axis=1)


@pytest.mark.parametrize("task", [tasks.stereo, tasks.flow])
def test_pairs_of_any_scale_give_the_same_costs(task):
    wanted = task(LEFT, RIGHT, 6).costs
    for white, kind in (1, float), (65535, np.uint16), (4095, np.uint16), (1023, np.uint16):
        views = [view * white / 255 for view in (LEFT, RIGHT)]
        views = [view if kind is float else view.round().astype(kind) for view in views]
        if white == 4095:
            with pytest.warns(InputWarning, match="12 of its 16 bits"):
                for i, view in enumerate(views):
                    Image.fromarray(view).save("view.png")
                    views[i] = mrfviz.read_image("view.png")
        assert np.abs(task(*views, 6).costs - wanted).mean() < 0.1


def test_an_image_of_any_scale_is_restored_and_a_masked_pixel_is_missing():
    for image in np.full((3, 3), 200 / 255), np.full((3, 3), 200 * 257, np.uint16):
        assert (tasks.restore(image).costs.argmin(axis=2) == 200).all()
    for image in np.ma.masked_equal([[200, -9999]], -9999), [[200, np.nan]]:
        seen, gone = tasks.restore(image).costs[0]
        assert seen.argmin() == 200 and not gone.any()


def test_flow_passes_over_missing_pixels():
    first, second = RIGHT.copy(), LEFT.copy()
    first[5:9, 10:14] = second[14:18, 22:26] = np.nan
    problem = tasks.flow(first, second, 6)
    run = mrfviz.solve(problem.model(potts(), 3))
    assert not problem.costs[6, 11].any()
    assert (problem.decode(run.labels)[2:-2, 4:-4] == (2, 0)).all()


def test_stereo_takes_the_most_labels():
    assert tasks.stereo(LEFT[:1], RIGHT[:1], 4096).labels == 4096
    with pytest.raises(ModelError, match="4096 labels and one for occlusion"):
        tasks.stereo(LEFT[:1], RIGHT[:1], 4096, occlusion=5)


def solved(capsys, *words):
    assert cli.main(["solve", *words, "--json"]) == 0
    out, err = capsys.readouterr()
    return json.loads(out)["labels"], err


def test_the_command_line_gives_notices_and_takes_their_flags(capsys):
    Path("c.csv").write_text("0,1\n0,3\n3,0\n")
    labels, said = solved(capsys, "c.csv")
    assert len(labels) == 3 and "add --header" in said
    labels, said = solved(capsys, "c.csv", "--header")
    assert labels == [0, 1] and "--header" not in said
    # In the app, a flag's control appears with its notice.
    assert tasks.setup({"problem": "own"}, {"file": "c.csv"}).settings["header"] is False
    assert "header" not in tasks.setup({"problem": "own"}).settings

    np.save("p.npy", [[0.9, 0.1], [0.8, 0.2]])
    labels, said = solved(capsys, "p.npy")
    assert labels == [1, 1] and "probabilities" in said


def test_the_command_line_takes_evidence(capsys):
    Path("m.LG").write_text("MARKOV 3 2 2 2 1 3 0 1 2 8 9 0 0 0 0 0 5 0")
    Path("m.evid").write_text("1 0 1")
    assert solved(capsys, "m.LG")[0] == [0, 0, 0]
    assert solved(capsys, "m.LG", "--evidence", "m.evid")[0] == [1, 1, 0]
    assert cli.main(["solve", "m.evid"]) == 2 and "--evidence" in capsys.readouterr().err


@pytest.mark.parametrize(
    "name",
    [
        *("model.model", "model.checks", "model.grids"),
        *("formats.images", "formats.flo", "formats.costs", "formats.models"),
    ],
)
def test_the_docstrings_examples_run(name):
    failed, tried = doctest.testmod(import_module(f"mrfviz.{name}"))
    assert tried and not failed
