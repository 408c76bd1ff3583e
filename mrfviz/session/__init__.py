"""All that one user has, behind one protocol. It imports no Streamlit and starts no thread."""
