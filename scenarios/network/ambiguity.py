"""A question that only the planner can answer, raised by a table reader or by the settings."""

from collections.abc import Iterable
from dataclasses import dataclass

from scenarios.network.errors import InputError, name_some
from scenarios.network.messages import Mention, say, sentences

KEEP, DROP = "keep", "drop"
"""The choices of the setting ``answer``: use the data as read, or leave out the rows named."""

_TABLE_SCOPED_SETTINGS = frozenset({"answer", "column", "header_row", "sheet", "where"})
_PLACEHOLDERS = {
    "column": "HEADER",
    "header_row": "N",
    "sheet": "NAME",
    "status": "STATUS",
    "where": "VALUE",
}
_MAX_LISTED_CHOICES, _MAX_CHOICE_LENGTH = 20, 60


@dataclass(frozen=True)
class Ambiguity:
    """An uncertainty about the input that could change the plan or a headline figure.

    Attributes:
        setting: the setting that takes the answer, such as "cost_per_distance" or "column".
        question: what is unclear.
        reason: why it matters, or how to correct the input instead.
        choices: the possible answers, the likeliest first. "" is the answer "no column".
        placeholder: stands for the answer in a command, if only the planner knows it.
        table, file_name: the role and name of the file that it is about, if any.
        subject: the key within ``setting``: a column, a status word or the name of a check.
        suspect: whether the input is probably wrong, so that no choice is suggested.
        vehicles_only: whether only a study of vehicles uses the values in question.
    """

    setting: str
    question: str
    reason: str = ""
    choices: tuple[str, ...] = ()
    placeholder: str = ""
    table: str = ""
    file_name: str = ""
    subject: str = ""
    suspect: bool = False
    vehicles_only: bool = False

    def mention_answer(self, value: str) -> Mention:
        """The setting with ``value`` as its answer, such as ``--column clients.demand=value``."""
        table = self.table if self.setting in _TABLE_SCOPED_SETTINGS else ""
        key = ".".join(filter(None, (table, self.subject)))
        return Mention(self.setting, f"{key}={value}" if key else value)

    @property
    def statement(self) -> str:
        """The question and its reason, after the name of any file."""
        prefix = f"{self.file_name}:" if self.file_name else ""
        return sentences(prefix, self.question, self.reason)

    @property
    def message(self) -> str:
        """The statement, followed by how to answer."""
        return sentences(self.statement, self._describe_answers())

    def _describe_answers(self) -> str:
        def mention(value: str) -> Mention:
            answer = self.mention_answer(value)
            return answer._replace(usage=f'"{answer.usage}"') if " " in self.subject else answer

        if self.setting == "answer":
            actions = {KEEP: "To go on as it is, add {}.", DROP: "To leave those rows out, add {}."}
            return sentences(*(say(actions[choice], mention(choice)) for choice in self.choices))
        if not self.choices:
            return say("Set {}.", mention(self.placeholder))
        if self.placeholder and self.setting != "where":
            return say("Set {} or {}.", mention(self.placeholder), mention(self.choices[0]))
        labels = name_some(
            (choice[:_MAX_CHOICE_LENGTH] for choice in self.choices if choice), _MAX_LISTED_CHOICES
        )
        blank = _PLACEHOLDERS.get(self.setting, "")
        blank += " (leave HEADER out for none)" if "" in self.choices else ""
        return say("Choose from {} with {}.", labels, mention(blank))


class AmbiguityError(InputError):
    """An InputError that lists the open ``ambiguities``, so that a front end can ask them."""

    ambiguities: tuple[Ambiguity, ...] = ()


def require_answers(ambiguities: Iterable[Ambiguity]) -> None:
    """Raise one AmbiguityError for all ``ambiguities``, if there are any."""
    if listed := tuple(ambiguities):
        error = AmbiguityError(*(each.message for each in listed))
        error.ambiguities = listed
        raise error
