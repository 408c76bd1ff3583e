"""The player's ES modules as one script, for hosts that can only be given a string."""

import json
import posixpath
import re
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any

WEB = Path(__file__).parent / "web"
_IMPORT = re.compile(r'from "(\.[\w./-]+\.js)"')
_DOCSTRING = re.compile(r"^ */\*\*(?:(?!\*/).)*\*/\n", re.M | re.S)
_INDENT = re.compile(r"^ +", re.M)

# Each module becomes a blob URL, so they stay real modules and need no build step.
# They are fetched together, since a busy page would otherwise wait once for each level of imports.
_LOADER = """
const urls = {};
for (const [name, source, paths] of %s) {
  const linked = source.replace(/%s/g, (_, path) => `from "${urls[paths[path]]}"`);
  urls[name] = URL.createObjectURL(new Blob([linked], { type: "text/javascript" }));
}
await Promise.all(Object.values(urls).map((url) => import(url)));
const main = (await import(urls[%s])).default;
export default main;
"""


def embedded(data: Any) -> str:
    """JSON that cannot end the script element that holds it."""
    return json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


@cache
def script(entry: str) -> str:
    """A module whose default export, also named `main`, is that of `entry`, a path in `web/`."""
    sources: dict[str, str] = {}
    imports: dict[str, dict[str, str]] = {}
    wanted = [entry]
    for name in wanted:
        sources[name] = _compact(WEB / name)
        imports[name] = {
            path: posixpath.normpath(posixpath.join(posixpath.dirname(name), path))
            for path in _IMPORT.findall(sources[name])
        }
        wanted += sorted(set(imports[name].values()) - set(wanted))
    order = TopologicalSorter({name: paths.values() for name, paths in imports.items()})
    modules = [(name, sources[name], imports[name]) for name in order.static_order()]
    return _LOADER % (embedded(modules), _IMPORT.pattern.replace("/", r"\/"), embedded(entry))


@cache
def stylesheet(*more: str) -> str:
    """The player's styles, then each feature's. A `page*.css` is for whole pages, on request."""
    files = {file.name: file for file in WEB.rglob("*.css")}
    features = sorted(name for name in files if not name.startswith("page"))
    names = dict.fromkeys(("player.css", "classroom.css", *features, *more))
    return "".join(_compact(files[name]) for name in names)


def _compact(file: Path) -> str:
    """Every saved page carries the player, so it goes without docstrings and indents."""
    return _INDENT.sub("", _DOCSTRING.sub("", file.read_text(encoding="utf-8")))
