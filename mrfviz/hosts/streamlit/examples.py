"""The Examples page: a card for each model, which opens in Explore as a pinned A and B."""

from functools import partial
from pathlib import Path

import streamlit as st

from mrfviz.hosts.server.jobs import Jobs
from mrfviz.hosts.streamlit import navigation, pins, places, state, study
from mrfviz.hosts.streamlit.results import Tile, show_results
from mrfviz.studies import comparison
from mrfviz.studies.examples import EXAMPLES, known_outcome, solve_once
from mrfviz.studies.measures import ERRORS
from mrfviz.studies.runs import Failure
from mrfviz.tasks.catalogue import PROBLEMS
from mrfviz.tasks.setups import Setup


def show() -> None:
    study.style()
    st.html(Path(__file__).with_suffix(".css"))
    st.subheader("Why each model exists", anchor=False)
    _cards()
    st.caption("The dB figures are PSNR: the higher, the closer to the clean picture.")
    with st.sidebar.container(key="yours"):
        st.markdown("**Try your own pictures**")
        for problem, task in PROBLEMS.items():
            if task.invitation and st.button(task.invitation, width="stretch"):
                state.change("problem", problem)
                places.go_to({"move": "last"})
                navigation.explore(state.chosen())


@st.fragment
def _cards() -> None:
    """Reruns by itself while there are runs to wait for."""
    jobs, pairs = study.jobs("examples", 1), {n: e.setups() for n, e in EXAMPLES.items()}
    setups = [setup for pair in pairs.values() for setup in pair]
    left = {study.identity(s): partial(solve_once, s) for s in setups if not known_outcome(s)}
    busy = any(jobs.result(key) is None for key in left)
    jobs.want(left)
    with st.container(key="cards"):
        for i, (name, example) in enumerate(EXAMPLES.items()):
            a, b = pairs[name]
            with st.container(border=True, key=f"example-{i}"):
                opened = st.button(f"**{example.title}** ›", type="tertiary")
                tiles = [_input(b), _tile(jobs, "A", a, b), _tile(jobs, "B", b, a)]
                tiles = [
                    t._replace(name=f"{t.name}: open “{example.title}”", pick=name) for t in tiles
                ]
                # One card's polls rerun them all.
                picked = show_results(f"Example {i + 1}", tiles, columns=3, busy=busy and not i)
                st.markdown(state.plain(example.sentence))
                st.caption(state.plain(example.caveat))
            if opened or picked:
                _open(name, a, b)


def _input(setup: Setup) -> Tile:
    return Tile("Input", study.given_pictures(setup.problem)[0], "Input", "\xa0")


def _tile(jobs: Jobs, letter: str, setup: Setup, other: Setup) -> Tile:
    heading = f"{letter}: {comparison.title(setup, other)}".replace(" = ", "\xa0=\xa0")
    tile = Tile(letter, heading=heading, caption="\xa0", note="solving…", hint=heading)
    if (outcome := known_outcome(setup)) is None:
        result = jobs.result(study.identity(setup))
        return tile._replace(note=result.reason) if isinstance(result, Failure) else tile
    assert outcome.score is not None
    figure, value = next(iter(outcome.score.figures.items()))
    return tile._replace(
        picture=study.picture(setup.problem, outcome), caption=ERRORS[figure].text(value)
    )


def _open(name: str, a: Setup, b: Setup) -> None:
    pins.pin(a)
    state.view()["example"] = name
    places.go_to({"move": "last"})
    example = EXAMPLES[name]
    navigation.explore({**example.shared, **example.b}, {**b.settings, **pins.url(b)})
