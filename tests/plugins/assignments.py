"""The assignments' notebooks with their gaps filled, rightly or with a student's mistake."""

import json
from pathlib import Path

FOLDER = Path(__file__).resolve().parents[2] / "docs" / "assignments"
GAP = '        raise NotImplementedError("fill this gap")\n'

EXPANSION = """\
        choices = np.column_stack([labels, np.full_like(labels, alpha)])
        own = np.take_along_axis(costs, choices, axis=1)
        a, b = choices[edges.p, :, None], choices[edges.q, None, :]
        tables = edges.tables[edges.group[:, None, None], a, b]
        pairs = Pairs(edges.p, edges.q, edges.weight, np.arange(len(tables)), tables)
"""
WITHIN = """\
        free = np.isin(labels, offered)
        movers, column = np.flatnonzero(free), free.cumsum() - 1
        choices = np.tile(offered, (len(movers), 1))
        own = costs[movers][:, offered]
        constant = costs[~free, labels[~free]].sum()
        for p, q, w, g in zip(edges.p, edges.q, edges.weight, edges.group):
            if free[p] and not free[q]:
                own[column[p]] += w * edges.tables[g, offered, labels[q]]
            elif free[q] and not free[p]:
                own[column[q]] += w * edges.tables[g, labels[p], offered]
            elif not free[p]:
                constant += w * edges.tables[g, labels[p], labels[q]]
        e = np.flatnonzero(free[edges.p] & free[edges.q])
        tables = edges.tables[:, offered[:, None], offered]
        first, second = column[edges.p[e]], column[edges.q[e]]
        pairs = Pairs(first, second, edges.weight[e], edges.group[e], tables)
"""
INTERVALS = """\
        lows = range(self.terms.labels - self.interval + 1)
        return [Offer(tuple(range(low, low + self.interval))) for low in lows]
"""
SOLUTIONS = {"expansion": [EXPANSION], "swap": [WITHIN], "range-swap": [INTERVALS, WITHIN]}

AFTER = "    def move("
# The assignment, what is changed into what, the check that must fail, and words of its sentence.
MISTAKES = {
    "ignores the weights": (
        *("expansion", "edges.weight,", "np.ones(len(tables)),"),
        *("price", "the edge p–q is short by 1"),
    ),
    "transposes the tables": (
        *("expansion", "None], a, b]", "None], b, a]"),
        *("price", "the edge p–q is"),
    ),
    "takes every edge for Potts": (
        *("expansion", "edges.tables[edges.group[:, None, None], a, b]", "1.0 * (a != b)"),
        *("price", "is short by 1"),
    ),
    "uses one table for all edges": (
        *("expansion", "edges.group[:, None, None], a", "0 * edges.group[:, None, None], a"),
        *("price", "is over by"),
    ),
    "counts each edge twice": (
        *("expansion", "edges.weight,", "2 * edges.weight,"),
        *("price", "is over by 1"),
    ),
    "exchanges the two own costs": (
        *("expansion", "costs, choices, axis=1)", "costs, choices[:, ::-1], axis=1)"),
        *("price", "p's own cost is"),
    ),
    "lets no pixel leave label 0": (
        *("expansion", "np.full_like(labels, alpha)", "np.where(labels, alpha, 0)"),
        *("best", "but the move allows (1)"),
    ),
    "never offers the last label": (
        "expansion",
        AFTER,
        "    def menu(self):\n        return super().menu()[:-1]\n\n" + AFTER,
        *("minimum", "It never makes that offer"),
    ),
    "stops after one sweep": (
        "expansion",
        AFTER,
        "    def finished(self, memory, sweep, changed):\n        return True\n\n" + AFTER,
        *("minimum", "would reach"),
    ),
    "keeps state outside its memory": (
        "expansion",
        "        own = np",
        "        self.seen = getattr(self, 'seen', set())\n"
        "        if watch is not None and alpha in self.seen:\n"
        "            choices[:, 1] = labels\n"
        "        self.seen.add(alpha)\n"
        "        own = np",
        *("replay", "Made again from the same labels"),
    ),
    "promises the optimum": (
        "expansion",
        AFTER,
        "    def guarantee(self):\n        return mrfviz.Guarantee(1.0, 'exact')\n\n" + AFTER,
        *("guarantee", "a ratio of at most 1"),
    ),
    "writes into the costs": (
        *("expansion", "        own = np", "        costs[:, alpha] += 1\n        own = np"),
        *("runs", "changes the model"),
    ),
    "forgets the edges to fixed pixels": (
        *("swap", "if free[p] and not free[q]:\n", "if free[p] != free[q]:\n"
          "                continue\n            elif False:\n"),
        *("price", "column, which must also pay for the edge"),
    ),
    "forgets the constant": (
        *("swap", "constant=constant", "constant=0"),
        *("price", "the constant, which must pay for all that cannot change, is short by 1"),
    ),
    "numbers the pairs by pixel": (
        *("swap", "column[edges.p[e]], column[edges.q[e]]", "edges.p[e], edges.q[e]"),
        *("runs", "Number its ends by their places in movers"),
    ),
    "lets every pixel swap": (
        *("swap", "np.isin(labels, offered)", "labels >= 0"),
        *("best", "which a swap does not allow"),
    ),
    "swaps only neighbouring labels": (
        *("swap", "2)]", "2) if pair[1] == pair[0] + 1]"),
        *("minimum", "labels 0 and 2"),
    ),
    "leaves out the interval's top label": (
        *("range-swap", "np.isin(labels, offered)", "np.isin(labels, offered[:-1])"),
        *("best", "but the move allows"),
    ),
    "leaves out the last interval": (
        *("range-swap", "labels - self.interval + 1)", "labels - self.interval or 1)"),
        *("minimum", "It never makes that offer"),
    ),
    "runs past the last label": (
        *("range-swap", "labels - self.interval + 1)", "labels)"),
        *("runs", "An offer holds a tuple of labels from 0 to 1"),
    ),
}  # fmt: skip


def handed_in(folder, assignment, old="", new="", filled=True):
    """The path of that notebook, with its gaps filled and then `old` replaced."""
    notebook = json.loads((FOLDER / f"{assignment}.ipynb").read_text("utf-8"))
    [cell] = [cell for cell in notebook["cells"] if GAP in cell["source"]]
    code = "".join(cell["source"])
    for solution in SOLUTIONS[assignment] if filled else ():
        code = code.replace(GAP, solution, 1)
    assert not old or code.count(old) == 1
    cell["source"] = code.replace(old, new) if old else code
    (path := folder / f"{assignment}.ipynb").write_text(json.dumps(notebook), "utf-8")
    return path
