"""Messages that know which settings they name, so that each front end can use its own words.

The command line knows a setting by its flag, and the dashboard by the label of its control. A
``Message`` is an ordinary string with the flags in it, which also remembers where they are.

An f-string or ``str.join`` gives a plain string and forgets that. Put messages together with
``say``, ``sentences`` or ``+``.
"""

from collections.abc import Callable
from string import Formatter
from typing import Any, NamedTuple, Self


class Mention(NamedTuple):
    """A setting that a message names, such as ``max_sites``.

    ``usage`` is what to type after its flag, where the message shows that.
    """

    setting: str
    usage: str = ""


Namer = Callable[[Mention], str]
"""Gives the words by which a reader knows a setting."""


def as_flag(mention: Mention) -> str:
    return f"--{mention.setting.replace('_', '-')} {mention.usage}".rstrip()


class Message(str):
    """Text whose ``parts`` are plain words and mentions of settings."""

    parts: tuple[str | Mention, ...]

    def __new__(cls, *pieces: str | Mention) -> Self:
        parts = tuple(part for piece in pieces for part in getattr(piece, "parts", [piece]) if part)
        message = super().__new__(cls, _joined(parts, as_flag))
        message.parts = parts
        return message

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.parts

    def __add__(self, other: str) -> Message:
        return Message(self, other)

    def __radd__(self, other: str) -> Message:
        return Message(other, self)

    @property
    def mentions(self) -> tuple[Mention, ...]:
        return tuple(part for part in self.parts if isinstance(part, Mention))

    def worded(self, name: Namer) -> str:
        return _joined(self.parts, name)


def say(template: str, *values: object) -> Message:
    """Fill in a template, as in ``say("Raise {max_sites} to {:,}.", 1200)``.

    A name in braces mentions that setting, with any usage after a colon: ``{place:NAME=TOWN}``.
    Braces without a name take the next of ``values``. A user's own text must be one of those, and
    never part of the template.
    """
    pieces: list[str | Mention] = []
    remaining = iter(values)
    for text, name, form, _ in Formatter().parse(template):
        pieces.append(text)
        if name:
            pieces.append(Mention(name, form or ""))
        elif name is not None:
            value = next(remaining)
            keeps = isinstance(value, Message | Mention)
            pieces.append(value if keeps else format(value, form or ""))  # type: ignore[arg-type]
    return Message(*pieces)


def sentences(*texts: str | Mention, between: str = " ") -> Message:
    """The texts that are not empty, one after another."""
    pieces = [piece for text in texts if text for piece in (between, text)]
    return Message(*pieces[1:])


def message_of(error: Exception) -> str:
    """What an error says. Unlike ``str(error)``, this keeps the settings that it names."""
    if all(isinstance(each, str) for each in error.args):
        return sentences(*error.args, between="\n")
    return str(error)


def _joined(parts: tuple[str | Mention, ...], name: Namer) -> str:
    return "".join(name(part) if isinstance(part, Mention) else part for part in parts)
