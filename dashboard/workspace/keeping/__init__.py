"""Keeping a planner's work, so that it survives a closed page and a restart of the server."""
