"""Looking closely at a picture, scribbling on one, and setting two results side by side."""

import base64
import io
import re
from urllib.parse import parse_qs, urlsplit

import driver
import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect
from skimage import data
from study_pages import settled, solved, visit
from test_own_data import upload

import mrfviz
from mrfviz.explain.words import number
from mrfviz.studies import pictures
from mrfviz.studies.examples import EXAMPLES
from mrfviz.tasks import setup


@pytest.fixture
def phone(browser, address):
    context = browser.browser.new_context(
        viewport={"width": 390, "height": 844}, has_touch=True, is_mobile=True
    )
    yield (app := driver.Explore(context, address))
    context.close()
    assert not app.errors


def canvas(app):
    return app.region("Labeling").locator("canvas")


def spot(node, across, down):
    box = node.bounding_box()
    return box["x"] + across * box["width"], box["y"] + down * box["height"]


def drag(app, node, *path):
    app.page.mouse.move(*spot(node, *path[0]))
    app.page.mouse.down()
    for point in path[1:]:
        app.page.mouse.move(*spot(node, *point), steps=3)
    app.page.mouse.up()


def touch(app, node, *moments):
    """Each moment holds where every finger is."""
    screen = app.page.context.new_cdp_session(app.page)
    for i, fingers in enumerate([*moments, ()]):
        points = [
            dict(zip("xy", spot(node, *at), strict=True), id=k) for k, at in enumerate(fingers)
        ]
        kind = "touchEnd" if not fingers else "touchMove" if i else "touchStart"
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})


def pixel_at(app, node, across, down):
    """The (x, y) that the tip names there."""
    app.page.mouse.move(*spot(node, across, down))
    named = re.search(r"Pixel \((\d+),(\d+)\)", app.page.get_by_role("tooltip").inner_text())
    return tuple(map(int, named.groups()))


def drawn(app, shape):
    """The colour at the middle of each pixel of the whole picture."""
    url = canvas(app).evaluate("canvas => canvas.toDataURL()")
    image = Image.open(io.BytesIO(base64.b64decode(url.partition(",")[2]))).convert("RGB")
    return np.asarray(image.resize(shape[::-1], Image.Resampling.NEAREST), int)


def setting(app, key):
    return parse_qs(urlsplit(app.page.url).query).get(key, [""])[0]


def scrolls_sideways(app):
    wide = "e => e.scrollWidth > e.clientWidth"
    return app.page.get_by_test_id("stMain").evaluate(wide) or app.page.locator("html").evaluate(
        wide
    )


def test_a_picture_zooms_shows_its_layers_and_reads_out_a_pixel(app):
    chosen, run = solved(problem="noisy-image")
    problem, picture = chosen.problem, canvas(app.open("problem=noisy-image&move=last"))
    x, y = pixel_at(app, picture, 30.5 / 112, 20.5 / 96)
    label, tip = run.labels[y, x], app.page.get_by_role("tooltip")
    assert (x, y) == (30, 20)
    expect(tip).to_contain_text(f"has label {label} (grey level {17 * label}).")
    expect(tip).to_contain_text(f"The truth is grey level {round(problem.truth[y, x], 2):g}.")
    expect(tip).to_contain_text(f"Its label costs {number(problem.costs[y, x, label])}")

    layer = app.page.get_by_label("What the picture shows")
    wanted = {"Input": problem.image, "Truth": (problem.truth / 17).round() * 17}
    for name, greys in (wanted | {"Result": 17 * run.labels}).items():
        layer.select_option(label=name)
        assert np.abs(drawn(app, problem.shape)[..., 0] - greys).max() <= 1, name
    layer.select_option(label="Errors")
    redness, off = (
        np.ptp(drawn(app, problem.shape), axis=2),
        np.abs(17 * run.labels - problem.truth),
    )
    assert redness[off > 40].min() > redness[off < 10].max()

    pixel_at(app, picture, 30.5 / 112, 20.5 / 96)
    for _ in range(2):
        app.page.mouse.wheel(0, -240)
    whole = app.page.get_by_role("button", name="Show the whole picture")
    expect(whole).to_contain_text("4.2×")
    assert pixel_at(app, picture, 30.5 / 112, 20.5 / 96) == (30, 20)
    grabbed = pixel_at(app, picture, 0.6, 0.6)
    drag(app, picture, (0.6, 0.6), (0.3, 0.4))
    assert pixel_at(app, picture, 0.3, 0.4) == grabbed and not setting(app, "lens")
    x, y = grabbed
    app.page.mouse.click(*spot(picture, 0.3, 0.4))
    expect(app.page).to_have_url(re.compile(f"lens={112 * y + x}"))
    app.page.keyboard.press("+")
    assert pixel_at(app, picture, 0.5, 0.5) == (x, y)
    app.page.keyboard.press("0")
    expect(whole).to_be_hidden()


def test_a_pin_survives_a_change_of_model_and_a_reload(app):
    (chosen, a), (_, b) = (solved(problem="noisy-image", **s) for s in ({}, {"distance": "potts"}))
    app.open("problem=noisy-image").press("Pin")
    region = app.region("Comparison")
    expect(region).to_contain_text("A is pinned.")
    app.select("Model", "Potts")
    for _ in ("changed", "reloaded"):
        for title, run in (("A: Truncated linear, M = 5", a), ("B: Potts", b)):
            pane = region.get_by_role("figure", name=title)
            expect(pane).to_contain_text(chosen.problem.score(run.labels).text)
            expect(pane).to_contain_text(f"energy {number(run.energy)}")
            shown = pictures.labeling(chosen.problem, run.labels)
            expect(pane.locator("img")).to_have_attribute("src", shown)
        expect(region).to_contain_text(f"{np.sum(a.labels != b.labels):,} of 10,752 pixels differ")
        if _ == "changed":
            expect(app.page).to_have_url(re.compile("distance=potts.*pin="))
            app.page.reload()

    region.get_by_role("button", name="Wipe").click()
    wiped = region.locator(".wiped")
    drag(app, wiped, (0.5, 0.3), (0.25, 0.3))
    expect(region.get_by_role("slider", name="Wipe position")).to_have_value("25")
    x, y = pixel_at(app, wiped, 0.7, 0.3)
    expect(app.page.get_by_role("tooltip")).to_contain_text(
        f"A: grey level {17 * a.labels[y, x]}B: grey level {17 * b.labels[y, x]}"
    )
    region.get_by_role("checkbox", name="Errors").check()
    expect(region.get_by_role("figure", name="Truth")).to_be_visible()
    region.get_by_role("button", name="Let go of A").click()
    expect(app.region("st-graph")).to_be_visible()
    expect(app.page).not_to_have_url(re.compile("pin="))


def test_on_a_phone_the_why_button_covers_neither_the_note_nor_the_energy(phone):
    panel = phone.open("problem=segment&width=64&lens=5&move=last").region("Labeling")
    expect(panel.get_by_role("button", name="Why this label?")).to_be_visible()
    beside, below = panel.evaluate("""(node) => {
      node.dataset.note = "A note.";
      const box = (name) => node.querySelector(name).getBoundingClientRect();
      const [button, footer] = [box(".ask-why"), box(".footer")];
      const width = parseFloat(getComputedStyle(node, "::after").width);
      return [button.left - footer.left - width, button.top - footer.bottom];
    }""")
    assert beside >= 0 and below >= -1


def test_a_photograph_is_scribbled_on_and_leaves_at_its_full_size(app, tmp_path):
    Image.fromarray(data.astronaut()[::4, ::4]).save(photo := tmp_path / "photo.png")
    app.open("problem=segment&width=64").page.get_by_role("button", name="Your data").click()
    upload(app, "Photograph", photo)
    expect(app.region("Labeling")).to_contain_text(
        setup({"problem": "segment"}, {"image": photo}).problem.lacks
    )
    app.page.keyboard.press("Escape")

    def strokes(count):
        expect(app.page).to_have_url(
            re.compile(rf"strokes=(?:[^&%]+%3A[^&%]+%3A[^&%]+(?:%2C)?){{{count}}}&")
        )
        chosen = setup(
            {"problem": "segment", "width": 64, "strokes": setting(app, "strokes")},
            {"image": photo},
        )
        run = mrfviz.solve(chosen.model, chosen.solver, bound=False, **chosen.options)
        expect(app.region("Labeling")).to_contain_text(f"Energy {number(run.energy)} =")
        return chosen.problem

    drag(app, canvas(app), (0.7, 0.05), (0.62, 0.3))
    app.press("Paint class 2")
    drag(app, canvas(app), (0.2, 0.7), (0.45, 0.8))
    app.press("Add a class")
    drag(app, canvas(app), (0.4, 0.25), (0.48, 0.25))
    scribbles = strokes(3).scribbles
    assert [scribbles[y, x] for y, x in ((3, 44), (44, 12), (16, 28))] == [1, 2, 3]
    app.press("Eraser")
    drag(app, canvas(app), (0.38, 0.25), (0.5, 0.25))
    assert strokes(4).scribbles.max() == 2
    app.press("Undo")
    assert np.array_equal(strokes(3).scribbles, scribbles)

    app.page.get_by_role("button", name="Download").click()
    classes = np.load(app.download("(result.npy)", tmp_path))
    assert classes.shape == (128, 128)
    assert [classes[y, x] for y, x in ((6, 89), (89, 25), (32, 56))] == [1, 2, 3]


def test_fingers_paint_pinch_and_read_a_pixel(phone):
    picture = canvas(phone.open("problem=segment&width=64"))
    before = setup({"problem": "segment"}).settings["strokes"]
    touch(phone, picture, *([(0.5 - d, 0.5), (0.5 + d, 0.5)] for d in (0.1, 0.15, 0.2, 0.3)))
    expect(phone.page.get_by_role("button", name="Show the whole picture")).to_contain_text("3.0×")
    touch(phone, picture, *([(0.5, down)] for down in (0.5, 0.6, 0.7, 0.8)))
    expect(phone.page).to_have_url(re.compile(r"%2C1%3A\d+%3A(499|50[01])\."))
    assert setting(phone, "strokes").rpartition(",")[0] == before  # the pinch painted nothing
    phone.page.get_by_role("button", name="Move the lens").tap()
    picture.tap()
    expect(phone.page.get_by_role("tooltip")).to_contain_text("Costs of labels 0 to 1:")


def test_an_example_opens_pinned_and_its_sentence_goes_with_a_change(app):
    example = EXAMPLES["m"]
    app.open().page.get_by_role("link", name="Examples").click()
    expect(app.page.locator(".tile img")).to_have_count(3 * len(EXAMPLES))
    app.page.get_by_role("button", name=example.title).first.click()
    region = app.region("Comparison")
    expect(region).to_contain_text(example.sentence)
    expect(app.page).to_have_url(re.compile("example=m"))
    app.page.reload()
    for chosen in example.setups():
        run = solved(**{k: v for k, v in chosen.settings.items() if v is not None})[1]
        expect(region).to_contain_text(chosen.problem.score(run.labels).text)
    expect(region).to_contain_text(example.sentence)
    app.nudge("m pairs", "ArrowLeft")
    expect(region).to_contain_text("m = 8")
    expect(region).not_to_contain_text(example.sentence)


def test_tune_opens_on_a_picture_and_compares_two_cells_on_a_phone(phone):
    sheet = visit(phone, "tune?across=M:1,5&down=weight:2,5", "Contact sheet")
    expect(phone.region("Input").get_by_role("figure", name="Truth")).to_be_visible()
    for cell, letter in (("M = 1, ω = 2", "A"), ("M = 5, ω = 5", "B")):
        (pin := sheet.get_by_role("button", name=f"Pin {cell}")).tap()
        expect(pin).to_have_text(letter)
    chosen, run = solved(problem="noisy-image", M=1, weight=2)
    region, errors = phone.region("Comparison"), pictures.errors(chosen.problem, run.labels)
    expect(region.get_by_role("figure", name="A: M = 1, ω = 2")).to_contain_text(number(run.energy))
    expect(region.get_by_role("img", name="A's errors")).to_have_attribute("src", errors)
    phone.page.get_by_text("Error maps").tap()
    expect(sheet.locator("img").first).to_have_attribute("src", errors)
    assert not scrolls_sideways(phone)
    for page, last in (("Compare", "Labelings"), ("Examples", "Example 1")):
        phone.page.get_by_role("link", name=page).tap()
        settled(phone, last)
        assert not scrolls_sideways(phone)
