"""What to call a site or a client, so that it cannot be taken for another."""

from collections import Counter
from collections.abc import Iterable

from scenarios.network.network import Places

UNSTATED = ("", "na", "n/a", "#n/a", "nan", "null", "<null>", "none", "-", "unknown", "missing")


def labels(places: Places) -> list[str]:
    """A label for each place. It is the name, with the id added where a name repeats.

    A place whose name is missing is labelled by its id alone.
    """
    counts = Counter(places.names)

    def label(key: str, name: str) -> str:
        if name.casefold() in UNSTATED or (counts[name] > 1 and key.startswith(name)):
            return key
        return f"{name} ({key})" if counts[name] > 1 else name

    return list(map(label, places.ids, places.names, strict=True))


def numbered(names: Iterable[str], taken: Iterable[str] = ()) -> tuple[str, ...]:
    """Make names unique by numbering the repeats: ``Kassel``, ``Kassel 2``.

    The results also differ from the names in ``taken``.
    """
    used, last, found = set(taken), dict[str, int](), []
    for name in names:
        made = name
        while made in used:
            last[name] = last.get(name, 1) + 1
            made = f"{name} {last[name]}"
        used.add(made)
        found.append(made)
    return tuple(found)
