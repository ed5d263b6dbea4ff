"""Print the tables of the advice and of the service in docs/performance.md.

    python benchmarks/service.py --trial SITES.csv PORTO.osm.pbf
    python benchmarks/service.py --dense FOLDER --earlier CHECKOUT

The folder holds city.osm.pbf and sites.csv. The trial takes the table's antennas at 1800 MHz, at
43 dBm. Times and peak memory are measured on Linux and macOS only.
"""

import argparse
import shutil
import tempfile
from pathlib import Path
from statistics import mean, median

import pandas as pd
from timing import command, empty_cache, table

import geocov

ADVICE = {
    "Ten changes": {"max_changes": 10},
    "Tilts": {},
    "Tilts and azimuths": {"change": "tilt,azimuth"},
}
LEVELS = "path_loss,sinr,probability,uncertainty,best_server,street_class,sinr_1800mhz,sinr_3500mhz"
CASES = {
    "Earlier release": ["run"],
    "`--layers coverage`": ["run", "--layers", "coverage"],
    "Its layers alone": ["run", "--layers", LEVELS],
    "Default": ["run"],
    "`--indoor`": ["run", "--indoor", "traditional"],
    "`optimize`": ["optimize"],
}
REPEATS = 5


def trial(sites_file: Path, osm: Path, scratch: Path) -> None:
    """Judge the advice, and the best uniform tilt, by `run`."""
    sites = pd.read_csv(sites_file).query("frequency_mhz == 1800").assign(power_dbm=43)
    options = {"osm": geocov.prepare(osm=osm), "overwrite": True}

    def sinr(table):
        run = geocov.run(table, scratch / "run", resolution_m=20, layers="coverage", **options)
        return run.summary["coverage"]["sinr_db"]

    def row(name, found, *more):
        shown = f"{found['mean']:.2f}", f"{found['mean'] - given['mean']:+.2f}"
        return [name, *shown, f"{found['share_from']['0']:.0%}", *(more or [""] * 3)]

    given, uniform = sinr(sites), {deg: sinr(sites.assign(tilt_deg=deg)) for deg in range(13)}
    best = max(uniform, key=lambda deg: uniform[deg]["mean"])
    rows = [row("As given", given), row(f"The best uniform tilt, {best}°", uniform[best])]
    for name, how in ADVICE.items():
        advice = geocov.optimize(sites, scratch / "advice", **how, **options)
        summary = advice.summary
        promised = f"{summary['after']['mean_sinr_db']:.2f}"
        shadowed = f"{mean(summary['shadowed']['sinr_gain_db']):+.2f}"
        rows.append(row(name, sinr(advice.sites), str(summary["changes"]), promised, shadowed))
    columns = ["Mean SINR, dB", "Gain", "At 0 dB or more", "Changes", "Promised", "Gain, shadowed"]
    table(["", *columns], *rows)


def spread(values: list[float], digits: int) -> str:
    return f"{median(values):.{digits}f} ({min(values):.{digits}f} to {max(values):.{digits}f})"


def dense(folder: Path, earlier: Path | None, scratch: Path) -> None:
    """Time the cases in turn, several times over, with the city and the kernels in the cache."""
    inputs = folder.resolve() / "sites.csv", "--osm", folder.resolve() / "city.osm.pbf"
    cache, timings = empty_cache(scratch / "cache"), {name: [] for name in CASES}
    for _ in range(REPEATS + 1):
        for name, (verb, *flags) in CASES.items():
            if (cwd := earlier if name == "Earlier release" else None) or name != "Earlier release":
                shutil.rmtree(out := scratch / "out", ignore_errors=True)
                timings[name].append(command(verb, *inputs, "--out", out, *flags, cwd=cwd, **cache))
    seconds = {name: [s for s, _ in found[1:]] for name, found in timings.items() if found}
    rows = [
        [
            name,
            spread(own, 1),
            spread([s / base for s, base in zip(own, seconds["Default"], strict=True)], 2),
            f"{timings[name][-1][1]:.2f}",
        ]
        for name, own in seconds.items()
    ]
    table(["", "Seconds", "Over the default of its round", "Peak GB"], *rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trial", type=Path, nargs=2)
    parser.add_argument("--dense", type=Path)
    parser.add_argument("--earlier", type=Path, help="the checkout of an earlier release")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if arguments.trial:
            trial(*arguments.trial, Path(folder))
        if arguments.dense:
            dense(arguments.dense, arguments.earlier, Path(folder))
