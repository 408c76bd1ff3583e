"""What each lesson claims, against the library and brute force."""

import json
from functools import cache
from itertools import product
from unittest.mock import patch
from urllib.parse import parse_qsl

import numpy as np
import pytest
from truth import Tiny

import mrfviz
from mrfviz.explain.narration import narrate
from mrfviz.explain.place import Place
from mrfviz.explain.words import number, ratio_text
from mrfviz.lessons.reading import read_lesson, shipped
from mrfviz.lessons.runs import Reel, Solved
from mrfviz.lessons.scribbles import model_of
from mrfviz.lessons.tours import tour
from mrfviz.session.links import settings_part
from mrfviz.tasks.setups import complete, setup


class Case:
    """One of a lesson's runs, made by the public API."""

    def __init__(self, settings, **changes):
        chosen = complete({**settings, **changes}, {})
        self.settings, self.model, self.problem = chosen.settings, chosen.model, chosen.problem
        self.run = mrfviz.solve(self.model, chosen.solver, **chosen.options)
        self.start = tuple(chosen.plan()[1].tolist())
        self.first, self.end = self.run.steps[0], tuple(self.run.labels.ravel().tolist())

    def energy(self, *labels):
        return self.model.energy(labels)

    def best(self):
        """The only optimum, by brute force."""
        every = product(range(self.model.label_count), repeat=len(self.start))
        first, second = sorted(every, key=self.model.energy)[:2]
        assert self.energy(*first) < self.energy(*second)
        return first


def cases(name):
    return {key: Case(run.settings) for key, run in read_lesson(shipped()[name]).runs.items()}


def psnr(case):
    return case.problem.score(np.array(case.end)).figures["psnr"]


def flat(tree):
    return tree if isinstance(tree, str) else "".join(map(flat, tree[2:]))


@cache
def stops(name):
    with patch.object(Reel, "tape"):  # the browser tests play the tapes
        made = tour(read_lesson(shipped()[name]))["stops"]
    json.dumps(made, allow_nan=False)
    return made


def texts(name):
    """All that each stop can say, but for a slider's other positions."""
    for stop in stops(name):
        task = stop["task"] or {"ask": [], "answer": []}
        slider = task.get("slider")
        trees = stop["text"] + task["ask"] + task["answer"]
        trees += slider["positions"][slider["start"]]["says"] if slider else []
        shown = (task.get("cuts") or task.get("target") or {"words": {"shown": ""}})["words"][
            "shown"
        ]
        yield " ".join([*map(flat, trees), shown]).replace("\xa0", " ")


def positions(name, stop, key):
    """For each position of a stop's slider, its run by the public API, and whether it is right."""
    lesson = read_lesson(shipped()[name])
    given, slider = lesson.stops[stop - 1], stops(name)[stop - 1]["task"]["slider"]
    for changes, position in zip(given.task.positions, slider["positions"], strict=True):
        case = Case(lesson.runs[given.run].settings, **changes)
        yield changes[key], case, not position["fault"]


def says(name, stop, *phrases):
    for phrase in phrases:
        assert phrase in list(texts(name))[stop - 1]


def test_every_lesson_has_its_claims_tested():
    assert len(shipped()) == 14
    for name in shipped():
        assert f"test_{name.replace('-', '_')}" in globals()


def test_max_flow():
    step = cases("max-flow")["pair"].run.steps[2]
    assert step.offered == (2,) and step.changed == 2
    assert step.estimate == 2 + 4
    says("max-flow", 2, "short of 6")
    says("max-flow", 3, f"ends at {cases('max-flow')['four'].run.energy},")


def test_submodular():
    for cap, case, right in positions("submodular", 2, "M"):
        table = case.model.edge_groups[0].table
        assert (table[0, 2] <= table[0, 1] + table[1, 2]) == (cap <= 2) and right == (cap == 2)
    squared = cases("submodular")["squared"]
    assert all(step.estimate <= squared.energy(*squared.start) for step in squared.run.steps)


def test_linear_program():
    chain, triangle = cases("linear-program").values()
    assert chain.end == chain.best()
    says("linear-program", 1, f"here {chain.run.energy}.")
    for weight, case, right in positions("linear-program", 5, "weight"):
        potts = 1 - np.eye(3)
        ring = Tiny(case.model.costs, [([(0, 1), (1, 2), (2, 0)], [weight] * 3, None, potts)])
        assert right == (ring.lp_optimum == ring.optimum == case.run.energy) == (weight == 4)
    assert triangle.run.energy == 4
    says("linear-program", 3, "best labeling costs 4")
    says("linear-program", 4, "least 4.", "more than 3,")


@pytest.mark.parametrize("name", shipped())
def test_a_stop_opens_in_explore_with_its_model_names_and_argument(name):
    lesson, rng = read_lesson(shipped()[name]), np.random.default_rng(0)
    arguments = {"Residual graph", "Edge table", "Linear program", "Worst case"}
    for stop, made in zip(lesson.stops, stops(name), strict=True):
        query, run = dict(parse_qsl(made["query"])), lesson.runs[stop.run]
        there, here = setup(settings_part(query)), complete(run.settings, {})
        assert here.has_cliques or there.problem.names == (run.names or here.problem.names)
        shown = [panel.lower().replace(" ", "-") for panel in arguments.intersection(stop.panels)]
        assert query.get("panels", "").split(".")[1:] == shown
        for labels in rng.integers(0, here.problem.labels, (3, *here.model.shape)):
            assert there.model.energy(labels.ravel()) == here.model.energy(labels)


def test_worst_case():
    stuck = cases("worst-case")["expansion"]
    assert 3 in stuck.best() and stuck.run.energy > stuck.energy(*stuck.best())
    says("worst-case", 1, f"optimum is {stuck.best()}")
    ratios = {L: case.run.guarantee.ratio for L, case, _ in positions("worst-case", 3, "interval")}
    assert ratios == {L: 2 + max(4 / L, L / 2) for L in range(1, 6)}
    assert [L for L, _, right in positions("worst-case", 3, "interval") if right] == [3]


def test_picture():
    cup = cases("picture")["cup"].problem
    model = model_of(cup, cup.scribbles, 2)
    free = cup.scribbles == 0
    assert (model.costs[free].sum(axis=1) == 10).all() and free.mean() > 0.9
    run, alone = mrfviz.solve(model, "swap"), model.costs.argmin(axis=2)
    assert run.ratio == 1 and run.labels[30, 86] == run.labels[100, 86] == 1 != run.labels[5, 170]
    assert np.abs(np.diff(alone)).sum() > 2 * np.abs(np.diff(run.labels.astype(int))).sum()
    contrast = np.abs(np.diff(cup.image.astype(int), axis=1)).sum(axis=2)
    across = cup.edge_weights[1]
    assert across[contrast > 150].max() < across[contrast < 5].min()


def test_energy():
    chain, photo = cases("energy").values()
    assert chain.start == tuple(chain.model.costs.argmin(axis=1)) == (0, 2, 1)
    assert chain.end == chain.best() == (0, 1, 1)
    says("energy", 2, "1+3+2=6")
    says("energy", 5, f"better than {chain.energy(0, 1, 1)},")
    for weight, case, right in positions("energy", 5, "weight"):
        assert case.end == case.best() and right == (len(set(case.end)) == 1) == (weight > 6 - 1)
    noisy = photo.problem.score(np.array(photo.start)).figures["psnr"]
    assert psnr(photo) > noisy + 3 and photo.model.label_count == 16  # over half the noise is gone
    says("energy", 7, f"to {number(photo.run.energy)},")


def test_cuts():
    two = cases("cuts")["two"]
    net = two.first.network()
    for labels in product((0, 1), repeat=4):
        side = np.array([*labels, 1, 0], bool)
        assert net.capacity[side[net.tail] & ~side[net.head]].sum() == two.energy(*labels)
    least = two.energy(*two.best())
    assert net.flow[net.tail == net.source].sum() == least < two.energy(*two.start)
    says("cuts", 3, f"= {two.energy(0, 0, 1, 1)}, and moves q and r")
    says("cuts", 4, f"come to {two.energy(*two.start)}.", f"= {least}, and moves q.")
    side = np.array([*two.best(), 1, 0], bool)
    leaving, entering = side[net.tail] & ~side[net.head], ~side[net.tail] & side[net.head]
    assert (net.flow == net.capacity)[leaving].all() and not (net.flow[entering] > 0).any()
    assert np.count_nonzero(np.diff(two.start)) == 3
    straight = int(two.model.costs.min(axis=1).sum())
    assert any(
        f"carries {k}, which makes {straight + k} so far" in list(texts("cuts"))[5] for k in (1, 2)
    )


def test_moves():
    swap, expansion, trapped, freed = cases("moves").values()
    assert (swap.first.offered, expansion.first.offered) == ((0, 1), (0,))
    assert swap.first.changed and expansion.first.changed
    assert trapped.end == trapped.start and trapped.run.converged
    for a, b in ((0, 1), (0, 2), (1, 2)):
        swaps = product(*[(a, b) if x in (a, b) else (x,) for x in trapped.start])
        assert min(map(trapped.model.energy, swaps)) == trapped.run.energy
    singles = [x for x in product(range(3), repeat=3) if np.sum(np.not_equal(x, trapped.start)) < 2]
    assert min(map(trapped.model.energy, singles)) == trapped.run.energy
    better = [x for x in product(range(3), repeat=3) if trapped.energy(*x) < trapped.run.energy]
    assert better == [(2, 2, 2)]
    assert tuple(freed.first.labels) == trapped.best() == (2, 2, 2)
    says(
        "moves", 5, f"Swap is stuck at {trapped.run.energy}, and the optimum is {freed.run.energy}"
    )
    says("moves", 5, f"2+50·2={trapped.model.costs[1, 2] + 100}.")
    # p keeps label 0 or takes 2, and q keeps label 1 or takes 2, at ω = 50.
    says("moves", 7, f"it costs {50 * 1}: the arc", f"needs only {50 * 2 - 50 * 1}.")
    says("moves", 8, f"factor is {2 * 2 // 1}:")


def test_convex():
    small, step, photo = cases("convex").values()
    for case in (small, step):
        assert len(case.run.steps) == 1 and case.end == case.best() != case.start
    says("convex", 1, ", ".join(map(number, small.model.costs[0])))
    assert np.diff(step.start).max() == 6 and np.diff(step.end).max() <= 2
    says("convex", 5, str(step.best()))
    for weight, case, right in positions("convex", 5, "weight"):
        assert case.first.energy <= 36 * weight and right == (case.end == case.start)
    assert photo.run.ratio == 1
    capped = Case(photo.settings, distance="potts", solver="expansion")
    jumps = [np.abs(np.diff(case.run.labels)).max() for case in (photo, capped)]
    assert jumps[0] <= 2 and jumps[1] >= 6


def test_range_moves():
    low, high, one, three, flat_m, wide = cases("range-moves").values()
    for cap, case, right in positions("range-moves", 2, "M"):
        assert case.end == case.best() and right == (2 * cap < high.run.energy)
    assert np.ptp(wide.best()) == 2
    for interval, case, right in positions("range-moves", 9, "interval"):
        assert right == (case.end == wide.best()) == (interval >= 3)
    assert low.end == low.best() == (0, 0, 6, 6) and high.end == high.best() == (1, 2, 4, 5)
    before, escape = three.run.steps[4:6]
    assert one.end == tuple(before.labels) == tuple(flat_m.run.steps[4].labels) == (3, 2, 1)
    assert escape.offered == (3, 4, 5) and tuple(escape.labels) == one.best() == (4, 5, 4)
    assert all(s.estimate >= s.energy for s in three.run.steps)
    # ω = 2, M = 5, and r keeps label 1. The tight curve is the lowest parabola above the truth.
    true = [2 * min((a - 1) ** 2, 5) for a in escape.offered]
    lift = max(cost - 2 * u**2 for u, cost in enumerate(true))
    says("range-moves", 5, "column reads 6, 8, 5, 0:")
    says("range-moves", 6, f"exact, {true[0]}.", f"it is {lift + 8}, where the truth is {true[2]}.")
    says("range-moves", 7, "=10,", f"there is {true[0]}.")
    says("range-moves", 8, f"to {escape.energy}, where", f"stayed at {one.run.energy}.")


def test_ball_heights():
    balls, expansion = cases("ball-heights").values()
    moves = [[s.labels.tolist() for s in case.run.steps] for case in (balls, expansion)]
    assert moves[0] == moves[1] and moves[0][:2] == [[0, 0, 1], [0, 1, 1]]
    heights = balls.run.steps[-1].heights
    assert heights[range(3), balls.end].tolist() == heights.min(axis=1).tolist()
    assert heights.min(axis=1).sum() == balls.run.energy
    # By hand: each edge's cost (4 and 2) is shared equally by its two active balls.
    says("ball-heights", 3, f"{1 + 2}+{3 + 2 + 1}+{2 + 1}={balls.energy(*balls.start)}")
    says("ball-heights", 2, f"of 1 to {1 + 2}, and", f"from 5 to {5 - 2}.")
    says("ball-heights", 9, f"bound to {balls.energy(*balls.best())},")
    net = balls.first.network()
    across = (net.tail == 1) & (net.head == 2)
    assert net.flow[across] == net.capacity[across] == 1
    says("ball-heights", 5, "A flow of 1 ", f"to {5 - 2 + 1}, and", f"to {8 - 1}.")
    says("ball-heights", 7, f"1+6+3={balls.energy(0, 0, 1)}")


def test_certificates():
    small, photo = cases("certificates").values()
    least, last = small.energy(*small.best()), small.run.steps[-1]
    for label in range(3):
        assert (
            min(map(small.model.energy, product(*[(x, label) for x in small.end]))) == last.energy
        )
    assert last.heights.min(axis=1).sum() == last.energy > least == last.lower_bound
    assert [x for x in product(range(3), repeat=4) if small.energy(*x) < last.energy] == [
        small.best()
    ]
    shrunk = (small.model.costs + last.heights) / 2
    assert last.dual_fit == pytest.approx(shrunk.min(axis=1).sum())
    balls = last.heights[range(4), small.best()]
    assert small.best() == (0, 0, 2, 2) and balls.sum() > least
    says("certificates", 5, "+".join(map(number, balls)))
    says("certificates", 6, "by 2,", ratio_text(last.energy / last.dual_fit))
    says("certificates", 7, f"bound reaches {least}, the optimum")
    run = photo.run
    fit = run.energy / run.steps[-1].dual_fit
    assert run.ratio < 1.01 < fit < run.guarantee.ratio
    says("certificates", 8, f"guarantee, {run.guarantee.ratio:g};", ratio_text(fit))


def test_triangle():
    a, b, c, stuck, ramps, stalled, metric = cases("triangle").values()
    for lam, case, right in positions("triangle", 1, "lam"):
        assert right == (lam == 2) == (case.energy(0, 2) - case.model.costs[0, 0] <= 2)
    assert psnr(ramps) > psnr(metric) + 4
    assert all(psnr(case) <= psnr(metric) for _, case, _ in positions("triangle", 8, "weight"))
    says("triangle", 8, f"{psnr(ramps):.1f} dB, by", f"reach about {psnr(metric):.1f} dB")
    assert psnr(stalled) < psnr(metric)
    says("triangle", 8, f"PD3a stalls at {psnr(stalled):.1f} dB")
    assert mrfviz.solve(a.model, "range-expansion").energy == a.energy(*a.best())
    with pytest.raises(mrfviz.ModelError, match="triangle"):
        mrfviz.solve(a.model, "expansion")
    assert a.start == stuck.start == (0, 2) and a.first.offered == (1,)
    assert tuple(a.first.labels) == a.best() == (1, 2) and a.first.estimate > a.first.energy
    net = a.first.network()
    assert not (np.maximum(net.tail, net.head) < 2).any()
    assert tuple(b.first.labels) == (1, 1) and b.first.estimate == b.first.energy
    assert np.isinf(b.first.network().capacity).sum() == 1 and b.run.guarantee.ratio is None
    assert c.first.estimate == c.first.energy == a.first.energy
    assert stuck.end == stuck.start != stuck.best() == (1, 2)
    assert stuck.first.estimate == stuck.energy(1, 2) < stuck.run.energy
    says("triangle", 3, f"priced at {a.first.estimate}, above its true energy of {a.energy(1, 2)}")
    says("triangle", 4, f"energy {b.energy(1, 1)}. PD3a reached {a.energy(1, 2)}.")
    says("triangle", 6, "pays 0 for label 0, and 1 for label 1.")
    says("triangle", 7, f"{2 * 6 * 3} here, against PD3a's {2 * 6}.")


def test_cliques():
    strict, forgiving, split, spread, _, best_one, edges = cases("cliques").values()
    for weight, case, right in positions("cliques", 4, "clique-weight"):
        assert case.end == case.best() and right == (3 * weight < 12)
    assert spread.start == (0, 2, 2, 2, 4, 4)
    says("cliques", 7, f"pays {2 * (3 + 2 + 0)} of the {2 * 3 * 3}.")
    for weight in (20, 50, 100, 200):
        assert psnr(Case(best_one.settings, **{"clique-weight": weight})) < psnr(best_one) + 0.05
    assert max(psnr(case) for _, case, _ in positions("cliques", 8, "m")) > psnr(best_one) + 3
    says("cliques", 8, f"only {psnr(best_one):.1f} dB", f"reach {psnr(edges):.1f} dB")
    flat_labels, stray, halves = (0,) * 6, (0, 0, 0, 0, 0, 4), (0, 0, 0, 4, 4, 4)
    assert strict.start == stray and strict.end == strict.best() == flat_labels
    assert forgiving.end == forgiving.best() == stray
    assert split.start == halves and split.end == split.best() == flat_labels
    assert split.run.energy == forgiving.energy(*flat_labels)
    one_pair = Case(split.settings, m=1, **{"clique-weight": 6})
    assert one_pair.energy(*halves) == strict.energy(*stray) == split.energy(*halves)
    says("cliques", 2, f"costs {strict.energy(*stray)}.")
    says("cliques", 5, f"just {forgiving.energy(*stray)}.")
    says("cliques", 6, f"full {split.energy(*halves)}.")


@pytest.mark.parametrize(
    ("name", "run", "move"),
    [
        ("moves", "trapped", 3),
        ("convex", "small", 1),
        ("range-moves", "three", 6),
        ("triangle", "b", 1),
    ],
)
def test_the_narration_counts_the_arcs_that_are_drawn(name, run, move):
    moment = Solved(read_lesson(shipped()[name]).runs[run]).moment(Place(move))
    said = narrate(moment.lens)["build"]
    values = [arc["value"] for arc in moment.frame["graph"]["arcs"]]
    assert f" and {len(values)} arcs" in said
    assert (f"({values.count(0)} of capacity 0)" in said) == (0 in values)
    assert ("Every cut" in said) == (None not in values)
