"""The columns that geocov knows, what people call them, and the values that they can have."""

from dataclasses import dataclass, field

from geocov.read.tables.units import (
    COORDINATE,
    DEGREES,
    FREQUENCY,
    GAIN,
    LENGTH,
    LEVEL,
    MONEY,
    POWER,
    RATIO,
    SPACING,
    Units,
)

Range = tuple[float, float]

# Outside these lie the tools' placeholders: -164, -200, -340, -1, 0, 99 and 2147483647.
LEVELS_DBM = (-160.0, -2.0)


@dataclass(frozen=True)
class Column:
    """One of our columns. Every word here is in lower case, without spaces or signs."""

    name: str
    aliases: str
    """Headers that mean this column, best first, without their unit.

    `?dir` counts only if the values fit. So do `*lat`, which is any header with that word, and
    `**rsrp`, which is any with those letters. All before a bar are better than all after it.
    """
    units: Units = field(default_factory=dict)
    """Conversions to the unit in `name`. Empty for text."""
    possible: Range | None = None
    remedy: str = ""
    """For a value that is not possible."""
    hints: str = ""
    """Headers that may mean this column. They are pointed out but never read."""
    optional: bool = False
    """Whether a column that mostly does not fit is left unread, rather than refused."""
    stands_for: str = ""
    """The column that is worked out from this one, where a table lacks it."""


@dataclass(frozen=True)
class Vocabulary:
    """The columns of one kind of table."""

    kind: str
    columns: tuple[Column, ...]
    qualifiers: str = ""
    """Words before or after an alias that leave its meaning alone."""


def _extra(
    name: str, aliases: str, units: Units, possible: Range, stands_for: str = "", remedy: str = ""
) -> Column:
    return Column(name, aliases, units, possible, remedy, optional=True, stands_for=stands_for)


def _sixtieths(axis: str, *names: str) -> list[Column]:
    parts = {"minutes": "min minutes", "seconds": "sec seconds", "side": "dir direction hem ns ew"}
    return [
        Column(f"{axis}_{part}", " ".join(a + b for a in names for b in endings.split()))
        for part, endings in parts.items()
    ]


_POSITION = (
    Column(
        "lat",
        "lat latitude currentlatitude alllatitude gpslat sitelat breitengrad latitud latitudine "
        "широта 纬度 緯度 위도 ?rlat ?lati ?lattitude *latitude *lat **纬度",
        COORDINATE,
    ),
    Column(
        "lon",
        "lon longitude lng long currentlongitude alllongitude gpslon sitelon langengrad longitud "
        "longitudine долгота 经度 経度 經度 경도 ?rlon ?longi *longitude *lon *lng *long **经度",
        COORDINATE,
    ),
    *_sixtieths("lat", "lat", "latitude"),
    *_sixtieths("lon", "lon", "long", "longitude"),
    Column("x", "x easting east xcoord pointx utmx utme utmeasting", COORDINATE),
    Column("y", "y northing north ycoord pointy utmy utmn utmnorthing", COORDINATE),
    Column("wkt", "wkt geometry geom thegeom"),
    Column(
        "lat_lon",
        "?latlon ?latlng ?latlong ?geopoint2d ?geopoint ?coordinates ?coordonnees ?coords "
        "?location ?position ?gps",
    ),
)
_LABELS = (
    Column(
        "pci",
        "pci physicalcellid physicalcellidentity physcellid pcipscbsic servingpci servingcellpci "
        "ltepci nrpci psc pc ?physicalid ?physicallayercellid ?scramblingcode *pci",
    ),
    Column(
        "cell_id",
        "rawcellid ecellid eci cellid xci nci ci cid cellidentity cellidentification allcellid "
        "mac bssid ?ecgi ?ncgi ?cgi ?小区id",
    ),
    Column("node", "node enb enbid enodeb enodebid ?nodeid ?基站id", optional=True),
    Column(
        "technology",
        "technology networktech networktec tech nettype networktype networkmode act rat radio "
        "radiotype system tecnologia 网络制式 ?type ?modulation *technology",
        optional=True,
    ),
)
_POWER_DBM, _TILT_DEG = (-50, 90), (-90, 90)
_GIVE_DBM, _GIVE_DOWNTILT = "Give dBm, or write the unit, as in '200 W'.", "Give degrees downward."
_ANTENNA = (
    Column(
        "height_m",
        "height antennaheight antheight heightagl agl txheight siteheight ?ht ?hba ?radcenter "
        "?heightaboveground ?acl ?挂高 ?站高 ?высотаподвеса",
        LENGTH,
        (0.1, 1000),
        "Give the antenna's height above the ground in metres.",
        hints="h z altitude alt hohe hauteur altura высота",
    ),
    Column(
        "gain_dbi",
        "gain antennagain antgain txgain ?maxgain ?增益",
        GAIN,
        (-30, 60),
        "Give the antenna's gain in dBi.",
        hints="dbi dbd gewinn",
    ),
    Column(
        "azimuth_deg",
        "azimuth azimut azi az antennaazimuth bearing azimute азимут 方位角 방위각 ?azim ?azm ?dir "
        "?direction ?orientation ?heading ?方向角",
        DEGREES,
        (-360, 720),
        "Give degrees clockwise from north, or nothing for an omnidirectional antenna.",
    ),
    Column(
        "beamwidth_deg",
        "beamwidth horizontalbeamwidth hbeamwidth beamwidthh hbw hpbw hwidth ?antbw ?antennabw "
        "?horizbeamwidth ?horbeamwidth ?azimuthbeamwidth ?hhpbw ?beamwidthhorizontal ?水平波瓣角",
        DEGREES,
        (1, 360),
        "Give the half-power width, or 360 for omnidirectional.",
        hints="bw beam aperture",
    ),
    Column(
        "vertical_beamwidth_deg",
        "verticalbeamwidth vbeamwidth beamwidthv vbw vwidth ?vertbeamwidth ?verbeamwidth "
        "?elevationbeamwidth ?vhpbw ?vpbw ?beamwidthvertical ?垂直波瓣角",
        DEGREES,
        (1, 360),
        "Give the half-power width, or leave it empty.",
    ),
    Column("omni", "omniindicator ?omni ?isomni", optional=True),
    Column("pattern", "pattern patternfile antennapattern antennafile msi msifile"),
    Column(
        "total_tilt_deg", "totaltilt totaldowntilt 总下倾角", DEGREES, _TILT_DEG, _GIVE_DOWNTILT
    ),
    Column("tilt_deg", "tilt downtilt antennatilt 下倾角", DEGREES, _TILT_DEG, _GIVE_DOWNTILT),
    _extra(
        "mechanical_tilt_deg",
        "mechanicaltilt mechanicaldowntilt mechtilt mechdowntilt mtilt mdowntilt mdt tiltmec "
        "tiltmech tiltmechanical tiltm 机械下倾角 ?mt",
        DEGREES,
        _TILT_DEG,
    ),
    _extra(
        "electrical_tilt_deg",
        "electricaltilt electricaldowntilt electrictilt electilt eltilt etilt edowntilt edt "
        "tiltele tiltelec tiltelectrical tilte 电子下倾角 电下倾角 ?ret ?et",
        DEGREES,
        (-30, 30),
        remedy="Give degrees, or for tenths write (0.1 deg) in the header.",
    ),
    _extra(
        "added_tilt_deg",
        "additionalelectricaldowntilt additionalelectricaltilt",
        DEGREES,
        (-30, 30),
    ),
    _extra("elevation_deg", "elevationangle elevangle uptilt", DEGREES, _TILT_DEG),
)
_CARRIER = (
    Column(
        "frequency_mhz",
        "frequency freq carrierfrequency centrefrequency centerfrequency dlfrequency ?frq "
        "?frequence ?frecuencia ?frequenz ?частота",
        FREQUENCY,
        (100, 100_000),
        "Give the carrier in MHz, write its unit, or head channel numbers EARFCN or NR-ARFCN.",
        hints="f carrier mhz ghz",
    ),
    _extra("earfcn", "earfcn eutraarfcn", {}, (0, 3_279_165), "frequency_mhz"),
    _extra("nrarfcn", "nrarfcn narfcn nrearfcn ssbarfcn", {}, (0, 3_279_165), "frequency_mhz"),
    _extra("uarfcn", "uarfcn", {}, (0, 16_383), "frequency_mhz"),
    _extra("bcch", "bcch bccharfcn bcchno", {}, (0, 1023), "frequency_mhz"),
    _extra("arfcn", "arfcn 频点 ?channel ?channelnumber ?ch", {}, (0, 3_279_165), "frequency_mhz"),
    Column("bsic", "bsic ncc bcc"),
    Column(
        "band",
        "band freqband frequencyband bandnumber 频段 工作频段",
        optional=True,
        stands_for="frequency_mhz",
    ),
    Column(
        "bandwidth_mhz",
        "bandwidth channelbandwidth carrierbandwidth chbw 带宽",
        FREQUENCY,
        (0.001, 2200),
        "Give the carrier's width in MHz, or write its unit.",
        hints="bw",
        optional=True,
    ),
    _extra("subcarrier_khz", "subcarrier subcarrierspacing scs", SPACING, (2.5, 960)),
    Column(
        "power_dbm",
        "power txpower transmitpower txpwr pwr ptx tx ?maxpower ?maxtxpower ?pmax ?outputpower "
        "?totalpower ?conductedpower",
        POWER,
        _POWER_DBM,
        _GIVE_DBM,
        hints="dbm leistung puissance potencia",
    ),
    # Their range takes in watts, so that a missing unit is asked for.
    _extra("eirp_dbm", "eirp powereirp eirppower maxeirp pire", POWER, (-50, 1e6), "power_dbm"),
    _extra("erp_dbm", "erp powererp erppower maxerp", POWER, (-50, 1e6), "power_dbm"),
    _extra(
        "rs_power_dbm",
        "rspower referencesignalpower refsignalpower crspower rspwr rsepre epre ssbpower "
        "sspbchblockpower 参考信号功率",
        POWER,
        (-60, 50),
        "power_dbm",
        "Give dBm, or for tenths write (0.1 dBm) in the header.",
    ),
    _extra(
        "feeder_loss_db",
        "feederloss feederlosses cableloss cablelosses lineloss feedloss transmissionlosses "
        "transmissionloss ?loss ?losses",
        RATIO,
        (-30, 30),
    ),
)

SITES = Vocabulary(
    "sites",
    (
        *_POSITION,
        Column(
            "id",
            "id cellname sectorname transmitter siteid site sitename name stationid station bsid "
            "label cell 小区名称 小区名 ?gatewayid ?sectorid ?基站名称 ?название ?имя ?名称 ?이름 "
            "*name *id *code *eui",
        ),
        *_ANTENNA,
        *_CARRIER,
        *_LABELS,
        Column("cost", "cost price", MONEY, (0, 1e15), "Give a cost of zero or more."),
    ),
    "antenna ant tx transmitter transmit cell sector site station bts bs dl downlink lte gps 天线",
)

POINTS = Vocabulary("points", (*_POSITION, Column("site_id", "siteid site sitename")), "gps rx")

LOGS = Vocabulary(
    "log",
    (
        *_POSITION,
        # A cell's own level comes first. RSSI is last: it is the power of the whole band.
        Column(
            "measured_dbm",
            "measured rsrprscp rsrp ltersrp servingrsrp servingcellrsrp ssrsrp nrrsrp rscp **rsrp "
            "**rscp | dbm signal signalstrength signallevel level rxlevel rxlev rxlevsub "
            "allrxlevsub allrxlevfull ?esp *rxlev | rxpower receivedpower rx rss power | "
            "rssi *rssi",
            LEVEL,
            LEVELS_DBM,
        ),
        # Some tools keep each technology's level in a column of its own.
        _extra("level_5g", "ssrsrp nrrsrp 5grsrp rsrp5g **ssrsrp", LEVEL, LEVELS_DBM),
        _extra("level_3g", "rscp **rscp", LEVEL, LEVELS_DBM),
        _extra("level_2g", "rxlev rxlevsub allrxlevsub *rxlev", LEVEL, LEVELS_DBM),
        _extra("level_any", "", LEVEL, LEVELS_DBM),
        _extra("lora_snr_db", "snr lorasnr lsnr", RATIO, (-35, 20)),
        Column(
            "site_id",
            "siteid cellname site sitename gatewayid gateway gwid gwaddr gtwid sectorname",
        ),
        *_LABELS,
        Column("operator", "operatorname operator homeoperator carriername"),
        Column("neighbour", "neighboring neighbouring neighbor neighbour isneighbor isneighbour"),
        Column("serving", "servingcell serving isserving registered isregistered"),
        Column("quantity", "quantity", optional=True),
        Column("file", "file"),
        Column("row", "row"),
    ),
    "serving primary pcell lte lora ue gps device",
)
