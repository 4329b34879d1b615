"""Removing a log's ids and cell values from the messages that a report quotes."""

import html
import re

from markupsafe import escape

from dashboard.presentation.log_grid import GriddedNetwork
from engine.results import StudyInputs
from scenarios.network import labels

REDACTED = "[withheld]"
_QUOTED = re.compile(r"(?:&#34;|&quot;)([^<]*?)(?:&#34;|&quot;)")
_LOCATION_LIKE = re.compile(r"[\d,]")


def redact_log_values(study: StudyInputs, body: str) -> str:
    """Redact the HTML ``body`` of a report that was rendered from ``snap_log_to_grid``'s study."""
    if isinstance(study.network, GriddedNetwork):
        body = _rename_sites(study.network, _redact_clients(study.network, body))
    for file in study.files:
        if file.kind == "history":
            message = re.compile(rf"{re.escape(escape(file.name))}[:,][^<]*")
            body = message.sub(lambda match: _QUOTED.sub(_redact_cell_value, match[0]), body)
    return body


def _redact_cell_value(quoted: re.Match[str]) -> str:
    """Redact what may be a point or an address, and keep a header or a town."""
    return REDACTED if _LOCATION_LIKE.search(html.unescape(quoted[1])) else quoted[0]


def _redact_clients(network: GriddedNetwork, body: str) -> str:
    clients = network.exact.clients
    names = {*clients.ids, *clients.names, *labels(clients)} - set(labels(network.sites))
    return _QUOTED.sub(
        lambda match: REDACTED if html.unescape(match[1]) in names else match[0], body
    )


def _rename_sites(network: GriddedNetwork, body: str) -> str:
    """Replace the ids of the proposed sites that were named after a client."""
    sites = zip(network.sites.ids, network.exact.sites.names, network.sites.names, strict=True)
    new_names = {str(escape(site_id)): new for site_id, old, new in sites if old != new}
    if not new_names:
        return body
    alternatives = "|".join(map(re.escape, sorted(new_names, key=len, reverse=True)))
    pattern = rf"(?<!\w)(?:{alternatives})(?![\w%]|[.,]\d)"
    return re.sub(pattern, lambda match: new_names[match[0]], body)
