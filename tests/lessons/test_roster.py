"""Class lists as spreadsheets and course sites save them."""

import io

import openpyxl
import pytest

from mrfviz.formats.files import Source
from mrfviz.lessons.homework.roster import read_roster
from mrfviz.model.checks import ModelError
from mrfviz.model.notices import collected

PAIR = [("Ada Reid", "007"), ("Šimon O’Neil [Si]", "12")]
PLAIN = "Name,ID\nAda Reid,007\nŠimon O’Neil [Si],12\n"


def workbook(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def read(data):
    with collected() as notices:
        people = read_roster(Source("class.csv", data.encode() if isinstance(data, str) else data))
    return [(person.name, person.id) for person in people], " ".join(notices)


@pytest.mark.parametrize(
    ("data", "doubt"),
    [
        (PLAIN, ""),
        (PLAIN.replace("\n", "\r\n").encode("utf-8-sig"), ""),
        (PLAIN.replace(",", "\t").encode("utf-16"), ""),
        (f"sep=;\n{PLAIN.replace(',', ';')};;\n;;\n", ""),
        (PLAIN.replace(",", ";").encode("cp1252"), "not UTF-8"),
        (f"Students\nVision 101, autumn\n\n{PLAIN}\nExported today\n", "'Exported today'"),
        (PLAIN.replace("007", '="007"').replace("12", "12.0"), ""),
        (f"{PLAIN}Total,2\n", "left out"),
        (f"{PLAIN}ada  reid,7\n", "same student"),
        (PLAIN.removeprefix("Name,ID\n"), "no column is headed"),
        (PLAIN.replace("Name,ID", "Navn,Studienr"), "no column is headed"),
        ("No.,Surname,First name,Student ID\n1,Reid,Ada,007\n2,O’Neil [Si],Šimon,12\n", ""),
        ("Name;Vorname;Matrikelnummer\nReid;Ada;007\nO’Neil [Si];Šimon;12\n", ""),
        (
            "Student,ID,SIS User ID\n  Points Possible,,\nAda Reid,1,007\nŠimon O’Neil [Si],2,12\n",
            "Points Possible",
        ),
        (workbook(["Class list"], [], [None, "Name", "ID"], *([None, *p] for p in PAIR)), ""),
    ],
    ids=range(15),
)
def test_each_form_gives_the_same_class(data, doubt):
    people, notices = read(data)
    assert people == PAIR
    assert doubt in notices if doubt else not notices


def test_a_lone_column_is_never_split():
    for names in (["Ada Reid", "Alan M Turing"], ["Reid, Ada", "Turing, Alan"], ["A; B", "Cher"]):
        assert read("\n".join(["Name", *names])) == ([(name, "") for name in names], "")
    assert read("Ada Reid\nDavid\n")[0] == [("Ada Reid", ""), ("David", "")]


def test_namesakes_are_two_students():
    assert read("Name,ID\nWei Li,1\nWei Li,2\n") == ([("Wei Li", "1"), ("Wei Li", "2")], "")
    people, notices = read("Name\nWei Li\nwei li\nWEI LI\n")
    assert len(people) == 3 and "lines 2 and 3" in notices


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("Name,ID\nAda,1\nAlan,1\n", "lines 2 and 3 give '1' to different students"),
        ("Name,ID\n", "0 students"),
        (",,\n", "no students"),
        (b"%PDF-1.7", "a PDF"),
    ],
)
def test_a_faulty_roster_is_refused(data, cause):
    with pytest.raises(ModelError, match=f"class.csv: .*{cause}"):
        read(data)
