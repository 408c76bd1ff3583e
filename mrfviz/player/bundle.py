"""The player's ES modules as one script, for hosts that can only be given a string."""

import json
import re
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any

WEB = Path(__file__).parent / "web"
_IMPORT = r'from "\./([\w-]+\.js)"'

# Each module becomes a blob URL, so they stay real modules and need no build step.
# They are fetched together, since a busy page would otherwise wait once for each level of imports.
_LOADER = """
const urls = {};
for (const [name, source] of %s) {
  const linked = source.replace(/%s/g, (_, other) => `from "${urls[other]}"`);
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
    """A module whose default export, also named `main`, is that of `entry`."""
    sources: dict[str, str] = {}
    imports: dict[str, list[str]] = {}
    wanted = [entry]
    for name in wanted:
        sources[name] = (WEB / name).read_text(encoding="utf-8")
        imports[name] = re.findall(_IMPORT, sources[name])
        wanted += sorted(set(imports[name]) - set(wanted))
    ordered = [(name, sources[name]) for name in TopologicalSorter(imports).static_order()]
    return _LOADER % (embedded(ordered), _IMPORT.replace("./", r".\/"), embedded(entry))


@cache
def stylesheet(*more: str) -> str:
    """The player's styles, then each feature's. A `page*.css` is for whole pages, on request."""
    first = ("player.css", "classroom.css")
    features = (file.name for file in sorted(WEB.glob("*.css")) if not file.name.startswith("page"))
    names = dict.fromkeys((*first, *features, *more))
    return "".join((WEB / name).read_text(encoding="utf-8") for name in names)
