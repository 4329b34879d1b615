"""What each further site adds, and the plan behind any point."""

from dataclasses import replace
from typing import Any

import streamlit as st

from dashboard.presentation import tables
from dashboard.presentation.charts import maps
from dashboard.presentation.charts.curve import curve_chart
from dashboard.presentation.decisions import worst_served
from dashboard.screens import widgets
from dashboard.workspace.shown import Shown


def show(comparison: Shown) -> None:
    points = {point.site_limit or 0: point for point in comparison.curve}
    study, look, alpha = comparison.study, comparison.look, comparison.alpha
    slider, chart = comparison.key("curve-sites"), comparison.key("curve")

    def follow_click(clicked: dict[str, Any]) -> None:
        if clicked["x"] in points:
            st.session_state[slider] = int(clicked["x"])

    if slider not in st.session_state:
        st.session_state[slider] = comparison.memory.get("sites", comparison.curve_point.site_limit)
    count = comparison.memory["sites"] = st.session_state[slider]
    point = points[count]
    if crossing := _crossing(comparison):
        widgets.caption(crossing)
    left, right = st.columns(2, gap="large")
    with left:
        figure = curve_chart(study, list(points.values()), point, alpha, look)
        widgets.chart(figure, chart, follow_click)
        if len(points) > 1:
            st.select_slider(
                "Click a point, or choose the number of sites", list(points), key=slider
            )
    with right:
        if study.network.located:
            widgets.chart(maps.plan_map(study, point, point, alpha, look), "curve-map")
        widgets.caption(f"{comparison.holdings(point)}. {worst_served(point, look.units)}")
        kept = any(plan.choice == point.choice for plan in comparison.everything)
        st.button(
            "Keep it for comparing and export",
            on_click=comparison.findings.keep,
            args=(replace(point, site_limit=None),),
            disabled=kept,
        )
    widgets.table(tables.cost_table([point], alpha, look.units))
    if point.unseen:
        st.caption("Bars are 95% intervals, which allow for planning on these same periods.")
    elif point.sampled:
        st.caption(
            "Each point is planned on one set of periods and measured on another, so the curve can "
            "dip. Bars are 95% intervals."
        )


def _crossing(comparison: Shown) -> str:
    """Explain why the curve meets the target at another number of sites than the headline says.

    The headline's number comes from the periods that plans were made on, and the curve from others.
    """
    sized = next((point for point in comparison.curve if point.target), None)
    if sized is None or sized.target is None or not sized.sampled:
        return ""
    share, count = sized.target.share, len(sized.open_sites)
    tested = (point.unseen or point for point in comparison.curve)
    met = [point.site_limit for point in tested if point.tail_share().value >= share - 1e-9]
    if not met or met[0] == count:
        return ""
    others = f"The curve shows {len(comparison.study.scenario_names):,} other periods, which"
    return (
        f"The {sized.target.scenarios:,} periods that the plans were made on need {count} sites. "
        f"{'Periods left out of planning' if sized.unseen else others} need {met[0]}. The larger "
        "number is the safer answer."
    )
