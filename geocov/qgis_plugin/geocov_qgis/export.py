"""Open layers as files that geocov can read, with their unsaved edits, filters and selections."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureRequest,
    QgsFields,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProviderRegistry,
    QgsVectorFileWriter,
)

_PATTERN_COLUMN = re.compile(r"pattern|msi|antenna.?file", re.IGNORECASE)


def file_of(layer: Any) -> Path | None:
    """Return the file that a layer is read from, if it has one."""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    return Path(parts["path"]).resolve() if parts.get("path") else None


def export(source: Any, path: Path, home: Path, context: Any, feedback: Any) -> None:
    """Write a feature source as a GeoPackage. Paths of antenna patterns start from ``home``."""
    request, crs = QgsFeatureRequest(), source.sourceCrs()
    if crs.isValid():  # So that points lie where the project's datum transformation draws them.
        crs = QgsCoordinateReferenceSystem("EPSG:4326")
        request.setDestinationCrs(crs, context.transformContext())
    # A GeoPackage's row number is no column of the user's.
    kept = [(place, field) for place, field in enumerate(source.fields()) if field.name() != "fid"]
    patterns = [i for i, (_, field) in enumerate(kept) if _PATTERN_COLUMN.search(field.name())]
    fields = QgsFields()
    for _, field in kept:
        fields.append(field)

    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName, options.fileEncoding = "GPKG", "layer", "UTF-8"
    options.layerOptions = ["FID=geocov_row", "GEOMETRY_NAME=geocov_shape", "SPATIAL_INDEX=NO"]
    writer = QgsVectorFileWriter.create(
        str(path), fields, source.wkbType(), crs, context.transformContext(), options
    )
    unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    for feature in source.getFeatures(request, unchecked):
        if feedback.isCanceled() or writer.errorMessage():
            break
        attributes = feature.attributes()
        values = [attributes[place] for place, _ in kept]
        for place in patterns:
            values[place] = _anchored(values[place], home)
        row = QgsFeature(fields)
        row.setGeometry(feature.geometry())
        row.setAttributes(values)
        writer.addFeature(row)
    problem = writer.errorMessage()
    del writer  # Closes the file.
    if problem:
        raise QgsProcessingException(f"Cannot hand {source.sourceName()} to geocov: {problem}")


def _anchored(value: Any, home: Path) -> Any:
    """Make a file's name absolute, as the exported table lies in another folder."""
    if isinstance(value, str):
        file = home / value.strip().replace("\\", "/")
        if not value.startswith("~") and (file.suffix[1:].isalpha() or file.is_file()):
            return str(file)
    return value
