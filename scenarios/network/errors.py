"""The error that every refused input raises, and the wording shared by its messages."""

from collections.abc import Iterable


class InputError(ValueError):
    """Input that cannot be used. Each of ``problems`` names one cause and its remedy."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


def name_some(names: Iterable[str], most: int = 5) -> str:
    """Quote the first few names and count the rest: ``"a", "b" and 3 more``."""
    quoted = [f'"{name}"' for name in names]
    rest = f" and {len(quoted) - most:,} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest
