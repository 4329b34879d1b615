"""Page 3: the plans side by side."""

from typing import Any

import streamlit as st

from dashboard.presentation import advice, words
from dashboard.request.defaults import SWEEP
from dashboard.screens import defaults, remedies, widgets
from dashboard.screens.compare import alternatives, costs, decision, plans, stock, trust, whatif
from dashboard.screens.fleet import compare as fleet
from dashboard.screens.visitor import current
from dashboard.workspace.findings import Findings
from dashboard.workspace.fleet_findings import FleetFindings
from dashboard.workspace.jobs import Job
from dashboard.workspace.session import Workspace
from dashboard.workspace.shown import Shown
from engine.results import is_certain
from scenarios.network import message_of, say

VIEWS = {
    "Decision": decision.show,
    "Alternatives": alternatives.show,
    "Plans": plans.show,
    "Stock": stock.show,
    "Costs": costs.show,
    "Spread": costs.show,
    "What if": whatif.show,
    "Trust": trust.show,
}
WITHOUT_CONTROLS = {"Decision", "Alternatives", "Trust"}


def show() -> None:
    workspace = current()
    if (findings := ready(workspace)) is None:
        return
    if isinstance(findings, FleetFindings):
        fleet.show(workspace, findings)
        return
    # The headline is always about the recommended plan, whichever plans a view compares.
    comparison = usual = Shown.of(findings, workspace.choices, usual=True)
    widgets.lead(usual.headline)
    notes = words.notes_of(findings.study)
    widgets.notices(st.warning, filter(words.is_warning, notes))
    defaults.show(workspace, usual)
    varies, priced = not is_certain(findings.study), usual.look.units.priced
    offered = {
        "Alternatives": alternatives.has_any(usual),
        "Stock": usual.plan.held is not None,
        "Costs": varies and priced,
        "Spread": varies and not priced,  # the same view, for a question without money
    }
    names = [name for name in VIEWS if offered.get(name, True)]
    view = widgets.views(names, findings.view, findings.token)
    with st.container(key=f"shown-{view.replace(' ', '-')}"), widgets.showing_errors():
        if view not in WITHOUT_CONTROLS:
            comparison = _controls(workspace, findings)
            if (comparison.pair, comparison.alpha) != (usual.pair, usual.alpha):
                st.markdown(widgets.literal(comparison.trade_off))
        VIEWS[view](comparison)
    if view != "Decision":
        widgets.notices(st.info, (note for note in notes if not words.is_warning(note)))


def ready(workspace: Workspace) -> Findings | FleetFindings | None:
    """Return the findings, after showing any failure, or that they are missing or out of date."""
    job = workspace.job
    if job is not None:
        if job.infeasibility is not None and job.study is not None and job.finished:
            overall = "The share can be reached overall, as shown below, but not in bad periods."
            widgets.notices(st.warning, [say("{} {}", overall, message_of(job.infeasibility))])
        else:
            widgets.notices(st.error, job.problems)
        if job.infeasibility is not None:
            remedies.obstacle(workspace, job.infeasibility)
    solving = job is not None and job.running
    if job is not None and solving and job.study is None:
        _so_far(job, workspace.findings is None)
    if workspace.findings is None:
        if not solving and (job is None or not job.problems):
            st.info("There are no plans yet. Press **Find plans** in the sidebar.")
    elif workspace.project.stale:
        remedy = "Press **Find plans** to update them."
        if job is not None and job.choices == workspace.choices:
            remedy = "New ones are on their way." if solving else ""
        st.warning(f"These results are for your earlier inputs. {remedy}")
    return workspace.findings


@st.fragment(run_every=0.25)
def _so_far(job: Job, alone: bool) -> None:
    """Show the provisional plan as soon as there is one. ``alone`` if the page has nothing else."""
    if job.provisional:
        st.info(widgets.literal(job.provisional), icon=":material/hourglass_top:")
    elif alone:
        st.info("Finding plans. They appear here as soon as they are ready.")


def _controls(workspace: Workspace, findings: Findings) -> Shown:
    """Let the planner pick the two plans and the risk level.

    A value is remembered only if the planner changes it. The others then follow the recommendation,
    which may still change while the study runs.
    """
    now, plans = Shown.of(findings, workspace.choices), findings.feasible
    if len(plans) == 1 and is_certain(findings.study):
        return now
    roles = {name: advice.role(plan, findings.advice) for name, plan in plans.items()}
    cells, view = st.columns(3), findings.view

    def ask(place: int, name: str, label: str, options: dict[Any, str], shown: Any) -> None:
        key = f"{name}-{findings.token}-{len(findings.study.frontier)}"
        picked = widgets.choice(
            cells[place].selectbox, label, list(options), shown, format_func=options.get, key=key
        )
        view.update({} if picked == shown else {name: picked})

    named = {name: f"{name} ({role})" if role else name for name, role in roles.items()}
    ask(0, "plan", "Plan", named, now.plan.name)
    ask(1, "other", "Compared with", named, now.other.name)
    if not is_certain(findings.study):
        levels = {*SWEEP, 0.99, now.alpha, *(plan.alpha for plan in findings.study.plans)} - {0}
        tails = {a: f"{now.look.units.periods(a).capitalize()} (α = {a:g})" for a in sorted(levels)}
        ask(2, "alpha", "Bad periods are", tails, now.alpha)
    return Shown.of(findings, workspace.choices)
