"""Roads, clicks on the map and the street background, in real Chromium."""

import base64
import math
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from playwright.sync_api import expect

from tests.browser import Planner, bring, write
from tests.scenarios.places.extracts import extract, places

PIXEL = base64.b64decode(
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg=="
)


def test_minutes_on_roads_and_a_click_that_opens_a_site(visit, tmp_path):
    sites, clients = (
        places("sites", [(0, 2), (4, 0)]),
        places("clients", [(0, 0), (1, 0), (1, 2), (30, 0)]),
    )
    road = {"highway": "primary", "maxspeed": "60"}, (0, 2), (10, 2), (10, 0), (0, 0)
    (tmp_path / "river.osm").write_bytes(extract(road))
    planner = visit()
    bring(planner, write(tmp_path, sites=sites.data.decode(), clients=clients.data.decode()))
    planner.unfold("Travel times")
    planner.upload("roads", tmp_path / "river.osm")
    planner.sees('1 client is outside the extract, with no route: "c3"')
    planner.sees("No good road")
    planner.type("Within", 5)
    planner.type("Number of sites", 1)
    planner.solve()
    assert ". It reaches 50% of demand within 5 min." in planner.headline
    planner.press("What if")
    planner.sees("© OpenStreetMap contributors")
    for trace, outcome in (
        (-2, "75%"),
        (-1, "25%"),
    ):  # the site that is shut, then the last one open
        marks = planner.page.locator("[class*=st-key-choice-] .scatterlayer .trace:has(.point)")
        expect(marks.last).to_be_visible()
        planner.page.wait_for_timeout(500)
        box = marks.nth(marks.count() + trace).locator(".point").last.bounding_box()
        planner.page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, steps=3)
        planner.page.wait_for_timeout(300)
        planner.page.mouse.down()
        planner.page.mouse.up()
        row = planner.page.locator("tr", has_text="My plan")
        expect(row.filter(has_text=outcome)).to_be_visible()  # the earlier row lingers
        planner.settle()
        expect(row).to_have_count(1)


def test_tiles_come_from_the_planners_own_server_and_only_when_asked(session, tmp_path):
    asked = []

    class Tiles(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(503 if "broken" in self.path else 200)
            self.end_headers()
            self.wfile.write(PIXEL)

    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        address, planner = f"http://127.0.0.1:{server.server_port}", Planner(*session)
        bring(planner, write(tmp_path, clients="id,lat,lon\na,36.75,-76.3\nb,36.95,-75.9\n"))
        planner.sees("Virginia Beach")
        planner.unfold("Street background")
        planner.type("Tile address", address + "/{z}/{x}/{y}.png")
        assert asked == []
        planner.page.get_by_text("Show streets from 127.0.0.1").click()
        planner.sees("© OpenStreetMap contributors")
        expect(planner.page.locator(".imagelayer image").first).to_be_attached()
        planner.type("Within", 30)
        planner.type("Number of sites", 1)
        planner.solve()
        expect(planner.page.locator(".imagelayer image").first).to_be_attached()
        planner.go("Export")
        assert address not in planner.download("Report as HTML", tmp_path).read_text("utf-8")
        planner.go("Data")
        planner.unfold("Street background")
        planner.type("Tile address", address + "/broken/{z}/{x}/{y}.png")
        expect(planner.page.locator(".scatterlayer .point").first).to_be_visible()
        planner.page.get_by_text("Show streets from 127.0.0.1").click()
        planner.sees("Virginia Beach")
        planner.settle()
        count = len(asked)
        planner.go("Compare")
        assert (len(asked), planner.page.locator(".imagelayer image").count()) == (count, 0)
        planner.context.close()
        server.shutdown()
    zoom = int(asked[0].split("/")[1])
    x, y = (1 - 76.1 / 180) / 2, (1 - math.asinh(math.tan(math.radians(36.85))) / math.pi) / 2
    assert f"/{zoom}/{int(x * 2**zoom)}/{int(y * 2**zoom)}.png" in asked
    assert all(url.startswith((address, session[1], "data:", "blob:")) for url in planner.requests)
