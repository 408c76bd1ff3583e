"""Every general claim of the narration, as a property over random models."""

import contextlib

import numpy as np
from claims import CLAIMS, check_claims, lenses
from truth import Tiny, random_start, tiny

import mrfviz
from mrfviz.explain.narration import narrate
from mrfviz.solvers.registry import SOLVERS, Unsuitable

MODELS = [
    (["truncated-linear"], {}),
    (["quadratic"], {"floats": True}),
    (["truncated-quadratic"], {"forbid": True}),
    (["d4"], {}),
    (["asymmetric"], {"floats": True}),
    (["anything"], {}),
    (["potts"], {"clique": "truncated-linear"}),
    ([], {"clique": "truncated-quadratic", "m": 2}),
]
RUNS = [(name, {}) for name in ("auto", *SOLVERS)] + [
    ("pd2", {"mu": 0.6}),
    ("pd3a", {"resolve": "second"}),
    ("pd3b", {"resolve": "second", "max_sweeps": 1}),
    ("expansion", {"truncate": True}),
    ("range-swap", {"interval": 4}),
    ("range-expansion", {"overestimate": "paper"}),
    ("range-expansion", {"overestimate": "kumar", "interval": 2}),
]


def test_every_claim_is_made_and_holds():
    made = set()
    for seed, (solver, options) in enumerate(RUNS * 2):
        for kinds, variant in MODELS:
            problem = tiny(seed, *kinds, n=4, **variant)
            start = random_start(problem, seed)
            with contextlib.suppress(Unsuitable):
                for lens in lenses(mrfviz.solve(problem.model, solver, init=start, **options)):
                    made |= check_claims(problem, lens)
    assert made == set(CLAIMS)


def test_an_overcharged_edge_is_not_said_to_be_within_its_cost():
    table = mrfviz.d4(1, 6)
    problem = Tiny(np.array([[4, 0, 9], [9, 7, 0]]), [([[0, 1]], [1], table, table.table(3))])
    lens = lenses(mrfviz.solve(problem.model, "pd3a", init=[0, 2], chosen={0: 1}))[0]
    check_claims(problem, lens)
    assert "On 1 edge the load is more" in narrate(lens)["pre-edit"]
    assert "overcharges" in narrate(lens)["pre-edit"]
