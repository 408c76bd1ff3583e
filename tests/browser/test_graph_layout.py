"""The st-graph as Chromium draws it, by its boxes: nothing collides, and the cut is one curve."""

from itertools import islice
from pathlib import Path
from urllib.parse import parse_qsl

import numpy as np
import pytest

import mrfviz
from mrfviz.explain.frames import close_up
from mrfviz.explain.lens import open_lens
from mrfviz.player import bundle
from mrfviz.tasks import setup

# The window, and the panel's size in it.
SCREENS = {"laptop": ((1366, 768), (505, 320)), "phone": ((390, 844), (366, 350))}
RUNS = [
    "problem=chain&solver=pd3b&distance=d4",
    "problem=chain&solver=ishikawa&distance=quadratic",
    "problem=chain&solver=range-expansion&interval=2&cliques=windows",
    "problem=graph&solver=range-expansion&interval=2&cliques=windows&weight=0",
    "problem=graph&solver=parsimonious&cliques=windows",
    "problem=tree&solver=range-expansion&interval=4",
    "problem=grid&solver=expansion&weight=0.7",
    "problem=grid&solver=swap",
    "problem=grid&solver=range-swap&interval=3",
    "problem=grid&solver=range-expansion&interval=3&cliques=windows&m=2",
    "problem=grid&solver=cooccurrence&cliques=windows",
    "problem=volume&solver=pd3a",
    "problem=ramp&solver=pd3a&init=random",
    "problem=ramp&solver=range-expansion&interval=9",
]


def graph_frames(query, count=2):
    """The moves among a run's first few that offer most, and of those the ones that change most."""
    chosen = setup(dict(parse_qsl(query)))
    steps = list(
        islice(mrfviz.steps(chosen.model, chosen.solver, bound=False, **chosen.options), 9)
    )
    steps.sort(key=lambda step: (-len(step.offered), -step.changed))
    lenses = [open_lens(chosen.problem, s._recording, s.index, None) for s in steps[:count]]
    return [{key: close_up(lens)[key] for key in ("graph", "stages")} for lens in lenses]


def open_bench(browser, folder):
    checks = (Path(__file__).parent / "graph_panel.js").read_text("utf-8")
    expose = """
        const { GraphPanel } = await import(urls["panels/graph/graph.js"]);
        const { cutCorners } = await import(urls["panels/graph/cut-curve.js"]);
        window.bench = {
          inspect: (...given) => inspect(GraphPanel, ...given),
          misparts: (sheet) => misparts(cutCorners, ...sheet),
        };"""
    script = bundle.script("panels/graph/graph.js") + checks + expose
    (path := folder / "bench.html").write_text(
        f"<meta charset=utf-8><style>{bundle.stylesheet('page.css')}</style>"
        f"<div class=player></div><script type=module>{script}</script>",
        "utf-8",
    )
    page = browser.new_page()
    page.goto(path.as_uri())
    page.wait_for_function("'bench' in window", timeout=90_000)
    return page


@pytest.fixture(scope="module")
def bench(browser, tmp_path_factory):
    page = open_bench(browser, tmp_path_factory.mktemp("bench"))
    yield page
    page.close()


def faults(page, named_frames):
    found = []
    for screen, (window, panel) in SCREENS.items():
        page.set_viewport_size(dict(zip(("width", "height"), window, strict=True)))
        given = bundle.embedded([[frame for _, frame in named_frames], panel])
        each = page.evaluate("given => bench.inspect(...JSON.parse(given))", given)
        found += [
            (screen, name, bad) for (name, _), bad in zip(named_frames, each, strict=True) if bad
        ]
    return found


def test_nothing_collides_and_the_curve_parts_the_two_sides(bench):
    assert faults(bench, [(query, frame) for query in RUNS for frame in graph_frames(query)]) == []


def test_every_way_to_part_a_sheet_has_one_curve(bench):
    every = [(3, 3, bits) for bits in range(2**9)]
    some = [(6, 5, bits) for bits in np.random.default_rng(0).integers(2**30, size=200).tolist()]
    assert bench.evaluate("sheets => sheets.filter(bench.misparts)", every + some) == []
