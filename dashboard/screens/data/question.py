"""The planner's question, which decides what else is asked."""

from dataclasses import replace

import numpy as np
import streamlit as st

from dashboard.presentation.goals import WORDS
from dashboard.screens import widgets
from dashboard.workspace.session import Workspace
from engine.model import Goal
from scenarios import Network
from scenarios.examples import EXAMPLES


def show(workspace: Workspace) -> None:
    key = workspace.key("question")

    def switch() -> None:  # in a callback, so that the sidebar already follows the new question
        goal = st.session_state[key]
        if Goal.named(goal).dispatches and workspace.origin in EXAMPLES:
            # The other examples have no travel times, and so could not answer this question.
            workspace.turn_to(next(n for n, e in EXAMPLES.items() if e.rules.get("goal") == goal))
        workspace.mend({"goal": goal})
        workspace.question_chosen, workspace.suggested = True, None

    offered = {goal: words for goal, words in WORDS.items() if words.variant_of is None}
    widgets.choice(
        st.container(key="question").radio,
        "What do you want from your sites?",
        list(offered),
        WORDS[workspace.choices.goal].variant_of or workspace.choices.goal,
        format_func=lambda goal: WORDS[goal].question,
        captions=[words.explanation for words in offered.values()],
        horizontal=True,
        key=key,
        on_change=switch,
        width="stretch",
    )


def suggest(workspace: Workspace, network: Network) -> None:
    """Switch files without costs to the goal "reach", unless the planner has chosen a goal.

    If a later file brings costs and the rules have not been touched, the switch is undone.
    """
    rules, sites = workspace.choices.rules, network.sites
    costless = np.isnan([sites.fixed_cost, sites.stock_cost]).all()
    if rules.goal is None and rules.fixed_cost is None and costless:
        workspace.mend({"goal": "reach"})
        workspace.suggested = workspace.choices.rules
        st.rerun()
    if rules == workspace.suggested and not costless:  # the costs came in a later file
        workspace.suggested = None
        workspace.mend({"goal": "cost"})
        workspace.change(rules=replace(workspace.choices.rules, goal=None))
        st.rerun()
