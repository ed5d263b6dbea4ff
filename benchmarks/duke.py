"""Held-out accuracy on the Duke University walk test, through the public interface only.

    python benchmarks/duke.py FOLDER [--radius 3000] [--by-phone]

FOLDER holds walk.csv, sites.csv and duke.osm; docs/accuracy.md names their sources. The samples
become medians in 5 m bins of UTM zone 17N, and each of five folds of 100 m blocks is predicted by a
calibration made without it. The default radius takes in every bin. The exit status is 1 if a mean
RMSE is not below its baseline and target, or a 90% interval holds under 85% or over 97% of them.
Holding out phones instead of blocks has no target.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from pyproj import Geod, Transformer
from scipy.linalg import solve
from scipy.optimize import least_squares
from scipy.spatial.distance import cdist

import geocov

Z_90 = 1.645
MODEL, CORRECTED = "calibrated model alone", "with the correction"
LAW, KRIGED_LAW = "log-distance law and sector", "that law with kriging"
# The mean RMSE to beat on all bins: the project's first fit of the same two baselines.
TARGETS_DB = {MODEL: 10.3, CORRECTED: 6.4}


def binned(walk: pd.DataFrame) -> pd.DataFrame:
    """Return each cell's medians in 5 m bins, with their folds."""
    x, y = Transformer.from_crs(4326, 32617).transform(walk["latitude"], walk["longitude"])
    walk = walk.rename(columns={"PCI": "site_id", "latitude": "lat", "longitude": "lon"})
    groups = walk.assign(x=x, y=y).groupby(["site_id", x // 5, y // 5])
    bins = groups[["lat", "lon", "x", "y", "rsrp"]].median().reset_index("site_id")
    return bins.assign(fold=(bins["x"] // 100 + 2 * (bins["y"] // 100)) % 5).reset_index(drop=True)


def geocov_predictions(folder: Path, known: pd.DataFrame, held: pd.DataFrame, **options) -> dict:
    """Calibrate on the known bins. Return the level and the error at the others, both ways."""
    sites, columns = folder / "sites.csv", ["site_id", "lat", "lon"]
    with tempfile.TemporaryDirectory() as out:
        geocov.calibrate(sites, known[[*columns, "rsrp"]], out, **options)
        found = {
            name: geocov.predict(sites, held[columns], calibration=out, correction=on, **options)
            for name, on in ((MODEL, False), (CORRECTED, True))
        }
    return {
        name: table[["power_dbm", "uncertainty_db"]].to_numpy() for name, table in found.items()
    }


def baseline_predictions(known: pd.DataFrame, held: pd.DataFrame) -> dict:
    """Fit one cell's level, exponent, azimuth and beamwidth, then krige what they leave."""

    def law(values: np.ndarray, bins: pd.DataFrame) -> np.ndarray:
        level_db, exponent, azimuth_deg, width_deg = values
        off_deg = (bins["bearing_deg"].to_numpy() - azimuth_deg + 180) % 360 - 180
        decades = np.log10(np.hypot(bins["distance_m"].to_numpy(), 22.5) / 100)
        return level_db - 10 * exponent * decades - np.minimum(12 * (off_deg / width_deg) ** 2, 30)

    def covariance(bins: pd.DataFrame) -> np.ndarray:
        return np.exp(-cdist(bins[["x", "y"]], known[["x", "y"]]) / 60)

    rsrp = known["rsrp"].to_numpy()
    starts = [(-100, 3, azimuth_deg, 90) for azimuth_deg in range(0, 360, 45)]
    fits = [least_squares(lambda values: rsrp - law(values, known), start) for start in starts]
    best = min(fits, key=lambda fit: fit.cost)
    weights = solve(covariance(known) + 0.3 * np.eye(len(known)), best.fun, assume_a="pos")
    return {LAW: law(best.x, held), KRIGED_LAW: law(best.x, held) + covariance(held) @ weights}


def held_out(folder: Path, radius_m: float, *, by_phone: bool) -> pd.DataFrame:
    """Return the bins within the radius, with each method's prediction and claimed error."""
    walk = pd.read_csv(folder / "walk.csv")
    bins = binned(walk)
    if by_phone:
        phones = [binned(rows).assign(fold=name) for name, rows in walk.groupby("device")]
        bins = pd.concat(phones, ignore_index=True)
    site = pd.read_csv(folder / "sites.csv", index_col="id").loc[bins["site_id"]]
    bins["bearing_deg"], _, bins["distance_m"] = Geod(ellps="WGS84").inv(
        site["lon"], site["lat"], bins["lon"], bins["lat"]
    )
    print(f"{(bins['distance_m'] < radius_m).sum():,} of {len(bins):,} bins are within the radius")
    bins = bins[bins["distance_m"] < radius_m].copy()
    city = geocov.prepare(osm=folder / "duke.osm", network="all", radius_m=radius_m)
    for fold, held in bins.groupby("fold"):
        known = bins[bins["fold"] != fold]
        found = geocov_predictions(folder, known, held, osm=city, radius_m=radius_m)
        for name, values in found.items():
            bins.loc[held.index, [name, f"{name} error"]] = values
        for cell, some in held.groupby("site_id"):
            for name, values in baseline_predictions(known[known["site_id"] == cell], some).items():
                bins.loc[some.index, name] = values
    return bins


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--radius", type=float, default=3000.0, help="in metres")
    parser.add_argument("--by-phone", action="store_true", help="hold out each phone instead")
    arguments = parser.parse_args()
    bins = held_out(arguments.folder, arguments.radius, by_phone=arguments.by_phone)

    error_db = bins[[LAW, MODEL, KRIGED_LAW, CORRECTED]].rsub(bins["rsrp"], axis=0)
    assert error_db.notna().all(axis=None), "a bin has no prediction"
    table = np.sqrt((error_db**2).groupby(bins["site_id"]).mean()).T.rename_axis(columns="RMSE, dB")
    table["mean"] = table.mean(axis=1)
    shares = {
        name: (error_db[name].abs() <= Z_90 * bins[f"{name} error"]).mean()
        for name in (MODEL, CORRECTED)
    }
    print(table.round(2).to_string())
    for name, share in shares.items():
        print(f"In the 90% interval, {name}: {share:.1%}")
    if arguments.by_phone:
        return 0
    mean = table["mean"]
    better = all(
        mean[name] < min(mean[baseline], TARGETS_DB[name])
        for name, baseline in ((MODEL, LAW), (CORRECTED, KRIGED_LAW))
    )
    return 0 if better and all(0.85 <= share <= 0.97 for share in shares.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
