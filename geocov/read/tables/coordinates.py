"""Coordinates as people write them: in sixtieths, over several columns, or both in one."""

import re
from functools import partial

import numpy as np

from geocov._arrays import Floats
from geocov.errors import InputError
from geocov.read.tables.numbers import (
    UNREADABLE,
    normalise,
    parse_cells,
    parse_quantity,
    read_numbers,
)
from geocov.read.tables.table import MISSING, Table, map_distinct

_PART = r"(\d+(?:\.\d+)?)"
_SIXTIETHS = r"(\d\d?(?:\.\d+)?)"
_ANGLE = re.compile(
    rf"([nsew]?) ?([-+]?) ?{_PART} ?(?:°|deg|d|:)?"
    rf"(?: ?(?<=[^\d.]){_SIXTIETHS} ?(?:'|min|m|:)?"
    rf"(?: ?(?<=[^\d.]){_SIXTIETHS} ?(?:\"|''|sec)?)?)? ?([nsew]?)"
)
_HEMISPHERES = {"lat": "ns", "lon": "ew"}
_PARTS = ("minutes", "seconds", "side")
_ANGLE_PAIR = re.compile(r"(?<=[NS])[,; ]+(?=\d)|(?<=['\"°])[,;] *|, +")
_SIDE_FOR_DEGREES = re.compile(r"^(\d+)([nsew])(\d.*)")  # 51N49'25"
_DECIMAL = re.compile(r"-?\d+(?:\.\d+)?")
# As in {'lon': 2.3, 'lat': 48.9}, and as GeoJSON and WKT have it.
_LON_FIRST = re.compile(r"\W*(lon|lng|x\b|point)|[^\d]*\[", re.IGNORECASE)


def read_axis(table: Table, name: str) -> Floats:
    """Return lat, lon, x or y: NaN where it is missing and UNREADABLE where it is junk."""
    match = table.matches[name]
    if match.unit and match.unit not in match.column.units:
        raise InputError(
            f"{table.name}, column {match.header!r}: coordinates in {match.unit!r} cannot be read. "
            "Give degrees, or the unit of --input-crs under the headers x and y."
        )
    values = parse_cells(table.cells[name], partial(_parse_coordinate, name=name))
    if _is_split(table, name):
        minutes, seconds = (np.nan_to_num(read_numbers(table, f"{name}_{p}")) for p in _PARTS[:2])
        side = _HEMISPHERES[name][1]
        flipped = map_distinct(table.text(f"{name}_side"), lambda c: c[:1].lower() == side, bool)
        size = np.abs(values) + np.abs(minutes) / 60 + np.abs(seconds) / 3600
        values = np.where(flipped, -size, np.copysign(size, values))
    return values


def _is_split(table: Table, axis: str | None) -> bool:
    """Say whether a coordinate's minutes, seconds or hemisphere have columns of their own."""
    if axis not in _HEMISPHERES:
        return False
    if f"{axis}_minutes" not in table:
        return f"{axis}_side" in table
    degrees = parse_cells(table.cells[axis], lambda _: np.nan)
    return bool((degrees[np.isfinite(degrees)] % 1 == 0).all())


def read_pairs(table: Table) -> tuple[Floats, Floats]:
    """Read both coordinates from one cell: as they are labelled, else latitude first."""

    def pair(cell: str) -> tuple[float, float]:
        if len(halves := _ANGLE_PAIR.split(cell, 1)) == 2 and "°" in cell:
            return _parse_coordinate(halves[0], "lat"), _parse_coordinate(halves[1], "lon")
        numbers = _DECIMAL.findall(cell)
        if len(numbers) not in (2, 3):
            return (UNREADABLE, UNREADABLE) if numbers else (np.nan, np.nan)
        first, second = map(float, numbers[:2])
        return (second, first) if _LON_FIRST.match(cell) else (first, second)

    lat, lon = map_distinct(table.text("lat_lon"), pair, float).reshape(-1, 2).T
    if len(table):
        table.note(f"{table.cell_at(0, 'lat_lon')} is read as lat {lat[0]:.5f}, lon {lon[0]:.5f}.")
    return lat, lon


def _parse_coordinate(cell: str, name: str) -> float:
    """Read decimal degrees, degrees-minutes-seconds, or metres."""
    text = normalise(cell) if cell else ""
    if text in MISSING:
        return np.nan
    found = _ANGLE.fullmatch(_SIDE_FOR_DEGREES.sub(r"\2\1°\3", text.replace(",", ".")))
    if not found or (name in "xy" and not re.search("[°nsew]", text)):
        return parse_quantity(text, {"m": float})
    before, sign, degrees, minutes, seconds, after = found.groups()
    side = before + after
    sides = _HEMISPHERES["lat" if name in ("lat", "y") else "lon"]
    if side and (side not in tuple(sides) or (sign == "-" and side == sides[0])):
        return UNREADABLE
    parts = [part for part in (degrees, minutes, seconds) if part]
    if any("." in part for part in parts[:-1]) or any(float(part) > 60 for part in parts[1:]):
        return UNREADABLE
    value: float = sum(float(part) / 60**place for place, part in enumerate(parts))
    return -value if sign == "-" or side == sides[1] else value


def part_columns(table: Table, axis: str | None) -> set[str]:
    """Return the names of the columns that add minutes, seconds or a hemisphere to an axis."""
    return {f"{axis}_{part}" for part in _PARTS} if _is_split(table, axis) else set()
