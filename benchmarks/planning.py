"""Print the tables of plans in docs/performance.md.

    python benchmarks/planning.py MANHATTAN.osm.pbf PORTO.osm.pbf

Helsinki is the demo's extract. Peak memory is measured on Linux and macOS only.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

import geocov
from geocov.api.shared.request import Request
from geocov.api.shared.scenario import Scenario
from geocov.planning.matrix import coverage_matrix

TARGET = 0.95
THRESHOLDS_DBM = (-100, -80)
LATTICES = 21
CANDIDATES = 2000


def lattice(xy, spacing_m, turn, shift):
    """Return the candidates nearest to the points of a hexagonal lattice that lie in the town."""
    centre = xy.mean(axis=0) @ [1, 1j]
    reach = int(1.2 * abs(xy @ [1, 1j] - centre).max() / spacing_m) + 2
    i, j = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1) + shift[:, None]
    points = centre + spacing_m * np.exp(1j * turn) * (i + j * np.exp(1j * np.pi / 3))
    gap_m, nearest = KDTree(xy).query(np.column_stack([points.real, points.imag]))
    return np.unique(nearest[gap_m <= spacing_m / 2])


def evenly_spaced(city, candidates, threshold_dbm):
    """Tighten lattices of random turn and shift until each meets the target. Fewest sites first."""
    scenario = Scenario(Request({"osm": city}), None)
    sites = scenario.place(scenario.request.read_sites(candidates))
    length_m = scenario.city.patches["length_m"].astype(float)
    covers = coverage_matrix(scenario.evaluator(), sites, np.arange(len(length_m)), threshold_dbm)
    xy, rng = np.array([site.view[:2] for site in sites]), np.random.default_rng(0)
    plans = []
    for _ in range(LATTICES):
        turn, shift = rng.uniform(0, np.pi / 3), rng.random(2)
        for spacing_m in np.geomspace(2000, 15, 250):
            rows = lattice(xy, spacing_m, turn, shift)
            covered = np.zeros(len(length_m), bool)
            covered[covers[rows].indices] = True
            if length_m[covered].sum() >= TARGET * length_m.sum():
                plans.append(candidates.iloc[rows])
                break
        else:
            raise SystemExit(f"No lattice reaches the target at {threshold_dbm} dBm.")
    return sorted(plans, key=len)


def share_in_run(sites, out, **options):
    return geocov.run(sites, out, overwrite=True, **options).summary["coverage"]["covered_share"]


def compare(name, extract, scratch):
    city = geocov.prepare(osm=extract)
    for threshold_dbm in THRESHOLDS_DBM:
        options = {"osm": city, "threshold_dbm": threshold_dbm}
        plan = geocov.plan(scratch / "plan", target=TARGET, overwrite=True, **options)
        summary, solver = plan.summary, plan.summary["solver"]
        even = evenly_spaced(city, plan.vector("candidates"), threshold_dbm)
        median = even[len(even) // 2]
        row(
            name,
            f"{threshold_dbm} dBm",
            f"{sum(summary['candidates'].values()):,}",
            summary["new_sites"],
            f"{solver['least_cost']:g}",
            solver["greedy"]["new_sites"],
            f"{len(median)} ({len(even[0])} to {len(even[-1])})",
            f"{summary['covered_share']:.2%}",
            f"{share_in_run(plan.folder / 'sites.csv', scratch / 'run', **options):.2%}",
            f"{share_in_run(median, scratch / 'run', **options):.2%}",
        )


def time_command(extract, scratch):
    """Plan candidates drawn at random along the streets, from the command to its last file."""
    city = geocov.prepare(osm=extract)._loaded.city
    streets = city.patches[city.patches["length_m"] > 0]
    drawn = streets[np.random.default_rng(0).choice(len(streets), CANDIDATES, replace=False)]
    lon, lat = city.frame.unproject(drawn["x"], drawn["y"])
    table = pd.DataFrame({"id": range(CANDIDATES), "lat": lat, "lon": lon})
    table.to_csv(scratch / "candidates.csv", index=False)
    command = [sys.executable, "-m", "geocov", "plan", "--osm", extract, "--out", scratch / "large"]
    command += ["--candidates", scratch / "candidates.csv", "--overwrite"]
    # A short plan first, so that no kernel is left to compile.
    subprocess.run([*command, "--radius", "50", "--time-limit", "0"], capture_output=True)
    start_s = time.perf_counter()
    with (scratch / "log").open("w") as log:
        process = subprocess.Popen(command, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
    elapsed_s = time.perf_counter() - start_s
    if status:
        raise SystemExit((scratch / "log").read_text())
    summary = geocov.Plan(scratch / "large").summary
    row(
        f"{CANDIDATES:,}",
        f"{summary['street_km']:.0f} km",
        summary["new_sites"],
        f"{summary['solver']['least_cost']:g}",
        summary["solver"]["greedy"]["new_sites"],
        f"{summary['timings_s']['evaluating the candidates']:.0f} s",
        f"{summary['timings_s']['choosing sites']:.0f} s",
        f"{elapsed_s:.0f} s",
        f"{usage.ru_utime + usage.ru_stime:.0f} s",
        f"{usage.ru_maxrss * (1 if sys.platform == 'darwin' else 1024) / 1e9:.2f} GB",
    )


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(titles):
    row(*titles.split(","))
    print("|---" * len(titles.split(",")) + "|")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("manhattan", type=Path, help="an extract of Lower Manhattan")
    parser.add_argument("porto", type=Path, help="an extract of Porto's old town")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        heading(
            "City,Threshold,Candidates,Planned,Bound,Greedy,Evenly spaced,Promised,In `run`,"
            "Evenly spaced in `run`"
        )
        compare("Helsinki", geocov.demo_files()[1], Path(folder))
        compare("Lower Manhattan", arguments.manhattan, Path(folder))
        print()
        heading("Candidates,Streets,Planned,Bound,Greedy,Evaluating,Choosing,In all,CPU,Memory")
        time_command(arguments.porto, Path(folder))


if __name__ == "__main__":
    main()
