"""Making a request to any server: who we say we are, when we try again, and when we stop."""

import html
import math
import re
import time
from collections.abc import Callable
from email.utils import parsedate_to_datetime
from typing import Any, NamedTuple, TypeVar
from urllib.parse import urlsplit

from geocov import __version__
from geocov.errors import DownloadError, InputError
from geocov.progress import Progress

T = TypeVar("T")

# For both User-Agent and Referer. The public servers limit or ban a library's stock identity.
IDENTITY = f"geocov/{__version__} (street-level radio coverage maps)"
CONNECT_TIMEOUT_S = 15
_WAITS_S = (5, 15, 30)
_SLOW_DOWN_S = 30  # What the operator of overpass-api.de asks for after a 429.
_LONGEST_WAIT_S = 180
_BUSY_STATUSES = {429, 500, 502, 503, 504}
_MEANINGS = {
    403: "it, or a proxy on the way, has blocked your network's address or this program",
    406: "it turns away programs that it does not accept, and addresses that broke its usage "
    "policy. A proxy that replaces the User-Agent header has the same effect",
}


class Server(NamedTuple):
    """A service's name and address, what to do if it fails, and where to tell of waits."""

    service: str
    url: str
    instead: str
    progress: Progress

    def __str__(self) -> str:
        host = urlsplit(self.url).netloc.rpartition("@")[2]  # Without any password.
        return f"The {self.service} server at {host}"

    def failure(self, what: str) -> DownloadError:
        return DownloadError(f"{self} {what}. {self.instead}")


class RefusedError(Exception):
    """A reply that is not what was asked for. ``wait_s`` is None if asking again cannot help."""

    def __init__(self, response: Any) -> None:
        self.status: int = response.status_code
        self.wait_s: float | None = 0 if self.status in _BUSY_STATUSES else None
        what = f"{self.status} {response.reason}"
        # Overpass reports its own errors as a web page, under any status.
        page = response.content[:20_000].decode(errors="replace")
        error = re.search(r">Error</strong>:([^<]{1,300})", page)
        if "duplicate_query" in page:
            what, self.wait_s = "that it is still working on the same query", _SLOW_DOWN_S
        elif self.status == 429 or "rate_limited" in page:
            what, self.wait_s = "429 Too Many Requests", _SLOW_DOWN_S
        elif "request_read_and_idx::timeout" in page:
            what, self.wait_s = "that it has no room for the query", 0
        elif self.status in _MEANINGS:
            what += f": {_MEANINGS[self.status]}"
        elif error:
            what = f"with the error {html.unescape(error[1]).strip()!r}"
        elif response.ok:
            what = "with a web page and not with data. Check the URL, and any network sign-in"
        elif self.wait_s is None:
            what += ". Check the URL"
        if self.wait_s is not None:
            self.wait_s = max(self.wait_s, _asked_s(response.headers.get("Retry-After", "")))
        super().__init__(what)


def refuse_failure(response: Any, **_: Any) -> None:
    """Raise on an error or a web page. It is a response hook of requests."""
    if not response.is_redirect and (not response.ok or response.content[:99].lstrip()[:1] == b"<"):
        raise RefusedError(response)


def send(url: str, timeout_s: float, form: dict[str, str] | None = None) -> bytes:
    """Return the reply to one request, which posts the form if there is one."""
    import requests

    return requests.request(
        "POST" if form else "GET",
        url,
        data=form,
        headers={"User-Agent": IDENTITY, "Referer": IDENTITY},
        timeout=(CONNECT_TIMEOUT_S, timeout_s),
        hooks={"response": refuse_failure},
    ).content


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


def with_retries(request: Callable[[], T], server: Server) -> T:
    """Make a request, again while the server is busy, and turn failures into DownloadError."""
    import requests

    waits_s = iter(_WAITS_S)
    while True:
        asked_s: float = 0
        try:
            return request()
        except RefusedError as refusal:
            if refusal.wait_s is None:
                raise server.failure(f"answered {refusal}") from None
            what, asked_s = f"is too busy: it answered {refusal}", refusal.wait_s
        except requests.exceptions.ChunkedEncodingError:
            what = "broke off its reply"
        except requests.RequestException as error:
            raise server.failure(
                f"could not be reached ({type(error).__name__}). Check the connection and the URL"
            ) from error
        if asked_s > _LONGEST_WAIT_S:
            raise server.failure(f"{what}, and asks for a pause of {asked_s / 60:.0f} minutes")
        if (wait_s := next(waits_s, None)) is None:
            raise server.failure(f"{what} on the last of {len(_WAITS_S) + 1} tries. Try later")
        pause_s = max(wait_s, asked_s)
        server.progress(f"waiting {pause_s:.0f} s for the {server.service} server", 0, 0)
        time.sleep(pause_s)


def _asked_s(retry_after: str) -> float:
    """Read a Retry-After header, which holds seconds or a date."""
    if retry_after.isdecimal():
        return float(retry_after)
    try:
        return math.ceil(parsedate_to_datetime(retry_after).timestamp() - time.time())
    except (ValueError, OverflowError):
        return 0
