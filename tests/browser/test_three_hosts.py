"""One script of edits and steps shows the same in the app, in a notebook and on the static site."""

import os
import re
import subprocess
import sys
import time

import driver
import nbformat
import pytest
from other_browsers import FIND, firefox, webkit
from playwright.sync_api import expect

import mrfviz
from mrfviz.cli import main
from mrfviz.explain.words import number
from mrfviz.lessons.reading import shipped
from mrfviz.tasks import setup

COSTS = "1,6,8;5,0,3;8,2,6"
PLUGIN = """import mrfviz
@mrfviz.register_distance(toll=mrfviz.Slider(7, 1, 9))
def flat_toll(labels, toll):
    return mrfviz.convex([toll * k for k in range(labels)], toll)
"""


def script(app):
    """What the screen says after each step. Each is first held to the library's energy."""
    said = []

    def note(**settings):
        chosen = setup(
            {
                "problem": "own",
                "costs": COSTS,
                "distance": "truncated-linear",
                "M": 2,
                "weight": 2,
                **settings,
            }
        )
        energy = mrfviz.solve(chosen.model, chosen.solver, **chosen.options).energy
        expect(app.page.get_by_role("combobox", name="Solver")).to_be_visible()
        app.press("Last move")
        expect(app.region("Labeling")).to_contain_text(f"Energy {number(energy)} =")
        app.page.get_by_role("slider", name="Move", exact=True).fill("1")
        expect(app.page.locator(".where")).to_contain_text("move 1 of")
        app.wait()
        formula = app.page.get_by_role("group", name="Energy formula")
        said.append(
            [part.text_content() for part in (app.narration, formula, app.region("st-graph"))]
        )

    formula = app.page.get_by_role("group", name="Energy formula")
    cost = app.page.get_by_role("spinbutton", name="Cost of label 1 at q")
    cost.fill("0")
    cost.press("Enter")
    expect(app.page.get_by_role("button", name="Undo")).to_be_visible()
    argued = arguments(app)
    note()
    app.nudge("ω edges")
    expect(formula).to_contain_text("ω = 3")
    note(weight=3)
    app.select("Solver", "Range expansion")
    expect(app.page.locator('[data-phase="pre-edit"]')).to_have_count(0)
    note(weight=3, solver="range-expansion")
    app.press("Undo", 2)
    expect(formula).to_contain_text("ω = 2")
    note()
    assert said[0] == said[3] != said[1] != said[2]
    return said + argued


def arguments(app):
    """What Why, the linear program and the worst case say of the chain's result."""
    said = []

    def read(name, words):
        expect(app.region(name)).to_contain_text(words)
        said.append(app.region(name).locator("p").all_text_contents())
        app.press(f"Close {name}")

    app.page.get_by_role("button", name="r has label").press("Enter")
    app.press("Why this label?")
    app.press("Force label 0")
    read("Why this label", "the least with that label")
    app.page.locator('[data-part="bound"]').click()
    read("Linear program", "No mixture costs less than 5,")
    app.page.locator('[data-part="ratio"]').click()
    read("Worst case", "4 · 5 = 20")
    return said


@pytest.fixture(scope="module")
def in_the_app(browser, address):
    app = driver.Explore(browser, address).open("problem=chain")
    yield script(app)
    app.page.close()


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A folder that holds the site, with one lesson, in its sub-folder `course`."""
    folder = tmp_path_factory.mktemp("site")
    (folder / "mine.py").write_text(PLUGIN)
    (folder / "heavy.py").write_text("import scipy\n" + PLUGIN.replace("toll", "fee"))
    plugins = [f"--plugin={folder / name}" for name in ("heavy.py", "mine.py")]
    assert main(["site", str(shipped()["energy"]), "--out", str(folder / "course"), *plugins]) == 0
    return folder


def test_the_site_is_live_from_a_sub_folder_and_then_offline(browser, in_the_app, site):
    loaded = [*site.glob("course/runtime*/*"), site / "course" / "explore.html"]
    assert sum(path.stat().st_size for path in loaded) < 25e6
    host = [sys.executable, "-m", "http.server", "-d", str(site), "-b", "127.0.0.1"]
    with driver.serve(host, health="", stderr=subprocess.DEVNULL) as address:
        app, asked = driver.Explore(browser, address), []
        app.page.on("request", lambda request: asked.append(request.url))
        app.visit("course/energy.html")
        expect(app.page.get_by_role("link", name="Open in Explore")).to_have_attribute(
            "href", re.compile(r"^explore\.html\?problem=")
        )
        app.visit("course/explore.html?problem=chain")
        expect(app.page.get_by_role("combobox", name="Problem")).to_have_value("chain")
        expect(app.page.get_by_text("ModuleNotFoundError at heavy.py, line 1")).to_be_visible()
        assert script(app.wait()) == in_the_app
        app.select("Model", "Flat toll")
        app.nudge("toll")
        expect(app.page).to_have_url(re.compile("distance=flat-toll.*toll=8"))
        app.select("Problem", "Motorcycle (stereo)")
        expect(app.page.get_by_role("alert").first).to_contain_text("needs the mrfviz app")
        expect(app.page.get_by_role("link", name="Play a recording")).to_be_visible()
        expect(app.page.get_by_role("button", name="Go back to the first screen")).to_be_visible()
        app.page.go_back()
        expect(app.page.get_by_role("combobox", name="Problem")).to_have_value("chain")
        app.page.evaluate("navigator.serviceWorker.ready.then(() => true)")
        assert all(url.startswith((address, "blob:", "data:")) for url in asked)
    app.visit("course/explore.html")
    expect(app.narration).to_contain_text("Noise has spoilt this picture")
    expect(app.page).to_have_url(re.compile("problem=house"))
    app.nudge("ω edges")
    expect(app.page).to_have_url(re.compile("weight=4"))
    app.press("Show the details")
    app.page.locator(".picture canvas").click()
    app.press("Why this label?")
    app.page.get_by_role("button", name="Force label").first.click()
    expect(app.page.get_by_role("status", name="Forced")).to_contain_text("Price:")
    app.select("What the picture shows", "Confidence")
    expect(app.region("Labeling")).to_contain_text("least sure")
    app.page.close()
    assert not app.errors


def test_a_notebook_is_live_both_ways_and_its_widgets_are_apart(browser, in_the_app, tmp_path):
    cells = [
        "import mrfviz\nfirst = mrfviz.explore('chain')\nfirst",
        "second = mrfviz.explore('grid', M=1)\nsecond",
        "print('read', first.settings['costs'], first.run.energy, second.settings['M'])\n"
        "first.settings = {'M': 1}",
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    notebook.metadata["kernelspec"] = {"name": "python3", "display_name": "Python"}
    nbformat.write(notebook, tmp_path / "live.ipynb")
    environment = os.environ | driver.jupyter_environment(tmp_path)
    with driver.serve(driver.LAB, health="api", cwd=tmp_path, env=environment) as address:
        app = driver.Explore(browser, address)
        page = app.page
        page.set_viewport_size({"width": 1600, "height": 2200})
        page.goto(f"{address}/lab/tree/live.ipynb?token=test")
        expect(page.get_by_text("| Idle")).to_be_visible()

        def run(cell):
            page.locator(".jp-Notebook .cm-content").nth(cell).click()
            page.keyboard.press("Control+Enter")

        run(0)
        assert script(app.wait()) == in_the_app
        run(1)
        formulas = page.get_by_role("group", name="Energy formula")
        expect(formulas.nth(1)).to_contain_text("M = 1")
        second = page.locator(".where").nth(1).text_content()
        page.get_by_role("button", name="Next move").first.click()
        page.keyboard.press("ArrowRight")
        expect(page.locator(".where").first).to_contain_text("move 3 of")
        assert page.locator(".where").nth(1).text_content()[:7] == second[:7]
        run(2)
        expect(page.get_by_text(f"read {COSTS} 5 1")).to_be_visible()
        expect(formulas.first).to_contain_text("M = 1")
        page.screenshot(path=tmp_path / "lab.png")
        page.close()


@pytest.mark.parametrize("launch", [firefox, webkit])
def test_the_app_a_lesson_and_the_site_work_in_other_browsers(launch, address, site, tmp_path):
    host = [sys.executable, "-m", "http.server", "-d", str(site), "-b", "127.0.0.1"]
    with (
        driver.serve(host, health="", stderr=subprocess.DEVNULL) as static,
        launch(tmp_path) as (visit, evaluate),
    ):

        def until(css, words):
            deadline = time.monotonic() + driver.PATIENCE_MS / 1000
            while words not in (
                text := evaluate(f"{FIND} return find('{css}')?.textContent") or ""
            ):
                assert time.monotonic() < deadline, (words, text)
                time.sleep(0.2)

        def press(name):
            evaluate(f"{FIND} named('{name}').click()")

        for place in (f"{address}/", f"{static}/course/explore.html"):
            visit(f"{place}?problem=chain&solver=expansion")
            until('[aria-label="Labeling"]', "Energy 12 =")
            press("Last move")
            until('[aria-label="Labeling"]', "Energy 9 = data 7 + smoothness 2")
            until('[aria-label="st-graph"] svg.st-graph', "pqr")
        visit(f"{static}/course/energy.html#stop=4")
        until('[aria-label="Lesson"]', "The energy is the total")
        until('[aria-label="Your energy"]', "12")
        press("Show the answer")
        until('[aria-label="Your energy"]', "= 9")
