import networkx as nx
import osmnx as ox
import pytest
import shapely

from geocov.errors import InputError
from geocov.read.maps.read import read_extract
from tests.support.maps import Map, steps


@pytest.fixture
def xml(tmp_path):
    osm = Map()
    osm.way([(-20, 0), (0, 0), (10, 0)], highway="residential", name="Long", width="6")
    osm.way([(10, 0), (10, 5)], highway="tertiary", name="Long", width="8")
    osm.way([(0, -20), (0, -10), (0, 0)], highway="primary", oneway="yes", bridge="yes")
    osm.way([(0, 0), (0, 7)], highway="primary", tunnel="yes")
    return osm.save(tmp_path / "map.osm")


@pytest.mark.parametrize("simplify", [False, True])
@pytest.mark.parametrize("project", [False, True])
@pytest.mark.parametrize("form", ["object", "graphml", "gpkg", "edges"])
def test_each_street_once(tmp_path, xml, simplify, project, form):
    source = ox.graph_from_xml(xml, simplify=simplify)
    source = ox.project_graph(source) if project else source
    if form == "edges":
        source = ox.graph_to_gdfs(source, nodes=False)
    elif form != "object":
        save = ox.save_graphml if form == "graphml" else ox.save_graph_geopackage
        save(source, source := tmp_path / f"graph.{form}")
    streets = read_extract([source]).streets
    streets["steps"] = shapely.length(steps(streets.geometry.to_numpy()))
    assert streets["steps"].sum() == 55
    assert streets["steps"][streets["oneway"] & streets["bridge"]].sum() == 20
    assert streets["steps"][streets["oneway"] | streets["bridge"]].sum() == 20
    widest = streets[streets["width_m"] == 8]
    assert (set(widest["highway"]), set(widest["name"])) == ({"tertiary"}, {"Long"})


def test_a_graph_beside_the_extract_it_came_from(xml):
    streets = read_extract([xml, ox.project_graph(ox.graph_from_xml(xml))]).streets
    assert list(streets["osm_id"]) == [1, 2, 3]


def test_a_tunnel_merged_with_a_street_is_reported(tmp_path):
    osm = Map()
    osm.way([(0, 0), (5, 0)], highway="primary", tunnel="yes")
    osm.way([(5, 0), (9, 0)], highway="primary")
    osm.way([(0, 5), (9, 5)], highway="primary")
    extract = read_extract([ox.graph_from_xml(osm.save(tmp_path / "a.osm"), retain_all=True)])
    assert list(extract.streets["osm_id"]) == [3]
    assert "1 simplified edge " in extract.notes[0]


def test_a_graph_without_coordinates():
    with pytest.raises(InputError, match="not an OSMnx graph"):
        read_extract([nx.path_graph(3)])


def test_truncated_graphml(tmp_path, xml):
    path = tmp_path / "cut.graphml"
    ox.save_graphml(ox.graph_from_xml(xml), path)
    path.write_bytes(path.read_bytes()[:-50])
    with pytest.raises(InputError, match=r"cut\.graphml: it is cut short"):
        read_extract([path])
