"""Edge and cost files with gaps, or with their columns in another order."""

import json

import numpy as np
import pytest

from mrfviz import ModelError, read_costs
from mrfviz.cli import main
from mrfviz.formats.files import Source
from mrfviz.model.notices import collected
from mrfviz.tasks.typed_terms import read_edges


def edges(text):
    with collected() as notices:
        read = read_edges(text, 4)
    return np.column_stack([read.pairs, read.weights]).tolist(), " ".join(notices)


@pytest.mark.parametrize(
    "text",
    [
        "weight,from,to\n2,0,1\n3,1,2",
        "Target;Weight;Source\r\n1;2,0;0\r\n2;3,0;1\r\n",
        "w\tu\tv\n2\t0\t1\n3\t1\t2",
        "edge_id,source_id,target_id,weight\n7,0,1,2\n8,1,2,3",
        "Source,Target,Type,Id,Weight\n0,1,Undirected,0,2\n1,2,Undirected,1,3",
        "Edges of 4 faces\n\nnode2,node1,weight\n1,0,2\n2,1,3",
        ",0,1,2\n0,0,1,2\n1,1,2,3",
        ",weight,from,to\n0,2,0,1\n1,3,1,2",
        '"from" "to" "weight"\n"1" 0 1 2\n"2" 1 2 3',
        "weight,from,to\n2,v0,v1\n3,v1,v2",
        "0.000e+00 1.000e+00 2.000e+00\n1.000e+00 2.000e+00 3.000e+00",
    ],
)
def test_named_columns_count_in_any_order(text):
    assert edges(text) == ([[0, 1, 2], [1, 2, 3]], "")


@pytest.mark.parametrize("header", ["", "from,to,weight\n"])
@pytest.mark.parametrize("mark", ",;")
def test_an_empty_weight_is_one_with_a_notice(header, mark):
    rows, notice = edges(f"{header}0,1,\n1,2,5".replace(",", mark))
    assert rows == [[0, 1, 1], [1, 2, 5]] and "taken as 1" in notice


@pytest.mark.parametrize("text", ["from,to,weight\n0,,2\n1,2,1", "0\t\t2\n1\t2\t1", ",1,2\n1,2,1"])
def test_an_empty_end_is_refused(text):
    with pytest.raises(ModelError, match="empty cell"):
        edges(text)


@pytest.mark.parametrize(
    "text",
    [
        "id,sky,road\n0,1,\n1,5,3\n2,4,0",
        "id;sky;road\n0;1;\n1;5;3\n2;4;0",
        "id,sky,road\n0,1\n1,5,3\n2,4,0",
        "0,1,\n1,5,3\n2,4,0",
        "0\t1\t\n1\t5\t3\n2\t4\t0",
        "name,sky,road\nalp,,\nbay,5,3\ncol,4,0",
        "sky,road\nNA,NA\n5,3\n4,0",
    ],
)
def test_a_row_of_costs_with_a_gap_is_never_taken_for_a_header(text):
    with pytest.raises(ModelError, match=r"line [12] "):
        read_costs(Source("costs.csv", text.encode()))


@pytest.mark.parametrize("name", ["edges.csv", "edges.npy"])
def test_the_edges_may_be_a_file(name, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "costs.csv").write_text("0,9\n9,0\n0,9")
    (tmp_path / "edges.csv").write_text("\ufeffweight,from,to\r\n2,0,1\r\n3,1,2\r\n")
    np.save("edges.npy", [[0, 1, 2], [1, 2, 3]])
    assert main(["solve", "costs.csv", "--edges", name, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["energy"] == 5
    assert main(["solve", "costs.csv", "--edges", "lost.csv"]) == 2
    assert "lost.csv: No such file" in capsys.readouterr().err
