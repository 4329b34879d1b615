"""Timed calls for a study of vehicles: from a log, or simulated from demand."""
