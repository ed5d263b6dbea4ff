"""Asking Overpass and Nominatim through OSMnx, with an end to every wait.

OSMnx retries a 429 or 504 and polls the status page without limit. A response hook raises before
it sees such a reply, and its own polling is switched off, so the waiting is done here.
"""

import re
import socket
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar
from urllib.parse import urlsplit

from geocov import __version__
from geocov.errors import DownloadError, InputError
from geocov.read.maps.overpass import Element, partial_reply

T = TypeVar("T")

OVERPASS_URL = "https://overpass-api.de/api"
NOMINATIM_URL = "https://nominatim.openstreetmap.org"
QUERY_TIMEOUT_S = 180
RETRY_WAITS_S = (2, 5, 15)
MAX_WAIT_S = 60

_CONNECT_TIMEOUT_S = 15
_BUSY_STATUSES = {429, 502, 503, 504}
# OSMnx's settings are global, so one request at a time may have them.
_SETTINGS_LOCK = threading.Lock()


class _RefusedError(Exception):
    def __init__(self, response: Any) -> None:
        super().__init__(f"{response.status_code} {response.reason}")
        self.status: int = response.status_code
        self.retry_after: str = response.headers.get("Retry-After", "")


def base_url(url: str, service: str) -> str:
    """Return a server's address without a trailing slash or ``/interpreter``."""
    base = url.strip().rstrip("/").removesuffix("/interpreter")
    try:
        parts = urlsplit(base)
        if parts.scheme in {"http", "https"} and parts.hostname and parts.port != 0:
            return base
    except ValueError:
        pass
    raise InputError(f"The {service} URL {url!r} must be of the form https://host/path.")


def ask_overpass(query: str, url: str) -> list[Element]:
    """Return the elements of a whole reply to an Overpass QL query."""
    from osmnx import _overpass

    # OSMnx's public functions hide the reply's remark and the nodes that ways share.
    with _osmnx_settings(overpass_url=url):
        reply = _patiently(
            lambda: _overpass._overpass_request(OrderedDict(data=query)),
            f"The Overpass server at {_host(url)}",
            status_url=f"{url}/status",
        )
    if reply.get("remark"):
        raise DownloadError(partial_reply(reply["remark"]))
    elements = reply.get("elements")
    if not isinstance(elements, list) or not all(
        isinstance(element, dict) and {"type", "id"} <= element.keys() for element in elements
    ):
        raise DownloadError(f"The reply from {_host(url)} is not from Overpass. Check the URL.")
    return elements


def ask_nominatim(place: str, url: str) -> Any:
    """Return the outline of a named place."""
    import osmnx

    def geocode() -> Any:
        try:
            return osmnx.geocode_to_gdf(place).geometry.iloc[0]
        except (TypeError, ValueError) as error:
            # OSMnx has no error of its own for these two; its others mean an unreadable reply.
            if "0 results" not in str(error) and "(Multi)Polygon" not in str(error):
                raise
            raise InputError(
                f"Nominatim knows no area named {place!r}. Add the city or country, as in "
                "'Kallio, Helsinki', or give a bounding box."
            ) from None

    with _osmnx_settings(nominatim_url=url):
        return _patiently(geocode, f"The Nominatim server at {_host(url)}")


def _host(url: str) -> str:
    """Return the host and port, without any password."""
    return urlsplit(url).netloc.rpartition("@")[2]


def _patiently(request: Callable[[], T], server: str, status_url: str | None = None) -> T:
    """Make a request, again while the server is busy, and turn failures into DownloadError."""
    import requests

    waits_s = iter(RETRY_WAITS_S)
    while True:
        try:
            return request()
        except _RefusedError as refusal:
            if refusal.status not in _BUSY_STATUSES:
                raise DownloadError(f"{server} answered {refusal}. Check the URL.") from None
            wait_s = next(waits_s, None)
            if wait_s is None:
                raise DownloadError(
                    f"{server} is too busy: it answered {refusal} on the last of "
                    f"{len(RETRY_WAITS_S) + 1} tries. Try later, use another server, or read an "
                    "extract from a file."
                ) from None
            time.sleep(min(max(wait_s, _advised_wait_s(refusal, status_url)), MAX_WAIT_S))
        except requests.RequestException as error:
            raise DownloadError(
                f"{server} could not be reached, or broke off ({type(error).__name__}). Check the "
                "connection and the URL, or read an extract from a file."
            ) from error
        except InputError:
            raise
        except (KeyError, TypeError, ValueError) as error:
            raise DownloadError(
                f"{server} sent a reply that is cut short or is not the JSON expected. "
                "Check the URL and try again."
            ) from error


def _advised_wait_s(refusal: _RefusedError, status_url: str | None) -> int:
    """Return how long the server asks us to wait, or 0 if it does not say."""
    import osmnx
    import requests

    if refusal.retry_after.isdecimal():
        return int(refusal.retry_after)
    if refusal.status != 429 or status_url is None:
        return 0
    try:
        status = requests.get(
            status_url,
            headers={"User-Agent": osmnx.settings.http_user_agent},
            timeout=_CONNECT_TIMEOUT_S,
            **osmnx.settings.requests_kwargs,
        ).text
    except (requests.RequestException, _RefusedError):
        return 0
    return min((int(seconds) + 1 for seconds in re.findall(r"in (\d+) seconds", status)), default=0)


def _refuse_failure(response: Any, **_: Any) -> None:
    if not response.ok:
        response.close()
        raise _RefusedError(response)


@contextmanager
def _osmnx_settings(**urls: str) -> Iterator[None]:
    from osmnx import settings

    with _SETTINGS_LOCK:
        ours = {
            **urls,
            "use_cache": False,
            "log_file": False,
            "doh_url_template": None,
            "overpass_rate_limit": False,
            "http_user_agent": f"geocov/{__version__} (through OSMnx)",
            # Longer than the query's own limit, so that the server's remark can arrive.
            "requests_timeout": (_CONNECT_TIMEOUT_S, QUERY_TIMEOUT_S + 30),
            "requests_kwargs": {**settings.requests_kwargs, "hooks": {"response": _refuse_failure}},
        }
        theirs = {name: getattr(settings, name) for name in ours}
        # OSMnx pins the server's address by replacing this function, and never puts it back.
        getaddrinfo = socket.getaddrinfo
        vars(settings).update(ours)
        try:
            yield
        finally:
            vars(settings).update(theirs)
            socket.getaddrinfo = getaddrinfo
