"""The files that make `explore.html` live on any static host."""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from mrfviz.explain.plain import PROBLEM
from mrfviz.explain.scene import Subject
from mrfviz.hosts.site import bytecode, runtime
from mrfviz.player.pages import page, run_page
from mrfviz.player.tape import Taping
from mrfviz.plugins.loading import LOADED
from mrfviz.runtime.paths import SAMPLES
from mrfviz.session.session import Session
from mrfviz.solvers.recording import Recording
from mrfviz.tasks import exports
from mrfviz.tasks.setups import Setup, setup

_HERE = Path(__file__).parent
_PACKAGE = _HERE.parents[1]
# Pictures that are too large for the page, and how many of their moves are recorded.
_RECORDED = {"noisy-image": 48, "motorcycle": 21}


def explore_files(packages: dict[str, bytes], pages: Iterable[str]) -> dict[str, bytes]:
    """By their paths. `packages` are from `runtime.files`, and `pages` are to work offline too."""
    loaded = packages | {"mrfviz.zip": _source(), "worker.js": (_HERE / "worker.js").read_bytes()}
    folder = f"runtime-{hashlib.sha256(b''.join(loaded.values())).hexdigest()[:10]}"
    files = {f"{folder}/{name}": data for name, data in bytecode.compiled(loaded).items()}
    kept = {"runtime": folder, "pages": ["explore.html", *pages], "files": list(files)}
    keeper = (_HERE / "offline.js").read_text(encoding="utf-8")
    files["offline.js"] = keeper.replace('"{}"', json.dumps(json.dumps(kept))).encode()

    recorded = {name: f"recorded-{name}.html" for name in _RECORDED}
    for name, moves in _RECORDED.items():
        chosen = setup({"problem": name})
        files[recorded[name]] = run_page(_tape(chosen, moves), exports.title(chosen)).encode()
    (first := Session()).open({})
    data = {"tape": _tape(setup({"problem": PROBLEM})), "form": first.form()}
    data |= {"runtime": folder, "recorded": recorded}  # type: ignore[dict-item]
    return files | {
        "explore.html": page("hosts/site.js", "mrfviz: Explore", data, live=True).encode()
    }


def _tape(chosen: Setup, most: int = 100) -> dict[str, Any]:
    recording = Recording(*chosen.plan(engine="native", head_start=False), True, checkpoints=True)
    recording.play()
    moves = range(min(most, len(recording.records)))
    return Taping(Subject.of(chosen), recording, moves=moves, spare=0, judged=False).tape()


def _source() -> bytes:
    """Our own Python, with the samples and the plugins where it looks for them."""
    code = {f"mrfviz/{p.relative_to(_PACKAGE).as_posix()}": p for p in _PACKAGE.rglob("*.py")}
    code = {name: path for name, path in code.items() if "/_site/" not in name}
    code |= {f"sample_data/{path.name}": path for path in SAMPLES.glob("*.json")}
    plugins = {f"plugins/{i:03}/{plugin.name}": plugin.data for i, plugin in enumerate(LOADED)}
    return runtime.zipped({name: path.read_bytes() for name, path in code.items()} | plugins)
