"""Files that wait for a run hold up nobody else, and stop when they are cancelled."""

import threading

from mrfviz.hosts.server.store import SharedStore
from mrfviz.session.batch import Batch
from mrfviz.session.watch import Watch
from mrfviz.tasks import setup


def test_many_waiting_orders_leave_the_cores_to_a_run():
    count, never = 64, threading.Event()
    started, ended = threading.Semaphore(0), threading.Semaphore(0)

    def wait(tell):
        started.release()
        try:
            while not never.wait(0.05):
                tell("waiting")
        finally:
            ended.release()

    orders = Batch(store := SharedStore(), count, patience=600, delay=None)
    orders.want(dict.fromkeys(range(count), wait))
    assert all(started.acquire(timeout=60) for _ in range(count))
    assert Watch(setup({"problem": "chain"}), store).finish().loop.energy.total == 9
    orders.close()
    assert all(ended.acquire(timeout=60) for _ in range(count))
    assert orders.result(0) is None
