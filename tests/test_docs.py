"""The manual's examples run, and the tests that it cites exist."""

import re
from pathlib import Path

import pytest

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


@pytest.mark.parametrize("code", EXAMPLES, ids=range(len(EXAMPLES)))
def test_example_runs(code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(code, names)
    assert names["run"].lower_bound <= names["run"].energy


def test_cited_tests_exist():
    sources = "".join(path.read_text("utf-8") for path in ROOT.glob("tests/test_*.py"))
    cited = re.findall(r"`(test_\w+)`", PAGES["departures.md"])
    assert cited and not [name for name in cited if f"def {name}(" not in sources]
