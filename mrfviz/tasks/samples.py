"""The small problems in sample_data/."""

import json
from dataclasses import replace

import numpy as np

from mrfviz.model.checks import ModelError
from mrfviz.model.distances import potts
from mrfviz.runtime.paths import SAMPLES
from mrfviz.tasks.own import own_problem
from mrfviz.tasks.problem import FixedEdges, Problem

_FORMAT = "mrfviz-problem", 1


def sample(name: str) -> Problem:
    path = SAMPLES / f"{name}.json"
    data = json.loads(path.read_text(encoding="utf-8-sig"))
    if (data.get("format"), data.get("version")) != _FORMAT:
        raise ModelError(f"{path.name} is not {_FORMAT[0]} version {_FORMAT[1]}. Upgrade mrfviz.")
    costs = np.array(data["costs"], float)
    costs[np.isnan(costs)] = np.inf  # JSON's null forbids a label
    problem = own_problem(costs, data.get("edges"))
    chords = FixedEdges(np.array(data.get("potts_edges")), potts(), data.get("potts_weight", 1))
    return replace(
        problem,
        description=data["description"],
        defaults=data["defaults"],
        names=tuple(data.get("names", problem.names)),
        positions=np.array(data.get("positions", problem.positions)),
        edge_weights=np.array(data.get("edge_weights", 1)),
        fixed_edges=(chords,) if "potts_edges" in data else (),
    )
