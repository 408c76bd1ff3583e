"""The first screen and its tour; and no text that is small, overlapped or crossed by a line."""

import itertools
from pathlib import Path

import pytest
from playwright.sync_api import expect

import mrfviz
from mrfviz.tasks import setup
from mrfviz.tasks.catalogue import PROBLEMS

SCRIPT = Path(__file__).with_name("legible.js").read_text(encoding="utf-8")
# The faults of every phase of the move on screen.
WALK = f"""async (player, least) => {{ {SCRIPT}
  const [found, trail] = [[], player.querySelector(".phases")];
  const press = async (key) => {{
    document.dispatchEvent(new KeyboardEvent("keydown", {{ key, shiftKey: true }}));
    do for (let i = 0; i < 3; i++) await new Promise(requestAnimationFrame);
    while (player.ariaBusy === "true");
  }};
  const steps = Math.max(trail.ariaValueMax - trail.ariaValueMin, 1);
  const key = trail.ariaValueNow === trail.ariaValueMax ? "ArrowLeft" : "ArrowRight";
  for (let i = 0; i <= steps; i++) {{
    found.push(...faults(player, least));
    if (i < steps) await press(key);
  }}
  return found;
}}"""
FAMILIES = ["pd3a", "expansion", "swap", "range-expansion", "trws", "icm"]
NEEDS = {"strays": "range-expansion", "synthetic": "range-expansion", "flow": "swap"}
# Each problem meets one family in turn, and the chain meets them all.
LINKS = [
    *(
        f"problem={problem}&solver={NEEDS.get(problem, solver)}&width=48"
        for problem, solver in zip(PROBLEMS, itertools.cycle(FAMILIES))
    ),
    *(f"problem=chain&solver={solver}" for solver in FAMILIES[1:]),
    "problem=chain&solver=ishikawa&distance=linear",
    "problem=house",
    "problem=tree&move=2",
    "problem=graph&move=2",
    "problem=grid&solver=expansion&move=2",
    "problem=grid&cliques=windows&clique-size=2&m=2&solver=range-expansion&move=3",
    "problem=own&costs=0,4;3,1;2,2;5,0&edges=0-1;1-2;2-3;3-0",
    "problem=motorcycle&move=20",
]


@pytest.mark.parametrize("link", LINKS)
def test_no_text_is_small_overlapped_or_crossed(app, link):
    page, faults = app.page, set()
    page.emulate_media(reduced_motion="reduce")  # or a ball is caught as it glides
    app.open(link if "move=" in link else f"{link}&move=1")

    def walk(name, least):
        page.wait_for_timeout(250)
        faults.update(f"{name}: {each}" for each in page.locator(".player").evaluate(WALK, least))

    walk("laptop", 12)
    page.evaluate("Element.prototype.requestFullscreen = undefined")  # it would fix the size
    app.key("f")
    walk("Present", 18)
    app.key("Escape")
    page.set_viewport_size({"width": 390, "height": 844})
    walk("phone", 12)
    assert not faults, sorted(faults)


def test_the_first_screen_plays_in_plain_words_and_its_tour_leads_on(app):
    chosen = setup({"problem": "house"})
    run = mrfviz.solve(chosen.model, chosen.solver, **chosen.options)
    noisy, wrong = (
        chosen.problem.score(x).figures["wrong_pixels"]
        for x in (chosen.problem.costs.argmin(axis=2), run.labels)
    )
    assert wrong < noisy / 2
    app.open().press("Next move")
    expect(app.narration).to_contain_text(f"{run.steps[0].changed} pixels took it")
    expect(app.page.get_by_role("slider", name="Phase")).to_be_hidden()
    # What the caption says of the two sides is true.
    expect(app.region("st-graph")).to_contain_text("pixels left with s take the offer")
    network, offered = run.steps[0].network(), run.steps[0].offered[0]
    assert (run.steps[0].labels.ravel()[network.source_side[: run.labels.size]] == offered).all()
    app.press("Take the tour")
    expect(app.region("st-graph").locator("svg").first).to_be_hidden()
    app.press("Next in the tour", 3)
    expect(app.region("Tour")).to_contain_text("The ratio is a promise")
    expect(app.region("Energy and ratio")).to_contain_text(f"energy {run.energy}")
    expect(app.page.get_by_role("link", name="The first lesson")).to_be_visible()
    app.press("End the tour")
    app.press("Show the details")
    expect(app.page.get_by_role("slider", name="Phase")).to_be_visible()
    app.open("problem=chain").press("View")
    app.press("Tour")
    expect(app.region("Tour")).to_contain_text("1 of 4")
