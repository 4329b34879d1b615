"""Travel times from an OpenStreetMap extract: rules, reading, the graph, and routes."""
