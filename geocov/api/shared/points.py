"""The steps that `predict` and `profile` share: from a table of points to their levels."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from geocov._arrays import Bools, Floats, Ints
from geocov.api.shared.caveats import note_validity
from geocov.api.shared.levels import note_rates
from geocov.api.shared.options import TableSource
from geocov.api.shared.region import Region, off_the_map, refuse_own
from geocov.api.shared.request import Request
from geocov.api.shared.scenario import Scenario
from geocov.city.extract import NoStreetError
from geocov.engine.explain import explain
from geocov.engine.grid import holds
from geocov.engine.points import IN_BLOCK, STEPPED_OUT, Spots, find_spots, serve_spots
from geocov.engine.service import Service
from geocov.errors import InputError
from geocov.notes import Notes, merged
from geocov.radio.site import Site
from geocov.read.points import read_points

_NO_GROUND = "The terrain has no height at these points, so their ground is an estimate: {points}."


class Predicted(NamedTuple):
    """`predict`'s rows in one district, and what they were worked out from.

    Attributes:
        site: For each spot, its row in ``table`` and in the two lists of sites, or -1.
    """

    rows: pd.DataFrame
    scenario: Scenario
    table: pd.DataFrame
    uncalibrated: list[Site]
    placed: list[Site]
    spots: Spots
    site: Ints


def read_targets(request: Request, points: TableSource) -> tuple[gpd.GeoDataFrame, pd.DataFrame]:
    """Read a table of points, noting how. Return them, and the table's other columns."""
    targets, own = read_points(points, **request.reading._asdict())
    request.provenance.add_reading(targets)
    return targets, own


def predicted(
    request: Request,
    table: gpd.GeoDataFrame,
    targets: gpd.GeoDataFrame,
    use: Callable[[Predicted], None] = lambda _: None,
) -> pd.DataFrame:
    """Explain the level at each point, a district at a time, and ``use`` each one's results."""
    _check_named_sites(table, targets)
    note_rates(request, table)
    parts, notes = [], {}
    for name, scenario, sites, own in _districts(request, table, targets):
        use(part := _predicted(scenario, sites, targets[own]))
        parts.append(part.rows)
        if name:
            notes[name] = scenario.notes
            request.add_terrain(scenario.request.terrain)
    request.notes += merged(notes)
    rows = pd.concat(parts).sort_index()
    _note_points(rows, request.settings.radius_m, request.notes)
    if (linked := rows["street_class"] > 0).any():
        note_validity(request, 1 - rows["in_range"][linked].mean(), "points")
    return rows


def _districts(
    request: Request, table: gpd.GeoDataFrame, targets: pd.DataFrame
) -> Iterator[tuple[str, Scenario, pd.DataFrame, Bools]]:
    """Open the districts that hold a point. Points out of every site's range go with the first."""
    region, left = Region(request, table), np.ones(len(targets), bool)
    if region.town is not None:
        yield "", Scenario(request, table, region.town), table, left
        return
    districts = region.districts()
    at = region.land.project(targets["lon"], targets["lat"])
    points = {own: np.flatnonzero(holds(own.box, *at)) for own in districts}
    needed = [own for own in districts if len(points[own])]
    # One that has no site or street leaves its points to another, if need be to one that is done.
    for district in (*needed, *needed, *districts):
        if not left.any():
            return
        own, sites = left.copy(), region.sites_near(district)
        points.pop(district, None)
        own[np.concatenate([np.empty(0, int), *points.values()])] = False
        apart = request.apart(sites, request.provenance.progress)
        if sites.empty:
            continue
        try:
            city = region.data(district).prepared(apart.settings, apart.provenance)
        except NoStreetError:
            refuse_own(sites, apart.settings)
            continue
        scenario = Scenario(apart, sites, city)
        if len(sites := scenario.on_the_map(sites)):
            yield district.name, scenario, sites, own
            left &= ~own
    if left.any():
        raise off_the_map(table, request.settings.radius_m)


def _predicted(scenario: Scenario, table: pd.DataFrame, targets: pd.DataFrame) -> Predicted:
    named = (targets["site_id"] != "").to_numpy(bool)
    row = np.array(pd.Index(table["id"]).get_indexer(targets["site_id"]))
    with scenario.provenance.stage("evaluating"):
        city, evaluator = scenario.city, scenario.evaluator()
        stated = scenario.place(table, calibrated=False)
        placed = scenario.calibrated(table, stated, scenario.notes)
        spots = find_spots(city, targets["lon"].to_numpy(), targets["lat"].to_numpy())
        service = serve_spots(evaluator, placed, spots)
        row[~named] = service.servers["site"][~named]
        found = explain(evaluator, placed, spots, row).reindex(range(len(targets)))
        rates = _rates(service, np.where(named, row, -1), found["power_dbm"].to_numpy(float))
    found, elsewhere = found.round(3).set_axis(targets.index), named & (row < 0)
    result = pd.concat([targets[["lat", "lon"]], found], axis=1).assign(
        street_class=found["street_class"].fillna(0).astype(int),
        corners=found["corners"].astype("Int64"),
        in_range=found["in_range"].astype("boolean").fillna(False).astype(bool),
        ground=spots.ground,
        downlink_mbps=np.where(elsewhere, np.nan, rates[0].round(4)),
        uplink_mbps=np.where(elsewhere, np.nan, rates[1].round(4)),
    )
    ids = np.where(row < 0, targets["site_id"].to_numpy(object), table["id"].to_numpy(object)[row])
    result.insert(2, "site_id", ids)
    if scenario.terrain is not None:
        unknown = ~scenario.terrain.cover.has(spots.x, spots.y) & (spots.patch < 0) & (row >= 0)
        scenario.notes.add(_NO_GROUND, points=(targets.index[unknown] + 1).tolist())
    return Predicted(result, scenario, table, stated, placed, spots, row)


def _rates(service: Service, site: Ints, level_dbm: Floats) -> tuple[Floats, Floats]:
    """Return the rates with each point's own ``site``, at its level, or for -1 the map's."""
    downlink_mbps, uplink_mbps = service.downlink_mbps(), service.uplink_mbps()
    mhz, carrier_db = np.array([(s.siting.frequency_mhz, s.carrier_db) for s in service.sites]).T
    for frequency_mhz, heard in service.carriers.items():
        own = np.flatnonzero((site >= 0) & (mhz[site] == frequency_mhz))
        whole_dbm = level_dbm[own] + carrier_db[site[own]]
        wanted_mw, heard, budget = 10 ** (whole_dbm / 10), heard[own], service.budget(site[own])
        stronger_mw = np.where(heard["wanted"] == site[own], 0, heard["wanted_mw"] - wanted_mw)
        sinr_db = budget.sinr_db(wanted_mw, heard["others_mw"] + stronger_mw)
        downlink_mbps[own], uplink_mbps[own] = (
            budget.downlink_mbps(sinr_db),
            budget.uplink_mbps(whole_dbm),
        )
    return downlink_mbps, uplink_mbps


def _check_named_sites(table: pd.DataFrame, targets: pd.DataFrame) -> None:
    unknown = np.flatnonzero(~targets["site_id"].isin([*table["id"], ""]))
    if len(unknown):
        raise InputError(
            f"Point {unknown[0] + 1} has site_id {targets['site_id'][unknown[0]]!r}, which is not "
            "among the sites used. Correct it, or leave it empty to use the best server."
        )


def _note_points(result: pd.DataFrame, radius_m: float, notes: Notes) -> None:
    kinds = {
        f"beyond the radius of {radius_m:g} m, and have no value": result["street_class"] == 0,
        "just inside a building or block, and were moved outdoors": result["ground"] == STEPPED_OUT,
        "deep inside a building or block; their level is for open air": result["ground"]
        == IN_BLOCK,
    }
    for what, rows in kinds.items():
        if rows.any():
            notes.add(f"{rows.sum():,} of {len(result):,} points are {what}.")
