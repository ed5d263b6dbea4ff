"""The keyword arguments that all evaluating functions share. docs/settings.md describes each."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

import pandas as pd

PathName = str | PathLike[str]
TableSource = PathName | pd.DataFrame

# The fields of `Settings`, and `OTHER_OPTIONS`. None means not given.
Options = Mapping[str, Any]
OTHER_OPTIONS = {
    *("osm", "place", "bbox", "overpass_url", "heights"),
    *("terrain", "terrain_url", "nominatim_url"),
    *("columns", "input_crs"),
    *("calibration", "correction"),
    *("config", "progress"),
}
