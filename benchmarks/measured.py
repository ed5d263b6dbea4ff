"""Fit the defaults of `urban` to measured levels, and report each place left out of its own fit.

    python benchmarks/measured.py FOLDER... [--absolute london] [--rivals]
    python benchmarks/measured.py FOLDER... --unseen

A folder holds sites.csv, points.csv (site_id, lat, lon, level_dbm) and map.*; docs/accuracy.md
names their sources. Folders whose names agree up to a hyphen are one place, and are left out
together. Powers are mostly unknown, so each site's mean error is removed. Only the folders named
by --absolute also fix the level. The blind map falls 35 dB a decade, with a 65 degree sector where
a site has an azimuth. --unseen fits nothing: it scores the defaults, with each folder's terrain.tif
and the keywords in its options.json.
"""

import argparse
import json
from pathlib import Path

import numpy as np
import pandas as pd
from pyproj import Geod
from scipy.optimize import minimize

import geocov

STEPS = {"clutter_db": 4, "rows_db": 4, "rows_frequency_db": 4, "edge": 0.2}
FITTED = list(STEPS)
PARTS = ["everywhere", "near", "low", "sector", "long_wave"]  # Of the error's variance.
RIVALS = ["street", "hata", "cost231-wi", "3gpp-uma"]
RADIUS_M = 2100
Z_90 = 1.645


def blind_db(sites: pd.DataFrame, points: pd.DataFrame) -> np.ndarray:
    own = sites.set_index("id").loc[points["site_id"]].reset_index()
    bearing, _, metres = Geod(ellps="WGS84").inv(own.lon, own.lat, points.lon, points.lat)
    off = (bearing - own.get("azimuth_deg", bearing) + 180) % 360 - 180
    return np.asarray(-35 * np.log10(metres + 5) - np.minimum(12 * (off / 65) ** 2, 30))


def errors(folder: Path, rivals: list[str]) -> pd.DataFrame:
    """Return each point's error under each model, and its change with each fitted parameter."""
    sites = pd.read_csv(folder / "sites.csv", dtype={"id": str})
    points = pd.read_csv(folder / "points.csv", dtype={"site_id": str})
    city = geocov.prepare(osm=next(folder.glob("map.*")), network="all", radius_m=RADIUS_M)

    def predict(**options) -> pd.DataFrame:
        where = points[["site_id", "lat", "lon"]]
        return geocov.predict(sites, where, osm=city, radius_m=RADIUS_M, **options)

    urban = predict()
    table = pd.DataFrame({"blind": blind_db(sites, points), "urban": urban["power_dbm"]})
    table = table.assign(**{name: predict(model=name)["power_dbm"] for name in rivals})
    table = table.rsub(points["level_dbm"], axis=0)
    # On flat ground the loss is linear in these, so one step in each tells all.
    for name, value in defaults().items():
        stepped = predict(parameters={"urban": {name: value + STEPS[name]}})
        table[name] = (urban["power_dbm"] - stepped["power_dbm"]) / STEPS[name]
    own = sites.set_index("id").loc[points["site_id"]].reset_index()
    return table.assign(
        site=points["site_id"],
        claimed=urban["uncertainty_db"],
        everywhere=1.0,
        near=1 / (1 + (urban["distance_m"] / 50) ** 2),
        low=1 / (1 + (own["height_m"] / 10) ** 2),
        sector=float("azimuth_deg" in own),
        long_wave=299.8 / own["frequency_mhz"],
        level_db2=1.5**2 + (0.12 * (urban["path_loss_db"] - urban["free_space_db"])) ** 2,
    )


def unseen_score(folder: Path) -> dict[str, float]:
    sites = pd.read_csv(folder / "sites.csv", dtype={"id": str})
    points = pd.read_csv(folder / "points.csv", dtype={"site_id": str})
    options = json.loads((folder / "options.json").read_text())
    options |= {"osm": next(folder.glob("map.*")), "terrain": list(folder.glob("terrain.tif"))}
    urban = geocov.predict(sites, points[["site_id", "lat", "lon"]], network="all", **options)
    levels = pd.DataFrame({"blind": blind_db(sites, points), "urban": urban["power_dbm"]})
    error = levels.rsub(points["level_dbm"], axis=0)
    left = error - error.groupby(points["site_id"]).transform("mean")
    inside = left["urban"].abs() <= Z_90 * urban["uncertainty_db"]
    return {
        **left.std(),
        "% in the 90% interval": 100 * inside.mean(),
        "bias": error["urban"].mean(),
    }


def defaults() -> pd.Series:
    parameters = geocov.model_sets()["parameters"]["urban"]
    return pd.Series({name: parameters[name]["default"] for name in FITTED})


def centred(table: pd.DataFrame) -> pd.DataFrame:
    values = table.drop(columns=["site", "claimed", "level_db2", *PARTS])
    return values - values.groupby(table["site"]).transform("mean")


def fit(tables: dict[str, pd.DataFrame], absolute: list[str]) -> pd.Series:
    """Return the change in the parameters that leaves the least error. Folders weigh equally."""
    rows = [centred(table) / np.sqrt(len(table)) for table in tables.values()]
    rows += [t.mean(numeric_only=True).to_frame().T for n, t in tables.items() if n in absolute]
    system = pd.concat(rows)
    return pd.Series(np.linalg.lstsq(system[FITTED], -system["urban"], rcond=None)[0], FITTED)


def fit_error(tables: dict[str, pd.DataFrame], unseen: dict[str, pd.Series]) -> pd.Series:
    """Return the likeliest size in dB of each part of the left-out error."""
    shares = [(table[PARTS].to_numpy(), unseen[n].to_numpy() ** 2) for n, table in tables.items()]

    def cost(sizes_db: np.ndarray) -> float:
        variances = [(share @ sizes_db**2, squared) for share, squared in shares]
        return sum(np.mean(squared / db2 + np.log(db2)) for db2, squared in variances)

    return pd.Series(abs(minimize(cost, np.full(len(PARTS), 4.0)).x), PARTS)


def others(tables: dict[str, pd.DataFrame], name: str) -> dict[str, pd.DataFrame]:
    return {n: table for n, table in tables.items() if n.split("-")[0] != name.split("-")[0]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--absolute", nargs="*", default=["london"], help="with known powers")
    parser.add_argument("--rivals", action="store_true", help=f"also score {', '.join(RIVALS)}")
    parser.add_argument("--unseen", action="store_true", help="score the defaults, and fit nothing")
    arguments = parser.parse_args()
    if arguments.unseen:
        print(pd.DataFrame({f.name: unseen_score(f) for f in arguments.folders}).round(2))
        return
    rivals = RIVALS if arguments.rivals else []
    tables = {folder.name: errors(folder, rivals) for folder in arguments.folders}

    left, report = {name: centred(table) for name, table in tables.items()}, {}
    unseen = {
        name: own["urban"] + own[FITTED] @ fit(others(tables, name), arguments.absolute)
        for name, own in left.items()
    }
    for name, table in tables.items():
        blindly_db = np.sqrt(
            table[PARTS] @ fit_error(others(tables, name), unseen) ** 2 + table["level_db2"]
        )
        report[name] = {
            "urban, left out of the fit": unseen[name].std(),
            **left[name][["urban", "blind", *rivals]].std(),
            "claimed, RMS": np.sqrt((table["claimed"] ** 2).mean()),
            "% in the 90% interval": 100 * (unseen[name].abs() <= Z_90 * table["claimed"]).mean(),
            "the same, left out of its fit too": 100
            * (unseen[name].abs() <= Z_90 * blindly_db).mean(),
        }
    scores = pd.DataFrame(report)
    print(scores.assign(mean=scores.mean(axis=1)).round(2).to_string())
    fitted = defaults() + fit(tables, arguments.absolute)
    print(pd.DataFrame({"default": defaults(), "fitted": fitted}).round(2).to_string())
    print("The parts of the error:", fit_error(tables, unseen).round(1).to_dict())
    for name in set(arguments.absolute) & set(tables):
        bias = tables[name][["urban", *rivals]].mean().round(1).to_dict()
        print(f"Measured minus predicted in {name}: {bias}")


if __name__ == "__main__":
    main()
