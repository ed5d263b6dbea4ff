"""`geocov plan`: candidates in, the fewest sites that cover the streets out."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, Unpack

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geocov._arrays import Bools, Floats
from geocov.api.plan import site_tables
from geocov.api.plan.result import Plan
from geocov.api.shared.caveats import note_radius, note_validity
from geocov.api.shared.keywords import public
from geocov.api.shared.levels import note_rates, note_threshold
from geocov.api.shared.options import Options, PathName, TableSource, stated_layers
from geocov.api.shared.request import Request
from geocov.api.shared.scenario import Scenario
from geocov.engine.points import serve_spots, street_spots
from geocov.engine.service import Service
from geocov.errors import InputError
from geocov.planning import figures, stretches
from geocov.planning.goal import Goal, Selection, choose
from geocov.planning.matrix import coverage_matrix
from geocov.planning.service_figures import uplink_fails
from geocov.present.plan.outputs import present_plan
from geocov.radio.budget import WITH_RATES
from geocov.radio.evaluator import to_db
from geocov.radio.site import Site
from geocov.radio.standing import AS_GIVEN
from geocov.read.area import Area, outline_points
from geocov.write.csv_out import write_table
from geocov.write.folder import output_folder, refuse_input
from geocov.write.records import header, write_json
from geocov.write.vectors import MOST_SAVED_BUILDINGS, write_layer

_RESULTS = ("sites.csv", "report.html", "plan.json")
_LAYERS = ("new_sites", "existing_sites", "candidates", "area", "streets", "buildings")
_UNBALANCED = (
    "Only {share:.1%} is covered, as devices join the strongest antenna even where a weaker one "
    "would hear them better. Raise --target to make up for it."
)


class _Brief(NamedTuple):
    """What is to be planned, once the map is open. There may be no ``existing`` rows."""

    candidates: gpd.GeoDataFrame
    existing: gpd.GeoDataFrame
    outline: shapely.Geometry | None
    length_m: Floats
    level_dbm: float
    margin_db: float


@public
def plan(
    out: PathName,
    *,
    candidates: TableSource | None = None,
    existing: TableSource | None = None,
    target: float = 0.95,
    max_sites: int | None = None,
    area: Area | None = None,
    fade_margin_db: float = 0.0,
    height_m: float | None = None,
    frequency_mhz: float | None = None,
    power_dbm: float | None = None,
    gain_dbi: float | None = None,
    technology: str | None = None,
    time_limit_s: float = 15.0,
    workers: int | None = None,
    overwrite: bool = False,
    **options: Unpack[Options],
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
        technology: Likewise, such as ``"NR"``. With it, ``bandwidth_mhz`` is theirs alone.
        time_limit_s: For improving on greedy selection.
        workers: Threads that evaluate the candidates, by default one per core.
        overwrite: Replace earlier results.
    """
    own_mhz = options.pop("bandwidth_mhz", None) if technology else None
    request = Request(options)
    goal = Goal(float(target), max_sites, float(fade_margin_db), float(time_limit_s))
    equipment = site_tables.checked_equipment(
        technology,
        height_m=height_m,
        frequency_mhz=frequency_mhz,
        power_dbm=power_dbm,
        gain_dbi=gain_dbi,
        bandwidth_mhz=own_mhz,
    )
    _check(request, Path(out), [candidates, existing, area, *options.values()], workers)
    with output_folder(
        Path(out), "plan", _RESULTS, overwrite=overwrite, inputs=request.provenance.paths
    ) as draft:
        scenario, brief = _open(request, goal, equipment, candidates, existing, area)
        selection = _choose(scenario, goal, brief, workers)
        with scenario.provenance.stage("writing the plan"):
            coverage = _write(scenario, brief, selection, draft.files)
        _note_shortfall(scenario, goal, selection, coverage["covered_share"])
        described = scenario.request.described()
        described["settings"] = goal.described() | described["settings"] | equipment
        summary = header("plan") | coverage | selection.figures | described
        write_json(draft.files / "plan.json", summary)
        with scenario.provenance.stage("drawing the report"):
            present_plan(draft.files)
    return Plan(out)


def _check(request: Request, out: Path, inputs: list[Any], workers: int | None) -> None:
    request.check_mapping(workers)
    for name in ("sites.csv", *(f"{layer}.gpkg" for layer in _LAYERS)):
        refuse_input(out / name, inputs)


def _open(
    request: Request,
    goal: Goal,
    equipment: dict[str, Any],
    candidates: TableSource | None,
    existing: TableSource | None,
    area: Area | None,
) -> tuple[Scenario, _Brief]:
    """Read the tables and the area, and only then the map."""
    kinds, listed = site_tables.kinds_in(candidates), None
    if candidates is not None and not kinds:
        listed = request.read_sites(candidates, equipment).assign(kind="file")
    else:
        request.expect([(equipment.get("technology", ""), equipment.get("bandwidth_mhz", np.nan))])
    built = None if existing is None else request.read_sites(existing)
    outline = request.read_area(area)
    scenario = Scenario(request, _places(request, listed, built, outline))
    length_m = figures.counted_lengths(scenario.city, outline)
    if listed is None:
        table = site_tables.map_candidates(scenario, kinds, outline, equipment)
    else:
        table = site_tables.on_the_map(scenario, listed)
    if "bandwidth_mhz" in request.given:  # So that `run` needs no flag for them.
        usual = table["bandwidth_mhz"].isna() & table["technology"].isin(WITH_RATES)
        table = table.assign(
            bandwidth_mhz=table["bandwidth_mhz"].mask(usual, request.settings.bandwidth_mhz)
        )
    built = table[:0] if built is None else built
    level_dbm = scenario.settings.threshold_dbm + goal.fade_margin_db
    table = site_tables.apart_from(scenario, table, built)
    return scenario, _Brief(table, built, outline, length_m, level_dbm, goal.fade_margin_db)


def _places(
    request: Request,
    listed: pd.DataFrame | None,
    built: pd.DataFrame | None,
    outline: shapely.Geometry | None,
) -> pd.DataFrame | None:
    """Return the points whose surroundings the map must hold, or None if it is wanted whole."""
    layers = stated_layers(request.options)
    has_map = request.options.get("osm") is not None or any(x.role == "streets" for x in layers)
    if listed is None and outline is None and (built is None or has_map):
        return None
    tables = listed, built, None if outline is None else outline_points(outline)
    return pd.concat(table[["lon", "lat"]] for table in tables if table is not None)


def _choose(scenario: Scenario, goal: Goal, brief: _Brief, workers: int | None) -> Selection:
    provenance, stage = scenario.provenance, "evaluating the candidates"
    with provenance.stage(stage):
        # How sites were placed is noted later, for those that are in the plan.
        built, sites = (
            scenario.place(t, noted=False) if len(t) else []
            for t in (brief.existing, brief.candidates)
        )
        wanting = brief.length_m > 0
        if built:
            service = serve_spots(scenario.evaluator(), built, street_spots(scenario.city))
            wanting &= ~_covered(scenario, service, brief.margin_db)
        covers = coverage_matrix(
            scenario.evaluator(),
            _faded(sites, brief.margin_db),
            np.flatnonzero(wanting),
            brief.level_dbm,
            uplink_mbps=scenario.settings.uplink_mbps,
            workers=workers,
            on_progress=partial(provenance.advance, stage),
        )
    if not built and not covers.nnz:
        raise InputError(
            f"No candidate reaches {brief.level_dbm:g} dBm on any street that is to be covered. "
            "Lower --threshold or any --uplink, raise --power, or check that the candidates are by "
            "the area."
        )
    with provenance.stage("choosing sites"):
        return choose(goal, covers, brief.candidates["cost"].to_numpy(), brief.length_m, wanting)


def _faded(sites: list[Site], margin_db: float) -> list[Site]:
    """Take a fade margin off the sites' uplinks."""
    budgets = (s.budget._replace(device_dbm=s.budget.device_dbm - margin_db) for s in sites)
    return [replace(site, budget=budget) for site, budget in zip(sites, budgets, strict=True)]


def _covered(scenario: Scenario, service: Service, margin_db: float) -> Bools:
    """Mark the patches that are covered with a margin, in the uplink too if that counts."""
    covered = to_db(service.servers["power_mw"]) >= scenario.settings.threshold_dbm + margin_db
    if (needed_mbps := scenario.settings.uplink_mbps) is not None:
        faded = replace(service, sites=_faded(list(service.sites), margin_db))
        covered &= ~uplink_fails(faded.uplink_mbps(), needed_mbps)
    return np.asarray(covered)


def _write(scenario: Scenario, brief: _Brief, selection: Selection, folder: Path) -> dict[str, Any]:
    """Evaluate the plan as `run` would, write its table and layers, and return its coverage."""
    city, level_dbm, length_m = scenario.city, brief.level_dbm, brief.length_m
    table = site_tables.planned_sites(brief.existing, brief.candidates.iloc[selection.sites])
    sites, ids = scenario.place(table), table["id"].tolist()
    # Written out, a default would count as stated, and `run` could stand the site on a roof.
    defaulted = table["id"].isin(scenario.request.defaulted["height_m"])
    table.loc[defaulted & np.array([s.placement != AS_GIVEN for s in sites]), "height_m"] = np.nan
    write_table(site_tables.filled_columns(table), folder / "sites.csv")
    service = serve_spots(scenario.evaluator(), sites, street_spots(city))
    servers = service.servers
    if scenario.settings.uplink_mbps is not None:
        note_rates(scenario.request, table)
    note_threshold(scenario.request, sites, servers, length_m, level_dbm)
    note_radius(scenario, sites, servers, length_m, level_dbm)
    served_m = length_m * (servers["site"] >= 0)
    note_validity(
        scenario.request, np.average(servers["in_range"] == 0, weights=served_m + 1e-12), "streets"
    )
    power_dbm = to_db(servers["power_mw"])
    covered, bare = (_covered(scenario, service, db) for db in (brief.margin_db, 0.0))
    missed = (length_m > 0) & ~covered
    of_sites = figures.site_sums(servers, length_m, len(ids), level_dbm)
    table["served_km"] = figures.site_figures(of_sites, ids)["served_km"]
    unreachable, holes = (
        stretches.holes(stretches.missed_runs(city, part, power_dbm))
        for part in (selection.unreachable, missed & ~selection.unreachable)
    )
    layers = {
        "new_sites": (table[table["status"] == "new"], "Point"),
        "existing_sites": (table[table["status"] == "existing"], "Point"),
        "candidates": (site_tables.filled_columns(brief.candidates), "Point"),
        "unreachable": (unreachable, "MultiLineString"),
        "holes": (holes, "MultiLineString"),
        "streets": (
            stretches.classified_streets(city, servers, ids, covered, length_m > 0),
            "LineString",
        ),
    } | _backdrop(scenario, brief)
    for name, (layer, geometry_type) in layers.items():
        write_layer(layer.to_crs(scenario.grid.crs), folder / f"{name}.gpkg", geometry_type)

    at_level = figures.coverage_figures(figures.coverage_sums(servers, length_m, level_dbm))
    return {
        "covered_share": figures.share_of(length_m[covered].sum(), length_m.sum()),
        "covered_share_without_margin": figures.share_of(length_m[bare].sum(), length_m.sum()),
        "level_dbm": level_dbm,
        "street_km": at_level["street_km"],
        "unreachable_km": round(length_m[selection.unreachable].sum() / 1000, 3),
        "candidates": {kind: int(n) for kind, n in brief.candidates["kind"].value_counts().items()},
        "existing_sites": len(brief.existing),
        "distribution": at_level["distribution"],
    }


def _backdrop(scenario: Scenario, brief: _Brief) -> dict[str, tuple[gpd.GeoDataFrame, str]]:
    city, layers = scenario.city, {}
    if brief.outline is not None:
        layers["area"] = figures.area_layer(brief.outline), "MultiLineString"
    if 0 < city.buildings <= MOST_SAVED_BUILDINGS:
        footprints = city.obstacles[: city.buildings]
        layers["buildings"] = gpd.GeoDataFrame(geometry=footprints, crs=city.frame.crs), "Polygon"
    return layers


def _note_shortfall(scenario: Scenario, goal: Goal, selection: Selection, share: float) -> None:
    outcome, notes = selection.figures, scenario.notes
    if outcome["target_met"]:
        if share < goal.target - 0.001:
            outcome |= {"target_met": False, "limited_by": "uplink"}
            notes.add(_UNBALANCED, share=share)
        return
    if outcome["limited_by"] == "max_sites":
        notes.add(f"--max-sites {goal.max_sites} ends the plan short of the target.")
    if outcome["limited_by"] == "candidates" or outcome["reachable_share"] < goal.target:
        notes.add(
            f"The target cannot be reached: all candidates together cover "
            f"{outcome['reachable_share']:.2%}. unreachable.gpkg has the streets that none covers."
        )
