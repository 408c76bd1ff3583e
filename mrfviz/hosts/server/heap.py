"""Keeping glibc's heaps from growing with each array that a thread has freed."""

import ctypes
import gc
import platform
from functools import cache

_M_ARENA_MAX = -8


@cache
def _glibc() -> ctypes.CDLL | None:
    return ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None


def share() -> None:
    """Have all threads allocate from one heap, so that each reuses what the others free."""
    if libc := _glibc():
        libc.mallopt(_M_ARENA_MAX, 1)


def give_back() -> None:
    """Return freed memory to the system. A dropped run is a cycle, so collect those first."""
    gc.collect()
    if libc := _glibc():
        libc.malloc_trim(0)
