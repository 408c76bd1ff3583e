"""Editing a problem and Try it yourself, as a new user would: by what the screen says."""

import itertools
import re
from urllib.parse import parse_qsl, quote, urlsplit

import driver
import numpy as np
import pytest
from playwright.sync_api import expect

import mrfviz
from mrfviz.bounds.messages import Duals, Passing
from mrfviz.explain.model_view import model_view
from mrfviz.explain.words import addition, number, relation
from mrfviz.model.kinds import CliqueKind
from mrfviz.model.terms import Terms
from mrfviz.player.bundle import WEB
from mrfviz.tasks import own_problem, setup

CHAIN = [[1, 6, 8], [5, 4, 3], [8, 2, 6]]
PROVED = "you have proved this labeling optimal"


def total(page, name):
    return page.get_by_role("status", name=name)


def ends_in(value):
    return re.compile(rf"= {re.escape(number(value))}$")


def centre(locator):
    box = locator.bounding_box()
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    page.mouse.up()


def linked(page):
    """What the address of the page would open."""
    keys = dict(parse_qsl(urlsplit(page.url).query))
    return setup({key: value for key, value in keys.items() if key not in ("move", "lens")})


def random_model(rng):
    size, labels, whole = rng.integers(2, 6), rng.integers(2, 5), rng.random() < 0.6

    def draw(*shape, low=0):
        return rng.integers(low, 7, shape) * 1.0 if whole else rng.uniform(low, 7, shape)

    costs, table = draw(size, labels, low=-3), draw(labels, labels)
    if forbids := rng.random() < 0.5:
        costs[rng.integers(size), 1] = table[0, 1] = np.inf
    model = mrfviz.Model(costs)
    for distance in (mrfviz.matrix(table), mrfviz.truncated_quadratic(5)):
        edges = [rng.permutation(size)[:2] for _ in range(3)]
        model = model.with_edges(edges, distance, draw(3) * [1, 1, rng.integers(2)])
    if rng.random() < 0.5:
        cliques = [rng.permutation(size)[: rng.integers(2, size + 1)] for _ in range(2)]
        model = model.with_cliques(cliques, mrfviz.truncated_linear(2), draw(2), rng.integers(1, 3))
    return model, forbids


def certificate(terms, y, lifts):
    """The manual's formula, with y_qp = −y_pq and cliques by brute force; and overloaded pairs."""
    edges, cliques, heights = terms.edges, terms.cliques, terms.costs.copy()
    for ends, rows in ((edges.p, y), (edges.q, -y), (cliques.members, lifts)):
        np.add.at(heights, ends, rows)
    slack = edges.weight[:, None, None] * edges.tables[edges.group] - y[:, :, None] + y[:, None, :]
    bound = heights.min(axis=1).sum() + slack.min(axis=(1, 2)).sum()
    for c, rows in enumerate(np.split(lifts, cliques.start[1:])[:-1]):
        held = np.indices([terms.labels] * len(rows), sparse=True)
        load = sum(row[labels] for row, labels in zip(rows, held, strict=True))
        bound += (CliqueKind(terms).cost(c, list(held)) - load).min()
    return bound, np.argwhere(slack < 0).tolist()


def test_the_players_sums_are_pythons(browser):
    rng, cases, truths = np.random.default_rng(0), [], []
    for _ in range(120):
        model, forbids = random_model(rng)
        terms = Terms(model)
        labels = rng.integers(terms.labels, size=terms.variables)
        y = rng.integers(-8, 9, (len(terms.edges.p), terms.labels)) / 2
        on_cliques = rng.integers(-8, 9, (len(terms.cliques.members), terms.labels)) / 2
        bound, overloaded = certificate(terms, y, on_cliques)
        if not forbids and (terms.cliques.pairs == 1).all():
            duals = Duals(np.stack([y, -y], axis=1).reshape(-1, terms.labels), on_cliques)
            assert Passing(terms).bound(duals) == pytest.approx(bound, abs=1e-9)
        view = model_view(own_problem(model.costs), terms, {})
        cases.append([view, labels.tolist(), [*y.tolist(), *on_cliques.tolist()]])
        truths.append((model.energy_parts(labels), bound, overloaded))
    page = browser.new_page()
    found = page.evaluate(
        """async ([url, cases]) => {
          const { Sums, sum, equation } = await import(url);
          return cases.map(([model, labels, y]) => {
            const sums = new Sums(model), energy = sums.energy(labels);
            const gap = sum(Object.values(sums.gaps(labels, y)).flat());
            const text = equation([energy.data, energy.smoothness], energy.total);
            return [energy, sums.bound(y), gap, text];
          });
        }""",
        [
            f"data:text/javascript,{quote((WEB / 'core/sums.js').read_text(encoding='utf-8'))}",
            cases,
        ],
    )
    page.close()
    for (energy, bound, gap, text), (parts, truth, overloaded) in zip(found, truths, strict=True):
        assert [energy["data"], energy["smoothness"]] == pytest.approx(list(parts))
        assert bound["total"] == pytest.approx(truth, abs=1e-9)
        assert [[o["edge"], o["a"], o["b"]] for o in bound["overloaded"]] == overloaded
        assert gap == pytest.approx(parts.total - truth, abs=1e-9)
        assert text == f"{addition(parts)} {relation(*parts, parts.total)} {number(parts.total)}"
    assert {np.isinf(float(parts.total)) for parts, _, _ in truths} == {True, False}


def test_a_cliques_optimum_is_proved_by_hand(browser, tmp_path):
    model = mrfviz.Model([[0, 5], [5, 0], [0, 1]]).with_cliques([[0, 1, 2]], mrfviz.potts(), 2)
    assert min(map(model.energy, itertools.product(range(2), repeat=3))) == 2
    mrfviz.solve(model, "range-expansion", init=[0, 1, 0]).save_html(tmp_path / "run.html")
    app = driver.Explore(browser, "").visit((tmp_path / "run.html").as_uri())
    app.press("Try it yourself")
    trial = app.region("Try it")
    bound = total(trial, "Your bound")
    expect(bound).to_have_text(ends_in(0))
    for key, label, pixel in (("ArrowUp", 0, "v0"), ("ArrowDown", 0, "v1")):
        for _ in range(2):
            trial.get_by_role("slider", name=f"Lift of label {label} at {pixel} by").press(key)
        if pixel == "v0":
            expect(trial).to_contain_text("Labels 0, 0, 0 put a load of 2 on the clique")
            expect(trial).to_contain_text("Lower one of those balls that is not yours.")
            expect(bound).to_have_text(ends_in(0))
    expect(bound).to_have_text(ends_in(2))
    expect(trial).to_contain_text(PROVED)
    ball = trial.locator('.ball[data-pixel="2"][data-label="1"]')
    drag(app.page, centre(ball), centre(ball) + np.array([0, 90]))
    expect(bound).not_to_have_text(ends_in(2))
    app.page.keyboard.press("Control+z")  # the whole drag
    expect(trial).to_contain_text(PROVED)
    app.press("Start again")
    for key, reached in (("z", 2), ("Shift+z", 0), ("z", 2), ("z", 1)):
        app.page.keyboard.press(f"Control+{key}")
        expect(bound).to_have_text(ends_in(reached))
    app.page.close()
    assert not app.errors


def test_three_pixels_cards_and_their_cliques_fit_a_laptop(app):
    app.open("problem=chain&cliques=listed&members=p q r&solver=range-expansion")
    app.press("Try it yourself")
    expect((cards := app.page.locator(".edge-cards")).locator("svg")).to_have_count(3)
    assert cards.evaluate("(row) => row.scrollWidth <= row.clientWidth")


def test_a_chains_optimum_is_proved_by_hand_in_an_exported_page(browser, tmp_path):
    model = mrfviz.Model(CHAIN).with_grid(mrfviz.truncated_linear(2), 2)
    best = min(itertools.product(range(3), repeat=3), key=model.energy)
    assert (best, model.energy(best)) == ((0, 1, 1), 9)
    mrfviz.solve(model, "swap", init=[0, 2, 1]).save_html(tmp_path / "run.html")
    app = driver.Explore(browser, "").visit((tmp_path / "run.html").as_uri())
    app.press("Try it yourself")
    page, trial = app.page, app.region("Try it")
    energy, bound = total(trial, "Your energy"), total(trial, "Your bound")
    expect(energy).to_have_text(ends_in(12))
    expect(bound).to_have_text(ends_in(6))
    expect(page.get_by_role("button", name="Solve from here")).to_have_count(0)

    def balance(label, p):
        return trial.get_by_role("slider", name=f"Balance of label {label} from v{p} to v{p + 1}")

    def ball(p, label):
        return trial.locator(f'.ball[data-part="ball:{p}:{label}"]')

    label = trial.get_by_role("spinbutton", name="Label of v1")
    label.press("ArrowDown")
    expect(label).to_have_attribute("aria-valuenow", "1")
    expect(energy).to_contain_text("own costs 7 + edges 2 = 9")

    # By mouse: up by 3, which is too far, and the partner goes as far down.
    unit = (centre(ball(0, 0))[1] - centre(ball(0, 1))[1]) / (CHAIN[0][1] - CHAIN[0][0])
    partner = centre(ball(1, 0))[1]
    drag(page, centre(ball(0, 0)), centre(ball(0, 0)) - [0, 3 * unit])
    expect(balance(0, 0)).to_have_attribute("aria-valuenow", "3")
    assert centre(ball(1, 0))[1] == pytest.approx(partner + 3 * unit, abs=1)
    expect(trial.locator(".label-pair.overloaded")).to_have_text(["3>2"])
    expect(bound).to_have_text(ends_in(7))
    page.keyboard.press("ArrowDown")
    expect(trial.locator(".overloaded")).to_have_count(0)

    # By touch: the middle pixel's ball, leaning toward the edge on its right.
    x, y = centre(ball(1, 0))
    touch = page.context.new_cdp_session(page)
    for kind, at in (("Start", (x, y)), ("Move", (x + 40, y - unit)), ("End", None)):
        points = [{"x": at[0], "y": at[1]}] if at else []
        touch.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})
    expect(balance(0, 1)).to_have_attribute("aria-valuenow", "1")
    expect(bound).to_have_text(ends_in(8))
    expect(trial).to_contain_text("At v1, your ball is 1 above the lowest")

    balance(2, 1).press("ArrowUp")
    expect(bound).to_have_text(ends_in(9))
    expect(trial).to_contain_text(PROVED)
    label.click()
    expect(energy).to_have_text(ends_in(12))
    expect(trial).not_to_contain_text(PROVED)
    app.press("Next move")
    expect(trial).to_have_count(0)
    page.close()
    assert not app.errors


def test_a_square_is_built_from_nothing(app):
    page, panel = app.open("problem=chain&move=1").page, app.region("Labeling")

    def cost(label, p):
        return page.get_by_role("spinbutton", name=f"Cost of label {label} at v{p}")

    def pixel(p):
        return panel.get_by_role("button", name=f"v{p} has label")

    def weight(p, q):
        return page.get_by_role("spinbutton", name=f"Weight of the edge from v{p} to v{q}")

    app.press("Edit the problem")
    app.press("New problem")
    app.press("Add pixel", 3)
    app.press("Add label")
    expect(cost(2, 3)).to_be_visible()
    pixel(0).click()
    pixel(1).click()
    expect(weight(0, 1)).to_be_visible()
    drag(page, centre(pixel(1)), centre(pixel(3)))
    typed = page.get_by_role("textbox", name="Edges to add")
    typed.fill("v3 v7")
    typed.press("Enter")
    expect(panel.get_by_role("alert")).to_contain_text("There is no pixel “v7”")
    typed.fill("v3 v2, 2-0 3")
    typed.press("Enter")
    expect(weight(2, 0)).to_have_attribute("aria-valuenow", "3")
    costs = [[0, 5, 7], [4, 3, 2], [6, 1, 4], [7, 4, 0]]
    cost(0, 0).click()
    for value in np.ravel(costs):
        page.keyboard.type(str(value))
        page.keyboard.press("Tab")
    edges = [[0, 1], [1, 3], [3, 2], [2, 0]]
    square = mrfviz.Model(costs).with_edges(edges, mrfviz.potts(), [1, 1, 1, 3])
    expect(page).to_have_url(re.compile(re.escape(quote("6,1,4;7,4,0"))))
    after = next(mrfviz.steps(square, "pd3a", init=[0, 2, 1, 2])).energy
    expect(panel).to_contain_text(f"Energy {after} =")
    expect(page).to_have_url(re.compile("move=1"))
    corners = np.array([centre(pixel(p)) for p in range(4)])
    assert np.allclose(
        corners - corners[0], np.ptp(corners[:, 0]) * np.array([[0, 0], [1, 0], [0, 1], [1, 1]])
    )
    model = linked(page).model
    assert all(model.energy(x) == square.energy(x) for x in itertools.product(range(3), repeat=4))

    page.reload()
    expect(cost(1, 2)).to_have_attribute("aria-valuenow", "1")
    app.wait().press("Try it yourself")
    for p in range(4):
        page.get_by_role("spinbutton", name=f"Label of v{p}").press("1")
    expect(total(page, "Your energy")).to_have_text(ends_in(13))
    app.press("Solve from here")
    expect(app.narration).to_contain_text("The energy is 13.")


def test_a_sample_is_edited_and_each_edit_is_undone(app):
    page, panel = app.open("problem=graph&solver=pd3a&move=2").page, app.region("Labeling")
    start = panel.locator('[data-part="sum"]').inner_text()
    cost = page.get_by_role("spinbutton", name="Cost of label 0 at a")
    cost.fill("five")
    cost.press("Enter")
    expect(panel.get_by_role("alert")).to_contain_text("“five” is not a number")
    assert np.abs(centre(panel.get_by_role("alert")) - centre(cost)).max() < 150
    expect(cost).to_have_attribute("aria-valuenow", "0")
    cost.press("Escape")
    drag(page, centre(cost), centre(cost) - [0, 40])
    expect(page).to_have_url(re.compile("costs=4%2C5"))
    listed = page.get_by_role("combobox", name="Problem")
    expect(listed).to_have_value("Ring with chords, edited")

    app.press("Edit the problem")
    app.press("Add clique")
    for name in "abc":
        panel.get_by_role("button", name=f"{name} has label").click()
    app.press("Make clique")
    expect(page).to_have_url(re.compile("solver=range-expansion"))
    expect(page.get_by_role("spinbutton", name="Weight of the clique of a, b, c")).to_be_visible()
    for thing in ("pixel b", "label 3", "the edge from c to d"):
        expect(remove := page.get_by_role("button", name=f"Remove {thing}")).to_have_count(1)
        remove.click()
        expect(remove).to_have_count(0)
    expect(page).not_to_have_url(re.compile(r"c\+d"))
    chosen = linked(page)
    assert chosen.problem.names == tuple("acdef") and chosen.problem.labels == 3
    assert [g.edges.tolist() for g in chosen.model.edge_groups] == [
        [[2, 3], [3, 4], [4, 0]],
        [[1, 3]],
    ]
    assert chosen.model.clique_groups[0].members.tolist() == [0, 1]

    app.press("Undo", 4)
    page.keyboard.press("Control+z")
    expect(page).to_have_url(re.compile(r"^(?!.*costs=).*solver=pd3a.*move=2"))
    expect(panel.locator('[data-part="sum"]')).to_have_text(start)
    expect(page.get_by_role("button", name="Undo")).to_have_count(0)
    expect(listed).to_have_value("Ring with chords")


def test_a_pictures_labels_are_set_by_hand(app):
    settings = {"problem": "noisy-image", "solver": "expansion", "lens": 500}
    page = app.open("&".join(f"{key}={value}" for key, value in settings.items())).page
    model = setup({"problem": "noisy-image"}).model
    labels = model.costs.argmin(axis=2).ravel()
    app.press("Try it yourself")
    for p, key in ((500, "9"), (501, "2")):
        y, x = divmod(p, model.shape[1])
        if p > 500:
            app.region("Labeling").locator("[tabindex='0']").first.press("ArrowRight")
        page.get_by_role("spinbutton", name=f"Label of ({x},{y})").press(key)
        labels[p] = int(key)
        expect(total(page, "Your energy")).to_have_text(ends_in(model.energy(labels)))
    both = labels.copy()
    labels[501] = model.costs.argmin(axis=2).flat[501]
    for key, held in (("Control+z", labels), ("Control+y", both), ("Control+z", labels)):
        app.key(key)
        expect(total(page, "Your energy")).to_have_text(ends_in(model.energy(held)))
    assert model.energy(both) != model.energy(labels)
    app.press("Solve from here")
    expect(app.narration).to_contain_text(f"The energy is {number(model.energy(labels))}.")
