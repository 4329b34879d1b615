"""One browser tab's state. Nothing here is shared between visitors."""

import threading
import time
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from dashboard.presentation.naming import with_distinct_names
from dashboard.request import Request
from dashboard.workspace import distance_units
from dashboard.workspace.choices import Choices
from dashboard.workspace.edits import Edits
from dashboard.workspace.findings import Findings
from dashboard.workspace.fleet_findings import FleetFindings
from dashboard.workspace.jobs import Job
from dashboard.workspace.keeping.documents import Work
from dashboard.workspace.loading import Loading
from dashboard.workspace.projects import Project
from dashboard.workspace.versions import with_earlier_answers
from engine import Rules, Study
from engine.model import UNLIMITED, check_question
from engine.results import AnyStudy
from scenarios import Ambiguity, InputError, TableFile
from scenarios.examples import EXAMPLES
from scenarios.network import require_answers
from scenarios.tables import kind_of, roles_for


class Workspace(Loading):
    """The projects that are open in one tab, and the actions that pages take on them.

    Attributes:
        projects: one project for each origin, which is an example's name, "files" or "saved".
        origin: that of the project in view. ``example`` is the example that was last in view.
        replaced_work: projects that another has replaced, until they are saved to disk.
        tiles: the address of the street background, if that is on.
        question_chosen: whether the planner picked the goal, and not an example.
        asking: whether the form with the open questions is shown.
        suggested: the rules that were suggested for files without costs, until the goal is picked.
        edition, opening, revisions: counters that are part of widgets' keys. A Streamlit widget
            keeps what was typed until its key changes, so raising a counter makes widgets show the
            choices again. ``edition`` is for the boxes of settings, ``opening`` for what belongs to
            the project as a whole, and ``revisions`` for each uploaded file.
    """

    def __init__(self) -> None:
        super().__init__()
        self.origin = self.example = next(iter(EXAMPLES))
        self.projects: dict[str, Project] = {}
        self.replaced_work: list[Work] = []
        self.tiles = ""
        self.question_chosen = self.asking = False
        self.suggested: Rules | None = None
        # Counting from the clock means that no key repeats after a restart. A browser would
        # otherwise fill the new widgets with what the old ones held.
        self.edition = self.opening = time.time_ns() // 1000
        self.revisions: Counter[str] = Counter()
        # Removed files by name, without their data, so that a new version gets their answers.
        self._removed: dict[str, TableFile] = {}
        self._collecting = threading.Lock()

    @property
    def project(self) -> Project:
        if (origin := self.origin) not in self.projects:
            choices = Choices.of_example(origin) if origin in EXAMPLES else Choices()
            self.projects[origin] = Project(origin, choices)
        return self.projects[origin]

    @property
    def choices(self) -> Choices:
        return self.project.choices

    @property
    def job(self) -> Job | None:
        return self.project.job

    @property
    def findings(self) -> Findings | FleetFindings | None:
        return self.project.findings

    def change(self, **changes: Any) -> None:
        """Set these fields of the present project's choices. A rule that changes is confirmed."""
        before, after = self.choices, replace(self.choices, **changes)
        entered = (
            name
            for name in ("cost_per_distance", "inflation", "spread_over", "delay_minutes")
            if getattr(after.rules, name) != getattr(before.rules, name)
        )
        confirmed = tuple(dict.fromkeys((*after.confirmed, *entered)))
        self.project.choices = replace(after, confirmed=confirmed)

    def upload(self, role: str, file: TableFile) -> None:
        """Take a new file, with what the planner has already said about its earlier version."""
        self.set_files({role: with_earlier_answers(file, role, self.choices, self._removed)})

    def set_files(self, files: Mapping[str, TableFile | None]) -> None:
        """Add or replace files by role. None removes the file in that role.

        Losing a file that has been worked on begins a new project, so that the earlier one is kept.
        """
        before = self.choices
        if before.edits and not before.edits.made_on:  # an earlier release did not record that
            with suppress(InputError):
                self.edit(before.edits)
        kept = _renumbered({**before.files, **files})
        moved = (role for role, file in before.files.items() if kept.get(role) is not file)
        self.revisions.update({*files, *moved})
        for role, file in before.files.items():
            if files.get(role, file) is None:
                self._removed[file.name] = replace(file, data=b"-")
        if self.project.is_left_by(replace(before, files=kept)):
            left = self.project
            self._replace(
                Project(
                    self.origin, left.choices, left.findings, refusals=left.refusals, parent=left
                )
            )
        self.project.take_files(replace(self.choices, files=kept, corrections=before.corrected))
        if files.get("roads", True) is None and self.routing:
            self.routing.stop.cancel()
            self.routing = None
        if files.get("history", True) is None and not (
            before.saved or kept.keys() & {"clients", "history"}
        ):
            self.change(source="simulator")
            self.edition += 1

    def reread(self, **options: Any) -> None:
        """Give every file these ``TableFile`` options."""
        self.set_files(
            {role: replace(file, **options) for role, file in self.choices.files.items()}
        )

    def correct(self, places: Mapping[str, str]) -> None:
        """Say where these names are, in all files and in any later ones."""
        self.reread(places=places)
        self.change(corrections=places)

    def edit(self, edits: Edits) -> None:
        """Take ``edits`` as meant for the files that are here now."""
        self.change(edits=edits.meant_for(self.unedited().network, self.choices.file_names))

    def key(self, name: str) -> str:
        """The key for the widget of a setting, which starts afresh when ``edition`` is raised."""
        return f"{name}-{self.origin}-{self.edition}"

    def file_key(self, role: str, name: str) -> str:
        """The key for a widget that starts afresh whenever the file in this role changes."""
        return f"{name}-{role}-{self.origin}-{self.opening}-{self.revisions[role]}"

    def follow_unit(self) -> bool:
        """Keep the entries in step with the unit of distance. Returns whether any has changed."""
        before = self.choices
        with suppress(InputError):
            roads = "roads" in before.files  # their unit is known before they are read
            unit = before.travel.road_unit if roads else self.inputs().network.distance_unit
            self.project.choices = distance_units.in_unit(before, unit)
        changed = (before.rules, before.retype) != (self.choices.rules, self.choices.retype)
        self.edition += changed
        return changed

    def blockers(self) -> list[tuple[str, str]]:
        """The entries that must be corrected before a study starts, each with its page."""
        self.follow_unit()
        choices = self.choices
        questions = [distance_units.question(choices, n) for n in distance_units.to_retype(choices)]
        with suppress(InputError):
            questions += [
                f"Say whether to keep your edits of the {k}." for k in self.edits_in_doubt()
            ]
        refused = [(each.problem, each.page) for each in self.project.refusals.values()]
        return refused + [(text, "Data") for text in questions]

    def mend(self, changes: Mapping[str, Any]) -> None:
        """Change the rules from outside their boxes, as a remedy does, and show the new values."""
        project = self.project
        project.ask(changes.get("goal", self.choices.goal))
        answered = (name for name, value in changes.items() if value is not None)
        project.choices = distance_units.retyped(project.choices, *answered)
        self.change(rules=replace(self.choices.rules, **changes))
        self.overwrite(changes)

    def apply_answer(self, ambiguity: Ambiguity, value: Any) -> None:
        """Record ``value`` as the answer: with its file, in the rules, or as a confirmation."""
        choices, setting = self.choices, ambiguity.setting
        if ambiguity.table:
            if setting == "where":  # a file that has none of these values is asked about again
                value = [each for each in value if each in ambiguity.choices]
            if value or setting != "where":
                file = choices.files[ambiguity.table].apply_answer(ambiguity, value)
                self.set_files({ambiguity.table: file})
        elif setting == "answer" or value == UNLIMITED:
            self.change(confirmed=(*choices.confirmed, ambiguity.subject or setting))
        elif setting == "goal":
            self.change(confirmed=(*choices.confirmed, setting))
            self.mend({"goal": value, "target": choices.rules.target})
        else:
            self.mend({setting: value})

    def overwrite(self, names: Iterable[str]) -> None:
        """Make these boxes show the choices again, and drop any refused text in them."""
        for name in names:
            self.project.refusals.pop(name, None)
        self.edition += 1

    def start(self) -> None:
        """Start a study of the present choices.

        Only one job runs at a time, so any other is stopped. It keeps the plans that it has found.
        If questions are open, this sets ``asking`` and raises AmbiguityError.
        """
        if blockers := self.blockers():
            raise InputError(*(text for text, _ in blockers))
        project, ambiguities = self.project, self.find_ambiguities()
        if not any(each.table for each in ambiguities):
            check_question(self.inputs().network, self.choices.rules)
        self.asking = bool(ambiguities)
        require_answers(ambiguities)
        request = self._building_on(project.findings)
        self.cancel()
        project.last_job = Job(self.choices, request)
        project.interrupted = None

    def _building_on(self, earlier: Findings | FleetFindings | None) -> Request:
        """The request, given the findings on screen. They count only if their inputs are the same.

        Their risk levels then stay beside any new one. If only the cases differ, nothing else is
        worked out again.
        """
        choices = self.choices
        if earlier is None or not earlier.choices.same_but(choices, "alpha", "cases"):
            return self.request()
        request = self.request(levels := {plan.alpha for plan in earlier.study.plans})
        only_cases = earlier.choices.alpha == choices.alpha and earlier.choices != choices
        finished = not earlier.study.unfinished and choices.alpha in levels
        return replace(request, resumed=earlier.study) if only_cases and finished else request

    def cancel(self, abandoned: bool = False) -> None:
        for project in list(self.projects.values()):
            if project.last_job:
                project.last_job.cancel(abandoned)

    def collect(self) -> None:
        """Move what each job has found so far into its project's findings."""
        with self._collecting:
            for project in list(self.projects.values()):
                project.collect()

    def works(self) -> list[Work]:
        """The projects that hold anything of the planner's."""
        return [work for project in list(self.projects.values()) if (work := project.work())]

    def restore(self, work: Work) -> None:
        """Open kept work as the project in view."""
        self._replace(project := Project.of(work))
        self.turn_to(project.origin)

    def turn_to(self, origin: str) -> None:
        """Bring the project of this origin into view."""
        self.origin, self.example = origin, origin if origin in EXAMPLES else self.example
        self.redraw()

    def open(self, study: AnyStudy) -> None:
        """Open a saved study, with its plans as the findings."""
        study = with_distinct_names(study) if isinstance(study, Study) else study
        choices = Choices.of_study(study)
        self.restore(Work("saved", choices, study, choices, study.own_plans))

    def close(self, name: str) -> None:
        """Forget the project that is kept under ``name``."""
        self.replaced_work = [work for work in self.replaced_work if work.name != name]
        for origin, project in list(self.projects.items()):
            if project.name == name:
                if project.last_job:
                    project.last_job.cancel()
                del self.projects[origin]
                self.redraw()

    def redraw(self) -> None:
        """Make every widget start afresh from the choices."""
        self.edition, self.opening = self.edition + 1, self.opening + 1

    def _replace(self, project: Project) -> None:
        """Put ``project`` in place of the one with its origin, and queue that one for saving."""
        with self._collecting:
            earlier, self.projects[project.origin] = self.projects.get(project.origin), project
            if earlier and earlier.last_job:
                earlier.last_job.cancel()
                earlier.collect()
            if earlier and (work := earlier.work()) and work.name not in ("", project.name):
                self.replaced_work.append(work)


def _renumbered(files: Mapping[str, TableFile | None]) -> dict[str, TableFile]:
    """Drop the removed files, and close the gaps: "sites-2" becomes "sites" if that has gone."""
    by_kind: dict[str, list[TableFile]] = {}
    for role, file in files.items():
        by_kind.setdefault(kind_of(role), []).extend([file] if file else [])
    return {
        role: file
        for kind, listed in by_kind.items()
        for role, file in zip(roles_for(kind, listed), listed, strict=True)
    }
