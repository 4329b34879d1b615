"""What follows the first page. The report's appendix, the views and the terminal all draw it."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from dashboard.presentation.fleet import tables
from dashboard.presentation.fleet.figures import TEXTBOOK, Showing

REALITY, FLEETS, PERIODS = "The model against the log", "Every fleet", "Bad periods"
HOURS, GROUPS, STATIONS = "By hour of the day", "By district, worst first", "The stations"
CURVE, LOG = "What each further vehicle adds", "The log, replayed"


class Detail(NamedTuple):
    title: str
    table: pd.DataFrame
    small: str = ""


def details(showing: Showing) -> Iterator[Detail]:
    """The sections that this study has anything for."""
    study, check = showing.study, showing.study.reality
    fleet = f"The model replays the log with “{check.plan}”." if check and check.plan else ""
    every = (
        Detail(REALITY, tables.reality_table(study), fleet),
        Detail(
            FLEETS,
            tables.fleets_table(showing, showing.compared, 0),
            "A call that is too far would be late even with every vehicle free. Workload is the "
            "share of their time that vehicles are away. " + TEXTBOOK,
        ),
        Detail(
            PERIODS,
            tables.fleets_table(showing, showing.compared, showing.bad),
            showing.bad_periods_are,
        ),
        Detail(
            HOURS,
            tables.hours_table(showing.plan),
            "" if showing.has_real_times else "The calls' times of day are assumed.",
        ),
        Detail(GROUPS, tables.groups_table(showing)),
        Detail(
            STATIONS,
            tables.stations_table(showing),
            "Workload is the share of their time that the station's vehicles are away.",
        ),
        Detail(
            CURVE,
            tables.curve_table(showing),
            "Each fleet is the best that a short search found. One whose queue never clears is "
            "left out.",
        ),
        Detail(
            LOG,
            tables.log_table(showing),
            "A plan that was made from this log looks a little too good on it.",
        ),
    )
    return (detail for detail in every if len(detail.table))
