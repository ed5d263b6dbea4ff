"""`geocov profile`: a drawing and a budget of the link to each point."""

import json
from pathlib import Path
from typing import Any, Unpack

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geocov.api.profile import link_record
from geocov.api.profile.result import Profile
from geocov.api.shared.keywords import public
from geocov.api.shared.options import Options, PathName, TableSource
from geocov.api.shared.points import Predicted, predicted, read_targets
from geocov.api.shared.request import Request
from geocov.engine.explain import path_points
from geocov.errors import InputError
from geocov.present.profile.outputs import present_profiles
from geocov.present.profile.sketches import window_round
from geocov.read.points import point_names
from geocov.settings import MOST_PROFILES
from geocov.sight.paths import LOS
from geocov.sight.section import section
from geocov.write.folder import output_folder
from geocov.write.records import header, write_json
from geocov.write.vectors import MOST_SAVED_BUILDINGS, write_layer

_RESULTS = ("points.gpkg", "report.html", "profile.json")
_KINDS = {
    "points": "Point",
    "sites": "Point",
    "links": "LineString",
    "paths": "LineString",
    "buildings": "MultiPolygon",
}


@public
def profile(
    sites: TableSource,
    points: TableSource,
    out: PathName,
    *,
    overwrite: bool = False,
    **options: Unpack[Options],
) -> Profile:
    """Draw the link to each point, and list the terms that add up to `predict`'s level there.

    Args:
        sites: A site table, as a file or a (Geo)DataFrame.
        points: At most 200, each with the ``site_id`` of its link, or else its best server.
        out: The folder to write.
        overwrite: Replace earlier results.
    """
    request = Request(options)
    request.check_mapping()
    table, (targets, own) = request.read_sites(sites), read_targets(request, points)
    if len(targets) > MOST_PROFILES:
        raise InputError(
            f"There are {len(targets):,} points, and profile draws at most {MOST_PROFILES}. Choose "
            "some, or use geocov predict, which gives the same terms for any number."
        )
    provenance = request.provenance
    provenance.add_input(points)
    with output_folder(
        Path(out), "profile", _RESULTS, overwrite=overwrite, inputs=provenance.paths
    ) as draft:
        records: list[dict[str, Any]] = []
        layers: list[dict[str, gpd.GeoDataFrame]] = []

        def draw(found: Predicted) -> None:
            names = point_names(own.drop(columns=list(found.rows), errors="ignore"))
            found.rows["name"] = np.asarray(names, object)[found.rows.index]
            with provenance.stage("cutting the sections"):
                records.extend(_records(found))
                layers.append(_layers(found))

        predicted(request, table, targets, draw)
        _write_layers(layers, draft.files)
        records.sort(key=lambda record: record["point"])
        summary = header("profile") | request.described()
        write_json(draft.files / "profile.json", summary | {"links": records})
        with provenance.stage("drawing the report"):
            present_profiles(draft.files)
    return Profile(out)


def _records(found: Predicted) -> list[dict[str, Any]]:
    """Return `predict`'s rows, and for those in range their site, budget and section."""
    scenario, spots, evaluator = found.scenario, found.spots, found.scenario.evaluator()
    city, records = scenario.city, json.loads(found.rows.to_json(orient="records"))
    for index, record in enumerate(records):
        patch = spots.patch[index]
        street = city.streets["name"].iloc[city.patches["street"][patch]] if patch >= 0 else ""
        record |= {
            "point": int(found.rows.index[index]) + 1,
            "street": street if isinstance(street, str) else "",
        }
        if record["street_class"]:
            row = found.site[index]
            site, stated = found.placed[row], found.table.iloc[row]
            eirps_dbm = found.uncalibrated[row].eirp_dbm, site.eirp_dbm
            cut = section(
                city, scenario.scene.walls.table, site.view, spots.x[index], spots.y[index]
            )
            frequency_mhz, in_sight = site.siting.frequency_mhz, record["street_class"] == LOS
            record |= {
                "frequency_mhz": frequency_mhz,
                "height_m": site.view.height_m,
                "budget": link_record.budget(record, stated, eirps_dbm, evaluator.model.terms),
                "section": link_record.described(cut, frequency_mhz, in_sight=in_sight),
            }
        scenario.provenance.advance("cutting the sections", index + 1, len(records))
    return list(records)


def _layers(found: Predicted) -> dict[str, gpd.GeoDataFrame]:
    """Return the points, their sites, lines and paths, and what is built round them."""
    scenario, spots, evaluator = found.scenario, found.spots, found.scenario.evaluator()
    city, rows = scenario.city, found.rows.assign(point=found.rows.index + 1)
    rows = rows[["point", *found.rows]]
    linked = np.flatnonzero(rows["street_class"])
    paths = [
        path_points(evaluator, found.placed[found.site[i]], spots.take(np.array([i])))
        for i in linked
    ]
    about = rows.iloc[linked][["point", "name", "site_id", "street_class", "power_dbm", "corners"]]
    used = np.unique(found.site[linked]) if len(linked) else np.arange(len(found.placed))
    masts = shapely.points([found.placed[row].view[:2] for row in used])
    overview = np.vstack([shapely.get_coordinates(masts), *paths])
    boxes = [shapely.box(*window_round(places)) for places in (overview, *paths)]
    built = np.unique(city.obstacle_tree.query(boxes)[1])
    built = np.sort(built[np.argsort(-shapely.area(city.obstacles[built]))[:MOST_SAVED_BUILDINGS]])

    sites = found.table.iloc[used].drop(columns=["geometry", "own"], errors="ignore")
    layers = {
        "points": (rows, shapely.points(spots.x, spots.y)),
        "sites": (sites, masts),
        "links": (about, [shapely.LineString(path[[0, -1]]) for path in paths]),
        "paths": (about, [shapely.LineString(path) for path in paths]),
        "buildings": ({"assumed": built >= city.buildings}, city.obstacles[built]),
    }
    crs = scenario.grid.crs
    return {
        name: gpd.GeoDataFrame(columns, geometry=list(shapes), crs=city.frame.crs).to_crs(crs)
        for name, (columns, shapes) in layers.items()
    }


def _write_layers(districts: list[dict[str, gpd.GeoDataFrame]], folder: Path) -> None:
    for name, kind in _KINDS.items():
        layer = pd.concat(own[name].to_crs(districts[0][name].crs) for own in districts)
        if name != "buildings":  # The others are indexed by their point or site.
            layer = layer[~layer.index.duplicated()].sort_index()
        write_layer(layer, folder / f"{name}.gpkg", kind)
