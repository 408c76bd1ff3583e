"""The player's ES modules as one script, for hosts that can only be given a string."""

import json
import re
from graphlib import TopologicalSorter
from pathlib import Path

WEB = Path(__file__).parent / "web"
_IMPORT = r'from "\./([\w-]+\.js)"'

# Each module becomes a blob URL, so they stay real modules and need no build step.
_LOADER = """
const urls = {};
for (const [name, source] of %s) {
  const linked = source.replace(/%s/g, (_, other) => `from "${urls[other]}"`);
  urls[name] = URL.createObjectURL(new Blob([linked], { type: "text/javascript" }));
}
export default (await import(urls[%s])).default;
"""


def script(entry: str) -> str:
    """A module whose default export is that of `entry`."""
    sources = {path.name: path.read_text(encoding="utf-8") for path in WEB.glob("*.js")}
    imports = {name: re.findall(_IMPORT, source) for name, source in sources.items()}
    ordered = [(name, sources[name]) for name in TopologicalSorter(imports).static_order()]
    return _LOADER % (json.dumps(ordered), _IMPORT.replace("./", r".\/"), json.dumps(entry))


def stylesheet() -> str:
    return (WEB / "player.css").read_text(encoding="utf-8")
