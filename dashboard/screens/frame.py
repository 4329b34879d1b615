"""The frame around the pages: navigation, and the sidebar that starts and follows a study."""

from collections.abc import Sequence
from contextlib import suppress

import streamlit as st

from dashboard.presentation.markup import STYLE
from dashboard.screens import defaults, expert, export, questions, recent, risk, visitor, widgets
from dashboard.screens.compare import page as compare
from dashboard.screens.data import page as data
from dashboard.screens.data import travel
from dashboard.screens.number_boxes import asking_on
from dashboard.screens.uncertainty import page as uncertainty
from dashboard.workspace import jobs
from dashboard.workspace.session import Workspace
from scenarios import AmbiguityError

EXPERT = "Expert settings"


def run() -> None:
    """Draw the whole dashboard. Streamlit calls this again after every click."""
    st.set_page_config(page_title="Hedgeplan", layout="wide", initial_sidebar_state=280)
    st.html(f"<style>{STYLE}</style>")
    jobs.prepare()
    tab = visitor.identify()
    workspace = tab.workspace
    # This is read before collecting. If the job ends in between, it still counts as running, so
    # the page is drawn once more and shows its last results.
    running = workspace.job is not None and workspace.job.running
    workspace.collect()
    pages = [
        st.Page(data.show, title="1 · Data", url_path="data", default=True),
        st.Page(uncertainty.show, title="2 · Uncertainty", url_path="uncertainty"),
        st.Page(compare.show, title="3 · Compare", url_path="compare"),
        st.Page(export.show, title="4 · Export", url_path="export"),
    ]
    page = st.navigation(pages, position="top")
    st.session_state["pages"] = {each.title.split()[-1]: each for each in pages}
    defaults.highlight()
    with st.sidebar:
        st.title("Hedgeplan", anchor=False)
        st.caption("Which sites should we commit to now, when bad periods matter most?")
        before = workspace.certain(), workspace.choices.goal
        risk.show(workspace)
        asked = st.button("Find plans", type="primary", width="stretch")
        status = st.container()
        with st.expander(EXPERT), widgets.showing_errors(), asking_on(EXPERT):
            expert.show(workspace)
        kept = st.container()
    with st.container(key="offer"):
        recent.offer(tab)
    with asking_on(shown := page.title.split()[-1]):
        page.run()  # before starting, so that an edit made with the same click counts
    with kept:
        recent.show(tab)
    with status:
        asked |= st.session_state.pop("finishing", False)
        if asked and _start(workspace, shown):
            st.switch_page(pages[2])
        if not asked and before != (workspace.certain(), workspace.choices.goal):
            st.rerun()
        travel.follow(workspace)
        _status(workspace, running)
    if workspace.asking:
        questions.show_dialog(workspace)


def _start(workspace: Workspace, shown: str) -> bool:
    """Start a study, or show what stops it. Returns whether it started."""
    if blockers := workspace.blockers():
        _point_to(blockers, shown)
        return False
    with widgets.showing_errors(), suppress(AmbiguityError):  # the dialog asks those
        workspace.start()
        return True
    return False


def _point_to(blockers: Sequence[tuple[str, str]], shown: str) -> None:
    """Show each blocker, with a link to its page unless that is the one ``shown``."""
    for place in dict.fromkeys(place for _, place in blockers):
        page = st.session_state["pages"].get(place)
        where = f"On the {place} page" if page else f"Under {place}"
        widgets.notices(st.error, (f"{where}: {text}" for text, at in blockers if at == place))
        if page and place != shown:
            st.page_link(page, label="Take me there", icon=":material/arrow_forward:")


def _status(workspace: Workspace, running: bool) -> None:
    project, job = workspace.project, workspace.job
    if running and job is not None:
        _follow(workspace, job)
    elif job is not None and job.problems:
        (st.warning if job.study else st.error)(
            "The study stopped short. The Compare page says why."
        )
    elif project.unfinished:
        cause = "The study was interrupted"
        if job is not None:
            cause = "Stopped while you were away" if job.abandoned else "Cancelled"
        partial = project.findings is not None and not project.stale
        st.warning(f"{cause}." + (" The plans found so far are kept." if partial else ""))
        st.button("Finish it", on_click=_finish, width="stretch")
    elif project.stale:
        st.warning("Inputs have changed. Find plans again to update the results.")
    elif project.findings is not None:
        st.success("Plans are ready.")


def _finish() -> None:
    st.session_state["finishing"] = True


@st.fragment(run_every=0.25)
def _follow(workspace: Workspace, job: jobs.Job) -> None:
    """Show a job's progress, and redraw the whole page when it has new results or has ended."""
    if workspace.project.uncollected_study or not job.running:
        st.rerun()
    stage, done, total = job.progress
    st.progress(done / max(total, 1))
    st.caption("Stopping…" if job.cancelled else f"{stage}… {job.time_left.text}")
    st.button("Cancel", on_click=job.cancel, width="stretch")
