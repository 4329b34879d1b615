"""The layers that maps are made of."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from dashboard.presentation.charts import ground
from dashboard.presentation.charts.basemap import View, base
from dashboard.presentation.charts.style import GREY, RED, YELLOW, text, tint
from dashboard.presentation.log_grid import GriddedClients
from dashboard.presentation.notation import compact, stock_of
from engine import Plan
from engine.results import Routes
from scenarios import Network
from scenarios.network import Bools, Floats, Ints, labels
from scenarios.sources import Period

MOST_LABELS, MOST_AVOIDED = 16, 60
MOST_DOTS = 1500
"""More clients than this are drawn as small, equal dots."""


class MapLayers:
    """Builds a map. Each method draws one layer over the earlier ones, and ``finished`` ends it."""

    def __init__(self, network: Network, height: int, title: str = "", width: int = 480) -> None:
        assert network.sites.coordinates is not None
        assert network.clients.coordinates is not None
        self.network, self.view = network, View.of(network)
        self.site_at = self.view.place(network.sites.coordinates)
        self.client_at = self.view.place(network.clients.coordinates)
        self.figure = base(self.view, height, title)
        view = self.view
        self.width, tall = width, height - (90 if title else 50)
        self.pixel = max((view.right - view.left) / width, (view.top - view.bottom) / tall)
        self.boxes: list[ground.Box] = []
        self.stock: Floats | None = None
        self.fullest, self.signed, self.noun = 1.0, False, ""
        self.named: set[str] = set()
        if network.ground:
            ground.draw_roads(self.figure, view, network.ground)
        if network.links is not None:
            starts, ends = network.links.T
            self.spokes(starts, self.site_at[ends], tint(GREY, 0.6), 1, "Link")

    def finished(self) -> go.Figure:
        """The figure, with town names added last so that they avoid all other labels."""
        marks = [(x, y, 6.0, 6.0) for x, y in self.site_at[:MOST_AVOIDED] / self.pixel]
        taken = self.boxes or marks
        ground.name_towns(
            self.figure, self.view, self.network.ground, self.pixel, self.width, taken, self.named
        )
        return self.figure

    def spokes(self, hubs: Ints, ends: Floats, colour: str, width: float, name: str = "") -> None:
        """Draw a line from each site in ``hubs`` to the matching point in ``ends``.

        All of a site's lines are one stroke that goes out and back. A browser's drawing time
        depends on the number of strokes, and not on their length.
        """
        order = np.argsort(hubs, kind="stable")
        points = np.stack([self.site_at[hubs[order]], ends[order]], axis=1).reshape(-1, 2)
        breaks = 2 * (np.flatnonzero(np.diff(hubs[order])) + 1)
        x, y = np.insert(points, breaks, np.nan, axis=0).astype(np.float32).T
        line = {"color": colour, "width": width, "simplify": False}
        self.figure.add_scatter(
            x=x, y=y, mode="lines", line=line, hoverinfo="skip", name=name, showlegend=bool(name)
        )

    def routes(self, routes: Routes, which: Bools, colour: str) -> None:
        shade = tint(colour, 0.25 if which.sum() > MOST_DOTS else 0.45)
        self.spokes(routes.site[which], self.client_at[routes.client[which]], shade, 0.7)

    def clients(
        self,
        demand: Floats,
        name: str = "Client",
        missed: Bools | None = None,
        label: str = "Left out",
    ) -> None:
        """Draw clients as dots sized by demand, and the ``missed`` ones as red diamonds.

        The more clients there are, the smaller the dots, so that they do not hide the map.
        """
        clients = self.network.clients
        missed = np.zeros(len(clients), dtype=bool) if missed is None else missed
        if isinstance(clients, GriddedClients):
            demand, names = clients.merge_by_cell(demand, missed), list(clients.names)
        else:
            names = labels(clients)
        shown = demand > 0
        weight = np.sqrt(demand / (demand.max() or 1)) * (np.ptp(demand) > 0)
        size = 3 + weight * min(11, 45 / np.sqrt(1 + (weight**2).sum()))
        size += 2.5 * (shown.sum() <= 200 and not weight.any())
        missed = shown & missed
        groups = (shown & ~missed, name, "circle", tint(GREY, 0.7)), (missed, label, "diamond", RED)
        for which, title, symbol, colour in groups:
            if which.any():
                sizes: Any = 2.5 if shown.sum() > MOST_DOTS else size[which]
                self.figure.add_scatter(
                    x=self.client_at[which, 0],
                    y=self.client_at[which, 1],
                    mode="markers",
                    marker={
                        "size": sizes
                        + (2.5 if which is missed and which.sum() <= MOST_AVOIDED else 0),
                        "symbol": symbol,
                        "color": colour,
                        "line": {"width": 0},
                    },
                    hovertext=[
                        f"{text(names[j])}<br>Demand {compact(demand[j])}"
                        for j in np.flatnonzero(which)
                    ],
                    hoverinfo="text",
                    name=title,
                )

    def ring_clients(self, which: Bools, name: str, colour: str) -> None:
        if which.any():
            x, y = self.client_at[which].T
            size = 13 if which.sum() <= MOST_AVOIDED else 5
            marker = {
                "symbol": "circle-open",
                "color": colour,
                "size": size,
                "line": {"width": 1.3},
            }
            self.figure.add_scatter(
                x=x, y=y, mode="markers", marker=marker, name=name, hoverinfo="skip"
            )

    def size_by(
        self, stock: Floats, fullest: float, changes: bool = False, noun: str = "Stock"
    ) -> None:
        """Size the sites that are drawn from now on by their stock.

        ``fullest`` is the stock that gets the largest marker. Two maps that share it share a scale.
        If the amounts are ``changes``, they are shown with their signs. ``noun`` says what they
        are.
        """
        self.noun = noun
        self.stock, self.fullest, self.signed = stock, fullest or 1.0, changes

    def _stock_text(self, site: int) -> str:
        assert self.stock is not None
        sign = "−" if self.stock[site] < 0 else "+" if self.signed else ""
        return sign + stock_of(abs(self.stock[site]))

    def sites(self, which: Bools, name: str, symbol: str, colour: str, size: int) -> None:
        if not which.any():
            return
        names, sizes = labels(self.network.sites), np.full(len(which), float(size))
        about = [name] * len(which)
        if self.stock is not None and self.stock[which].any():
            sizes = size * np.maximum(2.8 * np.sqrt(np.abs(self.stock) / self.fullest), 0.7)
            about = [f"{name}<br>{self.noun}: {self._stock_text(i)}" for i in range(len(which))]
        edge = {"width": 1.2} if symbol.endswith("open") else {"width": 1, "color": "white"}
        self.figure.add_scatter(
            x=self.site_at[which, 0],
            y=self.site_at[which, 1],
            mode="markers",
            marker={"symbol": symbol, "color": colour, "size": size, "line": edge, "opacity": 1},
            marker_size=size if (sizes == size).all() else sizes[which],
            hovertext=[f"{text(names[i])}<br>{about[i]}" for i in np.flatnonzero(which)],
            customdata=[{"site": int(i)} for i in np.flatnonzero(which)],
            hoverinfo="text",
            name=name,
        )

    def label(self, which: Bools, avoiding: Bools, then: Bools | None = None) -> None:
        """Name each site in ``which``, where the name would cover no other label or marker.

        Those in ``then`` are named too, as far as there is still room.
        """
        view, pixel = self.view, self.pixel
        at, names = self.site_at / pixel, labels(self.network.sites)
        boxes = self.boxes = [
            (at[i, 0], at[i, 1], 8.0, 8.0) for i in np.flatnonzero(avoiding | which)
        ]
        later = [] if then is None else np.flatnonzero(then & ~which).tolist()
        for i in [*np.flatnonzero(which), *later][:MOST_LABELS]:
            name = names[i].split(",")[0][:20]
            shown, out = name, 0.0
            if self.stock is not None:
                shown += f": {self._stock_text(i)}"
                out = max(14 * np.sqrt(abs(self.stock[i]) / self.fullest) - 6, 0)
            half = 2.9 * len(shown) + 2
            side, up = half + 10 + out, 17 + out
            for dx, dy in ((0, up), (0, -up), (side, 0), (-side, 0)):
                x, y = at[i] + (dx, dy)
                inside = abs(x - (view.left + view.right) / 2 / pixel) + half < self.width / 2
                if inside and ground.is_clear((x, y, half, 7), boxes):
                    boxes.append((x, y, half, 9.0))
                    self.named.add(name)
                    spot = dict(zip("xy", self.site_at[i], strict=True))
                    self.figure.add_annotation(
                        **spot,
                        xshift=dx,
                        yshift=dy,
                        text=text(shown),
                        showarrow=False,
                        font={"size": 11, "color": "#1C2730"},
                        bgcolor="rgba(255,255,255,0.8)",
                        borderpad=0,
                    )
                    break

    def reach(self, which: Bools, radius: float, colour: str, name: str) -> None:
        """Shade the area within ``radius`` of some sites: along roads, or else as circles.

        Nothing is drawn for the planner's own table of distances, which says nothing about areas.
        """
        network, known = self.network, self.network.ground
        assert network.sites.coordinates is not None
        by_road = known is not None and known.reach is not None
        if known and by_road:
            x, y = ground.within(self.view, known, which, radius).T
        elif network.distances is None or (known and known.straight):
            gap, length = np.full((1, 2), np.nan), radius * ((known and known.straight) or 1)
            circles = (self.view.circle(at, length) for at in network.sites.coordinates[which])
            x, y = np.vstack([gap, *(part for circle in circles for part in (circle, gap))]).T
        else:
            return
        line = {"color": tint(colour, 0.35), "width": 0.8}
        self.figure.add_scatter(
            x=x,
            y=y,
            mode="lines",
            fill="toself",
            fillcolor=tint(colour, 0.26 if by_road else 0.06),
            line=line,
            hoverinfo="skip",
            name=text(name),
            showlegend=by_road,
        )

    def stranded(self) -> None:
        """Ring the sites and clients that have no good road nearby."""
        if (known := self.network.ground) and known.stranded is not None and len(known.stranded):
            x, y = np.vstack([self.site_at, self.client_at])[known.stranded].T
            marker = {"symbol": "circle-open", "color": RED, "size": 16, "line": {"width": 2}}
            self.figure.add_scatter(
                x=x, y=y, mode="markers", marker=marker, name="No good road", hoverinfo="skip"
            )

    def surges(self, period: Period) -> None:
        assert self.network.clients.coordinates is not None
        for number, surge in enumerate(period.surges):
            x, y = self.view.circle(self.network.clients.coordinates[surge.client], surge.radius).T
            line = {"color": YELLOW, "width": 1.2}
            self.figure.add_scatter(
                x=x,
                y=y,
                mode="lines",
                fill="toself",
                fillcolor=tint(YELLOW, 0.16),
                line=line,
                name="Surge",
                legendgroup="surge",
                showlegend=not number,
                hoverinfo="skip",
            )

    def opened(self, plan: Plan) -> Bools:
        """For each site of the network, whether the plan opens it."""
        return np.isin(self.network.sites.ids, plan.open_sites)
