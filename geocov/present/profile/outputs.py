"""The QGIS project and the report of `profile`."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

from markupsafe import Markup

from geocov.engine.points import IN_BLOCK, STEPPED_OUT
from geocov.notes import counted
from geocov.present.profile.read_back import (
    Link,
    ProfileFolder,
    blockers,
    point_label,
    read_profiles,
    steps,
)
from geocov.present.profile.sketches import MAP_PX, path_sketch, section_sketch
from geocov.present.shared import palettes, styles
from geocov.present.shared.markup import render
from geocov.present.shared.page import write_page
from geocov.present.shared.qgis import write_project
from geocov.present.shared.report import Figure, ReportTable, Section
from geocov.present.shared.sketch import sketch_markup
from geocov.present.shared.styles import Layer, Map, Style
from geocov.present.shared.text import number, percent, rate, shorten
from geocov.sight.section import ASSUMED, BUILDING, RAISED

_SECTION_PX = (1140, 330)
_DETAILS = ("point", "name", "site_id", "power_dbm", "distance_m")
_NOUNS = {BUILDING: "building", ASSUMED: "assumed block", RAISED: "raised structure"}
# The usual rule: a link is as good as free space while this much of the zone's radius is clear.
_ENOUGH_CLEARANCE = 0.6
# Fewer links than this need no overview.
_LEAST_FOR_A_MAP = 4


def present_profiles(folder: Path) -> None:
    """Write profile.qgs, the styles and report.html."""
    found = read_profiles(folder)
    record, links = found.record, found.record["links"]
    level = palettes.level_of(record)
    by_level = Style("points", level, "power_dbm", size_mm=3.2, details=_DETAILS)
    straight = replace(styles.lines(palettes.SERIES[0]), label="point")
    layers = [
        Layer("Sites of the links", folder / "sites.gpkg", styles.SITES),
        Layer(level.title, folder / "points.gpkg", by_level),
        Layer("Straight lines", folder / "links.gpkg", straight),
        Layer("Strongest paths", folder / "paths.gpkg", styles.lines(palettes.SERIES[1])),
        Layer("Buildings", folder / "buildings.gpkg", styles.BUILDINGS),
    ]
    content = Map(found.view.crs, found.extent, layers)
    write_project(folder / "profile.qgs", "Link profiles", content, record)

    drawn = [link for link in links if link["street_class"]]
    parts = [Section(_heading(link), [_link_markup(link, found)]) for link in drawn]
    if len(links) > 1:
        parts.insert(0, Section("The points", [_overview(record)]))
    words = [counted(len(links), "point"), f"{record['settings']['model']} model"]
    words.append("on terrain" if record.get("terrain") else "on flat ground")
    shown = content if len(drawn) >= _LEAST_FOR_A_MAP else None
    write_page(folder, record, ["Link profiles", *words], _figures(drawn, record), shown, parts)


def _figures(drawn: list[Link], record: dict[str, Any]) -> list[Figure]:
    count, threshold_dbm = len(record["links"]), record["settings"]["threshold_dbm"]
    if count == 1 or not drawn:
        return []
    covered = sum(link["power_dbm"] >= threshold_dbm for link in drawn)
    in_sight = sum(link["street_class"] == 1 for link in drawn)
    ranked = sorted(drawn, key=lambda link: link["power_dbm"])
    return [
        Figure("Covered", f"{covered} of {count}", f"at {number(threshold_dbm)} dBm or more"),
        Figure("In line of sight", f"{in_sight} of {count}"),
        *(
            Figure(name, f"{number(link['power_dbm'], 1)} dBm", point_label(link))
            for name, link in (("Weakest", ranked[0]), ("Strongest", ranked[-1]))
        ),
    ]


def _overview(record: dict[str, Any]) -> ReportTable:
    links, threshold_dbm = record["links"], record["settings"]["threshold_dbm"]
    rows, anchors, part = [], [], 1
    for link in links:
        has_link = bool(link["street_class"])
        part += has_link
        anchors.append(part if has_link else 0)
        margin_db = link["power_dbm"] - threshold_dbm if has_link else None
        in_the_way = (_in_the_way(link) or "nothing") if has_link else "beyond the radius"
        about = [link["street"], link["site_id"], in_the_way, link["distance_m"]]
        rows.append([point_label(link), *about, link["power_dbm"], margin_db])
    level = f"{palettes.level_of(record).title} (dBm)"
    columns = ["Point", "Street", "Site", "In the way", "Distance (m)", level, "Margin (dB)"]
    return ReportTable("In the order given", columns, rows, (0, 0, 0, 0, 0, 1, 1), sections=anchors)


def _heading(link: Link) -> str:
    street = f", {shorten(link['street'], 60)}," if link["street"] else ""
    return f"{point_label(link)}{street} from {shorten(link['site_id'], 60)}"


def _link_markup(link: Link, found: ProfileFolder) -> Markup:
    record, terms = found.record, steps(link)
    threshold_dbm = record["settings"]["threshold_dbm"]
    levels = [threshold_dbm, terms[0].before_dbm, *(step.after_dbm for step in terms)]
    low, span = min(levels) - 12, max(levels) - min(levels) + 18
    margin_db = round(terms[-1].after_dbm - threshold_dbm, 1)
    facts = [
        f"{number(link['distance_m'], 0)} m",
        f"{number(link['frequency_mhz'])} MHz",
        _way(link),
    ]
    if link["downlink_mbps"] is not None:
        down, up = (rate(link[name]) for name in ("downlink_mbps", "uplink_mbps"))
        facts.append(f"by the planning rules, {down} down and {up} up")
    return render(
        "link.html.j2",
        link=link,
        verdict=_verdict(link),
        facts=" · ".join(facts),
        section=sketch_markup(section_sketch(link, record), *_SECTION_PX),
        map=sketch_markup(path_sketch(link, found), *MAP_PX),
        route=_route(link),
        steps=terms,
        level=palettes.level_of(record).title,
        threshold_dbm=threshold_dbm,
        margin_db=margin_db,
        doubts=_doubts(link),
        place=lambda dbm: round(100 * (dbm - low) / span, 1),
        number=number,
    )


def _in_the_way(link: Link) -> str:
    kinds = Counter(item.get("kind", "") for item in blockers(link))
    names = ["the ground"] * bool(kinds.pop("", 0))
    names += [counted(count, _NOUNS[kind]) for kind, count in kinds.items()]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def _verdict(link: Link) -> str:
    if found := blockers(link):
        worst = max(found, key=lambda item: item["above_line_m"])
        return (
            f"Blocked by {_in_the_way(link)}, by up to {number(worst['above_line_m'], 1)} m at "
            f"{number(worst['at_m'], 0)} m from the site"
        )
    if link["street_class"] != 1:
        return "Blocked: the line grazes an edge"
    cut = link["section"]
    worst = min([cut["ground"], *cut["obstacles"]], key=lambda item: item["fresnel_clearance"])
    clearance = worst["fresnel_clearance"]
    if clearance >= 1:
        return "In line of sight, with the first Fresnel zone clear"
    if clearance < 0:
        return "In line of sight, if the point is taken to be in the open air"
    what = "the ground" if worst is cut["ground"] else "a building"
    leaves = "leaves" if clearance >= _ENOUGH_CLEARANCE else "leaves only"
    return f"In line of sight; {what} {leaves} {clearance:.0%} of the Fresnel radius clear"


def _way(link: Link) -> str:
    """Say how the model's signal arrives. The street's class may count corners that it does not."""
    if link["street_class"] == 1:
        return "Line of sight"
    roofs, corners = link["roof_share"], link["corner_share"]
    shares = {"along the straight line": 1 - roofs - corners, "over the roofs": roofs}
    if link["corners"]:
        shares[f"round {counted(int(link['corners']), 'corner')}"] = corners
    return f"Mainly {max(shares, key=shares.__getitem__)}"


def _route(link: Link) -> str:
    if not link["corners"]:
        if link["street_class"] == 1:
            return "The straight line is the strongest path."
        return (
            f"The model follows no path round corners here: the signal comes {_way(link).lower()}."
        )
    legs = " + ".join(number(float(leg), 0) for leg in link["legs_m"].split())
    turns = ", ".join(f"{abs(float(turn)):.0f}°" for turn in link["turns_deg"].split())
    share = percent(link["corner_share"])
    return (
        f"The strongest path round corners has legs of {legs} m, and turns {turns}. "
        f"Such paths bring {share} of the power."
    )


def _doubts(link: Link) -> str:
    doubts = [f"The level is uncertain by {number(link['uncertainty_db'], 1)}\u00a0dB (1\u00a0σ)."]
    if not link["in_range"]:
        doubts.append("The link is outside the model's validity range.")
    if link["ground"] == STEPPED_OUT:
        doubts.append("The point was just inside a building, and was moved outdoors.")
    elif link["ground"] == IN_BLOCK:
        doubts.append("The point is deep inside a building, and its level is for open air.")
    return " ".join(doubts)
