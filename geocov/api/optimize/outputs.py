"""The advice as tables, layers and figures."""

from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geocov._arrays import Floats
from geocov.api.shared.caveats import note_validity
from geocov.api.shared.scenario import Scenario
from geocov.engine.service import Service
from geocov.planning.figures import share_of
from geocov.planning.knobs import AXES, AZIMUTH
from geocov.planning.service_figures import service_figures, service_sums
from geocov.planning.stretches import valued_streets
from geocov.planning.trial import FLOOR_MBPS, INDOOR_MARGIN_DB, LOG_RATE, SINR
from geocov.planning.tuning import Network, Outcome
from geocov.present.shared import palettes
from geocov.radio.evaluator import to_db
from geocov.write.csv_out import write_table
from geocov.write.vectors import write_layer


def write_advice(
    scenario: Scenario, advised: gpd.GeoDataFrame, network: Network, outcome: Outcome, folder: Path
) -> dict[str, Any]:
    """Write changes.csv and the layers, and return the figures."""
    city, settings, own_m = scenario.city, scenario.settings, network.traced.length_m
    sites = scenario.calibrated(
        advised, scenario.place(advised, calibrated=False, noted=False), scenario.notes
    )
    services = [network.traced.service(own) for own in (network.sites(network.aims), sites)]
    served = services[1].servers["site"] >= 0
    served_m = own_m[served].sum()
    changes = _changes(advised, network, outcome, served_m)
    write_table(changes, folder / "changes.csv")
    before_db, after_db = (service.sinr_db()[served] for service in services)
    values = {"before_db": before_db, "after_db": after_db, "change_db": after_db - before_db}
    keys = map(palettes.SINR.codes, (before_db, after_db))
    streets = valued_streets(city, network.traced.patches[served], values, *keys)
    for name, layer in {"sites": advised, "changes": changes, "streets": streets}.items():
        kind = "LineString" if name == "streets" else "Point"
        write_layer(layer.to_crs(scenario.grid.crs), folder / f"{name}.gpkg", kind)
    outside = services[1].servers["in_range"][served] == 0
    note_validity(scenario.request, np.average(outside, weights=own_m[served]), "streets")

    before, after = (_figures(service, own_m, settings.threshold_dbm) for service in services)
    on_maps = outcome.shadowed.sum(axis=1) / served_m
    return {
        "changes": len(outcome.changes),
        "left_out": outcome.fragile,
        "timed_out": outcome.timed_out,
        "street_km": round(own_m.sum() / 1000, 3),
        "before": before,
        "after": after,
        "shadowed": {
            "rate_gain": np.expm1(on_maps[:, LOG_RATE]).round(4).tolist(),
            "sinr_gain_db": on_maps[:, SINR].round(3).tolist(),
        },
    }


def _changes(
    sites: gpd.GeoDataFrame, network: Network, outcome: Outcome, served_m: float
) -> gpd.GeoDataFrame:
    """Return a row for each antenna of each change."""
    so_far, shadowed = (
        np.cumsum(gains, axis=0) / served_m for gains in (outcome.gains, outcome.shadowed.mean(0))
    )
    members = [(rank, row) for rank, (knob, _) in enumerate(outcome.changes) for row in knob.rows]
    rank, row = np.array(members, int).reshape(-1, 2).T
    axis = np.array([knob.axis for knob, _ in outcome.changes], int)[rank]
    value = np.array([value for _, value in outcome.changes], float)[rank]
    table = {
        "rank": rank + 1,
        "id": sites["id"].to_numpy()[row],
        "change": np.array(list(AXES.values()))[axis],
        "before": network.aims[row, axis],
        "after": np.where(axis == AZIMUTH, value % 360, value),
        "gain_percent": 100 * np.expm1(outcome.ranked_by[rank] / served_m),
        "total_percent": 100 * np.expm1(so_far[rank, LOG_RATE]),
        "shadowed_total_percent": 100 * np.expm1(shadowed[rank, LOG_RATE]),
        "total_sinr_db": so_far[rank, SINR],
    }
    return gpd.GeoDataFrame(pd.DataFrame(table).round(4), geometry=sites.geometry.array[row])


def _figures(service: Service, length_m: Floats, threshold_dbm: float) -> dict[str, Any]:
    margin_db, total_m = to_db(service.servers["power_mw"]) - threshold_dbm, length_m.sum()
    log_mbps = np.log(np.fmax(service.downlink_mbps(), FLOOR_MBPS))
    antennas_mhz = (site.siting.frequency_mhz for site in service.sites)
    found = service_figures(service_sums(service, length_m, threshold_dbm), total_m, antennas_mhz)
    return {
        "mean_sinr_db": found["sinr_db"]["mean"],
        "covered_share": share_of(length_m[margin_db >= 0].sum(), total_m),
        "covered_share_20_db_above": share_of(
            length_m[margin_db >= INDOOR_MARGIN_DB].sum(), total_m
        ),
        "geometric_mean_mbps": round(
            float(np.exp(np.average(log_mbps, weights=length_m * ~np.isnan(margin_db)))), 3
        ),
    } | found
