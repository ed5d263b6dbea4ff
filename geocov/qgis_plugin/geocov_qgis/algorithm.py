"""One geocov command as a Processing algorithm."""

from __future__ import annotations

import shutil
import tempfile
import weakref
from itertools import chain
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingOutputHtml,
    QgsProcessingOutputRasterLayer,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterFolderDestination,
    QgsProcessingUtils,
    QgsProject,
)
from qgis.PyQt.QtGui import QIcon

from .dialogs import DIALOGS
from .export import export, file_of
from .fields import LAST_USED, Call
from .process import run_geocov
from .results import Results

ICON = str(Path(__file__).with_name("icon.svg"))


class Algorithm(QgsProcessingAlgorithm):
    """Prepares and finishes in QGIS's main thread, and waits for the command in another."""

    def __init__(self, command: str) -> None:
        super().__init__()
        self._command, self._dialog = command, DIALOGS[command]

    def createInstance(self) -> Algorithm:
        return Algorithm(self._command)

    def name(self) -> str:
        return self._command

    def displayName(self) -> str:
        return self._dialog.title

    def shortDescription(self) -> str:
        return self._dialog.about[0]

    def shortHelpString(self) -> str:
        return "\n".join(self._dialog.about)

    def tags(self) -> list[str]:
        return [self._command, "radio", "coverage", "propagation", "signal", "antenna", "lte", "5g"]

    def icon(self) -> Any:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def initAlgorithm(self, configuration: Any = None) -> None:
        for field in self._dialog.fields:
            self.addParameter(field.definition())
        out = QgsProcessingParameterFolderDestination("OUT", "Output folder")
        # Processing's own default is a new folder each time, where nothing could be reused.
        out.setGuiDefaultValueOverride(self._usual_folder())
        self.addParameter(out)
        self.addOutput(QgsProcessingOutputHtml("REPORT", f"Report: {self._dialog.title}"))
        for name, label, file in self._dialog.outputs:
            is_raster = file.endswith(".tif")
            kind = QgsProcessingOutputRasterLayer if is_raster else QgsProcessingOutputVectorLayer
            self.addOutput(kind(name, label))

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        out = Path(self.parameterAsFileOutput(parameters, "OUT", context)).resolve()
        self._results = Results(out / self._dialog.project, self._dialog.title, context.project())
        folder = Path(tempfile.mkdtemp(prefix="geocov-", dir=QgsProcessingUtils.tempFolder()))
        call = Call(parameters, context, folder, {})
        given = {
            field.name: field.arguments(self.parameterDefinition(field.name), call)
            for field in self._dialog.fields
        }
        for field in self._dialog.fields:
            value = parameters.get(field.name)
            if field.is_remembered and isinstance(value, (str, int, float, list, type(None))):
                LAST_USED[field.name] = value
        either = self._dialog.either
        if either and sum(bool(given[name]) for name in either) != 1:
            labels = [f"“{self.parameterDefinition(name).description()}”" for name in either]
            raise QgsProcessingException(f"Fill in one of {' and '.join(labels)}.")
        self._arguments = [self._command, *chain(*given.values()), f"--out={out}"]
        # In any other folder, a file such as sites.gpkg is the user's own.
        if (out / self._dialog.record).exists():
            self._arguments.append("--overwrite")

        home = Path(context.project().homePath() if context.project() else "")
        self._folder, self._exports, whole = folder, [], None
        for file, (source, layer) in call.exports.items():
            own = layer and file_of(layer)
            self._exports.append((source, file, own.parent if own else home.resolve()))
            if layer is not None and self._results.holds(layer):
                whole = self._check_result_as_input(source, layer)
        self._results.release(saving=whole)
        # A task that is cancelled while it waits for its turn is dropped without a word.
        weakref.finalize(self, self._results.abandon).atexit = False
        return True

    def processAlgorithm(
        self, parameters: dict[str, Any], context: Any, feedback: Any
    ) -> dict[str, str]:
        self._outputs: dict[str, str] = {}
        try:
            if run_geocov(self._arguments, self._export(context, feedback), feedback):
                files = {name: file for name, _, file in self._dialog.outputs}
                files.update(OUT="", REPORT="report.html")
                self._outputs = {k: str(self._results.folder / v) for k, v in files.items()}
        finally:
            shutil.rmtree(self._folder, ignore_errors=True)
            if feedback.isCanceled() or not self._outputs:  # Processing calls nothing more.
                self._results.abandon()
        return self._outputs

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, str]:
        if self._outputs:
            self._results.show(context)
            self._results.remember(self._command)
        return self._outputs

    def _usual_folder(self) -> str:
        """Return the folder of this project's last result, else one beside the project."""
        project = QgsProject.instance()
        last = project.readPath(project.readEntry("geocov", self._command)[0])
        if last and Path(last).is_dir():
            return str(last)
        home = project.homePath() or QgsProcessingUtils.tempFolder()
        return str(Path(home, f"geocov-{self._command}"))

    def _export(self, context: Any, feedback: Any) -> dict[str, str]:
        """Write the layers' files, and return their layers' names. Lets go of the sources."""
        names = {}
        while self._exports:
            source, file, home = self._exports.pop()
            export(source, file, home, context, feedback)
            names[str(file)] = f"Layer “{source.sourceName()}”"
        return names

    def _check_result_as_input(self, source: Any, layer: Any) -> Any:
        """Allow a run on all of its own sites, which the new sites.gpkg will hold again."""
        is_whole = not layer.subsetString() and source.featureCount() == layer.featureCount()
        is_sites = file_of(layer) == self._results.folder / "sites.gpkg"
        if not (self._command == "run" and is_sites and is_whole):
            raise QgsProcessingException(
                f"The result would replace its input, the layer “{layer.name()}”. Choose another "
                "output folder."
            )
        return layer
