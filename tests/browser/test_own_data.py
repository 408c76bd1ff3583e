"""Uploading, painting and downloading."""

import re
import subprocess
import sys

import numpy as np
from PIL import Image
from playwright.sync_api import expect

import mrfviz
from mrfviz.explain.words import number
from mrfviz.tasks import setup


def upload(app, title, path):
    box = app.page.get_by_test_id("stFileUploader").filter(has_text=title)
    box.locator('input[type="file"]').set_input_files(path)


def test_a_stereo_pair_goes_in_and_its_result_and_script_come_out(app, tmp_path):
    left = (
        np.random.default_rng(0).integers(0, 255, (30, 45, 3), np.uint8).repeat(2, 0).repeat(2, 1)
    )
    files = {"left": tmp_path / "l.png", "right": tmp_path / "r.png"}
    Image.fromarray(left).save(files["left"])
    Image.fromarray(np.roll(left, -6, axis=1)).save(files["right"])
    (tmp_path / "*bad*.png").write_text("not a picture")
    chosen = setup({"problem": "stereo", "labels": 6, "weight": 5, "width": 45}, files)
    run = mrfviz.solve(chosen.model, chosen.solver, **chosen.options)

    app.open("problem=stereo&labels=6&weight=5&width=45")
    app.page.get_by_role("button", name="Your data").click()
    for title, slot in (("Left image", "left"), ("Right image", "right")):
        upload(app, title, files[slot])
        app.takes_upload()
    upload(app, "Right image", tmp_path / "*bad*.png")
    refusal = app.page.get_by_test_id("stPopoverBody").get_by_role("alert")
    expect(refusal).to_contain_text("*bad*.png: it is not a PNG")
    app.page.keyboard.press("Escape")
    expect(app.page.get_by_text("Scaled down from 90×60 to 45×30 pixels.")).to_be_visible()
    expect(app.page).to_have_url(re.compile("weight=5&"))

    expect(app.page).to_have_url(re.compile("move=last"))
    expect(app.region("Labeling")).to_contain_text(f"Energy {number(run.energy)} =")

    app.page.get_by_role("button", name="Download").click()
    saved = np.load(app.download("(result.npy)", tmp_path))
    assert saved.shape == (60, 90) and np.mean(saved == 6) > 0.95
    levels = np.asarray(Image.open(app.download("(result.png)", tmp_path)))
    said = app.page.get_by_text("result.png is ready. It holds disparity ×").inner_text()
    assert np.array_equal(levels, saved * int(re.findall(r"× (\d+)", said)[0]))
    assert mrfviz.read_model(app.download("(model.npz)", tmp_path)).energy(run.labels) == run.energy
    (tmp_path / "result.npy").unlink()
    subprocess.run(
        [sys.executable, app.download("(repeat.py)", tmp_path)], cwd=tmp_path, check=True
    )
    assert np.array_equal(np.load(tmp_path / "result.npy"), saved)
    app.page.get_by_text("As on screen").click()
    expect(app.page.get_by_role("radio", name="As on screen")).to_be_checked()
    shown = np.load(app.download("(result.npy)", tmp_path))
    assert np.array_equal(shown, chosen.problem.result(run.labels))


def test_a_download_of_a_long_run_shows_its_progress_and_can_be_cancelled(app, tmp_path):
    app.open("problem=motorcycle&solver=range-expansion&interval=8&distance=quadratic")
    app.page.get_by_role("button", name="Download").click()
    app.page.get_by_role("button", name="(moves.csv)").click()
    expect(app.page.get_by_text(re.compile("moves.csv: (solving|tightening)"))).to_be_visible()
    # The order's rerun draws the tray first, and later gives each download a new id.
    expect(app.page.locator('[data-test-script-state="running"]')).to_have_count(0)
    script = app.download("(repeat.py)", tmp_path)
    assert script.name == "repeat.py" and "truncated" not in script.read_text()
    app.page.keyboard.press("Escape")
    app.page.get_by_role("button", name="Cancel").click()
    expect(app.page.get_by_text("moves.csv:")).to_have_count(0)


def test_a_typed_problem_with_a_painted_start(app):
    app.open("problem=own")
    app.page.get_by_role("button", name="Your data").click()
    box = app.page.get_by_role("textbox", name="Costs")
    box.fill("0\t4,5\n7\t0")
    box.press("ControlOrMeta+Enter")
    expect(app.narration).to_contain_text("The energy is 1.")
    app.page.keyboard.press("Escape")
    app.press("Try it yourself")
    app.page.get_by_role("spinbutton", name="Label of v0").press("ArrowUp")
    app.press("Solve from here")
    expect(app.narration).to_contain_text("The energy is 4.5.")


def test_a_hole_can_be_painted(app):
    app.open("problem=restore&labels=16")
    app.page.get_by_role("combobox", name="What a click does").select_option(label="Paint a hole")
    box = app.region("Labeling").locator("canvas").bounding_box()
    app.page.mouse.move(box["x"] + 150, box["y"] + 150)
    app.page.mouse.down()
    app.page.mouse.move(box["x"] + 210, box["y"] + 170, steps=3)
    app.page.mouse.up()
    expect(app.page).to_have_url(re.compile("holes=0"))
    holes = app.page.evaluate("new URLSearchParams(location.search).get('holes')")
    plain, holed = (setup({"problem": "restore", "labels": 16, "holes": h}) for h in ("", holes))
    assert (holed.problem.costs != plain.problem.costs).any(axis=2).sum() > 100
    energy = holed.model.energy(holed.plan()[1])
    expect(app.narration).to_contain_text(f"The energy is {number(energy)}.")


def test_settings_neither_leak_between_problems_nor_get_lost(app):
    app.open("problem=flow&labels=6&weight=4")
    app.select("Problem", "Your own problem")
    expect(app.narration).to_contain_text("Your own costs. The energy is 8.")
    app.page.get_by_role("button", name="Your data").click()
    box = app.page.get_by_role("textbox", name="Costs")
    box.fill("0 4\n7")
    box.press("ControlOrMeta+Enter")
    expect(app.page.get_by_role("alert")).to_contain_text("line 2 has 1 values")
    box.fill("0 4\n7 0")
    box.press("ControlOrMeta+Enter")
    expect(app.narration).to_contain_text("The energy is 1.")
    expect(app.page).to_have_url(re.compile("distance=potts&weight=1&solver=pd3a"))
    app.page.keyboard.press("Escape")
    app.select("Problem", "Your optical flow")
    expect(app.page).to_have_url(re.compile("labels=6&.*weight=4&"))


def test_the_longest_download_menu_needs_no_scrolling(app):
    app.open("problem=noisy-image")
    app.press("Download")
    expect(app.page.get_by_role("button", name="(model.uai)")).to_be_in_viewport(ratio=0.99)
