"""The Examples page: a card for each model, which opens in Explore as a pinned A and B."""

import streamlit as st

from mrfviz.hosts.streamlit import navigation, state, study
from mrfviz.hosts.streamlit.studies.results import Tile, show_results
from mrfviz.hosts.streamlit.workarounds import WEB
from mrfviz.session.batch import Batch, solving
from mrfviz.studies import comparison
from mrfviz.studies.examples import EXAMPLES
from mrfviz.studies.measures import ERRORS
from mrfviz.studies.runs import Failure, Outcome
from mrfviz.tasks.catalogue import PROBLEMS
from mrfviz.tasks.setups import Setup


def show() -> None:
    study.style()
    st.html(WEB / "examples.css")
    st.subheader("Why each model exists", anchor=False)
    _cards()
    st.caption("The dB figures are PSNR: the higher, the closer to the clean picture.")
    with st.sidebar.container(key="yours"):
        st.markdown("**Try your own pictures**")
        for problem, task in PROBLEMS.items():
            if task.invitation and st.button(task.invitation, width="stretch"):
                state.change("problem", problem)
                state.session().go_to({"move": "last"})
                navigation.explore(state.chosen())


@st.fragment
def _cards() -> None:
    """Reruns by itself while there are runs to wait for."""
    jobs, pairs = study.jobs("examples", 1), {n: e.setups() for n, e in EXAMPLES.items()}
    setups = [setup for pair in pairs.values() for setup in pair]
    wanted = dict(map(solving, setups))
    busy = any(jobs.result(key) is None for key in wanted)
    jobs.want(wanted)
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


def _tile(jobs: Batch, letter: str, setup: Setup, other: Setup) -> Tile:
    heading = f"{letter}: {comparison.title(setup, other)}".replace(" = ", "\xa0=\xa0")
    tile = Tile(letter, heading=heading, caption="\xa0", note="solving…", hint=heading)
    if not isinstance(outcome := jobs.result(solving(setup)[0]), Outcome):
        return tile._replace(note=outcome.reason) if isinstance(outcome, Failure) else tile
    assert outcome.score is not None
    figure, value = next(iter(outcome.score.figures.items()))
    return tile._replace(
        picture=study.picture(setup.problem, outcome), caption=ERRORS[figure].text(value)
    )


def _open(name: str, a: Setup, b: Setup) -> None:
    session = state.session()
    session.pin.keep(a)
    state.view()["example"] = name
    session.go_to({"move": "last"})
    example = EXAMPLES[name]
    navigation.explore(
        {**example.shared, **example.b},
        {**b.settings, **session.pin.link(b, session.view, session.notices)},
    )
