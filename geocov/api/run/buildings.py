"""A district's buildings: their floors and heights, the people in them, and their level indoors."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geocov._arrays import Bools
from geocov.api.shared.scenario import Scenario
from geocov.notes import Weight
from geocov.planning.figures import within
from geocov.planning.indoor import indoor_levels, indoor_sums
from geocov.planning.sums import Sums
from geocov.radio.site import Site
from geocov.read.population import Pixels, spread_people

_MOVED = (
    "{share:.1%} of the raster's people are in pixels with no mapped building, and were given to "
    "the nearest one."
)
_HAMLET = 50  # Fewer footprints may well hold nobody.
_NOBODY = (
    "The raster of people has nobody in {count:,} footprints, so the figures of people leave that "
    "place out. Check that the raster covers it."
)
_UNMAPPED = "The indoor figures count mapped buildings only, and not the blocks assumed built up."


def building_layer(
    scenario: Scenario,
    sites: list[Site],
    people: Pixels | float | None,
    outline: shapely.Geometry | None,
    threads: int,
) -> tuple[gpd.GeoDataFrame, Sums, Bools]:
    """Return a district's own footprints as a layer, their sums, and which of the city's they are.

    All the parts of a building belong to one district.
    """
    city, grid, settings, sums = scenario.city, scenario.grid, scenario.settings, Sums()
    shapes, table = city.obstacles[: city.buildings].copy(), city.footprints.reset_index(drop=True)
    middles = pd.DataFrame(shapely.bounds(shapes).reshape(-1, 2, 2).mean(axis=1))
    own = grid.holds(*middles.groupby(table["building"]).transform("mean").to_numpy().T)
    floor_area_m2 = shapely.area(shapes) * table["floors"].to_numpy()
    table.insert(2, "height_m", city.heights_m[: city.buildings].round(1))
    table["floor_area_m2"] = floor_area_m2.round(1)
    if isinstance(people, float):
        table["people"] = floor_area_m2
    elif people is not None and city.buildings:
        table["people"], moved = spread_people(people, city, floor_area_m2)
        if share := moved and moved / table["people"].sum():
            weight = Weight.RESULT if share >= 0.05 else Weight.RECORD
            scenario.notes.add(_MOVED, weight, share=share)
    table = table[own].reset_index(drop=True)
    if "people" in table:
        sums["people"] = table["people"].sum()
        if not sums["people"] and len(table) >= _HAMLET:
            scenario.notes.add(_NOBODY, count=len(table))
    if settings.indoor and len(table):
        kind, threshold_dbm = settings.indoor, settings.threshold_dbm
        if sites:
            with scenario.provenance.stage("evaluating indoors"):
                evaluator = scenario.evaluator()
                levels = indoor_levels(city, own, evaluator, sites, kind, threshold_dbm, threads)
            table[list(levels)] = levels
        else:
            table = table.assign(outdoor_dbm=np.nan, indoor_dbm=np.nan, probability=0.0, site_id="")
        inside = within(city, outline, *middles[own].to_numpy().T)
        sums["indoor"] = indoor_sums(table[inside], threshold_dbm)
        if city.assumed_share >= 0.05:
            scenario.notes.add(_UNMAPPED)
    wholes = shapely.multipolygons(shapes[own, None]) if len(table) else []
    return grid.in_crs(gpd.GeoDataFrame(table, geometry=wholes)), sums, own
