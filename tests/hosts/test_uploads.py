"""Uploads, when Streamlit cuts a rerun short. It may do so at any use of its session state."""

import itertools
from contextlib import suppress
from types import SimpleNamespace

import numpy as np

from mrfviz.formats.files import Source
from mrfviz.formats.images import png_bytes
from mrfviz.hosts.streamlit import data
from mrfviz.session.session import Session
from mrfviz.tasks.catalogue import PROBLEMS


class Interrupted(BaseException):
    pass


class Fragile(dict):
    """Its use after `spare` more is interrupted, before it has any effect."""

    spare = -1

    def _use(self):
        self.spare -= 1
        if self.spare == -1:
            raise Interrupted

    def __getitem__(self, key):
        self._use()
        return super().__getitem__(key)

    def __setitem__(self, key, value):
        self._use()
        super().__setitem__(key, value)


def test_a_refused_file_leaves_the_one_before_wherever_its_removal_was_interrupted(monkeypatch):
    good = Source("good.png", png_bytes(np.zeros((8, 8, 3), np.uint8)))
    bad = SimpleNamespace(name="bad.png", getvalue=lambda: b"text")
    for spare in itertools.count():
        session, held = Session(), Fragile({"box": None, "box-taken": "good"})
        session.open({"problem": "stereo"}, {"right": good})
        monkeypatch.setattr(data.state, "session", lambda session=session: session)
        monkeypatch.setattr(data, "st", SimpleNamespace(session_state=held))
        held.spare = spare
        with suppress(Interrupted):
            data._changed("right", "box")
        finished, held.spare = held.spare >= 0, -1
        assert not finished or not session.choices.files
        data._take(bad, "box", "right", PROBLEMS["stereo"].slots["right"])
        assert session.choices.files == {"right": good}
        if finished:
            break
    assert spare > 1
