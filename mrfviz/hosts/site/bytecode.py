"""Compiling the site's Python in advance, which spares each visitor a third of the wait.

Only Pyodide's own Python writes bytecode that it can read, so this runs it under Node.
"""

import shutil
import subprocess
import tempfile
from pathlib import Path

_SECONDS = 180
_HOST = """
import { loadPyodide } from "./pyodide.js";
const python = await loadPyodide({ indexURL: process.cwd() + "/" });
python.mountNodeFS("/site", process.cwd());
python.runPython(python.FS.readFile("/site/compile.py", { encoding: "utf8" }));
"""
# The standard library's bytecode would be large, so only what the page imports is compiled.
_COMPILE = """
import io, marshal, sys, zipfile
from importlib.util import MAGIC_NUMBER
for name in ("numpy", "mrfviz"):
    zipfile.ZipFile(f"/site/{name}.zip").extractall("/packages")
sys.path.insert(0, "/packages")
import mrfviz.hosts.site.browser
files = [getattr(module, "__file__", None) or "" for module in list(sys.modules.values())]
used = {file.split(".zip/")[-1].removeprefix("/packages/") for file in files}
for name in ("python_stdlib", "numpy", "mrfviz"):
    made = io.BytesIO()
    with zipfile.ZipFile(f"/site/{name}.zip") as old, zipfile.ZipFile(made, "w") as new:
        for path in old.namelist():
            data = old.read(path)
            if path in used and path.endswith(".py"):
                code = compile(data, path, "exec", dont_inherit=True)
                path, data = path + "c", MAGIC_NUMBER + bytes(12) + marshal.dumps(code)
            new.writestr(zipfile.ZipInfo(path), data, zipfile.ZIP_DEFLATED)
    open(f"/site/{name}.zip", "wb").write(made.getvalue())
"""


def compiled(files: dict[str, bytes]) -> dict[str, bytes]:
    """The runtime's files with bytecode in their archives; as they are, if Node cannot do it."""
    if not (node := shutil.which("node")):
        return files
    scripts = {"host.js": _HOST, "compile.py": _COMPILE, "package.json": '{"type": "module"}'}
    with tempfile.TemporaryDirectory() as folder:
        for name, data in (files | {name: text.encode() for name, text in scripts.items()}).items():
            Path(folder, name).write_bytes(data)
        try:
            command = [node, "host.js"]
            subprocess.run(command, cwd=folder, capture_output=True, check=True, timeout=_SECONDS)
        except (OSError, subprocess.SubprocessError):
            return files
        return {name: Path(folder, name).read_bytes() for name in files}
