"""Time one gateway over all the open ground of Porto, beside the demo and any earlier release.

    python benchmarks/open_ground.py porto_oldtown.osm.pbf porto_eudem25.tif [--earlier CHECKOUT]

Each command starts from an empty cache of cities, and the best of three counts.
"""

import argparse
import json
import tempfile
from pathlib import Path

import osmium
from timing import command, empty_cache, table

RIVER_LAT = 41.1398
# The gateway's position and height, and whether the map ends at the river.
CASES = {
    "25 m, on a hill": (41.1383, -8.6075, 25, False),
    "6 m, on the quay": (41.14065, -8.6130, 6, False),
    "25 m, map cut at the river": (41.14065, -8.6130, 25, True),
    "6 m, map cut at the river": (41.14065, -8.6130, 6, True),
}


def north_bank(extract: Path, out: Path) -> Path:
    with osmium.SimpleWriter(out) as writer:
        for item in osmium.FileProcessor(extract):
            if not item.is_node() or item.lat > RIVER_LAT:
                writer.add(item)
    return out


def timed(*arguments: object, cwd: Path | None = None, tries: int = 3) -> tuple[float, float]:
    """Return the seconds of a whole command, and of its tiles."""
    times = []
    for _ in range(tries):
        with tempfile.TemporaryDirectory() as name:
            out, cache = Path(name) / "out", empty_cache(Path(name) / "cache")
            whole_s = command(*arguments, "--out", out, cwd=cwd, **cache)[0]
            timings_s = json.loads((out / "run.json").read_text())["timings_s"]
        times.append((whole_s, timings_s["computing tiles"]))
    return min(whole_s for whole_s, _ in times), min(tiles_s for _, tiles_s in times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for name in ("extract", "terrain", "--earlier"):
        parser.add_argument(name, type=lambda text: Path(text).resolve())
    arguments, demo_s = parser.parse_args(), timed("demo")[0]
    rows = [["Gateway", "Tiles", "Command", "Times the demo", "Earlier tiles"]]
    with tempfile.TemporaryDirectory() as name:
        sites, cut = Path(name) / "a.csv", north_bank(arguments.extract, Path(name) / "a.osm.pbf")
        for case, (lat, lon, height_m, is_cut) in CASES.items():
            sites.write_text(f"lat,lon,height_m,frequency_mhz\n{lat},{lon},{height_m},868\n")
            run = ["run", sites, "--osm", cut if is_cut else arguments.extract]
            run += ["--terrain", arguments.terrain, "--cells", "outdoors"]
            run += ["--radius", 5000, "--resolution", 20]
            whole_s, tiles_s = timed(*run)
            rows.append(
                [case, f"{tiles_s:.1f} s", f"{whole_s:.1f} s", f"{whole_s / demo_s:.1f}", ""]
            )
            if arguments.earlier:
                rows[-1][-1] = f"{timed(*run, cwd=arguments.earlier, tries=2)[1]:.1f} s"
    table(*rows)


if __name__ == "__main__":
    main()
