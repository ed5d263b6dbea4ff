"""Reading antenna patterns in the MSI/Planet format, and in others through their converters."""

import math
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from geocov._arrays import Floats
from geocov.errors import InputError
from geocov.notes import Notes
from geocov.read.pattern_formats import as_msi, split_choice
from geocov.read.tables.decode import decode, is_binary, read_bytes
from geocov.read.tables.numbers import normalise, parse_quantity
from geocov.read.tables.units import DIPOLE_GAIN_DBI, GAIN

_CUTS = ("HORIZONTAL", "VERTICAL")
_CUT = re.compile(r"(horizontal|vertical)[\s:=,;]*(\d*)[\s,;]*", re.IGNORECASE)
_FIELD = re.compile(r"([A-Za-z_]+)[\s:=,;]*(.*)")
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")
_GAIN_UNIT = re.compile(r"[(\[]?(db[id]?)[)\]]?")
_POSSIBLE_GAIN_DBI = (-30, 60)
_ROUNDING_DB = 0.5
_WIDEST_STEP_DEG = 90


class Pattern(NamedTuple):
    """An antenna's two cuts, each as 360 attenuations below `gain_dbi` at whole degrees."""

    gain_dbi: float
    """NaN if the file states none."""
    band_mhz: tuple[float, ...]
    """The frequencies that the file states: one, the ends of a band, or none."""
    horizontal_db: Floats
    """Clockwise from the azimuth, seen from above."""
    vertical_db: Floats
    """Downward from the horizon in front: 90 is straight down and 270 straight up."""
    gain_notes: Notes
    """These matter only where the gain is used."""
    shape_notes: Notes

    @property
    def tilt_deg(self) -> float:
        """How far below the horizon the peak in front lies."""
        angles_deg = np.arange(-45, 46)
        front_db = self.vertical_db[angles_deg]
        return float(np.median(angles_deg[front_db == front_db.min()]))


class _Cut(NamedTuple):
    line: int
    announced: int | None
    samples: list[tuple[float, float]]


def read_pattern(path: str | Path) -> Pattern:
    """Read a pattern, and say what had to be assumed. `FILE#NAME` is one of a table of them."""
    path, choice = split_choice(Path(path))
    data = read_bytes(path)
    if is_binary(data):
        raise InputError(f"{path} is not a text file. Export the pattern in the MSI/Planet format.")
    text = decode(data, str(path)).text  # the encoding matters only to names
    gain_notes, shape_notes = Notes(), Notes()
    fields, cuts = _split(as_msi(text, path, choice, shape_notes), path)
    horizontal_db, vertical_db = (_resample(cuts, title, path, shape_notes) for title in _CUTS)
    gain_dbi = _gain_dbi(*fields["GAIN"], path, gain_notes) if "GAIN" in fields else math.nan
    band_mhz = _band_mhz(fields["FREQUENCY"][1]) if "FREQUENCY" in fields else ()
    return Pattern(gain_dbi, band_mhz, horizontal_db, vertical_db, gain_notes, shape_notes)


def _band_mhz(written: str) -> tuple[float, ...]:
    """Read '1845', '1710-1880 MHz' or '2,4 GHz'. A number under 100 is in GHz, unless it says."""
    numbers = [float(text.replace(",", ".")) for text in _NUMBER.findall(written)]
    in_mhz = "mhz" in written.lower()
    return tuple(n if n >= 100 or in_mhz else 1000 * n for n in numbers if 0 < n <= 100_000)


def _split(text: str, path: Path) -> tuple[dict[str, tuple[int, str]], dict[str, _Cut]]:
    """Sort the lines into fields, each with its line number, and cuts."""
    fields: dict[str, tuple[int, str]] = {}
    cuts: dict[str, _Cut] = {}
    cut = None
    for number, raw in enumerate(text.split("\n"), 1):
        line = raw.strip()
        if not line.strip(",;") or line.startswith(("#", "//", "!")):
            continue
        found = _FIELD.fullmatch(line)
        keyword = found[1].upper() if found else ""
        if start := _CUT.fullmatch(line):
            if start[1].upper() in cuts:
                raise InputError(
                    f"{path}, line {number}: a second {start[1].upper()} section begins. "
                    "Keep one pattern in each file."
                )
            cut = cuts[start[1].upper()] = _Cut(number, int(start[2]) if start[2] else None, [])
        elif found and keyword in ("FREQUENCY", "GAIN"):
            fields[keyword] = (number, found[2].strip())
        elif found and keyword in ("GAIN_DBI", "GAIN_DBD"):
            fields["GAIN"] = (number, f"{found[2]} {keyword[-3:]}")
        elif cut is not None and not found:
            cut.samples.append(_sample(line, number, path))
    return fields, cuts


def _sample(line: str, number: int, path: Path) -> tuple[float, float]:
    cells = [cell.rstrip(",") for cell in re.split(r"[\s;]+", line.partition("#")[0].strip("; "))]
    cells = cells[0].split(",") if len(cells) == 1 else cells
    values = [parse_quantity(cell, {}) for cell in cells]
    if len(values) != 2 or not all(map(math.isfinite, values)) or abs(values[0]) > 360:
        raise InputError(
            f"{path}, line {number}: {line[:40]!r} is not an angle and an attenuation. "
            "Write two numbers, as in '10 0.4'."
        )
    return values[0], values[1]


def _gain_dbi(number: int, written: str, path: Path, notes: Notes) -> float:
    """In MSI/Planet, a gain without a unit is in dBd."""
    text = normalise(written)
    unit = found[1] if (found := _GAIN_UNIT.search(text)) else ""
    value = parse_quantity(_GAIN_UNIT.sub("", text).strip(" :=,;"), {})
    if math.isnan(value):
        return value
    gain_dbi = GAIN[unit if unit == "dbi" else "dbd"](value)
    if not _POSSIBLE_GAIN_DBI[0] <= gain_dbi <= _POSSIBLE_GAIN_DBI[1]:
        raise InputError(
            f"{path}, line {number}: {written!r} is not an antenna's gain. "
            "Write it as in 'GAIN 17 dBi'."
        )
    if unit not in ("dbi", "dbd"):
        notes.add(
            f"{path}: the gain has no unit, so it is read as {value:g} dBd, which is "
            f"{value + DIPOLE_GAIN_DBI:g} dBi. If it is dBi, write that after the number."
        )
    return gain_dbi


def _resample(cuts: dict[str, _Cut], title: str, path: Path, notes: Notes) -> Floats:
    if title not in cuts or not cuts[title].samples:
        raise InputError(
            f"{path} has no {title} section with values. An MSI/Planet pattern has the lines "
            "'HORIZONTAL 360' and 'VERTICAL 360', each followed by angles and attenuations."
        )
    cut = cuts[title]
    place = f"{path}, line {cut.line}"
    angle_deg, loss_db = np.array(cut.samples).T
    closed = angle_deg[-1] - angle_deg[0] == 360  # the first direction again, at the end
    if cut.announced not in (None, len(angle_deg), len(angle_deg) - closed):
        raise InputError(
            f"{place}: {title} announces {cut.announced} values but has {len(angle_deg)}. "
            "The file may be cut short; copy it again, or correct the count."
        )
    if loss_db.min() < -_ROUNDING_DB:
        if loss_db.max() > _ROUNDING_DB:
            raise InputError(
                f"{place}: {title} has values of both signs, which look like gains. "
                "Give attenuations below the peak, which are 0 or more."
            )
        notes.add(f"{place}: the negative {title} values are read as dB below the peak.")
        loss_db = -loss_db
    angle_deg, first = np.unique(angle_deg % 360, return_index=True)
    widest_deg = np.diff(angle_deg, append=angle_deg[0] + 360).max()
    front_only = title == "VERTICAL" and {90, 270} <= set(angle_deg) and widest_deg == 180
    if widest_deg > _WIDEST_STEP_DEG and not front_only and np.ptp(loss_db) > 0:
        raise InputError(
            f"{place}: {title} has no value over {widest_deg:g}°. Give the whole circle."
        )
    whole: Floats = np.interp(np.arange(360), angle_deg, loss_db[first].clip(0), period=360)
    return whole + 0.0  # no negative zeros
