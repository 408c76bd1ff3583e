"""Tables of costs with ids, notes and totals around them, and files that are not tables."""

import io
import pickle

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

from mrfviz import ModelError, read_costs, read_model
from mrfviz.formats.costs import hints
from mrfviz.formats.files import Source
from mrfviz.formats.tables import read_table
from mrfviz.model.notices import InputWarning, collected

COSTS = [[0, 3], [3, 0]]


def read(text, **flags):
    """The costs and the notices; a slash ends a line."""
    with collected() as notices:
        costs = read_costs(Source("c.csv", text.replace("/", "\n").encode()), **flags)
    return costs.tolist(), " ".join(notices)


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"{name},sky,road/1,0,3/2,3,0"
            for name in ("face_id", "vertex", "site", "region", "superpixel", "FaceID", "No.")
        ),
        "sky,road,id/0,3,1/3,0,2",
        ",site,sky,road/0,7,0,3/1,8,3,0",
        "face_id,0,1/1,0,3/2,3,0",
        "parcel;0;1/1;0;3/2;3;0",
        '"V1" "V2"/"1" 0 3/"2" 3 0',
        '"sky"\t"road"/"17"\t0\t3/"4"\t3\t0',
        "V1 V2/1 0 3/2 3 0",
        '"0" "1"/"1" 0 3/"2" 3 0',
        '"1" 0 3/"2" 3 0',
        '"","V1","V2"/"1",0,3/"2",3,0',
        "sky,name,road/0,p,3/3,q,0",
        "sky,road,notes/0,3,/3,0,check; or not | later",
        'sky,road,notes/0,3,"two/lines, 1"/3,0,7',
        "sky,road,comment/0,3,/3,0,",
        "id,sky,road,seen/1,0,3,2026-01-05/2,3,0,2026-01-06",
        "0,1,notes/0,3,a/3,0,b",
        "0,,3/3,,0",
        "site,sky,road/-,(nats),(nats)/1,0,３/2,3,0",
        "| sky | road |/|---|---|/| 0 | 3 |/| 3 | 0 |",
        "My own costs/0 3/3 0",
    ],
)
def test_ids_and_text_are_left_out(text):
    costs, notices = read(text)
    assert costs == COSTS
    assert ("parcel" in text) == bool(notices)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("parcel,sky,road/1,0,3/2,3,0", "'parcel' looks like the rows' numbers"),
        ("Flurstück,sky,road/4011,0,3/5200,3,0", "'Flurstück' looks like"),
        ("region,sky,road/17,0,3/4,3,0", "'region' was left out as ids"),
        ("x,y,sky,road/0,0,0,3/1,0,3,0", "coordinates"),
        ("sky road/1 0 3/2 3 0", "one name short"),
        ("name,sky,road/p,0,3/q,3,0/Total,3,3", "row 'Total', on line 4"),
        ("sky,road/0,3/3,0/Total,3,3", "row 'Total'"),
        ("0,3/3,0//Grand total:,3,3", "row 'Grand total:'"),
        ("id,sky,road/SUM,3,3/1,0,3/2,3,0", "row 'SUM'"),
        ("id,sky,road/1,0,3/2,3,0/,3,3", "line 4 sums up"),
        ("parcel,sky,road/1,0,3/2,3,0/Yhteensä,3,3", "line 4 sums up"),
        ("name,sky,road/p,0,3/q,3,0/Mean,1.5,1.5", "line 4 sums up"),
        ("sky,road,Total/0,3,3/3,0,3", "column 'Total'"),
        ("0,1,row_sum/0,3,3/3,0,3", "column 'row_sum'"),
        (",sky,road,All/p,0,3,3/q,3,0,3/All,3,3,6", "column 'All'"),
        ("face_id;sky;road;Summe/1;0;3;3/2;3;0;3/Summe;3;3;6", "column 'Summe'"),
        ("0,3,p/3,0,q", "column 3 holds text"),
        ("0,3/3,0//Source: a survey", "from line 4"),
    ],
)
def test_a_judgement_comes_with_a_notice(text, said):
    costs, notices = read(text)
    assert costs == COSTS and said in notices and notices.startswith("c.csv: ")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("sky,road,car/0,5,4/3,1,1/1,7,2", ""),
        ("c0,c1,c2/1,5,4/2,1,1/3,7,2", ""),
        ("no,yes/0,3/1,0", ""),
        ("region_1,region_2,region_3/1,5,4/2,1,1", ""),
        ("low,average,high/4,1,3/0,5,2", ""),
        ("My costs/0 3 1/3 0 2", ""),
        ("a,b,c/0,3,3/3,0,3", "'c' is the sum of the others"),
        ("1,2/3,5/4,4/8,11", "line 4 is the sum"),
        ("1,0,3/2,3,0/3,1,1/4,0,0", "--row-names"),
        ("sky,road,car/2,1,1/3,9,1/7,1,4/8,1,1/11,5,5", "--row-names"),
        ("0,1/0,3/3,0", "--header"),
        ("1,2,3/0.5,3,1/3,0,2", "--header"),
    ],
)
def test_costs_that_only_resemble_ids_or_totals_stay(text, said):
    rows = [row.replace(" ", ",").split(",") for row in text.split("/") if row[0].isdigit()]
    costs, notices = read(text)
    assert costs == np.array(rows, float).tolist()
    assert said in notices and bool(said) == bool(notices)


def test_flags_settle_the_doubt():
    assert read("0,1/0,3/3,0", header=True) == (COSTS, "")
    assert read("Costs/0,1/0,3/3,0", header=True) == (COSTS, "")
    assert read("5,0,3/9,3,0", row_names=True) == (COSTS, "")
    assert read("car,sky,road/1,0,3/2,3,0", all_numbers=True) == ([[1, 0, 3], [2, 3, 0]], "")
    with pytest.warns(InputWarning, match="--header"):
        read_costs(Source("c.csv", b"0,1\n0,3\n3,0\n"))


def test_a_table_of_edges_keeps_a_first_column_that_counts():
    assert read_table("from,to,w\n0,1,1\n1,2,3\n2,3,5").tolist() == [
        [0, 1, 1],
        [1, 2, 3],
        [2, 3, 5],
    ]


@pytest.mark.parametrize(
    "text",
    ["a,b,c/1,2,NA/3,4,NA", "a,b/1,5%/2,7%", "a,b/1,2/3,O/5,6", "1,2/3,4,5", "a,b/1,2/x,y"],
)
def test_a_spoilt_cost_is_refused_and_not_skipped_as_text(text):
    with pytest.raises(ModelError, match=r"line \d has"):
        read(text)


def workbook(*sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(buffer := io.BytesIO())
    return Source("c.XLSX", buffer.getvalue())


def test_a_workbook_reads_as_its_csv_does():
    rows = [
        ["Costs, 2026"],
        [],
        [None, "face_id", "sky", "notes", "road", "Total"],
        [None, 1, 0.1 + 0.2, "a, b", "inf", "=C4+E4"],
        [None, 2, "1.234", None, 2**53, "=C5+E5"],
        [None, "Total", "=SUM(C4:C5)"],
    ]
    with pytest.warns(InputWarning, match="total"):
        costs = read_costs(workbook([["Version", 2]], rows))
    np.testing.assert_allclose(costs, [[0.3, np.inf], [1.234, 2**53]], rtol=1e-15)
    with pytest.warns(InputWarning, match="2 sheets hold numbers"):
        assert read_costs(workbook(COSTS, [[5, 6]])).tolist() == COSTS
    with pytest.raises(ModelError, match="'=A1', a formula whose result"):
        read_costs(workbook([[3, "=A1"], [4, "=A2"]]))
    with pytest.raises(ModelError, match="damaged"):
        read_costs(Source("c.xlsx", workbook(COSTS).data[:-40]))


def matlab():
    savemat(buffer := io.BytesIO(), {"costs": np.eye(2)})
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("name", "data", "said"),
    [
        ("m.uai.evid", b"1 0 1\n", "UAI evidence.*--evidence"),
        ("m.uai.MPE", b"MPE\n2 0 1\n", "result"),
        ("m.wcsp", b"m 2 2 1 9\n2 2\n", "toulbar2.*with_factors"),
        ("m.mat", matlab(), "MATLAB.*loadmat"),
        ("m.dat", matlab(), "MATLAB.*loadmat"),
        ("m.h5", b"\x89HDF\r\n\x1a\n" + bytes(9), "HDF5.*h5py"),
        ("m.txt", b"c made up\np cnf 2 1\n1 2 0\n", "DIMACS"),
        ("m.bin", pickle.dumps(COSTS), "pickle"),
        ("m.xls", b"\xd0\xcf\x11\xe0" + bytes(9), r"\.xlsx or CSV"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_another_format_is_named_with_the_way_to_convert_it(name, data, said):
    for reader in read_costs, read_model:
        with pytest.raises(ModelError, match=said):
            reader(Source(name, data))


def test_probabilities_and_labels_first_get_a_hint():
    rng = np.random.default_rng(0)
    shares = rng.dirichlet(np.ones(3), (8, 9))
    (probable,), (logs,) = hints(shares.round(2)), hints(np.log(shares))
    assert "−log" in probable and "sign" in logs
    assert "moveaxis(costs, 0, -1)" in hints(rng.random((3, 8, 9)))[0]
    assert len(hints(np.moveaxis(shares, 2, 0)[None])) == 2
    for costs in -np.log(shares), np.eye(2, dtype=int), rng.random((96, 128, 256)):
        assert not hints(costs)
