"""`geocov optimize`: a site table in, the changes that help most out."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Unpack

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geocov._arrays import Floats
from geocov.api.optimize.outputs import write_advice
from geocov.api.optimize.result import Advice
from geocov.api.optimize.site_table import write_sites
from geocov.api.shared.keywords import public
from geocov.api.shared.levels import note_rates
from geocov.api.shared.options import Options, PathName, TableSource
from geocov.api.shared.prepared_city import LoadedCity
from geocov.api.shared.region import Region
from geocov.api.shared.request import Request
from geocov.api.shared.scenario import Scenario
from geocov.drive.beams import stated_beam, with_beam
from geocov.errors import InputError
from geocov.notes import Notes
from geocov.planning.figures import counted_lengths
from geocov.planning.knobs import AXES, POWER, Limits, find_knobs
from geocov.planning.trial import trace_masts
from geocov.planning.tuning import Network, tune
from geocov.present.optimize.outputs import present_advice
from geocov.radio.budget import WITH_RATES
from geocov.radio.site import Site
from geocov.read.area import Area, near_area, outline_points
from geocov.read.sites import NEITHER
from geocov.read.tables.equipment import read_tilt
from geocov.read.tables.table import Table
from geocov.write.folder import output_folder, refuse_input
from geocov.write.records import header, write_json

_RESULTS = ("sites.csv", "changes.csv", "report.html", "optimize.json")
_AIM, _TRACING = list(AXES.values()), "tracing the masts"
_NO_KNOB = (
    "Nothing can be changed: every antenna is fixed, or has no beam to {change}. Give azimuth_deg "
    "and vertical_beamwidth_deg, or add power to --change."
)
_NO_SITE = "No site has a street of the area in range. Check --area and --radius."
_TIMED_OUT = "The search ended at --time-limit with the best so far. A longer one may find more."


@public
def optimize(
    sites: TableSource,
    out: PathName,
    *,
    change: str | Sequence[str] = "tilt",
    max_changes: int | None = None,
    tilt_range_deg: str | Sequence[float] = (0, 12),
    max_turn_deg: float = 20.0,
    area: Area | None = None,
    time_limit_s: float = 600.0,
    workers: int | None = None,
    overwrite: bool = False,
    **options: Unpack[Options],
) -> Advice:
    """Choose the changes that raise the mean logarithm of the downlink rate along the streets.

    The covered share never falls, at the threshold or 20 dB above it.

    Args:
        sites: A site table. Rows marked ``fixed`` stay as they are.
        out: The folder to write.
        change: Some of ``"tilt,azimuth,power"``. Power is only lowered.
        max_changes: The most to advise. Turning the antennas of one panel is one change.
        tilt_range_deg: The least and the most downtilt, as the table counts it.
        max_turn_deg: From the table's azimuth, either way.
        area: Serve the streets within this polygon. The others only keep their covered share.
        time_limit_s: For the search, which then goes on with the best so far.
        workers: Threads, by default one per core.
        overwrite: Replace earlier results.
    """
    request = Request(options)
    limits = Limits.parsed(change, max_changes, tilt_range_deg, max_turn_deg, time_limit_s)
    request.check_mapping(workers)
    refuse_input(Path(out) / "sites.csv", [sites])
    given = request.open_sites(sites, limited=True, whole=True)
    # By their ids, so that the table's own order does not decide between equals.
    table, provenance = request.sites_in(given).sort_values("id"), request.provenance
    given.refuse((table["fixed"] == "?").sort_index().to_numpy(), "fixed", NEITHER)
    if not table["technology"].isin(WITH_RATES).any():
        raise InputError("optimize goes by the data rate, which only LTE and NR antennas have.")
    note_rates(request, table)
    outline = request.read_area(area)
    with output_folder(
        Path(out), "optimize", _RESULTS, overwrite=overwrite, inputs=provenance.paths
    ) as draft:
        whole, (table, city) = table, _open(request, table, outline)
        scenario = Scenario(request, table, city)
        placed = scenario.place(table, calibrated=False)
        with provenance.stage(_TRACING):
            network = _network(scenario, given, table, placed, outline, workers)
        if not (knobs := find_knobs(table, placed, network.aims, limits)):
            scenario.notes.add(_NO_KNOB, change=" or ".join(limits.change))
        with provenance.stage("searching"):
            outcome = tune(network, knobs, limits, workers, provenance.advance)
        if outcome.timed_out:
            scenario.notes.add(_TIMED_OUT)
        with provenance.stage("writing the advice"):
            advised, steps = table.copy(), network.aims_with(outcome.changes) - network.aims
            advised[_AIM] = (table[_AIM] + steps).round(9)
            advised["azimuth_deg"] %= 360
            tables = whole.sort_index(), pd.concat([whole.drop(table.index), advised]).sort_index()
            write_sites(request, given, *tables, draft.files / "sites.csv")
            figures = write_advice(scenario, advised, network, outcome, draft.files)
        summary = header("optimize") | figures | scenario.request.described()
        summary["settings"] = asdict(limits) | summary["settings"]
        write_json(draft.files / "optimize.json", summary)
        with provenance.stage("drawing the report"):
            present_advice(draft.files)
    return Advice(out)


def _open(
    request: Request, table: gpd.GeoDataFrame, outline: shapely.Geometry | None
) -> tuple[gpd.GeoDataFrame, LoadedCity]:
    """Return the sites that bear on an area, and their city. In a town that is all of them."""
    region = Region(request, table)
    if region.town is not None or outline is None:
        return table, region.as_one()
    # One within the radius may change, and shares its streets with those within two more.
    near = table[near_area(table, outline, 3 * request.settings.radius_m)]
    if near.empty:
        raise InputError(_NO_SITE)
    return near, region.as_one(pd.concat([near[["lon", "lat"]], outline_points(outline)]))


def _network(
    scenario: Scenario,
    given: Table,
    table: pd.DataFrame,
    sites: list[Site],
    outline: shapely.Geometry | None,
    workers: int | None,
) -> Network:
    """Trace the sites, which are not yet calibrated."""
    length_m = counted_lengths(scenario.city, outline)
    progress = partial(scenario.provenance.advance, _TRACING)
    calibrated = scenario.calibrated(table, sites, Notes())
    traced = trace_masts(scenario.evaluator(), calibrated, length_m, workers, progress)
    if not any(traced.length_m[paths.links["receiver"]].any() for paths in traced.paths):
        raise InputError(_NO_SITE)
    # As the user counts it, a tilt can take in that of a pattern.
    stated = table[_AIM].assign(tilt_deg=np.nan_to_num(read_tilt(given)[0])[table.index])
    stated, rows = stated.to_numpy(float), table.drop(columns="geometry").to_dict("records")
    beams = list(map(stated_beam, rows, sites))

    def aimed(row: int, aims: Floats) -> list[Site]:
        """Give an antenna each of some aims, as a changed table would."""
        found, changed = [], []
        for steps in (aims - stated[row]).tolist():
            moved = zip(_AIM, steps, strict=True)
            values = {name: rows[row][name] + step for name, step in moved if abs(step) > 0}
            changed.append(rows[row] | values)
            values.pop("power_dbm", None)
            site = with_beam(sites[row], beams[row], values)
            found.append(replace(site, eirp_dbm=site.eirp_dbm + steps[POWER]))
        if scenario.calibrator is None:
            return found
        return scenario.calibrated(pd.DataFrame(changed), found, Notes())

    return Network(traced, stated, aimed, scenario.settings.threshold_dbm)
