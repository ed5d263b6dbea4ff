import copy
import re
import socket

import osmnx
import pytest
import shapely

from geocov.errors import DownloadError, InputError
from geocov.read.download.fetch import download
from geocov.read.maps.read import read_extract
from tests.support.maps import assert_is_town, town
from tests.support.overpass import OverpassServer, Reply, reply_with

pytestmark = pytest.mark.usefixtures("waits_s")

BOX = (24.99, 59.99, 25.01, 60.01)
GOOD = reply_with(town().elements())
PARTIAL = reply_with(town().elements(), remark="runtime error: Query timed out")


def files(folder):
    return [path for path in folder.rglob("*") if path.is_file()]


def asked_area(queries):
    outlines = {text for query in queries for text in re.findall(r"poly:'([^']*)'", query)}
    numbers = [[float(word) for word in text.split()] for text in outlines]
    return shapely.union_all([shapely.Polygon(zip(n[1::2], n[::2], strict=True)) for n in numbers])


def test_a_good_reply_is_cached(tmp_path, waits_s):
    with OverpassServer(GOOD) as server:
        path = download(bbox=BOX, overpass_url=server.url)
    assert_is_town(read_extract([path]))
    assert asked_area(server.queries).equals(shapely.box(*BOX))
    assert all(
        word in "".join(server.queries) for word in ("footway", "square", "building", "park")
    )
    assert download(bbox=BOX, overpass_url=f"{server.url}/interpreter/") == path
    assert (files(tmp_path), waits_s) == ([path], [])
    assert tmp_path / "store" in path.parents


def test_refresh_and_another_box_ask_again():
    with OverpassServer(GOOD) as server:
        path = download(bbox=BOX, overpass_url=server.url)
        assert download(bbox=(24.98, *BOX[1:]), overpass_url=server.url) != path
        server.replies = [PARTIAL]
        with pytest.raises(DownloadError):
            download(bbox=BOX, overpass_url=server.url, refresh=True)
    assert_is_town(read_extract([path]))


@pytest.mark.parametrize(
    ("replies", "error", "cause", "requests"),
    [
        ([reply_with([])], InputError, "no streets in 24.99", 1),
        ([Reply(status=429)], DownloadError, "too busy.*429", 4),
        ([Reply(b"<html>", 504)], DownloadError, "too busy.*504", 4),
        ([PARTIAL], DownloadError, "timed out", 1),
        ([GOOD, PARTIAL], DownloadError, "timed out", 2),
        ([Reply(status=403)], DownloadError, "403", 1),
        ([Reply(b'{"elements": [')], DownloadError, "cut short", 1),
        ([Reply(b"{", headers={"Content-Length": "99"})], DownloadError, "broke off", 1),
        ([Reply({"hello": 1})], DownloadError, "not from Overpass", 1),
    ],
)
def test_failures_end_and_are_never_cached(tmp_path, replies, error, cause, requests):
    with OverpassServer(*replies) as server, pytest.raises(error, match=cause):
        download(bbox=BOX, overpass_url=server.url)
    assert (len(server.queries), files(tmp_path)) == (requests, [])


def test_a_busy_server_is_waited_for_as_it_asks_within_a_limit(waits_s):
    later = Reply(status=429, headers={"Retry-After": "3600"})
    with OverpassServer(Reply(status=504), Reply(status=429), later, GOOD) as server:
        server.status_page = "Slot available after: 2030-01-01T00:00:00Z, in 20 seconds.\n"
        assert_is_town(read_extract([download(bbox=BOX, overpass_url=server.url)]))
    assert waits_s == [2, 21, 60]


def test_a_status_page_that_is_always_busy_holds_nothing_up(waits_s):
    with OverpassServer(Reply(status=429), GOOD) as server:
        server.status_page = "\n\n\n\nCurrently running queries (pid, space limit):\n"
        download(bbox=BOX, overpass_url=server.url)
    assert waits_s == [2]


def test_a_server_that_has_gone():
    with OverpassServer(GOOD) as server:
        pass
    with pytest.raises(DownloadError, match="could not be reached"):
        download(bbox=BOX, overpass_url=server.url)


def test_global_state_is_put_back_after_a_failure(monkeypatch):
    def state():
        names = osmnx.settings.__annotations__
        return [copy.copy(getattr(osmnx.settings, name)) for name in names], socket.getaddrinfo

    def answer(_):
        during.append(osmnx.settings.doh_url_template)
        return PARTIAL

    monkeypatch.setattr(osmnx.settings, "requests_timeout", 77)
    before, during = state(), []
    with OverpassServer(answer) as server, pytest.raises(DownloadError):
        download(bbox=BOX, overpass_url=server.url)
    assert (state(), during) == (before, [None])


def test_a_place_stays_text_and_is_looked_up_once(tmp_path):
    name = 'L\'Aquila "centro" & Töölö'
    with OverpassServer(GOOD) as server:
        server.places[name] = shapely.geometry.mapping(shapely.box(*BOX))
        urls = {"overpass_url": server.url, "nominatim_url": server.nominatim_url}
        assert [download(place=name, **urls) for _ in range(2)] == files(tmp_path) * 2
    assert server.searches == [name]
    assert asked_area(server.queries).equals(shapely.box(*BOX))
    assert "Aquila" not in "".join(server.queries)


@pytest.mark.parametrize("place", ["Nowhere", "A lamp"])
def test_a_place_that_is_no_area(place):
    with OverpassServer(GOOD) as server, pytest.raises(InputError, match="no area named"):
        server.places["A lamp"] = {"type": "Point", "coordinates": [25, 60]}
        download(place=place, overpass_url=server.url, nominatim_url=server.nominatim_url)


@pytest.mark.parametrize(
    "area",
    [
        {"bbox": (179.99, -17, -179.99, -16.99)},
        {"polygon": shapely.box(179.99, -17, 180.01, -16.99)},
        {"polygon": shapely.box(179.99, -17, -179.99, -16.99)},
    ],
)
def test_an_area_across_180_degrees_is_asked_in_halves(area):
    with OverpassServer(GOOD) as server:
        download(**area, overpass_url=server.url)
    halves = shapely.box([179.99, -180], -17, [180, -179.99], -16.99)
    assert asked_area(server.queries).equals(shapely.union_all(halves))


def test_distant_sites_do_not_fetch_the_land_between():
    discs = shapely.union_all(shapely.buffer(shapely.points([(25, 60), (22, 61)]), 0.01))
    with OverpassServer(GOOD) as server:
        download(polygon=discs, overpass_url=server.url)
    assert asked_area(server.queries).symmetric_difference(discs).area < 0.01 * discs.area


def test_a_large_area_is_asked_in_pieces():
    box = (0, 0, 0.15, 0.15)
    with OverpassServer(GOOD) as server:
        assert_is_town(read_extract([download(bbox=box, overpass_url=server.url)]))
    assert len(server.queries) == 2 * 4
    assert asked_area(server.queries).equals(shapely.box(*box))


@pytest.mark.parametrize(
    ("area", "cause"),
    [
        ({}, "exactly one"),
        ({"bbox": BOX, "place": "Kallio"}, "exactly one"),
        ({"place": " "}, "empty"),
        ({"bbox": (25, 60, 26)}, "four numbers"),
        ({"bbox": (25, 60, 25.1, float("nan"))}, "within ±90"),
        ({"bbox": (385000, 6670000, 386000, 6671000)}, "within ±180"),
        ({"bbox": (25, 60.1, 25.1, 60)}, "south below north"),
        ({"bbox": (20, 60, 30, 65)}, "limit is 2,500 km²"),
        ({"bbox": (25.01, 60, 25, 60.01)}, "limit is 2,500 km²"),
        ({"bbox": (-180, -90, 180, 90)}, "limit is 2,500 km²"),
        ({"bbox": (0, 0, 30, 0.001)}, "more than 100 squares"),
        ({"polygon": shapely.Point(25, 60)}, "must be a Polygon"),
        ({"polygon": shapely.box(385000, 6670000, 386000, 6671000)}, "in degrees"),
        ({"bbox": BOX, "overpass_url": "no-scheme/api"}, "https://host"),
    ],
)
def test_what_cannot_be_meant_is_refused_before_asking(area, cause):
    with OverpassServer(GOOD) as server, pytest.raises(InputError, match=cause):
        download(**{"overpass_url": server.url, "nominatim_url": server.nominatim_url, **area})
    assert server.queries == server.searches == []
