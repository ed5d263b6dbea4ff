"""Patches joined up again into lines: the classified streets, and the holes in the coverage."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geocov._arrays import Bools, Floats, Geometries, Ints, Records
from geocov.city.build import City
from geocov.city.components import components
from geocov.radio.evaluator import to_db


def classified_streets(
    city: City, servers: Records, ids: list[str], covered: Bools, counted: Bools
) -> gpd.GeoDataFrame:
    """Return the streets in range, cut where the class, the best server or ``counted`` changes."""
    chosen = np.flatnonzero((servers["site"] >= 0) & (city.patches["length_m"] > 0))
    patches, servers = city.patches[chosen], servers[chosen]
    keys = patches["street"], servers["site"], servers["street_class"], counted[chosen]
    run, first = _runs(patches, *keys)
    length_m = np.bincount(run, patches["length_m"])

    def mean(values: Floats | Bools) -> Floats:
        return np.round(np.bincount(run, values * patches["length_m"]) / length_m, 2)

    power_dbm = to_db(servers["power_mw"])
    streets = city.streets.iloc[patches["street"][first]]
    table = {
        "osm_id": np.array([osm_ids[0] for osm_ids in streets["osm_ids"]], np.int64),
        "name": streets["name"].to_numpy(),
        "highway": streets["highway"].to_numpy(),
        "width_m": streets["width_m"].to_numpy().round(1),
        "width_source": streets["width_source"].to_numpy(),
        "length_m": length_m.round(1),
        "street_class": servers["street_class"][first],
        "site_id": np.array(ids, object)[servers["site"][first]],
        "power_dbm": mean(power_dbm),
        "path_loss_db": mean(-to_db(servers["gain"])),
        "covered_share": mean(covered[chosen]),
        "counted": counted[chosen][first],
    }
    return gpd.GeoDataFrame(table, geometry=_lines(patches, run, first), crs=city.frame.crs)


def valued_streets(
    city: City, chosen: Ints, columns: dict[str, Floats], *keys: Ints
) -> gpd.GeoDataFrame:
    """Return some patches as lines with the means of some values, cut where a key changes."""
    patches = city.patches[chosen]
    run, first = _runs(patches, patches["street"], *keys)
    table = pd.DataFrame(columns).groupby(run).mean().round(2)
    table.insert(0, "name", city.streets["name"].to_numpy()[patches["street"][first]])
    return gpd.GeoDataFrame(table, geometry=_lines(patches, run, first), crs=city.frame.crs)


def missed_runs(city: City, missed: Bools, power_dbm: Floats) -> gpd.GeoDataFrame:
    """Return the ``missed`` patches as lines from junction to junction, for `holes`."""
    chosen = np.flatnonzero(missed & (city.patches["length_m"] > 0))
    patches = city.patches[chosen]
    run, first = _runs(patches, patches["street"])
    levels = pd.Series(power_dbm[chosen]).groupby(run)
    table = {
        "length_m": np.bincount(run, patches["length_m"]).astype(float),
        "name": city.streets["name"].to_numpy()[patches["street"][first]],
        "sum_dbm": levels.sum().to_numpy(),
        "levels": levels.count().to_numpy(),
    }
    return gpd.GeoDataFrame(table, geometry=_lines(patches, run, first), crs=city.frame.crs)


def holes(runs: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Join `missed_runs` into stretches of street, the longest first.

    A hole runs on through junctions for as long as the street keeps its name.
    """
    table = join_touching(runs, runs["name"].to_numpy(), "sum_dbm", "levels")
    table["power_dbm"] = (table["sum_dbm"] / table["levels"]).round(2)
    table["rank"] = np.arange(1, len(table) + 1)
    return table[["rank", "length_m", "name", "power_dbm", "geometry"]]


def join_touching(layer: gpd.GeoDataFrame, keys: Geometries, *summed: str) -> gpd.GeoDataFrame:
    """Join the lines that meet end to end and have the same key, unless that is empty.

    The stretches come longest first, with a ``name``, their ``length_m`` and any other sums.
    """
    lines = layer.geometry.to_numpy()
    xy = np.vstack([shapely.get_coordinates(shapely.get_point(lines, end)) for end in (0, -1)])
    ends = pd.DataFrame(xy.round(2)).assign(key=np.tile(keys, 2))
    ends = ends.assign(line=np.tile(np.arange(len(lines)), 2))[ends["key"].astype(bool)]
    met = ends.groupby([0, 1, "key"])["line"].transform("min").to_numpy(int)
    linked = components(len(lines), ends["line"].to_numpy(), met)
    first, stretch = np.unique(linked, return_inverse=True)
    table = layer[["length_m", *summed]].groupby(stretch).sum().round({"length_m": 1})
    table.insert(0, "name", layer["name"].to_numpy()[first])
    order = np.argsort(stretch, kind="stable")
    shapes = shapely.multilinestrings(lines[order], indices=stretch[order]) if len(lines) else []
    joined = gpd.GeoDataFrame(table, geometry=shapes, crs=layer.crs)
    return joined.sort_values("length_m", ascending=False, kind="stable", ignore_index=True)


def _runs(patches: Records, *keys: Ints | Bools) -> tuple[Ints, Ints]:
    """Number the unbroken runs of patches with equal keys, and return where each starts."""
    starts = np.ones(len(patches), bool)
    gap_m = np.hypot(patches["ax"][1:] - patches["bx"][:-1], patches["ay"][1:] - patches["by"][:-1])
    starts[1:] = np.logical_or.reduce([gap_m > 0.01, *(np.diff(key) != 0 for key in keys)])
    return np.cumsum(starts) - 1, np.flatnonzero(starts)


def _lines(patches: Records, run: Ints, first: Ints) -> Geometries:
    if not len(patches):
        return np.empty(0, object)
    dx, dy = patches["bx"] - patches["ax"], patches["by"] - patches["ay"]
    # Within a straight piece, the patches' ends add nothing to the line.
    turns = np.hypot(np.diff(dx), np.diff(dy)) > 1e-6
    keep = np.insert(np.append(turns | (np.diff(run) > 0), True), first, True)
    x = np.insert(patches["bx"], first, patches["ax"][first])[keep]
    y = np.insert(patches["by"], first, patches["ay"][first])[keep]
    return np.asarray(shapely.linestrings(x, y, indices=np.insert(run, first, run[first])[keep]))
