"""How a column is described, and those that every kind of table has."""

from dataclasses import dataclass, field

from geocov.read.tables.units import COORDINATE, Units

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


def extra(
    name: str, aliases: str, units: Units, possible: Range, stands_for: str = "", remedy: str = ""
) -> Column:
    """Describe an optional column of numbers."""
    return Column(name, aliases, units, possible, remedy, optional=True, stands_for=stands_for)


def _sixtieths(axis: str, *names: str) -> list[Column]:
    parts = {"minutes": "min minutes", "seconds": "sec seconds", "side": "dir direction hem ns ew"}
    return [
        Column(f"{axis}_{part}", " ".join(a + b for a in names for b in endings.split()))
        for part, endings in parts.items()
    ]


POSITION = (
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
LABELS = (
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
