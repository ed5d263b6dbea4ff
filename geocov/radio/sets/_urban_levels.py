"""The kernels of `urban`, which turn each link's geometry into its terms, gain and error."""

import math
from typing import Any, NamedTuple

import numpy as np

from geocov._arrays import Floats, Records
from geocov._fastmath import exp2, log2
from geocov._jit import inline, kernel
from geocov.models import bullington
from geocov.radio.antenna import Antenna, direct_gain
from geocov.radio.model_set import LEAST_GAIN, Job
from geocov.sight.paths import LOS

_SCATTERED_FROM = 0.4  # The spread of angles holds in full from this lg(1 + rows) on.
_GRAZING_DB = float(bullington.edge_loss_db(0.0, 0.0))
_DB_PER_BIT = 10 * math.log10(2.0)
# The parts of the error that belong to a link: near the mast, and the doubt about the absolute
# level as shares of the town's loss and of a hill's.
_NEAR_DB, _NEAR_M, _TOWN_DOUBT, _HILL_DOUBT = 12.5, 50.0, 0.12, 0.3

# Links are worked on in blocks, a quantity to a row, so that the arithmetic is vectorised.
_BLOCK = 256
_CLUTTER, _ROWS, _EDGE, _CANYON, _HILL, _WATER, _DISTANCE, _DROP, _GAIN, _ERROR = range(10)
TERMS = 6  # The first rows.
_F = np.float32


class Law(NamedTuple):
    """One antenna's factors. Those of the clutter, rows and edge hold their weight in the blend."""

    canyon: float
    clutter: float  # In dB per doubling.
    clutter_per_m: float
    rows_db: float
    edge: float
    hills: float
    per_root_m: float  # From a hill's or an edge's size to its ν.
    breakpoint_per_m: float  # Of two rays, for each metre of the antenna's height.
    rx_height_m: float
    at_1_m: float  # Free-space gain.
    variance_db2: float
    scattered: Antenna


def finish(job: Job, law: Law, terms: Floats | None = None) -> None:
    """Finish the levels, which hold the canyon's if it has any weight. Fill any ``terms`` too."""
    terms = np.empty((0, TERMS)) if terms is None else terms
    _blend(job, law, terms, np.empty((_ERROR + 1, _BLOCK), _F))


@kernel
def _blend(job: Job, law: Law, terms: Floats, block: Floats) -> None:
    for start in range(0, len(job.levels), _BLOCK):
        links, levels = job.paths.links[start : start + _BLOCK], job.levels[start : start + _BLOCK]
        hilly = wet = False
        for i in range(len(links)):
            link = links[i]
            if link.receiver < 0:  # Never so. It keeps the compiler from gathering, which is slow.
                break
            block[_DISTANCE, i], block[_DROP, i] = link.distance_m, link.drop_m
            block[_ROWS, i], block[_EDGE, i], block[_HILL, i] = link.rows, link.edge, link.hill
            block[_CANYON, i] = levels[i].gain if law.canyon > 0.0 else _F(0)
            hilly, wet = hilly | (link.hill > 0.0), wet | (link.water > 0.0)
        _losses(law, block, links, hilly, wet)
        for i in range(len(links)):
            if law.canyon < 1.0 or block[_HILL, i] > 0.0 or links[i].water > 0.0:
                _store(job.antenna, law, links[i], levels[i], block[_GAIN, i])
            levels[i].error_db = block[_ERROR, i]
        for i in range(len(links) if len(terms) else 0):
            for term in range(TERMS):
                terms[start + i, term] = block[term, i]


@inline
def _losses(law: Law, block: Floats, links: Records, hilly: bool, wet: bool) -> None:
    """Turn a block's geometry, and its gains in the canyon, into terms in dB, gains and errors."""
    distance_m, clutter, rows, edge = block[_DISTANCE], block[_CLUTTER], block[_ROWS], block[_EDGE]
    canyon, hill, gain, drop_m = block[_CANYON], block[_HILL], block[_GAIN], block[_DROP]
    water, count = block[_WATER], len(links)
    for i in range(count):
        gain[i] = _F(law.at_1_m) / (distance_m[i] ** 2 + max(drop_m[i] ** 2, _F(1)))
    for i in range(count if law.canyon > 0.0 else 0):
        canyon[i] = _F(law.canyon * _DB_PER_BIT) * log2(gain[i] / canyon[i])
    if law.canyon < 1.0:
        for i in range(count):
            clutter[i] = _F(law.clutter) * log2(_F(1) + distance_m[i] * _F(law.clutter_per_m))
            rows[i] *= _F(law.rows_db)
        for i in range(count):
            knife_db = _knife_edge_db(max(edge[i], _F(0)) * _F(law.per_root_m))
            edge[i] = _F(law.edge) * knife_db if edge[i] >= 0 else _F(0)
    else:
        clutter[:] = rows[:] = edge[:] = _F(0)
    water[:] = _F(0)
    for i in range(count if wet else 0):
        _over_water(law, block, i, links[i])
    for i in range(count if hilly else 0):
        hill[i] = _hill_db(law, hill[i], rows[i] + edge[i] + canyon[i])
    for i in range(count):
        town_db = clutter[i] + rows[i] + edge[i] + canyon[i]
        gain[i] *= exp2((town_db + hill[i] + water[i]) * _F(-1 / _DB_PER_BIT))
        near_db2 = _F((_NEAR_DB * _NEAR_M) ** 2) / (_F(_NEAR_M**2) + distance_m[i] ** 2)
        doubt_db2 = (_F(_TOWN_DOUBT) * town_db) ** 2 + (_F(_HILL_DOUBT) * hill[i]) ** 2
        block[_ERROR, i] = math.sqrt(_F(law.variance_db2) + near_db2 + doubt_db2)


@inline
def _over_water(law: Law, block: Floats, i: int, link: Records) -> None:
    """Put the loss of two rays beyond their breakpoint in the place of the land's losses."""
    on_land, weight = 1.0 - link.water, 1.0 - law.canyon
    block[_CLUTTER, i] *= on_land
    if link.street_class == LOS:
        block[_ROWS, i], block[_CANYON, i] = on_land * block[_ROWS, i], on_land * block[_CANYON, i]
        weight = 1.0
    breakpoint_m = law.breakpoint_per_m * max(link.drop_m + law.rx_height_m, 1.0)
    beyond_db = 20.0 * math.log10(max(link.distance_m / breakpoint_m, 1.0))
    block[_WATER, i] = link.water * weight * beyond_db


@inline
def _store(antenna: Antenna, law: Law, link: Records, level: Records, gain: float) -> None:
    """Fill in a level. The antenna's gain is blended in dB, as the loss is."""
    pattern = 1.0
    if antenna.floor < 1.0:
        pattern = _pattern(antenna, law.scattered, link) if law.canyon < 1.0 else 1.0
        if law.canyon > 0.0:
            pattern *= exp2(law.canyon * log2(level.power / (level.gain * pattern)))
    level.gain, level.power = max(gain, LEAST_GAIN), max(gain * pattern, LEAST_GAIN)
    level.roof_share = 0.0 if link.street_class == LOS else 1.0 - law.canyon
    if law.canyon > 0.0:
        level.corner_share *= law.canyon
    else:
        level.corner_share, level.route, level.in_range = 0.0, -1, 1


@kernel
def fill_powers(antenna: Antenna, spread: Antenna, links: Records, levels: Records) -> None:
    """Give finished levels, with no share of the canyon, to another antenna."""
    for i in range(len(links)):
        levels[i].power = max(levels[i].gain * _pattern(antenna, spread, links[i]), LEAST_GAIN)


@inline
def _pattern(antenna: Antenna, spread: Antenna, link: Records) -> float:
    """Return the antenna's gain. Behind rows of building, reflections fill its nulls."""
    share = 0.0 if link.street_class == LOS else min(link.rows * (1 / _SCATTERED_FROM), 1.0)
    gain = share * direct_gain(spread, link) if share > 0.0 else 0.0
    return float(gain + (1.0 - share) * direct_gain(antenna, link) if share < 1.0 else gain)


@inline
def _knife_edge_db(nu: Any) -> Any:
    """Return `knife_edge.loss_db` for ν from 0 up, in single precision."""
    shifted = nu - _F(0.1)
    return _F(6.9) + _F(2 * _DB_PER_BIT) * log2(np.sqrt(shifted**2 + _F(1)) + shifted)


@inline
def _hill_db(law: Law, hill: Any, buildings_db: Any) -> Any:
    """Return a hill's loss beyond that of grazing ground, which the other terms hold already.

    This is `bullington.edge_loss_db` less its value at ν = 0, in single precision. Shadows do not
    add in full, so half of the lesser of the hill's and the buildings' is left out.
    """
    knife_db = _knife_edge_db(hill * _F(law.per_root_m))
    edge_db = knife_db + _F(10) * (_F(1) - exp2(knife_db * _F(-1 / (6 * math.log(2.0)))))
    hill_db = _F(law.hills) * (edge_db - _F(_GRAZING_DB)) if hill > 0 else _F(0)
    return hill_db - min(hill_db, max(buildings_db, _F(0))) * _F(0.5)
