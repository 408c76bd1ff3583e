"""The router. Run it with `streamlit run app.py`, or `python -m mrfviz app`."""

import streamlit as st

from mrfviz.hosts.streamlit.navigation import route

st.set_page_config("mrfviz", layout="wide", initial_sidebar_state="auto")
route()
