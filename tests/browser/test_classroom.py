"""Pseudocode, prediction, the presenter view, links and saved runs, on the Explore page."""

import re

import driver
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect
from test_explore import PANELS, expect_step, library

import mrfviz
from mrfviz.tasks import setup


def serious(app):
    """What axe-core finds in the player, of the two gravest kinds."""
    app.page.wait_for_function("() => !document.getAnimations().length")
    Axe().run(app.page, "title")  # loads axe into the page
    found = app.page.locator(".player").evaluate("async e => (await axe.run(e)).violations")
    grave = [v for v in found if v["impact"] in ("serious", "critical")]
    return [(v["id"], node["html"][:150]) for v in grave for node in v["nodes"][:3]]


def tab_to(app, name):
    """Reach a control by Tab alone."""
    target = app.page.locator(f'.player [aria-label^="{name}"]:focus')
    for _ in range(150):
        app.page.keyboard.press("Tab")
        if target.count():
            return
    raise AssertionError(f"Tab never reaches {name}")


def test_a_class_is_taught_by_keyboard_alone(app):
    model = setup({"problem": "grid"}).model
    (first,) = library("problem=grid&solver=expansion", 1)
    guess = model.costs.argmin(axis=2)
    guess[1, 1] = 0
    app.open("problem=grid&solver=expansion")
    for name in ("Steps", "Predict", "View"):
        tab_to(app, name)
        app.key("Enter")
    reach(app, "checkbox", "Pseudocode")
    app.key(" ")
    app.key("Escape")
    line = app.region("Pseudocode").locator("[aria-current]")
    expect(line).to_contain_text("build a graph")
    expect(app.region("Pseudocode")).to_contain_text("the label on offer")
    tab_to(app, "B2 has label")
    app.key("Enter")
    expect(
        app.region("st-graph").get_by_role("button", name="B2 is on", pressed=True)
    ).to_be_visible()
    expect(app.region("Energy and ratio").locator("polyline.future").first).to_be_hidden()
    app.key("PageDown")
    verdict = app.page.get_by_role("status", name="Prediction")
    expect(verdict).to_contain_text(f"Not quite. Your cut costs {model.energy(guess)}, and the ")
    expect(verdict).to_contain_text(f"minimum is {first.energy}.")
    expect(line).to_contain_text("if E(x′) < E(x)")
    expect(app.page).not_to_have_url(re.compile("predict=1"))
    app.key("PageDown")
    expect(verdict).to_contain_text("Which pixels will move?")
    expect(app.page).to_have_url(re.compile("predict=1"))
    tab_to(app, "C2 is on")
    app.key("Enter")
    expect(app.region("Labeling")).to_contain_text("→ 1")


def test_the_presenter_view_is_driven_by_a_clicker(app):
    steps = library("problem=grid", 2)
    app.open("problem=grid")
    usual = app.narration.bounding_box()["height"]
    app.press("Present")
    app.page.wait_for_function("() => document.fullscreenElement")
    assert app.narration.bounding_box()["height"] > 1.3 * usual
    for step in steps:
        app.key("PageDown")
        expect_step(app, step)
    shown = app.page.locator(".stage section:visible")
    for name in PANELS:
        app.key(".")
        expect(shown).to_have_attribute("aria-label", name)
        assert app.region(name).bounding_box()["width"] > 1300
        assert app.region(name).locator("h2").bounding_box()["height"] > 26
    app.key(".")
    app.key("Escape")
    expect(app.page.locator(".player.presenting")).to_have_count(0)
    expect(shown).to_have_count(4)


@pytest.mark.parametrize(
    ("query", "scheme"),
    [
        ("problem=chain&cliques=windows&move=2", "dark"),
        ("problem=noisy-image&solver=icm&move=1", "light"),
    ],
)
def test_axe_finds_nothing_serious(app, query, scheme):
    app.page.emulate_media(color_scheme=scheme, reduced_motion="reduce")
    app.open(query)
    assert not serious(app)
    app.show("Pseudocode", "Edge cost", "Clique")
    if "icm" not in query:
        app.press("Predict")
    for menu in ("View", "Share"):
        app.press(menu)
        assert not serious(app)
        app.key("Escape")


def expect_place(app, step):
    expect(app.page.locator(".where")).to_contain_text(f"move {step.index + 1} of")
    expect(app.page.locator('[aria-current="step"]')).to_have_text("cut")
    expect(app.narration).to_contain_text(f" = {step.estimate:,}")


def expect_lens(app, name):
    middle = app.region("Labeling").locator('[data-hint*="B2"]').first
    expect(middle).to_have_attribute("data-hint", re.compile(re.escape(name)))


def test_a_link_a_reload_and_a_restart_return_to_the_same_place(browser):
    step = library("problem=noisy-image&weight=4", 3)[-1]
    with driver.serve() as address:
        app = driver.Explore(browser, address).open("problem=noisy-image&weight=4&lens=40,30")
        app.press("Next move", 2)
        app.press("flow phase")
        app.region("Labeling").locator("canvas").press("Shift+ArrowDown")
        expect(app.page).to_have_url(re.compile(r"(?=.*move=2&phase=flow).*lens=4520"))
        app.page.reload()
        expect(app.wait().page.locator(".where")).to_contain_text("move 2 of")
        expect(app.narration).to_contain_text("A flow of")
        expect_lens(app, "(40,40)")
        app.press("Next move", 2)
        app.press("cut phase")
        expect_place(app, step)
    with driver.serve(port=int(address.rsplit(":", 1)[1])):
        # A new lens can only come from the new server. Streamlit's warning may hold the focus.
        key = {"key": "ArrowRight", "shiftKey": True}
        app.page.locator(".player canvas").dispatch_event("keydown", key)
        expect_lens(app, "(50,40)")
        expect_place(app.wait(), step)
        expect(app.page).to_have_url(re.compile(r"weight=4&.*move=3"))
        app.page.close()


def test_a_nonsensical_place_falls_back_with_a_notice(app):
    app.open("move=99&phase=<i>x</i>&lens=/etc/passwd")
    for notice in ("phase cannot be '<i>x</i>'", "lens cannot be '/etc/passwd'", "no move 99"):
        expect(app.page.get_by_text(notice)).to_be_visible()
    expect_step(app, library("")[-1])


def test_a_saved_run_brings_back_uploaded_data(app, tmp_path):
    def upload(name, data):
        file = {"name": name, "mimeType": "text/plain", "buffer": data}
        app.page.locator('input[type="file"]').first.set_input_files(file)

    name, costs = "=<img src=x>.csv", [[0, 9, 9], [9, 8, 0], [9, 0, 9], [7, 9, 0]]
    model = mrfviz.Model(costs).with_grid(mrfviz.potts(), 5)
    step = mrfviz.solve(model, "expansion", init="cheapest").steps[1]
    app.open("problem=own&weight=5&solver=expansion")
    app.press("Your data")
    upload(name, "\n".join(",".join(map(str, row)) for row in costs).encode())
    expect(app.page.get_by_test_id("stFileUploader").first).to_contain_text(name)
    app.takes_upload()
    app.key("Escape")
    expect(app.page).to_have_url(re.compile("move=last"))
    app.wait().press("First move")
    expect(app.narration).to_contain_text("The energy is 15.")
    app.press("Next move", 2)
    app.press("cut phase")
    app.press("Download")
    assert b"=" not in app.download("(moves.csv)", tmp_path).read_bytes()
    saved, page = (app.download(f"(run.{kind})", tmp_path) for kind in ("json", "html"))

    app.open()
    app.press("Load")
    upload("cut short.json", saved.read_bytes()[:-9])
    expect(app.page.get_by_role("alert")).to_contain_text("Nothing was changed")
    upload("run.json", saved.read_bytes())
    expect_place(app, step)
    expect(app.page).to_have_url(re.compile("problem=own&.*weight=5&"))
    expect_place(app.visit(page.as_uri()), step)
    expect(app.page.get_by_role("heading", level=1)).to_contain_text(name)


def reach(app, role, name):
    """Tab to any control of the page."""
    control = app.page.get_by_role(role, name=name).first
    expect(control).to_be_visible()
    target = control.element_handle()
    for _ in range(300):
        if target.evaluate("e => e.matches(':focus')"):
            return
        app.page.keyboard.press("Tab")
    raise AssertionError(f"Tab never reaches {name}")


def test_settings_figures_files_and_lessons_need_no_mouse(app, tmp_path):
    def enter(name, role="button"):
        reach(app, role, name)
        app.page.keyboard.press("Enter")

    def saved(name):
        with app.page.expect_download() as started:
            enter(name)
        started.value.save_as(path := tmp_path / started.value.suggested_filename)
        return path

    app.open("problem=grid")
    reach(app, "slider", "M cap")
    app.page.keyboard.press("ArrowRight")
    expect(app.region("Energy and ratio")).to_contain_text("was M 3")
    enter("Next move")
    expect_step(app, step := library("problem=grid&M=4", 1)[0])
    enter("Share")
    assert f"{step.energy}" in saved("Save Labeling as SVG").read_text("utf-8")
    enter("Download")
    run = saved("(run.json)")

    app.open()
    enter(re.compile("^Load"))
    with app.page.expect_file_chooser() as chooser:
        enter(re.compile("Upload"))
    chooser.value.set_files(run)
    expect_step(app, step)
    app.page.keyboard.press("Escape")
    enter("Lessons", "link")
    enter("2. A cut")
    expect(app.page).to_have_url(re.compile("lesson=cuts"))
    app.wait().key("PageDown")
    expect(app.page).to_have_url(re.compile("stop=2"))
