"""The site tables of a plan: its candidates, and the table that it hands to `run`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geocov.api.shared.options import TableSource
from geocov.api.shared.scenario import Scenario
from geocov.errors import InputError
from geocov.notes import Weight
from geocov.planning.candidates import KINDS, MOST_CANDIDATES, SPACING_M, find_candidates
from geocov.read.sites import DEFAULTS, read_sites
from geocov.read.tables.equipment import faults
from geocov.read.tables.technologies import sole_technology
from geocov.settings import site_defaults

_FLAGS = {
    "height_m": "--height",
    "frequency_mhz": "--frequency",
    "power_dbm": "--power",
    "gain_dbi": "--gain",
    "bandwidth_mhz": "--bandwidth",
}
_SAME_PLACE_DEG = 1e-5
_FAR = "Candidates more than {limit_m:g} m from any street were left out: {ids}."
_BUILT = "Candidates with the id and position of an existing site were left out: {ids}."
_RENAMED = "Candidates with the id of an existing site elsewhere got '-new' added to it: {ids}."


def checked_equipment(technology: str | None, **values: float | None) -> dict[str, Any]:
    """Hold what was given for the new sites to the rules of a site table. None is not given."""
    given: dict[str, Any] = {
        name: float(value) for name, value in values.items() if value is not None
    }
    for name, value in given.items():
        if not np.isfinite(value):
            raise InputError(f"{_FLAGS[name]} must be a number, not {value}.")
        for bad, fault, _ in faults(name, np.array(value)):
            if bad:
                raise InputError(f"{_FLAGS[name]} {value:g} {fault}.")
    if technology is not None:
        given["technology"] = sole_technology(technology)
        if not given["technology"]:
            raise InputError(
                f"--technology {technology!r} is not known. Give LTE, NR, LoRa, GSM, UMTS or Wi-Fi."
            )
    return given


def kinds_in(candidates: TableSource | None) -> tuple[str, ...]:
    """Return the kinds of place that ``candidates`` names, or none if it is a table."""
    if candidates is None:
        return KINDS
    if isinstance(candidates, pd.DataFrame) or Path(candidates).is_file():
        return ()
    words = {word.strip().lower() for word in str(candidates).split(",")}
    if not words <= set(KINDS) and not Path(candidates).exists():
        raise InputError(
            f"There is no file {candidates}. --candidates takes a site table, or some of "
            f"{','.join(KINDS)}."
        )
    return tuple(kind for kind in KINDS if kind in words)


def on_the_map(scenario: Scenario, table: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Leave out the candidates far from any street. If all are, placing them will say why."""
    limit_m = scenario.settings.radius_m
    x, y = scenario.city.frame.project(table["lon"].to_numpy(), table["lat"].to_numpy())
    far = scenario.city.nearest_patches(x, y, limit_m) < 0
    if far.all() or not far.any():
        return table
    scenario.notes.add(_FAR, limit_m=limit_m, ids=table["id"][far].tolist())
    return table[~far].reset_index(drop=True)


def map_candidates(
    scenario: Scenario,
    kinds: tuple[str, ...],
    area: shapely.Geometry | None,
    equipment: Mapping[str, Any],
) -> gpd.GeoDataFrame:
    """Return the map's lamps, signals or junctions as a site table."""
    places, spacing_m = find_candidates(scenario.city, kinds, area, scenario.settings.radius_m)
    if places.empty:
        raise InputError(
            f"The map data has no {' or '.join(kinds)} {'in the area' if area else 'by a street'}. "
            "Give --candidates another kind of place, or a site table."
        )
    if spacing_m > SPACING_M:
        scenario.notes.add(
            f"The candidates were thinned to {spacing_m:.0f} m apart, to have at most "
            f"{MOST_CANDIDATES:,}. Plan a smaller --area to use them all."
        )
    equipment = {**site_defaults(scenario.settings), **equipment}
    if used := [f"{n} = {v:g} ({_FLAGS[n]})" for n, v in DEFAULTS.items() if n not in equipment]:
        scenario.notes.add(f"New sites: defaults used: {'; '.join(used)}.")
    table = read_sites(places.drop(columns="kind"), given=equipment)
    return table.assign(kind=places["kind"].to_numpy())


def apart_from(
    scenario: Scenario, candidates: gpd.GeoDataFrame, existing: gpd.GeoDataFrame
) -> gpd.GeoDataFrame:
    """Drop the candidates that are existing sites, and rename those that only share an id."""
    namesakes = existing.set_index("id")[["lat", "lon"]].reindex(candidates["id"]).to_numpy(float)
    gap_deg = abs(namesakes - candidates[["lat", "lon"]].to_numpy()).max(axis=1)
    built, clashing = gap_deg <= _SAME_PLACE_DEG, gap_deg > _SAME_PLACE_DEG
    ids, taken = candidates["id"].tolist(), {*candidates["id"], *existing["id"]}
    for row in np.flatnonzero(clashing):
        while ids[row] in taken:
            ids[row] += "-new"
        taken.add(ids[row])
    for rows, text in ((built, _BUILT), (clashing, _RENAMED)):
        own = rows & (candidates["kind"] == "file")
        scenario.notes.add(text, Weight.RECORD, ids=candidates["id"][own].tolist())
    return candidates.assign(id=ids)[~built].reset_index(drop=True)


def planned_sites(existing: gpd.GeoDataFrame, new: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Return the existing sites, which cost nothing, and then the new ones."""
    parts = [existing.assign(cost=0.0, status="existing"), new.assign(status="new")]
    table = pd.concat([part for part in parts if len(part)], ignore_index=True)
    return table.drop(columns="kind", errors="ignore")


def filled_columns(table: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Return a site table without the columns that are empty throughout."""
    empty = [name for name in table if (table[name].isna() | table[name].isin([""])).all()]
    return table.drop(columns=empty) if len(table) else table
