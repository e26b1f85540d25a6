"""Plotly and pydeck figures: results in, figures out, no Streamlit."""
