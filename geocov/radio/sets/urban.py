"""The default set: `street` in a canyon, and a measured law of rows of building elsewhere.

The loss is free space plus five terms. docs/urban-model.md gives the reasons for each, and
benchmarks/measured.py fits the defaults of the clutter, the rows and the edge.
"""

import math
from functools import lru_cache
from typing import Annotated, Any, NamedTuple

import numpy as np

from geocov._arrays import Floats, Records
from geocov._fastmath import exp2, log2
from geocov._jit import inline, kernel
from geocov.models import bullington, free_space
from geocov.radio.antenna import Antenna, direct_gain, scattered
from geocov.radio.assemble import by_straight_line
from geocov.radio.model_set import LEAST_GAIN, Job, ModelSet, Validity
from geocov.radio.parameters import Number
from geocov.radio.sets import schenk, street
from geocov.radio.site import Setting
from geocov.sight.arrivals import Search
from geocov.sight.paths import LOS

# The canyon's weight is the product of three ramps, each from where it is 0 to where it is 1.
_BELOW_ROOFS = (1.1, 0.45)  # The antenna's height over that of the roofs.
_DENSE = (0.12, 0.3)  # The share of the ground that is built on,
_WALLED = (0.37, 0.52)  # or that share close by, which a wall on one side alone does not reach.
_ABOVE_TRAFFIC_M = (1.5, 3.0)
# The clutter begins at this share of the antenna's height from the mast.
_CLUTTER_FROM = 0.1
# The spread of angles holds in full from this lg(1 + rows) on, and is this share of itself upward.
_SCATTERED_FROM, _VERTICAL_SPREAD = 0.4, 0.12
_GRAZING_DB = float(bullington.edge_loss_db(0.0, 0.0))
_DB_PER_BIT = 10 * math.log10(2.0)

# The measured error's parts in dB, which add as squares: everywhere, near the mast, under a low
# antenna, under a sector, and at a wavelength of 1 m. See `_site_variance`.
_EVERYWHERE_DB, _NEAR_DB, _LOW_DB, _SECTOR_DB, _LONG_WAVE_DB = 3.9, 12.5, 4.2, 4.8, 5.9
_NEAR_M, _LOW_M = 50.0, 10.0
# The doubt about the absolute level: in dB, and as shares of the town's loss and of a hill's.
_LEVEL_DB, _TOWN_DOUBT, _HILL_DOUBT = 1.5, 0.12, 0.3

# Links are worked on in blocks, a quantity to a row, so that the arithmetic is vectorised.
_BLOCK = 256
_CLUTTER, _ROWS, _EDGE, _CANYON, _HILL, _DISTANCE, _DROP, _GAIN, _ERROR = range(9)
_TERMS = 5  # The first rows.
_F = np.float32


class Parameters(NamedTuple):
    clutter_db: Annotated[
        float, Number("Loss per decade of distance to what no map shows", 0.0, 25.0, fit=True)
    ] = 4.8
    rows_db: Annotated[
        float, Number("Loss per decade of rows of building, at 1 GHz", 0.0, 45.0, fit=True)
    ] = 19.9
    rows_frequency_db: Annotated[
        float, Number("Growth of rows_db per decade of frequency", 0.0, 20.0)
    ] = 8.1
    edge: Annotated[
        float, Number("Share of the worst roof edge's knife-edge loss", 0.0, 1.0, fit=True)
    ] = 0.01
    spread_deg: Annotated[
        float, Number("RMS spread of the angles at which hidden paths leave", 0.0, 60.0, fit=True)
    ] = 25.0
    hills: Annotated[float, Number("Share of a hill's diffraction loss", 0.0, 1.5, fit=True)] = 1.0
    h0_m: schenk.RaisedRoad = 1.2
    s_per_m: schenk.Visibility = 0.001
    alpha: street.FirstCorner = 0.5
    alpha_n: schenk.SecondCorner = 1.0
    nu: street.AngleLaw = 1.5
    beta: street.Direct = 24.0


class _Law(NamedTuple):
    """One antenna's factors. Those of the clutter, rows and edge hold their weight in the blend."""

    canyon: float
    clutter: float  # In dB per doubling.
    clutter_per_m: float
    rows_db: float
    edge: float
    hills: float
    per_root_m: float  # From a hill's or an edge's size to its ν.
    at_1_m: float  # Free-space gain.
    variance_db2: float
    scattered: Antenna


def canyon_weight(site: Setting) -> float:
    """Return how far a site is in a street canyon, from 0 to 1."""

    def ramp(value: float, ends: tuple[float, float]) -> float:
        return min(max((value - ends[0]) / (ends[1] - ends[0]), 0.0), 1.0)

    return (
        ramp(site.tx_height_m / max(site.roof_m, 1e-3), _BELOW_ROOFS)
        * max(ramp(site.built_share, _DENSE), ramp(site.close_share, _WALLED))
        * ramp(site.tx_height_m, _ABOVE_TRAFFIC_M)
    )


def _search(site: Setting) -> Search:
    canyon = canyon_weight(site)
    search = street.IN_CANYONS if canyon > 0 else by_straight_line(site)
    return search._replace(aimed=False, rows=canyon < 1, hills=True)


def _law(job: Job, p: Parameters) -> _Law:
    site, canyon = job.site, canyon_weight(job.site)
    wavelength_m = _wavelength_m(site.frequency_mhz)
    rows_db = max(p.rows_db + p.rows_frequency_db * math.log10(site.frequency_mhz / 1000), 0.0)
    return _Law(
        canyon=canyon,
        clutter=(1 - canyon) * p.clutter_db * math.log10(2.0),
        clutter_per_m=1 / (_CLUTTER_FROM * max(site.tx_height_m, site.rx_height_m)),
        rows_db=(1 - canyon) * rows_db,
        edge=(1 - canyon) * p.edge,
        hills=p.hills,
        per_root_m=wavelength_m**-0.5,
        at_1_m=(wavelength_m / (4 * math.pi)) ** 2,
        variance_db2=_site_variance(site, job.antenna),
        scattered=scattered(job.antenna, p.spread_deg, _VERTICAL_SPREAD * p.spread_deg),
    )


@lru_cache(maxsize=64)
def _wavelength_m(frequency_mhz: float) -> float:
    return float(free_space.wavelength_m(frequency_mhz))


def _site_variance(site: Setting, antenna: Antenna) -> float:
    low = 1 / (1 + (site.tx_height_m / _LOW_M) ** 2)
    sector = antenna.floor < 1.0 and antenna.horizontal.min() < 0.5
    waves = min(_wavelength_m(site.frequency_mhz), 1.0)
    parts = _LOW_DB**2 * low + _SECTOR_DB**2 * sector + _LONG_WAVE_DB**2 * waves
    return float(_EVERYWHERE_DB**2 + _LEVEL_DB**2 + parts)


def _evaluate(job: Job, p: Parameters, terms: Floats | None = None) -> None:
    law = _law(job, p)
    if law.canyon > 0:
        corners = street.Parameters(p.h0_m, p.s_per_m, p.alpha, p.alpha_n, p.nu, p.beta)
        street.fill_levels(job, corners, 0.0)
    _blend(
        job,
        law,
        np.empty((0, _TERMS)) if terms is None else terms,
        np.empty((_ERROR + 1, _BLOCK), _F),
    )


def _split(job: Job, p: Parameters) -> list[Floats]:
    terms = np.empty((len(job.levels), _TERMS))
    _evaluate(job, p, terms)
    return list(terms.T)


@kernel
def _blend(job: Job, law: _Law, terms: Floats, block: Floats) -> None:
    """Finish the levels, which hold the canyon's if it has any weight. Keep the terms if asked."""
    for start in range(0, len(job.levels), _BLOCK):
        links, levels = job.paths.links[start : start + _BLOCK], job.levels[start : start + _BLOCK]
        hilly = False
        for i in range(len(links)):
            link = links[i]
            if link.receiver < 0:  # Never so. It keeps the compiler from gathering, which is slow.
                break
            block[_DISTANCE, i], block[_DROP, i] = link.distance_m, link.drop_m
            block[_ROWS, i], block[_EDGE, i], block[_HILL, i] = link.rows, link.edge, link.hill
            block[_CANYON, i] = levels[i].gain if law.canyon > 0.0 else _F(0)
            hilly |= link.hill > 0.0
        _losses(law, block, len(links), hilly)
        for i in range(len(links)):
            if law.canyon < 1.0 or block[_HILL, i] > 0.0:
                _store(job.antenna, law, links[i], levels[i], block[_GAIN, i])
            levels[i].error_db = block[_ERROR, i]
        for i in range(len(links) if len(terms) else 0):
            for term in range(_TERMS):
                terms[start + i, term] = block[term, i]


@inline
def _losses(law: _Law, block: Floats, count: int, hilly: bool) -> None:
    """Turn a block's geometry, and its gains in the canyon, into terms in dB, gains and errors."""
    distance_m, clutter, rows, edge = block[_DISTANCE], block[_CLUTTER], block[_ROWS], block[_EDGE]
    canyon, hill, gain, drop_m = block[_CANYON], block[_HILL], block[_GAIN], block[_DROP]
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
    for i in range(count if hilly else 0):
        hill[i] = _hill_db(law, hill[i], rows[i] + edge[i] + canyon[i])
    for i in range(count):
        town_db = clutter[i] + rows[i] + edge[i] + canyon[i]
        gain[i] *= exp2((town_db + hill[i]) * _F(-1 / _DB_PER_BIT))
        near_db2 = _F((_NEAR_DB * _NEAR_M) ** 2) / (_F(_NEAR_M**2) + distance_m[i] ** 2)
        doubt_db2 = (_F(_TOWN_DOUBT) * town_db) ** 2 + (_F(_HILL_DOUBT) * hill[i]) ** 2
        block[_ERROR, i] = math.sqrt(_F(law.variance_db2) + near_db2 + doubt_db2)


@inline
def _store(antenna: Antenna, law: _Law, link: Records, level: Records, gain: float) -> None:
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
def _hill_db(law: _Law, hill: Any, buildings_db: Any) -> Any:
    """Return a hill's loss beyond that of grazing ground, which the other terms hold already.

    This is `bullington.edge_loss_db` less its value at ν = 0, in single precision. Shadows do not
    add in full, so half of the lesser of the hill's and the buildings' is left out.
    """
    knife_db = _knife_edge_db(hill * _F(law.per_root_m))
    edge_db = knife_db + _F(10) * (_F(1) - exp2(knife_db * _F(-1 / (6 * math.log(2.0)))))
    hill_db = _F(law.hills) * (edge_db - _F(_GRAZING_DB)) if hill > 0 else _F(0)
    return hill_db - min(hill_db, max(buildings_db, _F(0))) * _F(0.5)


URBAN = ModelSet(
    name="urban",
    source="`street` in canyons; elsewhere a law of rows after Walfisch and Bertoni, fitted to "
    "measurements; Bullington's edge for hills",
    summary="Free space, plus clutter and the rows of building above the line, plus hills. For an "
    "antenna below the roofs of a dense town, it moves over to paths round corners.",
    defaults=Parameters(),
    validity=Validity((400, 6000), (1.5, 100), (1, 3), (0, 2000)),
    error_db=(7.0, 7.0, 7.0, 7.0),
    error_source="measured; each cell has its own, which is larger near the mast",
    search=_search,
    evaluate=_evaluate,
    terms={
        "clutter_db": "Clutter that no map shows",
        "rows_db": "Rows of building",
        "edge_db": "The worst roof edge",
        "canyon_db": "Street canyon",
        "terrain_db": "Diffraction over hills",
    },
    split=_split,
    by_plots=True,
)
