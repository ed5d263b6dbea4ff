"""Time `calibrate` and `compare` on a simulated drive of a million rows in central Helsinki.

python benchmarks/large_drive.py [--rows 1000000] [--sites 30]
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

import geocov


def along_streets(streets, count: int, rng: np.random.Generator) -> pd.DataFrame:
    """Return positions that are spread evenly over the streets' length."""
    lines, share = streets.to_crs(4326).geometry.to_numpy(), streets.length / streets.length.sum()
    chosen = lines[np.sort(rng.choice(len(lines), count, p=share))]
    points = shapely.line_interpolate_point(chosen, rng.random(count), normalized=True)
    return pd.DataFrame(shapely.get_coordinates(points), columns=["lon", "lat"])


def simulate(city, folder: Path, rows: int, site_count: int) -> tuple[pd.DataFrame, Path]:
    """Return sectors as stated, and the log of a drive among them with other powers and aims."""
    rng = np.random.default_rng(0)
    demo = geocov.run(geocov.demo_files()[0], folder / "demo", osm=city, resolution_m=10)
    streets = demo.vector("streets")
    sites = along_streets(streets, site_count, rng).assign(
        id=np.arange(site_count), azimuth_deg=rng.uniform(0, 360, site_count)
    )
    truth = sites.assign(
        power_dbm=rng.uniform(20, 35, site_count),
        azimuth_deg=sites["azimuth_deg"] + rng.normal(0, 15, site_count),
    )
    places = geocov.predict(truth, along_streets(streets, rows // 10, rng), osm=city)
    log = places.loc[places.index.repeat(10), ["lat", "lon", "site_id", "power_dbm"]]
    log["rsrp"] = (log.pop("power_dbm") + rng.normal(0, 5, len(log))).round()
    log[["lat", "lon"]] += rng.normal(0, (1e-5, 2e-5), (len(log), 2))  # A metre of GPS error.
    log.round(7).to_csv(folder / "log.csv", index=False)
    return sites, folder / "log.csv"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--sites", type=int, default=30)
    arguments = parser.parse_args()
    city = geocov.prepare(osm=geocov.demo_files()[1])
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        sites, log = simulate(city, folder, arguments.rows, arguments.sites)
        calibrated = {"osm": city, "calibration": folder / "calibrated"}
        steps = {
            "calibrate": lambda: geocov.calibrate(sites, log, folder / "calibrated", osm=city),
            "compare": lambda: geocov.compare(sites, log, folder / "compared", osm=city),
            "run": lambda: geocov.run(sites, folder / "plain", osm=city),
            "run --calibration": lambda: geocov.run(sites, folder / "corrected", **calibrated),
        }
        for name, step in steps.items():
            wall_s, cpu_s = time.perf_counter(), time.process_time()
            step()
            wall_s, cpu_s = time.perf_counter() - wall_s, time.process_time() - cpu_s
            print(f"{name}: {wall_s:.1f} s, {cpu_s:.1f} s of processor time", flush=True)
        found = geocov.Calibration(folder / "calibrated").metrics
        print(f"{found['rows_read']:,} rows became {found['points']:,} points")


if __name__ == "__main__":
    main()
