"""Tie-breaking: among plans with one objective, the lowest mean, then the fewest changes."""
