"""Site tables and logs as tools and regulators write them."""

import json
from math import log10, nan

import geopandas as gpd
import pandas as pd
import pytest

import geocov

AT = "60.171,24.9485"
KML = (
    '<kml xmlns="http://www.opengis.net/kml/2.2"><Placemark><name>R</name><Point><altitudeMode>{}'
    "</altitudeMode><coordinates>24.9485,60.171,35</coordinates></Point></Placemark></kml>"
)
# A file, and what its first site is, beside lying at 60.171, 24.9485.
SITES = {
    "short headers.csv": (
        f"site,cellname,Lat,Lng,Dir,Ant_BW\nK,K1,{AT},30,45\nK,K2,{AT},150,45",
        {"id": "K1", "azimuth_deg": 30, "beamwidth_deg": 45},
    ),
    "tems.cel": (
        "2 TEMS_-_Cell_names\nCELL\tLAT\tLON\tARFCN\tBSIC\tANT_DIRECTION\tANT_BEAM_WIDTH\t"
        "ANT_HEIGHT\nA\t60.171\t24.9485\t1\t21\t30\t45\t35",
        {"frequency_mhz": 935.2, "azimuth_deg": 30, "beamwidth_deg": 45, "height_m": 35},
    ),
    "cloudrf.csv": (
        "site,transmitter.lat,transmitter.lon,transmitter.alt,transmitter.frq,transmitter.txw,"
        f"antenna.txg,antenna.txl,antenna.azi,antenna.tlt,antenna.hbw\nR,{AT},35,2400,10,14,2,0,3,0",
        {"height_m": 35, "power_dbm": 38, "gain_dbi": 14, "tilt_deg": 3, "azimuth_deg": nan},
    ),
    "anatel.csv": (
        "NumEstacao,Tecnologia,FreqTxMHz,FreqRxMHz,Azimute,GanhoAntena,AnguloMeiaPotenciaAntena,"
        "AnguloElevacao,AlturaAntena,PotenciaTransmissorWatts,Latitude,Longitude\n"
        f"7,LTE,2655,2535,20,17.5,60,-2,36,100,{AT}\n7,LTE,2655,2535,140,17.5,60,-2,36,100,{AT}",
        {"id": "7-1", "frequency_mhz": 2655, "power_dbm": 50, "tilt_deg": 2, "beamwidth_deg": 60},
    ),
    "ised.csv": (
        "licensee_name*,record_id,cell_id,physical_id,technology,latitude,longitude,"
        "structure_height,tx_frequency,rx_frequency,bandwidth,tx_power,tx_ant_height,"
        "rx_ant_height,tx_ant_omni_indicator,tx_ant_horiz_beamwidth,tx_ant_vert_beamwidth,"
        "tx_ant_azimuth,tx_ant_elevation_angle,tx_ant_gain,tx_line_loss\n"
        f"X,R1,5,101,LTE,{AT},40,2135,1735,15000,46,33,31,D,62,7,120,-4,17,1.5",
        {"id": "R1", "pci": "101", "height_m": 33, "frequency_mhz": 2135, "bandwidth_mhz": 15}
        | {"power_dbm": 44.5, "azimuth_deg": 120, "tilt_deg": 4, "vertical_beamwidth_deg": 7},
    ),
    "older ised.csv": (
        "LICENSEE,TRANSMIT_FREQ,RECEIVE_FREQ,LOCATION,LATITUDE,LONGITUDE,STUCT_HT,TX_PWR,TX_ANT_HT,"
        f"TX_ANT_AZIM,TX_ANT_ELEV_ANGLE,TX_ANT_GAIN\nX,885,840,Hill,{AT},40,16,33,120,-4,17",
        {"frequency_mhz": 885, "height_m": 33, "azimuth_deg": 120, "tilt_deg": 4, "gain_dbi": 17},
    ),
    "uke.csv": (
        "Nr Decyzji;Dł geogr stacji;Szer geogr stacji;IdStacji\n"
        'D1;"24E56\'54.6""";"60N10\'15.6""";11304',
        {"id": "11304"},
    ),
    "sitefinder.csv": (
        "Opref,Antennaht,Transtype,Freqband,Powerdbw,Maxpwrdbm,Sitelat,Sitelng\n"
        f"5001,34,UMTS,2100 MHz,27.5,62,{AT}",
        {"height_m": 34, "frequency_mhz": 2100, "power_dbm": 57.5, "technology": "3G"},
    ),
    "signal guru.csv": (
        f"ECellID,CellName,Latitude,Longitude,PCI,EARFCN\n11,R,{AT},1,6300\n12,R,{AT},2,6300",
        {"id": "11", "cell_id": "11", "frequency_mhz": 806, "technology": "4G"},
    ),
    "opencellid without a header.csv": (
        "GSM,244,91,4001,2101,0,24.9485,60.171,900,14,1,1500000000,1700000000,0\n"
        "UMTS,244,5,310,2101,0,24.948,60.168,600,9,1,1500000000,1700000000,0",
        {"id": "2101-1", "cell_id": "2101", "technology": "2G"},
    ),
    "opencellid with tabs.txt": ("LTE\t244\t91\t4001\t2101\t0\t24.9485\t60.171\t900", {}),
    "atoll.txt": (
        "Site,Transmitter,Latitude,Longitude,Antenna,Mechanical Downtilt (°),"
        f"Additional Electrical Downtilt (°),Max Power (dBm)\nK,K_1,{AT},Panel 65,4,2,43",
        {"id": "K_1", "tilt_deg": 6, "power_dbm": 43},
    ),
    "gnettrack cells.txt": (
        f"CELLNAME,LAT,LONG,NODE,CELLID,TECH\nE1,{AT},100000,1,4G",
        {"id": "E1", "cell_id": "25600001"},
    ),
    "wavetrace.csv": (
        f"network_name,site_name,latitude,longitude,power_eirp,bearing\nN,P,{AT},1,0",
        {"power_dbm": 30, "gain_dbi": 0, "azimuth_deg": nan},
    ),
    "roof.qth": ("Roof ; a comment\n60 10 15.6\n-24 56 54.6\n35 meters\n", {"height_m": 35}),
    "in feet and far west.qth": ("Roof\n60.171\n335.0515\n100\n", {"height_m": 30.48}),
    "version 4.clf": (
        "24491;02101;04001;0;60.171;24.9485;-1;Kluuvi 1;1;K_1;30;35;65;7;4;",
        {"id": "K_1", "cell_id": "2101", "azimuth_deg": 30, "height_m": 35, "tilt_deg": 4},
    ),
    "version 3.clf": (
        "//cell list exchange format v3.0//\n24491;0x0835;0x0FA1;0;60.171;24.9485;0;Square;0",
        {"cell_id": "2101", "height_m": 6},
    ),
    "above the ground.kml": (KML.format("relativeToGround"), {"height_m": 35}),
    "above the sea.kml": (KML.format("absolute"), {"height_m": 6}),
    "one column.csv": (f'code_site,type,geo_point_2d\nT1,3G/4G,"{AT}"', {"technology": ""}),
    "labelled.csv": ("name;geo_point_2d\nT1;{'lon': 24.9485, 'lat': 60.171}", {"id": "T1"}),
    "sixtieths.csv": ("CID;GPS\n1;60°10'15.6\"N,24°56'54.6\"E", {"id": "1"}),
    "sixtieths apart.csv": (
        "lat_deg,lat_min,lat_sec,lat_dir,lon_deg,lon_min,lon_sec\n60,10,15.6,N,24,56,54.6",
        {},
    ),
    "records.json": (
        json.dumps({"sites": [{"name": "A", "location": {"lat": 60.171, "lng": 24.9485}}]}),
        {"id": "A"},
    ),
}


@pytest.fixture
def file(tmp_path):
    def file(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return file


@pytest.mark.parametrize("name", SITES)
def test_site_tables(file, name):
    text, expected = SITES[name]
    expected = {"lat": 60.171, "lon": 24.9485} | expected
    first = geocov.read_sites(file(name, text)).iloc[0]
    assert first[list(expected)].to_dict() == pytest.approx(expected, nan_ok=True)


NEMO = """#PRODUCT,,,"NEMO OUTDOOR"
CELLMEAS,10:00:00.0,,7,0,1,9,0,70003,1300,101,-35.0,-50.0,-6.0,,
GPS,10:00:00.1,,24.9485,60.171,8,0,1,12,4
CELLMEAS,10:00:00.5,,7,0,2,9,2,70003,1300,102,-37.0,-77.0,-20.0,,,0,70003,1300,101,-35.0,-81.0,-6,,
CELLMEAS,10:00:00.6,,7,0,2,9,0,70003
"""
SIGCAP = {
    "location": {"latitude": 60.171, "longitude": 24.9485},
    "cell_info": [{"pci": 102, "ci": 2147483647, "rsrp": -90, "registered": False}],
    "nr_info": [{"nrPci": 101, "nci": 5, "ssRsrp": -81, "status": "primary"}],
}
# A log whose one good sample is of -81 dBm at 60.171, 24.9485, and what else that sample has.
LOGS = {
    "rscp before rssi": (
        f"deviceTime,latitude,longitude,psc,rscp,signalStrength\nt,{AT},101,-81,-52",
        {"quantity": "rscp", "pci": "101"},
    ),
    "any rsrp before a signal": (f"lat,lon,signal,ue_rsrp_avg\n{AT},-50,-81", {"quantity": "rsrp"}),
    "no neighbour's rsrp": (f"lat,lon,N1_RSRP,level\n{AT},-99,-81", {}),
    "bars are no level": (f"lat,lon,signal,level\n{AT},3,-81", {"quantity": ""}),
    "g-nettrack as csv": (
        f"Latitude,Longitude,Operatorname,CellID,NetworkMode,RSRP,RAWCELLID\n{AT},X,1,HSPA+,-81,79",
        {"technology": "3G", "quantity": "rscp", "cell_id": "79"},
    ),
    "ttn mapper": (
        f"application_id,gateway_id,snr,rssi,latitude,longitude\nd,gw,9.5,-81,{AT}\n\n1 row",
        {"site_id": "gw", "quantity": "power"},
    ),
    # At an SNR of 0 dB, half of what is received is noise.
    "lora": (f"lat,lon,sf,rssi,snr\n{AT},7,{-81 + 10 * log10(2)},0", {"quantity": "power"}),
    "lora by its values": (f"lat,lon,rssi,snr\n{AT},{-81 + 10 * log10(11)},-10", {}),
    "lora's own estimate": (f"lat,lon,rssi,snr,esp\n{AT},-70,-11,-81", {}),
    "wifi is not lora": (f"lat,lon,bssid,rssi,snr\n{AT},02:01,-81,-1", {"quantity": "rssi"}),
    "nemo export": (
        "Latitude,Longitude,Physical cell identity (LTE detected) - 1,RSRP (LTE detected) - 1,"
        f"Physical cell identity (LTE pcell),RSRP (LTE pcell)\n{AT},101,-99,102,-81",
        {"pci": "102"},
    ),
    "nemo": (NEMO, {"pci": "101", "technology": "4G", "quantity": "rsrp", "row": 4}),
    "sigcap": (json.dumps(SIGCAP), {"pci": "101", "technology": "5G"}),
    "global cell id": (f"lat_grid,long_grid,rsrp,CGI\n{AT},-81,244-91-2560", {"cell_id": "2560"}),
    "cloudrf": (f"rlat,rlon,measured\n{AT},-81", {}),
}


@pytest.mark.parametrize("name", LOGS)
def test_logs(file, name):
    text, expected = LOGS[name]
    expected = {"lat": 60.171, "lon": 24.9485, "measured_dbm": -81} | expected
    (sample,) = geocov.read_logs(file("log.txt", text))[list(expected)].to_dict("records")
    assert sample == pytest.approx(expected)


def test_a_nemo_log_accounts_for_every_measurement(file):
    drive = geocov.read_logs(file("log.nmf", NEMO))
    assert drive.attrs["dropped"] == {"neighbour cell": 1, "no position": 1}
    assert "cut short or malformed (1)" in drive.attrs["warnings"][0]


def test_a_folder_of_samples_has_one_account_and_few_notes(file, tmp_path):
    for number in range(6):
        file(f"{number}.json", json.dumps(SIGCAP | ({"nr_info": []} if number < 3 else {})))
    drive = geocov.read_logs(tmp_path)
    (account,) = drive.attrs["tables"]
    assert (len(drive), account["files"], account["rows"]) == (3, 6, 9)
    assert drive.attrs["warnings"][0].endswith("0.json and 2 more: no row is usable.")


@pytest.mark.parametrize(
    ("encoding", "header", "name"),
    [
        ("cp1251", "Название,Широта,Долгота", "Тверская улица"),
        ("gbk", "小区名称,纬度,经度", "海淀区中关村"),
        ("shift_jis", "name,緯度,経度", "渋谷駅前"),
        ("cp949", "이름,위도,경도", "강남역"),
    ],
)
def test_code_pages_are_detected(file, encoding, header, name):
    path = file("s.csv", f"{header}\n{name},{AT}".encode(encoding))
    assert geocov.read_sites(path)["id"].tolist() == [name]


def test_a_code_page_can_be_named(file):
    path = file("s.csv", f"id,lat,lon\nŁódź,{AT}".encode("cp1250"))
    assert geocov.read_sites(path, encoding="windows-1250")["id"].tolist() == ["Łódź"]
    with pytest.raises(geocov.InputError, match="line 2, is not utf-8"):
        geocov.read_sites(path, encoding="utf8")


@pytest.mark.parametrize("encoding", ["cp1251", "utf-8"])
def test_a_shapefile_that_names_no_code_page(tmp_path, encoding):
    layer = gpd.GeoDataFrame({"id": ["Арбат"]}, geometry=gpd.points_from_xy([25], [60]), crs=4326)
    layer.to_file(tmp_path / "s.shp", encoding=encoding)
    (tmp_path / "s.cpg").unlink()
    assert geocov.read_sites(tmp_path / "s.shp")["id"].tolist() == ["Арбат"]


def test_parquet(tmp_path):
    pd.DataFrame({"id": ["A"], "lat": 60.0, "lon": 25.0}).to_parquet(tmp_path / "plain.parquet")
    geocov.read_sites(tmp_path / "plain.parquet").to_crs(3067).to_parquet(tmp_path / "geo.parquet")
    sites = geocov.read_sites(tmp_path / "geo.parquet")
    assert sites[["lat", "lon"]].iloc[0].tolist() == pytest.approx([60, 25])


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("s.xls", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0\0", "is an Excel 97 workbook"),
        ("s.xls", "<html><table>", "is a web page"),
        ("log.trp", b"PK\x03\x04", "is a TEMS log"),
        ("s.csv", "%PDF-1.7", "is a PDF"),
        ("s.json", '{"a": 1}', "neither GeoJSON nor one list of records"),
        ("log.nmf", NEMO, "is a Nemo log, not a site table"),
        ("s.qth", "Roof\n60\n", "has four lines"),
    ],
)
def test_other_formats_are_named(file, name, content, message):
    with pytest.raises(geocov.InputError, match=message):
        geocov.read_sites(file(name, content))
