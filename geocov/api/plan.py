"""`geocov plan`: candidates in, the fewest sites that cover the streets out."""

from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geocov._arrays import Floats, Records
from geocov.api import plan_sites
from geocov.api.levels import note_noise
from geocov.api.options import PathName, Table
from geocov.api.plan_result import Plan
from geocov.api.request import Request
from geocov.api.study import Study
from geocov.engine.grid import make_grid
from geocov.engine.points import STREET, Spots, best_servers
from geocov.errors import InputError
from geocov.planning import figures, stretches
from geocov.planning.goal import Choice, Goal, choose
from geocov.planning.matrix import coverage_matrix
from geocov.present.plan import present_plan
from geocov.present.run import MOST_SAVED_BUILDINGS
from geocov.radio.evaluator import to_db
from geocov.radio.site import Site
from geocov.read.area import Area, read_area
from geocov.write.csv_out import write_table
from geocov.write.folder import output_folder, refuse_input
from geocov.write.records import header, write_json
from geocov.write.vectors import write_layer

_RESULTS = ("sites.csv", "report.html", "plan.json")
_LAYERS = ("new_sites", "existing_sites", "candidates", "area", "streets", "buildings")
_OUTLINE_STEP_DEG = 0.002


class _Brief(NamedTuple):
    """What is to be planned, once the map is open. There may be no ``existing`` rows."""

    candidates: gpd.GeoDataFrame
    existing: gpd.GeoDataFrame
    outline: shapely.Geometry | None
    length_m: Floats
    level_dbm: float


def plan(
    out: PathName,
    *,
    candidates: Table | None = None,
    existing: Table | None = None,
    target: float = 0.95,
    max_sites: int | None = None,
    area: Area | None = None,
    fade_margin_db: float = 0.0,
    height_m: float | None = None,
    frequency_mhz: float | None = None,
    power_dbm: float | None = None,
    gain_dbi: float | None = None,
    time_limit_s: float = 15.0,
    workers: int | None = None,
    overwrite: bool = False,
    **options: Any,
) -> Plan:
    """Choose the cheapest sites that cover the streets, and write them ready for `run`.

    Args:
        out: The folder to write.
        candidates: A site table, with an optional ``cost``, or places from the map: some of
            ``"signals,lamps,junctions"``. The default is all three.
        existing: A table of sites that stay.
        target: The share of the street length to cover.
        max_sites: The most new sites. If they cannot reach the target, they cover all they can.
        area: Cover the streets within this polygon only.
        fade_margin_db: A street counts as covered this far above the threshold.
        height_m: Of every new site. By default the candidates' own, else a site table's default.
        frequency_mhz: Likewise.
        power_dbm: Likewise.
        gain_dbi: Likewise.
        time_limit_s: For improving on greedy selection.
        workers: Threads that evaluate the candidates, by default one per core.
        overwrite: Replace earlier results.
    """
    request = Request(options)
    goal = Goal(float(target), max_sites, float(fade_margin_db), float(time_limit_s))
    equipment = plan_sites.checked_equipment(
        height_m=height_m, frequency_mhz=frequency_mhz, power_dbm=power_dbm, gain_dbi=gain_dbi
    )
    _check(request, Path(out), [candidates, existing, area, options.get("osm")], workers)
    with output_folder(
        Path(out), "plan", _RESULTS, overwrite=overwrite, inputs=request.ledger.paths
    ) as draft:
        study, brief = _open(request, goal, equipment, candidates, existing, area)
        choice = _choose(study, goal, brief, workers)
        with study.ledger.stage("writing the plan"):
            coverage = _write(study, brief, choice, draft.files)
        _note_shortfall(study, goal, choice)
        described = study.described()
        described["settings"] = goal.described() | equipment | described["settings"]
        summary = header("plan") | coverage | choice.figures | described
        write_json(draft.files / "plan.json", summary)
        with study.ledger.stage("drawing the report"):
            present_plan(draft.files)
    return Plan(out)


def _check(request: Request, out: Path, inputs: list[Any], workers: int | None) -> None:
    request.check_mapping(workers)
    for name in ("sites.csv", *(f"{layer}.gpkg" for layer in _LAYERS)):
        refuse_input(out / name, inputs)


def _open(
    request: Request,
    goal: Goal,
    equipment: dict[str, float],
    candidates: Table | None,
    existing: Table | None,
    area: Area | None,
) -> tuple[Study, _Brief]:
    """Read the tables and the area, and only then the map."""
    kinds, listed = plan_sites.kinds_in(candidates), None
    if candidates is not None and not kinds:
        listed = request.read_sites(candidates, equipment).assign(kind="file")
    built = None if existing is None else request.read_sites(existing)
    outline = None if area is None else read_area(area)
    request.ledger.note_input(area)
    study = Study(request, _places(request, listed, built, outline))
    length_m = figures.counted_lengths(study.city, outline)
    if not length_m.any():
        raise InputError("No street of the map data lies in the area. Check --area and its CRS.")
    if listed is None:
        table = plan_sites.map_candidates(study, kinds, outline, equipment)
    else:
        table = plan_sites.on_the_map(study, listed)
    built = table[:0] if built is None else built
    level_dbm = study.settings.threshold_dbm + goal.fade_margin_db
    table = plan_sites.apart_from(study, table, built)
    return study, _Brief(table, built, outline, length_m, level_dbm)


def _places(
    request: Request,
    listed: pd.DataFrame | None,
    built: pd.DataFrame | None,
    outline: shapely.Geometry | None,
) -> pd.DataFrame | None:
    """Return the points whose surroundings the map must hold, or None if it is wanted whole."""
    if (
        listed is None
        and outline is None
        and (built is None or request.options.get("osm") is not None)
    ):
        return None
    points = [table[["lon", "lat"]].to_numpy() for table in (listed, built) if table is not None]
    if outline is not None:
        points.append(shapely.get_coordinates(shapely.segmentize(outline, _OUTLINE_STEP_DEG)))
    return pd.DataFrame(np.concatenate(points), columns=["lon", "lat"])


def _choose(study: Study, goal: Goal, brief: _Brief, workers: int | None) -> Choice:
    ledger, stage = study.ledger, "evaluating the candidates"
    with ledger.stage(stage):
        # How sites were placed is noted later, for those that are in the plan.
        noted = len(ledger.warnings)
        built, sites = (
            study.place(t) if len(t) else [] for t in (brief.existing, brief.candidates)
        )
        del ledger.warnings[noted:]
        wanting = brief.length_m > 0
        if built:
            wanting &= ~(to_db(_servers(study, built)["power_mw"]) >= brief.level_dbm)
        covers = coverage_matrix(
            study.evaluator(),
            sites,
            np.flatnonzero(wanting),
            brief.level_dbm,
            workers=workers,
            on_progress=partial(ledger.advance, stage),
        )
    if not built and not covers.nnz:
        raise InputError(
            f"No candidate reaches {brief.level_dbm:g} dBm on any street that is to be covered. "
            "Lower --threshold, raise --power, or check that the candidates are by the area."
        )
    with ledger.stage("choosing sites"):
        return choose(goal, covers, brief.candidates["cost"].to_numpy(), brief.length_m, wanting)


def _servers(study: Study, sites: list[Site]) -> Records:
    """Return the best server at the middle of every patch."""
    patches = study.city.patches
    ground = np.full(len(patches), STREET, object)
    spots = Spots(patches["x"], patches["y"], np.arange(len(patches)), ground)
    return best_servers(study.evaluator(), sites, spots)


def _write(study: Study, brief: _Brief, choice: Choice, folder: Path) -> dict[str, Any]:
    """Evaluate the plan as `run` would, write its table and layers, and return its coverage."""
    city, level_dbm, length_m = study.city, brief.level_dbm, brief.length_m
    table = plan_sites.planned_sites(brief.existing, brief.candidates.iloc[choice.sites])
    write_table(plan_sites.filled_columns(table), folder / "sites.csv")
    sites, ids = study.place(table), table["id"].tolist()
    servers = _servers(study, sites)
    note_noise(study.request, sites, servers, length_m, level_dbm)
    power_dbm = to_db(servers["power_mw"])
    missed = (length_m > 0) & ~(power_dbm >= level_dbm)
    table["served_km"] = figures.site_figures(servers, length_m, ids, level_dbm)["served_km"]
    layers = {
        "new_sites": (table[table["status"] == "new"], "Point"),
        "existing_sites": (table[table["status"] == "existing"], "Point"),
        "candidates": (plan_sites.filled_columns(brief.candidates), "Point"),
        "unreachable": (stretches.holes(city, choice.unreachable, power_dbm), "MultiLineString"),
        "holes": (
            stretches.holes(city, missed & ~choice.unreachable, power_dbm),
            "MultiLineString",
        ),
        "streets": (stretches.classified_streets(city, servers, ids, level_dbm), "LineString"),
    } | _backdrop(study, brief)
    crs = make_grid(city.frame, study.settings.crs, study.settings.resolution_m).crs
    for name, (layer, geometry_type) in layers.items():
        write_layer(layer.to_crs(crs), folder / f"{name}.gpkg", geometry_type)

    at_level, at_threshold = (
        figures.coverage_figures(servers, length_m, dbm)
        for dbm in (level_dbm, study.settings.threshold_dbm)
    )
    return {
        "covered_share": at_level["covered_share"],
        "covered_share_without_margin": at_threshold["covered_share"],
        "level_dbm": level_dbm,
        "street_km": at_level["street_km"],
        "unreachable_km": round(length_m[choice.unreachable].sum() / 1000, 3),
        "candidates": {kind: int(n) for kind, n in brief.candidates["kind"].value_counts().items()},
        "existing_sites": len(brief.existing),
        "distribution": at_level["distribution"],
    }


def _backdrop(study: Study, brief: _Brief) -> dict[str, tuple[gpd.GeoDataFrame, str]]:
    city, layers = study.city, {}
    if brief.outline is not None:
        edges = shapely.get_rings(shapely.get_parts(shapely.get_parts(brief.outline)))
        layers["area"] = (
            gpd.GeoDataFrame(geometry=[shapely.multilinestrings(edges)], crs=4326),
            ("MultiLineString"),
        )
    if 0 < city.buildings <= MOST_SAVED_BUILDINGS:
        footprints = city.obstacles[: city.buildings]
        layers["buildings"] = gpd.GeoDataFrame(geometry=footprints, crs=city.frame.crs), "Polygon"
    return layers


def _note_shortfall(study: Study, goal: Goal, choice: Choice) -> None:
    outcome, notes = choice.figures, study.ledger.warnings
    if outcome["target_met"]:
        return
    if outcome["limited_by"] == "max_sites":
        notes.append(f"--max-sites {goal.max_sites} ends the plan short of the target.")
    if outcome["limited_by"] == "candidates" or outcome["reachable_share"] < goal.target:
        notes.append(
            f"The target cannot be reached: all candidates together cover "
            f"{outcome['reachable_share']:.2%}. unreachable.gpkg has the streets that none covers."
        )
