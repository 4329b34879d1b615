"""The planner's own plans, and how they do beside the study's."""

from dataclasses import replace
from functools import partial
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from dashboard.presentation import first_stage, tables, words
from dashboard.presentation.charts.maps import choice_map
from dashboard.presentation.notation import Units
from dashboard.request.value import find_forced_closures
from dashboard.screens import widgets
from dashboard.screens.compare import stress
from dashboard.screens.number_boxes import Field
from dashboard.workspace.shown import Shown
from engine import Plan, Study
from engine.model import Today, rules_in_words
from engine.results import per_scenario
from scenarios import InputError, TableFile
from scenarios.network import LARGEST, labels, name_some, say
from scenarios.tables import read_excluded_sites, read_plans

MOST_TICKS = 60


def show(comparison: Shown) -> None:
    comparison = _pinned(comparison)
    if (mine := _edit(comparison)) is not comparison.plan:
        comparison = replace(comparison, plan=mine, other=comparison.plan)
    widgets.folded("Stress test", comparison.key("stressing"), partial(stress.show, comparison))


def _pinned(comparison: Shown) -> Shown:
    """Go on editing the plan that the changes began from, even if another is now recommended."""
    memory = comparison.memory
    name, picked = memory.get("start", ("", None))
    start = comparison.feasible.get(name)
    if start is None or start is comparison.plan or picked != memory.get("plan"):
        return comparison

    def follow() -> None:
        del memory["start"]

    row = st.container(horizontal=True, vertical_alignment="center")
    row.caption(widgets.literal(f"Your changes are to “{name}”."), width="content")
    label = widgets.literal(f"Start from “{comparison.plan.name}” instead")
    row.button(label, on_click=follow)
    return replace(comparison, plan=start, other=comparison.plan)


def _edit(comparison: Shown) -> Plan:
    """Show the controls that change a plan, and its score. Returns the plan as changed."""
    findings, look, start = comparison.findings, comparison.look, comparison.plan
    left, right = st.columns(2, gap="large")
    with left:
        drawing, located = st.container(), comparison.study.network.located
        with st.expander("Or tick sites in a list") if located else st.container():
            ticked = _ticks(comparison)
        opened = tuple(site for site in comparison.study.network.sites.ids if site in ticked)
        choice, usable = (opened, True) if start.held is None else _amounts(comparison, opened)
        with st.expander("Or upload a plan"), widgets.showing_errors():
            _upload(comparison)
    with right:
        with st.spinner("Scoring your plan…"):
            kept = next((p for p in (start, *findings.own.values()) if p.choice == choice), None)
            mine = kept or findings.score(findings.free_name("My plan"), choice)
        findings.draft = None if kept or mine.failure else mine
        if mine is not start:
            comparison.memory["start"] = start.name, comparison.memory.get("plan")
        if mine.failure:
            widgets.notices(st.error, ["This plan " + mine.failure])
        elif mine is not start:
            widgets.lead(words.trade_off(mine, start, comparison.alpha, look.units))
        else:
            change = first_stage.words_of(start).change
            st.info(f"{change}, and the changed plan is scored at once on the same periods.")
        _breaches(comparison, mine)
        shown = list(dict.fromkeys([mine, *comparison.pair, *findings.own.values()]))
        figures = tables.cost_table(shown, comparison.alpha, look.units)
        widgets.table(_narrow(figures, look.units), look, wrap=start.held is not None)
        st.button(
            "Keep it for comparing and export",
            on_click=findings.keep,
            args=(mine,),
            disabled=bool(kept or mine.failure or not usable),
        )
        if kept and kept is not start:
            widgets.caption(f"Kept as “{kept.name}”.")
    if located:
        with drawing:
            _map(comparison, mine)
    return mine


def _breaches(comparison: Shown, plan: Plan) -> None:
    """Warn of each rule that the plan breaks. It is scored all the same."""
    study = comparison.study
    if plan.breaks:
        rules = rules_in_words(plan.breaks, study.network, study.rules)
        widgets.notices(st.warning, [f"This plan breaks {rules}."])
    today = Today.of(study.network.sites, study.rules)
    if (today.forced & ~np.isin(study.network.sites.ids, plan.open_sites)).any():
        st.warning("This plan leaves out a site that is marked open.")


def _map(comparison: Shown, plan: Plan) -> None:
    """Show the map on which a click opens or closes a site."""
    key, memory = comparison.key(f"ticks-{comparison.plan.name}"), comparison.memory

    def toggle(point: dict[str, Any]) -> None:
        sites, clicked = comparison.study.network.sites, point["customdata"]["site"]
        here = zip(sites.ids, sites.location, strict=True)
        # A site's sizes lie on top of each other, so a click closes whichever of them is open.
        sizes = {site for site, location in here if location == sites.location[clicked]}
        memory[key] = sorted(
            set(plan.open_sites) ^ (sizes & {*plan.open_sites} or {sites.ids[clicked]})
        )
        memory["clicks"] = clicks + 1  # new keys, so that the list and the map forget their state

    clicks = memory.get("clicks", 0)
    widgets.chart(choice_map(comparison.study, plan, comparison.look), f"choice-{clicks}", toggle)


def _narrow(table: pd.DataFrame, units: Units) -> pd.DataFrame:
    """Drop the columns that half a page has no room for."""
    spare = [c for c in table if c.startswith("Paid now" if units.priced else units.total_title)]
    return table.drop(columns=spare + [c for c in table if "Stock" in table and "Sites" in c])


def _ticks(comparison: Shown) -> list[str]:
    """Show the list of sites to tick. Returns the ids of those that are ticked."""
    sites, start = comparison.study.network.sites, comparison.plan
    rows = zip(sites.ids, labels(sites), sites.status, strict=True)
    names = {site: name for site, name, status in rows if status != "closed"}
    options = (
        sorted(names, key=lambda site: names[site].casefold())
        if sites.names != sites.ids
        else list(names)
    )
    label, key = (
        widgets.label(f"Sites to open now, starting from “{start.name}”"),
        comparison.key(f"ticks-{start.name}"),
    )
    default = comparison.memory.get(key, list(start.open_sites))
    turn = f"{key}-{comparison.memory.get('clicks', 0)}"
    if len(options) > MOST_TICKS:
        ticked = st.multiselect(label, options, default, names.__getitem__, turn)
    else:
        ticked = st.pills(
            label,
            options,
            selection_mode="multi",
            default=default,
            format_func=lambda site: widgets.literal(names[site]),
            key=turn,
            wrap=True,
        )
    comparison.memory[key] = ticked
    return ticked


def _amounts(comparison: Shown, opened: tuple[str, ...]) -> tuple[dict[str, float], bool]:
    """Ask for each open site's stock. Returns the amounts, and whether all entries were usable.

    A site's amount is remembered while it is closed, in case it is opened again.
    """
    sites, start = per_scenario(comparison.study)[0].sites, comparison.plan
    key = comparison.key(f"stock-{start.name}")
    held = comparison.memory.setdefault(key, dict(start.stock or {}))
    names, cells, usable = labels(sites), cycle(st.columns(3)), {}
    for site in opened:
        at = sites.ids.index(site)
        field = Field(f"Stock at {names[at]}", high=float(np.fmin(sites.capacity[at], LARGEST)))
        with next(cells):
            held[site], usable[site] = field.ask_for_view(held.get(site, 0.0), f"{key}-{at}")
    return {site: held[site] for site in opened}, all(usable.values())


def _upload(comparison: Shown) -> None:
    findings = comparison.findings
    upload = st.file_uploader(
        first_stage.words_of(comparison.plan).upload,
        key=comparison.key(f"plan-file-{len(findings.own)}"),
    )
    if upload is not None:
        file, stocked = TableFile(upload.name, upload.getvalue()), comparison.plan.held is not None
        plans = read_plans(file, comparison.study.network.sites, stocked)
        _check_closures(file, comparison.study)
        for scored in [findings.score(name, sites) for name, sites in plans.items()]:
            findings.keep(scored)
        st.rerun()


def _check_closures(file: TableFile, study: Study) -> None:
    """Raise InputError if a plan in ``file`` closes a site that ``study`` keeps in every plan."""
    sites = study.network.sites
    closures = find_forced_closures(sites, study.rules, read_excluded_sites(file, sites))
    for name, closed in closures.items():
        if closed:
            raise InputError(
                f'{file.name}: "{name}" closes {name_some(closed)}, which must stay open here. '
                + say("Switch on {may_close} and find plans again, or set open_now to 1.")
            )
