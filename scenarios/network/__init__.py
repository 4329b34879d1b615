"""The basic values: networks, scenarios and logs, with their size limits and error messages.

Each value is immutable, and checks its fields when it is made.
"""

from scenarios.network.ambiguity import DROP, KEEP, Ambiguity, AmbiguityError, require_answers
from scenarios.network.arrays import LARGEST, Bools, Floats, Ints, amounts, read_only, settle
from scenarios.network.calls import DAY, HOUR, MINUTE, NEVER, Calls, Responses, ticks
from scenarios.network.cases import (
    CHANGES,
    LOSE_SITE,
    MOST_FACTOR,
    Place,
    by_name,
    place_fault,
    place_of,
    places_for,
)
from scenarios.network.errors import name_some
from scenarios.network.files import FileUsed
from scenarios.network.ground import Ground
from scenarios.network.labels import labels, numbered
from scenarios.network.limits import MAX_FILE_BYTES, MAX_UNPACKED_BYTES, check_size
from scenarios.network.log import DURATIONS, MOST_MINUTES
from scenarios.network.memory import check_memory, free_memory
from scenarios.network.messages import Mention, Message, as_flag, message_of, say, sentences
from scenarios.network.network import (
    NO_GROUP,
    OPEN_TODAY,
    SITE_AMOUNTS,
    STATUSES,
    Places,
    ZoneLimit,
)
from scenarios.network.spans import DAYS_IN, days_in, one_span, per_span

__all__ = [
    "CHANGES",
    "DAY",
    "DAYS_IN",
    "DROP",
    "DURATIONS",
    "HOUR",
    "KEEP",
    "LARGEST",
    "LOSE_SITE",
    "MAX_FILE_BYTES",
    "MAX_UNPACKED_BYTES",
    "MINUTE",
    "MOST_FACTOR",
    "MOST_MINUTES",
    "NEVER",
    "NO_GROUP",
    "OPEN_TODAY",
    "SITE_AMOUNTS",
    "STATUSES",
    "Ambiguity",
    "AmbiguityError",
    "Bools",
    "Calls",
    "FileUsed",
    "Floats",
    "Ground",
    "Ints",
    "Mention",
    "Message",
    "Place",
    "Places",
    "Responses",
    "ZoneLimit",
    "amounts",
    "as_flag",
    "by_name",
    "check_memory",
    "check_size",
    "days_in",
    "free_memory",
    "labels",
    "message_of",
    "name_some",
    "numbered",
    "one_span",
    "per_span",
    "place_fault",
    "place_of",
    "places_for",
    "read_only",
    "require_answers",
    "say",
    "sentences",
    "settle",
    "ticks",
]
