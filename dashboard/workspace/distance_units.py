"""Keeping entries right when the unit of distance changes.

A radius of 8 km must not silently become 8 minutes when roads are added. So such entries are
cleared and asked for again, and they come back if the earlier unit does.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from dashboard.workspace.choices import Choices
from engine import Rules
from engine.model import UNSTATED_RULES, Goal

NOUNS = {"radius": "radius", "cost_per_distance": "transport cost", "penalty": "penalty"}
"""The rules that can depend on the unit of distance, with what a message calls them."""


def entry(goal: str, name: str) -> str:
    """The key of one rule under one goal, since each goal has its own entries."""
    return f"{goal}.{name}"


def in_unit(choices: Choices, unit: str) -> Choices:
    """Change the choices to ``unit``.

    Entries that were made in that unit before are restored. The others are cleared, and listed in
    ``retype``.
    """
    if choices.unit in (None, unit):
        return replace(choices, unit=unit)
    questions = {**choices.other_rules, choices.goal: choices.rules}
    known, leaving, retype = choices.by_unit.get(unit, {}), {}, {}
    for goal, name in _measured(questions):
        key, value = entry(goal, name), getattr(questions[goal], name)
        if key not in choices.retype:
            leaving[key] = value
        unset = getattr(UNSTATED_RULES, name)
        if value != unset and known.get(key, unset) == unset:
            retype[key] = _worded(name, value, choices.unit or "")
        elif key in choices.retype and key not in known:
            retype[key] = choices.retype[key]
        questions[goal] = replace(questions[goal], **{name: known.get(key, unset)})
    return replace(
        choices,
        rules=questions[choices.goal],
        other_rules={goal: questions[goal] for goal in choices.other_rules},
        unit=unit,
        by_unit={**choices.by_unit, choices.unit or "": leaving},
        retype=retype,
    )


def to_retype(choices: Choices) -> dict[str, str]:
    """The present goal's entries that must still be typed again, each with what it was."""
    keys = {name: entry(choices.goal, name) for name in NOUNS}
    return {name: choices.retype[key] for name, key in keys.items() if key in choices.retype}


def retyped(choices: Choices, *names: str) -> Choices:
    """Mark these entries of the present goal as answered."""
    done = {entry(choices.goal, name) for name in names}
    return replace(choices, retype={k: was for k, was in choices.retype.items() if k not in done})


def question(choices: Choices, name: str) -> str:
    """The message that asks for one entry again."""
    unit = f"in {choices.unit}" if choices.unit else "in the unit of your files"
    was = to_retype(choices)[name]
    return f"Distances are now {unit}. Enter the {NOUNS[name]} again: it was {was}."


def _measured(questions: dict[str, Rules]) -> Iterator[tuple[str, str]]:
    """The goal and the name of each entry whose number depends on the unit of distance.

    A penalty is among them only if the goal sums distances. Under other goals it is no length.
    """
    for goal, rules in list(questions.items()):
        if not isinstance(rules.radius, str):  # such as "2km", which says its own unit
            yield goal, "radius"
        if Goal.named(goal).sums_distance:
            yield goal, "penalty"
        if Goal.named(goal).priced:
            yield goal, "cost_per_distance"


def _worded(name: str, value: Any, unit: str) -> str:
    per = "for each " if name == "cost_per_distance" else ""
    return f"{value:.15g} {per}{unit}" if unit else f"{value:.15g}"
