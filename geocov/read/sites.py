"""Reading a table of base stations."""

from collections.abc import Mapping
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geocov._arrays import Bools, Floats
from geocov.notes import listed
from geocov.read.site_patterns import read_patterns
from geocov.read.tables import equipment
from geocov.read.tables.inspection import inspect_table
from geocov.read.tables.labels import read_cell_ids, read_ids, refuse_totals
from geocov.read.tables.names import Schema
from geocov.read.tables.positions import point_frame, require_positions
from geocov.read.tables.sources import Source, open_table
from geocov.read.tables.table import MISSING, OMNI_WORDS, Table, Texts, map_distinct
from geocov.read.tables.technologies import sole_technology
from geocov.read.tables.vocabulary import SITES

DEFAULTS = {"height_m": 6.0, "frequency_mhz": 1900.0, "power_dbm": 30.0, "gain_dbi": 0.0}
_SECTOR_BEAMWIDTH_DEG = 65.0
# An antenna's linear gain times its two beamwidths, by ITU-R F.1336.
_GAIN_BY_BEAMWIDTHS_DEG2 = 31_000.0
# No panel is tall enough for less. A higher gain comes from steering, not from a thinner beam.
_THINNEST_BEAM_DEG = 4.0
_AS_WRITTEN = (
    *("height_m", "gain_dbi", "azimuth_deg", "beamwidth_deg", "vertical_beamwidth_deg"),
    *("subcarrier_khz", "cost"),
)
_COLUMNS = (
    *("id", "lat", "lon", "height_m", "frequency_mhz", "power_dbm", "gain_dbi", "azimuth_deg"),
    *("tilt_deg", "beamwidth_deg", "vertical_beamwidth_deg", "bandwidth_mhz", "subcarrier_khz"),
    *("pattern", "pci", "cell_id", "technology", "cost", "on_bridge", "duplex", "fixed"),
)
_YES, _NO = {"y", "yes", "t", "true", "1", "1.0"}, {"n", "no", "f", "false", "0", "0.0"}
NEITHER = "is neither yes nor no. Write one, or leave it empty."
_SAYS_OMNI = OMNI_WORDS | _YES | {"o"}


def open_sites(
    source: Source,
    *,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    whole: bool = False,
    skip_bad_rows: bool = False,
) -> Table:
    """Open a site table and find its columns. `columns` maps our names to its headers."""
    schema = Schema(SITES, columns, whole=whole, skip_bad_rows=skip_bad_rows)
    return open_table(source, schema, encoding)


def read_sites(
    source: "Source | Table",
    *,
    columns: Mapping[str, str] | None = None,
    crs: str | None = None,
    given: Mapping[str, Any] = {},
    defaults: Mapping[str, float] = {},
    first_beams: bool = False,
    bandwidth_mhz: float = 20.0,
) -> gpd.GeoDataFrame:
    """Read base stations, one antenna a row, with every column present and in our units.

    `crs` is the system of x and y columns, and values that are `given` replace the table's. The
    user's `defaults` fill its empty cells, and count as stated. A sector without a vertical
    beamwidth gets the one that its gain implies. `bandwidth_mhz` serves an RS power that has none.
    `first_beams` gives the beams that calibrations in format 1 were fitted with: as tall as they
    are wide, and with a total tilt added to a pattern's own.

    The result is in EPSG:4326, with sentences in `attrs["warnings"]` and an `Inspection` of the
    reading in `attrs["tables"]`. An antenna is one of three kinds: it has a `pattern` and an
    azimuth but no beamwidths; it is a sector, with an azimuth and both beamwidths; or it is
    omnidirectional, with NaN for azimuth and beamwidth.
    """
    table = source if isinstance(source, Table) else open_sites(source, columns=columns)
    return table.read_rows(lambda: _read(table, crs, given, defaults, first_beams, bandwidth_mhz))


def _read(
    table: Table,
    crs: str | None,
    given: Mapping[str, Any],
    defaults: Mapping[str, float],
    first_beams: bool,
    bandwidth_mhz: float,
) -> gpd.GeoDataFrame:
    refuse_totals(table)
    lat, lon, *_ = require_positions(table, crs)
    technology = map_distinct(table.text("technology"), sole_technology, object)
    given = dict(given)
    if wanted := given.pop("technology", ""):
        technology[:] = wanted
    values = {name: equipment.read_quantity(table, name) for name in _AS_WRITTEN}
    values["frequency_mhz"] = equipment.read_frequency(table, technology, lon)
    values["bandwidth_mhz"] = equipment.read_bandwidth(table, technology)
    values["tilt_deg"], with_electrical = equipment.read_tilt(table)
    cell_ids = read_cell_ids(table, technology)
    ids = read_ids(table, cell_ids)
    values |= {name: np.full(len(table), value) for name, value in given.items()}
    if first_beams:
        with_electrical &= table.text("total_tilt_deg") == ""
    usual = {**DEFAULTS, **defaults}
    patterns = read_patterns(table, values, with_electrical, usual["frequency_mhz"])
    duplex = equipment.read_duplex(table, technology, values["frequency_mhz"])
    if "frequency_mhz" in given:  # The table's band is another.
        duplex[:] = ""

    for name, default in usual.items():
        if name == "power_dbm" and name not in given:
            values[name] = equipment.read_power(table, values, technology, duplex, bandwidth_mhz)
        _fill(table, values, name, default)
        table.defaulted[name] &= name not in defaults
    _settle_antennas(table, values, patterns != "", first_beams)
    _fill(table, values, "cost", 1.0, matters=np.full(len(table), "cost" in table))
    if table.defaults:
        table.note(f"defaults used: {'; '.join(table.defaults)}.")

    read = {"id": ids, "lat": lat, "lon": lon, **values, "technology": technology}
    read |= {"pattern": patterns, "pci": table.codes("pci"), "cell_id": cell_ids, "duplex": duplex}
    read |= {name: _yes_or_no(table, name) for name in ("on_bridge", "fixed")}
    table.refuse(read["on_bridge"] == "?", "on_bridge", NEITHER)
    sites = point_frame({name: read[name] for name in _COLUMNS})
    _warn_of_lost_sectors(table, sites)
    sites.attrs = {"tables": [inspect_table(table, sites)], "warnings": table.notes}
    return sites


def _yes_or_no(table: Table, name: str) -> Texts:
    """Return "yes", "no" or "" for each row, and "?" for any other word."""
    words = dict.fromkeys(_YES, "yes") | dict.fromkeys(_NO, "no") | dict.fromkeys(MISSING, "")
    return map_distinct(table.text(name), lambda text: words.get(text.lower(), "?"), object)


def _fill(
    table: Table,
    values: dict[str, Floats],
    name: str,
    default: float | Floats,
    *,
    where: Bools | bool = True,
    matters: Bools | bool = True,
    shown: str = "",
) -> None:
    """Fill empty cells, and record it briefly however many sites there are."""
    empty = np.isnan(values[name]) & where
    values[name] = np.where(empty, default, values[name])
    table.defaulted[name] = empty
    if (reported := empty & matters).any():
        shown = shown or f"{default:g}"
        rows = "" if reported.all() else f" ({table.where(reported)})"
        table.defaults.append(f"{name} = {shown}{rows}")


def _settle_antennas(
    table: Table, values: dict[str, Floats], has_pattern: Bools, first_beams: bool
) -> None:
    """Make each antenna one kind: a pattern, a sector or omnidirectional."""
    beamwidth, vertical = values["beamwidth_deg"], values["vertical_beamwidth_deg"]
    overruled = has_pattern & ~(np.isnan(beamwidth) & np.isnan(vertical))
    if overruled.any():
        table.note(f"the pattern is used and the beamwidths are not in {table.where(overruled)}.")
    beamwidth[has_pattern] = vertical[has_pattern] = np.nan

    says_omni = map_distinct(table.text("omni"), lambda text: text.lower() in _SAYS_OMNI, bool)
    all_round = (beamwidth == 360) | (says_omni & ~has_pattern)
    if table.layout.zero_is_omni:
        all_round |= (values["azimuth_deg"] == 0) & np.isnan(beamwidth) & ~has_pattern
    values["azimuth_deg"][all_round] = beamwidth[all_round] = np.nan
    table.refuse(
        ~np.isnan(beamwidth) & np.isnan(values["azimuth_deg"]),
        "beamwidth_deg",
        "is a beamwidth without an azimuth. Give azimuth_deg, or for an omnidirectional antenna "
        "write 360 or nothing.",
    )
    # The second remainder turns the 360.0 that a tiny negative angle rounds to into 0.
    values["azimuth_deg"] = values["azimuth_deg"] % 360 % 360
    sector = ~np.isnan(values["azimuth_deg"]) & ~has_pattern
    _fill(table, values, "azimuth_deg", 0.0, where=has_pattern)
    _fill(table, values, "beamwidth_deg", _SECTOR_BEAMWIDTH_DEG, where=sector)
    usual_deg, shown = values["beamwidth_deg"], "beamwidth_deg"
    if not first_beams:
        usual_deg = _vertical_beamwidth_deg(values["gain_dbi"], usual_deg)
        used = np.unique(usual_deg[sector & np.isnan(vertical)])
        shown = " to ".join(f"{deg:g}" for deg in np.union1d(used[:1], used[-1:]))
        shown += ", from gain_dbi and beamwidth_deg"
    _fill(table, values, "vertical_beamwidth_deg", usual_deg, where=sector, shown=shown)

    tiltable = has_pattern | ~np.isnan(values["vertical_beamwidth_deg"])
    _fill(table, values, "tilt_deg", 0.0, matters=tiltable)
    if (idle := ~tiltable & (values["tilt_deg"] != 0)).any():
        table.note(
            f"the tilt has no effect in {table.where(idle)}: an omnidirectional antenna needs "
            "vertical_beamwidth_deg or a pattern to be tilted."
        )


def _vertical_beamwidth_deg(gain_dbi: Floats, beamwidth_deg: Floats) -> Floats:
    """Return the beam that a gain implies. A low or unknown gain gives one as tall as wide."""
    implied_deg = _GAIN_BY_BEAMWIDTHS_DEG2 / (10 ** (gain_dbi / 10) * beamwidth_deg)
    return np.asarray(np.minimum(implied_deg.round(1).clip(_THINNEST_BEAM_DEG), beamwidth_deg))


def _warn_of_lost_sectors(table: Table, sites: pd.DataFrame) -> None:
    """Omnidirectional twins are nearly always sectors whose azimuths were not found."""
    alike = sites[["lat", "lon", "frequency_mhz"]].assign(omni=sites["azimuth_deg"].isna())
    twins = alike.duplicated(keep=False) & alike["omni"]
    if twins.any():
        table.note(
            "these antennas share a position and a frequency, and are all omnidirectional: "
            f"{listed(sites['id'][twins].tolist())}. If they are sectors, name their directions "
            "with --column azimuth_deg=HEADER."
        )
