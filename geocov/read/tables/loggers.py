"""What is peculiar to each drive-test tool: how to know it, and its words for technologies."""

import math
import re

from geocov.read.tables.names import key, words
from geocov.read.tables.numbers import parse_quantity
from geocov.read.tables.table import Table

GNETTRACK = "G-NetTrack"
TOWER_COLLECTOR = "Tower Collector"

# The first tool whose headers are all present wrote the file.
_SIGNATURES = (
    ("WiGLE", {"currentlatitude", "currentlongitude", "rssi"}),
    ("TEMS", {"alllatitude", "alllongitude"}),
    ("G-MoN Pro", {"lat", "lon", "rsrprscp"}),
    (TOWER_COLLECTOR, {"lat", "lon", "dbm", "neighboring"}),
    ("Network Cell Info", {"lat", "lon", "signal", "cellid"}),
    # Saved as a layer, its log loses the position columns; as a shapefile, the headers' ends.
    *((GNETTRACK, {"level", name}) for name in ("networktech", "networktec", "operatorname")),
    ("Network Survey", {"latitude", "longitude", "devicetime"}),
    ("Network Survey", {"latitude", "longitude", "servingcell"}),
    ("SigCap", {"latitude", "longitude", "rsrp", "sigcapversion"}),
)
_CELLMAPPER = [
    *("lat", "lon", "altitude", "MCC", "MNC", "TAC"),
    *("cell_id", "dBm", "type", "subtype", "EARFCN", "PCI"),
]

# In this order, "5G NSA (LTE)" is 5G and "WCDMA" is not the CDMA of 2G.
_TECHNOLOGIES = {
    "WiFi": re.compile(r"wi ?fi|wlan|802 11"),
    "Bluetooth": re.compile(r"^(bt|ble|bluetooth)\b"),
    "5G": re.compile(r"5 ?g|\bnr|\bnsa\b|\bendc\b|^5$"),
    "4G": re.compile(r"4 ?g|lte|e ?utra|nb ?iot|^4$"),
    "3G": re.compile(r"3 ?g|umts|w ?cdma|hs[du]?pa|scdma|evdo|ehrpd|utra|^3$"),
    "2G": re.compile(r"2 ?g|gsm|gprs|edge|cdma|1xrtt|geran|^2$"),
}


def recognise(table: Table) -> str:
    """Name the tool that wrote a log, or its kind of file if the headers show none."""
    keys = {key(header) for header in table.headers}
    if not table.has_header:
        return "CellMapper"
    if table.kind == "kml" and keys & {"rsrp", "rscp", "rxlev"}:
        return f"{GNETTRACK} KML"
    for tool, signature in _SIGNATURES:
        if signature <= keys:
            return tool
    return "table" if table.geometry is None else "point layer"


def cellmapper_headers(cells: list[str]) -> list[str] | None:
    """Return the headers that CellMapper leaves out, if this is one of its rows."""
    row = dict(zip(_CELLMAPPER, cells, strict=False))
    if "type" not in row or row["type"].strip().isdigit():
        return None
    lat, lon, mcc, level_dbm = (parse_quantity(row[n], {}) for n in ("lat", "lon", "MCC", "dBm"))
    if not math.isfinite(lat + lon + mcc):
        return None
    if not technology(row["type"]) and not (200 <= mcc <= 999 and -160 < level_dbm < 0):
        return None
    return _CELLMAPPER + [""] * (len(cells) - len(_CELLMAPPER))


def technology(text: str) -> str:
    """Turn a word such as LTE+ or HSPA into 4G or 3G; "" if it names no technology."""
    plain = " ".join(words(re.sub(r"(?<=\d)\.\d+(?=\s*[gG])", "", text)))
    return next((name for name, known in _TECHNOLOGIES.items() if known.search(plain)), "")
