"""One link as profile.json holds it: its budget, its section and what blocks it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from geocov._arrays import Floats
from geocov.models.free_space import wavelength_m
from geocov.sight.section import CrossSection

_REMAINDER = {"excess_db": "The model's loss beyond free space"}
_FINE_STEPS = 16


def budget(
    row: Mapping[str, Any],
    stated: Mapping[str, Any],
    eirps_dbm: tuple[float, float],
    terms: Mapping[str, str],
) -> list[dict[str, Any]]:
    """Return the gains, in dB, that add up to the level in one of `predict`'s rows.

    Args:
        stated: The site's row of the site table.
        eirps_dbm: Its EIRP for the level that is shown, without and with the calibration.
        terms: The model's own columns, and their labels.
    """
    power_dbm, gain_dbi = stated["power_dbm"], stated["gain_dbi"]
    share_db = eirps_dbm[0] - power_dbm - gain_dbi
    share = "Share of one resource element" if share_db < 0 else "All resource elements"
    entries = [
        ("power_dbm", "Transmitter", power_dbm),
        ("resource_element_db", share, share_db),
        ("gain_dbi", "Antenna's peak gain", gain_dbi),
        ("pattern_db", "Off the antenna's peak", row["pattern_db"]),
        ("offset_db", "Calibration of the site", eirps_dbm[1] - eirps_dbm[0]),
        ("free_space_db", "Free space", -row["free_space_db"]),
        *((name, label, -row[name]) for name, label in (terms or _REMAINDER).items()),
        ("correction_db", "Calibration at this place", -row["correction_db"]),
    ]
    return [
        {"term": name, "label": label, "gain_db": round(float(value), 3) + 0.0}
        for name, label, value in entries
    ]


def described(cut: CrossSection, frequency_mhz: float, *, in_sight: bool) -> dict[str, Any]:
    """Return a section with how far each thing in it rises above the line, and if that blocks."""
    length_m, wave_m = max(float(cut.along_m[-1]), 1e-6), float(wavelength_m(frequency_mhz))

    def judged(along_m: Floats, top_m: Floats, bottom_m: float | None) -> dict[str, Any]:
        # Between two samples the zone bulges, so its narrowest clearance can lie between them.
        steps = np.arange((len(along_m) - 1) * _FINE_STEPS + 1) / _FINE_STEPS
        at_m, height_m = (np.interp(steps, np.arange(len(v)), v) for v in (along_m, top_m))
        line_m = np.interp(at_m, (0, length_m), cut.ends_m)
        above_m = height_m - line_m
        into_m = above_m if bottom_m is None else np.minimum(above_m, line_m - bottom_m)
        radius_m = np.sqrt(wave_m * np.maximum(at_m * (length_m - at_m) / length_m, 1e-6))
        worst = int(np.argmax(above_m if into_m.max() > 0 else into_m / radius_m))
        return {
            # A receiver that is deep in a block is taken to be in the open air there.
            "blocks": bool(into_m.max() > 0) and not in_sight,
            "above_line_m": round(float(above_m[worst]), 2),
            "at_m": round(float(at_m[worst]), 1),
            "fresnel_clearance": round(float((-into_m / radius_m).min()), 2),
        }

    return {
        "length_m": round(length_m, 6),
        "antenna_m": round(cut.ends_m[0], 2),
        "receiver_m": round(cut.ends_m[1], 2),
        "fresnel_radius_m": round(float(np.sqrt(wave_m * length_m / 4)), 3),
        "ground": {
            "along_m": _listed(cut.along_m),
            "top_m": _listed(cut.ground_m),
            "deck_m": _listed(cut.deck_m),
            **judged(cut.along_m, cut.ground_m, None),
        },
        "obstacles": [
            {
                "kind": kind,
                "along_m": _listed(along_m),
                "top_m": _listed(top_m),
                "bottom_m": None if bottom_m is None else round(bottom_m, 2),
                **judged(along_m, top_m, bottom_m),
            }
            for kind, along_m, top_m, bottom_m in cut.obstacles
        ],
    }


def _listed(values: Floats) -> list[float | None]:
    return [None if np.isnan(value) else round(value, 2) for value in values.tolist()]
