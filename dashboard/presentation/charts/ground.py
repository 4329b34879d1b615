"""The background of a map: roads, rivers and town names, and the area that open sites reach."""

import unicodedata
from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from dashboard.presentation.charts.basemap import KM_A_DEGREE, View
from dashboard.presentation.charts.style import GREY, text, tint
from scenarios.network import Bools, Floats, Ground
from scenarios.places import towns_in
from scenarios.tables import CREDIT

Box = tuple[float, float, float, float]
"""A label's middle, and half its width and height, in pixels."""
MOST_TOWNS, TOWNS_UP_TO = 10, 8.0
"""The most towns that a map names, and the widest view, in degrees, that names any. In wider views
the outlines show where the map is.
"""
MOST_ASIDE = 4
"""How many of the largest towns may be named to the left or right of their position. That could
mislead for a town that the reader does not know.
"""
_LINES = {
    "water": ("rgba(70,140,205,0.55)", 1.3),
    "minor_roads": (tint(GREY, 0.4), 0.6),
    "major_roads": (tint(GREY, 0.85), 1.3),
}


def draw_roads(figure: go.Figure, view: View, ground: Ground) -> None:
    for name, (colour, width) in _LINES.items():
        if (points := getattr(ground, name)) is not None:
            x, y = view.place(points).T
            line = {"color": colour, "width": width, "simplify": False}
            figure.add_scatter(
                x=x, y=y, mode="lines", line=line, hoverinfo="skip", showlegend=False, name=name
            )
    if ground.major_roads is not None:
        credit(figure, CREDIT)


def credit(figure: go.Figure, words: str) -> None:
    """Name the source of the map's data in its corner."""
    figure.add_annotation(
        text=text(words),
        x=1,
        y=0,
        xref="paper",
        yref="paper",
        xanchor="right",
        yanchor="bottom",
        showarrow=False,
        font={"size": 10, "color": "#1C2730"},
        bgcolor="rgba(255,255,255,0.7)",
    )


def within(view: View, ground: Ground, sites: Bools, radius: float) -> Floats:
    """The outlines of the area that ``sites`` reach by road, with NaN between them.

    It is made by merging small discs around the sampled road points that are within ``radius``.
    """
    import shapely  # slow to import, and few need it

    assert ground.probes is not None
    assert ground.reach is not None
    gap = np.full((1, 2), np.nan)
    reached = view.place(ground.probes[ground.reach[sites].min(axis=0, initial=np.inf) <= radius])
    step = ground.spacing / KM_A_DEGREE * np.cosh(np.radians((view.bottom + view.top) / 2))
    discs = shapely.buffer(shapely.points(reached), step, quad_segs=3)
    area = shapely.union_all(discs).buffer(-0.5 * step, 3)
    rings = shapely.get_rings(shapely.get_parts(area))
    return np.vstack([gap, *(part for ring in rings for part in (np.array(ring.coords), gap))])


def name_towns(
    figure: go.Figure,
    view: View,
    ground: Ground | None,
    pixel: float,
    width: int,
    taken: Sequence[Box],
    named: set[str],
) -> None:
    """Name the largest towns in view.

    A town is skipped if its label would overlap one of ``taken``, or if it is in ``named`` because
    a site has its name. ``pixel`` is the size of one pixel in drawing coordinates, and
    ``width`` that of the map in pixels.
    """
    if view.meridian is None or view.size > TOWNS_UP_TO:
        return
    if ground and ground.towns and ground.town_points is not None:
        names, points = list(ground.towns), ground.town_points
    else:
        names, points = towns_in(*view.corners + np.array([[-0.1, 0], [0.1, 0]]) * view.size)
    boxes, shown = list(taken), dict[str, tuple[float, float]]()
    for rank, (name, (x, y)) in enumerate(zip(names[:60], view.place(points), strict=False)):
        half = 3.9 * len(name) + 4
        if (
            len(shown) == MOST_TOWNS
            or _bare(name) in map(_bare, {*named, *shown})
            or not view.bottom + 30 * pixel < y < view.top - 16 * pixel
        ):
            continue
        aside = [(half + 10, 0), (-half - 10, 0)] if rank < MOST_ASIDE else []
        for dx, dy in ((0, 8), (0, -17), *aside):
            box = x / pixel + dx, y / pixel + dy, half, 7.0
            inside = abs(box[0] - (view.left + view.right) / 2 / pixel) + half < width / 2
            if inside and is_clear(box, boxes):
                boxes.append((*box[:2], half + 8, 13))
                shown[name] = box[0] * pixel, box[1] * pixel
                break
    figure.add_scatter(
        x=[x for x, _ in shown.values()],
        y=[y for _, y in shown.values()],
        mode="text",
        text=[text(name) for name in shown],
        textfont={"size": 12, "style": "italic", "weight": 600, "shadow": "auto"},
        hoverinfo="skip",
        showlegend=False,
    )


def _bare(name: str) -> bytes | str:
    """A name without its accents, so that Zürich is not named beside a site called Zurich."""
    return unicodedata.normalize("NFKD", name).encode("ascii", "ignore") or name


def is_clear(box: Box, others: Sequence[Box]) -> bool:
    """Whether a label's box overlaps none of the others."""
    x, y, width, height = box
    return all(abs(x - a) >= width + w or abs(y - b) >= height + h for a, b, w, h in others)
