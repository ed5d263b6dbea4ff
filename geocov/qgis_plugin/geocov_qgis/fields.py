"""The kinds of field in a dialog, and how each becomes arguments of the command."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsMapLayer,
    QgsProcessing,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterPoint,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameters,
    QgsProcessingParameterString,
    QgsProcessingUtils,
    QgsProject,
    QgsRunProcess,
)

from .export import file_of
from .process import INSTALLED

_TYPES = QgsProcessing.SourceType
# What the fields held when last run, by name. Every dialog opens with it, until the project closes.
LAST_USED: dict[str, Any] = {}


class Call(NamedTuple):
    """One run of an algorithm, as its fields see it.

    Attributes:
        folder: For the files that stand for layers.
        exports: Those files, still to be written, each with its features and its layer, if any.
    """

    parameters: dict[str, Any]
    context: Any
    folder: Path
    exports: dict[Path, tuple[Any, Any]]


class Field:
    """A parameter of an algorithm. Without a ``flag``, its values are positional arguments.

    A field that is left empty gives no flag, so that the settings file and the calibration count.
    """

    is_remembered = True

    def __init__(self, name: str, flag: str, label: str, hint: str = "", **how: Any) -> None:
        self.name, self.flag, self.hint, self.how = name, flag, hint, how
        default = INSTALLED["defaults"].get(flag)
        self.label = label if default is None else f"{label} (default: {default})"

    def definition(self) -> Any:
        """Return the parameter as Processing declares it."""
        made, flags = self._parameter(), QgsProcessingParameterDefinition.Flag
        made.setHelp(self.hint)
        made.setDefaultValue(self.how.get("default"))
        if (last := self._last_used()) is not None:
            made.setGuiDefaultValueOverride(last)
        if not self.how.get("required") and "default" not in self.how:
            made.setFlags(made.flags() | flags.FlagOptional)
        if self.how.get("advanced"):
            made.setFlags(made.flags() | flags.FlagAdvanced)
        return made

    def arguments(self, definition: Any, call: Call) -> list[str]:
        """Return what the field's value adds to the command line."""
        given = call.parameters.get(self.name)
        if given is None or str(given) in ("", "NULL", "[]"):
            return []
        values = self._values((definition, call.parameters, call.context), call)
        return [f"{self.flag}={value}" if self.flag else value for value in values]

    def _last_used(self) -> Any:
        return LAST_USED.get(self.name)

    def _parameter(self) -> Any:
        raise NotImplementedError

    def _values(self, asked: tuple[Any, ...], call: Call) -> list[str]:
        return [QgsProcessingParameters.parameterAsString(*asked)]


class Features(Field):
    """A table, or with ``polygons`` an area: an open layer or a file."""

    def _last_used(self) -> Any:
        """Offer the sites again while their layer is open. An optional layer starts empty."""
        last = LAST_USED.get(self.name)
        return (
            last if self.how.get("required") and QgsProject.instance().mapLayer(str(last)) else None
        )

    def _parameter(self) -> Any:
        kind = _TYPES.TypeVectorPolygon if self.how.get("polygons") else _TYPES.TypeVector
        return QgsProcessingParameterFeatureSource(self.name, self.label, [kind])

    def _values(self, asked: tuple[Any, ...], call: Call) -> list[str]:
        given = call.parameters[self.name]
        is_selection = isinstance(given, QgsProcessingFeatureSourceDefinition)
        layer = named = given.source.staticValue() if is_selection else given
        if not isinstance(layer, QgsMapLayer):
            layer = QgsProcessingUtils.mapLayerFromString(str(named), call.context, False)
        project = call.context.project()
        is_open = layer and project and project.mapLayer(layer.id())
        if not is_open and isinstance(given, str) and os.path.isfile(given):  # noqa: PTH113
            return [str(Path(given).resolve())]  # geocov reads more layouts than QGIS does.
        source = QgsProcessingParameters.parameterAsSource(*asked)
        if source is None:
            raise QgsProcessingException(f"{self.label}: cannot open {named}.")
        stem = re.sub(r"[^\w -]", "_", source.sourceName())[:60].strip() or "layer"
        file = call.folder / self.name / f"{stem}.gpkg"
        file.parent.mkdir()
        call.exports[file] = source, layer
        return [str(file)]


class Column(Field):
    """The field of the sites that holds one of geocov's columns, if its name does not say so."""

    def __init__(self, column: str, label: str) -> None:
        hint = f"Only if geocov does not find {column} by itself."
        name = f"{column.upper()}_FIELD"
        super().__init__(name, f"--column={column}", f"Field: {label}", hint, advanced=True)

    def _parameter(self) -> Any:
        return QgsProcessingParameterField(self.name, self.label, parentLayerParameterName="SITES")


class Point(Field):
    """A point picked on the map, as a table of one row."""

    is_remembered = False

    def _parameter(self) -> Any:
        return QgsProcessingParameterPoint(self.name, self.label)

    def _values(self, asked: tuple[Any, ...], call: Call) -> list[str]:
        degrees = QgsCoordinateReferenceSystem("EPSG:4326")
        point, file = QgsProcessingParameters.parameterAsPoint(*asked, degrees), "point.csv"
        (call.folder / file).write_text(f"lat,lon\n{point.y():.8f},{point.x():.8f}\n")
        return [str(call.folder / file)]


class File(Field):
    """A file that suits a ``filter``, or else a folder."""

    def _parameter(self) -> Any:
        kinds = QgsProcessingParameterFile.Behavior
        if "filter" not in self.how:
            return QgsProcessingParameterFile(self.name, self.label, kinds.Folder)
        shown = f"{self.how['filter']};;All files (*)"
        return QgsProcessingParameterFile(self.name, self.label, kinds.File, fileFilter=shown)


class Files(Field):
    """Any number of files, which QGIS need not be able to open."""

    def _parameter(self) -> Any:
        return QgsProcessingParameterMultipleLayers(self.name, self.label, _TYPES.TypeFile)

    def _values(self, asked: tuple[Any, ...], call: Call) -> list[str]:
        given = call.parameters[self.name]
        return [str(Path(f).resolve()) for f in (given if isinstance(given, list) else [given])]


class Rasters(Field):
    """A raster layer, or ``several``."""

    def _parameter(self) -> Any:
        if self.how.get("several"):
            return QgsProcessingParameterMultipleLayers(self.name, self.label, _TYPES.TypeRaster)
        return QgsProcessingParameterRasterLayer(self.name, self.label)

    def _values(self, asked: tuple[Any, ...], call: Call) -> list[str]:
        layers = QgsProcessingParameters.parameterAsLayerList(*asked)
        if not layers or any(layer.providerType() != "gdal" for layer in layers):
            raise QgsProcessingException(
                f"{self.label}: geocov reads rasters from files. Export the layer as a GeoTIFF."
            )
        return [str(file_of(layer) or layer.source()) for layer in layers]


class Number(Field):
    """A number, ``whole`` or not. geocov checks its range."""

    def _parameter(self) -> Any:
        kinds = QgsProcessingParameterNumber.Type
        kind = kinds.Integer if self.how.get("whole") else kinds.Double
        made = QgsProcessingParameterNumber(self.name, self.label, kind)
        # A spin box shows "Not set" just below its minimum, and steps up from there.
        made.setMinimum(self.how.get("least", 0))
        made.setMetadata({"widget_wrapper": {"decimals": 2}})
        return made

    def _values(self, asked: tuple[Any, ...], call: Call) -> list[str]:
        return [f"{QgsProcessingParameters.parameterAsDouble(*asked):.12g}"]


class Choice(Field):
    """One of the values that geocov's setting allows."""

    def _parameter(self) -> Any:
        options = INSTALLED["choices"][self.flag]
        return QgsProcessingParameterEnum(
            self.name, self.label, options, optional=True, usesStaticStrings=True
        )


class Switch(Field):
    """A tick box that gives its flag when ticked."""

    def __init__(self, name: str, flag: str, label: str, **how: Any) -> None:
        super().__init__(name, flag, label, default=False, **how)

    def arguments(self, definition: Any, call: Call) -> list[str]:
        on = QgsProcessingParameters.parameterAsBoolean(definition, call.parameters, call.context)
        return [self.flag] if on else []

    def _parameter(self) -> Any:
        return QgsProcessingParameterBoolean(self.name, self.label)


class Crs(Field):
    """A coordinate reference system."""

    def _parameter(self) -> Any:
        return QgsProcessingParameterCrs(self.name, self.label)

    def _values(self, asked: tuple[Any, ...], call: Call) -> list[str]:
        crs = QgsProcessingParameters.parameterAsCrs(*asked)
        if not crs.isValid():
            return []
        return [crs.authid() if crs.authid().startswith("EPSG:") else crs.toWkt()]


class Text(Field):
    """Words, as they follow their flag."""

    is_remembered = False

    def _parameter(self) -> Any:
        return QgsProcessingParameterString(self.name, self.label)


class Flags(Text):
    """Any other flags, as they are typed in a terminal."""

    def _values(self, asked: tuple[Any, ...], call: Call) -> list[str]:
        return list(QgsRunProcess.splitCommand(QgsProcessingParameters.parameterAsString(*asked)))
