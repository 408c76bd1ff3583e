"""What the st-graph shows of a move: all of a small graph, and arcs that carry what they say."""

import re
from itertools import islice, product

import numpy as np
import pytest
from explain.test_frames import check_graph

import mrfviz
from mrfviz.explain.frames import frame
from mrfviz.explain.graph_view import graph_view, hints_of
from mrfviz.explain.lens import open_lens
from mrfviz.maxflow.columns import Pairs, build_columns
from mrfviz.maxflow.engines import minimum_cut
from mrfviz.solvers import registry
from mrfviz.solvers.base import Move, Sweeping
from mrfviz.tasks import setup
from mrfviz.tasks.own import own_problem

SQUARE = [(0, 1), (1, 3), (3, 2), (2, 0)]


def square(seed, distance=None, cliques=(), labels=4):
    rng = np.random.default_rng(seed)
    costs, distance = 9 * rng.random((4, labels)), distance or mrfviz.truncated_linear(2)
    model = mrfviz.Model(costs).with_edges(SQUARE, distance, 0.5 + rng.random(4))
    if cliques:
        model = model.with_cliques(cliques, distance, 1.5)
    return own_problem(costs, SQUARE), model


def lenses(problem, model, solver, count=4, focus=None, **options):
    options = {"init": "random", "bound": False} | options
    for step in list(islice(mrfviz.steps(model, solver, **options), count)):
        yield step, open_lens(problem, step._recording, step.index, focus)


def shown(count=3, focus=None, **settings):
    chosen = setup(settings)
    given = lenses(chosen.problem, chosen.model, chosen.solver, count, focus, **chosen.options)
    return [(step, frame(lens)) for step, lens in given]


def term_values(model, labels):
    """Each term of the energy, straight from the model."""
    values = {f"data:{p}": model.costs[p, a] for p, a in enumerate(labels)}
    group = model.edge_groups[0]
    for (p, q), weight in zip(group.edges, group.weight, strict=True):
        values[f"edges:{min(p, q)}:{max(p, q)}"] = weight * group.table[labels[p], labels[q]]
    for group in model.clique_groups:
        for members in np.split(group.members, group.start[1:-1]):
            cost = 1.5 * group.table[labels[members].min(), labels[members].max()]
            values[":".join(["cliques", *map(str, sorted(members))])] = cost
    return values


def every_cut(lens):
    """Each labeling that the move allows, with what the arcs that it cuts carry of each term."""
    view, hints = graph_view(lens), hints_of(lens)
    assert view.whole
    arcs = [
        (arc, hints.arc(arc["tail"], arc["head"], arc["link"], arc["value"]).terms)
        for arc in view.arcs
        if arc["value"] is not None
    ]
    assert all(list(terms) == arc["terms"] for arc, terms in arcs)
    columns, nodes = getattr(hints, "columns", None), view.nodes.values()
    movers = columns.movers.tolist() if columns else range(len(lens.before))
    choices = columns.choices if columns else [(a, hints.c) for a in lens.before]
    extra = [node["id"] for node in nodes if node["kind"] == "clique"]
    for states in product(range(len(choices[0]) if len(movers) else 0), repeat=len(movers)):
        labels, state = lens.before.copy(), dict(zip(movers, states, strict=True))
        labels[list(movers)] = [row[y] for row, y in zip(choices, states, strict=True)]
        fixed = {-1} | {
            n["id"] for n in nodes if n.get("state", 99) <= state.get(n.get("variable"), 0)
        }
        cuts = []
        for bits in product((0, 1), repeat=len(extra)):
            side = fixed | {v for v, bit in zip(extra, bits, strict=True) if bit}
            cuts.append([(a, t) for a, t in arcs if a["tail"] in side and a["head"] not in side])
        carried = {}
        for _, terms in min(cuts, key=lambda cut: sum(arc["value"] for arc, _ in cut)):
            for term, amount in terms.items():
                name = term.rsplit(":", 1)[0] if term.startswith("data") else term
                carried[name] = carried.get(name, 0) + amount
        yield labels, carried


def excesses(model, lens):
    """For each term: over every cut, what its lit arcs pay beyond the term's true value."""
    found = {}
    for labels, carried in every_cut(lens):
        values = term_values(model, labels)
        assert set(carried) <= set(values)
        for term, value in values.items():
            found.setdefault(term, []).append(carried.get(term, 0) - value)
    return found


@pytest.mark.parametrize(
    ("solver", "distance", "options"),
    [
        ("expansion", None, {}),
        ("swap", None, {}),
        ("range-swap", None, {"interval": 3}),
        ("range-expansion", None, {"interval": 1}),
        ("ishikawa", mrfviz.quadratic(), {}),
        # The first sweep only: later a ball can tie with the active one, and its pixel has no arc.
        ("pd2", None, {}),
        ("pd3a", None, {}),
    ],
)
def test_a_terms_arcs_pay_that_term_in_every_cut(solver, distance, options):
    """Up to a constant, which is the same for every cut."""
    for seed in range(3):
        problem, model = square(seed, distance)
        for _, lens in lenses(problem, model, solver, **options):
            for term, excess in excesses(model, lens).items():
                assert np.ptp(excess) < 1e-6, (seed, lens.index, term)


@pytest.mark.parametrize(
    ("solver", "options"), [("range-expansion", {"interval": 2}), ("cooccurrence", {})]
)
def test_an_overestimates_arcs_pay_at_least_their_term(solver, options):
    problem, model = square(5, cliques=[[0, 1, 2]])
    lit = set()
    for _, lens in lenses(problem, model, solver, **options):
        lit |= {term for arc in graph_view(lens).arcs for term in arc["terms"]}
        for term, excess in excesses(model, lens).items():
            assert min(excess) > excess[0] - 1e-6, term  # the first cut changes nothing
            assert not term.startswith("data") or np.ptp(excess) < 1e-6
    assert "cliques:0:1:2" in lit


@pytest.mark.parametrize(
    "settings",
    [
        {
            "problem": "own",
            "costs": "0,5,7;4,3,2;6,1,4;7,4,0",
            "solver": "range-expansion",
            "interval": 2,
        },
        {"problem": "grid", "solver": "pd3a"},
        {"problem": "grid", "solver": "range-swap", "interval": 3},
        {"problem": "tree", "solver": "range-expansion", "interval": 4},
        {"problem": "graph", "solver": "cooccurrence", "cliques": "windows"},
        {"problem": "own", "costs": ";".join(["0,3", "2,0"] * 15), "solver": "expansion"},
    ],
)
def test_a_small_graph_is_drawn_whole_with_its_pixels_in_order(settings):
    for step, made in shown(4, **settings):
        graph, net = made["graph"], step.network()
        check_graph(graph, step)
        drawn = [node["id"] for node in graph["nodes"] if node["kind"] in ("pixel", "clique")]
        assert sorted(drawn) == list(range(net.source)) and not graph["stubs"]
        assert sum(arc["value"] != 0 for arc in graph["arcs"]) == len(net.tail)
        poles = [variable["id"] for variable in made["variables"]]
        assert poles == sorted(poles)
        if not graph["sheet"]:
            places = sorted({(n["variable"], n["column"]) for n in graph["nodes"] if "column" in n})
            assert [column for _, column in places] == list(range(len(places)))


@pytest.mark.parametrize("solver", ["expansion", "pd3a", "swap"])
@pytest.mark.parametrize("corner", [False, True])
def test_a_pictures_lens_is_a_sheet_of_the_real_graph(solver, corner):
    width = setup({"problem": "ramp"}).problem.shape[1]
    first = 0 if corner else 9 * width + 19
    focus = 0 if corner else first + width + 1
    for step, made in shown(2, focus, problem="ramp", solver=solver, distance="potts"):
        check_graph(made["graph"], step)
        block = [
            (first + y * width + x, f"{'ABC'[x]}{y + 1}", x, y) for y in range(3) for x in range(3)
        ]
        nodes = [node for node in made["graph"]["nodes"] if "variable" in node]
        assert made["graph"]["sheet"]
        assert [(n["variable"], n["name"], n["column"], n["row"]) for n in nodes] == block
        assert made["lens"] == [{"id": p, "name": name} for p, name, _, _ in block]
        assert all(variable in made["lens"] for variable in made["variables"])


def test_a_pixel_that_has_the_label_is_marked_alike_by_every_solver():
    problem, model = square(1)
    start, hints = np.array([2, 0, 2, 1]), set()
    for solver in ("expansion", "cooccurrence", "range-expansion", "pd1", "pd2", "pd3a", "pd3c"):
        offer = {"interval": 1, "order": [(2, 2)]} if "range" in solver else {"order": [2]}
        ((_, lens),) = lenses(problem, model, solver, 1, init=start, **offer)
        marked = [node for node in graph_view(lens).nodes.values() if node.get("already")]
        assert [node["variable"] for node in marked] == [0, 2]
        hints.add(marked[0]["hint"])
    assert len(hints) == 1


class Outside(Sweeping):
    """Declares nothing. `states` gives the pixels that may move, and the labels open to each."""

    @classmethod
    def objection(cls, terms, options):
        return None

    def move(self, labels, memory, offer, watch=None):
        movers, choices = self.states(labels, offer.labels[0], self.terms.labels)
        p, q, weight, group, tables = self.terms.edges
        own = np.take_along_axis(self.terms.costs[movers], choices, 1)
        column = {v: k for k, v in enumerate(movers)}
        rest = np.setdiff1d(np.arange(len(labels)), movers)
        constant, inner = self.terms.costs[rest, labels[rest]].sum(), []
        for e, (u, v) in enumerate(zip(p, q, strict=True)):
            a, b = (choices[column[w]] if w in column else labels[w : w + 1] for w in (u, v))
            table = tables[group[e]][np.ix_(a, b)]
            if u in column and v in column:
                inner.append((column[u], column[v], weight[e], table))
            elif u in column or v in column:
                own[column[u if u in column else v]] += weight[e] * table.ravel()
            else:
                constant += weight[e] * table.item()
        first, second, weights, charged = (np.array([i[k] for i in inner]) for k in range(4))
        shape = len(inner), choices.shape[1], choices.shape[1]
        ends = first.astype(np.int32), second.astype(np.int32)
        pairs = Pairs(*ends, weights.astype(float), np.arange(len(inner)), charged.reshape(shape))
        return self.cut_columns(
            build_columns(movers, choices, own, pairs, (), constant), labels, watch
        )


def expanding(labels, a, count):
    return np.arange(len(labels)), np.column_stack([labels, np.full_like(labels, a)])


def swapping(labels, a, count):
    pair = sorted((a, (a + 1) % count))
    movers = np.flatnonzero(np.isin(labels, pair))
    return movers, np.tile(pair, (len(movers), 1))


def jumping(labels, a, count):
    """Neither: down by one, stay, or up by one."""
    return np.arange(len(labels)), (labels[:, None] + [-1, 0, 1]).clip(0, count - 1)


@pytest.fixture
def register():
    before = dict(registry.SOLVERS), list(registry.NAMES)
    yield mrfviz.register_solver
    registry.SOLVERS.clear()
    registry.SOLVERS.update(before[0])
    registry.NAMES[:] = before[1]


@pytest.mark.parametrize("states", [expanding, swapping, jumping])
def test_an_outside_solvers_columns_are_drawn_with_true_hints(states, register):
    register(type("Mine", (Outside,), {"name": "outside", "states": staticmethod(states)}))
    problem, model = square(3, mrfviz.linear())
    said = 0
    for step, lens in lenses(problem, model, "outside", 8):
        graph, columns = frame(lens)["graph"], lens.move.workings
        check_graph(graph, step)
        assert all(np.ptp(excess) < 1e-6 for excess in excesses(model, lens).values())
        for y, band in enumerate(graph["bands"]):
            meant = {"keep": lens.before[columns.movers], "take": band[5:]}.get(band[:4])
            assert meant is None or (columns.choices[:, y] == np.array(meant, int)).all()
        for arc in filter(lambda arc: arc["cut"], graph["arcs"]):
            claims = re.findall(
                r"v(\d) (keeps|takes) label (\d)([^.\n]*?)(?= and |\.)", arc["hint"]
            )
            for p, verb, label, others in claims:
                taken, had = lens.move.proposal[int(p)], lens.before[int(p)]
                allowed = {int(label), *map(int, re.findall(r"\d", others))}
                allowed |= set(range(int(label), 9)) if "higher" in others else set()
                allowed |= set(range(int(label))) if "lower" in others else set()
                assert taken in allowed and (verb == "takes" or taken == had), arc["hint"]
                said += 1
    assert said > 8


@pytest.mark.parametrize("cuts", [False, True])
def test_an_outside_solver_without_columns_is_still_shown(cuts, register):
    class Bare(Outside):
        name, states = "outside", staticmethod(expanding)

        def move(self, labels, memory, offer, watch=None):
            made = super().move(labels, memory, offer, watch)
            cut = minimum_cut(made.graph, "native")
            return (
                Move(made.proposal, made.graph, cut, made.constant) if cuts else Move(made.proposal)
            )

    register(Bare)
    for _, lens in lenses(*square(3), "outside"):
        made = frame(lens)
        assert made["graph"] is None and not made["guessable"]
        assert (made["tally"] is None) == cuts
