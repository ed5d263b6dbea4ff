"""`geocov predict`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import geocov
from geocov.cli.console import outside_range, say, show_notes
from geocov.cli.options import OutFile, Overwrite, Sites, evaluating


@evaluating
def predict(
    sites: Sites,
    points: Annotated[
        Path, typer.Argument(metavar="POINTS", help="Table of lat, lon and optionally site_id.")
    ],
    out: OutFile,
    overwrite: Overwrite = False,
    **options: Any,
) -> None:
    """Predict and explain the level at each point of a table, as CSV."""
    result = geocov.predict(sites, points, out, overwrite=overwrite, **options)
    show_notes(result.attrs["warnings"])
    say(f"Wrote {len(result):,} points to {out}", *outside_range(result.attrs))
