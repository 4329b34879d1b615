"""The folded-away settings of the solver and the sampling."""

from typing import Any

import streamlit as st

from dashboard.screens import widgets
from dashboard.screens.number_boxes import Field
from dashboard.workspace.session import Workspace
from engine import Settings

METHODS = {
    "auto": "Fast, with a proven gap",
    "exact": "Exact (small cases)",
    "rounding": "The paper's rounding",
}
GAMMAS = {0.4: "5 (γ = 2/5)", 0.25: "8 (γ = 1/4)"}
THEOREMS = {1: "1: one sample", 2: "2: repetitions", 3: "3: a grid of repetitions"}


FIELDS = {
    "mean_weight": Field(
        "Weight on the average period",
        0,
        1,
        help="0 plans for bad periods alone; 1 for the average alone.",
    ),
    "gap": Field("Gap at which a solve stops", 0, 0.99, "0.005"),
    "time_limit": Field("Time limit for one solve (s)", 0, 1e7, "None"),
    "epsilon": Field("Accuracy ε", 0.001, 1),
    "delta": Field("Chance of failure δ", 1e-9, 0.99),
    "samples": Field("Scenarios in each repetition", 1, 10**9, "From the risk level", whole=True),
    "repetitions": Field("Repetitions", 1, 10_000, "From ε and δ", whole=True),
    "test_samples": Field("Test scenarios", 2, 10**6, "From the risk level", whole=True),
    "seed": Field("Seed", whole=True),
}


def show(workspace: Workspace) -> None:
    choices, key = workspace.choices, workspace.key
    values: dict[str, Any] = dict(vars(choices.settings))

    def numbers(*names: str) -> None:
        values.update({name: FIELDS[name].ask(values[name], name) for name in names})

    def pick(name: str, label: str, names: dict[Any, str]) -> None:
        values[name] = widgets.choice(
            st.selectbox, label, list(names), values[name], format_func=names.get, key=key(name)
        )

    if choices.objective.dispatches:  # its search has no method, gap or theorem to set
        numbers(
            "mean_weight",
            "samples",
            "test_samples",
            *["seed"] * (values["seed"] <= FIELDS["seed"].high),
        )
        workspace.change(settings=Settings(**values))
        return
    sweep = st.checkbox("Also try other risk levels", choices.sweep, key=key("sweep"))
    numbers("mean_weight")
    pick(
        "method",
        "Method",
        {k: v for k, v in METHODS.items() if k != "rounding" or choices.objective.priced},
    )
    if values["method"] == "rounding" and choices.rules.model == "facility":
        pick("gamma", "Rounding ratio", {values["gamma"]: f"γ = {values['gamma']:g}"} | GAMMAS)
    numbers("gap", "time_limit")
    pick("theorem", "Sampling theorem", THEOREMS)
    numbers("epsilon", "delta", "samples", "test_samples")
    if values["theorem"] == 1:
        values["repetitions"] = None
    else:
        numbers("repetitions")
    if values["seed"] <= FIELDS["seed"].high:  # a browser cannot hold a larger one exactly
        numbers("seed")
    workspace.change(sweep=sweep, settings=Settings(**values))
