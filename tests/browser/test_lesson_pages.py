"""The Lessons page, and the same lessons as a static site."""

import re
from pathlib import Path

from playwright.sync_api import expect
from test_classroom import serious

from mrfviz.cli import main
from mrfviz.lessons.exercises import exercise

LESSON = (Path(__file__).parents[1] / "fixtures" / "lesson-v1.toml").read_text("utf-8")
HOSTILE = "=1+1 </script><img src=x onerror=alert(1)>"


def heading(app):
    return app.region("Lesson").locator("h2")


def test_a_link_opens_a_stop_and_a_stop_opens_in_explore(app):
    app.visit("lessons?lesson=cuts&stop=5")
    expect(app.narration).to_contain_text("Path 1 of")
    assert not serious(app)
    app.key("Shift+ArrowRight")
    expect(app.page.locator(".pointer")).to_be_hidden()
    app.press("You have moved: return to this stop")
    expect(app.narration).to_contain_text("Path 1 of")
    app.visit(app.page.get_by_role("link", name="Open in Explore").evaluate("a => a.href"))
    expect(app.narration).to_contain_text("Path 1 of")
    expect(app.region("Labeling")).to_contain_text("Energy 13 =")
    app.page.goto(f"{app.address}/lessons?lesson=../../app")
    expect(app.page.get_by_text("There is no lesson '../../app'")).to_be_visible()


def test_an_exercise_is_tried_and_printed(app, tmp_path):
    drawn = exercise("expansion", 1)
    best = min(drawn.outcomes, key=drawn.outcomes.get)
    app.page.goto(f"{app.address}/lessons")
    sheet = app.download("Print one of each kind", tmp_path)
    app.press("Try it on the screen")
    for name, was, now in zip("pqru", drawn.start, best, strict=True):
        if was != now:
            app.region("Labeling").get_by_role("button", name=f"{name} has label").press("Enter")
    app.press("Check")
    expect(app.region("Try it")).to_contain_text("Right.")
    app.press("Show the answer")
    expect(app.page.get_by_role("status", name="Prediction")).to_contain_text("Right. Your cut")
    app.page.goto(sheet.as_uri())
    expect(app.page.locator("article.solution").first).to_contain_text(f"to the labeling {best}")
    expect(app.page.locator("article svg")).to_have_count(6)
    assert app.page.pdf(format="A4").count(b"/Type /Page\n") <= 6


def test_a_lecturers_lesson_is_refused_or_shown_as_text(app, tmp_path):
    def upload(text):
        file = {"name": "<b>*a*<b>.toml", "mimeType": "text/plain", "buffer": text.encode()}
        app.page.locator('input[type="file"]').set_input_files(file)

    app.page.goto(f"{app.address}/lessons")
    upload(LESSON.replace("move = 1", "move = 99"))
    expect(app.page.get_by_role("alert")).to_contain_text(
        "<b>*a*<b>.toml: stop 2 (“À vous”), field move"
    )
    hostile = re.sub("Trois pixels|Une leçon|Le départ|près|L'énergie", HOSTILE, LESSON)
    upload(hostile)
    (file := tmp_path / "index.toml").write_text(hostile, "utf-8")
    assert main(["lessons", str(file), "--out", str(tmp_path)]) == 0
    for exported in (False, True):
        if exported:
            app.page.route(re.compile("^http"), lambda route: route.abort())
            app.page.goto((tmp_path / "index.html").as_uri())
            app.page.get_by_role("link", name=HOSTILE).click()
        expect(heading(app)).to_have_text(HOSTILE)
        expect(app.region("Labeling")).to_contain_text(HOSTILE)
        assert app.region("Lesson").inner_text().count(HOSTILE) == 3
        assert not app.page.locator('img[src="x"]').count()
    app.key("PageDown")
    app.key("PageDown")
    expect(app.region("Lesson")).to_contain_text("q bouge.")
    expect(app.page.get_by_text("Not quite")).to_be_hidden()  # nothing was tried
    app.page.keyboard.press("PageDown")
    expect(app.page.get_by_role("link", name="Exercises to print")).to_be_visible()
