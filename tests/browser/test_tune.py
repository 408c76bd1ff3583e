"""The Tune page's numbers against the library's, and the ways from it to Explore."""

import csv
import re
import tomllib
from urllib.parse import parse_qs, urlsplit

import driver
import pytest
from playwright.sync_api import expect
from study_pages import chart, fits, settled, solved, traces, visit

from mrfviz.explain.words import number, ratio_text

SHEET = "Contact sheet"


def cell(app, name):
    return app.region(SHEET).get_by_role("button", name=f"Open {name} in Explore")


def holds(box, text):
    """While a box is being replaced, the page can have both the old one and the new."""
    expect(box.and_(box.page.locator(f'[value="{text}"]'))).to_have_count(1)
    expect(box).to_have_count(1)
    expect(box).to_have_value(text)


def psnr(**settings):
    chosen, run = solved(problem="noisy-image", **settings)
    return chosen.problem.score(run.labels).figures["psnr"]


def test_a_sheet_shows_the_librarys_ratios_and_its_cells_open_in_explore(app):
    app.open("problem=grid&solver=swap")
    app.page.get_by_role("link", name="Tune").click()
    expect(settled(app, SHEET).locator("img")).to_have_count(25)
    expect(app.page.get_by_text("Energies of different models are not comparable")).to_be_visible()
    expect(app.page.get_by_role("radio", name="Energy")).to_have_count(0)
    expect(app.page.get_by_role("button", name="Tune by eye").last).to_be_enabled()
    assert fits(app)
    runs = [
        [solved(problem="grid", solver="swap", M=M, weight=weight)[1] for M in (1, 2, 3, 6, 12)]
        for weight in (1, 2, 4, 8, 16)
    ]
    assert traces(app, "map")[0]["text"] == [[ratio_text(r.ratio) for r in row] for row in runs]

    cell(app, "M = 6, ω = 4").click()
    app.wait()
    expect(app.page).to_have_url(re.compile(r"\d/\?problem=grid&.*M=6&weight=4&solver=swap"))
    expect(app.region("Labeling")).to_contain_text(f"Energy {number(runs[2][3].energy)} =")

    app.page.go_back()
    settled(app, SHEET)
    box = chart(app, "map").locator(".nsewdrag").bounding_box()
    app.page.mouse.click(box["x"] + 0.3 * box["width"], box["y"] + 0.9 * box["height"], delay=50)
    app.wait()
    expect(app.page).to_have_url(re.compile("M=2&weight=16&"))


def test_a_cell_opens_on_its_result_wherever_the_player_was_left(app):
    app.open("problem=noisy-image&move=2")
    app.page.get_by_role("link", name="Tune").click()
    settled(app, SHEET).get_by_role("button", name=re.compile("^Open M = ")).first.click()
    app.wait()
    settings = parse_qs(urlsplit(app.page.url).query)
    M, weight = (int(settings[key][0]) for key in ("M", "weight"))
    run = solved(problem="noisy-image", M=M, weight=weight)[1]
    expect(app.region("Labeling")).to_contain_text(f"Energy {number(run.energy)} =")
    expect(app.page).to_have_url(re.compile("move=last"))


def test_the_search_beats_the_sheet_where_there_is_a_truth(app, tmp_path):
    visit(app, "tune?problem=noisy-image&across=M:1,2&down=none", SHEET)
    expect(cell(app, "M = 2")).to_contain_text(f"★ {psnr(M=2):.2f} dB")
    app.page.get_by_role("button", name="Find the best setting").click()
    best = app.region("Best found").get_by_role("button")
    expect(best).to_contain_text("dB")
    shown = re.search(r"([\d.]+) dB", best.inner_text())[1]
    expect(app.page.get_by_text("There is only one case")).to_be_visible()
    assert chart(app, "mattered") and fits(app)
    saved = tomllib.loads(app.download("Save the settings", tmp_path).read_text("utf-8"))
    found = psnr(**saved["settings"])
    assert shown == f"{found:.2f}" and found > psnr(M=2)
    best.click()
    app.wait()
    expect(app.page).to_have_url(re.compile(f"&M={saved['settings']['M']}&"))


def test_l_is_charted_with_energy_time_and_guarantee(app):
    visit(app, "tune?problem=grid&M=2&init=zeros&down=none", SHEET)
    app.select("Across", "L labels")
    expect(app.page).to_have_url(re.compile("solver=range-expansion"))
    values = app.page.get_by_role("textbox", name="Values across")
    # The URL changes before the box is replaced, and text typed into the old box is dropped.
    holds(values, "1, 2, 3, 5, 6")
    values.fill("1..4")
    values.press("Enter")
    expect(app.region(SHEET).locator("img")).to_have_count(4)
    expect(chart(app, "interval").locator(".point")).to_have_count(12)
    energy, seconds, worst = (trace["y"] for trace in traces(app, "interval"))
    settings = {"problem": "grid", "M": 2, "init": "zeros", "solver": "range-expansion"}
    assert energy == [solved(**settings, interval=n)[1].energy for n in range(1, 5)]
    assert worst == [2 + max(4 / n, n / 2) for n in range(1, 5)] and min(seconds) > 0
    assert fits(app)
    values.fill("1..7")
    values.press("Enter")
    expect(app.page.get_by_text("L cannot be over 6")).to_be_visible()
    holds(values, "1, 2, 3, 4")


@pytest.mark.parametrize(("option", "first"), [("L labels", "L = 1"), ("m pairs", "m = 1")])
def test_picking_an_axis_leaves_a_distance_that_does_not_suit_it(app, option, first):
    visit(app, "tune?problem=grid&distance=d4&kappa=3&lam=1&across=kappa:3,4&down=lam:1", SHEET)
    app.select("Across", option)
    expect(app.page.get_by_text("the model is now truncated linear")).to_be_visible()
    expect(cell(app, f"{first}, M = 1").locator("img")).to_be_visible()


def test_a_url_axis_switches_the_solver_and_the_times_keep_the_errors(app, tmp_path):
    visit(app, "tune?problem=noisy-image&across=interval:1,2,3&down=none&show=time")
    expect(app.page.get_by_text("To tune L, the solver is now Range expansion.")).to_be_visible()
    expect(app.page.get_by_text("3 of 3 runs done.")).to_be_visible()
    expect(settled(app, SHEET)).to_contain_text(re.compile(r"★ [\d.]+ dB"))
    assert fits(app)
    with app.page.expect_download() as started:
        app.page.get_by_role("button", name="Download the table").click()
    started.value.save_as(tmp_path / "tune.csv")
    with open(tmp_path / "tune.csv", encoding="utf-8-sig", newline="") as stream:
        table = [(row["interval"], row["energy"]) for row in csv.DictReader(stream)]
    settings = {"problem": "noisy-image", "solver": "range-expansion"}
    assert table == [(str(n), str(solved(**settings, interval=n)[1].energy)) for n in (1, 2, 3)]


def test_a_long_sheet_can_be_cancelled_resumed_and_replaced(app):
    visit(app, "tune?problem=motorcycle&solver=range-expansion&interval=12")
    expect(app.region(SHEET)).to_contain_text("move")
    app.page.get_by_role("button", name="Cancel").click()
    expect(app.page.get_by_text(re.compile(r"Cancelled: \d+ of 25"))).to_be_visible()
    settled(app, SHEET)
    app.page.get_by_role("button", name="Resume").click()
    expect(app.region(SHEET)).to_have_attribute("aria-busy", "true")
    app.select("Problem", "Three pixels")
    expect(app.page.get_by_text("25 of 25 runs done.")).to_be_visible()


def test_a_bad_url_falls_back_on_a_server_that_has_shown_no_other_page(browser):
    with driver.serve() as address:
        app = driver.Explore(browser, address)
        visit(
            app, "tune?solver=expansion&distance=truncated-quadratic&across=M:1,4&down=<b>", SHEET
        )
        expect(app.page.get_by_text("'<b>' cannot be tuned")).to_be_visible()
        expect(cell(app, "M = 4, ω = 2")).to_contain_text("triangle inequality")
        expect(cell(app, "M = 1, ω = 2").locator("img")).to_be_visible()
        app.page.close()
    assert not app.errors


def test_l_follows_m_in_explore_while_the_player_polls(app):
    app.open("problem=noisy-image&solver=range-expansion&M=2")
    for M in range(3, 7):
        app.nudge("M cap")
        expect(app.page).to_have_url(re.compile(f"&M={M}&.*interval={round(2**0.5 * M)}&"))


def test_the_last_of_two_quick_clicks_on_page_links_wins(app):
    visit(app, "tune?problem=chain&across=M:1,9&down=none", "Contact sheet")
    # The first click waits for a poll. The page is then too busy to release it before the second.
    app.page.evaluate("""() => {
      const click = (page) => document.querySelector(`.st-key-pages a[href="${page}"]`).click();
      mrfvizPolls.allow();
      click("lessons");
      for (const until = performance.now() + 600; performance.now() < until; );
      click("compare");
    }""")
    settled(app, "Results")
    assert "/compare?" in app.page.url
