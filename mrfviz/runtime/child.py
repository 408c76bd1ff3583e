"""A child process for another library's code, which cannot be stopped from outside a call.

The two talk through pipes, so there is no file to leave behind, and the child dies with its parent.
"""

import ctypes
import math
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from mrfviz.runtime.stopping import check

Send = Callable[[Any], None]

_POLL = 0.02
_PR_SET_PDEATHSIG = 1
_START = "import sys; sys.path[:] = sys.argv[1:]; import mrfviz.runtime.child as c; c.serve()"


def apart(work: Callable[[Send], None], receive: Send, seconds: float = math.inf) -> int:
    """Call `work` in a child, and `receive` here with each value that it sends.

    Returns the child's exit code, or 0 if it was killed for taking longer than `seconds`.
    """
    end, inbox = time.perf_counter() + seconds, queue.SimpleQueue[Any]()
    child = subprocess.Popen(
        # -P keeps the working directory's files from being imported.
        [sys.executable, "-P", "-c", _START, *map(str, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        start_new_session=True,  # Ctrl-C is for the parent to answer
    )
    talker = threading.Thread(target=_talk, args=(child, work, inbox.put), daemon=True)
    try:
        talker.start()
        while time.perf_counter() < end:
            try:
                if (value := inbox.get(timeout=_POLL)) is child:
                    return child.wait()
                receive(value)
            except queue.Empty:
                pass
            check()
        return 0
    finally:
        child.kill()
        child.wait()


def _talk(child: Any, work: Callable[[Send], None], receive: Send) -> None:
    with suppress(EOFError, OSError, pickle.UnpicklingError), child.stdin, child.stdout:
        pickle.dump(work, child.stdin, pickle.HIGHEST_PROTOCOL)
        child.stdin.flush()
        while True:
            receive(pickle.load(child.stdout))
    receive(child)


def serve() -> None:
    """The child's side."""
    if sys.platform == "linux":  # this works even while native code holds the GIL
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever the library prints is no reply
    work = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_die_with_parent, daemon=True).start()

    def send(value: Any) -> None:
        pickle.dump(value, replies)
        replies.flush()

    work(send)
    os._exit(0)


def _die_with_parent() -> None:
    os.read(0, 1)
    os._exit(1)
