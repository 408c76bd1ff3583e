"""The Streamlit widgets, and the launcher."""
