"""Page 2: where scenarios come from."""
