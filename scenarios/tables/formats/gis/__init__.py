"""GIS files: one reader a format, each of which lists its layers of features."""
