"""The search for a finished run's optimum, in a thread of its own so that stepping goes on."""

import logging
import threading

from mrfviz.api import solve
from mrfviz.explain.proving import Search
from mrfviz.hosts.server import limits, scheduler
from mrfviz.hosts.server.scheduler import SCHEDULER, Ticket
from mrfviz.model.checks import ModelError
from mrfviz.runtime import jit
from mrfviz.runtime.stopping import Cancelled, StopSwitch
from mrfviz.solvers.recording import Recording
from mrfviz.solvers.registry import Unsuitable

SECONDS = 20.0

_log = logging.getLogger(__name__)


class Prover:
    """It starts at once. `search` is None until it has ended, and for ever if it is stopped."""

    def __init__(self, recording: Recording) -> None:
        loop = recording.loop
        assert loop.certificate is not None
        self.search: Search | None = None
        self.seconds = min(SECONDS, limits.RUN_SECONDS.value)
        self.switch, self._model = StopSwitch(), recording.terms.model
        known = Search(loop.labels.copy(), loop.energy.total, loop.certificate.value)
        if known.proved:
            self.search = known
        else:
            threading.Thread(target=self._work, args=[known], daemon=True).start()

    def _work(self, known: Search) -> None:
        turn = SCHEDULER.take(Ticket(slow=True), scheduler.SOLVING, lambda: self.switch.stopped)
        try:
            with turn as given, self.switch.watching(), limits.applied():
                if not given:
                    return
                compiled = jit.compilations()
                known = self._improved(known)
                if not known.proved and jit.compilations() > compiled:
                    known = self._improved(known)  # the compiler had much of the time
        except Cancelled:
            return
        except Unsuitable:
            known = known._replace(fault="the model is too large for an exact search")
        except (ModelError, MemoryError) as error:
            known = known._replace(fault=str(error).rstrip(".") or "the server ran out of memory")
        except Exception as error:
            _log.exception("The search failed")
            known = known._replace(fault=f"an unexpected {type(error).__name__} stopped the search")
        self.search = known

    def _improved(self, known: Search) -> Search:
        start = known.labels.reshape(self._model.shape)
        run = solve(self._model, "exact", init=start, time_limit=self.seconds)
        assert run.lower_bound is not None
        if run.energy < known.energy:
            known = known._replace(labels=run.labels.ravel(), energy=run.energy)
        fault = f"a search of up to {self.seconds:g} s left a gap"
        return known._replace(bound=max(known.bound, run.lower_bound), fault=fault)
