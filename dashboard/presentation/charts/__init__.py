"""Charts, as plain functions from results to Plotly figures."""
