"""`geocov compare`: a drive test over the predicted coverage, and the errors between them."""

from functools import partial
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from geocov._arrays import Floats
from geocov._threads import core_count
from geocov.api.shared.caveats import note_default_powers
from geocov.api.shared.drive.drive_test import Drive
from geocov.api.shared.drive.readings import Logs, read_drive
from geocov.api.shared.drive.results import Comparison
from geocov.api.shared.keywords import public
from geocov.api.shared.levels import level_band
from geocov.api.shared.options import Options, PathName, TableSource
from geocov.api.shared.request import Request
from geocov.api.shared.scenario import Scenario
from geocov.drive import metrics
from geocov.drive.survey import Points, Survey, deal_folds
from geocov.engine.grid import check_size
from geocov.engine.mosaic import Mosaic
from geocov.engine.tiles import Work, compute_tile, cut_tiles
from geocov.engine.workers import on_threads
from geocov.errors import InputError
from geocov.present.compare.outputs import present_comparison
from geocov.radio.sets import REGISTRY
from geocov.radio.site import Site
from geocov.write.folder import output_folder
from geocov.write.geotiff import Canvas, write_cog
from geocov.write.records import header, write_json

_RESULTS = ("residuals.gpkg", "coverage.tif", "report.html", "metrics.json")
_LARGE_BIAS_DB = 10.0
_ROUND_THE_DRIVE_M = 300.0


@public
def compare(
    sites: TableSource,
    logs: Logs,
    out: PathName,
    *,
    floor_dbm: float | None = None,
    ranking: bool = True,
    overwrite: bool = False,
    **options: Unpack[Options],
) -> Comparison:
    """Compare a drive test with the prediction, and write its residuals, project and report.

    Args:
        sites: A site table, as a file or a (Geo)DataFrame.
        logs: One or more files, folders or (Geo)DataFrames, which make one drive.
        out: The folder to write.
        floor_dbm: The weakest level that the receiver can tell. By default it is found in the log.
        ranking: Also rank all model sets on this drive.
        overwrite: Replace earlier results.
    """
    request = Request(options)
    settings, provenance = request.settings, request.provenance
    readings = read_drive(request, sites, logs, floor_dbm)
    lon, lat = readings.table["lon"].to_numpy(), readings.table["lat"].to_numpy()
    check_size(lon, lat, settings.radius_m, settings.resolution_m)
    with output_folder(
        Path(out), "compare", _RESULTS, overwrite=overwrite, inputs=provenance.paths
    ) as draft:
        drive = Drive(request, readings)
        scenario = drive.scenario
        with provenance.stage("evaluating"):
            evaluator = scenario.evaluator()
            placed = scenario.calibrated(drive.table, drive.stated, scenario.notes)
            survey = drive.survey(evaluator, placed)
            residuals = drive.residuals(survey, survey.predict(evaluator, placed))
        summary = header("compare") | drive.count_rows(survey) | metrics.breakdown(residuals)
        summary["default_power"] = note_default_powers(scenario, residuals["site_id"])
        _remark(scenario, drive, summary["bias_db"])
        summary["ranking"] = _rank(scenario, survey) if ranking else []
        with provenance.stage("mapping the coverage"):
            _write_coverage(scenario, survey, placed, draft.files / "coverage.tif")
            drive.write_layers(draft.files, residuals)
        summary |= scenario.request.described()
        write_json(draft.files / "metrics.json", summary)
        with provenance.stage("drawing the report"):
            present_comparison(draft.files, summary, drive.backdrop(survey))
    return Comparison(out)


def _remark(scenario: Scenario, drive: Drive, bias_db: float) -> None:
    if scenario.calibrator is None and abs(bias_db) > _LARGE_BIAS_DB:
        advice = "Check power_dbm and gain_dbi."
        if bias_db < 0 and scenario.settings.level == "power":
            advice = "If the log holds RSRP, add --level rsrp."
        scenario.notes.add(
            f"The drive is {abs(bias_db):.0f} dB {'above' if bias_db > 0 else 'below'} the "
            f"prediction on average. {advice} geocov calibrate fits the offset."
        )
    if scenario.calibrator is not None and scenario.calibrator.record.drive_sha256 == drive.sha256:
        scenario.notes.add(
            "The calibration was made from this same drive, so these errors are too small. The "
            "calibration's own report has the cross-validated ones."
        )


def _rank(scenario: Scenario, survey: Survey) -> list[dict[str, Any]]:
    """Judge every set, uncalibrated, on the same points and sites. The best comes first."""
    rows, own = [], scenario.settings.model
    models = [*REGISTRY, own] if callable(own) else list(REGISTRY)
    with scenario.provenance.stage("ranking the models"):
        for done, model in enumerate(models, 1):
            evaluator = scenario.evaluator(model, calibrated=False)
            standing = _standing(survey.points, survey.predict(evaluator).power_dbm)
            rows.append({"model": evaluator.model.name} | standing)
            scenario.provenance.advance("ranking the models", done, len(models))
    judged_by = "rmse_after_offsets_db"
    if rows[0][judged_by] is None:
        judged_by = "rmse_db"
        scenario.notes.add(
            "The drive is too short to cross-validate, so its errors and its ranking say little."
        )
    return sorted(rows, key=lambda row: row[judged_by])


def _standing(points: Points, power_dbm: Floats) -> dict[str, float | None]:
    heard, after_db = ~points.at_floor, None
    measured, predicted = points.measured_dbm[heard], power_dbm[heard]
    if (folds := deal_folds(points)) is not None:
        site, fold = points.site[heard], folds.fold[heard]
        after_db = metrics.rms_after_offsets(measured - predicted, site, fold)
    return {"rmse_after_offsets_db": after_db} | metrics.errors(measured, predicted)


def _write_coverage(scenario: Scenario, survey: Survey, sites: list[Site], path: Path) -> None:
    """Write the best server's level, as `run` would, in the tiles round the drive."""
    grid, settings = scenario.grid, scenario.settings
    work = Work(scenario.evaluator(), grid, settings.cells == "outdoors")
    column, row = grid.position(*survey.points.spots[:2])
    margin = _ROUND_THE_DRIVE_M / settings.resolution_m

    def is_near(left: int, top: int, width: int, height: int) -> bool:
        across = np.abs(column - left - width / 2) <= width / 2 + margin
        return bool((across & (np.abs(row - top - height / 2) <= height / 2 + margin)).any())

    tiles = [tile for tile in cut_tiles(work, sites, settings.tile_size) if is_near(*tile.window)]
    kept = ("cell", "coverage", "counts", "extent")
    results = on_threads(partial(compute_tile, work), tiles, core_count())
    mosaic = Mosaic.whole((tile, {name: own[name] for name in kept}) for tile, own in results)
    if mosaic.window is None:
        raise InputError("No street of the map is near the drive. Give map data that covers it.")
    canvas = Canvas(grid.crs, grid.cell_size, mosaic.window, scenario.request.credits)
    write_cog(path, level_band(settings.level), canvas, mosaic.levels())
