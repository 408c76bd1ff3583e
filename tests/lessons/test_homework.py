"""Homework: its pages, its marks, and files that are not as they should be."""

import json
import shutil
import zipfile
from pathlib import Path

import pytest
import students
from students import hand_in, held_by, table

import mrfviz
from mrfviz.cli import main
from mrfviz.lessons.homework.assignment import Assignment
from mrfviz.lessons.homework.pages import student_page
from mrfviz.lessons.homework.questions import KINDS, question
from mrfviz.lessons.homework.roster import Person

FIXTURES = Path(__file__).parents[1] / "fixtures"
ROSTER = "Name,ID\nAda Reid,1001\nBo Chen,1002\nCy Diaz,1003\n"


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("homework")
    (folder / "roster.csv").write_text(ROSTER)
    Assignment(secret="a test").save(folder)
    assert main(["homework", str(folder / "roster.csv"), "--out", str(folder)]) == 0
    return folder


@pytest.fixture
def week(written, tmp_path, monkeypatch):
    """Each student's page's data. The homework is in the folder `week`."""
    monkeypatch.chdir(tmp_path)
    folder = shutil.copytree(written, Path("week"))
    return [held_by(folder / row["page"]) for row in table(folder / "students.csv")]


def marked(files, capsys):
    with zipfile.ZipFile("in.zip", "w") as archive:
        for name, held in files.items():
            archive.writestr(name, held if isinstance(held, str | bytes) else json.dumps(held))
    assert main(["mark", "week", "in.zip"]) == 0
    return table(Path("marks.csv")), capsys.readouterr().err


def test_every_right_answer_is_accepted_and_no_other(tmp_path):
    homework, tied = Assignment(secret="ties"), set()
    homework.enrol([Person(str(i), "", "", "") for i in range(8)])
    for student in homework.students.values():
        (page := tmp_path / "page.html").write_text(student_page(homework, student), "utf-8")
        for asked, shown in zip(student.questions, held_by(page)["questions"], strict=True):
            best, right = students.best_labelings(shown), students.right_answer(shown)
            part = int(asked.kind == "clique")
            for labels in list(students.prices(shown))[:: 1 if len(best) > 1 else 3]:
                slip = asked.mark({"labels": list(labels)})[part].slip
                assert bool(slip) != (labels in best)
            tied |= {asked.kind} if len(best) > 1 else set()
            assert [verdict.slip for verdict in asked.mark(right)] == ["", ""]
            assert all(verdict.slip for verdict in asked.mark({}))
            if "number" in right:
                assert asked.mark(right | {"number": right["number"] + 1})[1 - part].slip
    assert tied == {"range-swap", "clique", "bound"}


def test_the_sums_are_the_librarys():
    for kind in KINDS:
        asked = question(kind, 1)
        model = asked.model
        if kind == "clique":
            distance = mrfviz.truncated_linear(3)
            model = mrfviz.Model(asked.costs).with_cliques([range(5)], distance, asked.weight, 2)
        assert all(model.energy(labels) == total for labels, total in asked.outcomes.items())


def test_a_bound_is_judged_by_what_it_proves(week):
    shown = week[0]["questions"][-1]
    asked = Assignment(secret="a test")
    asked.enrol([Person("1001", "", "", "")])
    judge, y = asked.students["1001"].questions[-1].mark, students.balances(shown)
    assert not judge({"balances": [[value + 0.5 for value in row] for row in y]})[1].slip
    assert judge({"balances": [[50, 0, 0], y[1]]})[1].slip == "overloaded an edge"
    for spoilt in ([[float("nan")] * 3] * 2, [[1e300] * 3] * 2, [y[0]], "y", [[True] * 3] * 2):
        assert judge({"balances": spoilt})[1].slip == "unreadable answer"


def test_a_page_holds_the_question_and_nothing_that_solves_it(week):
    def keys(held):
        inside = held.values() if isinstance(held, dict) else held
        below = (keys(part) for part in inside if isinstance(part, dict | list))
        return set(held if isinstance(held, dict) else ()).union(*below)

    for paper in week:
        graphs = [shown["graph"] for shown in paper["questions"] if "graph" in shown]
        assert len(graphs) == 4 and all(graph["cut"] == {"outside": None} for graph in graphs)
        assert all(("side" in n) == (n["name"] in "st") for g in graphs for n in g["nodes"])
        assert not keys(paper) & {"flow", "amount", "solution", "verdicts", "tapes", "energy"}
        assert not any("cut" in arc for graph in graphs for arc in graph["arcs"])
    assert not any("a test" in page.read_text("utf-8") for page in Path("week/pages").iterdir())


def test_late_students_are_added_and_another_secret_gives_other_numbers(week, capsys):
    before = {page: page.read_bytes() for page in Path("week/pages").iterdir()}
    Path("late.csv").write_text("ID;Name\n1004;Di Eze\n1002;Bo Chen\n1001;Ada Reid\n")
    assert main(["homework", "late.csv", "--out", "week"]) == 0
    assert "no longer in the roster, and keep" in capsys.readouterr().err
    assert all(page.read_bytes() == held for page, held in before.items())
    assert [int(row["id"]) for row in table(Path("week/students.csv"))] == [1004, 1002, 1001, 1003]
    assert main(["homework", "late.csv", "expansion", "--out", "next"]) == 0
    ada = held_by(Path("next") / table(Path("next/students.csv"))[2]["page"])
    assert ada["questions"][0]["scene"] != week[0]["questions"][0]["scene"]


def test_commands_refuse_what_would_lose_a_homework(week, capsys):
    def refused(*words):
        assert main(words) == 2
        return capsys.readouterr().err

    again = "homework", "week/roster.csv"
    assert "other questions" in refused(*again, "swap", "--out", "week")
    assert "no question of kind 'sudoku'" in refused(*again, "sudoku", "--out", "other")
    assert "overwrite an input" in refused("homework", "week/students.csv", "--out", "week")
    assert "overwrite an input" in refused("mark", "week", ".", "--out", "week/students.csv")
    assert "folder of hand-ins" in refused("mark", "week", "nowhere")
    record = Path("week/secret.json")
    record.write_text(record.read_text().replace('"weight": 2', '"weight": 3'))
    assert "damaged, or was edited" in refused("mark", "week", ".")
    record.unlink()
    assert "holds no secret.json" in refused("mark", "week", ".")
    assert "has pages but no secret.json" in refused(*again, "--out", "week")


def test_a_faulty_file_is_named_and_the_rest_are_marked(week, capsys):
    ada, bo, cy = map(hand_in, week)
    faulty = {
        "cut.json": (json.dumps(bo)[:200], "damaged or cut short"),
        "empty.json": ("", "empty"),
        "deep.json": ('{"a":' + "[" * 50_000, "damaged"),
        "essay.pdf": (b"%PDF\xff\0", "not a file of answers"),
        "page.html": (next(Path("week/pages").iterdir()).read_bytes(), "a page"),
        "newer.json": (bo | {"version": 2}, "version 2"),
        "last-week.json": (bo | {"homework": "0"}, "another homework"),
        "stranger.json": (bo | {"student": ["?"]}, "nobody in this class"),
        "short.json": (bo | {"answers": [{}]}, "list of answers is damaged"),
        "edited.json": (ada | {"student": bo["student"]}, "has the questions of Ada Reid"),
        "renamed.json": (ada | {"name": "Bo Chen"}, "named for Bo Chen (1002), but is the work"),
        "chenbo_77_answers.json": (ada | {"saved": "2030"}, "named for Bo Chen"),
        "../z draft.json": (ada | {"saved": "2025", "answers": [{}] * 6}, "was saved later"),
        "Ada Reid/a (1).json": (ada, "has the same answers"),
    }
    cy["answers"][0]["labels"] = [0, "x", None, 9]
    files = {name: held for name, (held, _) in faulty.items()}
    files |= {"Ada Reid/a.json": json.dumps(ada).encode("utf-16"), "cy.json": cy | {"mark": 12}}
    rows, said = marked(files | {"__MACOSX/._a.json": "?", ".DS_Store": "?"}, capsys)
    lines = dict(line.split(": ", 1) for line in said.splitlines())
    assert lines.keys() == {*faulty, "Bo Chen (1002)", "cy.json"}
    assert all(cause in lines[name] for name, (_, cause) in faulty.items())
    assert [row["mark"] for row in rows] == ["12", "", "10"]
    assert "chenbo_77" in rows[1]["notes"] and "answer 1 is damaged" in rows[2]["notes"]
    feedback = json.dumps(held_by(Path("week") / rows[1]["feedback"]))
    assert "no file to mark" in feedback and "Ada" not in feedback and "beats" not in feedback


def test_a_namesakes_file_is_told_by_its_id(week, capsys):
    Path("late.csv").write_text(f"{ROSTER}Ada Reid,1004\nBo Chen Wu,1005\n")
    assert main(["homework", "late.csv", "--out", "week"]) == 0
    ada, bo, _ = map(hand_in, week)
    files = {"Ada Reid_1004/a.json": ada, "Bo Chen Wu.json": bo, "Bo Chen.json": bo}
    _, said = marked(files | {"Ada Reid.json": ada}, capsys)
    assert "a.json: it is named for Ada Reid (1004), but is the work of Ada Reid (1001)" in said
    assert "Wu.json: it is named for Bo Chen Wu (1005), but" in said
    assert "Reid.json:" not in said and "Chen.json:" not in said


def test_the_first_version_of_each_file_is_still_marked(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("week").mkdir()
    shutil.copy(FIXTURES / "homework-v1.json", "week/secret.json")
    rows, said = marked({"a.json": (FIXTURES / "answers-v1.json").read_bytes()}, capsys)
    assert [(row["name"], row["mark"]) for row in rows] == [("Ada Reid", "12")] and not said
