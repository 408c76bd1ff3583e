"""The notice that solvers are being compiled in the background."""

import streamlit as st

from mrfviz.hosts.server.warming import BACKGROUND


def notice() -> None:
    BACKGROUND.start()
    with st.container(key="compiling"):
        if BACKGROUND.active:
            st.fragment(_step, run_every=3)()


def _step() -> None:
    if doing := BACKGROUND.doing:
        st.caption(f"Compiling in the background, once: {doing}")
