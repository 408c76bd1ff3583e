"""Why this label, and the four arguments: opened from what they explain, and used by hand."""

import itertools
import re

import numpy as np
import pytest
from browser.test_legible import SCRIPT
from playwright.sync_api import expect

import mrfviz
from mrfviz.explain.words import number
from mrfviz.player import bundle
from mrfviz.tasks import setup


def solved(**settings):
    chosen = setup(settings)
    return mrfviz.solve(chosen.model, chosen.solver, **chosen.options)


def status(app, name):
    return app.page.get_by_role("status", name=name, exact=True)


def test_a_pixel_of_a_photograph_is_explained_forced_and_traced(app):
    run, why = solved(problem="motorcycle"), app.region("Why this label")
    expect(
        app.open("problem=motorcycle").page.get_by_role("button", name="Why this")
    ).to_be_hidden()
    app.page.locator(".picture canvas").click(position={"x": 120, "y": 90})
    app.press("Why this label?")
    expect(why).to_contain_text(re.compile(r"Why \(\d+,\d+\) has label"))
    x, y, label = map(int, re.findall(r"\d+", why.locator("h2").inner_text()))
    assert run.labels[y, x] == label
    why.get_by_role("slider", name="Label to force").press("ArrowLeft")
    forced = run.force({(y, x): label - 1})
    expect(status(app, "Forced")).to_contain_text(f"→ {number(forced.energy)}")
    expect(app.region("Labeling")).to_contain_text(f"Energy {number(forced.energy)}")
    app.select("What the picture shows", "Confidence")
    expect(app.region("Labeling")).to_contain_text(re.compile("least sure.* is estimated"))
    expect(app.region("Labeling")).to_contain_text(f"Energy {number(run.energy)}")
    app.select("What the picture shows", "Result")
    app.press("Go to the move that decided it")
    last = max(i for i, step in enumerate(run.steps) if step.changed and step.labels[y, x] != label)
    expect(app.page).to_have_url(re.compile(f"move={last + 2}\\b"))
    expect(app.region("st-graph")).to_be_visible()
    expect(why).to_have_count(0)


def test_why_follows_the_settings_survives_a_reload_and_closes_at_a_step(app):
    app.open("problem=grid&lens=7").press("Why this label?")
    app.press("Force label 5")
    for weight in (2, 3):
        forced = solved(problem="grid", weight=weight).force({7: 5})
        expect(status(app, "Forced")).to_contain_text(f"→ {forced.energy}, the least with")
        app.nudge("ω edges")
    expect(app.page).to_have_url(re.compile("weight=4.*why-this-label"))
    app.page.reload()
    expect(app.region("Why this label")).to_contain_text("Why C2 has label")
    app.press("Previous move")
    expect(app.region("Ball heights")).to_be_visible()
    expect(app.region("Labeling")).not_to_contain_text("forced")
    expect(status(app, "Notice")).to_contain_text("about the run's result")


@pytest.mark.parametrize("link", ["solver=pd3a&move=3", "solver=range-expansion&move=4"])
def test_any_paths_end_at_the_solvers_flow_and_cut(app, link):
    app.open(f"problem=grid&{link}")
    side = app.page.locator(".node.with-s").count()
    total = re.search(r"Cut: .*?([\d.]+)\n", app.region("st-graph").inner_text())[1]
    app.page.locator('[data-node="-1"]').click()
    push = app.page.get_by_role("button", name="Push a path")
    while push.is_enabled():
        push.click()
    whole = "pd3a" in link
    expect(status(app, "Flow")).to_contain_text(
        f"Flow {total}. No path" if whole else "lens. No path"
    )
    expect(app.page.locator(".node.with-s")).to_have_count(side)


def test_an_edges_table_the_program_and_the_worst_case_open_from_the_screen(app):
    app.open("problem=chain&solver=expansion&move=2&phase=build")
    app.page.locator(".arc[data-lit-by]").first.press("Enter")
    box = app.page.get_by_role("spinbutton", name="Entry A").bounding_box()
    app.page.mouse.move(box["x"] + 20, box["y"] + 20)
    app.page.mouse.down()
    app.page.mouse.move(box["x"] + 20, box["y"] - 150, steps=3)
    app.page.mouse.up()
    expect(status(app, "Submodularity")).to_contain_text("not submodular")
    app.press("Close Edge table")
    app.page.locator('[data-part="bound"]').click()
    expect(app.page.get_by_role("tooltip")).to_be_hidden()
    expect(app.page.locator(".lamp:not(.on)").first).to_be_visible()
    app.press("Last move")
    expect(app.page.locator(".lamp.on")).to_have_count(5)

    app.open("problem=grid&solver=range-expansion&move=last")
    app.page.locator('[data-part="ratio"]').click()
    expect(status(app, "Conclusion")).to_contain_text("3.5 · 73")
    app.page.get_by_role("slider", name="Length of the intervals").press("ArrowLeft")
    expect(status(app, "Conclusion")).to_contain_text("4 · 73")
    expect(app.page).to_have_url(re.compile("interval=3"))
    app.select("Problem", "Motorcycle (stereo)")
    expect(app.region("Ball heights")).to_be_visible()
    app.open("problem=motorcycle&panels=st-graph.edge-table")
    expect(app.region("Ball heights")).to_be_visible()
    assert not app.errors


def test_undo_takes_back_a_change_in_a_panel_before_a_setting(app):
    app.open("problem=chain&solver=expansion&move=2&M=2&panels=st-graph.edge-table").nudge(
        "M cap", "ArrowLeft"
    )
    expect(app.page.locator(".formula")).to_contain_text("M = 1")
    entry = app.wait().page.get_by_role("spinbutton", name="Entry A")
    own = int(entry.get_attribute("aria-valuenow"))
    entry.press("ArrowUp")
    entry.press("ArrowUp")
    for value in (own + 1, own):
        app.key("Control+z")
        expect(entry).to_have_attribute("aria-valuenow", str(value))
    app.key("Control+Shift+z")
    expect(entry).to_have_attribute("aria-valuenow", str(own + 1))
    app.key("Control+z")
    expect(app.page.locator(".formula")).to_contain_text("M = 1")
    app.key("Control+z")
    expect(app.page.locator(".formula")).to_contain_text("M = 2")

    app.open("problem=chain&move=last&panels=labeling.linear-program")
    expect(status(app, "Primal")).to_contain_text("The run's labeling costs 7 + 2 = 9")
    app.press("Share of label 2 at p")
    expect(status(app, "Primal")).to_contain_text("Your mixture")
    app.key("Control+z")
    expect(status(app, "Primal")).to_contain_text("The run's labeling")
    app.key("Control+y")
    expect(status(app, "Primal")).to_contain_text("Your mixture")

    app.open("problem=chain&lens=1").press("Why this label?")
    app.press("Force label 2")
    for key, said in (("z", "Click Force"), ("y", "Price")):
        app.key(f"Control+{key}")
        expect(status(app, "Forced")).to_contain_text(said)

    app.open("problem=grid&move=3&panels=labeling.residual-graph").press("Push a path")
    pushed = status(app, "Flow").inner_text()
    app.key("Control+z")
    expect(status(app, "Flow")).to_contain_text("Flow 0")
    app.key("Control+y")
    expect(status(app, "Flow")).to_have_text(pushed)


@pytest.mark.parametrize(
    "link",
    [
        "problem=motorcycle&move=last&panels=labeling.why-this-label",
        "problem=tree&move=2&panels=labeling.residual-graph",
        "problem=chain&move=2&panels=st-graph.edge-table",
        "problem=grid&move=2&panels=labeling.linear-program",
        "problem=grid&solver=range-expansion&move=last&panels=labeling.worst-case",
    ],
)
def test_no_text_is_small_overlapped_or_crossed(app, link):
    app.open(link).page.evaluate("Element.prototype.requestFullscreen = undefined")
    app.page.locator(".argument svg").first.wait_for()

    def faults(least):
        app.page.wait_for_timeout(400)
        return app.page.locator(".player").evaluate(
            f"p => {{ {SCRIPT}; return faults(p, {least}) }}"
        )

    assert not faults(12)
    app.key("f")
    assert not faults(18)
    app.key("Escape")
    app.page.set_viewport_size({"width": 390, "height": 844})
    assert not faults(12)
    assert app.page.locator(".argument .sheet").evaluate("e => e.scrollWidth <= e.clientWidth")


def test_every_cut_of_a_tables_arcs_costs_its_entry(browser):
    tables = np.random.default_rng(0).integers(-5, 9, (300, 4))
    script = bundle.script("panels/arguments/edge-table.js").replace(".default;", ".asArcs;")
    page = browser.new_page()
    page.add_script_tag(content=f"{script}; globalThis.asArcs = main", type="module")
    page.wait_for_function("Boolean(globalThis.asArcs)")
    made = page.evaluate("tables => tables.map(asArcs)", tables.tolist())
    page.close()
    for (a, b, c, d), graph in zip(tables, made, strict=True):
        assert (min(arc["value"] for arc in graph["arcs"]) >= 0) == (a + d <= b + c)
        for entry, (p, q) in zip((a, b, c, d), itertools.product((0, 1), repeat=2), strict=True):
            side = {"s": 1, "t": 0, "p": p, "q": q}
            cut = [arc["value"] for arc in graph["arcs"] if side[arc["tail"]] > side[arc["head"]]]
            assert sum(cut) + graph["constant"] == entry
