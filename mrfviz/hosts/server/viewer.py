"""One user's view of a run: what their player last asked for."""

import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from dataclasses import dataclass, field, fields
from typing import Any

# Moves kept ready before and after the cursor.
BEHIND, AHEAD = 6, 14
# A player polls while it waits, so a silence this long means that its page has closed.
ABANDONED_SECONDS = 15.0
_HOLD_SECONDS = 2.0


@dataclass(frozen=True)
class Request:
    """`cursor` is a move, or −1 for the last; `lens` is a variable, or −1 to follow the changes."""

    run: str = ""
    serial: int = 0
    cursor: int = 0
    lens: int = -1
    rows: int = 0
    frames: tuple[int, ...] = ()
    gap: bool = False
    tighten: int = 0
    guess: str = ""
    prove: bool = False

    @classmethod
    def read(cls, given: object) -> "Request":
        """The fields of the right type; the browser is not trusted to send only those."""
        values = dict(given) if isinstance(given, Mapping) else {}
        held = values.get("frames")
        values["frames"] = tuple(held) if isinstance(held, list) else ()
        typed = [f.name for f in fields(cls) if type(values.get(f.name)) is type(f.default)]
        return cls(**{name: values[name] for name in typed})


@dataclass(eq=False)
class Viewer:
    """`gap`, `verdict` and `errands` are the work that is done for this user alone."""

    request: Request = field(default_factory=Request)
    asked: float = field(default_factory=time.monotonic)
    served: float = 0.0
    held_until: float = 0.0
    gap: dict[str, Any] | None = None
    verdict: dict[str, Any] = field(default_factory=dict)
    errands: list[tuple[Callable[[], Any], Future[Any]]] = field(default_factory=list)

    @property
    def present(self) -> bool:
        return time.monotonic() - self.asked < ABANDONED_SECONDS

    def hold(self) -> None:
        """Keep the run whole for a moment, as an export or a lesson is reading it."""
        self.held_until = time.monotonic() + _HOLD_SECONDS

    def cursor(self, moves: int) -> int:
        """The move that the player shows: the one it asked for, or the nearest of those made."""
        return moves - 1 if self.request.cursor < 0 else min(self.request.cursor, moves - 1)

    def window(self, moves: int) -> range:
        cursor = self.cursor(moves)
        return range(max(cursor - BEHIND, 0), min(cursor + AHEAD + 1, moves))
