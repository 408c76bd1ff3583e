"""Files that wait for a run hold up nobody else, and stop when they are cancelled."""

import threading

from mrfviz.hosts.server.jobs import Jobs
from mrfviz.hosts.server.session import Session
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

    orders = Jobs(count, patience=600, scheduled=False)
    orders.want(dict.fromkeys(range(count), wait))
    assert all(started.acquire(timeout=60) for _ in range(count))
    assert Session(setup({"problem": "chain"})).finish().loop.energy.total == 9
    orders.close()
    assert all(ended.acquire(timeout=60) for _ in range(count))
    assert orders.result(0) is None
