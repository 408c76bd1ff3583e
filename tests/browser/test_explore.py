"""The numbers on the screen against the library's."""

import re
from itertools import islice
from urllib.parse import parse_qsl

import numpy as np
import pytest
from playwright.sync_api import expect

import mrfviz
from mrfviz.explain.words import number, ratio_text
from mrfviz.solvers.registry import SOLVERS
from mrfviz.tasks import setup

PANELS = ("Labeling", "st-graph", "Ball heights", "Energy and ratio")


def library(query, count=None):
    chosen = setup(dict(parse_qsl(query)))
    return list(islice(mrfviz.steps(chosen.model, chosen.solver, **chosen.options), count))


def expect_step(app, step):
    energy = number(step.energy)
    expect(app.narration).to_contain_text(re.compile(rf"(→|stays) {re.escape(energy)}[ .]"))
    expect(app.region("Labeling")).to_contain_text(
        f"Energy {energy} = data {number(step.data_energy)} "
        f"+ smoothness {number(step.smoothness_energy)}"
    )
    if step.estimate is not None:
        expect(app.region("st-graph")).to_contain_text(f"estimate {number(step.estimate)} ")
    chart = app.region("Energy and ratio")
    expect(chart).to_contain_text(f"energy {energy}bound {number(step.lower_bound)}")
    if step.ratio:
        expect(chart).to_contain_text(f"ratio {ratio_text(step.ratio)}")


def click_pixel(app, x, y, shape=(166, 247)):
    canvas = app.region("Labeling").locator("canvas")
    box = canvas.bounding_box()
    canvas.click(
        position={
            "x": (x + 0.5) * box["width"] / shape[1],
            "y": (y + 0.5) * box["height"] / shape[0],
        }
    )
    expect_lens(app, x, y)


def expect_lens(app, x, y):
    middle = app.region("st-graph").locator(f'[data-hint$="B2 is the pixel at ({x},{y})."]')
    expect(middle.first).to_be_visible()


def hint_of(app, region, start):
    return app.region(region).locator(f'[data-hint^="{start}"]').first.get_attribute("data-hint")


@pytest.mark.parametrize(
    ("query", "slider", "changed"),
    [
        ("distance=truncated-linear&M=5&weight=10&solver=pd3a", "M cap", "M=6"),
        ("cliques=slic&m=2&M=3&weight=0&solver=range-expansion", "M cap", "M=4"),
        ("distance=d4&kappa=2&lam=10&solver=pd3a", "λ jump", "lam=11"),
    ],
)
def test_stepping_the_motorcycle(app, query, slider, changed):
    query = f"problem=motorcycle&{query}"
    steps = library(query, 7)
    app.open(query)
    for step in steps:
        app.press("Next move")
        expect_step(app, step)
    app.press("Previous move", 2)
    step = steps[4]
    expect_step(app, step)

    x, y = 120, 60
    click_pixel(app, x, y)
    label = step.labels[y, x]
    assert f"has label {label}." in hint_of(app, "Labeling", f"Pixel ({x},{y})")
    if step.heights is not None:
        ball = hint_of(app, "Ball heights", f"Ball {label} at B2")
        assert ball.endswith(f"= {number(step.heights[y, x, label])}")
    net, height = step.network(), len(step.offered)
    top = (y * 247 + x) * height
    real = {
        f"{number(flow)}/{number(capacity)}"
        for flow, capacity in np.column_stack([net.flow, net.capacity])[
            (net.tail == top) | (net.head == top)
        ]
    }
    arcs = app.region("st-graph").locator(f'g.arc[data-variables~="{y * 247 + x}"] text')
    assert real & set(arcs.all_text_contents())

    app.nudge(slider)
    expect(app.page).to_have_url(re.compile(f"&{changed}&"))
    expect_step(app, library(f"{query}&{changed}", 5)[-1])
    expect_lens(app, x, y)
    expect(app.region("Energy and ratio")).to_contain_text(re.compile(r"was [Mλ] \d"))


def test_the_first_move_teaches_something_and_the_keys_step_it(app):
    steps = library("")
    assert steps[0].changed
    app.open("problem=chain")
    current = app.page.locator('[aria-current="step"]')
    for phase in ("offer", "pre-edit", "build", "flow", "cut", "relabel", "post-edit", "offer"):
        expect(current).to_have_text(phase)
        app.key("Shift+ArrowRight")
    for key, index in [
        ("ArrowRight", 1),
        ("PageDown", 2),
        ("PageUp", 1),
        ("ArrowLeft", 0),
        ("End", -1),
    ]:
        app.key(key)
        expect_step(app, steps[index])
    app.press("Previous sweep")
    expect(app.page.locator(".where")).to_contain_text("move 3 of 6")
    app.key("Home")
    expect(app.narration).to_contain_text("The energy is 12.")
    app.key(" ")
    expect(app.narration).to_contain_text("the run ends")


def test_hovering_explains_a_number_and_lights_its_pixel(app):
    app.open("solver=expansion").press("Next move")
    app.region("st-graph").locator('g.arc[data-hint^="q → t"] text').hover()
    expect(app.page.get_by_role("tooltip")).to_contain_text("cut if q takes label 0.cost cq(0)= 5")
    for name in PANELS[:3]:
        expect(app.region(name).locator(".lit")).to_have_attribute("data-lit-by", "1")


def test_flow_goes_one_path_at_a_time_and_balls_glide(app):
    app.open("problem=chain")
    app.page.get_by_label("One path at a time").check()
    app.press("Next phase", 2)
    ball = app.region("Ball heights").locator('[data-hint^="Ball 0 at q"]').element_handle()
    before = ball.get_attribute("style")
    app.press("Next phase")
    expect(app.narration).to_contain_text("Path 1 of 1: s → q → r → t carries 1")
    assert (
        ball.evaluate("b => b.isConnected && getComputedStyle(b).transitionProperty") == "transform"
    )
    assert ball.get_attribute("style") != before


def test_a_bar_and_the_scrubber_jump_to_their_move(app):
    steps = library("problem=grid")
    app.open("problem=grid").press("Last move")
    index = max(step.index for step in steps if step.changed)
    app.region("Energy and ratio").locator(f'[data-move="{index + 1}"] rect').click(force=True)
    expect(app.page.locator(".where")).to_contain_text(f"move {index + 1} of")
    app.page.get_by_role("slider", name="Move", exact=True).fill("1")
    expect_step(app, steps[0])
    app.press("Close the drop")
    app.press("More curves")
    optimum = mrfviz.solve(setup({"problem": "grid"}).model, "exact").energy
    expect(app.region("Energy and ratio")).to_contain_text(f"optimum {optimum}")


def test_a_move_chosen_by_hand_is_played_and_kept_in_the_url(app):
    app.open("problem=swap-trap&solver=expansion")
    app.press("Steps")
    app.page.get_by_label("Choose the next move").select_option(label="Offer label 2")
    expect(app.narration).to_contain_text("Offered label 2: p and q moved. Energy 100 → 4")
    expect(app.page).to_have_url(re.compile("moves=1%3A2"))
    expect(app.page).to_have_url(re.compile("&move=1"))
    app.page.reload()
    expect(app.narration).to_contain_text("Energy 100 → 4")


def test_the_gap_is_mapped_and_the_bound_tightened(app):
    query = "problem=noisy-image&distance=truncated-quadratic&M=9&weight=100"
    chosen = setup(dict(parse_qsl(query)))
    run = mrfviz.solve(chosen.model, chosen.solver, **chosen.options)
    app.open(query).press("Last move")
    chart, loose = app.region("Energy and ratio"), run.lower_bound
    app.press("More curves")
    for name in ("bound", "paper's dual fit", "worst case 18"):
        expect(chart).to_contain_text(name)
    app.page.get_by_label("Gap", exact=True).check()
    expect(app.region("Labeling")).to_contain_text(f"Gap {number(run.gap)} ")
    app.press("Tighten the bound")
    assert run.tighten().lower_bound > loose
    expect(chart).to_contain_text(f"bound {number(run.lower_bound)}")
    expect(app.region("Labeling")).to_contain_text(f"Gap {number(run.gap)} ")


def test_prove_shows_the_optimum_until_a_setting_changes(app):
    query = "problem=noisy-image&distance=truncated-linear&M=3&weight=10&solver=icm"
    chosen = setup(dict(parse_qsl(query)))
    reached = mrfviz.solve(chosen.model, chosen.solver, **chosen.options).energy
    best = mrfviz.solve(chosen.model, "exact").energy
    proof = app.page.get_by_role("status", name="Proof")
    app.open(query).press("Prove")
    expect(proof).to_have_text(
        f"Proved: the optimum is {best:,}. This run ends {reached - best:,} above it."
    )
    expect(app.region("Energy and ratio")).to_contain_text(f"bound {best:,}")
    expect(app.region("Labeling")).to_contain_text("pixels that differ from an optimum")
    app.nudge("M cap")
    expect(proof).to_have_text("")
    expect(app.region("Labeling")).not_to_contain_text("optimum")


def test_a_refusal_says_why_and_offers_a_solver(app):
    app.open("problem=grid&solver=expansion")
    app.select("Model", "d₄ (not a metric)")
    expect(app.page.get_by_role("alert")).to_contain_text("break the triangle inequality")
    app.press("Use PD3a")
    app.press("Next move")
    expect_step(app, library("problem=grid&distance=d4", 1)[0])
    app.select("Model", "Max-of-linear (cliques)")
    app.press("Use Range expansion")
    app.press("Next move")
    expect_step(app, library("problem=grid&cliques=windows&weight=2", 2)[1])
    expect(app.page.get_by_test_id("stSidebar")).to_contain_text("best: L = ")


def test_a_bad_url_falls_back_with_a_notice_in_plain_text(app):
    app.open("M=<b>**big**</b>&solver=pd2&mu=7")
    expect(app.page.get_by_text("M cannot be '<b>**big**</b>'")).to_be_visible()
    expect(app.page).to_have_url(re.compile("M=2&.*mu=1&"))


def test_a_typed_table_is_used(app):
    app.open("distance=matrix")
    box = app.page.get_by_role("textbox", name="Table")
    box.fill("0 1 1\n9 0 1\n9 9 0")
    box.press("ControlOrMeta+Enter")
    expect(app.narration).to_contain_text("The energy is 26.")


OVERLAPS = """root => {
  const texts = [...root.querySelectorAll("svg text")];
  const boxes = texts.map(t => t.getBoundingClientRect());
  const hit = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
    && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 6;
  const covered = (_, i) => boxes.slice(0, i).some(other => hit(boxes[i], other));
  return texts.filter(covered).map(t => t.textContent);
}"""


@pytest.mark.parametrize("solver", ["auto", *SOLVERS])
def test_every_solver_fits_the_screen(app, solver):
    model = {"ishikawa": "distance=linear", "range-expansion": "cliques=windows&order=shuffled"}
    model["jump"] = model["ishikawa"]
    model |= dict.fromkeys(("parsimonious", "cooccurrence"), "cliques=windows")
    query = f"problem=grid&solver={solver}&{model.get(solver, '')}"
    steps = library(query, 2)
    app.open(query).press("Next move", len(steps))
    expect_step(app, steps[-1])
    expect(app.page.get_by_test_id("stSidebar")).to_contain_text("Worst-case")
    expect(app.page.get_by_test_id("stSidebar").locator(".main-svg").first).to_be_visible()
    app.page.wait_for_function("() => !document.getAnimations().length")
    for name in PANELS:
        box = app.region(name).bounding_box()
        assert box["x"] + box["width"] <= 1366 and box["y"] + box["height"] <= 768
        assert app.region(name).locator("svg text, td").count() >= 6
    for name in ("st-graph", "Energy and ratio"):
        assert app.region(name).evaluate(OVERLAPS) == []
    for area in ("stSidebarContent", "stMain"):
        assert app.page.get_by_test_id(area).evaluate("e => e.scrollHeight <= e.clientHeight")


def test_the_keys_step_again_after_a_slider_is_dragged(app):
    app.open("problem=grid")
    thumb = app.page.get_by_test_id("stSliderThumbValue").first.locator("..").bounding_box()
    x, y = thumb["x"] + thumb["width"] / 2, thumb["y"] + thumb["height"] / 2
    app.page.mouse.move(x, y)
    app.page.mouse.down()
    app.page.mouse.move(x - 100, y, steps=4)
    app.page.mouse.up()
    expect(app.region("Energy and ratio")).to_contain_text("was M 3")
    expect(app.page.get_by_role("slider", name="M cap")).not_to_be_focused()
    app.key("ArrowRight")
    expect_step(app, library("problem=grid&M=1", 1)[0])


def test_only_the_control_that_was_pressed_loses_the_focus(app):
    app.open("problem=grid").select("Model", "Potts")
    expect(app.page).to_have_url(re.compile("distance=potts"))
    expect(app.page.get_by_role("combobox", name="Model")).not_to_be_focused()
    slider = app.wait().page.get_by_role("slider", name="ω edges")
    slider.evaluate("s => addEventListener('click', () => s.focus(), {once: true})")
    app.press("Next move")
    app.page.wait_for_timeout(500)
    assert slider.evaluate("s => s === document.activeElement")
