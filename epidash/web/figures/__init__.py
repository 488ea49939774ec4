"""Charts as pure functions that return plotly figures as plain dicts."""
