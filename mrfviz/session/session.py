"""A user's state, and the answers that it gives to their player's messages."""

import uuid
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any
from urllib.parse import parse_qsl

from mrfviz.explain import pixels
from mrfviz.explain.place import read_place
from mrfviz.model.checks import ModelError
from mrfviz.runtime.optional import MissingPackage
from mrfviz.session import links
from mrfviz.session.batch import Batch
from mrfviz.session.choices import Choices
from mrfviz.session.inquiries import Inquiries
from mrfviz.session.protocol import (
    Finding,
    Frames,
    Opening,
    Preview,
    Questions,
    Reply,
    Said,
    Steps,
    request,
)
from mrfviz.session.state import State
from mrfviz.session.watch import Watch
from mrfviz.session.work import WATCHED, Store
from mrfviz.studies import pictures
from mrfviz.studies.runs import Tell, quick_labels
from mrfviz.tasks.parameters import PARAMETERS, on_screen
from mrfviz.tasks.setups import Setup

# A preview that needs longer than this is left to the run itself, which can be watched.
_PREVIEW_SECONDS = 1.5


class Session(State):
    """What every host keeps for one user. It passes each of the player's messages to `exchange`."""

    def __init__(self, store: Store | None = None, *, with_form: bool = False) -> None:
        """`with_form` is for a host whose player draws the settings and the notices itself."""
        super().__init__(store)
        self._with_form = with_form
        self._opening: Opening | None = None
        self._request, self._edited = request(), ""
        self._gesture: tuple[Any, Choices] | None = None
        self._said: Reply = {}
        self._previews = Batch(self.store, delay=WATCHED)
        self._inquiries = Inquiries(self.store)

    def exchange(self, message: Any) -> Reply:
        """Answer a player's `Message`. The browser is not trusted to send only those."""
        asked, seen = (_part(message, name) for name in ("asked", "seen"))
        reply: Reply = {}
        for kind in Questions.__annotations__:
            question, answer = _part(asked, kind), getattr(self, f"_on_{kind}", None)
            if question and answer:
                # A question is asked until its answer has arrived, and a change is made only once.
                said = self._said.get(kind)
                if kind == "frames" or not said or said["id"] != question.get("id"):
                    said = Said(id=str(question.get("id")), body=answer(question.get("body")))
                reply[kind] = said
        self._said |= {kind: said for kind, said in reply.items() if kind != "frames"}
        if (
            (watch := self.show().watch)
            and "frames" not in reply
            and self._request["run"] != watch.id
        ):
            reply["frames"] = Said(id="", body=self._on_frames(self._request))
        for kind, body in self._news().items():
            if kind not in self._said or self._said[kind]["body"] != body:
                self._said[kind] = Said(id=uuid.uuid4().hex, body=body)
            if seen.get(kind) != self._said[kind]["id"]:
                reply[kind] = self._said[kind]
        return reply

    def _news(self) -> dict[str, Any]:
        watch = self.watch
        if watch and self._bound_for:
            (keys, linked), self._bound_for = self._bound_for, None
            self.place, faults = read_place(keys, watch.setup.problem)
            self.notices += [f"{fault} The default is used." for fault in faults.values()]
            look = {key: str(keys[key]) for key in links.LOOK_KEYS if key in keys}
            place: Any = self.place._asdict()
            self._opening = Opening(
                id=uuid.uuid4().hex, run=watch.id, place=place, look=look, linked=linked
            )
        undo = self.history.can_step(-1) or bool(self._strokes)
        news: dict[str, Any] = {
            "pinned": self.pin.report(watch, self.view, self.notices) if watch else None,
            "opening": self._opening,
            "steps": Steps(undo=undo, redo=self.history.can_step(1)),
        }
        if self._with_form:
            news["form"] = self.form()
            if self.notices:
                self._said.pop("notices", None)
                news["notices"], self.notices = self.notices, []
        return news

    def _on_place(self, reported: Any) -> None:
        if isinstance(reported, Mapping) and self.watch:
            given = {key: value for key, value in reported.items() if value != ""}
            self.place = read_place(given, self.watch.setup.problem)[0]
            self.look = {key: str(given[key]) for key in links.LOOK_KEYS if key in given}

    def _on_change(self, change: Any) -> str:
        """Settings from the drawing that give no run are refused, and the last good run stays."""
        before, earlier = self.choices, []
        self.history.record(before)
        try:
            match change:
                case {"step": -1 | 1 as direction}:
                    self.step(direction)
                case {"field": [str(key), value]} if key in PARAMETERS:
                    self.set(key, value)
                case {"action": str(name)}:
                    self.act(name)
                case {"address": str(address)}:
                    query = dict(parse_qsl(address.lstrip("?")))
                    if not self.go_back_to(query):
                        self.open(query)
                case {"choice": {"move": int(move), "offer": [*offer]}}:
                    self.choices = before.with_move(
                        move, tuple(a for a in offer if isinstance(a, int))
                    )
                case {"stroke": {"text": str(text), "hole": hole}}:
                    self.choices = before.painted("holes" if hole else "painted", text)
                case {"values": {**values}}:
                    steps = change.get("through")
                    steps = steps if isinstance(steps, list) else []
                    earlier = [before.with_values(step) for step in steps if isinstance(step, dict)]
                    self.try_choices(before.with_values(values))  # type: ignore[arg-type]
        except (ModelError, MissingPackage) as error:
            self.choices = before
            return on_screen(str(error))
        gesture = change.get("gesture") if isinstance(change, dict) else None
        if gesture and (gesture, before) == self._gesture:
            self.history.amend(self.choices)
        self._gesture = (gesture, self.choices) if before != self.choices else self._gesture
        for choices in earlier:
            self.history.record(choices)
        watch = self.show().watch
        self._edited = (
            watch.id if watch and not (isinstance(change, dict) and "field" in change) else ""
        )
        return ""

    def _on_pin(self, on: Any) -> None:
        self.pin.keep(self.watch.setup if on and self.watch else None)

    def _on_costs(self, asked: Any) -> pixels.Block | None:
        match asked, self.watch:
            case [run, int(variable)], Watch() as watch if run == watch.id:
                problem = watch.setup.problem
                if pixels.has_picture(problem) and 0 <= variable < problem.costs[..., 0].size:
                    return pixels.block_around(problem, variable)
        return None

    def _on_preview(self, values: Any) -> Preview | None:
        """A rough result for the settings on screen with these changes."""
        if (
            self.watch is None
            or self.watch.setup.problem.image is None
            or not isinstance(values, dict)
        ):
            return None
        with suppress(ModelError):  # the run says why
            choices, shape = self.choices.with_values(values), self.watch.setup.problem.shape
            key = "preview", Setup(choices.settings, choices.files).key, shape
            self._previews.want({key: partial(_preview, choices, shape)}, _PREVIEW_SECONDS)
            made = self._previews.result(key)
            self._previews.close()
            return made if isinstance(made, dict) else None  # type: ignore[return-value]
        return None

    def _on_inquiry(self, asked: Any) -> Finding | None:
        return self._inquiries.answer(self.watch, asked)

    def _on_poll(self, body: Any) -> None:
        """It asks only for the news."""

    def _on_frames(self, given: Any) -> Frames | None:
        self._request = request(given)
        if (watch := self.show().watch) is None:
            return None
        reply = watch.reply(self._request)
        reply["edited"] = self._edited == watch.id
        return reply


def _part(message: Any, name: str) -> Mapping[str, Any]:
    part = message.get(name) if isinstance(message, Mapping) else None
    return part if isinstance(part, Mapping) else {}


def _preview(choices: Choices, shape: tuple[int, ...], tell: Tell) -> Preview | bool:
    setup = choices.setup()
    problem = setup.problem
    if problem.shape != shape or (labels := quick_labels(setup, tell)) is None:
        return False
    made = Preview(labels=pixels.numbers(problem.filled(labels))["packed"])
    if problem.scribbles is not None:
        made["scribbles"] = pixels.numbers(problem.scribbles)["packed"]
        made["palette"], made["lacks"] = pictures.palette(problem).tolist(), problem.lacks
    return made
