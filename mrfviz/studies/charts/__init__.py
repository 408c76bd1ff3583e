"""The charts of the studies, as Plotly figures, and those figures as SVG."""
