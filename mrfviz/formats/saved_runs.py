"""A saved run: the settings, the place in the run, and the uploaded files. See docs/files.md."""

import base64
import json
from collections.abc import Mapping
from pathlib import PureWindowsPath
from typing import Any, NamedTuple

from mrfviz.formats.files import File, Source, opened, text_of
from mrfviz.formats.versions import check_head
from mrfviz.model.checks import ModelError

_HEAD = {"format": "mrfviz-run", "version": 1}


class SavedRun(NamedTuple):
    """`settings` and `place` hold the keys of a link."""

    settings: Mapping[str, Any]
    place: Mapping[str, Any]
    files: Mapping[str, Source]


def saved_run_bytes(run: SavedRun) -> bytes:
    files = {
        slot: {
            "name": PureWindowsPath(file.name).name,
            "data": base64.b64encode(file.data).decode(),
        }
        for slot, file in run.files.items()
    }
    settings = {key: value for key, value in run.settings.items() if value not in (None, "")}
    parts = {"settings": settings, "place": dict(run.place), "files": files}
    return json.dumps(_HEAD | parts, indent=1).encode()


def read_saved_run(path: File) -> SavedRun:
    """A file's name is only ever shown: its contents come from the saved run itself."""
    with opened(path) as file:
        try:
            document = json.loads(text_of(file.data))
        except (ValueError, RecursionError) as error:
            raise ModelError(f"it is not a saved run, or is cut short: {error!s:.80}.") from error
        check_head(document, _HEAD, "a saved run")
        parts = {key: document.get(key, {}) for key in SavedRun._fields}
        for key, part in parts.items():
            if not isinstance(part, dict):
                raise ModelError(f"its {key} must be an object, in braces.")
        files = {slot: _file(slot, entry) for slot, entry in parts["files"].items()}
        return SavedRun(parts["settings"], parts["place"], files)


def _file(slot: str, entry: Any) -> Source:
    try:
        return Source(str(entry["name"])[:200], base64.b64decode(entry["data"], validate=True))
    except (TypeError, KeyError, ValueError) as error:
        raise ModelError(f"its file {slot!r:.40} needs a name, and data in base64.") from error
