"""Each road rule on a tiny extract, whole networks against brute force, and bad files."""

import bz2
import gzip
import re

import numpy as np
import pytest
from scipy.sparse.csgraph import floyd_warshall

from benchmarks.roads import against_valhalla
from engine import CancelledError
from scenarios import InputError, TableFile, load_inputs
from scenarios.places import read_extract
from scenarios.places.roads import extract as reading
from scenarios.places.roads import graph, searching, unpacking
from tests.reference import DATA, needs_data
from tests.scenarios.places.extracts import extract, places, routed

A, B, NONE = (0, 0), (3, 0), np.inf
ROAD = {"highway": "primary", "maxspeed": "60"}
STUB = {"highway": "residential"}


def both_ways(tags, barrier=None, **options):
    """Minutes from A to B and back, along one way of 3 km. Stubs give each end a road."""
    ways = (tags, A, (1, 0), B), (STUB, A, (0, 0.1)), (STUB, B, (3, 0.1))
    table = routed(extract(*ways, barriers={(1, 0): barrier or {}}), [A, B], [A, B], **options)[0]
    return pytest.approx((table[0, 1], table[1, 0]), abs=0.005)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tags", "travel", "there", "back"),
    [
        ("", "drive", 3, 3),
        ("maxspeed=30 mph", "drive", 3.728, 3.728),
        ("maxspeed=DE:urban", "drive", 3.6, 3.6),
        ("maxspeed=none", "drive", 180 / 70, 180 / 70),
        ("maxspeed:backward=20", "drive", 3, 9),
        ("highway=residential,maxspeed=100", "drive", 3.6, 3.6),
        ("surface=gravel", "drive", 6, 6),
        ("oneway=yes", "drive", 3, NONE),
        ("oneway=-1", "drive", NONE, 3),
        ("highway=motorway", "drive", 3, NONE),
        ("highway=motorway,oneway=no", "drive", 3, 3),
        ("junction=roundabout", "drive", 6, NONE),
        ("access=private", "drive", NONE, NONE),
        ("access=destination", "drive", 3, 3),
        ("access=no,motor_vehicle=yes", "drive", 3, 3),
        ("motor_vehicle=no", "drive", NONE, NONE),
        ("highway=footway", "drive", NONE, NONE),
        ("highway=track,motor_vehicle=yes", "drive", 18, 18),
        ("highway=construction", "drive", NONE, NONE),
        ("access=psv", "drive", NONE, NONE),
        ("motor_vehicle=bus;taxi", "drive", NONE, NONE),
        ("motor_vehicle=bus;destination", "drive", 3, 3),
        ("smoothness=impassable", "drive", NONE, NONE),
        ("impassable=yes", "emergency", NONE, NONE),
        ("motor_vehicle:forward=no", "drive", NONE, 3),
        ("access:backward=no", "drive", 3, NONE),
        ("vehicle=no,motorcar:forward=yes", "drive", 3, NONE),
        ("oneway:motor_vehicle=yes", "drive", 3, NONE),
        ("oneway:motor_vehicle=yes", "cycle", 10, 10),
        ("highway=service,service=emergency_access,maxspeed=20", "drive", NONE, NONE),
        ("highway=service,service=emergency_access,maxspeed=20", "emergency", 9, 9),
        ("access=no,emergency=yes", "drive", NONE, NONE),
        ("access=no,emergency=yes", "emergency", 3, 3),
        ("motor_vehicle=emergency", "drive", NONE, NONE),
        ("motor_vehicle=emergency", "emergency", 3, 3),
        ("access=private", "emergency", NONE, NONE),
        ("emergency=no", "emergency", NONE, NONE),
        ("highway=pedestrian,emergency=designated", "emergency", 18, 18),
        ("oneway=yes", "emergency", 3, NONE),
        ("oneway=yes,oneway:emergency=no", "emergency", 3, 3),
        ("oneway=yes,oneway:emergency=no", "drive", 3, NONE),
        ("motor_vehicle=no", "cycle", 10, 10),
        ("oneway=yes", "cycle", 10, NONE),
        ("oneway=yes,oneway:bicycle=no", "cycle", 10, 10),
        ("oneway=yes,cycleway=opposite_lane", "cycle", 10, 10),
        ("highway=footway", "cycle", 36, 36),
        ("highway=footway,bicycle=yes", "cycle", 10, 10),
        ("bicycle=no", "cycle", NONE, NONE),
        ("highway=motorway", "cycle", NONE, NONE),
        ("oneway=yes,vehicle=no", "walk", 36, 36),
        ("highway=steps", "walk", 72, 72),
        ("motorroad=yes", "walk", NONE, NONE),
        ("foot=no", "walk", NONE, NONE),
    ],
)
def test_a_ways_rules(tags, travel, there, back):
    stated = dict(each.split("=") for each in tags.split(",") if each)
    assert (there, back) == both_ways(ROAD | stated, travel=travel)


@pytest.mark.parametrize(
    ("tags", "minutes"),
    [
        ({}, 12),
        ({"duration": "0:40"}, 40),
        ({"duration": "PT1H5M"}, 65),
        ({"duration": "25"}, 25),
        ({"foot": "yes"}, NONE),
        ({"foot": "yes", "motorcar": "yes"}, 12),
        ({"foot": "yes", "hgv": "yes"}, 12),
        ({"foot": "yes", "vehicle": "yes"}, 12),
        ({"foot": "yes", "ferry": "primary"}, 12),
        ({"ferry": "primary", "motor_vehicle": "no"}, NONE),
        ({"ferry": "footway"}, NONE),
        ({"bicycle": "yes"}, NONE),
    ],
)
def test_ferries_keep_their_own_time(tags, minutes):
    assert (minutes, minutes) == both_ways({"route": "ferry", **tags}, speed_factor=2)


@pytest.mark.parametrize(
    ("barrier", "drive", "walk"),
    [
        ({"barrier": "bollard"}, NONE, 36),
        ({"barrier": "gate"}, 3, 36),
        ({"barrier": "gate", "access": "private"}, NONE, NONE),
        ({"barrier": "bollard", "motorcar": "yes"}, 3, 36),
        ({"barrier": "debris"}, NONE, 36),
        ({"barrier": "gate", "locked": "yes"}, NONE, NONE),
        ({"barrier": "gate", "locked": "yes", "foot": "yes"}, NONE, 36),
        ({"barrier": "gate", "locked": "no"}, 3, 36),
    ],
)
def test_barriers(barrier, drive, walk):
    assert (drive, drive) == both_ways(ROAD, barrier)
    assert (walk, walk) == both_ways(ROAD, barrier, travel="walk")


@pytest.mark.parametrize(
    ("barrier", "minutes"),
    [
        ({"barrier": "bollard"}, NONE),
        ({"barrier": "bollard", "emergency": "yes"}, 3),
        ({"barrier": "gate", "access": "emergency"}, 3),
        ({"barrier": "gate", "locked": "yes"}, NONE),
        ({"barrier": "gate", "locked": "yes", "emergency": "designated"}, 3),
    ],
)
def test_an_emergency_vehicle_passes_only_the_barriers_that_name_it(barrier, minutes):
    assert (minutes, minutes) == both_ways(ROAD, barrier, travel="emergency")
    assert both_ways(ROAD, barrier) == (NONE, NONE)


def test_a_ferry_mapped_as_a_relation_shares_its_duration_among_its_ways():
    stubs = (STUB, A, (0, 0.1)), (STUB, B, (3, 0.1))
    data = extract(({}, A, (1, 0)), ({"route": "ferry", "foot": "yes"}, (1, 0), B), *stubs)
    members = "".join(f'<member type="way" ref="{k}" role=""/>' for k in (1, 2, 3))
    tags = '<tag k="route" v="ferry"/><tag k="motorcar" v="yes"/><tag k="duration" v="0:30"/>'
    relation = f'<relation id="1">{members}{tags}</relation></osm>'.encode()
    table = routed(data.replace(b"</osm>", relation), [A], [B])[0]
    assert table == pytest.approx(30, abs=0.005)


def test_an_extract_that_is_not_todays_whole_map_is_refused_with_the_cause():
    data = extract((ROAD, A, B), (STUB, B, (3, 1)))
    first = re.search(rb'<way id="1">.*?</way>', data)[0]
    versions = b"".join(first.replace(b'id="1"', b'id="1" version="%d"' % v) for v in (1, 2))
    spoilt = {
        "timed out": data.replace(b"</osm>", b"<remark> runtime error: timed out</remark></osm>"),
        "edit history": data.replace(first, versions),
        "none of their points": re.sub(rb"<node .*</node>", b"", data),
    }
    for cause, content in spoilt.items():
        with pytest.raises(InputError, match=cause):
            routed(content, [A], [B])
    gaps = routed(re.sub(rb'<node id="3".*?</node>', b"", data), [A], [B])[1]
    assert "lacks 25% of its roads' points" in " ".join(gaps.warnings)


def test_a_road_deleted_in_an_editor_is_not_driven():
    data = extract((ROAD, A, B), (ROAD, A, (0, 1), (3, 1), B))
    edited = data.replace(b'<way id="1">', b"<way id='1' action='delete'>")
    assert routed(edited, [A], [B])[0] == pytest.approx(5, abs=0.005)


def test_speeds_scale_and_km_are_those_of_the_quickest_route():
    assert both_ways(ROAD, speed_factor=0.5) == (6, 6)
    data = extract(({"highway": "living_street"}, A, B), (ROAD, A, (0, 1), (3, 1), B))
    assert routed(data, [A], [B], road_unit="km")[0] == pytest.approx(5, abs=0.002)
    assert routed(data, [A], [B], road_unit="km", travel="walk")[0] == pytest.approx(3, abs=0.002)


def test_a_bridge_is_no_junction_and_points_join_a_road_between_its_nodes():
    data = extract((ROAD, A, (1, 0), B), (ROAD, (1, -1), (1, 0, "above"), (1, 1)))
    table = routed(data, [(0.5, 0.1)], [(2.5, 0), (1, 1)])[0]
    assert table[0] == pytest.approx([2 + 0.1 / 15 * 60, NONE], abs=0.005)


@pytest.mark.parametrize("seed", range(6))
def test_a_random_town_has_the_times_of_brute_force(seed, monkeypatch):
    monkeypatch.setitem(graph.JUNCTION_MINUTES, "drive", 0)
    monkeypatch.setattr(graph, "CONNECTED_KM", np.inf)
    random, side = np.random.default_rng(seed), 5
    points = [tuple(np.divmod(k, side) + random.uniform(-0.2, 0.2, 2)) for k in range(side**2)]
    grid, ways, minutes = (
        np.arange(side**2).reshape(side, side),
        [],
        np.full((side**2,) * 2, np.inf),
    )
    for line in (*grid, *grid.T, grid[2, ::-1]):
        for part in (line[:3], line[2:]):
            speed, oneway = random.integers(20, 70), random.choice(["yes", "no"])
            ways.append(
                (ROAD | {"maxspeed": str(speed), "oneway": oneway}, *(points[k] for k in part))
            )
            for a, b in zip(part, part[1:], strict=False):  # noqa: RUF007
                for pair in [(a, b), (b, a)][: 1 + (oneway == "no")]:
                    minutes[pair] = min(
                        minutes[pair], 60 * np.hypot(*np.subtract(points[a], points[b])) / speed
                    )
    assert routed(extract(*ways), points, points)[0] == pytest.approx(
        floyd_warshall(minutes), abs=0.005
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "helper", [searching._HELPER, "raise SystemExit(1)"], ids=["sound", "dying"]
)
def test_helper_processes_change_no_time(helper, monkeypatch):
    points = [(k / 2, 0) for k in range(7)]
    monkeypatch.setattr(searching, "_HELPER", helper)
    monkeypatch.setattr(searching.os, "cpu_count", lambda: 3)
    for name in ("CELLS_AT_ONCE", "CELLS_A_PROCESS"):
        monkeypatch.setattr(searching, name, 1)
    assert routed(extract((ROAD, A, B)), points, [A])[0][:, 0] == pytest.approx(
        np.arange(7) / 2, abs=0.005
    )


def test_points_without_a_good_road_are_named_and_never_get_a_straight_line():
    ring = ROAD, (0, 0), (10, 0), (10, 10), (0, 10), (0, 0)
    data = extract(ring, (ROAD, (3, 7), (4, 7)), (ROAD | {"oneway": "yes"}, (5, 0.1), (6, 0.1)))
    clients = [(2, 0), (2, 1), (7, 4), (3.5, 7), (20, 0), (5.5, 0.1)]
    table, inputs = routed(data, [A], clients)
    assert table[0] == pytest.approx([2, 6, NONE, NONE, NONE, 5.9], abs=0.01)
    said = {text.rpartition(": ")[2]: text for text in inputs.warnings}
    troubles = "over 0.5 km", "over 2 km", "cut off", "outside the extract"
    assert all(trouble in said[f'"c{k}".'] for k, trouble in enumerate(troubles, 1))
    assert list(inputs.network.ground.stranded) == [2, 3, 4, 5]
    skipped = routed(data, [A], clients, skip_bad_rows=True)[1]
    assert list(skipped.network.clients.demand) == [1, 1, 0, 0, 0, 1]
    assert "left out: 3, with 50% of the demand" in skipped.warnings[-1]


def test_a_house_beside_a_motorway_is_reached_from_its_street():
    data = extract(({"highway": "motorway"}, A, B), (ROAD, (0, 0.12), (3, 0.12)))
    assert routed(data, [(3, 0.12)], [(1, 0.04)])[0] == pytest.approx(2.32, abs=0.01)


def test_what_a_site_reaches_is_known_along_the_roads():
    ground = routed(extract((ROAD, A, B)), [A], [B])[1].network.ground
    assert ground.reach[0] == pytest.approx(ground.probes[:, 0] * 111.195, abs=0.01)
    assert len(ground.probes) > 10


WHOLE = extract((ROAD, A, B))


@pytest.mark.parametrize(
    "data", [gzip.compress(WHOLE), bz2.compress(WHOLE), extract((ROAD, A, B), sign=-1)]
)
def test_packed_and_drafted_extracts_read_alike(data):
    assert routed(data, [A], [B])[0] == pytest.approx(3, abs=0.005)


def test_ways_may_come_first_and_lack_nodes():
    head, way = WHOLE.removesuffix(b"</osm>").split(b"<way")
    way = b"<way" + way.replace(b"<tag", b'<nd ref="99"/><tag', 1)
    assert routed(head.replace(b"<node", way + b"<node", 1) + b"</osm>", [A], [B])[
        0
    ] == pytest.approx(3, abs=0.005)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (WHOLE[:-30], "damaged or cut short"),
        (gzip.compress(WHOLE)[:-30], "damaged or cut short"),
        (b"\0\0\0\x0d\n\tOSMHeader" + bytes(50), "damaged or cut short"),
        (b'<!DOCTYPE osm [<!ENTITY a "b">]><osm version="0.6"/>', "damaged or cut short"),
        (b"id,x,y\n", "no OpenStreetMap extract"),
        (gzip.compress(bytes(10**7)), "no OpenStreetMap extract"),
        (extract(({"building": "yes"}, A, B)), "has no roads"),
        (extract(({"highway": "footway"}, A, B)), "no road that one can drive on"),
        (extract((ROAD, (50, 0), (53, 0))), "Use an extract that holds them"),
    ],
    ids=range(9),
)
def test_a_bad_extract_is_refused(data, words):
    with pytest.raises(InputError, match=words):
        routed(data, [A], [B])


@pytest.mark.parametrize("limit", ["MAX_EXTRACT_BYTES", "MAX_XML_BYTES", "MAX_ROAD_NODES"])
def test_a_large_extract_is_refused(limit, monkeypatch):
    monkeypatch.setattr(unpacking if limit == "MAX_XML_BYTES" else reading, limit, 1)
    with pytest.raises(InputError, match=r"smaller area|Use \.osm\.pbf"):
        routed(gzip.compress(WHOLE), [A], [B])


def test_reading_can_be_cancelled():
    def cancel(stage):
        raise CancelledError

    with pytest.raises(CancelledError):
        read_extract("roads", WHOLE, cancel)


def test_a_speed_gives_minutes_with_a_detour_only_on_straight_lines():
    sites, clients = places("sites", [A]), places("clients", [B])
    inputs = load_inputs(sites, clients, speed=30)
    assert (inputs.network.distances.distance[0], inputs.network.distance_unit) == (7.8, "min")
    assert "1.3 times" in inputs.caveats[-1]
    table = TableFile("d.csv", b"site,client,distance_mi\ns0,c0,10\n")
    assert load_inputs(sites, clients, distances=table, speed=60).network.distances.distance[
        0
    ] == pytest.approx(16.09344)
    for options in ({"speed": 30, "roads": TableFile("r", WHOLE)}, {"travel": "walk"}):
        with pytest.raises(InputError, match="roads"):
            load_inputs(sites, clients, **options)


@pytest.mark.slow
@needs_data
@pytest.mark.parametrize("name", ["andorra", "krems"])
def test_times_are_near_valhallas(name):
    assert min(against_valhalla(DATA / "roads" / name)) >= 0.9
