"""The Lessons page: the list of lessons and exercises, or one of them beside the player."""

import re
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any

import streamlit as st

from mrfviz.formats.files import Source, source
from mrfviz.hosts.server.store import STORE
from mrfviz.hosts.streamlit import state
from mrfviz.hosts.streamlit.downloads import Progress, slow_button
from mrfviz.hosts.streamlit.workarounds import WEB
from mrfviz.lessons import site
from mrfviz.lessons.contents import contents
from mrfviz.lessons.exercises import KINDS, exercise
from mrfviz.lessons.reading import Lesson, read_lesson, shipped
from mrfviz.lessons.tours import tour
from mrfviz.lessons.worksheets import worksheet
from mrfviz.model.checks import ModelError
from mrfviz.player import bundle
from mrfviz.session.batch import Batch
from mrfviz.session.links import OWN_LESSON
from mrfviz.studies.runs import Failure

_LAST_SEED = 999_999


def show() -> None:
    name = st.query_params.get("lesson", "")
    try:
        made = _named(name) if name else None
    except ModelError as error:
        made = None
        st.query_params.clear()
        state.notify(str(error))
    if made is None:
        _contents()
    else:
        _play(name, made)


def _tour(lesson: Lesson) -> dict[str, Any]:
    """It takes its turn for the cores, within the server's limits."""
    batch = Batch(STORE)
    while (made := batch.result(lesson)) is None:
        batch.want({lesson: lambda tell: tour(lesson)}, seconds=1)
    if isinstance(made, Failure):
        raise ModelError(made.reason)
    return dict(made)


def _named(name: str) -> dict[str, Any]:
    """A link's name is only ever looked up, and never made into a path."""
    drawn = re.fullmatch(r"exercise-(\w{1,20})-([0-9]{1,6})", name)
    if name in shipped():
        lesson = read_lesson(shipped()[name])
    elif drawn:
        lesson = exercise(drawn[1], int(drawn[2])).lesson()
    elif name == OWN_LESSON and "own-lesson" in st.session_state:
        lesson = st.session_state["own-lesson"]
    elif name == OWN_LESSON:
        raise ModelError("Your own lesson lasts only as long as the page. Load its file again.")
    else:
        raise ModelError(f"There is no lesson {name[:40]!r}. Choose one from the list.")
    with st.spinner("Solving this lesson's runs. The first time, solvers are compiled too…"):
        made = _tour(lesson)
    if drawn:
        following = f"exercise-{drawn[1]}-{(int(drawn[2]) + 1) % (_LAST_SEED + 1)}"
        return made | {"following": following, "onward": "Another exercise"}
    return made | {"following": dict(pairwise(shipped())).get(name, "")}


def _go(name: str) -> None:
    st.query_params.from_dict({"lesson": name} if name else {})


def _play(name: str, made: dict[str, Any]) -> None:
    st.html(WEB / "explore.css")
    st.html(WEB / "tour.css")
    script, stylesheet = bundle.script("hosts/streamlit-tour.js"), bundle.stylesheet()
    result = st.components.v2.component("mrfviz_tour", js=script, css=stylesheet)(
        key=f"tour-{name}", data=made, on_leave_change=lambda: None
    )
    if isinstance(left := result.get("leave"), dict):
        _go(str(left.get("name", "")))
        st.rerun()


def _contents() -> None:
    st.html(WEB / "lessons.css")
    lessons = {name: read_lesson(path) for name, path in shipped().items()}
    # Where the sidebar is closed, as on a phone, these stand in for its exercises.
    with st.container(key="exercises", horizontal=True, gap="xsmall"):
        for kind, title in KINDS.items():
            st.button(f"Exercise: {title}", on_click=_go, args=(f"exercise-{kind}-1",))
    script, stylesheet = bundle.script("hosts/streamlit-contents.js"), bundle.stylesheet()
    result = st.components.v2.component("mrfviz_contents", js=script, css=stylesheet)(
        key="contents", data=contents("Lessons", lessons), on_chosen_change=lambda: None
    )
    if chosen := result.get("chosen"):
        _go(str(chosen))
        st.rerun()
    with st.sidebar:
        _exercises()
        _own_lesson(list(lessons.values()))


def _exercises() -> None:
    st.subheader("Exercises", anchor=False)
    kind = st.selectbox("Kind", KINDS, format_func=KINDS.__getitem__)
    seed = st.number_input("Number", 0, _LAST_SEED, 1, help="Each number is another exercise.")
    if st.button("Try it on the screen", width="stretch"):
        _go(f"exercise-{kind}-{seed}")
        st.rerun()
    slow_button("Print one of each kind", f"exercises-{seed}.html", lambda _: worksheet(seed))


def _whole_site(lessons: list[Lesson], tell: Callable[[Progress], None]) -> bytes:
    def make(lesson: Lesson) -> dict[str, Any]:
        tell(Progress(f"Solving “{lesson.title}”", lessons.index(lesson) / len(lessons)))
        return _tour(lesson)

    return site.zipped(site.site(lessons, make))


def _own_lesson(lessons: list[Lesson]) -> None:
    st.subheader("For your course", anchor=False)
    slow_button("All lessons as a web site", "lessons.zip", partial(_whole_site, lessons))
    example = shipped()["energy"]
    label, data = "A lesson file to start from", source(example).data
    st.download_button(label, data, example.name, on_click="ignore", width="stretch")
    upload = st.file_uploader("Load your own lesson (.toml)", max_upload_size=1)
    if upload is not None and upload.file_id != st.session_state.get("own-lesson-taken"):
        try:
            with st.spinner("Checking it…"):
                _tour(lesson := read_lesson(Source(upload.name, upload.getvalue())))
        except ModelError as error:
            st.error(state.plain(str(error)))
        else:
            st.session_state.update({"own-lesson": lesson, "own-lesson-taken": upload.file_id})
            _go(OWN_LESSON)
            st.rerun()
    if (own := st.session_state.get("own-lesson")) is not None:
        st.button(state.plain(f"Open “{own.title:.60}”"), on_click=_go, args=(OWN_LESSON,))
        slow_button(
            "Your lesson as one page",
            "lesson.html",
            lambda _: site.lesson_page(_tour(own), alone=True),
        )
