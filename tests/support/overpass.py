"""An Overpass, Nominatim and file server on loopback, which answers from a script."""

import json
import re
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, HTTPServer
from typing import Any, Self
from urllib.parse import parse_qs, urlsplit

import numpy as np
import shapely


@dataclass(frozen=True)
class Reply:
    """An answer: bytes are sent as they are, anything else as JSON."""

    body: Any = b""
    status: int = 200
    headers: Mapping[str, str] = field(default_factory=dict)


def reply_with(elements: list[dict[str, Any]], remark: str | None = None) -> Reply:
    """Return Overpass's answer with these elements; with a remark, that of a query cut short."""
    body = {"version": 0.6, "osm3s": {}, "elements": elements}
    return Reply(body if remark is None else {**body, "remark": remark})


def elements(place):
    """Return a `Town` as Overpass would."""
    nodes = {p: n for n, p in enumerate(dict.fromkeys(p for w, _ in place.ways for p in w), 1)}
    lons, lats = place.lon_lat(*np.array(list(nodes), float).T)
    return [
        {"type": "node", "id": n, "lat": round(lat, 7), "lon": round(lon, 7)}
        for n, lon, lat in zip(nodes.values(), lons, lats, strict=True)
    ] + [
        {"type": "way", "id": n, "nodes": [nodes[p] for p in points], "tags": tags}
        for n, (points, tags) in enumerate(place.ways, 1)
    ]


def asked_area(queries):
    """Return the land that some queries ask about."""
    outlines = {text for query in queries for text in re.findall(r"poly:'([^']*)'", query)}
    numbers = [[float(word) for word in text.split()] for text in outlines]
    return shapely.union_all([shapely.Polygon(zip(n[1::2], n[::2], strict=True)) for n in numbers])


class OverpassServer:
    """Gives the replies in turn, and the last one for ever. Use it in a ``with`` block.

    A reply may also be a function from the query to a `Reply`.

    Attributes:
        url: What to pass as ``overpass_url``.
        nominatim_url: What to pass as ``nominatim_url``.
        places: The GeoJSON geometry of each name that Nominatim knows.
        files: The replies to other paths, each given in turn and the last for ever.
        requests: The path and the headers of every request.
        queries: The Overpass queries received.
        searches: The place names received.
    """

    def __init__(self, *replies: Reply | Callable[[str], Reply]) -> None:
        self.replies = list(replies)
        self.places: dict[str, Any] = {}
        self.files: dict[str, list[Reply]] = {}
        self.requests: list[tuple[str, Any]] = []
        self.queries: list[str] = []
        self.searches: list[str] = []
        self._http = _Http(self._answer)
        self._thread = threading.Thread(target=self._http.serve_forever, args=(0.01,), daemon=True)
        self.nominatim_url = f"http://127.0.0.1:{self._http.server_port}"
        self.url = f"{self.nominatim_url}/api"

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._http.shutdown()
        self._http.server_close()
        self._thread.join()

    def _answer(self, path: str, fields: dict[str, list[str]], headers: Any) -> Reply:
        self.requests.append((path, headers))
        if path == "/api/interpreter":
            self.queries.append(fields["data"][0])
            reply = self.replies.pop(0) if len(self.replies) > 1 else self.replies[0]
            return reply if isinstance(reply, Reply) else reply(self.queries[-1])
        if replies := self.files.get(path):
            return replies.pop(0) if len(replies) > 1 else replies[0]
        if path == "/search":
            self.searches.append(fields["q"][0])
            outline = self.places.get(self.searches[-1])
            match = {"importance": 1, "lat": 0, "lon": 0, "boundingbox": [0, 0, 0, 0]}
            match["display_name"] = f"{self.searches[-1]}, [b]Uusimaa, Finland"
            return Reply([] if outline is None else [{**match, "geojson": outline}])
        return Reply(b"Not found", 404)


class _Http(HTTPServer):
    def __init__(self, answer: Callable[..., Reply]) -> None:
        super().__init__(("127.0.0.1", 0), _Handler)
        self.answer = answer


class _Handler(BaseHTTPRequestHandler):
    server: _Http

    def do_GET(self) -> None:
        self._send(urlsplit(self.path).query)

    def do_POST(self) -> None:
        self._send(self.rfile.read(int(self.headers["Content-Length"])).decode())

    def log_message(self, format: str, *args: Any) -> None:
        """Keep the tests' output clean."""

    def _send(self, form: str) -> None:
        reply = self.server.answer(urlsplit(self.path).path, parse_qs(form), self.headers)
        body = reply.body if isinstance(reply.body, bytes) else json.dumps(reply.body).encode()
        self.send_response(reply.status)
        for name, value in {"Content-Length": str(len(body)), **reply.headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)
