"""Everything that makes a run's folder ready to look at."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import geopandas as gpd

from geocov.present.run.picture import write_picture
from geocov.present.run.read_back import RunFolder, read_run
from geocov.present.run.report import run_report
from geocov.present.shared import styles
from geocov.present.shared.qgis import write_project, write_styles
from geocov.present.shared.report import write_report
from geocov.present.shared.styles import Layer
from geocov.write.vectors import MOST_SAVED_BUILDINGS, write_layer


def present_run(folder: Path, *, buildings: gpd.GeoSeries | None = None) -> None:
    """Write a .qml beside every layer of a run, and coverage.qgs, report.html and coverage.png.

    Args:
        folder: The run's rasters, GeoPackages and run.json.
        buildings: Footprints to draw behind the map, in any CRS. Those within it are saved as
            buildings.gpkg, for the project and for plots.
    """
    run = read_run(folder, buildings)
    if buildings is not None and 0 < len(run.buildings) <= MOST_SAVED_BUILDINGS:
        footprints = gpd.GeoDataFrame(geometry=run.buildings, crs=run.record["grid"]["crs"])
        write_layer(footprints, folder / "buildings.gpkg", "MultiPolygon")
    write_project(
        folder / "coverage.qgs",
        "Street coverage",
        run.view.crs,
        run.extent,
        _layers(run),
        run.record,
    )
    write_styles((folder / "sites").glob("*.tif"), run.rasters["coverage"].style)
    report = run_report(run)
    with ThreadPoolExecutor(1) as pool:
        picture = pool.submit(write_picture, folder / "coverage.png", run)
        write_report(folder / "report.html", report)
        picture.result()


def _layers(run: RunFolder) -> list[Layer]:
    folder = run.path
    layers = [
        Layer("Sites", folder / "sites.gpkg", styles.SITES),
        Layer("Handover corners", folder / "handover_corners.gpkg", styles.CORNERS, visible=False),
        Layer("Coverage holes", folder / "holes.gpkg", styles.HOLES),
        *run.rasters.values(),
        Layer("Streets", folder / "streets.gpkg", styles.STREETS),
        *run.shading,
        Layer("Buildings", folder / "buildings.gpkg", styles.BUILDINGS),
    ]
    return [layer for layer in layers if layer.source.exists()]
