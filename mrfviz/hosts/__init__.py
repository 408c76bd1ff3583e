"""Where sessions run: a server for many users, and the Streamlit pages on it."""
