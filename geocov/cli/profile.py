"""`geocov profile`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import geocov
from geocov.cli.console import outside_range, say, show_notes
from geocov.cli.options import OutFolder, Overwrite, Sites, evaluating
from geocov.notes import notes_in
from geocov.settings import MOST_PROFILES

_POINTS = f"Table of lat, lon and optionally site_id. At most {MOST_PROFILES} points."


@evaluating
def profile(
    sites: Sites,
    points: Annotated[Path, typer.Argument(metavar="POINTS", help=_POINTS)],
    out: OutFolder,
    overwrite: Overwrite = False,
    **options: Any,
) -> None:
    """Draw the link to each point: what blocks it, the way round, and its budget."""
    summary = geocov.profile(sites, points, out, overwrite=overwrite, **options).summary
    classes = [link["street_class"] for link in summary["links"]]
    show_notes(notes_in(summary))
    say(
        f"Points: {len(classes)}, of which {classes.count(1)} in line of sight and "
        f"{sum(code > 1 for code in classes)} blocked",
        *outside_range(summary),
        f"Open {out / 'report.html'}, or {out / 'profile.qgs'} in QGIS",
    )
