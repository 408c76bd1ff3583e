"""A class from the roster to the marks, a plugin in the app, and a lesson on paper."""

import csv
import json
import re
import sys
from urllib.parse import unquote

import driver
import students
from playwright.sync_api import expect
from students import hand_in, held_by, table

from mrfviz.cli import main
from mrfviz.lessons.homework.assignment import Assignment
from mrfviz.lessons.reading import read_lesson, shipped

AWKWARD = ["=1+1", "</script><img src=x onerror=alert(1)>", "../../Zoë O'Neil, Jr."]

PLUGIN = """import mrfviz
from mrfviz.solvers import Move, Solver

@mrfviz.register_solver
class Paint(Solver):
    name, sliders = "paint", {"shade": mrfviz.Slider(0, 0, 1)}
    objection = classmethod(lambda *_: None)

    def move(self, labels, memory, offer, watch=None):
        return Move(0 * labels + self.options.shade)
"""


def by_keys(page, question, answer):
    for name, label in zip(question["scene"]["names"], answer["labels"], strict=True):
        pixel = page.get_by_role("spinbutton", name=f"Label of {name}")
        if pixel.get_attribute("aria-valuenow") != str(label):
            pixel.press(str(label))
    for ends, row in zip(("p to q", "q to r"), answer.get("balances", ()), strict=False):
        for a, lift in enumerate(row):
            page.get_by_role("slider", name=f"Balance of label {a} from {ends}").focus()
            for _ in range(-lift):
                page.keyboard.press("ArrowDown")
    if "number" in answer:
        page.get_by_role("spinbutton", name="Your answer").fill(str(answer["number"]))


def by_nodes(page, question, answer):
    graph = page.get_by_role("region", name="st-graph")
    for choice in question["choices"]:
        p, now = choice["variable"], choice["start"]
        wanted = choice["labels"].index(answer["labels"][p])
        if wanted != now:
            graph.locator(f'[data-lit-by="{p}"][data-state="{wanted + (wanted < now)}"]').click()
    least = min(students.cuts(question).values())
    expect(graph.locator(".sum b")).to_have_text(f"{least:g}")
    expect(graph.locator(".arc text:visible")).to_have_count(len(question["graph"]["arcs"]))
    page.get_by_role("spinbutton", name="Your answer").fill(str(answer["number"]))


def test_a_class_of_120_goes_from_the_roster_to_the_marks(browser, tmp_path, capsys):
    week, handins = tmp_path / "week", tmp_path / "handins"
    names = [*AWKWARD, *(f"Student {i}" for i in range(3, 120))]
    with open(roster := tmp_path / "roster.csv", "w", encoding="utf-8-sig", newline="") as file:
        rows = ([name, f"0{5000 + i}"] for i, name in enumerate(names))
        csv.writer(file, delimiter=";").writerows([["Vision"], [], ["Name", "Student ID"], *rows])
    for folder in (week, handins):
        folder.mkdir()
    Assignment(secret="a test").save(week)
    assert main(["homework", str(roster), "--out", str(week)]) == 0
    pages = [week / row["page"] for row in table(week / "students.csv")]
    papers = list(map(held_by, pages))
    assert len({str(q["scene"]["costs"]) for paper in papers for q in paper["questions"]}) == 720
    assert all(re.fullmatch(r"[0-9a-f]{16}\.html", page.name) for page in pages)

    # The first draws cuts, the second types and reloads, and the third gives up on a phone.
    tab = driver.Explore(browser, "")
    page = tab.page
    progress = page.get_by_role("status", name="Progress")
    for i, count in enumerate((6, 6, 1)):
        if i == 2:
            page.set_viewport_size({"width": 390, "height": 844})
        tab.visit(pages[i].as_uri())
        expect(tab.region("Homework")).to_contain_text(AWKWARD[i])
        expect(progress).to_contain_text("0 of 6")
        for k, question in enumerate(papers[i]["questions"][:count]):
            if k:
                tab.press("Next question")
            hand = by_nodes if i != 1 and question["work"] == "cut" else by_keys
            hand(page, question, students.right_answer(question))
        if i == 1:
            burst = """() => {
              for (const k of [2, 4, 6])
                document.querySelector(`[aria-label^="Question ${k}"]`).click();
              return location.hash;
            }"""
            assert page.evaluate(burst) == "#question=6"
            page.reload()
            expect(page.get_by_role("status", name="Advice")).to_contain_text("proved")
        expect(progress).to_contain_text(f"{count} of 6")
        assert tab.download("Save my answers", handins).stat().st_size < 1000
    expect(progress).to_contain_text("Hand in answers-")
    tab.press("Start again")
    expect(progress).to_contain_text("0 of 6 answered. Your saved file is out of date")
    tab.press("Bring it back")
    expect(progress).to_contain_text("1 of 6")

    expected = ["12", "12", "2"]
    for i, paper in enumerate(papers[3:], 3):
        handed = hand_in(paper)
        handed["answers"][4]["number"] += i % 2 * 100
        text = json.dumps(handed)
        if i != 118:
            (handins / f"{i}.json").write_text(text[:99] if i == 119 else text)
        expected.append("" if i >= 118 else str(12 - i % 2))
    (handins / "4 (1).json").write_bytes((handins / "4.json").read_bytes())
    capsys.readouterr()
    assert main(["mark", str(week), str(handins), "--out", str(tmp_path / "marks.csv")]) == 0
    marks, said = table(tmp_path / "marks.csv"), capsys.readouterr()
    assert [row["mark"] for row in marks] == expected
    assert [row["name"] for row in marks] == ["'=1+1", *names[1:]] and marks[0]["id"] == "05000"
    assert "Marked 118 of 120" in said.out
    assert re.search(r"Most often\n5a clique: cost +59 #+ +wrong sum \(58\)", said.out)
    named = {line.split(":")[0] for line in said.err.splitlines()}
    assert named == {"119.json", "4 (1).json", "Student 118 (05118)", "Student 119 (05119)"}

    for i, outcome in ((1, "12 out of 12"), (2, "2 out of 12")):
        page.goto((week / marks[i]["feedback"]).as_uri())
        expect(page.locator("main")).to_contain_text(f"{AWKWARD[i]} (0500{i}): {outcome}")
    expect(page.locator("article svg")).to_have_count(3)
    assert page.locator("article svg").last.evaluate("e => e.getBoundingClientRect().right") <= 390
    page.close()
    assert not tab.errors


def test_a_plugins_slider_reaches_its_solver_and_a_trap_is_found_for_it(browser, tmp_path):
    (plugin := tmp_path / "mine.py").write_text(PLUGIN)
    command = [sys.executable, "-m", "mrfviz", "--plugin", str(plugin), "--no-browser", "--port"]
    with driver.serve(command) as address:
        app = driver.Explore(browser, address).open("problem=chain&solver=paint&init=zeros")
        expect(app.narration).to_contain_text("proposes a labeling of energy 14")
        app.nudge("shade")
        expect(app.narration).to_contain_text("proposes a labeling of energy 12")
        app.page.get_by_role("button", name="Find a trap").click()
        expect(app.page.get_by_text("the optimum is 0, at (1, 0)")).to_be_visible()
        expect(app.page).to_have_url(re.compile("names=p%2Cq&.*solver=paint.*shade=1"))
        app.page.close()
    assert not app.errors


def test_a_lesson_prints_with_a_figure_for_every_stop(app):
    stops = read_lesson(shipped()["max-flow"]).stops
    app.visit("lessons?lesson=max-flow&stop=2")
    app.page.evaluate(
        """() => { addEventListener("beforeprint", () => {
          const parts = document.querySelectorAll(".handout article");
          window.printed = [...parts].map((it) => [it.textContent, it.querySelector("img").src]);
        }) }"""
    )
    app.page.wait_for_selector('[data-handout="ready"]')
    assert app.page.pdf(format="A4").count(b"/Type /Page\n") > 1
    printed = app.page.evaluate("window.printed")
    for stop, (text, figure) in zip(stops, printed, strict=True):
        assert stop.title in text
        assert all(f">{panel}<" in unquote(figure) for panel in stop.panels)
    assert len({figure for _, figure in printed}) == len(stops)
    expect(app.page).to_have_url(re.compile("stop=2"))
    expect(app.page.locator(".handout, iframe")).to_have_count(0)
