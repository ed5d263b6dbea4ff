"""What the service on a district's streets comes to: its layers of lines, its sums and notes."""

import geopandas as gpd
import numpy as np

from geocov._arrays import Bools
from geocov.api.shared.caveats import note_radius
from geocov.api.shared.levels import note_threshold
from geocov.api.shared.scenario import Scenario
from geocov.engine.service import Service
from geocov.planning import figures, stretches
from geocov.planning.handover import handover_corners
from geocov.planning.interference import antenna_sums
from geocov.planning.service_figures import service_sums, uplink_fails
from geocov.planning.sums import Sums
from geocov.radio.evaluator import to_db
from geocov.radio.site import Site

_SAMPLES, _ON_THE_MAP_M = 100, 200.0
_OFF_THE_MAP = (
    "About {share:.0%} of the sites' range is over {limit_m:g} m from any street. If the map data "
    "ends there, it is taken as open ground, and its levels are too high."
)


def street_results(
    scenario: Scenario, service: Service, own: Bools, counted: Bools
) -> tuple[dict[str, gpd.GeoDataFrame], Sums]:
    """Return the layers of its ``own`` patches, in the output CRS, and sums of the ``counted``."""
    city, settings, sites = scenario.city, scenario.settings, list(service.sites)
    threshold_dbm, ids = settings.threshold_dbm, [site.id for site in sites]
    length_m = city.patches["length_m"].astype(float) * counted
    servers, power_dbm = service.servers, to_db(service.servers["power_mw"])
    covered, inside = power_dbm >= threshold_dbm, servers.copy()
    inside["site"][~own] = -1
    corners = handover_corners(city, servers, ids, threshold_dbm)
    x, y = corners.geometry.x.to_numpy(), corners.geometry.y.to_numpy()
    layers = {
        "streets": stretches.classified_streets(city, inside, ids, covered, length_m > 0),
        "holes": stretches.missed_runs(city, (power_dbm < threshold_dbm) & counted, power_dbm),
        "handover_corners": corners[counted[city.nearest_patches(x, y, 50.0)]],
    }
    sums: Sums = {"coverage": figures.coverage_sums(servers, length_m, threshold_dbm)}
    if sites:
        one_way = covered & counted & uplink_fails(service.uplink_mbps(), settings.uplink_mbps)
        layers["uplink_holes"] = stretches.missed_runs(city, one_way, power_dbm)
        sums |= {
            "uplink_holes_m": length_m[one_way].sum(),
            "service": service_sums(service, length_m, threshold_dbm),
            "sites": [figures.site_sums(servers, length_m, len(sites), threshold_dbm)],
            "antennas": antenna_sums(city, service, length_m, threshold_dbm),
        }
        note_threshold(scenario.request, sites, servers, length_m, threshold_dbm)
        if settings.cells == "outdoors":
            _note_unmapped(scenario, sites)
        note_radius(scenario, sites, servers, length_m, threshold_dbm)
    return {name: scenario.grid.in_crs(layer) for name, layer in layers.items()}, sums


def _note_unmapped(scenario: Scenario, sites: list[Site]) -> None:
    """Say how much of the ground in range is so far from any street that the map may end there."""
    steps = np.arange(_SAMPLES)  # A sunflower's spiral is even over a disc.
    disc = scenario.settings.radius_m * np.sqrt((steps + 0.5) / _SAMPLES) * np.exp(2.39996j * steps)
    spots = (np.unique([complex(*site.view[:2]) for site in sites])[:, None] + disc).ravel()
    spots = spots[scenario.grid.holds(spots.real, spots.imag)]
    far = scenario.city.nearest_patches(spots.real, spots.imag, _ON_THE_MAP_M) < 0
    if (share := far.sum() / max(len(far), 1)) >= 0.05:
        scenario.notes.add(_OFF_THE_MAP, share=share, limit_m=_ON_THE_MAP_M)
