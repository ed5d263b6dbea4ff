"""Everything that makes a plan's folder ready to look at."""

from pathlib import Path
from typing import Any

import numpy as np

from geocov.present.plan.plot import write_picture
from geocov.present.plan.read_back import LOOKS, PlanFolder, curves, read_plan
from geocov.present.shared.charts import Chart, Series
from geocov.present.shared.feature_tables import Columns, feature_table, street_table
from geocov.present.shared.page import write_page
from geocov.present.shared.palettes import level_of
from geocov.present.shared.qgis import write_project
from geocov.present.shared.report import Block, Figure, ReportTable, Section
from geocov.present.shared.styles import Map
from geocov.present.shared.text import number, percent

_SHARE = "Share of street length (%)"


def present_plan(folder: Path) -> None:
    """Write a .qml beside every layer of a plan, and plan.qgs, report.html and plan.png."""
    plan = read_plan(folder)
    content = Map(plan.view.crs, plan.extent, plan.layers(as_files=True))
    write_project(folder / "plan.qgs", "Site plan", content, plan.record)
    _write_report(plan)
    write_picture(folder / "plan.png", plan)


def _write_report(plan: PlanFolder) -> None:
    record = plan.record
    heading = [
        "Site plan",
        f"{sum(record['candidates'].values()):,} candidates",
        f"{number(record['street_km'], 1)} km of street",
        f"{record['settings']['model']} model",
        plan.view.crs.name,
    ]
    sections = [
        Section("Coverage", [_curve(record), _distribution(record)]),
        Section("New sites", [_sites(plan)]),
        Section("What stays uncovered", _gaps(plan)),
    ]
    content = Map(plan.view.crs, plan.extent, plan.layers(as_files=False))
    write_page(plan.path, record, heading, _figures(plan), content, sections, [_basis(record)])


def _figures(plan: PlanFolder) -> list[Figure]:
    record = plan.record
    solver, existing = record["solver"], record["existing_sites"]
    notes = [f"beside {existing:,} existing"] if existing else []
    if record["cost"] != record["new_sites"]:
        notes.append(f"at a cost of {number(record['cost'])}")
    if solver["optimal"]:
        bound = "no plan from these candidates is better"
    elif solver["least_cost"] is None:
        bound = f"no plan this size covers over {percent(solver['most_share'])}"
    else:
        bound = f"no plan costs under {number(round(solver['least_cost'], 2))}"
    verdict = "met" if record["target_met"] else "not met"
    return [
        Figure("New sites", f"{record['new_sites']:,}", ", ".join(notes)),
        Figure("Covered", percent(record["covered_share"]), f"of street is above {plan.level}"),
        Figure("Target", percent(record["settings"]["target"]), verdict),
        Figure("Reachable", percent(record["reachable_share"]), "with every candidate built"),
        Figure("Gap to the bound", percent(solver["gap"]), bound),
    ]


def _curve(record: dict[str, Any]) -> Chart:
    return Chart(
        "Coverage against the number of sites",
        "New sites",
        _SHARE,
        [Series(name, *points) for name, points in curves(record).items()],
        y_mark=(100 * record["settings"]["target"], "Target"),
        y_range=(0, 100),
    )


def _distribution(record: dict[str, Any]) -> Chart:
    distribution = record["distribution"]
    mark = "With margin" if record["settings"]["fade_margin_db"] else "Threshold"
    return Chart(
        "Street length above each level",
        f"{level_of(record).title} (dBm)",
        _SHARE,
        [Series("Streets", distribution["level_dbm"], 100 * np.array(distribution["share_above"]))],
        x_mark=(record["level_dbm"], mark),
        y_range=(0, 100),
    )


def _sites(plan: PlanFolder) -> Block:
    if "new_sites" not in plan.features:
        return "The plan adds no site."
    columns: Columns = {
        "id": ("Site", None),
        "lat": ("Latitude", 6),
        "lon": ("Longitude", 6),
        "height_m": ("Height (m)", 1),
        "frequency_mhz": ("Frequency (MHz)", None),
        "power_dbm": ("Power (dBm)", 1),
        "cost": ("Cost", None),
        "served_km": ("Serves (km)", 2),
        "so_far": ("Covered so far", None),
    }
    shares = [percent(step["covered_share"]) for step in plan.record["curve"][1:]]
    sites = plan.features["new_sites"].assign(so_far=shares)
    return feature_table("The most useful first", sites, columns, wide=True)


def _gaps(plan: PlanFolder) -> list[Block]:
    gaps = [name for name in ("unreachable", "holes") if name in plan.features]
    blocks: list[Block] = [street_table(LOOKS[name][0], plan.features[name]) for name in gaps]
    return blocks or [f"Every street is above {plan.level}."]


def _basis(record: dict[str, Any]) -> ReportTable:
    greedy = record["solver"]["greedy"]
    facts = [
        *((f"Candidates from {kind}", count) for kind, count in record["candidates"].items()),
        ("Covered by the existing sites", percent(record["existing_share"])),
        ("Covered, without the fade margin", percent(record["covered_share_without_margin"])),
        ("Greedy selection alone: new sites", greedy["new_sites"]),
        ("Greedy selection alone: cost", greedy["cost"]),
        ("Greedy selection alone: covered", percent(greedy["covered_share"])),
    ]
    return ReportTable("The search", ["Quantity", "Value"], facts, None, wide=False)
