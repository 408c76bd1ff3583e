"""The widget: one session, whose messages travel through anywidget. See web/hosts/widget.js."""

import json
import uuid
from collections.abc import Callable, Mapping
from typing import Any

import anywidget
import traitlets

from mrfviz.api import Run
from mrfviz.formats.files import Source
from mrfviz.formats.models import model_bytes
from mrfviz.formats.npy import npy_bytes
from mrfviz.hosts.server.store import STORE
from mrfviz.model.checks import ModelError
from mrfviz.model.model import Model
from mrfviz.model.terms import Terms
from mrfviz.player import bundle
from mrfviz.session.session import Session
from mrfviz.session.watch import Watch
from mrfviz.studies import pictures
from mrfviz.tasks.appearance import Photograph, drawn_with
from mrfviz.tasks.brought import HeldProblem
from mrfviz.tasks.own import own_problem, whole_problem
from mrfviz.tasks.parameters import PARAMETERS
from mrfviz.tasks.problem import Problem
from mrfviz.tasks.setups import as_chosen, read_settings


class _Settings(dict[str, Any]):
    """A copy that hands back each change, so that `widget.settings["M"] = 3` is not lost."""

    def __init__(self, values: Mapping[str, Any], changed: Callable[[Any], None]) -> None:
        super().__init__(values)
        self._changed = changed

    def __setitem__(self, key: str, value: Any) -> None:
        self.update({key: value})

    def update(self, *args: Any, **named: Any) -> None:
        super().update(*args, **named)
        self._changed(self)


class Explorer(anywidget.AnyWidget):
    """Explore, live in a notebook. `mrfviz.explore` makes one.

    Attributes
    ----------
    settings : dict
        What is on the screen, by the keys of a link. Setting some or all of them redraws it.
    model : Model
        The energy on the screen.
    run : Run
        The run on the screen. Reading it waits for that to end.
    """

    _esm = bundle.script("hosts/widget.js")
    _style = traitlets.Unicode(bundle.stylesheet()).tag(sync=True)

    def __init__(
        self,
        thing: str | Problem | Model,
        settings: Mapping[str, Any],
        positions: Any = None,
        image: Photograph | None = None,
    ) -> None:
        super().__init__()
        if positions is not None or image is not None:
            thing = drawn_with(_as_problem(thing), positions, image)
        self._session, (given, files) = Session(STORE, with_form=True), _opening(thing)
        self._session.choices = self._session.choices.replaced(given, files)
        self._apply(settings)
        self.on_msg(self._answer)

    @property
    def settings(self) -> dict[str, Any]:
        setup = self._session.show().setup
        return _Settings(setup.settings if setup else self._session.choices.settings, self._apply)

    @settings.setter
    def settings(self, given: Mapping[str, Any]) -> None:
        self._apply(given)

    @property
    def model(self) -> Model:
        return self._watch.recording.terms.model

    @property
    def run(self) -> Run:
        return Run(self._watch.finish(partial=True, own=True))

    @property
    def _watch(self) -> Watch:
        _, watch, refusal = self._session.show()
        if watch is None:
            raise ModelError(str(refusal))
        return watch

    def _apply(self, given: Mapping[str, Any]) -> None:
        """Settings that give no run raise, and change nothing."""
        session = self._session
        named = {k if k in PARAMETERS else k.replace("_", "-"): v for k, v in given.items()}
        if faults := read_settings({k: v for k, v in named.items() if v is not None})[1]:
            raise ModelError(" ".join(faults))
        shown = self.settings if session.watch else {}
        if named.get("problem", session.choices.problem) == session.choices.problem:
            named = {key: v for key, v in named.items() if key not in shown or shown[key] != v}
        choices = session.choices.with_values(named)
        session.try_choices(choices.replaced(as_chosen(choices.settings, choices.files)))
        session.show()
        self.send({})

    def _answer(self, widget: Any, content: Any, buffers: Any) -> None:
        if isinstance(content, dict):
            reply = json.dumps(self._session.exchange(content.get("message")))
            self.send({"view": content.get("view"), "reply": reply})

    def _repr_mimebundle_(self, **how: Any) -> Any:
        """With a picture too, which a saved notebook shows where it has no kernel."""
        shown = super()._repr_mimebundle_(**how)
        if shown is not None and (watch := self._session.show().watch):
            picture = pictures.labeling(watch.setup.problem, watch.recording.loop.labels)
            style = "height:240px;image-rendering:pixelated"
            shown[0]["text/html"] = (
                f'<img alt="mrfviz: the labeling" style="{style}" src="{picture}">'
            )
        return shown

    def __repr__(self) -> str:
        return f"<mrfviz.explore of {self._session.choices.problem}>"


def _as_problem(thing: str | Problem | Model) -> Problem:
    if isinstance(thing, Model):
        return whole_problem(thing) if Terms(thing).kinds else own_problem(thing.costs)
    if not isinstance(thing, Problem):
        raise ModelError("Only a Model or a Problem can be given positions or an image.")
    return thing


def _opening(thing: str | Problem | Model) -> tuple[dict[str, Any], dict[str, Source]]:
    """The settings and the files that stand for it."""
    if isinstance(thing, str):
        values, faults = read_settings({"problem": thing})
        if faults:
            raise ModelError(faults[0])
        return values, {}
    if isinstance(thing, Model):
        # With no terms of its own, the sliders give it some.
        bare = not Terms(thing).kinds
        file = (
            ("costs.npy", npy_bytes(thing.costs))
            if bare
            else ("model.npz", model_bytes(thing, ".npz"))
        )
        return {"problem": "own"}, {"file": Source(*file)}
    if not isinstance(thing, Problem):
        raise ModelError(
            f"A {type(thing).__name__} cannot be explored. Give a name, a Problem or a Model."
        )
    if thing.scribbles is None or thing.image is None:
        return {"problem": "own"}, {"file": HeldProblem("your problem", uuid.uuid4().bytes, thing)}
    arrays = {"image": thing.image, "scribbles": thing.scribbles, "truth": thing.truth}
    settings = {"problem": "segment", "width": 0, "neighbours": str(4 * thing.connectivity)}
    settings |= {key: value for key, value in thing.defaults.items() if key == "rounds"}
    if thing.volume is not None:
        arrays["image"] = thing.volume.values
        settings["spacing"] = ",".join(map(str, thing.volume.spacing))
    files = {k: Source(f"{k}.npy", npy_bytes(v)) for k, v in arrays.items() if v is not None}
    return settings, files
