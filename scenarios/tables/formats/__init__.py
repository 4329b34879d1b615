"""From a file's bytes to cells of text, with one module for each format."""
