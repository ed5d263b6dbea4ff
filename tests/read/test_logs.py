import geopandas as gpd
import pandas as pd
import pytest

from geocov.errors import InputError
from geocov.read.logs import read_logs
from geocov.read.tables.technologies import technology

GNETTRACK = "Longitude\tLatitude\tNode\tCellID\tNetworkTech\tLevel\tLTERSSI\tPSC\n" + "".join(
    f"24.9\t60.1\t21\t11\t{tech}\t{level}\t-50\t325\t\r\n"
    for tech, level in zip(
        ["4G"] * 5 + ["3G"] * 2, [-81, "-", -200, -164, -340, -24, -24], strict=True
    )
)
KML = """<?xml version="1.0"?><kml xmlns="http://earth.google.com/kml/2.1"><Folder>
<Placemark><name>x</name><ExtendedData><Data name="TECHNOLOGY"><value>4G</value></Data>
<Data name="RSRP"><value>-81 dBm</value></Data><Data name="LTE RSSI"><value>-50</value></Data>
</ExtendedData><Point><coordinates>24.9,60.1,0</coordinates></Point></Placemark></Folder></kml>"""

# Each log holds one good sample, of -81 dBm at 60.1, 24.9: its text, labels and dropped rows.
TOOLS = {
    "G-NetTrack": (GNETTRACK, ["325", "5387", "4G"], {"no level": 1, "junk level": 5}),
    "G-NetTrack KML": (KML, ["", "", "4G"], {}),
    "Network Cell Info": (
        "mcc,cellid,lat,lon,signal,act,psc,pci\n"
        "244,97,60.1,24.9,-81,LTE+,,269\n244,97,60.1,24.9,2147483647,LTE+,,269\n",
        ["269", "97", "4G"],
        {"junk level": 1},
    ),
    "G-MoN Pro": (
        "PLMN;SYSTEM;XCI;PCI/PSC/BSIC;RSSI;RSRP/RSCP;LAT;LON\n"
        "24491;4;97;269;-50;-81;60.1;24.9\n24491;4;97;269;-50;;60.1;24.9\n",
        ["269", "97", "4G"],
        {"no level": 1},
    ),
    "CellMapper": (
        "60.1,24.9,12,244,91,4100,97,-81,LTE,LTE-A,1300,269\n",
        ["269", "97", "4G"],
        {},
    ),
    "SigCap": (
        "sigcap_version,latitude,longitude,rssi,rsrp,pci\n"
        "2,0.0,0.0,-50,-70,269,\n2,60.1,24.9,-50,-81,269,\n",
        ["269", "", ""],
        {"no position": 1},
    ),
    "Tower Collector": (
        "cell_id,psc,dbm,lat,lon,net_type,neighboring,rsrp\n"
        '97,,-81,60.1,24.9,"GSM",false,\n98,5,-99,60.1,24.9,"LTE",true,-99\n',
        ["", "97", "2G"],
        {"neighbour cell": 1},
    ),
    "Network Survey": (
        "# Created by Network Survey\n# CSV Version=0.3.0\n"
        "deviceTime,latitude,longitude,eci,pci,rsrp,signalStrength,servingCell\n"
        "t,60.1,24.9,97,269,-81,-50,true\nt,60.1,24.9,,5,-99,-50,false\n",
        ["269", "97", ""],
        {"neighbour cell": 1},
    ),
    "WiGLE": (
        "WigleWifi-1.4,appRelease=2.26,model=Pixel,release=11,device=a,display=b,board=c,brand=d\n"
        "MAC,SSID,RSSI,CurrentLatitude,CurrentLongitude,Type\n"
        "02:00:00:00:00:01,cafe,-81,60.1,24.9,WIFI\n02:00:00:00:00:02,a,b,-60,60.1,24.9,WIFI\n",
        ["", "02:00:00:00:00:01", "WiFi"],
        {"malformed row": 1},
    ),
    "TEMS": (
        "Time\tAll-Latitude\tAll-Longitude\tAll-Cell Id\t"
        "All-RxLev Full (dBm)\tAll-RxLev Sub (dBm)\n"
        "1\t\t\t\t\t-70\n2\t60.1\t24.9\t97\t-90\t-81\n3\t60.1\t24.9\n",
        ["", "97", ""],
        {"no position": 1, "no level": 1},
    ),
    "table": (
        "PCI;GPS Latitude;GPS Longitude;Serving RSRP (dBm)\nC;60,1;24,9;-81,0\nC;91,5;200;-70\n",
        ["C", "", ""],
        {"invalid position": 1},
    ),
}


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "log.txt").write_bytes(text.encode())
        return read_logs(tmp_path / "log.txt", **options)

    return read


def levels(values):
    return read_logs(pd.DataFrame({"lat": 60.1, "lon": 24.9, "level": values}))


@pytest.mark.parametrize("tool", TOOLS)
def test_tools(read, tool):
    text, labels, dropped = TOOLS[tool]
    drive = read(text)
    names = ["lat", "lon", "measured_dbm", "pci", "cell_id", "technology"]
    assert drive[names].to_numpy().tolist() == [[60.1, 24.9, -81, *labels]]
    assert drive.attrs["formats"] == {"log.txt": tool}
    assert drive.attrs["dropped"] == dropped
    assert drive.attrs["rows_read"] == 1 + sum(dropped.values())
    pd.testing.assert_frame_equal(read_logs(drive), drive)


def test_a_folder_is_one_drive(tmp_path):
    (tmp_path / "b.csv").write_text("# walk\nlat,lon,rsrp\n60,25,-200\n60,25,-82\n")
    (tmp_path / "a.kml").write_text(KML)
    (tmp_path / "c.csv").write_text("lat,lon,rsrp\n")
    (tmp_path / "photo.jpg").write_bytes(b"\xff\xd8")
    drive = read_logs([tmp_path, tmp_path / "b.csv"])
    assert drive[["file", "row", "measured_dbm"]].to_numpy().tolist() == [
        ["a.kml", 1, -81],
        ["b.csv", 4, -82],
    ]
    assert drive.attrs["rows_read"] == 3
    warned = " ".join(drive.attrs["warnings"])
    for part in ("photo.jpg", "given twice", "c.csv: no row is usable", "1 of 3 rows dropped"):
        assert part in warned


def test_files_of_one_name_are_told_apart(tmp_path):
    for day in ("monday", "tuesday"):
        (tmp_path / day).mkdir()
        (tmp_path / day / "log.csv").write_text("lat,lon,rsrp\n60,25,-82\n")
    assert read_logs([tmp_path / "monday", tmp_path / "tuesday"])["file"].nunique() == 2


def test_standing_still_drops_nothing():
    assert len(levels([-80] * 5)) == 5


def test_minus_24_is_a_level_only_among_its_like():
    assert levels([-80, -24, -24])["measured_dbm"].tolist() == [-80]
    assert levels([-26, -24, -23])["measured_dbm"].tolist() == [-26, -24, -23]


def test_each_technology_has_its_own_column(read):
    text = "lat,lon,rsrp,rscp,ss_rsrp\n60,25,-80,,\n60,25,,-90,\n60,25,2147483647,,-100\n"
    drive = read(text)
    assert drive["measured_dbm"].tolist() == [-80, -90, -100]
    assert drive["technology"].tolist() == ["4G", "3G", "5G"]
    assert read(text, columns={"measured_dbm": "rscp"})["measured_dbm"].tolist() == [-90]


def test_gnettrack_cell_ids_can_be_taken_as_written(read):
    assert read(GNETTRACK, columns={"cell_id": "CellID"})["cell_id"].tolist() == ["11"]


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_a_gnettrack_log_saved_as_a_layer_keeps_its_cell_ids(tmp_path, suffix):
    tech = "NetworkTech"[: 10 if suffix == "shp" else None]
    fields = {"Node": [21], "CellID": [11], tech: ["4G"], "Level": [-81]}
    log = gpd.GeoDataFrame(fields, geometry=gpd.points_from_xy([24.9], [60.1]), crs=4326)
    log.to_file(tmp_path / f"log.{suffix}")
    assert read_logs(tmp_path / f"log.{suffix}")["cell_id"].tolist() == ["5387"]


def test_an_unfinished_last_row_is_dropped(read):
    drive = read("lat,lon,rsrp,pci\n60,25,-101,7\n60,25,-10")
    assert drive.attrs["dropped"] == {"malformed row": 1}


@pytest.mark.parametrize(
    ("name", "spellings"),
    [
        ("2G", ["GSM", "EDGE", "CDMA", "2.5G"]),
        ("3G", ["UMTS", "HSPA+", "WCDMA", "3.5G"]),
        ("4G", ["LTE+", "lte_ca", "4.5G", "E-UTRAN"]),
        ("5G", ["NR", "5G NSA", "NR_SA"]),
        ("WiFi", ["WIFI", "Wi-Fi 5GHz"]),
        ("", ["", "unknown"]),
    ],
)
def test_technologies(name, spellings):
    assert {technology(spelling) for spelling in spellings} == {name}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lat,lon,Pegel\n60,25,-80\n", "--column measured_dbm=Pegel"),
        ("lat,lon,signal\n60,25,31\n", "not ASU"),
        ("lat,lon,Signal (ASU)\n60,25,31\n", "'asu'"),
        ("lat,lon,rsrp\n139.7,35.7,-80\n", "swapped"),
        ("lat,lon,rsrp\n6672000,385000,-80\n", "--input-crs"),
        ("lat,lon,rsrp\n", "no rows"),
        ("lat,lon,rsrp\n60,25,(81)\n", r"row 2, column 'rsrp': '\(81\)'"),
        ("lat,lon,rsrp\n60,25-,-81\n", "row 2, column 'lon': '25-'"),
        (KML[:-30], "cut short"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
