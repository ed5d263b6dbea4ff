"""Reading a table of base stations."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from geocov._arrays import Bools, Floats
from geocov.errors import InputError
from geocov.read.patterns import read_pattern_with_notes
from geocov.read.tables.loggers import technology
from geocov.read.tables.names import Schema
from geocov.read.tables.numbers import require_numbers
from geocov.read.tables.positions import point_frame, require_positions
from geocov.read.tables.sources import Source, open_table
from geocov.read.tables.table import Table, Texts, map_distinct
from geocov.read.tables.vocabulary import SITES


class _Range(NamedTuple):
    lowest: float
    highest: float
    remedy: str


_POSSIBLE = {
    "height_m": _Range(0.1, 1000, "Give the antenna's height above the ground in metres."),
    "frequency_mhz": _Range(
        100, 100_000, "Give the carrier in MHz, not a channel number, or write its unit."
    ),
    "power_dbm": _Range(-50, 90, "Give dBm, or write the unit, as in '200 W'."),
    "gain_dbi": _Range(-30, 60, "Give the antenna's gain in dBi."),
    "azimuth_deg": _Range(
        -360, 720, "Give degrees clockwise from north, or nothing for an omnidirectional antenna."
    ),
    "tilt_deg": _Range(-90, 90, "Give degrees below the horizon."),
    "beamwidth_deg": _Range(1, 360, "Give the half-power width, or 360 for omnidirectional."),
    "vertical_beamwidth_deg": _Range(1, 360, "Give the half-power width, or leave it empty."),
    "bandwidth_mhz": _Range(0.001, 2200, "Give the carrier's width in MHz, or write its unit."),
    "subcarrier_khz": _Range(1, 960, "Give the subcarrier spacing in kHz, such as 15 or 30."),
    "cost": _Range(0, 1e15, "Give a cost of zero or more."),
}
DEFAULTS = {"height_m": 6.0, "frequency_mhz": 1900.0, "power_dbm": 30.0, "gain_dbi": 0.0}
_SECTOR_BEAMWIDTH_DEG = 65.0
# An antenna's linear gain times its two beamwidths, by ITU-R F.1336.
_GAIN_BY_BEAMWIDTHS_DEG2 = 31_000.0
# No panel is tall enough for less. A higher gain comes from steering, not from a thinner beam.
_THINNEST_BEAM_DEG = 4.0
_TOTAL_WORDS = ("total", "totals", "grand total", "sum", "summe", "average", "mean")
_OMNI_WORDS = ("omni", "omnidirectional", "omni-directional")


def read_sites(
    source: Source,
    *,
    columns: Mapping[str, str] | None = None,
    crs: str | None = None,
    given: Mapping[str, float] = {},
    beam_from_gain: bool = True,
) -> gpd.GeoDataFrame:
    """Read base stations, one antenna a row, with every column present and in our units.

    `columns` maps our names to the table's headers, and `crs` is the system of x and y columns.
    Values that are `given` replace the table's. A sector without a vertical beamwidth gets the one
    that its gain implies, or without `beam_from_gain` its horizontal one.
    The result is in EPSG:4326, with a list of sentences in `attrs["warnings"]`. An antenna is
    one of three kinds: it has a `pattern` and an azimuth but no beamwidths; it is a sector, with
    an azimuth and both beamwidths; or it is omnidirectional, with NaN for azimuth and beamwidth.
    """
    table = open_table(source, Schema(SITES, columns))
    table.require_whole_rows()
    ids = _read_ids(table)
    lat, lon, *_ = require_positions(table, crs)
    values = {name: _read_quantity(table, name) for name in _POSSIBLE}
    values |= {name: np.full(len(table), value) for name, value in given.items()}
    patterns = _read_patterns(table, values["gain_dbi"])

    defaults = _Defaults(table, values)
    for name, default in DEFAULTS.items():
        defaults.fill(name, default)
    _settle_antennas(table, values, patterns != "", defaults, beam_from_gain)
    defaults.fill("cost", 1.0, matters=np.full(len(table), "cost" in table))
    defaults.report()
    table.warn_of_unused_columns()

    cost = values.pop("cost")
    labels = {"pattern": patterns, "pci": table.codes("pci"), "cell_id": table.codes("cell_id")}
    labels["technology"] = map_distinct(table.text("technology"), technology, object)
    return point_frame(
        {"id": ids, "lat": lat, "lon": lon, **values, **labels, "cost": cost}, table.warnings
    )


class _Defaults:
    """Fills empty cells, and says so in one sentence however many sites there are."""

    def __init__(self, table: Table, values: dict[str, Floats]) -> None:
        self._table, self._values = table, values
        self._used: list[str] = []

    def fill(
        self,
        name: str,
        default: float | Floats,
        *,
        where: Bools | bool = True,
        matters: Bools | bool = True,
        shown: str = "",
    ) -> None:
        empty = np.isnan(self._values[name]) & where
        self._values[name] = np.where(empty, default, self._values[name])
        if (reported := empty & matters).any():
            shown = shown or f"{default:g}"
            rows = "" if reported.all() else f" ({self._table.where(reported)})"
            self._used.append(f"{name} = {shown}{rows}")

    def report(self) -> None:
        if self._used:
            self._table.warn(f"defaults used: {'; '.join(self._used)}.")


def _read_ids(table: Table) -> Texts:
    if "id" not in table:
        table.warn("there is no id column, so the sites are numbered from 1 (see --column id=...).")
        return np.array([str(number + 1) for number in range(len(table))], dtype=object)
    ids = table.text("id")
    table.refuse(ids == "", "id", "gives no id. Give every site one.")
    if len(ids) > 2 and ids[-1].lower().rstrip(":") in _TOTAL_WORDS:
        last = np.arange(len(ids)) == len(ids) - 1
        table.refuse(last, "id", "looks like a row of totals. Delete the row, or rename the site.")
    repeated = pd.Series(ids).duplicated().to_numpy()
    if repeated.any():
        first_row = table.rows[ids == ids[repeated][0]][0]
        table.refuse(
            repeated,
            "id",
            f"is a duplicate of the id in row {first_row}. Give each site, and each sector of a "
            "site, its own id, or choose another column with --column id=HEADER.",
        )
    return ids


def _read_quantity(table: Table, name: str) -> Floats:
    omni = _says_omni(table, name) if name in ("azimuth_deg", "beamwidth_deg") else None
    values = require_numbers(table, name, allowed=omni)
    if name == "beamwidth_deg":
        values[omni] = 360
    for bad, fault, remedy in faults(name, values):
        table.refuse(bad, name, f"{fault}. {remedy}")
    return values


def faults(name: str, values: Floats) -> list[tuple[Bools, str, str]]:
    """List what can be wrong with a column: which values have the fault, it, and its remedy."""
    lowest, highest, remedy = _POSSIBLE[name]
    return [
        (
            (name == "frequency_mhz") & (values >= 0.1) & (values < lowest),
            f"is under {lowest:g} MHz, so it looks like GHz or a band number",
            "Write MHz, or put the unit in the cell or the header, as in '3.5 GHz'.",
        ),
        (
            (values < lowest) | (values > highest),
            f"is outside what is possible for {name}, {lowest:g} to {highest:g}",
            remedy,
        ),
    ]


def _says_omni(table: Table, name: str) -> Bools:
    return map_distinct(table.text(name), lambda text: text.lower() in _OMNI_WORDS, bool)


def _read_patterns(table: Table, gain_dbi: Floats) -> Texts:
    """Return each site's pattern as an absolute path, and fill empty gains from the patterns."""
    written = np.where(_says_omni(table, "pattern"), "", table.codes("pattern"))
    paths = np.full(len(table), "", dtype=object)
    places, distinct = pd.factorize(written)
    for place, text in enumerate(distinct):
        if not text:
            continue
        rows = places == place
        path = _locate(text, table.folder)
        try:
            pattern, notes = read_pattern_with_notes(path)
        except InputError as error:
            table.refuse(rows, "pattern", f"cannot be used as a pattern. {error}")
            raise
        paths[rows] = str(path)
        table.warnings += notes.shape
        if (from_pattern := rows & np.isnan(gain_dbi)).any():
            table.refuse(
                from_pattern & np.isnan(pattern.gain_dbi),
                "pattern",
                "states no gain. Add a line such as 'GAIN 17 dBi' to it, or give gain_dbi here.",
            )
            gain_dbi[from_pattern] = pattern.gain_dbi
            table.warnings += notes.gain
    return paths


def _locate(text: str, folder: Path) -> Path:
    """Resolve a path against the table's folder, also one that was written on Windows."""
    path = folder / os.path.expanduser(text)  # noqa: PTH111 (Path's own raises for an unknown user)
    if not os.path.lexists(path):
        path = folder / text.replace("\\", "/")
    return Path(os.path.realpath(path))


def _settle_antennas(
    table: Table,
    values: dict[str, Floats],
    has_pattern: Bools,
    defaults: _Defaults,
    beam_from_gain: bool,
) -> None:
    """Make each antenna one kind: a pattern, a sector or omnidirectional."""
    beamwidth, vertical = values["beamwidth_deg"], values["vertical_beamwidth_deg"]
    overruled = has_pattern & ~(np.isnan(beamwidth) & np.isnan(vertical))
    if overruled.any():
        table.warn(f"the pattern is used and the beamwidths are not in {table.where(overruled)}.")
    beamwidth[has_pattern] = vertical[has_pattern] = np.nan

    all_round = beamwidth == 360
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
    defaults.fill("azimuth_deg", 0.0, where=has_pattern)
    defaults.fill("beamwidth_deg", _SECTOR_BEAMWIDTH_DEG, where=sector)
    usual_deg, shown = values["beamwidth_deg"], "beamwidth_deg"
    if beam_from_gain:
        usual_deg = _vertical_beamwidth_deg(values["gain_dbi"], usual_deg)
        used = np.unique(usual_deg[sector & np.isnan(vertical)])
        shown = " to ".join(f"{deg:g}" for deg in np.union1d(used[:1], used[-1:]))
        shown += ", from gain_dbi and beamwidth_deg"
    defaults.fill("vertical_beamwidth_deg", usual_deg, where=sector, shown=shown)

    tiltable = has_pattern | ~np.isnan(values["vertical_beamwidth_deg"])
    defaults.fill("tilt_deg", 0.0, matters=tiltable)
    if (idle := ~tiltable & (values["tilt_deg"] != 0)).any():
        table.warn(
            f"the tilt has no effect in {table.where(idle)}: an omnidirectional antenna needs "
            "vertical_beamwidth_deg or a pattern to be tilted."
        )


def _vertical_beamwidth_deg(gain_dbi: Floats, beamwidth_deg: Floats) -> Floats:
    """Return the beam that a gain implies. A low or unknown gain gives one as tall as wide."""
    implied_deg = _GAIN_BY_BEAMWIDTHS_DEG2 / (10 ** (gain_dbi / 10) * beamwidth_deg)
    return np.asarray(np.minimum(implied_deg.round(1).clip(_THINNEST_BEAM_DEG), beamwidth_deg))
