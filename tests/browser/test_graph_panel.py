"""The st-graph and the chart under a user's hands, in exported pages."""

import re
from urllib.parse import parse_qsl

import driver
import numpy as np
import pytest
from playwright.sync_api import expect

import mrfviz
from mrfviz.explain import guesses
from mrfviz.explain.lens import open_lens
from mrfviz.explain.scene import Subject
from mrfviz.explain.words import number
from mrfviz.player.pages import run_page
from mrfviz.player.tape import Taping
from mrfviz.tasks import setup


@pytest.fixture
def exported(browser, tmp_path):
    app = driver.Explore(browser, "")

    def open_page(query, place, moves=4):
        chosen = setup(dict(parse_qsl(query)))
        run = mrfviz.solve(chosen.model, chosen.solver, bound=False, **chosen.options)
        tape = Taping(Subject.of(chosen), run._recording, moves=range(moves), spare=0).tape()
        (path := tmp_path / "run.html").write_text(run_page(tape, ""), "utf-8")
        return app.visit(f"{path.as_uri()}#{place}"), chosen, run

    yield open_page
    app.page.close()
    assert not app.errors


def values(locator):
    return [int(text.replace("−", "-").replace(",", "")) for text in locator.all_text_contents()]


def test_terms_light_their_arcs_and_a_guess_is_drawn_and_summed(exported):
    query = "problem=chain&solver=range-expansion&interval=2&cliques=windows&weight=2"
    app, chosen, run = exported(query, "move=2&phase=build")
    graph = app.region("st-graph")

    def lit():
        hints = graph.locator("[data-arc].carries").evaluate_all(
            "all => all.map(a => a.dataset.hint)"
        )
        return sorted(hints)

    every = graph.locator("[data-arc]").evaluate_all("all => all.map(a => a.dataset.hint)")
    assert lit() == []
    for kind, mention in (("data", "cost c_"), ("cliques", "ωc ·")):
        app.page.locator(f'.formula [data-kind="{kind}"]').click()
        assert lit() == sorted(hint for hint in every if mention in hint) != []
    app.region("Labeling").locator('[data-part~="edge:1:2"]').first.dispatch_event("click")
    expect(graph).to_contain_text("carry the edge q–r")
    between = r"(q_\S+ → r_|r_\S+ → q_)|(?s:(s → )?(q.*edge to r|r.*edge to q))"
    assert lit() == sorted(hint for hint in every if re.match(between, hint)) != []
    app.region("Labeling").locator('[data-part~="edge:1:2"]').first.dispatch_event("click")

    app.press("Predict")
    lens = open_lens(chosen.problem, run._recording, 1, None)
    states = {choice["variable"]: choice["start"] for choice in guesses.choices(lens, range(3))}
    for p, state, key in ((1, 2, None), (2, 1, "ArrowUp"), (1, 2, "ArrowDown"), (0, 2, " ")):
        node = graph.locator(f'[data-lit-by="{p}"][data-state="{state}"]')
        node.press(key) if key else node.click()
        states[p] = state - (states[p] >= state)
        cut, _ = guesses.guessed_cut(lens, ",".join(f"{p}:{y}" for p, y in states.items()))
        expect(graph.locator(".sum b")).to_have_text(number(cut.sum()))
        expect(node).to_have_attribute("aria-pressed", str(states[p] == state).lower())
        expect(graph.locator(".cut-curve:not(line)")).to_have_count(1)


@pytest.mark.parametrize("problem", ["grid", "ramp&distance=potts"])
def test_a_selected_drop_is_taken_apart(exported, problem):
    app, chosen, run = exported(f"problem={problem}&solver=pd3a&init=random", "move=1")
    chart, before, after = app.region("Energy and ratio"), run.steps[1], run.steps[2]
    expect(chart.locator(".bound, .fit, .worst")).to_have_count(0)
    app.press("More curves")
    expect(chart.locator("polyline.bound").first).to_be_attached()

    chart.get_by_role("button", name="Drop of move 3", exact=True).locator("rect").click(force=True)
    expect(chart).to_contain_text(f"Energy {number(before.energy)} → {number(after.energy)}")
    pixels, edges = (
        values(part.locator(".saving b")) for part in chart.locator(".drop-part").all()
    )
    assert sum(pixels) == before.data_energy - after.data_energy
    assert sum(pixels + edges) == before.energy - after.energy > 0
    if chosen.problem.names:
        marked = app.region("Labeling").locator("[data-gave][data-lit-by]")
        ids = marked.evaluate_all("all => all.map(node => Number(node.dataset.litBy))")
        old, new = (
            np.choose(s.labels, np.moveaxis(chosen.model.costs, -1, 0)) for s in (before, after)
        )
        assert ids == np.flatnonzero(old != new).tolist()
    else:
        expect(chart.locator(".drop-part img")).to_have_count(2)
        expect(app.region("st-graph").locator(".node text")).to_have_text(
            ["s", "t", *(column + row for row in "123" for column in "ABC")]
        )
    app.key("ArrowRight")
    expect(chart).to_contain_text("Move 4 saved")
    app.press("Close the drop")
    expect(app.page.locator("[data-gave], .saving:visible")).to_have_count(0)
