"""A calibration's files: calibration.toml, and the kriging's knots in correction.csv."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from geocov.errors import InputError
from geocov.settings import read_toml
from geocov.write.records import check_header, header

MAIN_FILE, KNOTS_FILE = "calibration.toml", "correction.csv"
KNOTS_REMEDY = "Copy the calibration's whole folder, calibrate again, or add --no-correction."

_KNOT_COLUMNS = ["key", "lat", "lon", "street_class", "weight"]
_PREAMBLE = """\
# Made by geocov calibrate. Give this folder as --calibration; report.html explains the values.
# error_db lists LOS, perpendicular, parallel and deep streets. correction.csv belongs to the
# values in this file: if you change them, use --no-correction.

"""


def write_calibration(folder: Path, record: dict[str, Any], knots: pd.DataFrame) -> None:
    """Write both files."""
    text = _PREAMBLE + tomli_w.dumps(header("calibration") | record)
    (folder / MAIN_FILE).write_text(text, encoding="utf-8")
    knots[_KNOT_COLUMNS].to_csv(folder / KNOTS_FILE, index=False, lineterminator="\n")


def calibration_files(source: Path) -> tuple[Path, Path]:
    """Return the two files of a calibration, given its folder or its TOML file."""
    main = source if source.suffix == ".toml" and not source.is_dir() else source / MAIN_FILE
    return main, main.with_name(KNOTS_FILE)


def read_record(path: Path) -> dict[str, Any]:
    """Return what calibration.toml holds below its heading, and its ``format_version``."""
    if not path.is_file():
        raise InputError(f"There is no calibration {path}. Give the folder that calibrate wrote.")
    content = read_toml(path)
    check_header(content, "calibration", path)
    heading = header("calibration").keys() - {"format_version"}
    return {name: value for name, value in content.items() if name not in heading}


def read_knots(path: Path) -> pd.DataFrame:
    """Read correction.csv."""
    try:
        knots = pd.read_csv(path, usecols=_KNOT_COLUMNS, dtype=float)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. {KNOTS_REMEDY}") from None
    except ValueError as error:
        raise InputError(f"{path} is damaged ({error}). {KNOTS_REMEDY}") from None
    if not (np.isfinite(knots.to_numpy()).all() and (knots["lat"].abs() <= 90).all()):
        raise InputError(f"{path} is damaged: a value is missing or impossible. {KNOTS_REMEDY}")
    return knots.astype({"key": int, "street_class": int})
