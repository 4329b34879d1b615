"""The record of an input file, so that a result can say what it was made from."""

from dataclasses import dataclass


@dataclass(frozen=True)
class FileUsed:
    """A file of some ``kind``, such as "sites".

    ``rows`` is how many rows its table has. It is None for a file that is no table, such as roads.
    ``filtered`` of those are left out by the planner's filter, which ``kept`` puts in words.
    ``scaled`` says which of its columns the planner had multiplied, and by what.
    """

    kind: str
    name: str
    rows: int | None = None
    filtered: int = 0
    kept: str = ""
    scaled: str = ""
