"""Print the tables of docs/performance.md.

    python benchmarks/performance.py FOLDER [PART ...]

FOLDER holds the extracts and site lists that docs/performance.md names. Needs Linux or macOS.
The part ``dense`` takes its cities from the smallest up, and can be run a few cases at a time:

    python benchmarks/performance.py FOLDER dense --dense n2 n3 --earlier CHECKOUT --record t.json
    python benchmarks/performance.py FOLDER dense --dense n6 --cases empty --record t.json
"""

import argparse
import json
import os
import tempfile
from pathlib import Path

import dense
import floor
import one_site
from timing import command, empty_cache, table


def start_up(_: argparse.Namespace, scratch: Path) -> None:
    """Time the help, and the demo with and without compiled kernels."""
    cache = {"GEOCOV_CACHE_DIR": str(scratch / "cache")}
    cold_s, *warm = (command("demo", "--out", scratch / f"demo{i}", **cache)[0] for i in range(4))
    warm_s = sorted(warm)[1]
    help_s = sorted(command("--help")[0] for _ in range(3))[1]
    table(
        ["Start-up", "Time"],
        ["`geocov --help`", f"{help_s:.2f} s"],
        ["`geocov demo`", f"{warm_s:.1f} s"],
        ["Compiling, on the first run only", f"{cold_s - warm_s:.0f} s"],
    )


def ray_tracing(_: argparse.Namespace, scratch: Path) -> None:
    """Compare a lamp post, and a mast on the roof beside it, with Sionna RT."""
    for name, changes in (("Lamp post", {}), ("Rooftop mast", {"height_m": 35.0, "lat": 60.1692})):
        for rows in one_site.compare(scratch, name, **changes):
            table(*rows)


def cities(arguments: argparse.Namespace, scratch: Path) -> None:
    """Time two whole cities from command to files, beside the first one's floor."""
    folder = arguments.folder
    command("demo", "--out", scratch / "compiled")
    inputs = {
        "Porto Alegre": ("porto_alegre_city.osm.pbf", "porto_alegre_sites.csv"),
        "Porto, metropolitan": ("porto_metro.osm.pbf", "porto_metro_sites.csv"),
    }
    columns = []
    for name, (extract, sites) in inputs.items():
        out = scratch / name
        flags, cache = ("--osm", folder / extract, "--out", out), scratch / f"cache of {name}"
        total_s, peak_gb = command("run", folder / sites, *flags, **empty_cache(cache))
        run = json.loads((out / "run.json").read_text(encoding="utf-8"))
        columns.append(
            {
                "City": name,
                "Street": f"{run['city']['street_km']:,.0f} km",
                "Sites": f"{len(run['coverage']['sites']):,}",
                "Street cells": f"{run['coverage']['cells'] / 1e6:.1f} million",
                **{stage.capitalize(): f"{s:.1f} s" for stage, s in run["timings_s"].items()},
                "**Command to all files**": f"**{total_s:.1f} s**",
                "Peak memory": f"{peak_gb:.2f} GB",
            }
        )
    table(*([label, *(column[label] for column in columns)] for label in columns[0]))
    steps_s = floor.measure(folder / inputs["Porto Alegre"][0], scratch / "Porto Alegre", scratch)
    steps_s["**Floor**"] = sum(steps_s.values())
    table(["Porto Alegre's floor", "Time"], *([step, f"{s:.1f} s"] for step, s in steps_s.items()))


PARTS = {"start-up": start_up, "ray-tracing": ray_tracing, "cities": cities, "dense": dense.measure}


def main() -> None:
    parser = argparse.ArgumentParser(description="Print the tables of docs/performance.md.")
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all")
    dense.add_arguments(parser)
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()!r}")
    os.environ["GEOCOV_CITY_CACHE_MB"] = "0"  # No timing gains from a kept city unless it says so.
    with tempfile.TemporaryDirectory() as scratch:
        for part in arguments.parts or PARTS:
            PARTS[part](arguments, Path(scratch))


if __name__ == "__main__":
    main()
