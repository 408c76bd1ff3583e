"""Writes the player's types from the session's protocol: `python tools/player_types.py`."""

import inspect
import types
import typing
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, get_args, get_origin, get_type_hints, is_typeddict

from mrfviz.player.bundle import WEB
from mrfviz.session import protocol

TARGET: Path = WEB / "core" / "protocol.d.ts"
_ROOTS = (protocol.Message, protocol.Questions, protocol.Answers)
_PLAIN = {str: "string", int: "number", float: "number", bool: "boolean", type(None): "null"}


class _Types:
    """Each TypedDict that is met gets a name, and waits in `found` to be written."""

    def __init__(self) -> None:
        self.found: dict[Any, str] = {}

    def of(self, hint: Any) -> str:
        origin, parts = get_origin(hint), get_args(hint)
        if is_typeddict(hint):
            return self._named(hint)
        if origin is Literal:
            return " | ".join(f'"{part}"' for part in parts)
        if origin in (types.UnionType, typing.Union):
            return " | ".join(dict.fromkeys(map(self.of, parts)))
        if origin in (dict, Mapping):
            return f"Record<{self.of(parts[0])}, {self.of(parts[1])}>"
        if origin in (list, Sequence) or (origin is tuple and parts[-1] is ...):
            return f"Array<{self.of(parts[0])}>"
        if origin is tuple:
            return f"[{', '.join(map(self.of, parts))}]"
        return "any" if hint is Any else _PLAIN[hint]

    def _named(self, hint: Any) -> str:
        name = hint.__name__
        if hint not in self.found and name in self.found.values():
            name = hint.__module__.rpartition(".")[2].title().replace("_", "") + name
        return self.found.setdefault(hint, name)


def declarations() -> str:
    known, written = _Types(), ["// Written by tools/player_types.py from session/protocol.py."]
    for root in _ROOTS:
        known.of(root)
    while len(written) <= len(known.found):
        shape, name = list(known.found.items())[len(written) - 1]
        summary = inspect.cleandoc(shape.__doc__ or "").partition("\n")[0]
        fields = "".join(
            f"  {key}{'?' * (key in shape.__optional_keys__)}: {known.of(hint)};\n"
            for key, hint in get_type_hints(shape).items()
        )
        written.append(
            f"/** {summary} */\n" * bool(summary) + f"export interface {name} {{\n{fields}}}"
        )
    return "\n\n".join(written) + "\n"


if __name__ == "__main__":
    TARGET.write_text(declarations(), encoding="utf-8")
