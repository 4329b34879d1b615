"""A study of vehicles in words, tables and charts."""
