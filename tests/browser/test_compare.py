"""The Compare page's races and experiments against the library's."""

import csv
import json
import re
from pathlib import Path

import numpy as np
from playwright.sync_api import expect
from study_pages import chart, fits, settled, solved, traces, visit

from mrfviz.explain.words import ratio_text

REPORT = Path(__file__).parents[1] / "fixtures" / "report-v1.json"


def row(app, title, region="Results"):
    heading = app.page.get_by_text(title, exact=True)
    return app.region(region).locator("tr", has=app.page.locator("th", has=heading)).locator("td")


def test_a_race_shows_the_librarys_curves_differences_and_table(app, tmp_path):
    settings = {"problem": "grid", "distance": "d4", "init": "zeros"}
    visit(
        app, "compare?problem=grid&distance=d4&init=zeros&solvers=icm,pd2,pd3a,exact", "Labelings"
    )
    expect(app.page.get_by_role("alert")).to_contain_text("pd2 cannot take this model")
    runs = {name: solved(**settings, solver=name)[1] for name in ("icm", "pd3a", "exact")}
    optimum = runs["exact"].energy
    expect(chart(app, "race")).to_contain_text(f"lower bound {optimum}")
    lines = [trace for trace in traces(app, "race") if trace["mode"] == "lines"]
    for run, by_move, by_time in zip(runs.values(), lines[:3], lines[3:], strict=True):
        assert by_move["y"][1:] == [run.steps[n - 1].energy for n in by_move["x"][1:]]
        assert by_move["x"][-1] == len(run.steps) and by_time["y"] == by_move["y"]
        assert by_time["x"] == sorted(by_time["x"])

    app.page.get_by_text("Differences").click()
    differing = np.count_nonzero(runs["icm"].labels != runs["exact"].labels)
    if runs["pd3a"].energy == optimum:
        app.region("Labelings").get_by_role("button", name="Exact").click()
    expect(app.region("Labelings").get_by_label("ICM")).to_contain_text(
        f"{differing} labels differ"
    )
    with app.page.expect_download() as started:
        app.page.get_by_role("button", name="Download").click()
        app.page.get_by_role("button", name="The table, as CSV").click()
    started.value.save_as(tmp_path / "race.csv")
    with open(tmp_path / "race.csv", encoding="utf-8-sig", newline="") as stream:
        rows = list(csv.DictReader(stream))
    assert all(r["problem"] and r["distance"] and r["weight"] for r in rows)
    table = [(r["solver"], r["energy"], r["lower_bound"]) for r in rows]
    assert table == [(name, str(run.energy), str(optimum)) for name, run in runs.items()]


def test_one_click_shows_who_escapes_whose_minimum(app):
    visit(app, "compare?problem=swap-trap", "Labelings")
    expect(row(app, "αβ-swap").first).to_have_text("100")
    app.page.get_by_role("button", name="Continue from αβ-swap with α-expansion").click()
    expect(row(app, "αβ-swap").nth(4)).to_have_text("escapes: −96")
    expect(row(app, "αβ-swap → α-expansion").first).to_have_text("4")
    app.page.get_by_role("button", name="Continue from α-expansion with αβ-swap").click()
    # From the start swap would end at 100, so this shows that it began at expansion's result.
    expect(row(app, "α-expansion → αβ-swap").first).to_have_text("4")
    expect(row(app, "α-expansion").nth(5)).to_have_text("stuck")
    assert fits(app)
    app.page.get_by_role("button", name="Drop the continued runs").click()
    expect(app.region("Results").locator("tr")).to_have_count(5)

    app.nudge("ω edges")
    expect(row(app, "αβ-swap").first).to_have_text("102")
    app.page.get_by_role("link", name="Explore").click()
    expect(app.wait().narration).to_contain_text("The energy is 102.")
    expect(app.page).to_have_url(re.compile(r"\d/\?problem=swap-trap&.*weight=51"))


def test_an_experiment_is_run_and_a_saved_report_is_charted(app, tmp_path):
    visit(app, "compare?paper=primal-dual-table-2", "Figures")
    expect(app.page.get_by_text("a built-in sample stands in for Tsukuba")).to_be_visible()
    expect(row(app, "PD3a", "Figures").nth(1)).to_have_text("1.0004")
    ours = traces(app, "paper")[0]["customdata"]
    expect(row(app, "PD3a", "Figures").first).to_have_text(ratio_text(ours[2]))

    content = json.loads(REPORT.read_text())
    (report,) = content["reports"]
    report["title"] = "**<i>mine</i>**"
    (tmp_path / "report.json").write_text(json.dumps(content))
    app.page.locator('input[type="file"]').set_input_files(tmp_path / "report.json")
    expect(app.page.get_by_role("heading", name="**<i>mine</i>**")).to_be_visible()
    expect(row(app, "αβ-swap", "Figures").first).to_have_text(report["rows"][1]["texts"][0])
    expect(chart(app, "paper")).to_contain_text("sweeps")
    expect(settled(app, "Labelings").locator("img")).to_have_count(2)
    assert fits(app)
