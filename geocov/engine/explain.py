"""The legs, turns and terms behind the level at a point."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from geocov._arrays import Floats, Ints
from geocov.engine.points import Spots, batches, by_mast, only
from geocov.radio.evaluator import Evaluator, Reception, free_space_db, to_db
from geocov.radio.site import Site
from geocov.sight.angles import turn_between
from geocov.sight.paths import Paths

_COLUMNS = [
    "street_class",
    "path_loss_db",
    "power_dbm",
    "distance_m",
    "pattern_db",
    "corners",
    "legs_m",
    "turns_deg",
    "built_m",
    "direct_share",
    "corner_share",
    "roof_share",
    "uncertainty_db",
    "in_range",
]


def columns(evaluator: Evaluator) -> list[str]:
    """Return the columns of `explain`. The last ones add up to ``path_loss_db``."""
    return [*_COLUMNS, "free_space_db", *(evaluator.model.terms or ["excess_db"]), "correction_db"]


def explain(evaluator: Evaluator, sites: Sequence[Site], spots: Spots, site: Ints) -> pd.DataFrame:
    """Return a row for each spot that is in range of its ``site``, indexed by its position."""
    traced: dict[int, Paths] = {}  # Of the latest mast, whose sites come in a row.
    parts = []
    for row, grouped in by_mast(evaluator, sites, spots, site).items():
        traced = {
            id(batch): traced.get(id(batch)) or evaluator.trace(sites[row], batch, built=True)
            for batch in grouped
        }
        for batch in grouped:
            paths, index = only(traced[id(batch)], batch, site, row)
            parts.append(_rows(evaluator, sites[row], paths).set_axis(index))
    return pd.concat(parts) if parts else pd.DataFrame(columns=columns(evaluator), dtype=float)


def path_points(evaluator: Evaluator, site: Site, spot: Spots) -> Floats:
    """Return the positions along the strongest path from a site to one spot within its range."""
    paths = evaluator.trace(site, batches(evaluator, *spot[:3])[0])
    route = evaluator.receive(site, paths).levels[0]["route"]
    points, arrival = [(spot.x[0], spot.y[0])], paths.routes[route]["arrival"] if route >= 0 else -1
    while arrival >= 0:
        corner = paths.corners[paths.arrivals[arrival]["corner"]]
        points.append((corner["x"], corner["y"]))
        arrival = paths.arrivals[arrival]["parent"]
    return np.array([site.view[:2], *points[::-1]])


def _rows(evaluator: Evaluator, site: Site, paths: Paths) -> pd.DataFrame:
    reception, job = evaluator.receive(site, paths), evaluator.evaluate(site, paths)
    links, levels, model_db = paths.links, reception.levels, -to_db(job.levels["gain"])
    slant_m = np.hypot(links["distance_m"], np.maximum(abs(links["drop_m"]), 1.0), dtype=float)
    free_db = free_space_db(slant_m, site.siting.frequency_mhz)
    terms = evaluator.model.split(job, evaluator.parameters) or [model_db - free_db]
    routes = [_strongest_path(reception, index) for index in range(len(links))]
    nearest_m, farthest_m = evaluator.model.validity.distances_for(site.siting)
    values: list[Any] = [
        links["street_class"],
        -to_db(levels["gain"]),
        to_db(levels["power"]) + site.eirp_dbm,
        links["distance_m"].astype(float),
        to_db(levels["power"] / levels["gain"]),
        [len(turns) for _, turns in routes],
        [" ".join(f"{leg_m:.1f}" for leg_m in legs) for legs, _ in routes],
        [" ".join(f"{math.degrees(turn):.1f}" for turn in turns) for _, turns in routes],
        links["built_m"].astype(float),
        np.maximum(1.0 - levels["corner_share"].astype(float) - levels["roof_share"], 0.0),
        levels["corner_share"].astype(float),
        levels["roof_share"].astype(float),
        levels["error_db"].astype(float),
        (levels["in_range"] > 0)
        & (nearest_m <= links["distance_m"])
        & (links["distance_m"] <= farthest_m),
        free_db,
        *terms,
        -to_db(levels["gain"]) - model_db,
    ]
    return pd.DataFrame(dict(zip(columns(evaluator), values, strict=True)))


def _strongest_path(reception: Reception, index: int) -> tuple[list[float], list[float]]:
    """Return a link's legs and turns from the site on; the straight line if it has no route."""
    paths, link, route = (
        reception.paths,
        reception.paths.links[index],
        reception.levels[index]["route"],
    )
    if route < 0:
        return [link["distance_m"]], []
    arrival = paths.arrivals[paths.routes[route]["arrival"]]
    corner = paths.corners[arrival["corner"]]
    dx, dy = paths.origin.x - corner["x"] + link["dx"], paths.origin.y - corner["y"] + link["dy"]
    legs = [math.hypot(dx, dy), arrival["leg_m"]]
    turns = [turn_between(arrival["heading"], math.atan2(dy, dx))]
    while arrival["parent"] >= 0:
        turns.append(arrival["turn"])
        arrival = paths.arrivals[arrival["parent"]]
        legs.append(arrival["leg_m"])
    return legs[::-1], turns[::-1]
