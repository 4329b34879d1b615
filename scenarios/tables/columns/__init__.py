"""From a sheet of cells to a table: where it lies, and which column is which."""
