"""The screen as a whole: its first sight, its formula, sharing, and phones."""

import http.client
import re
from urllib.parse import quote, urlsplit

import driver
import pytest
from playwright.sync_api import expect
from test_explore import PANELS, expect_step, library

import mrfviz
from mrfviz.hosts.streamlit import sharing
from mrfviz.tasks import setup

ROLES = ("button", "link", "combobox", "slider", "checkbox", "spinbutton", "textbox")
# The boxes of the controls that can be seen, each cut to the area that it scrolls in.
BOXES = """controls => controls.flatMap((control) => {
  let { left, right, top, bottom } = control.getBoundingClientRect();
  const stage = control.closest(".stage")?.getBoundingClientRect();
  if (stage) [top, bottom] = [Math.max(top, stage.top), Math.min(bottom, stage.bottom)];
  const name = control.ariaLabel ?? control.textContent;
  const drawn = control.closest(".body") || name.startsWith("Skip") || name === "Open";
  return bottom > top && !drawn ? [{ name, left, right, top, bottom }] : [];
})"""


def controls(page):
    """All but the numbers and shapes inside the panels, which are the subject itself."""
    return [box for role in ROLES for box in page.get_by_role(role).evaluate_all(BOXES)]


def formula(app):
    return app.page.get_by_role("group", name="Energy formula")


def test_the_first_screen_is_calm_and_its_formula_follows_the_run(app):
    app.open("problem=chain&move=1")
    expect(app.page.get_by_role("heading", name="mrfviz")).to_be_in_viewport()
    expect(app.narration).to_contain_text("Energy 12 → 10")
    expect(app.page.get_by_role("button", name="Load", exact=True)).to_be_visible()
    for name in PANELS:
        expect(app.region(name)).to_be_in_viewport(ratio=1)
    shown = {box["name"]: box for box in controls(app.page)}
    assert len(shown) <= 33 and {"Lessons", "Share"} <= set(shown), list(shown)
    assert len({shown[name]["top"] for name in ("Play", "Next phase", "Share", "View")}) == 1

    written = "E(x) = Σ cp(xp) + 2 · Σ min(|xp − xq|, {0}) = {1} ω = 2, M = {0}"
    expect(formula(app)).to_have_text(written.format(2, "8 + 2 = 10"))
    app.press("Next move")
    expect(formula(app)).to_have_text(written.format(2, "7 + 2 = 9"))
    app.press("Edge term")
    expect(formula(app).get_by_role("button", pressed=True)).to_contain_text("min")
    expect(app.page.get_by_role("tooltip")).to_contain_text("ω = 2 weighs every edge")
    app.nudge("M cap")
    expect(formula(app)).to_contain_text("M = 3")


def test_the_move_is_kept_when_the_solver_the_model_or_the_size_changes(app):
    where, phase = app.page.locator(".where"), app.page.get_by_role("slider", name="Phase")
    app.open("problem=grid&move=3&phase=flow")
    app.select("Solver", "Range expansion")
    expect(app.region("Energy and ratio")).to_contain_text("was PD3a")
    expect(where).to_contain_text("move 3 of")
    expect(phase).to_have_attribute("aria-valuetext", "flow")
    app.press("Next move")
    app.select("Model", "Max-of-linear (cliques)")
    expect(formula(app)).to_contain_text(re.compile("ω = 2, M = 3, ωc = "))
    expect_step(app, library("problem=grid&cliques=windows&weight=2", 3)[-1])
    expect(app.region("Energy and ratio")).to_contain_text("without cliques")

    app.open("problem=segment&width=40&solver=icm&move=2&lens=20,10")
    app.press("Your data")
    app.page.get_by_role("spinbutton", name="Max size").fill("20")
    app.key("Enter")
    expect_step(app, library("problem=segment&width=20&solver=icm", 2)[-1])
    expect(app.page).to_have_url(re.compile("width=20&.*move=2&lens=110"))


def test_a_link_is_copied_without_the_clipboard_api_and_keeps_the_panels_and_predict(app):
    # A page at a plain http:// address has no navigator.clipboard.
    app.page.add_init_script("delete Navigator.prototype.clipboard")
    app.open("problem=grid&solver=expansion&move=1").show("Pseudocode")
    app.press("Predict")
    app.press("Share")
    expect(app.page.get_by_text("Only this computer can open this link")).to_be_visible()
    link = app.page.get_by_role("textbox", name="Link").input_value()
    dots = app.page.get_by_role("img", name="QR code").locator("path").get_attribute("d")
    dark = {
        (int(x) + k - 4, int(y) - 4)
        for x, y, length in re.findall(r"M(\d+) (\d+)h(\d+)", dots)
        for k in range(int(length))
    }
    code = sharing.shared(link, "127.0.0.1")["code"]
    assert dark == {(x, y) for y, row in enumerate(code) for x, dot in enumerate(row) if int(dot)}
    app.press("Copy a link")
    app.key("Escape")
    app.page.evaluate("document.body.appendChild(document.createElement('textarea')).focus()")
    app.page.keyboard.press("ControlOrMeta+v")
    expect(app.page.locator("body > textarea")).to_have_value(link)

    app.page.goto("about:blank")
    app.visit(link)
    expect(app.region("Pseudocode")).to_be_visible()
    expect(app.page.get_by_role("status", name="Prediction")).to_contain_text("Which pixels")
    expect(app.page.locator(".where")).to_contain_text("move 2 of")


def test_the_picture_follows_a_slider_before_it_is_released(app):
    app.open("problem=noisy-image&weight=4&move=2")
    picture, mouse = app.region("Labeling").locator("canvas"), app.page.mouse
    mark = app.page.get_by_role("status", name="Preview")
    thumb = app.page.get_by_test_id("stSliderThumbValue").nth(1).locator("..").bounding_box()
    x, y = thumb["x"] + thumb["width"] / 2, thumb["y"] + thumb["height"] / 2
    before = picture.evaluate("canvas => canvas.toDataURL()")
    for end in (x, x + 80):
        mouse.move(x, y)
        mouse.down()
        mouse.move(x + 80, y)  # a single movement is enough
        expect(mark).to_be_visible()
        assert picture.evaluate("canvas => canvas.toDataURL()") != before
        assert "weight=4&" in app.page.url
        mouse.move(end, y, steps=3)
        mouse.up()
        expect(mark).to_be_hidden()
    weight = app.page.get_by_role("slider", name="ω edges").input_value()
    expect_step(app, library(f"problem=noisy-image&weight={weight}", 2)[-1])


def test_text_from_a_link_or_a_file_name_stays_text(app):
    texts = {
        "M": "www.example.test/a http://a.test b@a.test",
        "weight": ":streamlit: :smile: :material/home:",
        "kappa": "a -> b -- c <= $x$ :red[d] ![e](f)",
    }
    app.open("problem=own&" + "&".join(f"{key}={quote(text[:40])}" for key, text in texts.items()))
    toasts = app.page.get_by_test_id("stToast")
    for key, text in texts.items():
        expect(toasts.filter(has_text=f"{key} cannot be '{text[:40]}'")).to_have_count(1)
    assert not toasts.locator("a, img, .katex").count()
    app.press("Your data")
    name = "www.a.test :streamlit: *b*.csv"
    box = app.page.get_by_test_id("stFileUploader").filter(has_text="Costs (")
    box.locator("input").set_input_files(
        {"name": name, "mimeType": "text/csv", "buffer": b"1,2\n3"}
    )
    alert = app.page.get_by_test_id("stAlert")
    expect(alert).to_contain_text(name)
    assert not alert.locator("a, img, em").count()


def test_a_server_on_loopback_answers_only_to_its_own_names(address):
    def status(host):
        connection = http.client.HTTPConnection(urlsplit(address).netloc)
        upgrade = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
        names = {"Host": host, "Origin": f"http://{host}", "Sec-WebSocket-Key": "A" * 22 + "=="}
        connection.request("GET", "/_stcore/stream", headers=upgrade | names)
        answer = connection.getresponse().status
        connection.close()
        return answer

    assert [status(host) for host in ("localhost", "[::1]", "elsewhere.test")] == [101, 101, 403]


def expect_a_fit(page):
    """Nothing scrolls sideways, and no control lies over another or off the screen."""
    boxes, width = controls(page), page.viewport_size["width"]
    assert [box["name"] for box in boxes if box["left"] < 0 or box["right"] > width] == []
    for i, a in enumerate(boxes):
        for b in boxes[:i]:
            across = min(a["right"], b["right"]) - max(a["left"], b["left"])
            down = min(a["bottom"], b["bottom"]) - max(a["top"], b["top"])
            assert min(across, down) <= 1, (a, b)
    areas = page.locator('html, [data-testid="stMain"], .stage')
    assert areas.evaluate_all("areas => areas.every((a) => a.scrollWidth <= a.clientWidth)")


@pytest.mark.parametrize("size", [(390, 844), (820, 1180)])
def test_a_link_opens_on_the_player_and_is_stepped_by_touch(browser, address, size, tmp_path):
    viewport = dict(zip(("width", "height"), size, strict=True))
    device = browser.browser.new_context(viewport=viewport, has_touch=True, is_mobile=True)
    app, steps = driver.Explore(device, address), library("problem=chain")
    chosen = setup({"problem": "chain"})
    mrfviz.solve(chosen.model, chosen.solver, **chosen.options).save_html(tmp_path / "run.html")
    page, sidebar = app.page, app.page.get_by_test_id("stSidebar")
    for link in ((tmp_path / "run.html").as_uri(), "?problem=chain"):
        app.visit(link)
        expect(sidebar).to_be_hidden()
        page.get_by_role("button", name="Next move").tap()
        expect_step(app, steps[0])
        expect_a_fit(page)
        formula(app).get_by_role("button", name="Data term").tap()
        expect(page.get_by_role("tooltip")).to_contain_text("what each pixel pays")
        app.region(PANELS[-1]).scroll_into_view_if_needed()
        for part in (app.region(PANELS[-1]), formula(app), page.get_by_label("Last move")):
            expect(part).to_be_in_viewport(ratio=0.99)
        box, touch = app.narration.bounding_box(), device.new_cdp_session(page)
        for kind, places in (("Start", [300]), ("Move", [200]), ("Move", [100]), ("End", [])):
            points = [{"x": x, "y": box["y"] + 10} for x in places]
            touch.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})
        expect_step(app, steps[1])
        page.locator('[data-phase="flow"]').tap()
        expect(app.narration).to_contain_text("flow")
    expect(page.get_by_role("link", name="Lessons")).to_be_in_viewport()
    page.get_by_test_id("stExpandSidebarButton").tap()
    expect(page.get_by_role("slider", name="M cap")).to_be_attached()
    expect(sidebar.get_by_text("M cap")).to_be_in_viewport()
    app.visit("?problem=chain&move=1")  # though the sidebar was left open
    expect(sidebar).to_be_hidden()
    page.get_by_role("button", name="Share").tap()
    expect(page.get_by_role("img", name="QR code")).to_be_in_viewport(ratio=1)
    assert not app.errors
    device.close()
