"""Imports point one way through the package."""

import ast
import re
import shutil
import subprocess
import sys
from pathlib import Path

from mrfviz.solvers.registry import SOLVERS

ROOT = Path(__file__).resolve().parents[1]
MANUAL = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
# The manual's table is the one statement of the order.
LAYERS = re.findall(r"^\| `mrfviz/(\w+)(?:/|\.py)` \|", MANUAL, re.M)


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_each_layer_imports_only_those_above_it():
    # The source, since an installed package also holds the app's pages.
    for path in (ROOT / "mrfviz").rglob("*.py"):
        layer = path.relative_to(ROOT).parts[1].removesuffix(".py")
        for name in imports(path):
            top, _, rest = name.partition(".")
            assert top != "streamlit" or "streamlit" in path.parts[-3:], path
            if top == "mrfviz":
                assert LAYERS.index(rest.split(".")[0]) <= LAYERS.index(layer), (path, name)


def test_importing_the_library_does_not_import_streamlit():
    code = "import sys, mrfviz, mrfviz.tasks; sys.exit('streamlit' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_distance_takes_one_file_and_one_line(tmp_path):
    for name in ("mrfviz", "sample_data"):
        shutil.copytree(ROOT / name, tmp_path / name)
    for name, code in re.findall(r"```python\n# (mrfviz/\S+)\n(.*?)```", MANUAL, re.S):
        (tmp_path / name).write_text(code, encoding="utf-8")
    lines = re.findall(r"in `(\w+)`, in `(\S+)`.*?```text\n([^\n]*)\n```", MANUAL, re.S)
    assert len(lines) == 1
    for registry, name, line in lines:
        source = (tmp_path / name).read_text(encoding="utf-8")
        added = re.sub(rf"^{registry} = .\n", rf"\g<0>    {line}\n", source, flags=re.M)
        (tmp_path / name).write_text(added, encoding="utf-8")

    # A model and not a run, since the copy would compile every kernel afresh.
    code = """from mrfviz.tasks import setup
model = setup({"problem": "own", "costs": "0,9,9,9;9,9,9,0", "distance": "huber", "kappa": 2,
               "M": 20, "weight": 1}).model
print(model.energy([0, 3]))"""
    # The jump of 3 costs 2 · (2 · 3 − 2).
    assert subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path).strip() == b"8"


def test_the_explanations_never_ask_for_a_solvers_class():
    kinds = {kind.__name__ for solver in SOLVERS.values() for kind in solver.__mro__}
    for path in (ROOT / "mrfviz" / "explain").glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and ast.unparse(node.func) in (
                "isinstance",
                "issubclass",
            ):
                assert not kinds & set(re.findall(r"\w+", ast.unparse(node.args[1]))), path
