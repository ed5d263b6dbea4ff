"""Schenk et al. as printed: one equation for each class of street, seams included.

The sets that know only one corner borrow `direct_db` and `second_corner_db` for the other cells.
"""

import math
from functools import partial
from typing import Annotated, NamedTuple

from geocov._arrays import Records
from geocov._jit import inline
from geocov.models import schenk
from geocov.models._power import combined_loss_db
from geocov.radio.assemble import (
    NONE_DB,
    Leg,
    assemble,
    by_fewest_corners,
    last_leg,
    slant_m,
    street_value,
    width_m,
)
from geocov.radio.model_set import Job, ModelSet
from geocov.radio.parameters import Number
from geocov.radio.sets._limits import is_below_roofs, is_right_angle, microcell
from geocov.sight.paths import LOS, PARALLEL, PERPENDICULAR

RaisedRoad = Annotated[float, Number("Height of the traffic that reflects, h0", 0.0, 3.0)]
Visibility = Annotated[float, Number("Visibility factor, s", 0.0, 0.02)]
SecondCorner = Annotated[float, Number("Second corner's factor, alpha_n", 0.01, 30.0)]
DirectTerm = Annotated[float, Number("Attenuation of the direct term", 0.1, 300.0)]

# He gives no figure beyond two corners. There, the worst of his side streets stands in.
ERROR_DB = (5.7, 4.1, 4.2, 9.2)
ERROR_SOURCE = "Schenk's median RMS errors in Ottawa and Toronto; deep: his worst side street"
BEYOND_ONE_CORNER = "Schenk's eq. 4 on parallel cells, and its direct term on deep cells."

# For the sets of corners, most of whose sources give no error.
corner_set = partial(
    ModelSet,
    error_db=ERROR_DB,
    error_source="none in the source, so Schenk's stand in",
    search=by_fewest_corners,
)

_LEAST_WALL_M = 1.0
_FARTHEST_DOWN_SIDE_STREET_M = 300.0


class Parameters(NamedTuple):
    h0_m: RaisedRoad = 1.2
    s_per_m: Visibility = 0.001
    alpha: Annotated[float, Number("Side streets' factor", 0.01, 10.0)] = 0.2
    alpha_n: SecondCorner = 1.0
    beta: DirectTerm = 10.0


@inline
def straight_db(job: Job, link: Records, reached: bool, p: Parameters) -> float:
    """Return the loss by eqs. 1 and 2 in sight, and else by the direct term."""
    if link.street_class != LOS:
        return direct_db(job, link, reached, p.beta)
    site, distance_m = job.site, float(link.distance_m)
    return schenk.los_loss_db(
        distance_m, site.frequency_mhz, site.tx_height_m, site.rx_height_m, p.h0_m, p.s_per_m
    )


@inline
def direct_db(job: Job, link: Records, reached: bool, beta: float) -> float:
    """Return eq. 4's direct term, which a side street gets only if no path reaches it."""
    if link.street_class == PERPENDICULAR and reached:
        return NONE_DB
    return schenk.direct_loss_db(slant_m(link), job.site.frequency_mhz, beta)


@inline
def second_corner_db(job: Job, link: Records, leg: Leg, alpha_n: float) -> float:
    """Return the loss from one of eq. 4's sources, which only a parallel street has."""
    if link.street_class != PARALLEL:
        return NONE_DB
    loss_db = _parallel_db(job, leg, leg.length_m, alpha_n)
    if leg.route != _nearest_side_street(job, link):
        return loss_db
    # The source n = 0: as strong as this one, on the parallel street abreast of the site.
    return combined_loss_db(loss_db, _parallel_db(job, leg, _along_street_m(job, link), alpha_n))


@inline
def wall_m(job: Job) -> float:
    """Return x, kept from 0 so that a site on a wall does not silence its side streets."""
    return max(job.site.wall_m, _LEAST_WALL_M)


@inline
def _path_db(job: Job, link: Records, leg: Leg, p: Parameters) -> float:
    if link.street_class != PERPENDICULAR:
        return second_corner_db(job, link, leg, p.alpha_n)
    side_width_m = width_m(job, leg.patch)
    return schenk.perpendicular_loss_db(
        max(leg.before_m, side_width_m / 2),
        leg.length_m,
        job.site.frequency_mhz,
        wall_m(job),
        side_width_m,
        street_value(job.streets.alpha, job, leg.patch, p.alpha),
    )


@inline
def _parallel_db(job: Job, leg: Leg, along_m: float, alpha_n: float) -> float:
    second = job.paths.arrivals[leg.arrival]
    side_width_m = width_m(job, second.patch)
    return schenk.parallel_source_loss_db(
        max(float(job.paths.arrivals[second.first].leg_m), side_width_m / 2),
        float(second.leg_m),
        along_m,
        job.site.frequency_mhz,
        wall_m(job),
        side_width_m,
        width_m(job, leg.patch),
        alpha_n,
    )


@inline
def _nearest_side_street(job: Job, link: Records) -> int:
    nearest, least_m = -1, math.inf
    for route in range(link.route, link.route + link.routes):
        first = job.paths.arrivals[job.paths.routes[route].arrival].first
        if job.paths.arrivals[first].leg_m < least_m:
            nearest, least_m = route, job.paths.arrivals[first].leg_m
    return nearest


@inline
def _along_street_m(job: Job, link: Records) -> float:
    patch = job.paths.patches[link.patch]
    dx, dy = patch.bx - patch.ax, patch.by - patch.ay
    return float(abs(link.dx * dx + link.dy * dy) / math.sqrt(dx * dx + dy * dy))


@inline
def _in_range(job: Job, link: Records, route: int) -> bool:
    if route < 0:
        return is_below_roofs(job) and bool(link.street_class == LOS)
    leg = last_leg(job, link, route)
    side_m = job.paths.arrivals[leg.arrival].leg_m
    if link.street_class == PERPENDICULAR:
        side_m = leg.length_m if is_right_angle(leg) else math.inf
    return is_below_roofs(job) and bool(side_m <= _FARTHEST_DOWN_SIDE_STREET_M)


SCHENK = corner_set(
    name="schenk",
    source='Schenk, Bultitude, Augustin, van Poppel and Brussaard, "Analysis of propagation loss '
    'in urban microcells at 1.9 GHz and 5.8 GHz"',
    summary="Eqs. 1-2 on LOS, 3 on perpendicular and 4 on parallel cells; eq. 4's direct term on "
    "deep cells.",
    defaults=Parameters(),
    validity=microcell(
        (1800, 5800),
        "below the roofs, up to two right-angled corners, and 300 m from the LOS street",
    ),
    error_source=ERROR_SOURCE,
    evaluate=assemble(straight_db, _path_db, _in_range),
)
