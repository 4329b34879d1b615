"""Distances that cover more places than the study has, such as all the towns of a region."""

import numpy as np
import pandas as pd

from scenarios.network.errors import name_some
from scenarios.tables.columns.table import Table
from scenarios.tables.kinds.joining import Directory


def without_further_places(
    table: Table, sites: Directory | None, clients: Directory | None
) -> Table:
    """Leave out the pairs of places that the sites and clients tables do not list.

    This is done only if every listed place is there. An unknown id may otherwise be a typing error
    for the missing one, and so is left to be reported. In a list, one mistyped id would lose just
    one pair. So a list must also have every pair, unless its further sites are all clients.
    """
    kept, further = np.ones(len(table.cells["site"]), dtype=bool), {}
    for known in filter(None, (sites, clients)):
        codes, labels = pd.factorize(table.cells[known.noun].text)
        if known.share_known(labels) < 1 and ((at := known.found_among(labels)) >= 0).all():
            listed = np.isin(np.arange(len(labels)), at) | (labels == "")
            kept &= listed[codes]
            further[known] = labels[~listed]
    if not further or not (table.wide or _lacks_nothing(table.only(kept), further, clients)):
        return table
    for known, labels in further.items():
        # A further client may have demand that its table has missed, so every result says so.
        remark = table.report.note if known is sites else table.report.caveat
        remark(
            f"ignored {name_some(labels)} as {known.noun}s, since {known.source} lists none such."
        )
    return table.only(kept)


def _lacks_nothing(
    kept: Table, further: dict[Directory, np.ndarray], clients: Directory | None
) -> bool:
    pairs = pd.DataFrame(
        {end: kept.cells[end].text for end in ("site", "client")}
    ).drop_duplicates()
    if len(pairs) == pairs.nunique().prod():
        return True
    return clients is not None and all(
        known is not clients and clients.share_known(labels.tolist()) == 1
        for known, labels in further.items()
    )
