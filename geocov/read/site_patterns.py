"""The patterns that a site table names, and what they mean for its gains and tilts."""

import os
from pathlib import Path

import numpy as np
import pandas as pd

from geocov._arrays import Bools, Floats
from geocov.carriers import SAME_BAND_SHARE
from geocov.errors import InputError
from geocov.notes import Weight
from geocov.read.patterns import read_pattern
from geocov.read.tables import equipment
from geocov.read.tables.table import Table, Texts


def read_patterns(
    table: Table, values: dict[str, Floats], with_electrical: Bools, usual_mhz: float
) -> Texts:
    """Return each site's pattern as an absolute path, and fill empty gains from the patterns."""
    gain_dbi, used_mhz = values["gain_dbi"], np.nan_to_num(values["frequency_mhz"], nan=usual_mhz)
    written = np.where(equipment.says_omni(table, "pattern"), "", table.codes("pattern"))
    paths = np.full(len(table), "", dtype=object)
    places, distinct = pd.factorize(written)
    for place, text in enumerate(distinct):
        if not text:
            continue
        rows = places == place
        path = _locate(text, table.folder)
        try:
            pattern = read_pattern(path)
        except InputError as error:
            table.refuse(rows, "pattern", f"cannot be used as a pattern. {error}")
            raise
        paths[rows] = str(path)
        table.notes += pattern.shape_notes
        _share_tilt(table, path.name, pattern.tilt_deg, values["tilt_deg"], rows, with_electrical)
        _check_band(table, path.name, pattern.band_mhz, used_mhz, rows)
        if (from_pattern := rows & np.isnan(gain_dbi)).any():
            table.refuse(
                from_pattern & np.isnan(pattern.gain_dbi),
                "pattern",
                "states no gain. Give gain_dbi here.",
            )
            gain_dbi[from_pattern] = pattern.gain_dbi
            table.notes += pattern.gain_notes
    return paths


def _share_tilt(
    table: Table, name: str, own_deg: float, tilt_deg: Floats, rows: Bools, with_electrical: Bools
) -> None:
    """Leave the mechanical tilt: one `with_electrical` takes in the pattern's own."""
    if not own_deg:
        return
    if (total := rows & with_electrical).any():
        tilt_deg[total] -= own_deg
        table.note(f"{name} holds {own_deg:g}° of the tilt in {table.where(total)}.", Weight.RECORD)
    if (unsaid := rows & ~total & (table.text("tilt_deg") != "") & (abs(tilt_deg) > 0)).any():
        table.note(
            f"{name} is tilted by {own_deg:g}° itself, and the tilt in {table.where(unsaid)} is "
            "added to that as a mechanical one. If it is the total, give --column "
            f'"total_tilt_deg={table.header("tilt_deg")}".'
        )


def _check_band(
    table: Table, name: str, band_mhz: tuple[float, ...], used_mhz: Floats, rows: Bools
) -> None:
    if not band_mhz:
        return
    gap = used_mhz / used_mhz.clip(min(band_mhz), max(band_mhz)) - 1
    if (far := rows & (abs(gap) > SAME_BAND_SHARE)).any():
        table.note(
            f"{name} is a pattern for {' to '.join(f'{mhz:g}' for mhz in band_mhz)} MHz, far from "
            f"the {used_mhz[far][0]:g} MHz of {table.where(far)}. Use the file for that band."
        )


def _locate(text: str, folder: Path) -> Path:
    """Resolve a path against the table's folder, also one that was written on Windows."""
    path = folder / os.path.expanduser(text)  # noqa: PTH111 (Path's own raises for an unknown user)
    if not os.path.lexists(path):
        path = folder / text.replace("\\", "/")
    return Path(os.path.realpath(path))
