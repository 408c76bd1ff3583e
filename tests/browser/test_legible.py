"""The first screen and its tour; and no drawing whose text is too small or lies on other text."""

import pytest
from playwright.sync_api import expect

import mrfviz
from mrfviz.tasks import setup

# Each pair of visible texts in a panel whose letters overlap, and each text under 12 px.
FAULTS = """(player) => [...player.querySelectorAll(".panels section")].flatMap((panel) => {
  const texts = [...panel.querySelectorAll("svg text")]
    .filter((node) => node.textContent.trim() && node.checkVisibility({ visibilityProperty: true }))
    .map((node) => {
      const box = node.getBoundingClientRect(), scale = box.height / node.getBBox().height;
      const size = parseFloat(getComputedStyle(node).fontSize) * scale;
      const middle = box.top + box.height / 2;
      const [top, bottom] = [middle - 0.36 * size, middle + 0.36 * size];
      return { words: node.textContent, size, left: box.left, right: box.right, top, bottom };
    });
  return texts.flatMap((a, i) => [
    ...(a.size < 11.9 ? [`${panel.ariaLabel}: ${a.words} is ${a.size.toFixed(1)} px`] : []),
    ...texts.slice(i + 1)
      .filter((b) => a.left < b.right - 1 && b.left < a.right - 1)
      .filter((b) => a.top < b.bottom && b.top < a.bottom)
      .map((b) => `${panel.ariaLabel}: ${a.words} lies on ${b.words}`),
  ]);
})"""
LINKS = [
    "problem=house",
    "problem=chain&move=1",
    "problem=tree&move=2",
    "problem=graph&move=2",
    "problem=volume&solver=swap&move=2",
    "problem=grid&solver=expansion&move=2",
    "problem=grid&solver=trws&move=1",
    "problem=grid&cliques=windows&clique-size=2&m=2&solver=range-expansion&move=3",
    "problem=own&costs=0,4;3,1;2,2;5,0&edges=0-1;1-2;2-3;3-0&move=1",
    "problem=motorcycle&move=20",
]


@pytest.mark.parametrize("link", LINKS)
def test_no_text_is_small_or_lies_on_other_text(app, link):
    app.page.emulate_media(reduced_motion="reduce")  # or a ball is caught as it glides
    app.open(link)
    faults, player = set(), app.page.locator(".player")
    for width, height in ((1366, 768), (390, 844)):
        app.page.set_viewport_size({"width": width, "height": height})
        app.page.wait_for_timeout(400)
        for _ in range(int(app.page.locator(".phases").get_attribute("aria-valuemax"))):
            app.page.wait_for_timeout(50)
            faults |= {f"{width}: {fault}" for fault in player.evaluate(FAULTS)}
            app.key("Shift+ArrowLeft" if width > 400 else "Shift+ArrowRight")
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
