"""GeoPackages out."""

import errno
from pathlib import Path

import geopandas as gpd
from pyogrio.errors import DataLayerError, DataSourceError

# More would take seconds to write, for a backdrop that is hidden at the scale of such a map.
MOST_SAVED_BUILDINGS = 100_000


def write_layer(layer: gpd.GeoDataFrame, path: Path, geometry_type: str) -> None:
    """Write a GeoPackage whose one layer is named as the file, in a version that old QGIS reads."""
    try:
        layer.to_file(
            path,
            layer=path.stem,
            driver="GPKG",
            index=False,
            geometry_type=geometry_type,
            dataset_options={"VERSION": "1.2"},
        )
    except (DataLayerError, DataSourceError) as error:
        cause = f"{path.name} could not be written; is the disk full? ({error})"
        raise OSError(errno.EIO, cause, str(path)) from error
