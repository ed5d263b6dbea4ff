"""What each command's dialog says and asks.

Labels do not wrap, and a long one pushes the browse buttons off the dialog. Details go in the hint.
"""

from __future__ import annotations

from typing import NamedTuple

from .fields import (
    Choice,
    Column,
    Crs,
    Features,
    Field,
    File,
    Files,
    Flags,
    Number,
    Point,
    Rasters,
    Switch,
    Text,
)
from .process import INSTALLED


class Dialog(NamedTuple):
    """A command as the toolbox shows it.

    Attributes:
        about: Paragraphs of help. The first is also the tooltip.
        project: The QGIS project that the command writes. Its layers are the ones to load.
        record: The file that marks a folder as a result of this command.
        either: Two fields, of which exactly one must be given.
        outputs: Files that a model can pass on: each one's name, label and file.
    """

    title: str
    about: list[str]
    fields: list[Field]
    project: str
    record: str
    either: tuple[str, ...] = ()
    outputs: tuple[tuple[str, str, str], ...] = ()


_SITE_COLUMNS = (
    "A point or row for each antenna, with any of id, height_m, frequency_mhz, power_dbm, "
    "gain_dbi, azimuth_deg, tilt_deg, beamwidth_deg and pattern."
)
_SITES_HELP = (
    f"<b>Sites.</b> {_SITE_COLUMNS} If your fields have other names, choose them under Advanced "
    "Parameters. Unsaved edits count, and so does a selection."
)
_MAP_HELP = (
    "<b>Map.</b> Streets and buildings come from an OpenStreetMap extract. Without one, the area "
    "is downloaded. Without terrain, the ground is flat."
)
_LOG_HELP = (
    "<b>Drive test.</b> A layer of points with a level such as rsrp, or log files just as the "
    "logger wrote them. A column pci, cell_id or site_id ties each sample to its site."
)
_AGAIN_HELP = "<b>Running again</b> into the same folder replaces the results and their layers."

_SITES = [
    Features("SITES", "", "Sites", _SITE_COLUMNS, required=True),
    Column("id", "name of the antenna"),
    Column("height_m", "height, m"),
    Column("frequency_mhz", "frequency, MHz"),
    Column("power_dbm", "power, dBm"),
    Column("gain_dbi", "gain, dBi"),
    Column("azimuth_deg", "azimuth, °"),
    Column("tilt_deg", "downtilt, °"),
    Column("beamwidth_deg", "beamwidth, °"),
    Column("lat", "latitude"),
    Column("lon", "longitude"),
]
_DEFAULTS = [
    Number("DEFAULT_HEIGHT", "--default-height", "Height if a site has none, m", "Else 6."),
    Number("DEFAULT_FREQUENCY", "--default-frequency", "Frequency if none, MHz", "Else 1900."),
    Number("DEFAULT_POWER", "--default-power", "Power if none, dBm", "Else 30.", least=-50),
]
_DRIVE = [
    *_SITES,
    Features("LOG", "", "Drive test as a layer", "Points with a level, such as rsrp."),
    Files(
        "LOG_FILES",
        "",
        "Drive test as log files",
        "The files of one drive, as the logger wrote them.",
    ),
]
_MAP = [
    File(
        "OSM",
        "--osm",
        "OpenStreetMap extract",
        "Without one, the area is downloaded.",
        filter="Map data (*.pbf *.osm *.xml *.bz2 *.gz *.gpkg *.graphml *.json)",
    ),
    Rasters("TERRAIN", "--terrain", "Terrain (default: flat)", "Ground heights.", several=True),
]
_MODEL = Choice("MODEL", "--model", "Model", "geocov models lists their sources and ranges.")
_LEVEL = Choice("LEVEL", "--level", "Power or RSRP", "Of the carrier, or of one resource element.")
_RADIUS = Number("RADIUS", "--radius", "Radius, m", "The range of each site.")
_THRESHOLD = Number(
    "THRESHOLD",
    "--threshold",
    "Threshold, dBm",
    "The level that counts as covered. -110 for RSRP.",
    least=-200,
)
_CALIBRATION = File(
    "CALIBRATION", "--calibration", "Calibration folder", "A folder from Calibrate."
)
_AREA = Features("AREA", "--area", "Area to count", "Only the streets in it count.", polygons=True)
_LOAD = Number(
    "LOAD", "--load", "Load", "The share of the time that other antennas transmit.", advanced=True
)
_FLOOR = Number(
    "FLOOR",
    "--floor",
    "Receiver's floor, dBm",
    "Its lowest level. By default it is found in the log.",
    least=-200,
    advanced=True,
)
_ADVANCED = [
    Switch("DOWNLOAD_TERRAIN", "--terrain=download", "Download the terrain", advanced=True),
    Choice(
        "TERRAIN_KIND",
        "--terrain-kind",
        "What the terrain shows",
        "'surface' takes the buildings out of it.",
        advanced=True,
    ),
    Rasters(
        "HEIGHTS",
        "--heights",
        "Building heights",
        "Metres above the ground, for footprints that have no height.",
        advanced=True,
    ),
    Choice("NETWORK", "--network", "Network", "'all' adds footways.", advanced=True),
    Switch("SKIP_OFF_MAP", "--skip-off-map", "Leave out sites that are off the map", advanced=True),
    Switch("SKIP_BAD_ROWS", "--skip-bad-rows", "Leave out rows that cannot be used", advanced=True),
    File("CONFIG", "--config", "Settings file", filter="Settings (*.toml)", advanced=True),
    Flags("FLAGS", "", "Other flags", "As in a terminal: --column id=Name", advanced=True),
]


def _of_new_sites(name: str, label: str, default: str, least: float = 0) -> Number:
    hint = "Of the new sites. A candidate's own value counts unless one is given here."
    return Number(name, f"--{name.lower()}", f"{label} (default: {default})", hint, least=least)


DIALOGS = {
    "run": Dialog(
        "Map coverage",
        [
            "Maps the level, SINR and data rates along every street, and finds the holes.",
            _SITES_HELP,
            _MAP_HELP,
            f"{_AGAIN_HELP} After moving a site, only the tiles that it reaches are computed.",
        ],
        [
            *_SITES,
            *_MAP,
            *_DEFAULTS,
            _MODEL,
            _RADIUS,
            _LEVEL,
            _THRESHOLD,
            _CALIBRATION,
            Choice("CELLS", "--cells", "Cells", "'outdoors' adds all open ground."),
            _AREA,
            Choice("INDOOR", "--indoor", "Indoors: kind of building", "By ITU-R P.2109."),
            Rasters("POPULATION", "--population", "People per pixel", "Such as GHS-POP."),
            Number(
                "PEOPLE", "--population", "Or the people in all", "Of the whole map.", whole=True
            ),
            _LOAD,
            Number("UPLINK", "--uplink", "Uplink needed, Mbit/s", advanced=True),
            Text("LAYERS", "--layers", "Write only these rasters", "As sinr,uplink", advanced=True),
            Number("RESOLUTION", "--resolution", "Cell size, m", advanced=True),
            Crs("CRS", "--crs", "Output CRS", "By default the UTM zone.", advanced=True),
            Switch("PER_SITE", "--per-site", "Write each site's own raster", advanced=True),
            *_ADVANCED,
        ],
        "coverage.qgs",
        "run.json",
        outputs=(("COVERAGE", "Coverage", "coverage.tif"), ("HOLES", "Holes", "holes.gpkg")),
    ),
    "diff": Dialog(
        "Compare two maps",
        [
            "Shows what changed from one result of Map coverage to another: the level, SINR and "
            "rates, the streets that were lost or gained, and the antennas.",
            "Both need the same CRS, cell size and kind of level.",
            _AGAIN_HELP,
        ],
        [File(name.upper(), "", f"Folder {name}", required=True) for name in ("before", "after")],
        "diff.qgs",
        "diff.json",
        outputs=(("CHANGE", "Change in level", "change.tif"),),
    ),
    "optimize": Dialog(
        "Advise tilts and azimuths",
        [
            "Chooses the changes that raise the downlink most, and never lower the coverage.",
            f"{_SITES_HELP} A row whose column <b>fixed</b> says yes stays as it is.",
            _MAP_HELP,
            f"{_AGAIN_HELP} To map the advice, give its sites.csv to <b>Map coverage</b>.",
        ],
        [
            *_SITES,
            *_MAP,
            *_DEFAULTS,
            Text("CHANGE", "--change", "What may change", "Of tilt,azimuth,power", default="tilt"),
            Number("MAX_CHANGES", "--max-changes", "The most changes", whole=True),
            Text("TILT_RANGE", "--tilt-range", "Least and most downtilt, °", default="0:12"),
            Number("MAX_TURN", "--max-turn", "Most turn of an azimuth, °", default=20),
            *(_AREA, _MODEL, _RADIUS, _LEVEL, _THRESHOLD, _CALIBRATION, _LOAD),
            Number("SEARCH_TIME", "--time-limit", "Time to search, s", default=600, advanced=True),
            *_ADVANCED,
        ],
        "optimize.qgs",
        "optimize.json",
        outputs=(("SITES", "Sites as advised", "sites.csv"),),
    ),
    "compare": Dialog(
        "Compare with a drive test",
        [
            "Lays a drive test over the prediction, and reports the errors by site and by class.",
            _SITES_HELP,
            _LOG_HELP,
            _MAP_HELP,
            _AGAIN_HELP,
        ],
        [
            *_DRIVE,
            *_MAP,
            *_DEFAULTS,
            _MODEL,
            _RADIUS,
            _CALIBRATION,
            _FLOOR,
            Switch("NO_RANKING", "--no-ranking", "Do not rank the other models", advanced=True),
            *_ADVANCED,
        ],
        "compare.qgs",
        "metrics.json",
        ("LOG", "LOG_FILES"),
        (("RESIDUALS", "Residuals", "residuals.gpkg"),),
    ),
    "calibrate": Dialog(
        "Calibrate to a drive test",
        [
            "Fits the model to a drive test, and reports its cross-validated errors.",
            "Give the output folder to the other algorithms as their <b>Calibration</b>.",
            _SITES_HELP,
            _LOG_HELP,
            _MAP_HELP,
        ],
        [*_DRIVE, *_MAP, *_DEFAULTS, _MODEL, _RADIUS, _FLOOR, *_ADVANCED],
        "calibration.qgs",
        "calibration.toml",
        ("LOG", "LOG_FILES"),
        (("RESIDUALS", "Residuals", "residuals.gpkg"),),
    ),
    "plan": Dialog(
        "Plan new sites",
        [
            "Chooses the fewest sites, or the cheapest, that cover a share of the streets.",
            "<b>Candidates.</b> A layer like that of sites, with an optional cost. Without one, "
            "the candidates are the map's traffic signals, street lamps and junctions.",
            "<b>Map.</b> Streets and buildings come from an OpenStreetMap extract. Without one, "
            "the surroundings of the area or of the sites are downloaded.",
            f"{_AGAIN_HELP} To map the plan, give its sites.csv to <b>Map coverage</b>.",
        ],
        [
            Features("CANDIDATES", "--candidates", "Candidates", "By default, places on the map."),
            Features("EXISTING", "--existing", "Sites that stay", _SITE_COLUMNS),
            Features(
                "AREA", "--area", "Area to cover", "Only the streets in it count.", polygons=True
            ),
            *_MAP,
            Number("TARGET", "--target", "Share of streets to cover, 0 to 1", default=0.95),
            _LEVEL,
            _THRESHOLD,
            Number("MAX_SITES", "--max-sites", "The most new sites", whole=True),
            _of_new_sites("HEIGHT", "New height, m", "6"),
            _of_new_sites("FREQUENCY", "Frequency, MHz", "1900"),
            _of_new_sites("POWER", "Power, dBm", "30", -50),
            _of_new_sites("GAIN", "Gain, dBi", "0", -30),
            Text("TECHNOLOGY", "--technology", "Technology", "LTE, NR or LoRa, for example."),
            Number("BANDWIDTH", "--bandwidth", "Bandwidth, MHz"),
            Number("UPLINK", "--uplink", "Uplink needed, Mbit/s", "0 is any link."),
            _MODEL,
            _RADIUS,
            _CALIBRATION,
            Number("FADE_MARGIN", "--fade-margin", "Fade margin, dB", default=0, advanced=True),
            Number(
                "TIME_LIMIT",
                "--time-limit",
                "Time to improve the plan, s",
                default=15,
                advanced=True,
            ),
            *_ADVANCED,
        ],
        "plan.qgs",
        "plan.json",
        outputs=(("SITES", "Existing and new sites", "sites.csv"),),
    ),
    "profile": Dialog(
        "Profile links",
        [
            "Shows why a point has its level: what blocks the line, the way round the corners, "
            "and the budget term by term. The drawings are in the report.",
            "<b>Points.</b> Pick one on the map, or give a layer of up to "
            f"{INSTALLED['most_profiles']}. Each is linked to the site in its site_id, or else to "
            "its best server.",
            _SITES_HELP,
            _MAP_HELP,
            _AGAIN_HELP,
        ],
        [
            *_SITES,
            Point("POINT", "", "One point on the map"),
            Features("POINTS", "", "A layer of points", "With an optional column site_id."),
            *_MAP,
            *_DEFAULTS,
            _MODEL,
            _RADIUS,
            _LEVEL,
            _THRESHOLD,
            _CALIBRATION,
            *_ADVANCED,
        ],
        "profile.qgs",
        "profile.json",
        ("POINT", "POINTS"),
        (("LEVELS", "Points with their levels", "points.gpkg"),),
    ),
}
