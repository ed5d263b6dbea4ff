import pytest

from geocov.read.maps.read import read_extract
from tests.support.maps import Map, areas, assert_is_town, drawn, ring, town

ROW = [(x, 0) for x in range(8)]


@pytest.fixture(params=["osm", "json"])
def save(request, tmp_path):
    return lambda osm, without=(), name="a": osm.save(tmp_path / f"{name}.{request.param}", without)


@pytest.fixture
def osm():
    street = Map()
    street.way(ROW, highway="residential")
    return street


def test_a_gap_is_never_bridged(osm, save):
    extract = read_extract([save(osm, without=[(2, 0), (6, 0)])])
    assert drawn(extract.streets) == [ROW[:2], ROW[3:6]]
    assert "1 street;" in extract.notes[0]


def test_two_clipped_extracts_complete_each_other(osm, save):
    extract = read_extract([save(osm, ROW[4:]), save(osm, ROW[:4], "b")])
    assert (drawn(extract.streets), extract.notes) == ([ROW], [])


def test_two_cuts_of_one_way_are_both_kept(save):
    west, east = Map(), Map()
    west.way(ROW[:5], highway="primary")
    east.way(ROW[3:], highway="primary")
    assert drawn(read_extract([save(west), save(east, name="b")]).streets) == [ROW[:5], ROW[4:]]


def test_two_versions_of_a_way_count_once(osm, save):
    newer = Map()
    newer.way([*ROW[:4], (3.5, 1), *ROW[4:]], highway="residential")
    assert len(read_extract([save(osm), save(newer, name="b")]).streets) == 1


def test_the_same_file_twice(save):
    assert_is_town(read_extract([save(town())] * 2))


@pytest.mark.parametrize("sign", [1, -1])
def test_files_that_reuse_ids(save, sign):
    paths = [save(town(origin=(lon, 60), sign=sign), name=str(lon)) for lon in (25, 26)]
    extract = read_extract(paths)
    assert (len(extract.streets), areas(extract.buildings)) == (4, [12, 12, 84, 84])


def test_only_whole_rings_survive_clipping(osm, save):
    osm.way(ring(0, 1, 2, 3), building="yes")
    outer = [osm.way(ring(10, 10, 20, 20)), osm.way(ring(30, 10, 40, 20)), 999]
    inner = [osm.way(ring(12, 12, 14, 14)), osm.way(ring(32, 12, 35, 15))]
    osm.multipolygon(outer, inner, building="yes")
    extract = read_extract([save(osm, without=[(2, 3), (40, 20)])])
    assert areas(extract.buildings) == [96]
    assert "1 outline " in extract.notes[0]


def test_a_house_in_a_courtyard(osm, save):
    outer = [osm.way(ring(10, 10, 20, 20)), osm.way(ring(14, 14, 16, 16))]
    osm.multipolygon(outer, [osm.way(ring(12, 12, 18, 18))], building="yes")
    assert areas(read_extract([save(osm)]).buildings) == [4, 64]


@pytest.mark.parametrize("relation_tags", [{}, {"building": "yes"}])
def test_a_tagged_outer_way_does_not_fill_the_courtyard(osm, save, relation_tags):
    outer = osm.way(ring(10, 10, 20, 20), building="yes")
    osm.multipolygon([outer], [osm.way(ring(12, 12, 18, 18))], **relation_tags)
    assert areas(read_extract([save(osm)]).buildings) == [64]


def test_members_without_roles(osm, save):
    members = [osm.way(ring(10, 10, 20, 20)), osm.way(ring(12, 12, 18, 18))]
    osm.multipolygon(members, outer_role="", highway="pedestrian")
    assert areas(read_extract([save(osm)]).squares) == [64]


def test_two_outer_rings_and_no_inner(osm, save):
    members = [osm.way(ring(10, 10, 20, 20)), osm.way(ring(30, 10, 35, 15))]
    osm.multipolygon(members, building="yes")
    assert sum(areas(read_extract([save(osm)]).buildings)) == 125


def test_a_bow_tie_is_mended(osm, save):
    osm.way([(0, 2), (4, 6), (4, 2), (0, 6), (0, 2)], building="yes")
    extract = read_extract([save(osm)])
    assert areas(extract.buildings) == [4, 4]
    assert "Mended 1 " in extract.notes[0]


def test_edges_of_no_length_go(osm, save):
    osm.way([(0, 5), (0, 5), (3, 5)], highway="primary")
    osm.way([(9, 9), (9, 9)], highway="primary")
    osm.way([(8, 8)], highway="primary")
    osm.way([], highway="primary")
    assert drawn(read_extract([save(osm)]).streets) == [ROW, [(0, 5), (3, 5)]]
