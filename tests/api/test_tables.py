"""What the commands do with their tables: the account, shared labels, and sites off the map."""

import pandas as pd
import pytest
from typer.testing import CliRunner

import geocov
from geocov.cli import app
from geocov.read import off_map
from tests.support.cities import grid_town
from tests.support.drives import route

QUICK = {"model": "free-space", "radius_m": 300}
ROW = route((20, 0), (260, 0), step_m=10)


def inspect(*arguments):
    return CliRunner().invoke(app, ["inspect", *map(str, arguments)], catch_exceptions=False)


def test_inspect_shows_columns_units_defaults_and_rows(tmp_path):
    (tmp_path / "s.csv").write_text("Name,Breite,lon,Height (ft),Owner\nA,60.5,25,100,Acme\n")
    (tmp_path / "a.toml").write_text('columns = { lat = "Breite", id = "Owner" }')
    result = inspect(tmp_path / "s.csv", "--config", tmp_path / "a.toml", "--column", "id=Name")
    lines = [" ".join(line.split()) for line in result.output.splitlines()]
    for line in ("Height (ft) height_m ft header", "Breite lat deg named", "Owner Acme"):
        assert line in lines
    assert "power_dbm = 30" in lines
    assert any(line.startswith("A 60.5 25 30.48 1900") for line in lines)


def test_inspect_tells_a_log_from_sites(tmp_path):
    (tmp_path / "a.csv").write_text("lat,lon,rsrp\n60,25,-80\n")
    (tmp_path / "b.csv").write_text("lat,lon,Pegel\n60,25,-80\n")
    assert "Drive-test log" in inspect(tmp_path / "a.csv").output
    assert "Site table" in inspect(tmp_path / "a.csv", "--as", "sites").output
    assert "If this is a log" in inspect(tmp_path / "b.csv").output
    assert inspect(tmp_path / "absent.csv").exit_code == 2


@pytest.fixture
def compare(grid, tmp_path):
    town, _, city = grid

    def compare(logged, known, **options):
        """Two sites at one end of a street, and a drive down it."""
        sites = town.sites((0, 0), (-10, 0)).assign(**{"id": ["A", "B"]} | known)
        log = town.points(*ROW).assign(rsrp=[-70.0 - n for n in range(len(ROW))], **logged)
        usual = QUICK | {"osm": city, "ranking": False, "resolution_m": 20}
        return geocov.compare(sites, log, tmp_path / "out", **usual | options)

    return compare


@pytest.mark.parametrize(
    ("logged", "known"),
    [
        ({"heard by": "B"}, {}),
        ({"gateway_id": "7276FF02"}, {"eui": ["7276FF01", "7276FF02"]}),
        ({"Beam": 2}, {"beam": [1, 2]}),
        ({"cellid": 2}, {"eci": [25600001, 25600002]}),
    ],
)
def test_rows_find_their_site_by_any_shared_label(compare, logged, known):
    summary = compare(logged, known).metrics
    assert summary["rows_by_best_server"] == 0
    assert list(summary["per_site"]) == ["B"]


def test_small_numbers_that_meet_by_chance_are_no_label(compare):
    assert compare({"speed": 2}, {"floor": [1, 2]}).metrics["rows_by_best_server"] == len(ROW)


def test_a_site_keeps_the_rows_of_its_own_technology_even_if_few(compare):
    logged = {"technology": ["LTE"] * 6 + ["HSPA"] * (len(ROW) - 6)}
    assert compare(logged, {"technology": "LTE"}).metrics["rows_compared"] == 6


def test_the_report_has_the_account_but_no_unread_values(compare, tmp_path):
    summary = compare({"IMEI": "490154203237518"}, {"<b>Owner": "x"}).metrics
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert [table["unread"] for table in summary["tables"]] == [["<b>Owner"], ["IMEI"]]
    assert "Not read: &lt;b&gt;Owner." in page
    assert "490154203237518" not in page + str(summary)


@pytest.fixture
def national(grid):
    """One site in the town, and three that a national export would add."""
    others = {"id": ["far", "antipode", "lost"], "lat": [60, -48, 0], "lon": [25, -169, 0]}
    return pd.concat([grid[0].sites((0, 0), id="A"), pd.DataFrame(others).assign(height_m=-1)])


def test_a_run_skips_sites_off_the_map_before_it_sizes_its_grid(grid, national, tmp_path):
    options = QUICK | {"osm": grid[2], "resolution_m": 10}
    with pytest.raises(geocov.InputError, match="skip_off_map=True"):
        geocov.run(national[:2].assign(height_m=6), tmp_path / "out", **options)
    run = geocov.run(national, tmp_path / "out", skip_off_map=True, **options)
    assert run.vector("sites")["id"].tolist() == ["A"]
    assert run.summary["warnings"][:2] == [
        "2 of 4 sites are left out: more than 300 m from the map's streets.",
        "1 of 4 sites are left out: no valid position (row 4).",
    ]


def test_the_flag_serves_predict_and_a_plan_its_tables(grid, national, tmp_path, monkeypatch):
    town, path, city = grid
    monkeypatch.chdir(tmp_path)
    national.to_csv("s.csv", index=False)
    town.points((100, 0)).to_csv("p.csv", index=False)
    line = ["predict", "s.csv", "p.csv", "--osm", str(path), "--out", "o.csv", "--skip-off-map"]
    assert CliRunner().invoke(app, [*line, "--model", "free-space"]).exit_code == 0
    assert pd.read_csv("o.csv")["site_id"].tolist() == ["A"]
    options = QUICK | {"osm": city, "skip_off_map": True}
    plan = geocov.plan("plan", existing=national, candidates=town.sites((200, 200)), **options)
    assert "far" not in pd.read_csv(plan.folder / "sites.csv")["id"].tolist()


def test_a_table_with_no_site_on_the_map_is_refused(grid):
    town, _, city = grid
    swapped = town.sites((0, 0)).rename(columns={"lat": "lon", "lon": "lat"})
    with pytest.raises(geocov.InputError, match=r"None of the 1 sites.*swapped"):
        geocov.predict(swapped, town.points((9, 0)), osm=city, skip_off_map=True)


def test_too_many_sites_are_refused_before_any_map_is_read(tmp_path):
    sites = pd.DataFrame({"lat": 60.0, "lon": 25.0}, index=range(off_map.MOST_SITES + 1))
    with pytest.raises(geocov.InputError, match=r"500,001 sites.*limit is 500,000.*skip_off_map"):
        geocov.run(sites, tmp_path / "out", osm=tmp_path / "absent.osm")


def test_indoor_antennas_are_left_out_as_the_refusal_advises(grid, tmp_path):
    town, _, city = grid
    sites = town.sites((0, 0), (100, 0), (200, 0)).assign(height_m=[0, 21, -5])
    with pytest.raises(geocov.InputError, match="skip_bad_rows=True"):
        geocov.run(sites, tmp_path / "out", osm=city, **QUICK)
    (tmp_path / "a.toml").write_text("skip_bad_rows = true")
    options = QUICK | {"osm": city, "config": tmp_path / "a.toml"}
    found = geocov.predict(sites, town.points((10, 0)), **options)
    assert found["site_id"].tolist() == [sites["id"][1]]
    assert "2 of 3 rows are left out" in found.attrs["warnings"][0]


def test_rows_are_matched_by_pci_and_channel(grid, tmp_path):
    town, _, city = grid
    sites = town.sites((0, 0), (0, 0)).drop(columns="frequency_mhz", errors="ignore")
    sites = sites.assign(id=["low", "high"], pci=44, earfcn=[6400, 3050], cell_id=[513, 523])
    log = town.points((50, 0), (100, 0), (150, 0)).assign(rsrp=-80, pci=44)
    options = QUICK | {"osm": city, "ranking": False}
    found = geocov.compare(sites, log.assign(EARFCN=[3050, 6400, 3050]), tmp_path / "a", **options)
    residuals = found.residuals().sort_values("lon")
    assert residuals["site_id"].tolist() == ["high", "low", "high"]
    assert "earlier site" not in " ".join(found.metrics["warnings"])
    unsure = geocov.compare(sites, log, tmp_path / "b", **options)
    assert "--column channel=" in " ".join(unsure.metrics["warnings"])


def test_the_user_s_defaults_fill_only_the_empty_cells(tmp_path):
    (tmp_path / "s.csv").write_text("lat,lon,height_m,EIRP (dBm)\n60,25,12,\n60.1,25,,50\n")
    defaults = "default_height_m = 25\ndefault_frequency_mhz = 800\ndefault_power_dbm = 43"
    (tmp_path / "a.toml").write_text(defaults)
    sites = geocov.read_sites(tmp_path / "s.csv", config=tmp_path / "a.toml")
    values = sites[["height_m", "frequency_mhz", "power_dbm"]].to_numpy().tolist()
    assert values == [[12, 800, 43], [25, 800, 50]]


def test_the_user_s_defaults_count_as_stated(tmp_path):
    town = grid_town(2)
    osm, bare = town.save(tmp_path / "town.osm"), town.points((50, 50)).assign(id="A")
    stated = bare.assign(height_m=9, frequency_mhz=800, power_dbm=21)
    defaults = {"default_height_m": 9, "default_frequency_mhz": 800, "default_power_dbm": 21}
    points = town.points(*ROW)
    expected = geocov.predict(stated, points, osm=osm)["power_dbm"]
    assert geocov.predict(bare, points, osm=osm, **defaults)["power_dbm"].equals(expected)
    log = points.assign(dbm=expected - 3)
    found = geocov.compare(bare, log, tmp_path / "c", osm=osm, ranking=False, **defaults).metrics
    assert not found["default_power"]
    assert found["bias_db"] == pytest.approx(-3, abs=0.3)
