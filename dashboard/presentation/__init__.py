"""Results as words, tables, charts and documents. Nothing here knows Streamlit."""
