"""The limits on one run in the app. The library has none, beyond those on a single array."""

import os
from contextlib import AbstractContextManager
from typing import NamedTuple

from mrfviz.runtime import cache
from mrfviz.runtime.budget import memory_limit


class Limit(NamedTuple):
    """A flag of `mrfviz app`. The server reads it from the environment, as `streamlit run` can."""

    flag: str
    default: float
    help: str

    @property
    def variable(self) -> str:
        return f"MRFVIZ_{self.flag.upper().replace('-', '_')}"

    @property
    def value(self) -> float:
        try:
            given = float(os.environ.get(self.variable, ""))
        except ValueError:
            return self.default
        return given if given > 0 else self.default


RUN_SECONDS = Limit("run-seconds", 300, "how long one run may compute")
RUN_MEGABYTES = Limit("run-megabytes", 2000, "how much memory one run may take")
CACHE_MEGABYTES = Limit("cache-megabytes", 600, "how much memory all kept runs may take")
ALL = (RUN_SECONDS, RUN_MEGABYTES, CACHE_MEGABYTES)

# Problems and their parts get this much beside what the runs get.
_CACHE_SHARE = 0.2
cache.set_capacity(lambda: _CACHE_SHARE * CACHE_MEGABYTES.value * 1e6)


def applied() -> AbstractContextManager[None]:
    """Hold the work in this thread to one run's memory."""
    size, flag = RUN_MEGABYTES.value, RUN_MEGABYTES.flag
    return memory_limit(size * 1e6, f"this server's limit of {size:,.0f} MB for one run (--{flag})")


def out_of_time() -> str:
    return f"The run reached this server's limit of {RUN_SECONDS.value:g} s (--{RUN_SECONDS.flag})."
