"""Asking Overpass and Nominatim through OSMnx, with an end to every wait.

OSMnx retries a 429 or 504 and polls the status page without limit. A response hook raises before
it sees such a reply, and its own polling is switched off, so the waiting is `with_retries`'s.
"""

import re
import socket
import threading
from collections import OrderedDict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from geocov.errors import InputError
from geocov.read.download.retry import (
    CONNECT_TIMEOUT_S,
    IDENTITY,
    Server,
    refuse_failure,
    with_retries,
)
from geocov.read.maps.overpass import Element

T = TypeVar("T")

OVERPASS_URL = "https://overpass-api.de/api"
NOMINATIM_URL = "https://nominatim.openstreetmap.org"
QUERY_TIMEOUT_S = 180

# OSMnx's settings are global, so one request at a time may have them.
_SETTINGS_LOCK = threading.Lock()


class TooMuchError(Exception):
    """Overpass ran out of time or memory, as it may not for a smaller area."""


def ask_overpass(query: str, server: Server) -> list[Element]:
    """Return the elements of a whole reply to an Overpass QL query."""
    import requests
    from osmnx import _overpass

    def ask() -> Any:
        try:
            # OSMnx's public functions hide the reply's remark and the nodes that ways share.
            return _overpass._overpass_request(OrderedDict(data=query))
        except requests.ReadTimeout:
            raise TooMuchError("timed out") from None

    reply = _through_osmnx(ask, server, overpass_url=server.url)
    if remark := str(reply.get("remark") or "").strip():
        what = f"remarked {remark!r}, so its reply is not whole"
        if re.search("timed out|out of memory", remark):
            raise TooMuchError(what)
        raise server.failure(what)
    elements = reply.get("elements")
    if not isinstance(elements, list) or not all(
        isinstance(element, dict) and {"type", "id"} <= element.keys() for element in elements
    ):
        raise server.failure("sent a reply that is not from Overpass. Check the URL")
    return elements


def ask_nominatim(place: str, server: Server) -> tuple[str, Any]:
    """Return the full name and the outline of a place."""
    import osmnx

    def geocode() -> tuple[str, Any]:
        try:
            found = osmnx.geocode_to_gdf(place).iloc[0]
        except (TypeError, ValueError) as error:
            # OSMnx has no error of its own for these two; its others mean an unreadable reply.
            if "0 results" not in str(error) and "(Multi)Polygon" not in str(error):
                raise
            raise InputError(
                f"Nominatim knows no area named {place!r}. Add the city or country, as in "
                "'Kallio, Helsinki', or give a bounding box."
            ) from None
        return str(found.get("display_name", place)), found.geometry

    return _through_osmnx(geocode, server, nominatim_url=server.url)


def _through_osmnx(request: Callable[[], T], server: Server, **urls: str) -> T:
    try:
        with _osmnx_settings(**urls):
            return with_retries(request, server)
    except InputError:
        raise
    except (KeyError, TypeError, ValueError) as error:
        raise server.failure(
            "sent a reply that is cut short or is not the JSON expected. Check the URL"
        ) from error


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
            "http_user_agent": IDENTITY,
            "http_referer": IDENTITY,
            # Longer than the query's own limit, so that the server's remark can arrive.
            "requests_timeout": (CONNECT_TIMEOUT_S, QUERY_TIMEOUT_S + 30),
            "requests_kwargs": {**settings.requests_kwargs, "hooks": {"response": refuse_failure}},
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
