"""Schenk's physics, carried by Berg's recursion so that it fits any map.

The kernel works in linear gains, and reads what is costly to compute from small tables that the
published formulas fill.
"""

import math
from functools import lru_cache
from typing import Annotated, NamedTuple

import numpy as np

from geocov._arrays import Floats, Records
from geocov._jit import inline, kernel
from geocov.models import berg, free_space, knife_edge, schenk
from geocov.radio.antenna import direct_gain
from geocov.radio.assemble import street_value
from geocov.radio.model_set import LEAST_GAIN, Job, ModelSet, Validity
from geocov.radio.parameters import Number
from geocov.radio.sets import schenk as schenk_set
from geocov.radio.site import Setting
from geocov.sight.angles import angle_of
from geocov.sight.arrivals import Search
from geocov.sight.detour import shadow
from geocov.sight.fan import BUILT_LIMIT_M
from geocov.sight.paths import LOS

# A site on a wall must not silence its side streets, nor one on a square flood them.
_WALL_M = (2.0, 6.0)
_WIDTH_M = (4.0, 40.0)
# The over-roof term fades in as the antenna rises through this band round the mean roof height.
_ROOF_BAND_M = 6.0
_ROW_M = 20.0

_STEP_M = 2.0
# Receivers that share their routes are worked on side by side, in the rows of one small array, so
# that the loops compile to vector instructions.
_LANES = 64
_X, _Y, _LENGTH, _GAIN, _BEST, _BEST_POWER, _SUM, _SUM_POWER, _ROUTE = range(9)

FirstCorner = Annotated[float, Number("First corner's factor", 0.01, 30.0, fit=True)]
AngleLaw = Annotated[float, Number("Exponent of Berg's angle law", 1.0, 3.0, fit=True)]
Direct = Annotated[
    float, Number("Attenuation of the direct term, deep among the blocks", 0.1, 300.0, fit=True)
]


class Parameters(NamedTuple):
    h0_m: schenk_set.RaisedRoad = 1.2
    s_per_m: schenk_set.Visibility = 0.001
    alpha: FirstCorner = 0.5
    alpha_n: schenk_set.SecondCorner = 1.0
    nu: AngleLaw = 1.5
    beta: Direct = 24.0
    roof_edge: Annotated[
        float, Number("Share of the worst roof edge's knife-edge loss", 0.0, 1.5, fit=True)
    ] = 0.7
    roof_rows_db: Annotated[
        float, Number("Over-roof loss per decade of rows of building", 0.0, 30.0, fit=True)
    ] = 2.0


class _Tables(NamedTuple):
    excess: Floats  # The LOS model's local mean over free space, by path length.
    law: tuple[float, ...]  # See `_law_series`.
    at_1_m: float  # Free-space gain.
    roof_weight: float


def _roof_weight(site: Setting) -> float:
    rise = min(max((site.tx_height_m - site.roof_m) / _ROOF_BAND_M + 0.5, 0.0), 1.0)
    return rise * rise * (3.0 - 2.0 * rise)


# At 400 times its length, a path is 10 dB under the direct term even at 1 km.
IN_CANYONS = Search(fewest_corners=False, max_detour=400.0, most_routes=4, over_roofs=False)


def _search(site: Setting) -> Search:
    return IN_CANYONS._replace(over_roofs=_roof_weight(site) > 0)


def _evaluate(job: Job, p: Parameters) -> None:
    fill_levels(job, p, _roof_weight(job.site))


def fill_levels(job: Job, p: Parameters, roof_weight: float) -> None:
    """Evaluate a job with a given share of the over-roof term."""
    site = job.site
    tables = _Tables(
        _excess_table(*site[:3], p.h0_m, p.s_per_m, job.paths.origin.radius_m),
        _law_series(p.nu),
        10 ** (-float(free_space.loss_db(1.0, site.frequency_mhz)) / 10),
        roof_weight,
    )
    states = np.empty((len(job.paths.arrivals), 3))
    _fill_levels(job, p, tables, states, np.zeros((_ROUTE + 1, _LANES)))


@lru_cache(maxsize=64)
def _excess_table(
    frequency_mhz: float, tx_m: float, rx_m: float, h0_m: float, s_per_m: float, radius_m: float
) -> Floats:
    length_m = np.arange(0.0, 2 * radius_m + 500, _STEP_M)
    mean_db = schenk.los_mean_loss_db(length_m, frequency_mhz, tx_m, rx_m, h0_m, s_per_m)
    free_db = free_space.loss_db(np.hypot(length_m, tx_m - rx_m), frequency_mhz)
    return np.asarray(10 ** ((free_db - mean_db) / 10))


@lru_cache(maxsize=8)
def _law_series(nu: float) -> tuple[float, ...]:
    """Write the angle law in the powers 1, 1.5 ... 3 of the turn, which need only a square root.

    The series is exact where nu is one of those, and within 0.001 of the law elsewhere.
    """
    share = np.linspace(0.0, math.sqrt(2.0), 64) ** 2
    powers = share[:, None] ** np.array([1.0, 1.5, 2.0, 2.5, 3.0])
    return tuple(
        np.linalg.lstsq(powers, berg.corner_q(90 * share, 1.0, nu), rcond=None)[0].tolist()
    )


@inline
def _angle_law(series: tuple[float, ...], turn: float) -> float:
    share = turn * (2.0 / math.pi)
    root = math.sqrt(share)
    tail = series[2] + root * (series[3] + root * series[4])
    return max(share * (series[0] + root * (series[1] + root * tail)), 0.0)


@kernel
def _fill_levels(job: Job, p: Parameters, tables: _Tables, states: Floats, lanes: Floats) -> None:
    _recurse(job, p, tables, states)
    links, start = job.paths.links, 0
    while start < len(links):
        first, count = links[start], 0
        if first.routes == 0:
            _finish(job, p, tables, start, 0.0, 0.0)
            job.levels[start].route, start = -1, start + 1
            continue
        while start + count < len(links) and count < _LANES:
            link = links[start + count]
            if link.routes != first.routes or link.route != first.route:
                break
            lanes[_X, count], lanes[_Y, count], lanes[_ROUTE, count] = link.dx, link.dy, -1.0
            lanes[_BEST, count] = lanes[_BEST_POWER, count] = 0.0
            lanes[_SUM, count] = lanes[_SUM_POWER, count] = 0.0
            count += 1
        for route in range(first.route, first.route + first.routes):
            _add_route(job, p, tables, states, route, lanes, count)
        for lane in range(count):
            corners = tables.at_1_m * max(lanes[_BEST, lane], lanes[_SUM, lane])
            power = tables.at_1_m * max(lanes[_BEST_POWER, lane], lanes[_SUM_POWER, lane])
            _finish(job, p, tables, start + lane, corners, power)
            job.levels[start + lane].route = lanes[_ROUTE, lane]
        start += count


@inline
def _drop_squared(job: Job) -> float:
    # Antennas nearer than a metre are in each other's near field.
    return max((job.site.tx_height_m - job.site.rx_height_m) ** 2, 1.0)


@inline
def _finish(
    job: Job, p: Parameters, tables: _Tables, index: int, corners: float, power: float
) -> None:
    """Add the straight line's terms to what comes round the corners."""
    link, level = job.paths.links[index], job.levels[index]
    free = tables.at_1_m / (link.distance_m**2 + max(link.drop_m**2, 1.0))
    in_sight = free * _excess(tables, link.distance_m)
    roof = tables.roof_weight * in_sight * _over_roofs(job, link, p, tables)
    if link.street_class == LOS:
        direct, ceiling = (1.0 - tables.roof_weight) * in_sight + roof, 1.0
        roof = 0.0
    else:
        direct = free / schenk.direct_excess(link.distance_m, p.beta * _depth(link))
        ceiling = min(free, in_sight)
    share = 1.0 / (corners + direct + roof)
    gain = max(min(corners + direct + roof, ceiling), LEAST_GAIN)
    power += (direct + roof) * direct_gain(job.antenna, link)
    level.gain, level.power = gain, max(power * share * gain, LEAST_GAIN)
    level.corner_share, level.roof_share, level.in_range = corners * share, roof * share, 1
    level.error_db = 0.0


@inline
def _depth(link: Records) -> float:
    """Return the share of beta that applies: 1 behind a whole block, and far off the streets' run.

    The direct term falls as the cube of the distance. So with the cube of the detour it follows
    the way along the streets, up to a grid's worst, and a sharper bend cannot make it stronger.
    """
    detour = min(link.walk_m / (math.sqrt(2.0) * link.distance_m + 1e-9), 1.0)
    return float(min(link.built_m * (1.0 / BUILT_LIMIT_M), 1.0) * detour * detour * detour)


@inline
def _excess(tables: _Tables, length_m: float) -> float:
    position = min(length_m * (1.0 / _STEP_M), len(tables.excess) - 2.0)
    step = np.uint32(position)  # Unsigned, which spares the test for a negative index.
    low, high = tables.excess[step], tables.excess[step + np.uint32(1)]
    return float(low + (high - low) * (position - step))


@inline
def _over_roofs(job: Job, link: Records, p: Parameters, tables: _Tables) -> float:
    """Return the gain over the roofs relative to a clear line, continuous at the shadow's edge."""
    if tables.roof_weight == 0.0 or link.edge == -math.inf:
        return 1.0
    nu = link.edge / math.sqrt(free_space.wavelength_m(job.site.frequency_mhz))
    rows = math.log10(1.0 + link.built_m / _ROW_M) * min(max(nu, 0.0), 1.0)
    loss_db = p.roof_edge * knife_edge.loss_db(nu) + p.roof_rows_db * rows
    return math.exp(-loss_db * (math.log(10.0) / 10))


@inline
def _strength(job: Job, p: Parameters, arrival: Records, patch: int, turned: float) -> float:
    """Return q at a right angle into a street: eq. 3's until the path has turned, then eq. 4's."""
    width_m = min(max(job.paths.patches[patch].width_m, _WIDTH_M[0]), _WIDTH_M[1])
    wall_m = min(max(job.site.wall_m, _WALL_M[0]), _WALL_M[1])
    alpha = street_value(job.streets.alpha, job, patch, p.alpha)
    q90 = schenk.first_corner_strength(alpha, wall_m, width_m)
    if turned > 0.0:
        before_m = min(max(job.paths.patches[arrival.patch].width_m, _WIDTH_M[0]), _WIDTH_M[1])
        later = schenk.later_corner_strength(before_m, width_m) / math.sqrt(p.alpha_n)
        q90 += (later - q90) * turned
    return street_value(job.streets.q, job, patch, q90)


@inline
def _recurse(job: Job, p: Parameters, tables: _Tables, states: Floats) -> None:
    """Give each arrival Berg's k and d, and the share of a right angle that it has turned."""
    for index in range(len(states)):
        arrival = job.paths.arrivals[index]
        k, d_m, turned = 1.0, arrival.leg_m, 0.0
        if arrival.parent >= 0:
            parent = arrival.parent
            law = _angle_law(tables.law, arrival.turn)
            q90 = _strength(job, p, job.paths.arrivals[parent], arrival.patch, states[parent, 2])
            k, d_m = berg.step(states[parent, 0], states[parent, 1], q90 * law, arrival.leg_m)
            turned = min(states[parent, 2] + law, 1.0)
        states[index, 0], states[index, 1], states[index, 2] = k, d_m, turned


@inline
def _add_route(
    job: Job, p: Parameters, tables: _Tables, states: Floats, index: int, lanes: Floats, count: int
) -> None:
    """Take one route round its last corner to each lane's receiver.

    Paths that have already turned add up, one for each street mouth, as in eq. 4. Paths that turn
    for the first time all enter by the same mouth, so only the strongest counts.
    """
    route = job.paths.routes[index]
    arrival = job.paths.arrivals[route.arrival]
    corner = job.paths.corners[arrival.corner]
    x, y = corner.x - job.paths.origin.x, corner.y - job.paths.origin.y
    ux, uy, before_m, clearance_m = arrival.ux, arrival.uy, arrival.length_m, corner.clearance_m
    k, d_m, turned = states[route.arrival, 0], states[route.arrival, 1], states[route.arrival, 2]
    q90, drop2 = _strength(job, p, arrival, route.patch, turned), _drop_squared(job)
    for lane in range((count + 3) // 4 * 4):
        dx, dy = lanes[_X, lane] - x, lanes[_Y, lane] - y
        leg_m = math.sqrt(dx * dx + dy * dy)
        turn = angle_of(dx * ux + dy * uy, abs(dx * uy - dy * ux))
        q = q90 * _angle_law(tables.law, turn) * shadow(turn, before_m, leg_m, clearance_m)
        illusory_m = berg.step(k, d_m, q, leg_m)[1]
        lanes[_LENGTH, lane], lanes[_GAIN, lane] = before_m + leg_m, 1 / (illusory_m**2 + drop2)
    weight, pattern = 0.0 if route.twin else turned, job.route_gains[index]
    for lane in range(count):
        gain = lanes[_GAIN, lane] * _excess(tables, lanes[_LENGTH, lane])
        lanes[_ROUTE, lane] = index if gain > lanes[_BEST, lane] else lanes[_ROUTE, lane]
        lanes[_BEST, lane] = max(lanes[_BEST, lane], gain)
        lanes[_BEST_POWER, lane] = max(lanes[_BEST_POWER, lane], gain * pattern)
        lanes[_SUM, lane] += weight * gain
        lanes[_SUM_POWER, lane] += weight * gain * pattern


STREET = ModelSet(
    name="street",
    source="Schenk et al.'s terms, joined by Berg's recursion",
    summary="The two-ray model's local mean on LOS cells. Elsewhere, paths round any corners, plus "
    "the direct term, plus roof-edge diffraction for an antenna above the roofs.",
    defaults=Parameters(),
    validity=Validity((900, 5800), (3, 60), (1, 3), (0, 1000)),
    error_db=schenk_set.ERROR_DB,
    error_source=schenk_set.ERROR_SOURCE,
    search=_search,
    evaluate=_evaluate,
)
