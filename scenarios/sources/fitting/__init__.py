"""The simulator's settings, estimated from a log."""
