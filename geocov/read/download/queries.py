"""What Overpass is asked for, and how large an area it may be asked about."""

import itertools
import math
from typing import Any

import numpy as np
import shapely

from geocov.city.frame import METRES_PER_DEGREE
from geocov.errors import InputError
from geocov.read.download.servers import QUERY_TIMEOUT_S
from geocov.read.maps.tags import OPEN_SPACES, PATHS, POLES, ROADS

MAX_AREA_KM2 = 2500
MAX_SQUARES = 100
SQUARE_KM = 10

_KM_PER_DEGREE = METRES_PER_DEGREE / 1000
_MAX_CELLS = 100_000
_INSTEAD = "Check the coordinates and their order, or give a regional extract to --osm."


def wanted_area(area: Any) -> Any:
    """Round a (Multi)Polygon out to its hull in each square of 10 km, cut at 180 degrees."""
    parts = _within_180(area)
    latitudes = np.radians(shapely.bounds(parts)[:, 1::2].mean(axis=1))
    area_km2 = float((shapely.area(parts) * np.cos(latitudes)).sum()) * _KM_PER_DEGREE**2
    if area_km2 > MAX_AREA_KM2:
        raise InputError(
            f"The area to download is {area_km2:,.0f} km², and the limit is "
            f"{MAX_AREA_KM2:,} km². {_INSTEAD}"
        )
    side = SQUARE_KM / _KM_PER_DEGREE / np.array([math.cos(abs(latitudes).min()), 1])
    corner = shapely.total_bounds(parts)[:2]
    cells: set[tuple[int, int]] = set()
    for first, last in ((shapely.bounds(parts).reshape(-1, 2, 2) - corner) // side).astype(int):
        spans = range(first[0], last[0] + 1), range(first[1], last[1] + 1)
        cells.update(itertools.islice(itertools.product(*spans), _MAX_CELLS))
    lows = corner + np.array(sorted(cells)) * side
    boxes, whole = shapely.box(*lows.T, *(lows + side).T), shapely.union_all(parts)
    shapely.prepare(whole)
    boxes = boxes[shapely.intersects(whole, boxes)]
    if len(boxes) > MAX_SQUARES or len(cells) >= _MAX_CELLS:
        raise InputError(
            f"The area to download is spread over more than {MAX_SQUARES} squares of "
            f"{SQUARE_KM} km, which is the limit. {_INSTEAD}"
        )
    hulls = shapely.convex_hull(shapely.intersection(boxes, whole))
    return shapely.union_all(hulls[shapely.area(hulls) > 0])


def query(piece: Any) -> str:
    """Ask for all streets, squares, buildings and parts, open spaces, the coast and poles."""
    filters = [
        *(_one_of("highway", ROADS + PATHS), '["place"="square"]'),
        *('["building"]', '["building:part"]'),
        *(_one_of(key, values) for key, values in OPEN_SPACES.items()),
    ]
    outline = " ".join(f"{lat:.6f} {lon:.6f}" for lon, lat in piece.exterior.coords)
    statements = "".join(
        f"{kind}{tags}(poly:'{outline}');"
        for tags in filters
        for kind in ("way", 'relation["type"="multipolygon"]')
    )
    statements += f"""way["natural"="coastline"](poly:'{outline}');"""
    statements += f"node{_one_of('highway', POLES)}(poly:'{outline}');"
    return f"[out:json][timeout:{QUERY_TIMEOUT_S}];({statements});(._;>;);out;"


def _one_of(key: str, values: tuple[str, ...]) -> str:
    return f'["{key}"~"^({"|".join(values)})$"]'


def _within_180(area: Any) -> Any:
    """Return valid Polygons, cut at 180 degrees whether the outline jumps there or runs on."""
    parts = []
    for part in shapely.get_parts(shapely.force_2d(area)):
        if part.is_empty:
            continue
        if part.bounds[0] < -170 and part.bounds[2] > 170 and not _is_worldwide(part):
            part = shapely.transform(part, lambda xy: xy + np.outer(xy[:, 0] < 0, [360, 0]))
        part = shapely.make_valid(part, method="structure", keep_collapsed=False)
        for turn in (-360, 0, 360):
            cut = part.intersection(shapely.box(turn - 180, -90, turn + 180, 90))
            cut = shapely.transform(cut, lambda xy, turn=turn: xy - (turn, 0))
            parts += [polygon for polygon in shapely.get_parts(cut) if polygon.area > 0]
    if not parts:
        raise InputError("The outline to download encloses no area.")
    return np.array(parts, object)


def _is_worldwide(part: Any) -> bool:
    """Tell whether an outline really spans the globe, rather than jumping at 180 degrees."""
    lon = abs(shapely.get_coordinates(part)[:, 0])
    return bool(lon.min() < 90 or (lon == 180).all())
