"""A seeded walk through every page, problem, model, solver and slider extreme."""

import itertools
import random
import re
import time
from functools import cache
from urllib.parse import parse_qsl, urlsplit

import driver
import pytest
from playwright.sync_api import expect
from study_pages import settled, solved, visit

import mrfviz
from mrfviz.explain.words import number, ratio_text
from mrfviz.solvers.registry import SOLVERS
from mrfviz.tasks import setup
from mrfviz.tasks.catalogue import DISTANCES, PROBLEMS
from mrfviz.tasks.parameters import PARAMETERS

# All that is on the screen, read at one instant.
LOOK = """() => {
  const deep = (root) => [...root.querySelectorAll("*")].flatMap((e) => e.shadowRoot ?? []);
  const player = deep(document).map((root) => root.querySelector(".player")).find(Boolean);
  const panels = [...(player?.querySelectorAll(".stage section") ?? [])]
    .filter((panel) => panel.offsetParent);
  const sliders = [...document.querySelectorAll('[data-testid="stSidebar"] [type="range"]')];
  return {
    query: location.search,
    running: Boolean(document.querySelector('[data-test-script-state="running"]')),
    traceback: Boolean(document.querySelector('[data-testid="stException"]')),
    refusal: document.querySelector('[data-testid="stMain"] [data-testid="stAlert"]')?.innerText,
    sliders: Object.fromEntries(sliders.map((s) => [s.getAttribute("aria-label"), +s.value])),
    ready: player?.getAttribute("aria-busy") === "false",
    where: player?.querySelector(".where").textContent,
    text: player?.textContent,
    labeling: panels.find((panel) => panel.getAttribute("aria-label") === "Labeling")?.textContent,
    panels: panels.map((panel) => Boolean(panel.querySelector(".body :is(text, canvas, td, p)"))),
  };
}"""
KEYS = {parameter.label: key for key, parameter in PARAMETERS.items()}


@cache
def energy_after(settings, moves):
    """The library's energy, or its refusal."""
    try:
        chosen = setup(dict(settings))
        steps = mrfviz.steps(chosen.model, chosen.solver, bound=False, **chosen.options)
    except mrfviz.ModelError as error:
        return error
    return [step.energy for step in itertools.islice(steps, moves)][-1]


def fault(app, before):
    """What is wrong with the screen, or None. While it is catching up, something always is."""
    seen = app.page.evaluate(LOOK)
    assert not seen["traceback"] and not app.errors, seen["query"]
    settings = tuple(pair for pair in parse_qsl(seen["query"][1:]) if pair[0] in PARAMETERS)
    if seen["running"] or settings == before:
        return f"nothing has changed from {before}"
    for label, value in seen["sliders"].items():
        if float(dict(settings).get(KEYS[label], value)) != value:
            return f"{label} shows {value}, and the address has {settings}"
    move = re.search(r"move (\d+)", seen["where"] or "")
    expected = energy_after(settings, int(move[1]) if move else 1)
    if isinstance(expected, mrfviz.ModelError):
        return None if str(expected) in (seen["refusal"] or "") else f"no refusal for {settings}"
    if not seen["ready"] or len(seen["panels"]) < 4 or not all(seen["panels"]):
        return f"a panel is blank for {settings}: {seen['panels']}"
    if "move=" not in seen["query"]:
        app.page.get_by_role("button", name="Next move", exact=True).click()
    if not re.search(f"Energy {re.escape(number(expected))} [=≈]", seen["labeling"]):
        return f"{seen['labeling']!r} is not the library's {expected} for {settings}"
    return re.search(r"NaN|undefined|\[object|unexpected", seen["text"])


def check(app, action):
    query = parse_qsl(urlsplit(app.page.url).query)
    before = tuple(pair for pair in query if pair[0] in PARAMETERS)
    action()
    deadline = time.monotonic() + driver.PATIENCE_MS / 1000
    while wrong := fault(app, before):
        assert time.monotonic() < deadline, wrong
        app.page.wait_for_timeout(60)


def choose(app, box, titles, rng, then=lambda: None):
    for title in rng.sample(sorted(titles), len(titles)):
        if app.page.get_by_role("combobox", name=box, exact=True).input_value() != title:
            check(app, lambda title=title: app.select(box, title))
        then()


def extremes(app, rng, tried):
    """Take each slider that has not been met before to both its ends, and then near its start."""
    while fresh := sorted(set(app.page.evaluate(LOOK)["sliders"]) - tried):
        tried.add(label := rng.choice(fresh))
        slider = app.page.get_by_role("slider", name=label)
        for key, end in (("End", "max"), ("Home", "min"), ("ArrowRight", "max")):
            if float(slider.input_value()) != float(slider.get_attribute(end)):
                check(app, lambda key=key, slider=slider: slider.press(key))


def test_every_problem(app):
    app.open()
    choose(app, "Problem", [entry.title for entry in PROBLEMS.values()], random.Random(1))


def test_every_model_solver_and_slider_extreme(app):
    rng, tried = random.Random(2), set()
    app.open("problem=grid&solver=range-expansion&init=random")
    plain = [entry for entry in DISTANCES.values() if "vectors" not in entry.keys]
    models = [title for e in plain for title in (e.title, e.clique_title) if title]
    choose(app, "Model", models, rng, lambda: extremes(app, rng, tried))
    app.open("problem=grid")
    solvers = ["Automatic", *(solver.title for solver in SOLVERS.values())]
    choose(app, "Solver", solvers, rng, lambda: extremes(app, rng, tried))
    app.open("problem=flow&labels=9&radius=1&distance=potts")
    vectors = [entry.title for entry in DISTANCES.values() if "vectors" in entry.keys]
    choose(app, "Model", vectors, rng, lambda: extremes(app, rng, tried))
    sliding = {"M", "kappa", "lam", "tau", "sigma", "weight", "clique-size", "clique-weight", "m"}
    assert {KEYS[label] for label in tried} >= sliding | {"interval", "mu", "trees", "seed"}


@pytest.mark.parametrize("seed", [3, 4])
def test_every_page_in_any_order(app, seed):
    rng = random.Random(seed)
    problem = rng.choice(["chain", "tree", "volume", "graph"])
    view = "solvers=pd3a,icm&across=M:1,9&down=none&show=ratio"
    visit(app, f"tune?problem={problem}&{view}&weight=nonsense")
    expect(app.page.get_by_text("weight cannot be 'nonsense'")).to_be_visible()
    for page in ["Tune", *rng.sample(["Explore", "Compare", "Lessons"], 3), "Tune"]:
        app.page.get_by_role("link", name=page).click()
        if page == "Tune":
            ratio = ratio_text(solved(problem=problem, M=9)[1].ratio)
            expect(settled(app, "Contact sheet")).to_contain_text(ratio)
        elif page == "Compare":
            energy = number(solved(problem=problem, solver="pd3a")[1].energy)
            expect(
                settled(app, "Results").locator("tr", has_text=re.compile("^PD3a"))
            ).to_contain_text(energy)
        elif page == "Explore":
            app.wait().press("Last move")
            energy = number(solved(problem=problem)[1].energy)
            expect(app.region("Labeling")).to_contain_text(f"Energy {energy} =")
        else:
            expect(app.page.get_by_role("button", name=re.compile(r"^\d\. "))).to_have_count(10)
        assert not app.page.get_by_test_id("stException").count()
