"""Densely built cities with an operator's rooftop network, beside an earlier release."""

import argparse
import json
import shutil
import sys
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
from timing import command, empty_cache, table

import geocov

CASES = {
    "earlier": "Earlier release",
    "empty": "Empty cache",
    "filled": "Filled cache",
    "moved": "One mast moved",
    "terrain-empty": "Terrain, empty cache",
    "terrain-filled": "Terrain, filled cache",
}
RATIOS = {
    "Earlier release over empty cache": ("earlier", "empty"),
    "Earlier release over filled cache": ("earlier", "filled"),
    "With terrain over without, empty cache": ("terrain-empty", "empty"),
    "With terrain over without, filled cache": ("terrain-filled", "filled"),
}
_PIXEL_DEG = 1 / 3600
_MARGIN_DEG = 0.05

Timings = dict[str, dict[str, float]]  # By case: the seconds of each stage, the total and the peak.
_TOTAL, _PEAK = "**Command to all files**", "peak memory"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of the part ``dense``."""
    add = parser.add_argument_group("dense").add_argument
    add("--dense", type=Path, nargs="+", default=[], help="folders with city.osm.pbf and sites.csv")
    add("--earlier", type=Path, help="the checkout of an earlier release")
    add("--terrain", type=Path, help="a raster under all the cities; by default simulated hills")
    add("--cases", nargs="*", choices=CASES, default=list(CASES), help="what to time now")
    add("--record", type=Path, help="a JSON file that gathers the timings of several calls")


def measure(arguments: argparse.Namespace, scratch: Path) -> None:
    """Time the chosen cases in each city, and print them with those already recorded."""
    record, known = arguments.record, {}
    if record and record.exists():
        known = json.loads(record.read_text(encoding="utf-8"))
        print(f"Some timings are from earlier calls, recorded in {record}.\n")
    for city in arguments.dense:
        (own := scratch / city.resolve().name).mkdir()
        for case, timings in _time_cases(city.resolve(), own, arguments):
            known.setdefault(own.name, {})[case] = timings
            print(f"{own.name}, {case}: {timings[_TOTAL]:.1f} s", file=sys.stderr)
            if record:
                record.write_text(json.dumps(known, indent=2), encoding="utf-8")
        shutil.rmtree(own)
    if known:
        _print(known)
    else:
        print("The part dense needs --dense.\n")


def _time_cases(city: Path, scratch: Path, arguments: argparse.Namespace):
    cases, sites = set(arguments.cases), pd.read_csv(city / "sites.csv")

    def run(out: str, *flags: object, sites: Path = city / "sites.csv", **how) -> dict[str, float]:
        inputs = sites, "--osm", city / "city.osm.pbf"
        total_s, peak_gb = command("run", *inputs, "--out", scratch / out, *flags, **how)
        summary = json.loads((scratch / out / "run.json").read_text(encoding="utf-8"))
        return summary["timings_s"] | {_TOTAL: total_s, _PEAK: peak_gb}

    if "earlier" in cases and arguments.earlier:
        command("demo", "--out", scratch / "compiled-earlier", cwd=arguments.earlier)
        yield "earlier", run("earlier", cwd=arguments.earlier)
    for prefix in ("", "terrain-"):
        chosen = [case for case in ("empty", "filled", "moved") if prefix + case in cases]
        if not chosen:
            continue
        flags = []
        if prefix:
            flags = ["--terrain", arguments.terrain or _hills(sites, scratch / "hills.tif")]
        _compile(scratch / f"{prefix}compiled", sites, terrain=bool(prefix))
        cache = empty_cache(scratch / f"{prefix}cache")
        first = run(f"{prefix}empty", *flags, **cache)  # It fills the cache for the others.
        if "empty" in chosen:
            yield f"{prefix}empty", first
        if "filled" in chosen:
            yield f"{prefix}filled", run(f"{prefix}filled", *flags, **cache)
        if "moved" in chosen:
            moved = _move_a_mast(sites, scratch / "moved.csv")
            yield "moved", run("empty", "--overwrite", sites=moved, **cache)


def _compile(folder: Path, sites: pd.DataFrame, *, terrain: bool) -> None:
    """Compile the kernels that some sites need, by standing a few of them in the demo's city."""
    folder.mkdir()
    demo_sites, extract = geocov.demo_files()
    places = pd.read_csv(demo_sites)
    few = sites[: len(places)].assign(lat=places["lat"], lon=places["lon"])
    few.to_csv(folder / "sites.csv", index=False)
    flags = ["--terrain", _hills(few, folder / "hills.tif")] if terrain else []
    command("run", folder / "sites.csv", "--osm", extract, "--out", folder / "out", *flags)


def _move_a_mast(sites: pd.DataFrame, path: Path) -> Path:
    """Write the sites with those at the most central place 20 m farther north."""
    off_centre = np.hypot(sites["lon"] - sites["lon"].mean(), sites["lat"] - sites["lat"].mean())
    lat = sites["lat"] + (off_centre == off_centre.min()) * 20 / 111_200
    sites.assign(lat=lat).to_csv(path, index=False)
    return path


def _hills(sites: pd.DataFrame, path: Path) -> Path:
    """Write simulated ground: hills 120 m high and about 3 km apart, in pixels of an arc second."""
    lon, lat = (
        np.arange(sites[name].min() - _MARGIN_DEG, sites[name].max() + _MARGIN_DEG, _PIXEL_DEG)
        for name in ("lon", "lat")
    )
    x, y = np.meshgrid(lon * 111 * np.cos(np.radians(lat[0])), lat[::-1] * 111)  # In km.
    z_m = 80 + 50 * np.sin(2 * x) * np.sin(2.3 * y) + 10 * np.sin(7 * x + 5 * y)
    transform = rasterio.transform.from_origin(lon[0], lat[-1], _PIXEL_DEG, _PIXEL_DEG)
    with rasterio.open(
        path, "w", "GTiff", len(lon), len(lat), 1, 4326, transform, "float32"
    ) as out:
        out.write(z_m, 1)
    return path


def _print(known: dict[str, Timings]) -> None:
    for city, timings in known.items():
        cases = [case for case in CASES if case in timings]
        stages = dict.fromkeys(stage for case in cases for stage in timings[case])
        rows = [[city, *(CASES[case] for case in cases)]]
        for stage in sorted(stages, key=(_TOTAL, _PEAK).__contains__):
            form = "{:.2f} GB" if stage == _PEAK else "{:.1f} s"
            cells = (form.format(timings[c][stage]) if stage in timings[c] else "" for c in cases)
            rows.append([stage[0].upper() + stage[1:], *cells])
        table(*rows)

    def ratio(one: Timings, case: str, other: Timings, base: str) -> str:
        both = case in one and base in other
        return f"{one[case][_TOTAL] / other[base][_TOTAL]:.2f}" if both else ""

    cities = list(known.values())
    rows = [[name, *(ratio(c, a, c, b) for c in cities)] for name, (a, b) in RATIOS.items()]
    for case in ("empty", "filled"):
        steps = (ratio(c, case, before, case) for before, c in pairwise(cities))
        rows.append([f"Over the city before, {case} cache", "", *steps])
    table(["Ratio of times", *known], *(row for row in rows if any(row[1:])))
