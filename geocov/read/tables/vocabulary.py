"""The columns that geocov knows, what people call them, and the units that they come in."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

Units = Mapping[str, Callable[[float], float]]

DIPOLE_GAIN_DBI = 2.15


@dataclass(frozen=True)
class Column:
    """One of our columns. Every word here is in lower case, without spaces or signs."""

    name: str
    aliases: str
    """Headers that mean this column, best first, without their unit."""
    units: Units = field(default_factory=dict)
    """Conversions to the unit in `name`. Empty for text."""
    keywords: str = ""
    """Words that mark this column inside a longer header, if no alias is found."""
    hints: str = ""
    """Headers that may mean this column. They are pointed out but never read."""


def _times(factor: float) -> Callable[[float], float]:
    # Rounding gives 3.6 GHz and 3600 MHz the same float, and so the same carrier.
    return lambda value: round(value * factor, 9)


def _watts_to_dbm(watts_per_unit: float) -> Callable[[float], float]:
    return lambda value: 10 * math.log10(value * watts_per_unit * 1000)


DEGREES: Units = {
    **dict.fromkeys(["deg", "degree", "degrees", "°"], float),
    **dict.fromkeys(["rad", "radians"], math.degrees),
}
LENGTH: Units = {
    **dict.fromkeys(["m", "metre", "metres", "meter", "meters"], float),
    **dict.fromkeys(["ft", "feet", "foot", "'"], _times(0.3048)),
    "cm": _times(0.01),
}
FREQUENCY: Units = {"mhz": float, "ghz": _times(1e3), "khz": _times(1e-3), "hz": _times(1e-6)}
_SPACING: Units = {"khz": float, "hz": _times(1e-3)}
POWER: Units = {
    "dbm": float,
    "dbw": lambda value: value + 30,
    "mw": _watts_to_dbm(1e-3),
    "kw": _watts_to_dbm(1e3),
    **dict.fromkeys(["w", "watt", "watts"], _watts_to_dbm(1)),
}
GAIN: Units = {"dbi": float, "dbd": lambda value: round(value + DIPOLE_GAIN_DBI, 9), "db": float}
_LEVEL: Units = {**POWER, "db": float}
_MONEY: Units = dict.fromkeys(["€", "$", "£", "¥", "eur", "usd", "gbp"], float)
_COORDINATE: Units = dict.fromkeys(["deg", "degree", "degrees", "°", "dd", "m"], float)

UNIT_WORDS = frozenset({*DEGREES, *LENGTH, *FREQUENCY, *POWER, *GAIN, "km", "asu", "%"})

POSITION = (
    Column(
        "lat",
        "lat latitude currentlatitude alllatitude gpslat sitelat breitengrad latitud latitudine",
        _COORDINATE,
        keywords="latitude lat",
    ),
    Column(
        "lon",
        "lon longitude lng long currentlongitude alllongitude gpslon sitelon langengrad "
        "longitud longitudine",
        _COORDINATE,
        keywords="longitude lon lng",
    ),
    Column("x", "x easting east xcoord pointx utmx utme utmeasting", _COORDINATE),
    Column("y", "y northing north ycoord pointy utmy utmn utmnorthing", _COORDINATE),
    Column("wkt", "wkt geometry geom"),
)
_PCI = Column(
    "pci", "pci physicalcellid physcellid pcipscbsic servingpci servingcellpci ltepci nrpci psc pc"
)
_CELL_ID = Column("cell_id", "cellid eci xci nci ci cid cellidentity allcellid mac bssid")
_SITE_ID = Column("site_id", "siteid site sitename")

SITES = (
    *POSITION,
    Column(
        "id",
        "id cellname sectorname siteid site sitename name stationid station bsid label cell",
    ),
    Column(
        "height_m",
        "height antennaheight antheight heightagl agl txheight siteheight",
        LENGTH,
        hints="h z altitude alt elevation hohe hauteur altura",
    ),
    Column(
        "frequency_mhz",
        "frequency freq carrierfrequency centrefrequency centerfrequency dlfrequency",
        FREQUENCY,
        hints="f band carrier earfcn arfcn mhz ghz",
    ),
    Column(
        "power_dbm",
        "power txpower transmitpower txpwr pwr ptx tx",
        POWER,
        hints="eirp erp dbm leistung puissance potencia",
    ),
    Column("gain_dbi", "gain antennagain antgain txgain", GAIN, hints="dbi dbd gewinn"),
    Column(
        "azimuth_deg",
        "azimuth azimut azi az antennaazimuth bearing",
        DEGREES,
        hints="direction heading orientation",
    ),
    Column("tilt_deg", "tilt downtilt totaltilt antennatilt", DEGREES, hints="mtilt etilt"),
    Column(
        "beamwidth_deg",
        "beamwidth horizontalbeamwidth hbeamwidth beamwidthh hbw hpbw hwidth",
        DEGREES,
    ),
    Column("vertical_beamwidth_deg", "verticalbeamwidth vbeamwidth beamwidthv vbw vwidth", DEGREES),
    Column("pattern", "pattern patternfile antennapattern antennafile msi msifile"),
    _PCI,
    _CELL_ID,
    Column("technology", "technology tech rat radio radiotype networktech system tecnologia"),
    Column("bandwidth_mhz", "bandwidth channelbandwidth carrierbandwidth dlbandwidth", FREQUENCY),
    Column("subcarrier_khz", "subcarrier subcarrierspacing scs", _SPACING),
    Column("cost", "cost price", _MONEY),
)

POINTS = (*POSITION, _SITE_ID)

LOGS = (
    *POSITION,
    # RSSI comes last: beside any other level it is the power of the whole band, not of one cell.
    Column(
        "measured_dbm",
        "measured rsrprscp rsrp ltersrp servingrsrp servingcellrsrp ssrsrp nrrsrp dbm signal "
        "signalstrength signallevel level rxlevel rxlev rxlevsub allrxlevsub allrxlevfull rscp "
        "rxpower receivedpower rx rss power rssi",
        _LEVEL,
        keywords="rsrp rscp rxlev",
    ),
    # Some tools keep each technology's level in a column of its own.
    Column("level_5g", "ssrsrp nrrsrp", _LEVEL),
    Column("level_3g", "rscp", _LEVEL),
    Column("level_2g", "rxlev rxlevsub allrxlevsub", _LEVEL),
    Column("level_any", "dbm", _LEVEL),
    _SITE_ID,
    _PCI,
    _CELL_ID,
    Column("node", "node enb enbid enodeb enodebid"),
    Column(
        "technology",
        "technology networktech networktec tech nettype networktype act rat radio radiotype "
        "system type",
    ),
    Column("neighbour", "neighboring neighbouring neighbor neighbour isneighbor isneighbour"),
    Column("serving", "servingcell serving isserving registered isregistered"),
    Column("quantity", "quantity"),
    Column("file", "file"),
    Column("row", "row"),
)
