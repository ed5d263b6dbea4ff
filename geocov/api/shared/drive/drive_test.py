"""The steps that `compare` and `calibrate` share: from readings to points on the map."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geocov._arrays import Ints
from geocov.api.shared.caveats import note_validity
from geocov.api.shared.drive.logged_level import fits_one_element, follow_logs
from geocov.api.shared.drive.readings import Readings, labels
from geocov.api.shared.request import Request
from geocov.api.shared.scenario import Scenario
from geocov.drive import samples
from geocov.drive.beams import stated_beam
from geocov.drive.matching import UNKNOWN_CELL, UNNAMED
from geocov.drive.survey import Points, Prediction, Survey
from geocov.engine.points import STEPPED_OUT, by_mast
from geocov.errors import InputError
from geocov.notes import listed
from geocov.radio.evaluator import Evaluator
from geocov.radio.site import Site
from geocov.write.vectors import write_layer

_OFF_THE_MAP_M = 200.0


class Drive:
    """Readings on their map.

    Attributes:
        stated: The sites as the table has them.
        points: The averaged rows. `survey` adds their ``site`` and the ``reason`` to leave one out.
        used: Which of the points the latest survey holds.
    """

    used: Ints

    def __init__(self, request: Request, readings: Readings) -> None:
        self.rows, self.table, self._named, self.floor_dbm = readings
        follow_logs(request, readings)
        self.scenario = scenario = Scenario(request, self.table)
        self.stated = scenario.place(self.table, calibrated=False)
        with scenario.provenance.stage("averaging"):
            self.points = samples.average(scenario.city, self.rows, self._named, self.stated)
            self._spots, self._indoors = samples.place(scenario.city, self.points)
        if self.floor_dbm is None:
            self.floor_dbm = samples.find_floor(self.points["measured_dbm"].to_numpy())
        self._match_powers()

    @property
    def sha256(self) -> str:
        """A hash of the valid rows, whatever their order and the files that they came in."""
        values = self.rows[["lat", "lon", "measured_dbm"]].to_numpy(float).round(6)
        return hashlib.sha256(np.sort(values, axis=0).tobytes()).hexdigest()

    def survey(self, evaluator: Evaluator, sites: Sequence[Site]) -> Survey:
        """Give each point its site, choosing best servers by this evaluator and these sites."""
        points = self.points
        floor_dbm = -math.inf if self.floor_dbm is None else self.floor_dbm
        measured_dbm = points["measured_dbm"].to_numpy()
        site = samples.assign(evaluator, sites, self._spots, points["named"].to_numpy())
        at_floor = measured_dbm <= floor_dbm
        points["site"], points["reason"] = site, samples.reasons(site, self._indoors, at_floor)
        if not (points["reason"] == "").any():
            raise InputError(f"Nothing is left of the drive. {' '.join(self._why_left_out())}")
        used = self.used = np.flatnonzero((site >= 0) & ~self._indoors)
        measured_dbm = np.maximum(measured_dbm, floor_dbm)
        kept = Points(self._spots.take(used), site[used], measured_dbm[used], at_floor[used])
        beams = list(map(stated_beam, self.table.to_dict("records"), self.stated))
        receivers = by_mast(evaluator, self.stated, kept.spots, kept.site)
        return Survey(kept, self.stated, beams, receivers)

    def residuals(self, survey: Survey, found: Prediction, **more: Any) -> pd.DataFrame:
        """Return the points that count, with a prediction and ``more`` columns for each."""
        points = self.points.iloc[self.used]
        columns = {
            "site_id": self.table["id"].to_numpy(object)[survey.points.site],
            "street_class": found.street_class,
            "measured_dbm": points["measured_dbm"],
            "predicted_dbm": found.power_dbm,
            "residual_db": points["measured_dbm"] - found.power_dbm,
            "uncertainty_db": found.error_db,
            **more,
            "distance_m": survey.distance_m,
            "route_m": points["route_m"],
            "rows": points["rows"],
            "matched_by": np.where(points["named"] == UNNAMED, "best server", "label"),
            "ground": survey.points.spots.ground,
        }
        table = pd.concat([points[["lat", "lon"]], pd.DataFrame(columns).round(3)], axis=1)
        return table[~survey.points.at_floor]

    def write_layers(self, folder: Path, residuals: pd.DataFrame) -> None:
        """Write residuals.gpkg, left_out.gpkg and sites.gpkg."""
        left_out = self.points[self.points["reason"] != ""]
        layers = {
            "residuals": residuals,
            "left_out": left_out[["lat", "lon", "measured_dbm", "rows", "reason"]],
            "sites": pd.DataFrame(self.table.drop(columns="geometry")),
        }
        for name, table in layers.items():
            where = gpd.points_from_xy(table["lon"], table["lat"], crs="EPSG:4326")
            layer = gpd.GeoDataFrame(table, geometry=where).to_crs(self.scenario.grid.crs)
            write_layer(layer[np.isfinite(layer.geometry.x)], folder / f"{name}.gpkg", "Point")

    def backdrop(self, survey: Survey) -> gpd.GeoSeries:
        """Return the mapped buildings round the drive."""
        city, (x, y) = self.scenario.city, survey.points.spots[:2]
        area = shapely.box(x.min(), y.min(), x.max(), y.max()).buffer(_OFF_THE_MAP_M)
        near = np.sort(city.obstacle_tree.query(area))
        footprints = gpd.GeoSeries(city.obstacles[near[near < city.buildings]], crs=city.frame.crs)
        return footprints.to_crs(self.scenario.grid.crs)

    def count_rows(self, survey: Survey) -> dict[str, Any]:
        """Say what became of every row, and add the notes that follow from it."""
        points, city, spots = self.points, self.scenario.city, survey.points.spots
        counted = points[points["reason"] == ""]
        by_server = int(counted["rows"][counted["named"] == UNNAMED].sum())
        off_map = int((city.nearest_patches(spots.x, spots.y, _OFF_THE_MAP_M) < 0).sum())
        note_validity(
            self.scenario.request, 1 - survey.in_range(self.scenario.evaluator()).mean(), "points"
        )
        notes = self.scenario.notes
        for text in self._why_left_out():
            notes.add(text)
        if by_server and len(self.table) > 1:
            notes.add(
                f"{by_server:,} rows are matched to their predicted best server. To match them "
                "exactly, give the log and the site table a pci or cell_id column."
            )
        if off_map:
            notes.add(
                f"{off_map:,} points are over {_OFF_THE_MAP_M:g} m from any street of the map, and "
                "are predicted as on open ground. Check that the map data covers the drive."
            )
        return {
            "rows_read": self.rows.attrs["rows_read"],
            "rows_used": len(self.rows),
            "rows_dropped": self.rows.attrs["dropped"],
            "median_measured_dbm": float(self.rows["measured_dbm"].median()),
            "rows_compared": int(counted["rows"].sum()),
            "rows_left_out": self._left_out(),
            "rows_by_best_server": by_server,
            "points_moved_outdoors": int((spots.ground == STEPPED_OUT).sum()),
            "floor_dbm": self.floor_dbm,
            "log_formats": self.rows.attrs["formats"],
        }

    def _match_powers(self) -> None:
        """Recognise a table whose powers are already those of one resource element.

        A table that describes its carriers, a calibration and ``--level`` each settle it instead.
        """
        request, evaluator = self.scenario.request, self.scenario.evaluator()
        described = self.table[["bandwidth_mhz", "subcarrier_khz"]].notna().to_numpy().any()
        settled = "level" in request.given or request.calibrator or described
        if request.settings.level == "power" or settled:
            return
        if fits_one_element(self.survey(evaluator, self.stated), evaluator, request.notes):
            request.power_per_element = True
            self.stated = [replace(s, eirp_dbm=s.eirp_dbm + s.carrier_db) for s in self.stated]

    def _left_out(self) -> dict[str, int]:
        rows = self.points.groupby("reason")["rows"].sum()
        return {reason: int(count) for reason, count in rows.items() if reason}

    def _why_left_out(self) -> list[str]:
        other = self.rows["technology"][self._named == samples.OTHER_TECHNOLOGY]
        details = {
            samples.TOO_FAR: f"over {self.scenario.settings.radius_m:g} m from their site. Raise "
            "--radius, unless another cell there has the same PCI",
            samples.INDOORS: "too deep in it for a GPS error",
            samples.AT_FLOOR: f"{self.floor_dbm or 0:g} dBm or less, which is only an upper limit",
            samples.UNKNOWN: labels(self.rows[self._named == UNKNOWN_CELL]),
            samples.OTHER: f"{listed(sorted(set(other)))} levels are another quantity",
        }
        return [
            f"{count:,} of {len(self.rows):,} rows are left out ({reason}): {details[reason]}."
            for reason, count in self._left_out().items()
        ]
