"""A planner's work as plain JSON, which refers to its files and studies by name.

Only data is stored, so opening kept work never runs code. The keys are the fields of ``Choices``
and of its parts, except that ``other_rules`` is stored as "shelved". A new field needs a default.
Any other change needs a new ``FORMAT`` and a migration.
"""

from collections.abc import Callable
from dataclasses import asdict, dataclass, fields
from typing import Any

from dashboard.workspace.choices import Choices
from dashboard.workspace.edits import Addition, Edits
from engine import FleetPlan, Plan, Rules, Settings
from engine.results import AnyStudy
from scenarios import Case, Surges, TableFile
from scenarios.tables import Travel

FORMAT = 2
NamePart = Callable[[bytes | AnyStudy], str]
"""Gives the name of the file in which an upload's bytes, or a study, are kept."""


@dataclass(frozen=True, eq=False)
class Work:
    """A project as it is kept.

    Attributes:
        study, solved_for: its study if it has one, and the choices that this was solved for.
        own: the planner's own plans.
        name: its folder. It is blank while the project has nothing of its own to keep.
        interrupted: whether a study was begun and has not finished.
        named: whether the planner has given it a title.
    """

    origin: str
    choices: Choices
    study: AnyStudy | None = None
    solved_for: Choices | None = None
    own: tuple[Plan | FleetPlan, ...] = ()
    name: str = ""
    interrupted: bool = False
    named: bool = False


def choices_document(choices: Choices, name_part: NamePart) -> dict[str, Any]:
    """The choices as JSON values. Files and studies are replaced by their names."""
    edits = choices.edits
    document = _fields(choices) | {
        "files": {
            role: _fields(f) | {"data": name_part(f.data)} for role, f in choices.files.items()
        },
        "saved": choices.saved and name_part(choices.saved),
        "edits": _fields(edits) | {"changed": [[*k, v] for k, v in edits.changed.items()]},
        "surges": choices.surges and asdict(choices.surges),
        **{
            name: asdict(getattr(choices, name))
            for name in ("usual", "rules", "settings", "travel")
        },
        "cases": list(map(asdict, choices.cases)),
        "shelved": {goal: asdict(rules) for goal, rules in choices.other_rules.items()},
    }
    del document["other_rules"]
    return document


def choices_from(
    stored: dict[str, Any],
    version: int,
    data: Callable[[str], bytes],
    study: Callable[[str], AnyStudy],
) -> Choices:
    """The reverse of ``choices_document``, for a document in the format ``version``.

    ``data`` and ``study`` load a part by its name.
    """
    stored = _migrate_from_1(stored) if version == 1 else stored
    edits = stored["edits"]
    parts: dict[str, Any] = {
        "files": {
            r: TableFile(**f | {"data": data(f["data"])}) for r, f in stored["files"].items()
        },
        "saved": stored["saved"] and study(stored["saved"]),
        "edits": Edits(
            {(kind, key, column): value for kind, key, column, value in edits["changed"]},
            tuple(Addition(*each) for each in edits["added"]),
            edits.get("made_on", {}),
            edits.get("marks", {}),
        ),
        "surges": stored["surges"] and Surges(**stored["surges"]),
        "travel": Travel(**stored.get("travel", {})),
        "usual": Surges(**stored["usual"]),
        "rules": Rules(**stored["rules"]),
        "settings": Settings(**stored["settings"]),
        "other_rules": {goal: Rules(**rules) for goal, rules in stored["shelved"].items()},
        "cases": tuple(Case(**each) for each in stored.get("cases", ())),
        "confirmed": tuple(stored["confirmed"]),
    }
    return Choices(**{key: value for key, value in stored.items() if key != "shelved"} | parts)


def _migrate_from_1(stored: dict[str, Any]) -> dict[str, Any]:
    """Format 1 stored a default for each figure that the planner had not given.

    Those that are now asked for become null. Under the goal "cost", the default surges and
    inflation stay, as the project's plans rest on them. Its results list them as defaults.
    """

    def migrate_rules(rules: dict[str, Any]) -> dict[str, Any]:
        defaults = {"cost_per_distance": 1, "spread_over": 1, "delay_minutes": 0}
        defaults |= {} if rules["goal"] in (None, "cost") else {"inflation": 3}
        unstated = (name for name, value in defaults.items() if rules.get(name, value) == value)
        return rules | {name: None for name in unstated if name not in stored["confirmed"]}

    priced = stored["rules"]["goal"] in (None, "cost")
    return stored | {
        "rules": migrate_rules(stored["rules"]),
        "shelved": {goal: migrate_rules(rules) for goal, rules in stored["shelved"].items()},
        "surges": stored["surges"] or (stored["usual"] if priced else None),
    }


def _fields(value: Any) -> dict[str, Any]:
    return {field.name: getattr(value, field.name) for field in fields(value)}
