"""A site table and logs, read and matched to each other."""

from collections.abc import Iterable
from os import PathLike
from typing import NamedTuple, TypeAlias

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from geocov._arrays import Ints
from geocov.api.options import Table
from geocov.api.request import Request
from geocov.drive import samples
from geocov.drive.matching import LABELS, UNKNOWN_CELL, in_space, look_alikes, match
from geocov.errors import InputError
from geocov.notes import listed
from geocov.read.logs import read_logs

Logs: TypeAlias = Table | Iterable[Table]


class Readings(NamedTuple):
    """The logs' rows, the sites within the radius of them, and the one that each row names."""

    rows: gpd.GeoDataFrame
    table: gpd.GeoDataFrame
    named: Ints
    floor_dbm: float | None


def read_drive(request: Request, sites: Table, logs: Logs, floor_dbm: float | None) -> Readings:
    """Read and match a site table and logs, which needs no map."""
    if floor_dbm is not None and not -200 <= floor_dbm < 0:
        raise InputError(f"--floor is a level in dBm from -200 to 0, not {floor_dbm:g}.")
    request.check_mapping()
    table, options, ledger = request.read_sites(sites), request.options, request.ledger
    sources = [logs] if isinstance(logs, pd.DataFrame | str | PathLike) else list(logs)
    with ledger.stage("reading the logs"):
        rows = read_logs(sources, columns=options.get("columns"), crs=options.get("input_crs"))
        ledger.warnings += rows.attrs["warnings"]
        for source in sources:
            if not isinstance(source, pd.DataFrame):
                ledger.note_input(source)
        return Readings(rows, *_match(request, rows, table), floor_dbm)


def _match(
    request: Request, rows: pd.DataFrame, table: gpd.GeoDataFrame
) -> tuple[gpd.GeoDataFrame, Ints]:
    """Return the sites near the drive, and the one of them that each row names."""
    where, site_where = in_space(rows), in_space(table)
    gap_m = KDTree(where, compact_nodes=False, balanced_tree=False).query(site_where)[0]
    radius_m = request.settings.radius_m
    near = gap_m <= 1.01 * radius_m + 50
    if not near.any():
        middle = rows[["lat", "lon"]].median()
        raise InputError(
            f"The drive, round lat {middle['lat']:.4f}, lon {middle['lon']:.4f}, is outside "
            f"the sites' area: it comes no closer than {gap_m.min() / 1000:,.1f} km to one "
            f"({table['id'].iloc[gap_m.argmin()]!r}), and the radius is {radius_m:g} m. Check "
            "that the files belong together and that latitude and longitude are not swapped."
        )
    named = match(rows, table, where, site_where)
    if (named == UNKNOWN_CELL).all():
        raise InputError(
            f"No row of the drive is from a site in the table. The log has {labels(rows)}"
            f"; the table has {labels(table)}. Correct the table's pci or cell_id column, or "
            "remove it to match by best server."
        )
    if twins := look_alikes(table[near]):
        request.ledger.warnings.append(
            f"At the position of an earlier site, with its pci and cell_id: {listed(twins)}. "
            "Rows that carry only those labels go to one of them. Give each its own cell_id."
        )
    named = samples.one_technology(named, rows["technology"])
    renumbered = np.where(near, np.cumsum(near) - 1, samples.FAR_SITE)
    named = np.where(named < 0, named, renumbered[np.maximum(named, 0)])
    return table[near].reset_index(drop=True), named


def labels(rows: pd.DataFrame) -> str:
    """List the commonest labels of each kind."""
    found = {name: rows[name][rows[name] != ""].value_counts() for name in LABELS if name in rows}
    parts = [
        f"{name} {listed(list(counts.index))}" for name, counts in found.items() if len(counts)
    ]
    return "; ".join(parts) or "no labels"
