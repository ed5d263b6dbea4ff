"""Many sites at the same receivers: the best server, the runner-up and the interference."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from geocov._arrays import Floats, Records
from geocov._jit import kernel
from geocov.radio.evaluator import Evaluator, Reception, to_db
from geocov.radio.site import Site
from geocov.sight.receivers import Receivers

SERVER = np.dtype(
    [
        ("power_mw", "f8"),  # 0 where no site is in range.
        ("second_mw", "f4"),
        ("gain", "f4"),
        ("error_db", "f4"),
        ("site", "i4"),  # Its position among the sites given, or -1.
        ("street_class", "i4"),
        ("in_range", "i4"),  # Of the model's validity.
    ]
)


class Service(NamedTuple):
    """The result at each receiver, in the order in which the points were given."""

    servers: Records
    sinr_db: Floats  # Of the site with the strongest whole carrier, whichever level is shown.
    carrier_sinr_db: dict[float, Floats]  # The same on each frequency.


class _Terms(NamedTuple):
    position: int
    eirp_mw: float
    carrier_eirp_mw: float
    noise_mw: float
    valid_m: tuple[float, float]


def site_order(site: Site) -> tuple[float, str]:
    """Order sites by carrier and id, so that ties and rounding do not follow the table's order."""
    return site.siting.frequency_mhz, site.id


def serve(evaluator: Evaluator, sites: Sequence[Site], batches: Sequence[Receivers]) -> Service:
    """Evaluate sites mast by mast, holding no more than one mast's paths at a time."""
    starts = np.cumsum([0, *(len(batch.x) for batch in batches)])
    count, parts = starts[-1], list(map(slice, starts, starts[1:]))
    servers = np.zeros(count, SERVER)
    servers["site"] = -1
    # On each frequency: the strongest, the sum of the others, and the strongest's noise.
    frequencies = sorted({site.siting.frequency_mhz for site in sites})
    carriers_mw = {frequency_mhz: np.zeros((count, 3)) for frequency_mhz in frequencies}
    ranked = sorted(range(len(sites)), key=lambda index: site_order(sites[index]))
    masts = evaluator.masts([sites[index] for index in ranked])
    for mast, (batch, part) in product(masts, zip(batches, parts, strict=True)):
        members = [ranked[rank] for rank in mast]
        angles = any(sites[index].antenna.floor < 1.0 for index in members)
        paths = evaluator.trace(sites[members[0]], batch, angles=angles)
        receptions = evaluator.receive_each([sites[index] for index in members], paths)
        for index, reception in zip(members, receptions, strict=True):
            carrier_mw = carriers_mw[sites[index].siting.frequency_mhz][part]
            _add(reception, _terms(evaluator, sites[index], index), servers[part], carrier_mw)
    sinr_db, strongest_mw, carriers = np.full(count, np.nan), np.zeros(count), {}
    as_given = np.empty(count, int)
    for batch, part in zip(batches, parts, strict=True):
        as_given[batch.order] = np.arange(part.start, part.stop)
    for frequency_mhz in frequencies:
        wanted_mw, others_mw, noise_mw = carriers_mw.pop(frequency_mhz).T
        ratio_db = to_db(wanted_mw / (others_mw + noise_mw + 1e-300))
        np.copyto(sinr_db, ratio_db, where=wanted_mw >= strongest_mw)
        np.maximum(strongest_mw, wanted_mw, out=strongest_mw)
        carriers[frequency_mhz] = ratio_db[as_given]
    return Service(servers.take(as_given), sinr_db[as_given], carriers)


def _terms(evaluator: Evaluator, site: Site, position: int) -> _Terms:
    return _Terms(
        position,
        10 ** (site.eirp_dbm / 10),
        # Rounded, so that equal carriers tie exactly under either level.
        10 ** (round(site.eirp_dbm + site.carrier_db, 9) / 10),
        10 ** (site.noise_dbm / 10),
        evaluator.model.validity.distances_for(site.siting),
    )


@kernel
def _add(reception: Reception, site: _Terms, servers: Records, carrier_mw: Floats) -> None:
    for index in range(len(reception.levels)):
        link, level = reception.paths.links[index], reception.levels[index]
        server, power_mw = servers[link.receiver], level.power * site.eirp_mw
        strongest_mw, whole_mw = carrier_mw[link.receiver, 0], level.power * site.carrier_eirp_mw
        carrier_mw[link.receiver, 1] += min(strongest_mw, whole_mw)
        if whole_mw > strongest_mw:
            carrier_mw[link.receiver, 0], carrier_mw[link.receiver, 2] = whole_mw, site.noise_mw
        server.second_mw = max(server.second_mw, min(server.power_mw, power_mw))
        if power_mw > server.power_mw:
            server.power_mw, server.gain, server.site = power_mw, level.gain, site.position
            server.street_class, server.error_db = link.street_class, level.error_db
            server.in_range = (
                level.in_range and site.valid_m[0] <= link.distance_m <= site.valid_m[1]
            )
