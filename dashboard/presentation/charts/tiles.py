"""A street background from a tile server, which the browser fetches only when asked to."""

import math
import re
from itertools import product
from urllib.parse import urlsplit

import plotly.graph_objects as go

from dashboard.presentation.charts.ground import credit
from scenarios import InputError
from scenarios.tables import CREDIT

USUAL_TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"


def server_of(address: str) -> str:
    """The host in a tile address. Raises if the address is not one."""
    whole = re.fullmatch(r"https?://[\w.{}:\[\]-]+/[^\s\"'<>]*", address)
    if not (whole and all(part in address for part in ("{z}", "{x}", "{y}"))):
        raise InputError(f"A tile address has {{z}}, {{x}} and {{y}} in it, as in {USUAL_TILES}")
    return urlsplit(address.replace("[", "").replace("]", "")).netloc


def with_tiles(figure: go.Figure, address: str) -> go.Figure:
    """Put street tiles under a map, at the one zoom level that suits its view.

    Only geographic maps have their view in ``layout.meta``. Any other figure is left as it is.
    """
    if not figure.layout.meta:
        return figure
    left, right, bottom, top = figure.layout.meta
    size = max(right - left, top - bottom)
    zoom = min(max(round(math.log2(720 / size)), 0), 18)
    step, middle = 360 / 2**zoom, (left + right) / 2
    columns = range(int((middle - size + 180) // step), int((middle + size + 180) // step) + 1)
    rows = range(
        max(int((180 - top - 0.2 * size) // step), 0),
        min(int((180 - bottom + 0.2 * size) // step) + 1, 2**zoom),
    )
    images = []
    for x, y in product(columns, rows):
        parts = {"z": zoom, "x": x % 2**zoom, "y": y, "s": "a", "r": ""}
        source = re.sub(r"\{([zxysr])\}", lambda key: str(parts[key[1]]), address)  # noqa: B023
        corner = {"x": x * step - 180, "y": 180 - y * step, "sizex": step, "sizey": step}
        images.append({"source": source, **corner, "xref": "x", "yref": "y"})
    figure.update_layout(images=images)
    figure.update_layout_images(sizing="stretch", layer="below", opacity=0.75)
    figure.update_traces(zorder=None)  # Plotly drops images from a plot that has layers of traces
    figure.update_traces(visible=False, selector={"name": "land"})
    figure.update_shapes(visible=False, selector={"type": "path"})
    if not any(each.text == CREDIT for each in figure.layout.annotations):
        credit(figure, CREDIT if address == USUAL_TILES else f"{CREDIT}; {server_of(address)}")
    return figure
