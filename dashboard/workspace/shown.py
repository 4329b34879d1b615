"""The comparison that is on screen."""

from dataclasses import dataclass
from typing import Any

from dashboard.presentation.comparison import Comparison, usual_pair
from dashboard.request import defaults
from dashboard.workspace.choices import Choices
from dashboard.workspace.findings import Findings


@dataclass(frozen=True, eq=False)
class Shown(Comparison):
    """A comparison with its findings, through which a page can score further plans."""

    findings: Findings

    @classmethod
    def of(cls, findings: Findings, choices: Choices, usual: bool = False) -> Shown:
        """Compare the two plans that the planner has picked, at the risk level picked.

        With ``usual``, those picks are ignored, and the recommended plan is compared.
        """
        view, plans = {} if usual else findings.view, findings.feasible
        plan, other = usual_pair(findings.study, findings.advice)
        return cls(
            findings.whole(choices),
            findings.everything,
            plans.get(view.get("plan", plan), plans[plan]),
            plans.get(view.get("other", other), plans[other]),
            view.get("alpha", findings.choices.alpha or defaults.ALPHA),
            findings.look(choices),
            findings,
        )

    @property
    def memory(self) -> dict[str, Any]:
        """What the Compare page remembers while another page is shown."""
        return self.findings.view

    def key(self, name: str) -> str:
        """The key for a widget that starts afresh with each new study."""
        return f"{name}-{self.findings.token}"
