"""Many sites at the same receivers: the best server, the runner-up and the interference."""

from collections.abc import Sequence
from itertools import groupby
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
    class_errors_db: Floats


def site_order(site: Site) -> tuple[float, str]:
    """Order sites by carrier and id, so that ties and rounding do not follow the table's order."""
    return site.setting.frequency_mhz, site.id


def serve(evaluator: Evaluator, sites: Sequence[Site], receivers: Receivers) -> Service:
    """Evaluate sites one by one, holding no more than one site's paths at a time."""
    count = len(receivers.x)
    servers = np.zeros(count, SERVER)
    servers["site"] = -1
    sinr_db, strongest_mw, carriers = np.full(count, np.nan), np.zeros(count), {}
    as_given = np.empty(count, int)
    as_given[receivers.order] = np.arange(count)
    ranked = sorted(enumerate(sites), key=lambda pair: site_order(pair[1]))
    for frequency_mhz, members in groupby(ranked, lambda pair: pair[1].setting.frequency_mhz):
        carrier_mw = np.zeros((count, 3))  # The strongest, the sum of the others, and its noise.
        carrier_mw[:, 2] = np.inf
        for index, site in members:
            paths = evaluator.trace(site, receivers)
            terms = _Terms(
                index,
                10 ** (site.eirp_dbm / 10),
                # Rounded, so that equal carriers tie exactly under either level.
                10 ** (round(site.eirp_dbm + site.carrier_db, 9) / 10),
                10 ** (site.noise_dbm / 10),
                evaluator.model.validity.distances_for(site.setting),
                evaluator.class_errors_db(site),
            )
            _add(evaluator.receive(site, paths), terms, servers, carrier_mw)
        ratio_db = to_db(carrier_mw[:, 0] / (carrier_mw[:, 1] + carrier_mw[:, 2]))
        np.copyto(sinr_db, ratio_db, where=carrier_mw[:, 0] >= strongest_mw)
        np.maximum(strongest_mw, carrier_mw[:, 0], out=strongest_mw)
        carriers[frequency_mhz] = ratio_db[as_given]
    return Service(servers.take(as_given), sinr_db[as_given], carriers)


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
            server.street_class = link.street_class
            server.in_range = (
                level.in_range and site.valid_m[0] <= link.distance_m <= site.valid_m[1]
            )
            if len(reception.error_db):
                server.error_db = reception.error_db[index]
            else:
                server.error_db = site.class_errors_db[link.street_class - 1]
