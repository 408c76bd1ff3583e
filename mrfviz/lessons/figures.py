"""What a stop shows: a place on a tape, or the pictures of two runs side by side."""

import base64
from typing import Any, TypedDict

import numpy as np

from mrfviz.explain.place import Place
from mrfviz.formats.images import png_bytes
from mrfviz.lessons.fields import blamed
from mrfviz.lessons.markup import Tree
from mrfviz.lessons.reading import Stop
from mrfviz.lessons.runs import View
from mrfviz.model.checks import Array, ModelError
from mrfviz.tasks import exports


class Picture(TypedDict):
    """One side of a comparison. `profile` is the grey values down its middle column."""

    caption: list[Tree]
    score: str
    image: str
    profile: list[int]


class Figure(TypedDict):
    """`setting` says what was solved, and `query` opens it in Explore."""

    setting: str
    query: str
    tape: int
    place: dict[str, Any]
    pictures: list[Picture] | None


def figure(stop: Stop, view: View) -> Figure:
    played, pictures = view, None
    if stop.beside:
        with blamed("field beside"):
            other = view.runs.view(view.runs.solve(stop.beside), {"move": "last"})
            results = [_result(other), _result(view)]
        pictures = [_picture(["The input"], "", np.asarray(view.moment.problem.image)), *results]
        played = other.at(Place())  # the pictures hide the player, so one short tape serves
    return Figure(
        setting=_setting(view),
        query=view.query(stop.panels),
        tape=played.tape(stop.controls, bool(stop.task and stop.task.kind == "cut"), stop.panels),
        place=played.place._asdict(),
        pictures=pictures,
    )


def _setting(view: View) -> str:
    """A slider can make d₄ a metric, which its title denies."""
    summary = exports.summary(view.run.setup).replace(" (not a metric)", "")
    return summary.replace(" = ", "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}")


def data_url(pixels: Array) -> str:
    return f"data:image/png;base64,{base64.b64encode(png_bytes(pixels)).decode()}"


def _result(view: View) -> Picture:
    problem, labels = view.moment.problem, view.moment.labels
    if problem.image is None or not isinstance(problem.palette, str) or problem.palette != "grey":
        raise ModelError("both runs must restore a grey picture, as noisy-image and ramp do.")
    caption = view.written("caption", view.run.example.caption or exports.summary(view.run.setup))
    score = problem.score(labels).text.split(" (")[0] if problem.score else ""
    grey = labels.reshape(problem.shape) * 255 / (problem.labels - 1)
    return _picture(caption, score, grey.round().astype(np.uint8))


def _picture(caption: list[Tree], score: str, pixels: Array) -> Picture:
    column = np.atleast_3d(pixels)[:, pixels.shape[1] // 2, 0]
    return Picture(caption=caption, score=score, image=data_url(pixels), profile=column.tolist())
