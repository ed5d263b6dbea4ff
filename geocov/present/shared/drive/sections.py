"""The tables, charts and words of a drive's report, from the content of metrics.json."""

from typing import Any

import numpy as np
import pandas as pd

from geocov.present.shared.charts import Bars, Chart, Series
from geocov.present.shared.report import Block, ReportTable
from geocov.present.shared.text import MISSING, number, percent

Found = dict[str, Any]

_CLASSES = {"los": "Line of sight", "perpendicular": "Perpendicular", "parallel": "Parallel"}
_ERRORS = ("Points", "Bias (dB)", "Std. dev. (dB)", "RMSE (dB)", "Correlation", "In 90% interval")
_DECIMALS = (None, 0, 1, 1, 1, 2, None)
_BEAM = {
    "azimuth_deg": "Azimuth (°)",
    "beamwidth_deg": "Width (°)",
    "tilt_deg": "Tilt (°)",
    "vertical_beamwidth_deg": "Vertical width (°)",
    "front_to_back_db": "Front to back (dB)",
}
_STRETCH_POINTS, _MOST_STRETCHES = 700, 4


def charts(points: pd.DataFrame) -> list[Block]:
    """Draw the levels along the route, against each other, and the residuals by distance."""
    count = min(-(-len(points) // _STRETCH_POINTS), _MOST_STRETCHES)
    order = np.argsort(points["route_m"].to_numpy(), kind="stable")
    stretches = [points.iloc[rows] for rows in np.array_split(order, count)]

    def by_class(x: str, y: str) -> list[Series]:
        names = [*_CLASSES.values(), "Deep"]
        groups = points.groupby("street_class")
        return [Series(names[code - 1], some[x], some[y], "scatter") for code, some in groups]

    return [
        *(
            _route(some, f", part {part} of {count}" * (count > 1))
            for part, some in enumerate(stretches, 1)
        ),
        Chart(
            "Each point",
            "Predicted (dBm)",
            "Measured (dBm)",
            by_class("predicted_dbm", "measured_dbm"),
            diagonal=True,
        ),
        Chart(
            "Measured minus predicted",
            "Distance from the site (m)",
            "Residual (dB)",
            by_class("distance_m", "residual_db"),
            y_mark=(0.0, ""),
        ),
    ]


def errors(found: Found) -> list[Block]:
    """Tabulate the errors per class and per site."""
    classes = {_CLASSES.get(name, "Deep"): some for name, some in found["per_class"].items()}
    return [
        _error_table("By street class", "Class", classes | {"All": found}),
        _error_table("By site", "Site", found["per_site"]),
    ]


def ranking(found: Found) -> list[Block]:
    """Rank the model sets."""
    keys = ("model", "rmse_after_offsets_db", "bias_db", "rmse_db", "correlation")
    columns = ("Model", "With offsets (dB)", "Bias (dB)", "RMSE (dB)", "Correlation")
    ranked = [[row[key] for key in keys] for row in found["ranking"]]
    blocks: list[Block] = [
        "Every set, uncalibrated, on the same points. A site's power is often not known, so the "
        "sets are ranked by their RMSE once each site has an offset, which is cross-validated over "
        "spatial blocks."
    ]
    if ranked[0][1] is None:
        blocks.append("This drive is too short for that. The order is by standard deviation.")
    else:
        names, values = [row[0] for row in ranked], [row[1] for row in ranked]
        blocks.append(Bars("RMSE with an offset per site", names, values, "dB"))
    return [
        *blocks,
        ReportTable("As the sites are stated", columns, ranked, (None, 1, 1, 1, 2), False),
    ]


def rows(found: Found) -> list[Block]:
    """Account for every row of the logs."""
    counts = [
        ("Read", found["rows_read"]),
        *((f"Dropped: {reason}", count) for reason, count in found["rows_dropped"].items()),
        ("With a valid position and level", found["rows_used"]),
        *((f"Left out: {reason}", count) for reason, count in found["rows_left_out"].items()),
        ("Compared", found["rows_compared"]),
        ("Of these, matched to the best server", found["rows_by_best_server"]),
    ]
    note = (
        f"The median level is {number(found['median_measured_dbm'], 1)} dBm. "
        f"{found['points_moved_outdoors']:,} points lay just inside a building and were moved out."
    )
    return [
        ReportTable("Rows", ("Rows", "Count"), counts, wide=False, note=note),
        ReportTable("Files", ("File", "Read as"), list(found["log_formats"].items()), wide=False),
    ]


def accuracy(found: Found) -> list[Block]:
    """Show the errors before and after a calibration, and say how they were measured."""
    how = found["cross_validation"]
    stages = {
        "Before": found["uncalibrated"],
        "Calibrated model alone": found["model_alone"],
        "With the correction": found,
    }
    by_site = [
        (name, own["points"], *(stage["per_site"][name]["rmse_db"] for stage in stages.values()))
        for name, own in found["per_site"].items()
    ]
    return [
        f"The drive was cut into blocks of {how['block_m']:g} m, dealt to {how['folds']} folds. "
        "Each fold was predicted by a calibration made without it, and every figure, chart and "
        "residual after calibration is from those predictions. The correction helps near the "
        "route only. Elsewhere, expect the error of the model alone, or more in a district unlike "
        "the one that was driven.",
        _error_table("Overall", "Prediction", stages),
        ReportTable("RMSE by site (dB)", ("Site", "Points", *stages), by_site),
        errors(found)[0],
    ]


def fitted(found: Found) -> list[Block]:
    """Show each parameter and each site's values."""
    keys = ("meaning", "default", "value", "standard_error", "status")
    parameters = [(name, *(own[key] for key in keys)) for name, own in found["parameters"].items()]
    columns = ("Parameter", "Meaning", "Default", "Value", "Standard error", "Status")
    beams = [name for name in _BEAM if any(name in own for own in found["sites"].values())]
    sites = [
        (
            name,
            _change(own["offset_db"], arrow=False),
            own["slope_db_per_decade"],
            *(_change(own.get(key), arrow=True) for key in beams),
            "azimuth disagrees" if own["azimuth_disagrees"] else "",
        )
        for name, own in found["sites"].items()
    ]
    headers = ("Site", "Offset (dB)", "Slope (dB/decade)", *map(_BEAM.__getitem__, beams), "Flag")
    note = (
        "Stated → fitted ± standard error. A value that the drive cannot fix is kept. The offset "
        "is added to the stated power and gain. A slope is used only where the model's own "
        "parameters cannot follow the drive."
    )
    return [
        ReportTable("Model parameters", columns, parameters, None)
        if parameters
        else "This model set has no parameters to fit.",
        ReportTable("Sites", headers, sites, note=note),
    ]


def _route(points: pd.DataFrame, part: str) -> Chart:
    route_km = points["route_m"] / 1000
    series = [Series(n, route_km, points[f"{n.lower()}_dbm"]) for n in ("Measured", "Predicted")]
    return Chart(f"Along the route{part}", "Along the route (km)", "Level (dBm)", series, wide=True)


def _error_table(title: str, heading: str, groups: dict[str, Found]) -> ReportTable:
    keys = ("points", "bias_db", "std_db", "rmse_db", "correlation")
    cells = [
        (name, *(some[key] for key in keys), percent(some["share_in_90_interval"]))
        for name, some in groups.items()
    ]
    return ReportTable(title, (heading, *_ERRORS), cells, _DECIMALS)


def _change(estimate: Found | None, *, arrow: bool) -> str:
    if estimate is None:
        return MISSING
    stated = number(round(estimate["default"], 1))
    if estimate["standard_error"] is None:
        return f"{stated}, kept"
    value = f"{number(estimate['value'], 1)} ± {number(estimate['standard_error'], 1)}"
    return f"{stated} → {value}" if arrow else value
