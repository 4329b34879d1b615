"""What a new upload takes over from the files before it."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

from dashboard.workspace.choices import Choices
from scenarios import InputError, TableFile
from scenarios.tables import inspect_table, kind_of


def with_earlier_answers(
    upload: TableFile, role: str, choices: Choices, removed: Mapping[str, TableFile]
) -> TableFile:
    """Give an upload the answers that the planner has given about earlier files.

    The country and the corrected places apply to any file. Other answers, such as which column is
    which, apply only if a file of the same name was ``removed``, and if they still fit. The choice
    to skip or accept doubtful rows is never carried over, since the new version may have others.
    """
    earlier = removed.get(upload.name)
    country = choices.country or (earlier.country if earlier else None)
    plain = replace(upload, places=choices.corrected, country=country)
    if earlier is None:
        return plain
    answered = replace(
        earlier,
        data=upload.data,
        places=plain.places,
        country=country,
        skip_bad_rows=False,
        answers={},
    )
    with suppress(InputError):
        found = inspect_table(answered, kind_of(role))
        if found.skippable or not found.problems:
            return answered
    return plain
