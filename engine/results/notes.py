"""What a planner should know about a study, besides its figures."""

from typing import Any, Self

from scenarios.network import Message, say, sentences

UNPROVEN = "caution-unproven"
"""The kind of note that comes before all others."""

TIME_ASSUMED = "time-assumed"
"""The kind of note that is a warning: the plan may answer another question than was meant."""


class Note(Message):
    """A ``finding`` of some ``kind`` about a ``subject``: a plan's name, or "" for the inputs.

    ``remedy`` names each setting in braces, as in "Raise {samples}.", and holds no text of the
    user's.
    """

    kind: str
    subject: str
    finding: str
    remedy: str

    def __new__(cls, kind: str, subject: str, finding: str, remedy: str = "") -> Self:
        note = super().__new__(cls, sentences(finding, say(remedy)))
        note.kind, note.subject, note.finding, note.remedy = kind, subject, finding, remedy
        return note

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.kind, self.subject, self.finding, self.remedy
