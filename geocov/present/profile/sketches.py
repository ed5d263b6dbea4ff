"""The two drawings of a link: its section, and the map of its strongest path."""

from typing import Any

import numpy as np
import shapely

from geocov._arrays import Floats
from geocov.present.profile.read_back import Link, ProfileFolder, blockers, point_label
from geocov.present.shared import masts, overviews
from geocov.present.shared.palettes import ALERT, BUILDING, INK, MUTED, SERIES, STREET
from geocov.present.shared.sketch import Label, Shape, Sketch
from geocov.present.shared.text import number, shorten
from geocov.present.shared.view import Extent, scale_bar
from geocov.sight.section import ASSUMED

MAP_PX = (540, 380)
_BLUE, _ORANGE = SERIES[:2]
_EARTH, _SOIL, _PALE = "#e6dfcf", "#a89b7c", "#ebecee"
_BLUSH, _ROSE, _BRICK, _DARK_RED = "#f9d9dd", "#ee6575", "#d99a86", "#b3202f"
_MOST_FOOTPRINTS = 2000
_NAME_LENGTH = 28


def section_sketch(link: Link, record: dict[str, Any]) -> Sketch:
    """Draw the ground and the buildings under a link, with what rises above its line in red."""
    cut = link["section"]
    ground, length_m = cut["ground"], max(cut["length_m"], 0.01)
    ends = np.array([(0, cut["antenna_m"]), (length_m, cut["receiver_m"])])
    turn = np.linspace(0, 2 * np.pi, 97)
    along_m = length_m * (1 - np.cos(turn)) / 2
    zone = np.c_[along_m, np.interp(along_m, *ends.T) + cut["fresnel_radius_m"] * np.sin(turn)]
    heights_m = np.concatenate([zone[:, 1], *(x["top_m"] for x in (ground, *cut["obstacles"]))])
    span_m = max(heights_m.max() - min(ground["top_m"]), 8.0)
    floor_m = min(ground["top_m"]) - 0.1 * span_m
    ceiling_m, margin_m = floor_m + 1.28 * span_m, 0.025 * max(length_m, 1.0)

    def outline(item: dict[str, Any]) -> Floats:
        bottom_m = floor_m if item.get("bottom_m") is None else item["bottom_m"]
        feet = [(item["along_m"][-1], bottom_m), (item["along_m"][0], bottom_m)]
        return np.vstack([np.c_[item["along_m"], item["top_m"]], feet])

    def standing(*, blocks: bool, assumed: bool | None = None) -> list[Floats]:
        chosen = [item for item in cut["obstacles"] if item["blocks"] == blocks]
        return [outline(x) for x in chosen if assumed in (None, x["kind"] == ASSUMED)]

    sky = shapely.Polygon([*ends, (length_m, ceiling_m), (0, ceiling_m)])

    def above_line(outlines: list[Floats]) -> list[Floats]:
        shapes = shapely.make_valid(np.array([shapely.Polygon(xy) for xy in outlines], object))
        parts = shapely.get_parts(shapely.intersection(shapes, sky))
        return [shapely.get_coordinates(part) for part in parts if part.area > 0]

    # The ground runs on level beyond both ends, so that they do not stand on a cliff.
    wider = {
        "along_m": [-margin_m, *ground["along_m"], length_m + margin_m],
        "top_m": [ground["top_m"][0], *ground["top_m"], ground["top_m"][-1]],
    }
    feet_m = link["height_m"], record["settings"]["rx_height_m"]
    poles = [np.array([end, end - (0, foot_m)]) for end, foot_m in zip(ends, feet_m, strict=True)]
    blocking = standing(blocks=True)
    shapes = [
        Shape("lines", poles, stroke=INK, size_px=2),
        Shape("areas", standing(blocks=False, assumed=False), BUILDING, STREET, key="Building"),
        Shape("areas", standing(blocks=False, assumed=True), _PALE, STREET, key="Assumed block"),
        Shape("areas", blocking, _BLUSH, ALERT, 0.6),
        Shape("areas", above_line(blocking), _ROSE, "white", 0.5, key="Blocks the line"),
        Shape("areas", [outline(wider)], _EARTH, _SOIL, key="Ground"),
        Shape(
            "areas",
            above_line([outline(ground)] * ground["blocks"]),
            _BRICK,
            _DARK_RED,
            key="Ground above the line",
        ),
        Shape("lines", _decks(ground, margin_m / 4), stroke=MUTED, size_px=4, key="Bridge"),
        Shape("areas", [zone], f"{_BLUE}2e", f"{_BLUE}80", 0.8, key="First Fresnel zone"),
        Shape("lines", [ends], stroke=_BLUE, size_px=1.8, key="Straight line"),
        Shape("dots", [ends[:1]], INK, size_px=9),
        Shape("dots", [ends[1:]], _BLUE, size_px=9),
    ]
    name, heading_m = shorten(link["site_id"], _NAME_LENGTH), ceiling_m - 0.03 * span_m
    leaders = [np.array([end, (end[0], heading_m - 0.04 * span_m)]) for end in ends]
    shapes.insert(0, Shape("lines", leaders, stroke=STREET, size_px=0.8, dashed=True))
    labels = [
        Label(-margin_m / 2, heading_m, f"{name}, {number(feet_m[0], 1)} m up", "start", 0),
        Label(length_m + margin_m / 2, heading_m, point_label(link), "end", 0, _BLUE),
    ]
    if worst := max(blockers(link), key=lambda item: item["above_line_m"], default=None):
        top_m = np.interp(worst["at_m"], worst["along_m"], worst["top_m"])
        text = f"+{number(worst['above_line_m'], 1)} m"
        labels.append(Label(worst["at_m"], float(top_m), text, "middle", 10, _DARK_RED))
    axes = (
        "Distance from the site (m)",
        "Height above sea level (m)" if record.get("terrain") else "Height (m)",
    )
    extent = (-margin_m, floor_m, length_m + margin_m, ceiling_m)
    return Sketch(f"Section to point {link['point']}", extent, shapes, labels, axes)


def window_round(path: Floats) -> Extent:
    """Return what the map of a path shows."""
    low, high = path.min(axis=0), path.max(axis=0)
    half = max(((high - low) / MAP_PX).max() * 0.66, 0.1) * np.array(MAP_PX)
    (west, south), (east, north) = (low + high) / 2 - half, (low + high) / 2 + half
    return west, south, east, north


def path_sketch(link: Link, found: ProfileFolder) -> Sketch:
    """Map a link's straight line, where that is blocked, and its way round the corners."""
    path = found.paths[link["point"]]
    west, south, east, _ = extent = window_round(path)
    pixel, straight = (east - west) / MAP_PX[0], path[[0, -1]]
    near = found.buildings.iloc[found.buildings.sindex.query(shapely.box(*extent))]
    near = near.iloc[np.argsort(-near.area.to_numpy())[:_MOST_FOOTPRINTS]]

    def footprints(*, assumed: bool) -> list[Floats]:
        shapes = near.geometry[near["assumed"] == assumed].to_numpy()
        xy, counts, _ = overviews.runs(shapely.simplify(shapes, pixel / 4))
        return [xy[span] for span in overviews.spans(counts)]

    cut = link["section"]
    blocked = [
        path[0] + np.outer(along_m, path[-1] - path[0]) / cut["length_m"]
        for along_m in _blocked_stretches(link)
    ]
    bar_m, bar_text = scale_bar((east - west) * found.view.metres_per_unit / 4)
    corner = np.array([west + 14 * pixel, south + 14 * pixel])
    bar = np.array([corner, corner + np.array([bar_m / found.view.metres_per_unit, 0])])
    (mast,) = masts.find_masts(found.sites[found.sites["id"] == link["site_id"]], found.view)
    aims = mast.bearings_deg
    round_corners = [path] if len(path) > 2 else []
    shapes = [
        Shape("areas", footprints(assumed=True), _PALE),
        Shape("areas", footprints(assumed=False), BUILDING),
        Shape("lines", [straight], "none", _BLUE, 1.8, bool(blocked), key="Straight line"),
        Shape("lines", blocked, stroke=ALERT, size_px=3.5, key="Blocked"),
        Shape("lines", round_corners, stroke=_ORANGE, size_px=3, key="Round corners"),
        Shape("areas", [path[0] + masts.arrow(aim) * 30 * pixel for aim in aims], "white", INK),
        Shape("dots", [path[1:-1]], _ORANGE, size_px=7),
        Shape("dots", [path[:1]], INK, size_px=10),
        Shape("dots", [path[-1:]], _BLUE, size_px=10),
        Shape("lines", [bar], stroke=INK, size_px=2),
    ]
    # Each name goes on the side from which its end's lines do not come.
    rises = [15.0 if 2 * y[0] >= y[1] + y[-1] else -15.0 for y in (path[:, 1], path[::-1, 1])]
    if any(rises[0] * np.cos(np.radians(aim)) > 3 for aim in aims):
        rises[0] *= 2.6  # Beyond the arrow.
    labels = [
        Label(path[0, 0], path[0, 1], shorten(link["site_id"], _NAME_LENGTH), "middle", rises[0]),
        Label(path[-1, 0], path[-1, 1], point_label(link), "middle", rises[1], _BLUE),
        Label(bar[:, 0].mean(), bar[0, 1], bar_text, "middle", 10),
    ]
    return Sketch(f"Map of the path to point {link['point']}", extent, shapes, labels)


def _decks(ground: dict[str, Any], overhang_m: float) -> list[Floats]:
    deck = np.c_[ground["along_m"], np.array(ground["deck_m"], float)]
    run_m, rise_m = np.abs(np.diff(deck, axis=0)).T
    # A step steeper than any road leads from one deck to another.
    parts = np.split(deck, np.flatnonzero(~(rise_m <= run_m / 4)) + 1)
    return [
        np.vstack([part[0] - (overhang_m, 0), part, part[-1] + (overhang_m, 0)])
        for part in parts
        if not np.isnan(part[0, 1])
    ]


def _blocked_stretches(link: Link) -> list[Floats]:
    """Return from and to what distance the line is over a blocking obstacle or under the ground."""
    cut = link["section"]
    found = [np.array(item["along_m"])[[0, -1]] for item in cut["obstacles"] if item["blocks"]]
    if cut["ground"]["blocks"]:
        along_m = np.array(cut["ground"]["along_m"])
        line_m = np.interp(along_m, (0, cut["length_m"]), (cut["antenna_m"], cut["receiver_m"]))
        under = np.flatnonzero(cut["ground"]["top_m"] > line_m)
        runs = np.split(under, np.flatnonzero(np.diff(under) > 1) + 1)
        found += [along_m[run[[0, -1]]] + (-1, 1) for run in runs if len(run)]
    return found
