"""A run's finished districts, put together as one set of layers and figures."""

from collections.abc import Iterator
from functools import partial, reduce
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa

from geocov._threads import together
from geocov.api.run.district import Mapped, check_map
from geocov.api.run.rasters import write_rasters
from geocov.api.run.schedule import Job
from geocov.api.shared.caveats import note_validity
from geocov.api.shared.levels import note_rates
from geocov.engine.grid import in_units
from geocov.engine.mosaic import Mosaic
from geocov.errors import InputError
from geocov.planning import figures, stretches
from geocov.planning.indoor import indoor_figures
from geocov.planning.interference import antenna_figures
from geocov.planning.service_figures import service_figures
from geocov.planning.sums import Sums, added
from geocov.read.population import nobody_in
from geocov.write.bundle import unpacked
from geocov.write.dems import write_ground
from geocov.write.geotiff import SPARSE, Canvas
from geocov.write.vectors import unpacked_layer, write_layer, write_parts


class Layers:
    """The districts of a run, whose ``sites`` are indexed by their rows in its table."""

    def __init__(self, job: Job, districts: list[Mapped]) -> None:
        request, people, store = job.request, job.people, job.store
        self._job, self._request, self._store = job, request, store
        self._districts = [own for own in districts if own.sums]
        self._sums = sums = reduce(added, (own.sums for own in districts), Sums())
        self._mosaic = Mosaic((tile for own in districts for tile in own.tiles), store.__getitem__)
        if (window := self._mosaic.window) is None:
            raise InputError("No street cell is in range. Raise --radius or lower --resolution.")
        check_map(request, sums["coverage"]["street_m"], sums["city"]["buildings"])
        if isinstance(people, Path) and not sums["people"] > 0:
            raise nobody_in(people)
        # A total is shared out by the floor area of all districts.
        self._scale = people / sums["people"] if isinstance(people, float) else 1.0
        crs = sums["crs"][0]
        size = in_units(crs, request.settings.resolution_m)
        self._canvas = Canvas(crs, size, window, request.credits)

    def write(self, folder: Path, *, ground: bool) -> dict[str, Any]:
        """Write the rasters and the vector layers side by side, and return run.json's figures."""
        request, mosaic, canvas = self._request, self._mosaic, self._canvas
        job, threshold_dbm = self._job, request.settings.threshold_dbm
        coverage, sparse, _ = together(
            partial(self._write_vectors, folder),
            partial(write_rasters, folder, job.bands, canvas, mosaic, threshold_dbm, job.threads),
            partial(self._write_large_layers, folder, ground=ground),
        )
        note_rates(request, job.table)
        note_validity(request, 1 - mosaic.cells_in_range / mosaic.cells, "cells")
        request.notes.add(SPARSE, names=sparse)
        tiles = sum(len(own.tiles) for own in self._districts)
        reused = sum(own.reused for own in self._districts)
        return {
            "grid": {"crs": canvas.crs, "width": canvas.box[2], "height": canvas.box[3]},
            "districts": len(self._districts),
            "tiles": {"total": tiles, "computed": tiles - reused, "reused": reused},
            "city": figures.city_figures(self._sums["city"]),
            "coverage": coverage | {"out_of_range_share": request.out_of_range_share},
        }

    def _write_vectors(self, folder: Path) -> dict[str, Any]:
        sums, crs, outline = self._sums, self._canvas.crs, self._job.outline
        holes, one_way = (stretches.holes(self._lines(name)) for name in ("holes", "uplink_holes"))
        corners = self._lines("handover_corners")
        corners = corners.sort_values("drop_db", ascending=False, kind="stable")
        write_layer(holes, folder / "holes.gpkg", "MultiLineString")
        write_layer(corners, folder / "handover_corners.gpkg", "Point")
        if len(one_way):
            write_layer(one_way, folder / "uplink_holes.gpkg", "MultiLineString")
        if outline is not None:
            area = figures.area_layer(outline).to_crs(crs)
            write_layer(area, folder / "area.gpkg", "MultiLineString")
        per_site, antennas = self._write_sites(folder)
        antennas_mhz = self._job.table["frequency_mhz"].tolist()
        coverage = figures.coverage_figures(sums["coverage"]) | {
            "cells": self._mosaic.cells,
            "holes": len(holes),
            "handover_corners": len(corners),
            "uplink_holes_km": round(sums["uplink_holes_m"] / 1000, 3),
            "masts": int(antennas["mast"].max()),
            "overshooters": int(antennas["overshoots"].sum()),
            **service_figures(sums["service"], sums["coverage"]["street_m"], antennas_mhz),
            "sites": per_site.to_dict("records"),
        }
        if indoor := sums.get("indoor"):
            people = {"people": indoor["people"] * self._scale} if "people" in indoor else {}
            kind = self._request.settings.indoor
            coverage["indoor"] = {"kind": kind} | indoor_figures(indoor | people)
        if "outdoors" in sums:
            coverage["outdoors"] = figures.area_figures(sums["outdoors"])
        return coverage

    def _lines(self, name: str) -> gpd.GeoDataFrame:
        parts = [own.lines[name] for own in self._districts if name in own.lines]
        table = pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)
        return gpd.GeoDataFrame(table).set_crs(self._canvas.crs)

    def _write_sites(self, folder: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Write sites.gpkg and the sites' own rasters, and return each site's figures."""
        table = self._job.table.reset_index(drop=True)
        every = pd.concat([own.sites for own in self._districts if "sites" in own.sums])
        rows, placed = every.index.to_numpy(), every[every["own"]].reindex(table.index)
        placed = placed.fillna(table[["lon", "lat"]]).assign(frequency_mhz=table["frequency_mhz"])
        lengths_m = np.zeros((len(table), 2))
        np.add.at(lengths_m, rows, np.concatenate(self._sums["sites"]))
        per_site = figures.site_figures(lengths_m, table["id"].tolist())
        antennas = antenna_figures(self._sums["antennas"], rows, placed)
        if "file" in table:
            (folder / "sites").mkdir()
            keys = {name: key for own in self._districts for name, key in own.entries.items()}
            table["file"] = table["file"].where(table["file"].isin(keys), "")
            for name in filter(None, table["file"]):
                (folder / name).write_bytes(self._store.read(keys[name])["bytes"])
        table = table.assign(
            placement=placed["placement"],
            served_km=per_site["served_km"],
            covered_share=per_site["covered_share"],
            **antennas,
        )
        write_layer(table.to_crs(self._canvas.crs), folder / "sites.gpkg", "Point")
        return per_site, antennas

    def _write_large_layers(self, folder: Path, *, ground: bool) -> None:
        """Write those of which only one district's part is in memory at a time."""
        streets = (unpacked_layer(entry["bytes"]) for entry in self._entries("streets"))
        write_parts(streets, folder / "streets.gpkg", "LineString", self._canvas.crs)
        if self._sums["city"]["buildings"]:
            write_parts(
                self._buildings(), folder / "buildings.gpkg", "MultiPolygon", self._canvas.crs
            )
        if ground and self._request.terrain is not None:
            grounds = map(unpacked, self._entries("ground"))
            write_ground(folder / "ground.tif", grounds, self._canvas)

    def _buildings(self) -> Iterator[pa.Table]:
        first = 0  # Each district numbers its buildings from 0.
        for entry in self._entries("buildings"):
            part = unpacked_layer(entry["bytes"])
            changed = {"building": part["building"].to_numpy() + first}
            if "people" in part.column_names:
                changed["people"] = part["people"].to_numpy() * self._scale
            for name, values in changed.items():
                part = part.set_column(part.column_names.index(name), name, [values])
            first = changed["building"].max(initial=first - 1) + 1
            yield part

    def _entries(self, name: str) -> Iterator[Any]:
        return (self._store.read(d.entries[name]) for d in self._districts if name in d.entries)
