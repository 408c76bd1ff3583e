"""Small problems give the same frames with NumPy alone, where no kernel is compiled."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from mrfviz.session.session import Session
from mrfviz.solvers.registry import SOLVERS

MODELS = [
    {"problem": "chain"},
    {"problem": "graph", "distance": "truncated-quadratic", "weight": "1.3", "init": "random"},
    {"problem": "grid", "distance": "linear", "init": "zeros"},
    {"problem": "grid", "cliques": "windows", "clique-size": "2", "m": "2"},
    {"problem": "volume", "distance": "d4"},
]
# What a run of these shows depends on the clock, or on packages, by design.
SEARCHES = ("exact",)
LINKS = [model | {"solver": name} for model in MODELS for name in SOLVERS if name not in SEARCHES]
ALONE = """
import sys

class Nothing:
    def find_spec(self, name, path=None, target=None):
        top = name.partition(".")[0]
        if top not in {*sys.stdlib_module_names, "numpy", "mrfviz"} and not top.startswith("_"):
            raise ModuleNotFoundError(name)

sys.meta_path.insert(0, Nothing())
"""


def screen(link):
    """The refusal, or every row and the first few frames."""
    session = Session(with_form=True)
    session.open(link)
    if (watch := session.show().watch) is None:
        return session.form()["refusal"]
    frames, asked = {}, {"run": watch.id, "cursor": 0, "frames": list(range(3, 15))}
    while True:
        reply = session.exchange({"asked": {"frames": {"id": "1", "body": asked}}})["frames"][
            "body"
        ]
        frames |= {frame["index"]: frame for frame in map(json.loads, reply["frames"])}
        if not reply["busy"]:
            return [reply["error"], reply["rows"], [frames[i] for i in sorted(frames)]]


def without_packages(code):
    source = (
        Path(__file__).read_text("utf-8").replace("import pytest\n", "").partition("\ndef with")[0]
    )
    environment = {key: value for key, value in os.environ.items() if key != "MRFVIZ_KERNELS"}
    command = [sys.executable, "-W", "error", "-c", f"{ALONE}\n{source}\n{code}"]
    return json.loads(subprocess.check_output(command, env=environment))


def test_every_stepping_solver_shows_the_same_screens():
    alone = without_packages("print(json.dumps(list(map(screen, LINKS))))")
    assert sum(isinstance(shown, list) for shown in alone) > len(LINKS) / 2
    for link, shown in zip(LINKS, alone, strict=True):
        assert shown == json.loads(json.dumps(screen(link))), link


@pytest.mark.parametrize(
    ("link", "package"),
    [({"problem": "motorcycle"}, "scikit-image"), ({"problem": "grid", "solver": "exact"}, "")],
)
def test_what_needs_more_names_the_package(link, package):
    shown = str(without_packages(f"print(json.dumps(screen({link!r})))"))
    assert f"{package}, which is not installed" in shown or (not package and "'', [{" in shown)
