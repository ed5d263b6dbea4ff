"""Everything that makes a run's folder ready to look at."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from geocov._threads import together
from geocov.present.run.picture import write_picture
from geocov.present.run.read_back import read_run
from geocov.present.run.report import write_run_report
from geocov.present.shared.qgis import write_project, write_styles
from geocov.present.shared.styles import Map


def present_run(folder: Path) -> None:
    """Write a .qml beside every layer of a run, and coverage.qgs, report.html and coverage.png."""
    run = read_run(folder)
    content = Map(run.view.crs, run.extent, run.layers())
    write_project(folder / "coverage.qgs", "Street coverage", content, run.record)
    write_styles((folder / "sites").glob("*.tif"), run.rasters["coverage"].style, run.view)
    # Shapely locks the arrays that it is given, so each thread needs its own.
    own = {name: getattr(run, name).copy() for name in ("sites", "streets", "buildings")}
    picture = partial(write_picture, folder / "coverage.png", replace(run, **own))
    together(partial(write_run_report, run), picture)
