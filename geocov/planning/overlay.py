"""Subtracting one set of streets from another, however each was cut into lines."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geocov.planning.stretches import join_touching

_SAME_LINE = 0.05  # In the units of the CRS.


def pieces(streets: gpd.GeoDataFrame) -> pd.DataFrame:
    """Break lines into pieces from ``a`` to ``b``, with ``name`` and metres per ``unit``."""
    lines, feature = shapely.get_parts(streets.geometry.to_numpy(), return_index=True)
    xy, line = shapely.get_coordinates(lines, return_index=True)
    points = xy[:, 0] + 1j * xy[:, 1]
    first = np.flatnonzero((np.diff(line) == 0) & (np.diff(points) != 0))
    own = streets.iloc[feature[line[first]]]
    about = {
        "name": own["name"].fillna("").to_numpy(),
        "unit": (own["length_m"] / own.length).to_numpy(),
    }
    return pd.DataFrame({"a": points[first], "b": points[first + 1], **about})


def subtract(ours: pd.DataFrame, theirs: pd.DataFrame) -> pd.DataFrame:
    """Return what is left of some pieces where no other runs along them. Crossing takes nothing."""
    a, side = ours["a"].to_numpy(), (ours["b"] - ours["a"]).to_numpy()
    one, other = shapely.STRtree(_lines(theirs)).query(_lines(ours), "dwithin", _SAME_LINE)
    # Their ends, along our piece from 0 to 1, and across it.
    p, q = ((theirs[end].to_numpy()[other] - a[one]) / side[one] for end in "ab")
    start, end = np.clip(np.sort([p.real, q.real], axis=0), 0, 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        across = p.imag + (q - p).imag * (np.array([start, end]) - p.real) / (q - p).real
    along = (abs(across * abs(side[one])) <= _SAME_LINE).all(axis=0) & (end > start)
    # All pieces on one axis, two apart, with the spaces between them taken too.
    spaces = 2.0 * np.arange(len(ours) + 1)
    start = np.append((2 * one + start)[along], spaces - 1)
    end = np.append((2 * one + end)[along], spaces)
    order = np.argsort(start)
    low, high = np.maximum.accumulate(end[order])[:-1], start[order][1:]
    low, high = low[high > low], high[high > low]
    piece = (low // 2).astype(int)
    ends = {n: a[piece] + side[piece] * (at - 2 * piece) for n, at in (("a", low), ("b", high))}
    return ours.iloc[piece].assign(**ends)[(high - low) * abs(side[piece]) > 2 * _SAME_LINE]


def joined(table: pd.DataFrame, crs: Any) -> gpd.GeoDataFrame:
    """Join pieces into stretches that keep their street's name, the longest first."""
    lines, names = _lines(table), table["name"].to_numpy()
    columns = {"name": names, "length_m": shapely.length(lines) * table["unit"].to_numpy(float)}
    layer = gpd.GeoDataFrame(columns, geometry=lines, crs=crs)
    layer = join_touching(layer, np.where(names == "", " ", names))  # Unnamed pieces join too.
    return layer.astype({"name": str}).set_geometry(layer.line_merge())


def _lines(table: pd.DataFrame) -> Any:
    ends = np.ascontiguousarray(table[["a", "b"]].to_numpy(complex))
    return shapely.linestrings(ends.view(float).reshape(-1, 2, 2))
