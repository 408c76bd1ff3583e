"""Many users on one server: shared work, the queue, the limits and the caches."""

import base64
import itertools
import json
import os
import threading
import time
import zlib

import numpy as np
import pytest

import mrfviz
from mrfviz.formats import uploads
from mrfviz.formats.files import Source
from mrfviz.hosts.server import limits
from mrfviz.hosts.server.scheduler import Scheduler, Ticket
from mrfviz.hosts.server.store import SharedStore
from mrfviz.runtime import cache
from mrfviz.runtime.stopping import watched
from mrfviz.session import watch, work
from mrfviz.session.playback import Playback
from mrfviz.session.protocol import request
from mrfviz.solvers.primal_dual.schema import PD1
from mrfviz.solvers.recording import Recording
from mrfviz.tasks import setup

NOISY = {"problem": "noisy-image", "distance": "truncated-quadratic", "M": 9}
# Its bound still rises after the default sweeps.
LOOSE = {**NOISY, "weight": 100}


@pytest.fixture(autouse=True)
def runs(monkeypatch):
    monkeypatch.setattr(User, "store", SharedStore())
    return User.store


class User(watch.Watch):
    store = None

    def __init__(self, chosen):
        super().__init__(chosen, self.store)

    def ask(self, **wanted):
        reply = self.reply(request(run=self.id, **wanted))
        return reply | {"frames": list(map(json.loads, reply["frames"]))}


def until(condition):
    deadline = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return value


def settle(session, **wanted):
    return until(lambda: not (reply := session.ask(**wanted))["busy"] and reply)


def solved(chosen):
    return mrfviz.solve(chosen.model, chosen.solver, **chosen.options)


def frame_at(reply, index):
    return next(frame for frame in reply["frames"] if frame["index"] == index)


def test_equal_requests_share_the_moves_and_keep_their_own_cursors(monkeypatch):
    run, moves, advance = solved(setup(NOISY)), [], Recording.advance
    monkeypatch.setattr(Recording, "advance", lambda self: moves.append(1) or advance(self))
    users, replies = [User(setup(NOISY)) for _ in range(4)], {}

    def look(k):
        replies[k] = settle(users[k], cursor=9 * k, lens=500 * k)

    threads = [threading.Thread(target=look, args=(k,)) for k in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert len(moves) == len(run.steps)
    for k in range(4):
        assert frame_at(replies[k], 9 * k)["focus"] == 500 * k
        assert [row["energy"] for row in replies[k]["rows"]] == [s.energy for s in run.steps]
        assert [row["bound"] for row in replies[k]["rows"]] == [s.lower_bound for s in run.steps]
    assert users[0].finish().records[-1].lower_bound == run.lower_bound


def test_a_run_is_shed_while_the_moves_ahead_wait_to_be_drawn(runs, monkeypatch):
    pool, quiet = Scheduler(2), threading.Event()
    take = pool.take

    def crowded(ticket, delay, *more):
        assert delay != work.LATER or quiet.wait(120)
        return take(ticket, delay, *more)

    monkeypatch.setattr(pool, "take", crowded)
    monkeypatch.setattr("mrfviz.hosts.server.threads.SCHEDULER", pool)
    user = User(setup(NOISY))
    run = runs.find(user._key)
    until(lambda: user.ask(cursor=20) and run.work.complete)
    full = run.work.weigh()
    monkeypatch.setenv("MRFVIZ_CACHE_MEGABYTES", "1")
    until(lambda: user.ask(cursor=20) and run.lean)
    assert run.working and run.bytes < full / 2
    monkeypatch.delenv("MRFVIZ_CACHE_MEGABYTES")
    quiet.set()
    plain = Playback(setup(NOISY))
    while not plain.finished:
        plain._advance()
    plain._draw(25, -1)
    assert frame_at(settle(user, cursor=20), 25) == json.loads(plain._frames[25, -1])


def test_uploads_of_one_name_stay_apart():
    files = [{"file": Source("costs.csv", text)} for text in (b"0,4\n1,5", b"9,2\n9,3")]
    users = [User(setup({"problem": "own"}, given)) for given in files]
    assert [settle(user)["rows"][-1]["energy"] for user in users] == [1, 5]


def test_one_users_tightening_leaves_the_others_bound():
    run, (first, second) = solved(setup(LOOSE)), (User(setup(LOOSE)) for _ in range(2))
    bound = run.lower_bound
    settle(first), settle(second)
    assert settle(first, tighten=1)["rows"][-1]["bound"] == run.tighten(100).lower_bound > bound
    assert settle(second)["rows"][-1]["bound"] == bound
    assert settle(User(setup(LOOSE)))["rows"][-1]["bound"] == bound


def test_a_run_goes_on_while_anyone_watches_and_stops_when_nobody_does(runs, monkeypatch):
    chosen = setup({"problem": "grid", "solver": "swap"})
    gate, advance = threading.Semaphore(0), Recording.advance
    monkeypatch.setattr(Recording, "advance", lambda self: gate.acquire() and advance(self))
    first, second = User(chosen), User(chosen)
    for user in (first, second):
        user.ask(cursor=-1)
    run = runs.find(first._key)
    first.close()
    gate.release(3)
    until(lambda: len(second.ask(cursor=-1)["rows"]) == 3)
    # The second user's page closes without a word.
    monkeypatch.setattr("mrfviz.session.work.ABANDONED_SECONDS", 0.2)
    until(lambda: run.broken)
    gate.release(10**6)
    until(lambda: not run.working)
    assert len(run.work.rows) <= 4
    monkeypatch.setattr("mrfviz.session.work.ABANDONED_SECONDS", 15)
    assert settle(second)["rows"][-1]["energy"] == solved(chosen).energy


@pytest.mark.parametrize("megabytes", [0.001, 12])
def test_runs_keep_to_the_cache_limit_and_come_back_the_same(runs, monkeypatch, megabytes):
    users = [User(setup({**NOISY, "weight": weight})) for weight in (4, 5)]
    before = [settle(user, cursor=20, gap=True) for user in users]
    assert runs.bytes > 12e6
    monkeypatch.setenv("MRFVIZ_CACHE_MEGABYTES", str(megabytes))
    until(lambda: runs.bytes <= megabytes * 1e6)
    monkeypatch.delenv("MRFVIZ_CACHE_MEGABYTES")
    for user, earlier in zip(users, before, strict=True):
        assert frame_at(settle(user, cursor=20), 20) == frame_at(earlier, 20)
        assert settle(user, cursor=2, gap=True)["gap"]["index"] == 2
        again = settle(user, cursor=20, gap=True)
        assert (again["rows"], again["gap"]) == (earlier["rows"], earlier["gap"])


def test_a_run_out_of_time_keeps_its_best_labeling_and_others_go_on(monkeypatch):
    chosen = setup({**NOISY, "solver": "pd1", "weight": 30, "init": "random"})
    steps, other = solved(chosen).steps, setup({"problem": "chain"})
    rise = next(step.index for step in steps[1:] if step.energy > steps[step.index - 1].energy)
    expected, move, calls = solved(other).energy, PD1.move, []

    def stalling(self, labels, memory, offer, watch=None):
        if watch is None and len(calls) <= rise + 1:
            calls.append(1)
            if len(calls) == rise + 2:
                assert settle(User(other))["rows"][-1]["energy"] == expected
                monkeypatch.setenv("MRFVIZ_RUN_SECONDS", "0.001")
                time.sleep(1)
                monkeypatch.delenv("MRFVIZ_RUN_SECONDS")
        return move(self, labels, memory, offer, watch)

    monkeypatch.setattr(PD1, "move", stalling)
    monkeypatch.setattr(Recording, "_checkpoint", lambda *_: None)
    monkeypatch.setattr("mrfviz.session.playback.Playback._draw", _draw_when_finished())
    user = User(chosen)
    reply = settle(user, cursor=-1)
    best = min(steps[: rise + 1], key=lambda step: step.energy)
    assert "--run-seconds" in reply["notice"] and f"{best.energy:,}" in reply["notice"]
    assert reply["finished"] and not reply["error"] and len(reply["rows"]) == rise + 1
    assert f"{steps[rise].energy:,}" in frame_at(reply, rise)["stages"][-1]["text"]
    assert np.array_equal(user.finish(partial=True).loop.labels, best.labels.ravel())
    with pytest.raises(mrfviz.ModelError, match="--run-seconds"):
        user.finish()


def _draw_when_finished():
    """Glimpses replay moves, which would be counted as the run's own."""
    draw = Playback._draw
    return lambda self, *place: draw(self, *place) if self.finished else self._advance()


@pytest.mark.parametrize(
    ("settings", "megabytes", "field"),
    [({"solver": "ishikawa", "distance": "quadratic"}, 50, "error"), ({}, 7, "notice")],
)
def test_a_run_out_of_memory_stops_with_a_message(monkeypatch, settings, megabytes, field):
    monkeypatch.setenv("MRFVIZ_RUN_MEGABYTES", str(megabytes))
    monkeypatch.setattr("mrfviz.hosts.server.threads._WEIGH_SECONDS", 0)
    reply = settle(User(setup({**NOISY, **settings})))
    assert f"limit of {megabytes} MB" in reply[field]
    assert bool(reply["rows"]) == bool(reply["frames"]) == (field == "notice")


def test_a_problem_too_large_for_the_server_is_refused(monkeypatch):
    monkeypatch.setenv("MRFVIZ_RUN_MEGABYTES", "1")
    with pytest.raises(mrfviz.ModelError, match="--run-megabytes"):
        User(setup(NOISY))


def test_the_queue_is_bounded_ordered_and_visible():
    pool, order, release = Scheduler(1, patience=60), [], threading.Event()

    def serve(ticket, delay, name):
        with pool.take(ticket, delay):
            order.append(name)
            release.wait()

    jobs = [(Ticket(), *job) for job in [(0, "first"), (50, "later"), (work.WATCHED, "watched")]]
    threads = [threading.Thread(target=serve, args=job) for job in jobs]
    for k, thread in enumerate(threads):
        thread.start()
        until(lambda k=k: len(pool._waiting) == k and order)
    for ticket, _, _ in jobs[1:]:
        ticket.since -= 61
    assert order == ["first"]
    assert [pool.ahead_of(ticket) for ticket, _, _ in jobs] == [None, 2, 1]
    release.set()
    for thread in threads:
        thread.join()
    assert order == ["first", "watched", "later"]


def test_a_long_turn_holds_up_only_other_long_ones():
    pool = Scheduler(1, patience=0.02)
    with pool.take(Ticket(), 0):
        with pool.take(Ticket(), 0) as given:
            assert given
        deadline = time.monotonic() + 0.1
        with pool.take(Ticket(slow=True), 0, lambda: time.monotonic() > deadline) as given:
            assert not given


def test_a_waiting_player_is_told_of_the_queue(monkeypatch):
    pool = Scheduler(1, patience=60)
    monkeypatch.setattr("mrfviz.hosts.server.threads.SCHEDULER", pool)
    user = User(setup({"problem": "chain"}))
    with pool.take(Ticket(), 0):
        user.ask()
        until(lambda: pool._waiting)[0].since -= 61
        until(lambda: user.ask()["status"] == "Waiting for the server: 1 run ahead")
    assert settle(user)["finished"]


def test_the_cache_counts_bytes_and_drops_the_oldest(monkeypatch):
    monkeypatch.setenv("MRFVIZ_CACHE_MEGABYTES", str(2.5 / limits._CACHE_SHARE))
    made = []

    @cache.cached
    def block(name):
        made.append(name)
        whole = np.zeros(10**6, np.uint8)
        return {"views": [whole[:10], whole[10:]]}

    for name in "abacab":
        block(name)
    assert made == list("abcb")
    assert 2e6 < cache.held_bytes() < 2.5e6


def test_the_upload_store_drops_what_is_old_or_over_its_size(tmp_path, monkeypatch):
    monkeypatch.setenv("MRFVIZ_UPLOADS", str(tmp_path))
    monkeypatch.setattr(uploads, "MAX_BYTES", 25)
    (tmp_path / "notes.txt").write_text("not the store's")
    names = {}
    for age, letter in ((uploads.MAX_SECONDS + 9, b"a"), (30, b"b"), (20, b"c"), (10, b"d")):
        names[letter] = uploads.put(letter * 10)
        os.utime(tmp_path / names[letter], (time.time() - age,) * 2)
        assert letter == b"a" or not (tmp_path / names[b"a"]).exists()
    assert [uploads.get(names[letter]).data for letter in (b"c", b"d")] == [b"c" * 10, b"d" * 10]
    for name in (names[b"b"], "notes.txt", f"../{tmp_path.name}/{names[b'c']}"):
        with pytest.raises(mrfviz.ModelError, match="Upload it again"):
            uploads.get(name)
    assert (tmp_path / "notes.txt").exists()


def test_prove_finds_the_optimum_and_marks_what_differs_from_it():
    settings = {"problem": "own", "costs": "0,3,9;4,4,0;4,4,0;0,3,9", "solver": "icm", "weight": 5}
    chosen, session = setup(settings), User(setup(settings))
    energies = {x: chosen.model.energy(x) for x in itertools.product(range(3), repeat=4)}
    best, run = min(energies, key=energies.get), solved(chosen)
    assert run.energy > energies[best]
    reply = settle(session, cursor=-1, prove=True)
    above = run.energy - energies[best]
    assert reply["proof"]["text"] == (
        f"Proved: the optimum is {energies[best]}. This run ends {above} above it."
    )
    marks = np.frombuffer(zlib.decompress(base64.b64decode(reply["gap"]["packed"])), "<u2")
    assert (marks > 0).tolist() == (run.labels != best).tolist()
    assert settle(User(setup(settings)), cursor=-1)["proof"] is None


def test_prove_says_so_when_it_has_no_proof():
    settings = {"problem": "noisy-image", "cliques": "windows", "solver": "icm"}
    run, reply = solved(setup(settings)), settle(User(setup(settings)), cursor=-1, prove=True)
    assert reply["proof"]["optimum"] is None and reply["proof"]["text"] == (
        "Not proved: the model is too large for an exact search. "
        f"The optimum lies between {run.lower_bound:,} and {run.energy:,}."
    )
    assert "the best labeling found" in reply["gap"]["text"]


def test_a_search_is_stopped_when_nobody_wants_it(monkeypatch, runs):
    begun, ended = threading.Event(), threading.Event()

    def endless(*_, **__):
        begun.set()
        with watched() as stop:
            until(lambda: stop[0])
            ended.set()

    monkeypatch.setattr(watch, "solve", endless)
    session = User(setup({**NOISY, "solver": "icm"}))
    until(lambda: session.ask(prove=True) and begun.is_set())
    assert frame_at(settle(session, cursor=2), 2)
    assert ended.wait(60)
