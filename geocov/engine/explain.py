"""The legs, turns and terms behind the level at a point."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from geocov._arrays import Floats, Ints
from geocov.engine.points import Spots, batches, by_mast, only
from geocov.radio.evaluator import Evaluator, to_db
from geocov.radio.site import Site
from geocov.sight.paths import Paths
from geocov.sight.polylines import polylines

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
    points = polylines(paths, evaluator.receive(site, paths).levels["route"]).points[0]
    return np.column_stack([points.real, points.imag])


def _rows(evaluator: Evaluator, site: Site, paths: Paths) -> pd.DataFrame:
    reception, terms = evaluator.receive_terms(site, paths)
    links, levels = paths.links, reception.levels
    lines = polylines(paths, levels["route"])
    values: list[Any] = [
        links["street_class"],
        -to_db(levels["gain"]),
        to_db(levels["power"]) + site.eirp_dbm,
        links["distance_m"].astype(float),
        to_db(levels["power"] / levels["gain"]),
        lines.corners,
        _as_text(lines.legs_m, lines.corners + 1),
        _as_text(lines.turns_deg, lines.corners),
        links["built_m"].astype(float),
        np.maximum(1.0 - levels["corner_share"].astype(float) - levels["roof_share"], 0.0),
        levels["corner_share"].astype(float),
        levels["roof_share"].astype(float),
        levels["error_db"].astype(float),
        evaluator.in_range(site, reception),
        *terms,
    ]
    return pd.DataFrame(dict(zip(columns(evaluator), values, strict=True)))


def _as_text(values: Floats, counts: Ints) -> list[str]:
    rows = zip(values.tolist(), counts.tolist(), strict=True)
    return [" ".join(f"{value:.1f}" for value in row[:count]) for row, count in rows]
