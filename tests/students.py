"""A student who works from what the page shows, by trying everything, with none of mrfviz."""

import csv
import json
import math
import re
from itertools import pairwise, product, starmap


def held_by(page):
    """All the data in a page."""
    text = page.read_text("utf-8").rsplit('main(document.querySelector("main"), ', 1)[1]
    return json.loads(text.rsplit(");\n</script>", 1)[0])


def table(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


def flat(tree):
    return tree if isinstance(tree, str) else "".join(map(flat, tree[2:]))


def charge(question):
    """What a pair of labels pays, as the question's words have it."""
    if "charge" not in question:
        said = re.search(r"(\d)·min\(\|a−b\|,(\d)\)", flat(question["text"][0]))
        question["charge"] = int(said[1]), int(said[2])
    weight, cap = question["charge"]
    return lambda a, b: weight * min(abs(a - b), cap)


def smoothness(question, labels):
    ranked = sorted(labels)
    widest = [(ranked[0], ranked[-1]), (ranked[1], ranked[-2])]
    pairs = widest if question["work"] == "change" else pairwise(labels)
    return sum(starmap(charge(question), pairs))


def energy(question, labels):
    own = sum(int(row[x]) for row, x in zip(question["scene"]["costs"], labels, strict=True))
    return own + smoothness(question, labels)


def cuts(question):
    """What each labeling's cut costs, from the arcs alone."""
    found, choices, graph = {}, question["choices"], question["graph"]
    for states in product(*(range(len(choice["labels"])) for choice in choices)):
        labels, state = list(question["start"]), {}
        for choice, y in zip(choices, states, strict=True):
            labels[choice["variable"]], state[choice["variable"]] = choice["labels"][y], y
        pixels = [node for node in graph["nodes"] if node["kind"] == "pixel"]
        side = {-1} | {node["id"] for node in pixels if state[node["variable"]] >= node["state"]}
        cut = [arc for arc in graph["arcs"] if arc["tail"] in side and arc["head"] not in side]
        found[tuple(labels)] = sum(math.inf if a["value"] is None else a["value"] for a in cut)
    return found


def prices(question):
    """Each labeling that may be answered, with what is to be least."""
    if question["work"] == "cut":
        return cuts(question)
    start, labels = question["start"], range(question["scene"]["labels"])
    every = product(labels, repeat=len(start))
    if question["work"] == "change":
        every = ((*start[:p], a, *start[p + 1 :]) for p in range(len(start)) for a in labels)
    return {x: energy(question, x) for x in every}


def best_labelings(question):
    priced = prices(question)
    least = min(priced.values())
    return [x for x in priced if priced[x] == least]


def balances(question):
    """Min-sum messages along the chain."""
    costs, pay, rows = question["scene"]["model"]["costs"], charge(question), []
    message = [0] * len(costs[0])
    for own in costs[:-1]:
        heights = [cost + more for cost, more in zip(own, message, strict=True)]
        message = [min(h + pay(a, b) for a, h in enumerate(heights)) for b in range(len(own))]
        rows.append([min(message) - value for value in message])
    return rows


def right_answer(question, tie=0):
    best = best_labelings(question)
    labels = list(best[tie % len(best)])
    if question["work"] == "bound":
        return {"labels": labels, "balances": balances(question)}
    if question["work"] == "change":
        return {"labels": labels, "number": smoothness(question, question["start"])}
    return {"labels": labels, "number": energy(question, labels)}


def hand_in(paper, **changes):
    answers = [right_answer(question, -1) for question in paper["questions"]]
    return paper["head"] | {"saved": "2026-01-01T10:00:00.000Z", "answers": answers} | changes
