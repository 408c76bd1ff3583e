"""The queue for the cores. The app's runs, drawings, previews and searches take turns here."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from mrfviz.runtime import cores
from mrfviz.runtime.cores import core_count

_CROWDED_SECONDS = 10


@dataclass(eq=False)
class Ticket:
    """One worker's place. `slow` says that its last turn was long, so its next may be."""

    due: float = 0.0
    since: float = 0.0
    slow: bool = False


class Scheduler:
    """At most `slots` quick turns run at once, and as many that are known to be slow.

    A turn that lasts over `patience` stops counting as quick, so that one user's long cut never
    holds up the others' steps. Four times `slots` is the most that run in any case.
    """

    def __init__(self, slots: int, patience: float = 0.5) -> None:
        self._slots, self._patience = slots, patience
        self._changed = threading.Condition()
        self._waiting: list[Ticket] = []
        self._running: list[Ticket] = []
        self._crowded_until = 0.0

    @contextmanager
    def take(
        self, ticket: Ticket, delay: float, unwanted: Callable[[], bool] = lambda: False
    ) -> Iterator[bool]:
        """Wait for a turn. It yields False, with no turn, if the work becomes `unwanted` first."""
        try:
            yield self._enter(ticket, delay, unwanted)
        finally:
            self._leave(ticket)

    def share(self, ticket: Ticket, delay: float, unwanted: Callable[[], bool]) -> None:
        """At a pause in a long turn: go to the back of the queue."""
        self._leave(ticket)
        self._enter(ticket, delay, unwanted)

    def hasten(self, ticket: Ticket, delay: float) -> None:
        """The work behind a waiting ticket has become more urgent."""
        with self._changed:
            ticket.due = min(ticket.due, time.monotonic() + delay)

    def ahead_of(self, ticket: Ticket) -> int | None:
        """How many are running or due before this ticket, once it has had to wait."""
        with self._changed:
            if ticket not in self._waiting or time.monotonic() - ticket.since < self._patience:
                return None
            return len(self._running) + sum(other.due < ticket.due for other in self._waiting)

    @property
    def busy(self) -> bool:
        """Whether every core has work."""
        return len(self._waiting) + len(self._running) >= self._slots

    @property
    def crowded(self) -> bool:
        """Whether several have lately had to queue at once, as they do when a class is at work."""
        return time.monotonic() < self._crowded_until

    def _enter(self, ticket: Ticket, delay: float, unwanted: Callable[[], bool]) -> bool:
        with self._changed:
            ticket.since = time.monotonic()
            ticket.due = ticket.since + delay
            self._waiting.append(ticket)
            if len(self._waiting) > self._slots:
                self._crowded_until = ticket.since + _CROWDED_SECONDS
            while not (dropped := unwanted()) and self._next() is not ticket:
                self._changed.wait(self._patience / 2)
            self._waiting.remove(ticket)
            if not dropped:
                ticket.since = time.monotonic()
                self._running.append(ticket)
            if self._next() is not None:
                self._changed.notify_all()
            return not dropped

    def _leave(self, ticket: Ticket) -> None:
        with self._changed:
            if ticket in self._running:
                self._running.remove(ticket)
                ticket.slow = time.monotonic() - ticket.since > self._patience
                self._changed.notify_all()

    def _next(self) -> Ticket | None:
        if len(self._running) >= 4 * self._slots:
            return None
        long_ago = time.monotonic() - self._patience
        slow = sum(ticket.slow or ticket.since < long_ago for ticket in self._running)
        vacant = {True: slow < self._slots, False: len(self._running) - slow < self._slots}
        ready = (ticket for ticket in self._waiting if vacant[ticket.slow])
        return min(ready, key=lambda ticket: ticket.due, default=None)


SCHEDULER = Scheduler(max(2, core_count()))
cores.give_way_to(lambda: SCHEDULER.busy)
