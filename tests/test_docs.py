"""The manual's examples run, and the tests that it cites exist."""

import re
import shlex
import shutil
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from stereo_pairs import write_pair

from mrfviz import cli

ROOT = Path(__file__).resolve().parent.parent
PAGES = {
    path.name: path.read_text("utf-8") for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
}
EXAMPLES = [
    code
    for text in PAGES.values()
    for code in re.findall(r"```python\n(.*?)```", text, re.S)
    if not code.startswith("# mrfviz/")  # test_layout.py runs those that extend the package
]
COMMANDS = {
    line: None
    for text in PAGES.values()
    for block in re.findall(r"```sh\n(.*?)```", text, re.S)
    for line in block.replace("\\\n", "").splitlines()
    if line.startswith("mrfviz ")
}
# A command with one of these needs a server, a cluster or many seconds.
PARSED_ONLY = {
    "app",
    "site",
    "--host",
    "--scheduler",
    "--full",
    "motorcycle",
    "primal-dual-table-1",
}


@pytest.mark.parametrize("code", EXAMPLES, ids=range(len(EXAMPLES)))
def test_example_runs(code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    exec(code, names)
    assert names["run"].lower_bound <= names["run"].energy


@pytest.mark.parametrize("command", COMMANDS)
def test_command_runs(command, tmp_path, monkeypatch):
    words = shlex.split(command, comments=True)[1:] or ["app"]
    if PARSED_ONLY & set(words):
        assert cli._parser().parse_args(words if words[0][0] != "-" else ["app", *words])
        return
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    for before, name in pairwise(words):
        if name.endswith(".png") and before != "--out":
            Image.fromarray(rng.integers(1, 99, (12, 20), np.uint8)).save(name)
    Image.fromarray(np.pad(np.uint8([[1], [2]]), [(5, 5), (9, 10)])).save("strokes.png")
    np.save("costs.npy", rng.integers(0, 9, (4, 5, 4)))
    np.savetxt("costs.csv", rng.integers(0, 9, (5, 4)), "%d", ",")
    np.save("probabilities.npy", rng.dirichlet([1, 1, 1], (12, 20)))
    for seed, case in enumerate(("pairs/a", "pairs/b", "new-pairs/c")):
        write_pair(tmp_path / case, seed)
    if "apply" in words:
        shutil.copy(ROOT / "tests/fixtures/settings-v1.toml", "best.toml")
    # One job, since starting workers would take longer than all the rest.
    assert cli.main([*words, *["--jobs", "1"] * ("--jobs" in words)]) == 0
    assert "--out" not in words or Path(words[words.index("--out") + 1]).exists()


def test_links_lead_somewhere():
    for name, text in PAGES.items():
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            path = (ROOT if name == "README.md" else ROOT / "docs") / (target or name)
            assert path.exists(), (name, target)
            titles = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M) if anchor else [""]
            slugs = [re.sub(r"[^\w-]", "", title.lower().replace(" ", "-")) for title in titles]
            assert anchor in slugs, (name, anchor)


def test_cited_tests_exist():
    sources = "".join(path.read_text("utf-8") for path in ROOT.glob("tests/**/test_*.py"))
    cited = re.findall(r"`(test_\w+)`", PAGES["departures.md"])
    assert cited and not [name for name in cited if f"def {name}(" not in sources]
