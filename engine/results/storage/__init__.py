"""A study as one file: a zip of JSON and plain arrays, from which nothing is ever run."""
