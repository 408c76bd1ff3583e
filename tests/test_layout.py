"""Imports point one way through the package."""

import ast
import subprocess
import sys
from pathlib import Path

import mrfviz

PACKAGE = Path(mrfviz.__file__).parent
LAYERS = [
    "paths",
    "jit",
    "lanes",
    "cores",
    "model",
    "cuts",
    "bounds",
    "solvers",
    "formats",
    "tasks",
    "trace",
]
LAYERS += ["player", "api", "__init__", "studies", "lessons", "ui"]
LAYERS += ["commands", "study_commands", "lesson_commands", "cli", "__main__"]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_each_layer_imports_only_those_above_it():
    for path in PACKAGE.rglob("*.py"):
        layer = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for name in imports(path):
            top, _, rest = name.partition(".")
            assert top != "streamlit" or layer == "ui", path
            if top == "mrfviz":
                assert LAYERS.index(rest.split(".")[0]) <= LAYERS.index(layer), (path, name)


def test_importing_the_library_does_not_import_streamlit():
    code = "import sys, mrfviz, mrfviz.tasks; sys.exit('streamlit' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
