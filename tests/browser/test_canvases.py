"""Points in the notebook's widget, and a volume in a saved page, by what their canvases show."""

import json
import re

import driver
import numpy as np
from playwright.sync_api import expect

import mrfviz
from mrfviz.explain.pixels import on_sheet
from mrfviz.explain.words import number
from mrfviz.player import bundle

VIRIDIS = [[68, 1, 84], [33, 145, 140], [253, 231, 37]]
COLOURS_AT = """(canvas, spots) => {
  const { width, height } = canvas;
  const { data } = canvas.getContext("2d").getImageData(0, 0, width, height);
  const at = ([x, y]) => 4 * (Math.floor(y * height) * width + Math.floor(x * width));
  return JSON.stringify(JSON.parse(spots).map(at).map((i) => [...data.subarray(i, i + 3)]));
}"""
# All that the widget asks of anywidget.
HOST = """
let hear;
const model = { get: () => %s, on: (_, f) => (hear = f), off() {},
  send: async ({ view, message }) => hear({ view, reply: await exchange(message) }) };
main.render({ model, el: document.body });"""


def show_widget(app, widget, folder):
    app.page.expose_function("exchange", lambda asked: json.dumps(widget._session.exchange(asked)))
    script = bundle.script("hosts/widget.js") + HOST % bundle.embedded(bundle.stylesheet())
    path = folder / "widget.html"
    path.write_text(f"<meta charset=utf-8><body><script type=module>{script}</script>", "utf-8")
    return app.visit(path.as_uri())


def colours(canvas, spots):
    """The RGB at each (x, y), in shares of the canvas's sides."""
    return json.loads(canvas.evaluate(COLOURS_AT, json.dumps(spots.tolist())))


def test_points_are_drawn_at_their_positions_and_a_click_opens_their_neighbours(browser, tmp_path):
    rng = np.random.default_rng(0)
    number_at = rng.permutation(800).reshape(20, 40)
    xy = np.column_stack(np.divmod(number_at.ravel().argsort(), 40)[::-1])
    pairs = (number_at[1:], number_at[:-1]), (number_at[:, 1:], number_at[:, :-1])
    edges = np.vstack([np.stack(pair, axis=-1).reshape(-1, 2) for pair in pairs])
    model = mrfviz.Model(rng.integers(0, 20, (800, 3))).with_edges(edges, mrfviz.potts(), 2)
    widget = mrfviz.explore(model, positions=xy, solver="expansion")
    run, (places, sheet, _) = widget.run, on_sheet(widget._session.watch.setup.problem)
    spots = places / sheet[::-1]

    app = show_widget(driver.Explore(browser, ""), widget, tmp_path)
    app.press("Last move")
    panel = app.region("Labeling")
    canvas = panel.locator(".main canvas")
    expect(panel).to_contain_text(f"Energy {number(run.energy)} =")
    assert colours(canvas, spots) == [VIRIDIS[a] for a in run.labels]

    def lens(names):
        for name, p in names.items():
            cell = panel.locator(f'.close-up [data-lit-by="{p}"]')
            expect(cell).to_have_text(f"{run.labels[p]}{name}")
        expect(panel.locator(".close-up [data-lit-by]")).to_have_count(len(names))

    box, (x, y) = canvas.bounding_box(), spots[number_at[5, 7]]
    canvas.click(position=(spot := {"x": x * box["width"], "y": y * box["height"]}))
    # y points up, so the next row is above.
    around = {"B2": (5, 7), "A2": (5, 6), "C2": (5, 8), "B1": (6, 7), "B3": (4, 7)}
    lens({name: number_at[at] for name, at in around.items()})
    costs = " · ".join(map(str, model.costs[number_at[5, 7]]))
    canvas.hover(position=spot | {"x": spot["x"] + 1})
    expect(app.page.locator(".pixel-tip:visible")).to_contain_text(costs)
    canvas.press("ArrowRight")
    lens({name: number_at[y, x + 1] for name, (y, x) in around.items()})
    app.page.close()
    assert not app.errors


def test_a_saved_volume_shows_any_slice_across_any_axis_with_its_lens(browser, tmp_path):
    rng, shape = np.random.default_rng(0), (12, 24, 26)
    image = rng.integers(0, 256, shape, np.uint8)
    model = mrfviz.Model(rng.integers(0, 20, (*shape, 3))).with_grid(mrfviz.potts())
    run = mrfviz.solve(model, "expansion")
    run.save_html(tmp_path / "run.html", image=image, lenses=["9,7,5"])
    assert not run.steps[-1].changed  # so nothing is outlined
    lens = np.ravel_multi_index((5, 7, 9), shape)
    app = driver.Explore(browser, "").visit(
        f"{(tmp_path / 'run.html').as_uri()}#move=last&lens={lens}"
    )
    panel = app.region("Labeling")
    canvas, slider = panel.locator(".main canvas"), panel.get_by_role("slider", name="Slice")

    for axis, (name, at) in enumerate(zip("zyx", (5, 7, 9), strict=True)):
        app.select("Slice axis", f"{name} slices")
        expect(slider).to_have_value(str(at))
        corner = np.array([5, 7, 9]) - (np.arange(3) != axis)
        first = app.region("st-graph").locator(".node", has_text="A1")
        expect(first).to_have_attribute("data-lit-by", str(np.ravel_multi_index(corner, shape)))
        for pole in ("A2", "B2", "C2"):
            expect(app.region("Ball heights")).to_contain_text(pole)
        for index in (at, 2):
            slider.fill(str(index))
            expect(panel.locator(".lens")).to_be_visible(visible=index == at)
            labels = run.labels.take(index, axis)
            spots = ((np.argwhere(labels >= 0) + 0.5) / labels.shape)[:, ::-1]
            assert colours(canvas, spots) == [VIRIDIS[a] for a in labels.flat]
            greys = colours(panel.locator(".aside canvas"), spots)
            assert greys == [[grey] * 3 for grey in image.take(index, axis).flat]
    expect(app.page).to_have_url(re.compile("slices=x"))
    app.page.reload()
    expect(app.wait().page.get_by_role("combobox", name="Slice axis")).to_have_value("2")
    app.page.close()
    assert not app.errors
