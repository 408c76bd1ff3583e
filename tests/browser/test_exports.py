"""The player without the app: an exported page, its figures, and a notebook."""

import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import driver
import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient
from PIL import Image, ImageSequence
from playwright.sync_api import expect
from test_classroom import serious
from test_explore import PANELS, expect_step, hint_of

import mrfviz
from mrfviz.explain.scene import Subject
from mrfviz.explain.words import number
from mrfviz.player.pages import run_page
from mrfviz.player.tape import Taping
from mrfviz.tasks import setup

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def offline(browser):
    """A page with the network blocked, which must not even try it."""
    app = driver.Explore(browser, "")
    app.page.route(re.compile("^(?!file|blob|data)"), lambda route: route.abort())
    app.page.on("request", lambda r: re.match("file|blob|data", r.url) or app.errors.append(r.url))
    yield app
    app.page.close()
    assert not app.errors


def solved(**settings):
    chosen = setup(settings)
    return chosen, mrfviz.solve(chosen.model, chosen.solver, **chosen.options)


def test_a_saved_page_steps_with_the_network_blocked(offline, tmp_path):
    run, title = solved(problem="grid")[1], "=1+1 </title></script><img src=x>"
    run.save_html(page := tmp_path / "run.html", title=title, label_names=["<b>a</b>", *"bcdef"])
    app = offline.visit(page.as_uri())
    assert app.page.title() == app.page.get_by_role("heading", level=1).inner_text() == title
    expect(app.region("Labeling")).to_contain_text("<b>a</b>")
    for step in run.steps[:3]:
        app.key("ArrowRight")
        expect_step(app, step)
    app.key("End")
    expect_step(app, run.steps[-1])
    app.key("Home")
    app.press("Next move")
    app.region("Labeling").get_by_role("button", name="E4 has label").click()
    ball = hint_of(app, "Ball heights", "Ball 2 at E4")
    assert ball.endswith(f"= {number(run.steps[0].heights[3, 4, 2])}")
    expect(app.page).to_have_url(re.compile("lens=19"))
    app.page.reload()
    expect_step(app.wait(), run.steps[0])
    expect(app.region("Ball heights")).to_contain_text("E4")
    assert not serious(app)


def test_the_motorcycle_fits_ten_megabytes_and_says_which_lenses_it_holds(offline, tmp_path):
    chosen, run = solved(problem="motorcycle")
    page = tmp_path / "run.html"
    page.write_text(run_page(Taping(Subject.of(chosen), run._recording).tape(), ""), "utf-8")
    assert page.stat().st_size < 10**7
    app = offline.visit(f"{page.as_uri()}#move=30")
    step = run.steps[29]
    expect_step(app, step)
    note = app.page.get_by_text("This copy holds the lens").inner_text()
    x, y = map(int, re.findall(r"\((\d+),(\d+)\)", note)[0])
    app.region("Labeling").locator("canvas").click(position={"x": 3, "y": 3})
    expect(app.page.get_by_role("status", name="Notice")).to_contain_text(f"at ({x},{y})")
    expect(app.region("Labeling").locator(f'[data-hint^="Pixel ({x},{y})"]')).to_be_attached()
    label = step.labels[y, x]
    ball = hint_of(app, "Ball heights", f"Ball {label} at B2")
    assert ball.endswith(f"= {number(step.heights[y, x, label])}")
    assert f"has label {label}." in hint_of(app, "Labeling", f"Pixel ({x},{y})")


def apart(first, second):
    """The mean difference of two pictures of one thing, in grey values."""
    small = [np.asarray(p.convert("RGB").resize((60, 40)), float) for p in (first, second)]
    return np.abs(small[0] - small[1]).mean()


def test_a_page_that_is_downloaded_during_a_question_asks_it(app, tmp_path):
    app.open("problem=chain&solver=expansion&move=1").press("Predict")
    app.press("Download")
    app.visit(app.download("(run.html)", tmp_path).as_uri())
    expect(app.page.get_by_role("status", name="Prediction")).to_contain_text("Which pixels")
    expect(app.page.locator(".where")).to_contain_text("move 2 of")


def test_figures_show_what_the_screen_shows(offline, tmp_path):
    run = solved(problem="chain")[1]
    run.save_html(page := tmp_path / "run.html")
    # As in the oldest browsers that the manual names. Playwright itself needs the method.
    without = """addEventListener("click", () => {
      const { checkVisibility } = Element.prototype;
      delete Element.prototype.checkVisibility;
      if (checkVisibility) setTimeout(() => Object.assign(Element.prototype, { checkVisibility }));
    }, true)"""
    offline.page.add_init_script(without)
    app = offline.visit(f"{page.as_uri()}#move=1")
    for name in PANELS:
        app.region(name).screenshot(path=tmp_path / "screen.png")
        app.press("Share")
        picture = Image.open(app.download(f"Save {name} as PNG", tmp_path))
        assert picture.width > 1500 and apart(picture, Image.open(tmp_path / "screen.png")) < 1.5
        app.press("Share")
        drawing = ElementTree.parse(app.download(f"Save {name} as SVG", tmp_path))
        written = {node.text for node in drawing.iterfind(".//{*}text")}
        app.page.wait_for_function("() => 'checkVisibility' in Element.prototype")
        assert set(app.region(name).locator("svg text").all_text_contents()) <= written
        assert drawing.find(".//{*}foreignObject") is None

    app.press("Try it yourself")
    app.nudge("Balance of label 1 from v0 to v1", "ArrowUp")
    for name in ("Labeling", "Ball heights"):
        board = app.region("Try it").get_by_role("region", name=name)
        board.screenshot(path=tmp_path / "screen.png")
        app.press("Share")
        expect(app.page.get_by_role("button", name="Save st-graph as PNG")).to_be_hidden()
        picture = Image.open(app.download(f"Save {name} as PNG", tmp_path))
        assert apart(picture, Image.open(tmp_path / "screen.png")) < 2.5

    app.press("Share")
    film = Image.open(app.download("animated GIF", tmp_path))
    frames = [frame.convert("RGB") for frame in ImageSequence.Iterator(film)]
    assert len(frames) == len(run.steps) + 1
    expect_step(app.wait(), run.steps[0])
    app.key("End")
    app.page.locator(".stage").screenshot(
        path=tmp_path / "screen.png", style=".notice { display: none }", animations="disabled"
    )
    screen = Image.open(tmp_path / "screen.png")
    panels = (0, film.height - film.width * screen.height // screen.width, *film.size)
    assert apart(frames[-1].crop(panels), screen) < 1.5 < apart(frames[0].crop(panels), screen)

    app.press("Try it yourself")
    tilted = app.page.get_by_role("slider", name="Balance of label 1 from v0 to v1")
    expect(tilted).to_have_attribute("aria-valuenow", "1")


def test_the_tutorial_runs_and_its_players_step_in_jupyterlab(browser, tmp_path, monkeypatch):
    for name, value in driver.jupyter_environment(tmp_path).items():
        monkeypatch.setenv(name, value)
    notebook = nbformat.read(ROOT / "docs" / "tutorial.ipynb", 4)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    assert (tmp_path / "square.html").exists()
    nbformat.write(notebook, tmp_path / "tutorial.ipynb")
    trust = [sys.executable, "-m", "nbformat.sign", "tutorial.ipynb"]
    subprocess.run(trust, cwd=tmp_path, check=True, capture_output=True)

    with driver.serve(driver.LAB, health="api", cwd=tmp_path) as address:
        page = browser.new_page()
        page.set_default_timeout(driver.PATIENCE_MS)
        page.set_viewport_size({"width": 1366, "height": 4500})
        page.goto(f"{address}/lab/tree/tutorial.ipynb?token=test")
        frames = page.locator('iframe[title="mrfviz player"]')
        run, step = (frames.nth(i).content_frame for i in range(2))
        said = [player.get_by_role("status", name="Narration") for player in (run, step)]
        expect(said[0]).to_contain_text("The energy is 12.")
        expect(said[1]).to_contain_text("Energy 12 → 10")
        expect(step.get_by_role("group", name="Energy formula")).to_contain_text("8 + 2 = 10")
        run.get_by_role("button", name="Next move").click()
        page.keyboard.press("ArrowRight")
        expect(said[0]).to_contain_text("Energy 10 → 9")
        expect(said[1]).to_contain_text("Energy 12 → 10")
        step.locator('[data-phase="flow"]').click()
        expect(said[1]).to_contain_text("A flow of 1 raises ball 0")
        page.close()
