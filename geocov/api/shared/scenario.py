"""A command's city, and the sites and evaluators that stand in it."""

from functools import cached_property

import numpy as np
import pandas as pd

from geocov.api.shared.levels import with_levels
from geocov.api.shared.prepared_city import LoadedCity
from geocov.api.shared.region import Region
from geocov.api.shared.request import Request
from geocov.city.ground import is_flat
from geocov.city.terrain.gaps import check_cover
from geocov.engine.grid import Grid, make_grid
from geocov.notes import Notes
from geocov.radio.evaluator import Evaluator
from geocov.radio.model_set import StreetValues
from geocov.radio.placement import note_placements, place_sites
from geocov.radio.sets import model_set
from geocov.radio.site import Site
from geocov.settings import LossFunction

_NO_HILLS = (
    "The model {model!r} has no loss for hills, so the terrain changes only the street classes, "
    "the distances and the antennas' tilt. The model 'urban' has one."
)
_OTHER_GROUND = "The calibration was made {then} terrain, and fits less well {now} it."


class Scenario:
    """A request with a city, by default the one that its options name round some lat and lon."""

    def __init__(
        self, request: Request, around: pd.DataFrame | None, loaded: LoadedCity | None = None
    ) -> None:
        self.request, self.calibrator = request, request.calibrator
        self.settings, self.provenance = request.settings, request.provenance
        self.notes, self.model = request.notes, model_set(self.settings.model)
        self.city, self.scene, self.terrain = loaded or Region(request, around).as_one()
        if self.terrain is not None:
            request.add_terrain(self.terrain.record)
            cover, names = self.terrain.cover, self.terrain.record["sources"]
            radius_m, outdoors = self.settings.radius_m, self.settings.cells == "outdoors"
            self.notes += check_cover(self.city, cover, names, around, radius_m, outdoors)
        hilly = not is_flat(self.city.ground)
        if hilly and "terrain_db" not in self.model.terms:
            self.notes.add(_NO_HILLS, model=self.model.name)
        if self.calibrator is not None and self.calibrator.record.terrain != hilly:
            then, now = ("without", "with") if hilly else ("with", "without")
            self.notes.add(_OTHER_GROUND, then=then, now=now)

    @cached_property
    def grid(self) -> Grid:
        """The cells of the results, and their CRS. A district puts its own in its place."""
        return make_grid(self.city.frame, self.settings.crs, self.settings.resolution_m)

    def on_the_map(self, table: pd.DataFrame) -> pd.DataFrame:
        """Leave out the sites that reach no street of a district. Its ``own`` are still refused."""
        x, y = self.city.frame.project(table["lon"].to_numpy(float), table["lat"].to_numpy(float))
        near = self.city.nearest_patches(x, y, self.settings.radius_m) >= 0
        return table[near | table["own"].to_numpy() & (not self.settings.skip_off_map)]

    def place(
        self, table: pd.DataFrame, *, calibrated: bool = True, noted: bool = True
    ) -> list[Site]:
        """Stand a site table in the city, and note how."""
        notes = self.notes if noted else Notes()
        sites = place_sites(
            self.city,
            table,
            self.request.patterns_of(table),
            stated=~table["id"].isin(self.request.defaulted["height_m"]).to_numpy(),
            rx_height_m=self.settings.rx_height_m,
            radius_m=self.settings.radius_m,
        )
        sites = with_levels(self.request, table, sites, notes)
        note_placements(self.city, table, sites, notes)
        return self.calibrated(table, sites, notes) if calibrated else sites

    def calibrated(self, table: pd.DataFrame, sites: list[Site], notes: Notes) -> list[Site]:
        """Apply the calibration, if there is one, to a table's placed sites."""
        if self.calibrator is None:
            return sites
        return self.calibrator.apply(self.city.frame, table, sites, notes)

    def evaluator(
        self, model: str | LossFunction | None = None, *, calibrated: bool = True
    ) -> Evaluator:
        """Return the evaluator of a model set, by default the chosen one."""
        model = model or self.settings.model
        parameters = self.request.parameters(model, calibrated=calibrated)
        return Evaluator(self.scene, model, parameters, self._street_values)

    @cached_property
    def _street_values(self) -> StreetValues:
        streets = self.city.streets
        values = StreetValues(np.full(len(streets), np.nan), np.full(len(streets), np.nan))
        for own in self.settings.streets:
            if own.name is not None:
                match = (streets["name"].str.casefold() == own.name.casefold()).to_numpy(bool)
            else:
                match = np.array([own.osm_id in ids for ids in streets["osm_ids"]])
            if not match.any():
                self.notes.add(f"No street matches {own.name or own.osm_id!r} in [[streets]].")
            for column, value in zip(values, (own.alpha, own.q), strict=True):
                if value is not None:
                    column[match] = value
        return values
