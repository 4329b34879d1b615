"""The words that flags accept.

Each list is defined by the engine or the readers. They are written out again here so that help
need load neither, and a test holds each to its original.
"""

GOALS = ("cost", "reach", "distance", "radius", "vehicles")
METHODS = ("auto", "exact", "rounding")
MODELS = ("facility", "cover", "vertex-cover")
PERIODS = ("year", "quarter", "month", "week", "day", "scenario")
DAYS_IN = ("year", "quarter", "month", "week", "day")
EXAMPLES = ("relief", "kits", "cover", "links", "calls", "ambulances")
MODES = ("drive", "cycle", "walk", "emergency")
PRESETS = ("steady", "calm", "surges", "disasters")
RHYTHMS = ("daytime", "flat")
CLOCKS = ("h:mm", "m:ss")
DISTANCES_ARE = ("links", "trips")
MATRIX_ROWS = ("sites", "clients")
ROAD_UNITS = ("min", "km")
REPEATABLE = ("sites", "clients", "history", "site-data", "client-data")
