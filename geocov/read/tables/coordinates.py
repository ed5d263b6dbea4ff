"""Coordinates as people write them: in sixtieths, over several columns, or both in one."""

import re
from functools import partial

import numpy as np

from geocov._arrays import Bools, Floats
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
_SIDE_WORD = re.compile(r"(?<![a-z])(?=([nsew]))(?:north|south|east|west)(?![a-z])")
# As in "Lon (W)", "West longitude" and "lon_w", but not "Lon (negative is west)".
_SIDE_IN_HEADER = re.compile(r"\((?:°|deg\w*)? ?([nsew])\)$|^([sw]) [a-z]+$|^[a-z]+[ _]°?([sw])$")
_EAST_OR_WEST = re.compile(r"^o(?= ?\d)|(?<![a-z])o$")  # Ost or oeste
_LABEL = re.compile(
    r"http\S*[=@]|[a-z_]{2,}['\"]? ?[:=]"
    r"|\b(lat[a-z]*|lon[a-z]*|lng|point( z)?|[xyz])\b['\"]? ?[:=]?"
)
_MARKS = " ,;/|()[]{}"
_GAP, _DECIMAL = rf"""[{re.escape(_MARKS)}'"]""", r"[-+]?\d+(?:\.\d+)?(?: ?[nsewm])?"
# Two coordinates: each after its letter, each before it, in sixtieths, or plain with an altitude.
_PAIRS = (
    re.compile(r"([nsew] ?\d.*?)(?<![a-z])([nsew] ?\d.*)"),
    re.compile(r"(.*?(?<![a-z])[nsew](?![a-z]))(.*\d.*)"),
    re.compile(r"(.*°.*?)(?:, |[;/]|(?<=['\"°])[, ]*(?=[-+]?[\d.]+°))(.*°.*)"),
    re.compile(rf"{_GAP}*({_DECIMAL}){_GAP}+({_DECIMAL})(?:{_GAP}+{_DECIMAL})?{_GAP}*"),
)
_SIDE_FOR_DEGREES = re.compile(r"^(\d+)([nsew])(\d.*)")  # 51N49'25"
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
    stated = _stated_side(table, name)
    values = parse_cells(table.cells[name], partial(_parse_coordinate, name=name, o_means=stated))
    if name not in _HEMISPHERES:
        return values
    negative = np.signbit(values) & ~np.isnan(values)
    if _has_sixtieths(table, name):
        minutes, seconds = (np.nan_to_num(read_numbers(table, f"{name}_{p}")) for p in _PARTS[:2])
        negative |= (minutes < 0) | (seconds < 0)
        values = np.abs(values) + np.abs(minutes) / 60 + np.abs(seconds) / 3600
    negative |= _in_side_column(table, name, np.isfinite(values))
    if not negative.any():
        _ask_of_letters(table, name)
        if stated == (sides := _HEMISPHERES[name])[1]:
            negative = np.array([sides[0] not in cell.lower() for cell in table.text(name)], bool)
            flag = f'--column "{name}={table.header(name)} ({sides[0].upper()})"'
            table.note(f"by its header, {name} is read as {stated.upper()}. If not, give {flag}.")
    return np.where(negative, -np.abs(values), values)


def _stated_side(table: Table, name: str) -> str:
    """Return the hemisphere in a header such as "Longitude (W)", or as the user named it."""
    header = normalise(table.schema.named.get(name) or table.header(name))
    found = _SIDE_IN_HEADER.search(_SIDE_WORD.sub(r"\1", header))
    return "".join(found.groups("")) if found else ""


def _in_side_column(table: Table, axis: str, placed: Bools) -> Bools:
    """Mark the rows that a column of letters puts south or west."""
    name, sides = f"{axis}_side", _HEMISPHERES[axis]
    letters = map_distinct(table.text(name), lambda cell: normalise(cell)[:1], object)
    letters[~placed] = ""
    if len(unknown := sorted(set(letters) - {"", "+", *sides})) == 1:
        letters[letters == unknown[0]] = _stated_side(table, name) or unknown[0]
    if unknown:
        flags = (f'--column "{name}={table.header(name)} ({side})"' for side in sides.upper())
        remedy = f"Say which it is, with {' or '.join(flags)}."
        problem = f"is neither {' nor '.join(sides.upper())}. {remedy}"
        table.refuse(np.isin(letters, unknown), name, problem)
    return np.asarray(letters == sides[1])


def _ask_of_letters(table: Table, axis: str) -> None:
    """Refuse to pass over a column of S or W beside a coordinate, whatever its header."""
    name, sides, own = f"{axis}_side", _HEMISPHERES[axis], table.matches[axis].place
    if name in table or name in table.schema.named:
        return
    # The W after a power is watts.
    taken = {m.place + i for m in table.matches.values() for i in (0, bool(m.column.possible))}
    for place in sorted({*range(max(own - 1, 0), min(own + 4, len(table.headers)))} - taken):
        cells = {_SIDE_WORD.sub(r"\1", normalise(c)) for c in set(table.cells_at(place)[:200])}
        if cells - {"", sides[0]} in ({sides[1]}, {"o"} if axis == "lon" else None):
            raise InputError(
                f"{table.name}: column {table.call(place)!r} looks like the hemisphere of {axis}. "
                f'Give --column "{name}={table.call(place)}", or if it is not, --column {name}='
            )


def _has_sixtieths(table: Table, axis: str | None) -> bool:
    """Say whether a coordinate's minutes and seconds have columns of their own."""
    if axis is None or f"{axis}_minutes" not in table:
        return False
    degrees = parse_cells(table.cells[axis], lambda _: np.nan)
    return bool((degrees[np.isfinite(degrees)] % 1 == 0).all())


def read_pairs(table: Table) -> tuple[Floats, Floats]:
    """Read both coordinates from one cell: as they are labelled, else latitude first."""

    def pair(cell: str) -> tuple[float, float]:
        text = _LABEL.sub(" ", _SIDE_WORD.sub(r"\1", normalise(cell))).strip(_MARKS)
        # All of the cell must be accounted for, since what is passed over may be a sign.
        if not (found := next(filter(None, (form.fullmatch(text) for form in _PAIRS)), None)):
            return (UNREADABLE, UNREADABLE) if re.search(r"\d", text) else (np.nan, np.nan)
        lat, lon = (half.strip(_MARKS) for half in found.groups())
        if _LON_FIRST.match(cell) or {"e", "w"} & {lat[:1], lat[-1:]}:
            lat, lon = lon, lat
        return _parse_coordinate(lat, "lat"), _parse_coordinate(lon, "lon")

    lat, lon = map_distinct(table.text("lat_lon"), pair, float).reshape(-1, 2).T
    if len(table):
        table.note(f"{table.cell_at(0, 'lat_lon')} is read as lat {lat[0]:.5f}, lon {lon[0]:.5f}.")
    return lat, lon


def _parse_coordinate(cell: str, name: str, o_means: str = "") -> float:
    """Read decimal degrees, degrees-minutes-seconds, or metres."""
    text = _EAST_OR_WEST.sub(o_means or "o", _SIDE_WORD.sub(r"\1", normalise(cell))) if cell else ""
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
    return {f"{axis}_{part}" for part in (_PARTS if _has_sixtieths(table, axis) else ["side"])}
