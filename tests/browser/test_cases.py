"""Several cases on the Tune and Compare pages, and tuning by eye, against the library's numbers."""

import re
import shutil
from statistics import fmean

from playwright.sync_api import expect
from stereo_pairs import write_pair
from study_pages import chart, fits, settled, solved, visit

import mrfviz
from mrfviz.tasks import setup
from mrfviz.tasks.settings_files import read_settings_file

SHEET = "Contact sheet"


def error(case, **settings):
    files = {slot: case / f"{slot}.png" for slot in ("left", "right", "truth")}
    chosen = setup({"problem": "stereo", **settings}, files)
    run = mrfviz.solve(chosen.model, chosen.solver, **chosen.options)
    return chosen.problem.score(run.labels.ravel()).figures["bad_pixels"]


def test_a_zip_of_cases_is_pooled_searched_and_raced_and_its_settings_load(app, tmp_path):
    page, cases = app.page, {name: tmp_path / "cases" / name for name in ("one", "two")}
    for seed, folder in enumerate(cases.values()):
        write_pair(folder, seed)
    visit(app, "tune?across=M:1,2&down=weight:2,5", SHEET)
    page.get_by_role("button", name="Several cases").click()
    archive = shutil.make_archive(tmp_path / "cases", "zip", tmp_path / "cases")
    page.locator("input[type=file]").last.set_input_files(archive)
    expect(page.get_by_text("one, two", exact=True)).to_be_visible()
    page.keyboard.press("Escape")
    expect(page.get_by_text("50 of 50 runs done.")).to_be_visible()
    # The smaller sheet's headings are gone.
    assert settled(app, SHEET).inner_text().count("ω = ") == 5

    errors = {name: error(folder, M=2, weight=6) for name, folder in cases.items()}
    cell = app.region(SHEET).get_by_role("button", name="Open the cases at M = 2, ω = 6")
    expect(cell).to_contain_text(f"{fmean(errors.values()):.2%}")
    cell.click()
    worst_first = sorted(errors, key=lambda name: -errors[name])
    expect(settled(app, "Cases").get_by_role("button")).to_have_text(
        [f"{name}{errors[name]:.2%}" for name in worst_first]
    )

    page.get_by_role("button", name="Find the best setting").click()
    expect(best := app.region("Best found")).to_contain_text("%")
    expect(app.region("Cases")).to_contain_text("Left out")
    rejected = page.get_by_text("settings are kept, since").count()
    expect(best).to_contain_text("Kept, not the ★" if rejected else "Best found")
    assert chart(app, "mattered") and fits(app)
    saved = app.download("Save the settings", tmp_path)
    settings = read_settings_file(saved).settings
    expect(best).to_contain_text(f"{fmean(error(c, **settings) for c in cases.values()):.2%}")

    page.reload()
    expect(page.get_by_role("button", name="2 cases")).to_be_visible()
    page.get_by_role("link", name="Compare").click()
    page.get_by_text("All cases").click()
    expect(page.get_by_text("Bold is a case's lowest energy.")).to_be_visible()
    row = settled(app, "Results").locator("tr", has_text=re.compile("^twoαβ-swap"))
    expect(row).to_contain_text(f"{error(cases['two'], solver='swap'):.2%}")

    page.get_by_role("link", name="Explore").click()
    app.wait().press("Load")
    saved.write_text(re.sub(r"\nweight = .*", "", saved.read_text("utf-8")) + "weight = 7\n")
    page.get_by_test_id("stPopoverBody").locator("input[type=file]").set_input_files(saved)
    expect(page).to_have_url(re.compile(r"(?=.*weight=7&)(?=.*data=)"))


def test_choices_by_eye_lead_to_the_settings_that_are_saved(app, tmp_path):
    page = app.page
    visit(app, "tune?problem=grid&across=M:1,2&down=none", SHEET)
    page.get_by_role("button", name="Tune by eye").last.click()
    for turn in range(1, 6):
        expect(page.get_by_text(f"Round {turn} of 5")).to_be_visible()
        settled(app, "Choices").get_by_role("button").last.click()
    expect(page.get_by_text("Your choices lead to")).to_be_visible()
    settings = read_settings_file(app.download("Save the settings", tmp_path)).settings
    assert settings["distance"] == "truncated-quadratic"
    settled(app, "Choices").get_by_role("button").click()
    energy = solved(problem="grid", **settings)[1].energy
    expect(app.wait().region("Labeling")).to_contain_text(f"Energy {energy} =")
