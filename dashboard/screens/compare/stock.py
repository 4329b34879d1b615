"""How much each plan holds where, and what other totals would meet."""

import streamlit as st

from dashboard.presentation import stock
from dashboard.presentation.charts import worth
from dashboard.presentation.charts.stock import stock_chart
from dashboard.screens import widgets
from dashboard.screens.visitor import current
from dashboard.workspace.shown import Shown

MOST_SITES = 25


def show(comparison: Shown) -> None:
    study, look = comparison.study, comparison.look
    table = stock.stock_table(study, comparison.stocked)
    if len(table) > MOST_SITES:
        st.dataframe(table, hide_index=True)
    else:
        widgets.table(table)
    late = ", or more is bought late if that is allowed" if look.units.priced else ""
    widgets.caption(
        "Units held from the start. When a site is emptied, its clients draw on the next one"
        f"{late}. {stock.moving(study, look.units)}"
    )
    if study.stock_curve:
        st.subheader("What more or less stock would meet", anchor=False)
        if worth.stock_curve(study):
            widgets.chart(stock_chart(study, look), "stock-curve")
        widgets.table(stock.curve_table(study, look.units))
        st.caption(f"The band marks the recommended plan. {stock.curve_note(study)}")
    elif (job := current().job) and job.running:
        st.info("Working out what more or less stock would meet…")
