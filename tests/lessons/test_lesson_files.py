"""Lessons that other people write, and the exercises."""

import re
import tomllib
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from lessons.test_lessons import flat

import mrfviz
from mrfviz.cli import main
from mrfviz.formats.files import Source
from mrfviz.lessons.exercises import KINDS, exercise
from mrfviz.lessons.facts import FACTS, POINTS
from mrfviz.lessons.markup import paragraphs
from mrfviz.lessons.reading import covers, read_lesson
from mrfviz.lessons.tours import tour
from mrfviz.lessons.tries import KINDS as TRIES
from mrfviz.lessons.worksheets import worksheet

FIXTURE = Path(__file__).parents[1] / "fixtures" / "lesson-v1.toml"
LESSON = FIXTURE.read_text("utf-8")


def made(text):
    return tour(read_lesson(Source("mine.toml", text.encode())))


def test_version_1_is_still_read():
    first, second = tour(read_lesson(FIXTURE))["stops"]
    said = ["L'énergie vaut 12, et cq(2)=3.", "Avec ω=9, on finit à 12."]
    assert [flat(tree) for tree in first["text"]] == said
    assert (first["point"], flat(second["answer"][0])) == ("pixel:1", "q bouge.")
    assert second["panels"] == first["panels"] and second["place"]["phase"] == "build"


@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-8", "\r")]
)
def test_a_lesson_reads_the_same_however_it_was_saved(encoding, newline):
    saved = LESSON.replace("\n", newline).encode(encoding)
    assert read_lesson(Source(str(FIXTURE), saved)) == read_lesson(FIXTURE)


def test_an_old_code_page_is_refused_and_not_guessed():
    with pytest.raises(mrfviz.ModelError, match="Save it as UTF-8"):
        read_lesson(Source("mine.toml", LESSON.encode("cp1252")))


@pytest.mark.parametrize(
    ("old", "new", "stop", "field"),
    [
        ("move = 1", "move = 99", 2, "move"),
        ("move = 1", 'move = "soon"', 2, "move"),
        ("move = 1", "mvoe = 1", 2, "mvoe"),
        ("move = 1", 'lens = "z"', 2, "lens"),
        ("move = 1", 'run = "/etc/passwd"', 2, "run"),
        ("predict = true", 'predict = "yes"', 2, "predict"),
        ("predict = true", "", 2, "answer"),
        ('title = "À vous"', "", 2, "title"),
        ('"Qui bouge ?"', "“Qui bouge ?”", 2, "text"),
        ("{{moved}}", "{{height q 7}}", 2, "answer"),
        ('point = "pixel q"', 'phase = "pre-edit"', 1, "phase"),
        ('point = "pixel q"', "path = 40", 1, "path"),
        ('"pixel q"', '"ball q 0"', 1, "point"),
        ('"pixel q"', '"arc p r"', 1, "point"),
        ('"st-graph"]', '"Graph"]', 1, "panels"),
        ("{{energy}}", "{{__import__('os').mkdir('ran')}}", 1, "text"),
        ("{{energy}}", "{{energy.__class__}}", 1, "text"),
        ("{{energy}}", "{{fit}}", 1, "text"),
        ("{{energy}}", "{{energy}", 1, "text"),
        ("{{stiff:", "{{soft:", 1, "text"),
        (r"\omega = 9$", r"\omega = 9", 1, "text"),
        (r"\omega", r"\omgea", 1, "text"),
        (r"\omega", r"\def\a{\a\a}\a", 1, "text"),
        (r"\omega = 9", r"x^", 1, "text"),
        ('solver = "expansion"', 'solver = "ishikawa"\ndistance = "potts"', 1, "run"),
        ('solver = "expansion"', 'solver = "icm"', 2, "predict"),
        ('"près", ', "", 1, "run"),
    ],
)
def test_a_fault_is_refused_by_stop_and_field(old, new, stop, field, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert old in LESSON
    with pytest.raises(mrfviz.ModelError, match=rf"^mine\.toml: stop {stop}\b.*, field {field}: "):
        made(LESSON.replace(old, new))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version = 1", "version = 4", "upgrade mrfviz"),
        ('"mrfviz-lesson"', '"other"', "not a lesson"),
        ("weight = 9", "weight = -1", "run stiff, field weight"),
        ("weight = 9", 'file = "/etc/passwd"', "run stiff, field file"),
        ('"fr"', "'\"><script>'", "field language"),
    ],
)
def test_a_fault_outside_the_stops_is_refused_by_field(old, new, message):
    with pytest.raises(mrfviz.ModelError, match=message):
        made(LESSON.replace(old, new))


@pytest.mark.parametrize(
    "text",
    [r"$\beta \times 2$", r"$a \to b$", r"$\frac{1}{2}$", "$$x$", "$x^{2$", "$a is the same as $b"],
)
def test_a_garbled_formula_is_refused(text):
    with pytest.raises(mrfviz.ModelError, match=r"not closed|between double quotes"):
        paragraphs(tomllib.loads(f'text = "{text}"')["text"], str)


def test_markup_holds_only_harmless_elements():
    text = r"<img src=x onerror=alert(1)> **b** $\href{javascript:x}{a} \style{color:red}{b}$ \$5"
    (tree,) = paragraphs(text, str)
    assert flat(tree) == "<img src=x onerror=alert(1)> b ab $5"
    assert not re.search("href|javascript|red|'img'", repr(tree[3:]))


def test_the_manual_lists_every_fact_and_point():
    manual = (Path(__file__).parents[2] / "docs" / "teaching.md").read_text("utf-8")
    names = {*FACTS, *POINTS, *TRIES, *covers()}
    assert not [name for name in names if not re.search(rf"`{name}[ `]", manual)]


def best_outcome(drawn):
    """By hand, from the exercise's own words."""

    def energy(labels):
        own = sum(row[x] for row, x in zip(drawn.costs, labels, strict=True))
        return own + drawn.weight * int(np.minimum(np.abs(np.diff(labels)), 2).sum())

    moves = drawn.kind != "swap"
    options = [{x, *drawn.offer} if moves or x in drawn.offer else {x} for x in drawn.start]
    best, second = sorted(product(*options), key=energy)[:2]
    assert energy(best) < energy(second) and best != drawn.start
    return best, energy(drawn.start), energy(best)


@pytest.mark.parametrize("kind", KINDS)
def test_exercises_are_fresh_repeatable_and_rightly_solved(kind):
    drawn = [exercise(kind, seed) for seed in range(6)]
    assert len({one.costs for one in drawn}) == 6 and exercise(kind, 3) == drawn[3]
    for one in drawn[:3]:
        best, before, after = best_outcome(one)
        question = tour(one.lesson())["stops"][0]
        assert f"from {before} to {after}." in flat(question["answer"][0])
        sheet = worksheet(one.seed, [kind])
        assert re.search(rf"to the labeling {re.escape(str(best))}\. [^=]*= {after},", sheet)
        assert str(best) not in worksheet(one.seed, [kind], solutions=False)


def test_the_commands(tmp_path, capsys):
    faulty = tmp_path / "faulty.toml"
    faulty.write_text(LESSON.replace("move = 1", "move = 99"), "utf-8")
    assert main(["lessons", str(FIXTURE), str(faulty), "--out", str(tmp_path / "site")]) == 2
    assert "faulty.toml: stop 2" in capsys.readouterr().err
    assert not list((tmp_path / "site").iterdir())
    twice = ["lessons", str(FIXTURE), str(FIXTURE), "--out", str(tmp_path / "site"), "--address"]
    assert main([*twice, "example.org"]) == 2 and "must look like" in capsys.readouterr().err
    assert main([*twice, "https://example.org/cuts/"]) == 0
    page = (tmp_path / "site" / "lesson-v1.html").read_text("utf-8")
    assert '"https://example.org/cuts/lesson-v1.html#stop=2","code":["1111111' in page
    assert len(list((tmp_path / "site").glob("*.html"))) == 4
    sheet = tmp_path / "sheet.html"
    assert main(["exercises", "swap", "swap", "--seed", "7", "--out", str(sheet)]) == 0
    assert "Solution 2. A swap move, number 8" in sheet.read_text("utf-8")
    for wrong in (["sudoku"], ["--seed", "-1"]):
        assert main(["exercises", *wrong, "--out", str(sheet)]) == 2
