"""One piece of work: what the planner has chosen, the study that is running, and its findings."""

from dataclasses import dataclass, field, replace
from typing import Any
from uuid import uuid4

from dashboard.workspace.choices import Choices
from dashboard.workspace.entries import CELL, Refusal
from dashboard.workspace.findings import Findings
from dashboard.workspace.fleet_findings import FleetFindings
from dashboard.workspace.jobs import Job
from dashboard.workspace.keeping.documents import Work
from engine import FleetStudy
from engine.model import STUDY_CHECKS
from engine.results import AnyStudy
from scenarios.examples import EXAMPLES


def _findings(study: AnyStudy, choices: Choices) -> Any:
    """The findings of the study's own kind."""
    return (
        FleetFindings(study, choices) if isinstance(study, FleetStudy) else Findings(study, choices)
    )


@dataclass(eq=False)
class Project:
    """One piece of work.

    Attributes:
        origin: the name of an example, or "files" or "saved".
        interrupted: the choices of a study that had not finished when the project was kept.
        name: the folder that it is kept in.
        refusals: the entries that could not be used, by the name of their box.
        named: whether the planner has given it a title.
        parent: the project that this one split from when a file was removed. It is remembered until
            the next upload, in case the same file comes back.
    """

    origin: str
    choices: Choices
    findings: Findings | FleetFindings | None = None
    interrupted: Choices | None = None
    name: str = field(default_factory=lambda: uuid4().hex)
    refusals: dict[str, Refusal] = field(default_factory=dict)
    named: bool = False
    parent: Project | None = None
    last_job: Job | None = None
    _other_refusals: dict[str, dict[str, Refusal]] = field(default_factory=dict)
    _collected: Job | None = None

    @classmethod
    def of(cls, work: Work) -> Project:
        origin = work.origin if work.origin in (*EXAMPLES, "saved") else "files"
        project = cls(origin, work.choices, interrupted=work.choices if work.interrupted else None)
        project.name, project.named = work.name or project.name, work.named
        if work.study and work.solved_for:
            project.findings = _findings(work.study, work.solved_for)
            project.findings.own.update({plan.name: plan for plan in work.own})
        return project

    @property
    def job(self) -> Job | None:
        """The last job, unless it has ended and the inputs have changed since."""
        job = self.last_job
        return job if job and (job.running or job.choices == self.choices) else None

    @property
    def stale(self) -> bool:
        """Whether the choices have changed since the findings were solved."""
        return self.findings is not None and self.findings.choices != self.choices

    @property
    def unfinished(self) -> bool:
        """Whether a study of these inputs was begun, and has neither finished nor failed."""
        if job := self.job:
            return not (job.finished or job.problems)
        shown = self.findings is not None and self.findings.study.unfinished and not self.stale
        return shown or self.interrupted == self.choices

    @property
    def uncollected_study(self) -> AnyStudy | None:
        """The job's latest study, if the findings do not show it yet."""
        study = self.last_job.study if self.last_job else None
        return None if self.findings and self.findings.study is study else study

    def collect(self) -> None:
        """Move the job's latest study into the findings.

        Earlier findings stay on screen until a new job has plans to put in their place.
        """
        job, study = self.last_job, self.uncollected_study
        earlier: Any = self.findings
        if job and study and earlier and self._collected is job:
            earlier.update(study)
        elif job and study:
            findings = _findings(study, job.choices)
            if isinstance(earlier, type(findings)):
                findings.inherit(earlier)
            self.findings, self._collected = findings, job

    def ask(self, goal: str) -> None:
        """Turn to another goal. The refused entries of each goal are remembered with its rules."""
        rules = self.refusals.keys() & vars(self.choices.rules)
        self._other_refusals[self.choices.goal] = {name: self.refusals.pop(name) for name in rules}
        self.refusals |= self._other_refusals.pop(goal, {})
        self.choices = self.choices.asking(goal)

    def is_left_by(self, choices: Choices) -> bool:
        """Whether changing to ``choices`` begins another project.

        It does if they lack a file that the planner has solved, edited or named work on. That work
        then stays in Recent work, and is not overwritten.
        """
        worked_on = [each.choices for each in (self.findings, self.last_job) if each]
        if (self.named or self.choices.edits or self.choices.corrected) and not self._between_files:
            worked_on.append(self.choices)
        return any(self.choices.continues(old) and not choices.continues(old) for old in worked_on)

    def take_files(self, choices: Choices) -> None:
        """Take choices with other files. If a removed file is back, become the parent again."""
        parent, added = self.parent, not self.choices.continues(choices)
        if parent and self._between_files and choices.continues(parent.choices):
            self.name, self.named = parent.name, parent.named
        if not choices.continues(self.choices):
            self.refusals = {n: each for n, each in self.refusals.items() if not n.startswith(CELL)}
            about_files = ("capacity", *STUDY_CHECKS)
            confirmed = tuple(name for name in choices.confirmed if name not in about_files)
            choices = replace(choices, confirmed=confirmed)
        self.choices, self.parent = choices, None if added else parent

    def work(self) -> Work | None:
        """The project as it is kept, or None if it holds nothing of the planner's."""
        choices, findings = self.choices, self.findings
        name = "" if self._between_files else self.name
        work = Work(self.origin, choices, name=name, interrupted=self.unfinished, named=self.named)
        if findings and choices.continues(findings.choices):
            own = findings.own_plans
            return replace(work, study=findings.study, solved_for=findings.choices, own=own)
        example = self.origin in EXAMPLES
        begun = choices != Choices.of_example(self.origin) if example else bool(choices.files)
        return work if begun or self.last_job or self.interrupted or choices.saved else None

    @property
    def _between_files(self) -> bool:
        """Whether the planner has only removed files since this project split from its parent."""
        if self.parent is None or self.last_job:
            return False
        return replace(self.choices, files=self.parent.choices.files) == self.parent.choices
