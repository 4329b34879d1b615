"""The largest inputs accepted. Each is checked before the memory for it is taken."""

from scenarios.network.errors import InputError

MAX_FILE_BYTES = 500 * 2**20
MAX_UNPACKED_BYTES = 2 * 2**30
MAX_EXPANSION_RATIO = 200
"""Of a file's unpacked to its packed size. Real workbooks reach about ten."""
MAX_NESTING_DEPTH = 100
MAX_ROWS = 20_000_000
MAX_PAIRS = 50_000_000
MAX_SCENARIO_CELLS = 200_000_000
MAX_PRODUCT = 100_000_000_000


def compute_unpacked_limit(file_size: int) -> int:
    """The number of bytes to which a file of ``file_size`` bytes may expand."""
    return min(MAX_UNPACKED_BYTES, max(MAX_EXPANSION_RATIO * file_size, 2**25))


def check_nesting_depth(subject: str, depth: int) -> None:
    if depth > MAX_NESTING_DEPTH:
        raise InputError(
            f"{subject} is nested deeper than the limit of {MAX_NESTING_DEPTH} levels. Export it "
            "again as plain points, lines or polygons."
        )


def check_size(sites: int, clients: int, scenarios: int = 1, pairs: int | None = None) -> None:
    """Refuse a study that is too large. ``pairs`` defaults to every site with every client."""
    pairs = sites * clients if pairs is None else pairs
    size = f"{sites:,} sites × {clients:,} clients"
    if pairs > MAX_PAIRS:
        raise InputError(
            f"{size} make {pairs:,} pairs, and the limit is {MAX_PAIRS:,}. Merge nearby clients "
            "or drop unlikely sites."
        )
    most = min(MAX_SCENARIO_CELLS // (sites + clients), MAX_PRODUCT // max(pairs, 1))
    if scenarios > most:
        raise InputError(
            f"{size} × {scenarios:,} scenarios is too large: this network allows {most:,} "
            "scenarios at a time. Use fewer scenarios or samples, or merge nearby clients."
        )
