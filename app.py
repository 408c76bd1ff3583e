"""The router. Run it with `streamlit run app.py`, or `python -m mrfviz app`."""

import streamlit as st

st.set_page_config("mrfviz", layout="wide", initial_sidebar_state="expanded")
st.navigation([st.Page("pages/explore.py", title="Explore", default=True)]).run()
