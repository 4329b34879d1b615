"""Reading scenarios that are listed in tables, and writing them as such tables."""

from dataclasses import replace

import numpy as np
import pandas as pd

from scenarios.network.arrays import Floats, Ints
from scenarios.network.batch import ScenarioBatch
from scenarios.network.errors import name_some
from scenarios.network.limits import check_size
from scenarios.network.messages import say
from scenarios.network.network import Network
from scenarios.tables.columns.table import Table, read_table
from scenarios.tables.formats.report import Report, Texts
from scenarios.tables.formats.text import loosely
from scenarios.tables.kinds.joining import Directory, repeats

_ROUNDING = 0.011  # Three scenarios of 0.33 each are still taken to sum to 1.


def read_batch(table: Table, sites: Directory, clients: Directory) -> ScenarioBatch:
    if table.wide and "probability" not in table.cells and _is_transposed(table, clients):
        for part in (table.cells, table.values):
            part["scenario"], part["client"] = part["client"], part["scenario"]  # type: ignore[assignment]
    report, cells, demand = table.report, table.cells, table.values["demand"]
    scenario, names = pd.factorize(cells["scenario"].text)
    check_size(len(sites.ids), len(clients.ids), len(names), pairs=0)
    _check_lookalikes(names, report)
    gone, client = clients.follows_filter(cells["client"], report), np.full(len(scenario), -1)
    client[~gone] = clients.locate(cells["client"][~gone], report)
    fault = "is empty. Name the client that has this demand."
    report.refuse_cells(cells["client"], cells["client"].blank & (demand > 0), fault)
    fault = "is listed twice in one scenario. Add up its demand in one row."
    report.refuse_cells(cells["client"], repeats(scenario, client), fault)
    probability = _probabilities(table, scenario, names)
    inflation = _one_each(table, "inflation", scenario, len(names))
    if inflation is not None and (inflation < 1).any():
        report.require_confirmation(
            "low-inflation",
            "an inflation below 1 makes opening late cheaper than opening now.",
            "It is a multiple of fixed_cost: write 1.05 for 5% more.",
            suspect=True,
        )
    report.check()
    matrix = np.zeros((len(names), len(clients.ids)))
    matrix[scenario[client >= 0], client[client >= 0]] = demand[client >= 0]
    return ScenarioBatch(matrix, probability, inflation, names=tuple(map(str, names)))


def with_quiet_scenarios(table: Table) -> Table:
    """Restore any scenario that a filter removed altogether, as a scenario with no demand.

    A filter for one product, such as tents, drops every row of a scenario that needs no tents. That
    scenario can still happen, so its first row is read again with a demand of 0.
    """
    reading, others, at = table.reading, table.reading.filtered_out, table.positions.get("scenario")
    if others is None or at is None or table.wide or "demand" not in table.positions:
        return table
    shown, names = reading.shown, pd.Index(others.cells[:, at], dtype=object)
    shared = names.isin(shown.cells[:, at])
    if not shared.any() or not len((quiet := others.only(~shared & ~names.duplicated())).rows):
        return table
    quiet.cells[:, table.positions["demand"]] = "0"
    cells, rows = np.vstack([shown.cells, quiet.cells]), np.append(shown.rows, quiet.rows)
    longer = replace(shown, cells=cells, rows=rows, entries=np.arange(len(rows)))
    return read_table(replace(reading, shown=longer))


def _is_transposed(table: Table, clients: Directory) -> bool:
    """Whether a wide table is transposed, with the clients' ids on the scenarios' side."""
    shares = [clients.share_known(pd.unique(table.cells[n].text)) for n in ("client", "scenario")]
    return shares[0] < shares[1] and shares[0] < 0.5


def _check_lookalikes(names: Texts, report: Report) -> None:
    alike = pd.Index([loosely(name) for name in names]).duplicated(keep=False)
    if alike.any():
        report.require_confirmation(
            "similar-names",
            f"the scenarios {name_some(names[alike])} differ only by case, spacing or leading "
            "zeros, and are kept apart.",
            "Spell them alike if they are the same.",
        )


def _one_each(table: Table, name: str, scenario: Ints, count: int) -> Floats | None:
    """Each scenario's value in the column ``name``. Rows of one scenario must not disagree."""
    if name not in table.values:
        return None
    values = table.values[name]
    first = pd.Series(values).groupby(scenario).first().reindex(range(count)).to_numpy()
    differs = np.abs(values - first[scenario]) > 1e-9 * np.abs(values)
    fault = f"differs from the scenario's earlier {name}. Give one value a scenario."
    table.report.refuse_cells(table.cells[name], differs, fault)
    return first


def _probabilities(table: Table, scenario: Ints, names: Texts) -> Floats:
    chances = _one_each(table, "probability", scenario, len(names))
    if chances is None:
        if len(names) > 1:
            table.report.note("there is no probability column, so scenarios are equally likely.")
        return np.empty(0)
    total = chances.sum()
    if np.isnan(total):
        missing = name_some(names[np.isnan(chances)])
        table.report.refuse(f"the scenario {missing} has no probability. Give each one.")
    elif table.reading.filtered_out is not None and 0 < total < 1 - _ROUNDING:
        table.report.caveat(
            f"the scenarios that are kept have a probability of {total:.9g} in all, which is "
            "scaled to 1."
        )
        return chances / total
    elif abs(total - 1) > _ROUNDING:
        table.report.refuse(f"the scenarios' probabilities sum to {total:g}. Make that 1 (100%).")
    elif abs(total - 1) > 1e-9:
        table.report.note(f"the probabilities sum to {total:.9g}, and are scaled to sum to 1.")
        return chances / total
    return chances


def read_site_scenarios(
    table: Table, scenarios: Directory, sites: Directory
) -> dict[str, np.ndarray]:
    """The ``late_price``, ``premium`` and ``available`` of a batch, where stated."""
    for directory in (scenarios, sites):
        table = table.only(~directory.follows_filter(table.cells[directory.noun], table.report))
    report, values = table.report, table.values
    scenario = scenarios.locate(table.cells["scenario"], report)
    site = sites.locate(table.cells["site"], report)
    fault = "is listed twice in one scenario. Keep one row."
    report.refuse_cells(table.cells["site"], repeats(scenario, site), fault)
    if not values.keys() & {"recourse_cost", "available", "premium"}:
        report.require_confirmation(
            "unused-table",
            "there is neither a recourse_cost nor an available column, so nothing is used.",
            say("Name one with {}.", report.mention_column("available")),
            suspect=True,
        )
    report.check()
    shape = (len(scenarios.ids), len(sites.ids))
    fields = {}
    if "recourse_cost" in values:
        fields["late_price"] = np.full(shape, np.nan)
        fields["late_price"][scenario, site] = values["recourse_cost"]
    if "premium" in values:
        fields["premium"] = np.zeros(shape)
        fields["premium"][scenario, site] = np.nan_to_num(values["premium"])
    if "available" in values:
        fields["available"] = np.ones(shape)
        fields["available"][scenario, site] = values["available"] != 0
    return fields


def scenario_tables(
    network: Network, batch: ScenarioBatch, late_price: Floats
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The scenarios and site-scenarios tables.

    ``late_price`` is (scenarios, sites). Any premium of the batch's comes on top of it.
    """
    batch.check_fits(network)
    listed = batch.demand > 0
    listed[~listed.any(axis=1), 0] = True  # A quiet scenario is a row with demand 0.
    scenario, client = np.nonzero(listed)
    demands = {
        "scenario": _labels(batch.names, scenario),
        "client": _labels(network.clients.ids, client),
        "demand": batch.demand[listed],
        "probability": batch.probability[scenario],
    }
    if batch.inflation is not None:
        demands["inflation"] = batch.inflation[scenario]
    scenario, site = np.indices((len(batch), len(network.sites))).reshape(2, -1)
    prices = {
        "scenario": _labels(batch.names, scenario),
        "site": _labels(network.sites.location, site),
        "recourse_cost": np.where(np.isfinite(late_price), late_price, np.nan).ravel(),
        "available": 1 if batch.available is None else batch.available.ravel().astype(np.int8),
    }
    if batch.premium is not None:
        prices["premium"] = batch.premium.ravel()
    # A table names a site once, whatever its sizes.
    first_size = ~pd.Index(network.sites.location).duplicated()
    return pd.DataFrame(demands), pd.DataFrame(prices)[first_size[site]].reset_index(drop=True)


def _labels(names: tuple[str, ...], positions: Ints) -> pd.Series:
    return pd.Series(pd.array(names, dtype="str").take(positions))
