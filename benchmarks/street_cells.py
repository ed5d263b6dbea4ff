"""Report the share of each extract's open-air street length that has no cells.

    python -m benchmarks.street_cells STREETS[,BUILDINGS] ...

The ways are read and sampled by tests/support/open_streets.py, which uses nothing of geocov.
"""

import sys
import tempfile
from pathlib import Path

import pandas as pd
from pyproj import Transformer

import geocov
from tests.support.open_streets import samples, without_cells

SPACING_M = 2000


def measure(files: list[Path]) -> pd.DataFrame:
    """Map the whole area from a site on a street in every square, and look for the cells."""
    streets = samples(files[0], 3857)
    sites = streets.groupby([streets["x"] // SPACING_M, streets["y"] // SPACING_M]).head(1)
    lon, lat = Transformer.from_crs(3857, 4326, always_xy=True).transform(sites["x"], sites["y"])
    options = {"osm": files, "model": "free-space", "radius_m": 1.5 * SPACING_M}
    with tempfile.TemporaryDirectory() as folder:
        geocov.run(pd.DataFrame({"lat": lat, "lon": lon}), folder, **options)
        return without_cells(files[0], Path(folder) / "coverage.tif")


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        table = measure(files := [Path(name) for name in argument.split(",")])
        lost_m, whole_m = table["length_m"][table["lost"]].sum(), table["length_m"].sum()
        print(
            f"{files[0].name}: {lost_m:,.0f} m of {whole_m / 1000:,.1f} km, {lost_m / whole_m:.3%}"
        )
