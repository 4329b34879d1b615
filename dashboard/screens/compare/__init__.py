"""Page 3, and one file for each group of its views."""
