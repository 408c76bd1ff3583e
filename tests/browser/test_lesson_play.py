"""Every stop is visited, and every task played empty, wrong and right, in the app and the site.

The site is the app's own download, so the lessons are solved once. It is played as on a phone.
"""

import json
import re
import zipfile

import driver
import numpy as np
import pytest
from playwright.sync_api import expect

import mrfviz
from mrfviz.explain.words import number
from mrfviz.lessons.reading import read_lesson, shipped
from mrfviz.lessons.scribbles import model_of
from mrfviz.tasks.setups import complete

# By lesson and stop: a wrong try, its reason, and what then makes it right. They were worked out
# on paper. A cut lists (pixel, level) for each node to move; a bound, (label, edge, steps).
CHECKED = {
    ("picture", 1): (
        [(0.42, 0.35, 0.54, 0.35)],
        "leaves out",
        [(0.48, 0.1, 0.48, 0.85), (0.2, 0.55, 0.72, 0.58), (0.3, 0.8, 0.62, 0.8)],
    ),
    ("energy", 4): ({"q": 0}, "Your 10 is lower, but the goal is 9", {"q": 1}),
    ("energy", 5): ("4", "costs only 4", "6"),
    ("cuts", 3): ([(1, 1)], "gives r label 0", [(2, 1)]),
    ("cuts", 4): ([(2, 1)], "= 12. Another costs 1 less", [(2, 1), (1, 1)]),
    ("moves", 4): ({"q": 2}, "energy is 102, no lower than 100", {"p": 2}),
    ("moves", 5): ([(1, 1)], "Another costs 2 less", [(1, 1)]),
    ("convex", 3): ([(1, 3)], "stands for (0, 2, 1)", [(1, 2)]),
    ("convex", 5): ("1", "would cost 36", "0.1"),
    ("range-moves", 2): ("12", "would pay 24", "10"),
    ("range-moves", 3): ({"p": 4}, "no lower than 9", {"q": 5, "r": 4}),
    ("range-moves", 9): ("2", "at 6, short of 5", "3"),
    ("ball-heights", 9): (
        [(0, "pq", 3)],
        "carry 3 for labels 0 and 1, where it costs 2",
        [(0, "pq", -1), (1, "qr", -1)],
    ),
    ("certificates", 1): ({"p": 0}, "no lower than", {"q": 0, "r": 2}),
    ("certificates", 4): ([(0, "qr", 1)], "bound is 9,", [(2, "qr", -3), (2, "ru", -3)]),
    ("triangle", 1): ("3", "still cheaper", "2"),
    ("triangle", 4): ([(0, 1)], "infinite arc", [(1, 1)]),
    ("cliques", 4): ("5", "the clique 15", "3"),
    ("cliques", 6): ({"D": 0}, "goal is 12", {"E": 0, "F": 0}),
    ("cliques", 8): ("4", "That gives 24.", "9"),
    ("max-flow", 1): ([[0]], "The flow is 2, and s still reaches t", [[1], [0, 1]]),
    ("max-flow", 2): (None, "", [[1, 0]]),
    ("max-flow", 3): ([[0], [1], [2], [3]], "The flow is 7,", [[1, 0], [1, 2], [3, 2]]),
    ("submodular", 1): ({"A": 2}, "add up to 0, which is not negative", {"D": 1}),
    ("submodular", 2): ("3", "Going directly is 3", "2"),
    ("linear-program", 4): ([("p", 1)], "and the best labeling 4", [("q", 2), ("r", 2)]),
    ("linear-program", 5): ("3", "costs 4.5, and the best labeling 5", "4"),
    ("worst-case", 2): ("3", "a factor of 6", "1"),
    ("worst-case", 3): ("2", "a factor of 4", "3"),
}
# Sliders with no goal: a value, and what the region and the figure then say.
FREE = {
    ("energy", 7): ("0", "20.5 dB", "smoothness 0"),
    ("cuts", 8): ("8", "both 16", "true energy 16"),
    ("ball-heights", 3): ("4", "loads are 8 and 4", "load 8"),
    ("triangle", 8): ("12", "reaches 31.", "ω = 12"),
}
BOXES = """root => Object.fromEntries(['.stage', '.prose', '.turn'].map(
    name => [name, root.querySelector(name).getBoundingClientRect().toJSON()]))"""
SPARE = "e => [e.clientWidth - e.scrollWidth, e.clientHeight - e.scrollHeight]"
STORED = "JSON.parse(localStorage.getItem('mrfviz-progress'))"


class Reader:
    def __init__(self, app, phone=False):
        self.app, self.page, self.phone = app, app.page, phone
        self.box = self.page.get_by_role("region", name="Try it", exact=True)
        self.verdict = self.box.get_by_role("status", name="Verdict")
        self.result = self.box.get_by_role("status", name="Result")

    def pick(self, target):
        target.tap() if self.phone else target.click()

    def press(self, name):
        self.pick(self.page.get_by_role("button", name=name, exact=True))

    def slider(self, value):
        rail = self.box.get_by_role("slider")
        key = (
            "ArrowRight"
            if float(rail.get_attribute("aria-valuenow")) < float(value)
            else "ArrowLeft"
        )
        while rail.get_attribute("aria-valuetext") != value:
            rail.press(key)
        self.app.wait()

    def energy(self, labels):
        for name, label in labels.items():
            self.page.get_by_role("spinbutton", name=f"Label of {name}").press(str(label))

    def cut(self, nodes):
        for pixel, level in nodes:
            self.pick(self.page.locator(f'.node[data-lit-by="{pixel}"][data-state="{level}"]'))

    def bound(self, drags):
        for label, (p, q), steps in drags:
            balance = self.page.get_by_role("slider", name=f"label {label} from {p} to {q}")
            for _ in range(abs(steps)):
                balance.press("ArrowUp" if steps > 0 else "ArrowDown")

    def flow(self, paths):
        for node in (node for path in paths for node in (*path, -2)):
            self.pick(self.page.locator(f'[data-node="{node}"]'))

    def table(self, steps):
        for entry, count in steps.items():
            for _ in range(count):
                self.page.get_by_role("spinbutton", name=f"Entry {entry}").press("ArrowUp")

    def mixture(self, cells):
        for name, label in cells:
            self.press(f"Share of label {label} at {name}")

    def scribble(self, strokes):
        box, mouse = self.page.locator(".scribble canvas").bounding_box(), self.page.mouse
        for stroke in strokes:
            start, end = np.reshape(stroke, (2, 2)) * (box["width"], box["height"])
            mouse.move(*map(float, start + np.array([box["x"], box["y"]])))
            mouse.down()
            mouse.move(*map(float, end + np.array([box["x"], box["y"]])), steps=2)
            mouse.up()

    def solve(self, kind, wrong, reason, right):
        self.press("Check")
        expect(self.verdict).to_have_attribute("data-result", re.compile("empty|right"))
        for tried, words in ((wrong, ["Not yet.", reason, "Hint:"]), (right, ["Right."])):
            if tried is None:  # any path that can be pushed is the answer
                continue
            getattr(self, kind)(tried)
            expect(self.verdict).to_be_empty()
            self.press("Check")
            said = self.verdict.inner_text().replace("\xa0", " ")
            assert all(word in said for word in words) and "{" not in said, said
        self.press("Start again")
        self.app.wait()
        self.page.keyboard.press("PageDown")  # a clicker shows the answer before it goes on
        expect(self.verdict).to_contain_text("The answer.")
        if kind != "cut":
            self.press("Check")
            expect(self.verdict).to_contain_text("Right.")

    def look(self, stop):
        expect(self.app.region("Lesson").locator("h2")).to_have_text(stop.title)
        self.app.wait()
        expect(self.box).to_have_count(int(bool(stop.task)))
        expect(self.page.locator(".pointer")).to_be_visible(visible=bool(stop.point))
        assert not self.page.get_by_role("button", name="return to this stop").count()
        across, down = self.page.locator(".prose").evaluate(SPARE)
        assert across >= -1 and (self.phone or down >= -1), stop.title
        boxes, size = self.page.locator(".player").evaluate(BOXES), self.page.viewport_size
        for box in boxes.values():
            assert (
                box["right"] <= size["width"] and 0 <= box["top"] < box["bottom"] <= size["height"]
            )
        assert boxes[".stage"]["height"] > 280 and boxes[".prose"]["height"] > 200, stop.title

    def zoom(self, lesson):
        """The page's own cut, on the lesson's strokes, against the library's."""
        cup = complete(lesson.runs["cup"].settings, {}).problem
        run = mrfviz.solve(model_of(cup, cup.scribbles, 2), "swap", bound=False)
        expect(self.result).to_contain_text(f"energy is {number(run.energy)}.")
        self.pick(self.page.get_by_role("button", name="Flip q"))
        before, after = re.findall(r"from ([\d,]+) to ([\d,]+)", self.result.inner_text())[0]
        assert before == number(run.energy) and int(after.replace(",", "")) > run.energy

    def course(self):
        """From the list of lessons, through every stop, and back to the list."""
        self.pick(self.page.get_by_text("0. Cut out a cup"))
        for name, path in shipped().items():
            lesson = read_lesson(path)
            for at, stop in enumerate(lesson.stops, 1):
                self.look(stop)
                if (name, at) in CHECKED:
                    self.solve(stop.task.kind, *CHECKED[name, at])
                elif (name, at) in FREE:
                    value, said, drawn = FREE[name, at]
                    self.slider(value)
                    expect(self.result).to_contain_text(said)
                    expect(self.page.locator(".stage")).to_contain_text(drawn)
                elif stop.task and stop.task.step == "smooth":
                    self.slider("0")
                    expect(self.result).to_contain_text(", and 0 pixels have given up")
                elif stop.task:
                    assert stop.task.step == "zoom", f"{name}, stop {at} is not played"
                    self.zoom(lesson)
                if at == 2:
                    expect(self.page).to_have_url(re.compile(f"{name}(&|.html#)stop=2$"))
                self.pick(self.page.locator(".turn .primary"))
        expect(self.page.get_by_text(re.compile(r"(\d) of \1 done"))).to_have_count(len(shipped()))


@pytest.fixture(scope="module")
def site(browser, address, tmp_path_factory):
    folder, app = tmp_path_factory.mktemp("site"), driver.Explore(browser, address)
    app.page.set_default_timeout(10 * driver.PATIENCE_MS)  # every lesson is solved
    app.page.goto(f"{address}/lessons")
    with zipfile.ZipFile(app.download("All lessons as a web site", folder)) as archive:
        assert {entry.external_attr >> 16 for entry in archive.infolist()} == {0o100644}
        archive.extractall(folder)
        assert sum(entry.file_size for entry in archive.infolist()) < 30e6
    app.page.close()
    return folder


@pytest.fixture
def phone(browser, site):
    context = browser.browser.new_context(viewport={"width": 390, "height": 844}, has_touch=True)
    context.set_offline(True)
    app = driver.Explore(context, site.as_uri())
    yield app
    context.close()
    assert not app.errors


def test_the_course_is_played_in_the_app(app, site):
    app.page.goto(f"{app.address}/lessons")
    Reader(app).course()
    Reader(app).press("Forget my progress")
    expect(app.page.get_by_text(re.compile(r"\d to try"))).to_have_count(len(shipped()))


def test_nothing_covers_a_lessons_buttons_on_a_phone(app):
    app.page.set_viewport_size({"width": 390, "height": 844})
    app.visit("lessons?lesson=cuts&stop=5")
    box = app.page.get_by_role("button", name="Next phase").bounding_box()
    for share in (0.1, 0.9):
        before = app.narration.inner_text()
        app.page.mouse.click(box["x"] + share * box["width"], box["y"] + box["height"] / 2)
        expect(app.narration).not_to_have_text(before)
    expect(app.page.get_by_test_id("stMainMenu")).to_be_hidden()


def test_the_course_is_played_in_the_static_site_on_a_phone(phone):
    phone.page.goto(f"{phone.address}/index.html")
    Reader(phone, phone=True).course()


def test_progress_outlasts_a_reload_and_spares_a_later_releases(phone):
    reader = Reader(phone.visit("energy.html#stop=4"), phone=True)
    reader.energy({"p": 1, "q": 1})
    reader.press("Check")
    expect(reader.verdict).to_contain_text("You changed 2 pixels, and may change only 1.")
    reader.press("Show the answer")
    lessons = {"energy: An energy": {"energy: The energy is the total": "shown"}}
    assert phone.page.evaluate(STORED) == {"version": 1, "lessons": lessons}
    later = {"version": 2, "anything": [1]}
    for stored, mark in ((None, "answer seen"), ("{", ""), (json.dumps(later), "")):
        if stored:
            phone.page.evaluate("text => localStorage.setItem('mrfviz-progress', text)", stored)
        phone.page.reload()
        phone.wait()
        expect(reader.box.locator(".mark")).to_have_text(mark)
        reader.energy({"q": 1})
        reader.press("Check")
        expect(reader.verdict).to_contain_text("✓ Right.")
        expect(reader.box.locator(".mark")).to_have_text(mark or "✓ done")
    assert phone.page.evaluate(STORED) == later
