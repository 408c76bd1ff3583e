"""Running a plugin: a Python file or a notebook that registers solvers and distances.

Only the command line and Python can name one. Nothing that a browser sends comes here.
"""

import hashlib
import io
import json
import linecache
import math
import os
import re
import sys
import threading
import tokenize
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from mrfviz.formats.files import source
from mrfviz.model.checks import ModelError
from mrfviz.plugins.registering import forget, own_solvers
from mrfviz.solvers import outside
from mrfviz.tasks.catalogue import DISTANCES

# How long one call into a plugin may take on a small model, unless the user says.
PATIENCE = 10.0


class Plugin(NamedTuple):
    """A file with its content, so that it can be sent to another machine."""

    path: str
    data: bytes

    @property
    def name(self) -> str:
        return Path(self.path).name


class Registered(NamedTuple):
    solvers: list[str]
    distances: list[str]


LOADED: dict[Plugin, Registered] = {}
# The plugins of each item that this process is working on.
_AT_WORK: list[Sequence[Plugin]] = []
_TURN = threading.Condition()


def read_plugin(path: str | os.PathLike[str]) -> Plugin:
    if Path(path).suffix.lower() not in (".py", ".ipynb"):
        raise ModelError(f"{path}: a plugin must be a .py file or an .ipynb notebook.")
    return Plugin(os.path.abspath(path), source(path).data)


def load_plugin(path: str | os.PathLike[str]) -> None:
    """Run a file that registers solvers or distances, as `--plugin` does.

    Parameters
    ----------
    path : path
        A .py file, or a notebook, which is run as far as its last cell that registers something.

    Examples
    --------
    >>> import mrfviz
    >>> from pathlib import Path
    >>> code = "import mrfviz\\n@mrfviz.register_distance\\ndef flat(): return mrfviz.potts()"
    >>> _ = Path("mine.py").write_text(code)
    >>> mrfviz.load_plugin("mine.py")
    """
    load(read_plugin(path))


def load(plugin: Plugin) -> Registered:
    """Run it, unless it has been run."""
    if plugin in LOADED:
        return LOADED[plugin]
    for other in [other for other in LOADED if other.path == plugin.path]:
        del LOADED[other]
    solvers, distances = own_solvers(), dict(DISTANCES)
    module = ModuleType(f"mrfviz_plugin_{hashlib.sha256(repr(plugin).encode()).hexdigest()[:12]}")
    module.__file__, sys.modules[module.__name__] = plugin.path, module
    outside.MODULES.add(module.__name__)
    # Last, so that it may import its neighbours, but none of them can stand in for a library.
    if (folder := os.path.dirname(plugin.path)) not in sys.path:
        sys.path.append(folder)
    for name, text in _pieces(plugin):
        linecache.cache[name] = len(text), None, text.splitlines(keepends=True), name
        outside.blamed("The plugin", partial(_run, name, text, module))
    found = Registered(
        [name for name, solver in own_solvers().items() if solver is not solvers.get(name)],
        [name for name, entry in DISTANCES.items() if entry is not distances.get(name)],
    )
    if not any(found):
        raise ModelError(
            f"{plugin.name} registers nothing. Put @mrfviz.register_solver above its class, or "
            "@mrfviz.register_distance above its function."
        )
    for other, (its_solvers, its_distances) in LOADED.items():
        for name in {*its_solvers} & {*found.solvers} | {*its_distances} & {*found.distances}:
            raise ModelError(f"{other.name} and {plugin.name} both register {name}. Rename one.")
    LOADED[plugin] = found
    for key, names in zip(("solver", "distance"), found, strict=True):
        outside.PLUGIN_OF.update({(key, name): plugin.name for name in names})
    return found


def unload() -> None:
    """Leave only what is built in."""
    LOADED.clear()
    outside.PLUGIN_OF.clear()
    forget()
    outside.Patience.seconds = math.inf


def _run(name: str, text: str, module: ModuleType) -> None:
    exec(compile(text, name, "exec", dont_inherit=True), vars(module))


def _pieces(plugin: Plugin) -> list[tuple[str, str]]:
    """Its code, with a name for each piece: the file, or each cell of a notebook."""
    try:
        if plugin.path.lower().endswith(".py"):
            encoding = tokenize.detect_encoding(io.BytesIO(plugin.data).readline)[0]
            return [(plugin.path, plugin.data.decode(encoding))]
        cells = enumerate(json.loads(plugin.data)["cells"], 1)
        code = [(i, "".join(cell["source"])) for i, cell in cells if cell["cell_type"] == "code"]
    except (SyntaxError, UnicodeError):
        raise ModelError(f"{plugin.name} is not text in UTF-8. Save it as that.") from None
    except (ValueError, KeyError, TypeError):
        raise ModelError(f"{plugin.name} is not a notebook that can be read.") from None
    last = max((i for i, text in code if re.search("register_(solver|distance)", text)), default=0)
    # Only Jupyter can run a line such as %pip or !ls.
    magic = re.compile(r"^([ \t]*)(?:%%?[A-Za-z]|![^=]).*", re.MULTILINE)
    return [(f"{plugin.path}, cell {i}", magic.sub(r"\1pass", t)) for i, t in code if i <= last]


def fingerprints(settings: Mapping[str, Any]) -> list[str]:
    """What changes when the code behind these settings is edited. It is empty if none is."""
    names = outside.plugins_behind(settings)
    return [hashlib.sha256(plugin.data).hexdigest() for plugin in LOADED if plugin.name in names]


def carrying(work: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """The same work, which first loads this process's plugins wherever it is sent."""
    plugins = list(LOADED)
    return partial(_after_loading, plugins, outside.Patience.seconds, work) if plugins else work


def _after_loading(
    plugins: Sequence[Plugin], patience: float, work: Callable[[Any], Any], item: Any
) -> Any:
    # A worker's threads share the names, which another sweep's plugins may use too.
    with _TURN:
        _TURN.wait_for(lambda: all(others == plugins for others in _AT_WORK))
        if LOADED.keys() - set(plugins):
            unload()
        outside.Patience.seconds = patience
        for plugin in plugins:
            load(plugin)
        _AT_WORK.append(plugins)
    try:
        return work(item)
    finally:
        with _TURN:
            _AT_WORK.remove(plugins)
            _TURN.notify_all()
