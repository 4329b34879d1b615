"""Replaying calls quickly, and searching for where vehicles should stand."""
