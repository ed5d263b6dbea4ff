import json

import geopandas as gpd
import networkx as nx
import pytest
import shapely

from geocov.read.download.fetch import download
from geocov.read.maps.read import read_extract
from geocov.write.area import save_area
from tests.support.maps import assert_is_town, lonlat, steps, town
from tests.support.overpass import OverpassServer, reply_with

NODES = {
    901: ((3, 1), {"highway": "street_lamp"}),
    902: ((0, 15), {"highway": "traffic_signals"}),
    903: ((5, 1), {"highway": "bus_stop"}),
    904: ((-30, 0), {"highway": "street_lamp", "location": "underground"}),
}
POLES = [("street_lamp", 3, 1), ("traffic_signals", 0, 15)]


def elements():
    nodes = [
        {"type": "node", "id": osm_id, "lon": lonlat(*at)[0], "lat": lonlat(*at)[1], "tags": tags}
        for osm_id, (at, tags) in NODES.items()
    ]
    return nodes + town().elements()


def found(extract):
    points = steps(extract.poles.geometry.to_numpy())
    return sorted(zip(extract.poles["highway"], *shapely.get_coordinates(points).T, strict=True))


@pytest.fixture
def reply(tmp_path):
    (tmp_path / "reply.json").write_text(json.dumps({"elements": elements()}))
    return tmp_path / "reply.json"


@pytest.mark.parametrize("name", ["a.osm", "a.pbf", "a.json", "a.gpkg", "a.geojson", "a.osm.gz"])
def test_a_saved_area_keeps_its_poles_and_each_counts_once(tmp_path, reply, name):
    save_area(reply, tmp_path / name)
    for sources in ([tmp_path / name], [tmp_path / name, reply]):
        extract = read_extract(sources)
        assert_is_town(extract)
        assert found(extract) == POLES
        assert sorted(extract.poles["osm_id"]) == [901, 902]


@pytest.mark.usefixtures("waits_s")
def test_a_download_asks_for_poles():
    with OverpassServer(reply_with(elements())) as server:
        path = download(bbox=(24.99, 59.99, 25.01, 60.01), overpass_url=server.url)
    assert 'node["highway"~"^(street_lamp|traffic_signals)$"](poly:' in server.queries[0]
    assert found(read_extract([path])) == POLES


def test_bounds_leave_far_poles_out(reply):
    assert found(read_extract([reply], bounds=(*lonlat(-5, -5), *lonlat(5, 5)))) == POLES[:1]


def test_a_lamp_deleted_in_josm_is_gone(tmp_path, reply):
    path = tmp_path / "a.osm"
    save_area(reply, path)
    path.write_text(path.read_text().replace('<node id="901"', '<node id="901" action="delete"'))
    assert found(read_extract([path])) == POLES[1:]


def test_a_graph_and_a_point_layer_bring_poles():
    graph = nx.MultiDiGraph(crs="EPSG:4326")
    graph.add_node(1, x=lonlat(0, 0)[0], y=lonlat(0, 0)[1])
    graph.add_node(2, x=lonlat(0, 15)[0], y=lonlat(0, 15)[1], highway="traffic_signals")
    graph.add_edge(1, 2)
    points = shapely.points([lonlat(3, 1), lonlat(5, 1)])
    layer = gpd.GeoDataFrame({"highway": ["street_lamp", None]}, geometry=points, crs=4326)
    assert found(read_extract([graph, layer])) == POLES
