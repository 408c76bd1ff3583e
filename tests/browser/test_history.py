"""Undo, Redo and the browser's Back; and uploads of every kind on every page."""

import random
import re
import time

import numpy as np
import pytest
from playwright.sync_api import expect

import mrfviz
from mrfviz.formats.images import png_bytes
from mrfviz.formats.models import model_bytes
from mrfviz.formats.npy import npy_bytes
from mrfviz.solvers.registry import SOLVERS
from mrfviz.tasks.catalogue import PROBLEMS


def shows(app, problem, cap):
    expect(app.page.get_by_role("combobox", name="Problem")).to_have_value(problem)
    expect(app.page).to_have_url(re.compile(f"M={cap}&"))
    expect(app.page.get_by_role("slider", name="M cap").first).to_have_value(cap)
    app.wait()


def test_back_and_forward_agree_with_undo_and_redo(app):
    app.open("problem=chain&M=2")
    shows(app, "Three pixels", "2")
    app.select("Problem", "Small grid")
    expect(app.page).to_have_url(re.compile("problem=grid"))
    cap = re.search(r"M=(\d+)", app.page.url)[1]
    shows(app, "Small grid", cap)
    app.nudge("M cap")
    shows(app, "Small grid", raised := str(int(cap) + 1))
    app.page.go_back()
    shows(app, "Small grid", cap)
    app.press("Undo")
    shows(app, "Three pixels", "2")
    app.page.go_forward()
    shows(app, "Small grid", cap)
    app.press("Redo")
    shows(app, "Small grid", raised)
    app.page.go_back()
    shows(app, "Small grid", cap)


def test_back_is_heard_when_it_travels_with_a_poll(app):
    poll = "mrfvizReply.setStateValue('message', {asked: {}, seen: {}, at: Date.now()})"
    app.page.add_init_script(f"addEventListener('popstate', () => {poll}, true)")
    app.open("problem=chain&M=2").nudge("M cap")
    shows(app, "Three pixels", "3")
    expect(app.page.locator('[data-test-script-state="running"]')).to_have_count(0)
    app.page.go_back()
    shows(app, "Three pixels", "2")


def upload(app, slot, name, data):
    """In the pop-up, which it leaves open."""
    uploaders = app.page.get_by_test_id("stFileUploader")
    if not uploaders.first.is_visible():
        app.page.get_by_role("button", name="Your data").click()
    file = {"name": name, "mimeType": "application/octet-stream", "buffer": data}
    uploaders.nth(slot).locator("input").set_input_files(file)
    return uploaders.nth(slot)


def picture(height=20, width=24, seed=0):
    return png_bytes(np.random.default_rng(seed).integers(0, 255, (height, width, 3), np.uint8))


def test_the_cross_removes_a_mask_of_the_wrong_size(app):
    app.open("problem=restore&labels=4")
    upload(app, 0, "noisy.png", picture())
    expect(app.page.get_by_text("restored in grey")).to_be_visible()
    uploader = upload(app, 1, "mask.png", picture(9, 9))
    expect(refusal := app.page.get_by_text("Give them the same size")).to_be_visible()
    uploader.get_by_role("button", name=re.compile("Remove|Delete")).click()
    expect(refusal).to_be_hidden()
    app.wait()


def test_a_file_that_is_refused_leaves_the_one_that_it_was_to_replace(app):
    app.open("problem=restore&labels=4")
    upload(app, 0, "noisy.png", picture())
    app.takes_upload()
    held = re.search("data=\\w+", app.page.url)[0]
    # Streamlit takes the old file away before the new one has arrived.
    app.page.route("**/upload_file/**", lambda route: time.sleep(0.7) or route.continue_())
    upload(app, 0, "fake.png", b"text")
    expect(app.page.get_by_text("Nothing was changed")).to_be_visible()
    expect(app.page).to_have_url(re.compile(held))


FACTORS = mrfviz.Model(np.eye(4, 2)).with_factors([(0, 1, 2)], [np.arange(8).reshape(2, 2, 2)])
FORBIDDING = mrfviz.Model(np.eye(4, 2)).with_grid(mrfviz.matrix([[0, np.inf], [1, 0]]))
FILES = {
    "factors.uai": model_bytes(FACTORS, ".uai"),
    "forbidding.json": model_bytes(FORBIDDING, ".json"),
    "costs.csv": b"id,sky,road\n0,1,2\n1,5,3",
    "volume.npy": npy_bytes(np.ones((3, 4, 5, 2))),
    "empty.png": b"",
    "picture.png": picture(),
    "other.png": picture(seed=1),
    "small.png": picture(1, 1),
}


def at_rest(app):
    app.page.wait_for_timeout(400)
    expect(app.page.locator('[data-test-script-state="running"]')).to_have_count(0)
    assert not app.page.get_by_test_id("stException").count(), app.page.url
    expect(app.page.get_by_role("combobox", name="Problem")).to_be_visible()
    if app.page.get_by_test_id("stMain").get_by_test_id("stAlert").count():
        way_out = app.page.get_by_role("button", name=re.compile("^(Use |Go back)"))
        expect(way_out.or_(app.page.get_by_role("combobox", name="Solver")).first).to_be_visible()


@pytest.mark.parametrize("page", ["", "tune"])
def test_a_factor_model_under_a_cut_solver_is_refused_with_a_button(app, page):
    app.page.goto(f"{app.address}/{page}?problem=own&solver=expansion")
    upload(app, 0, "factors.uai", FILES["factors.uai"])
    expect(app.page.get_by_role("button", name="Use Automatic")).to_be_visible()
    expect(app.page.get_by_role("combobox", name="Solver")).to_be_visible()


@pytest.mark.parametrize(("seed", "page"), [(0, ""), (1, "tune"), (2, "compare")])
def test_no_walk_through_uploads_ends_in_a_traceback(app, seed, page):
    rng = random.Random(seed)
    view = "across=weight:1,2&down=none&solvers=icm,swap&labels=3"
    for problem in rng.sample([name for name, task in PROBLEMS.items() if task.slots], 3):
        solver = rng.choice(sorted(set(SOLVERS) - {"exact"}))
        app.page.goto(f"{app.address}/{page}?problem={problem}&solver={solver}&width=24&{view}")
        for _ in range(4):
            slot, name = rng.randrange(len(PROBLEMS[problem].slots)), rng.choice(sorted(FILES))
            name = rng.choice([name, "factors.uai" if problem == "own" else "picture.png"])
            upload(app, slot, name, FILES[name])
            at_rest(app)
