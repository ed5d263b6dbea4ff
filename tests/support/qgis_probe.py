"""Open a project in QGIS, draw it, and describe it as JSON. Runs under QGIS's own Python.

Usage: qgis_probe.py PROJECT OUT_FOLDER [LAYER_FILE ...]
"""

import json
import os
import sys
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize


def draw(project, layers, path):
    """Save the layers as the project first shows them. Return the labels and the map's extent."""
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(project.crs())
    settings.setOutputSize(QSize(900, 900))
    settings.setOutputDpi(96)
    settings.setExtent(project.viewSettings().defaultViewExtent())
    settings.setBackgroundColor(project.backgroundColor())
    context = QgsExpressionContext()
    context.appendScope(QgsExpressionContextUtils.mapSettingsScope(settings))
    settings.setExpressionContext(context)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    job.renderedImage().save(str(path))
    box, placed = settings.visibleExtent(), job.takeLabelingResults()
    labels = placed.labelsWithinRect(box) if placed else []
    return {
        "picture": str(path),
        "errors": [error.message for error in job.errors()],
        "labels": [label.labelText for label in labels],
        "label_boxes": [edges(label.labelRect) for label in labels],
        "extent": edges(box),
    }


def edges(box):
    return [box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()]


def look(layer):
    """Return the renderer's kind and its legend, as labels with colours."""
    renderer = layer.renderer()
    if renderer is None:
        return None
    if isinstance(layer, QgsRasterLayer):
        legend = [(label, colour.name()) for label, colour in renderer.legendSymbologyItems()]
    else:
        legend = [(i.label(), i.symbol().color().name()) for i in renderer.legendSymbolItems()]
    return {"renderer": renderer.type(), "legend": legend}


def look_alone(file):
    """Return the look that a file gets when it is dropped on QGIS, with no project."""
    if file.endswith(".tif"):
        return look(QgsRasterLayer(file))
    return look(QgsVectorLayer(f"{file}|layername={Path(file).stem}"))


def main(project_file, out, *files):
    project = QgsProject.instance()
    if not project.read(project_file):
        sys.exit(project.error())
    root = project.layerTreeRoot()
    layers = [
        {
            "name": node.layer().name(),
            "source": node.layer().source(),
            "valid": node.layer().isValid(),
            "visible": node.isVisible(),
            "empty": isinstance(node.layer(), QgsVectorLayer) and not node.layer().featureCount(),
            "look": look(node.layer()),
            **draw(project, [node.layer()], Path(out, f"layer_{index}.png")),
        }
        for index, node in enumerate(root.findLayers())
    ]
    credit_shown = project.readBoolEntry("CopyrightLabel", "/Enabled")[0]
    description = {
        "title": project.title(),
        "crs_valid": project.crs().isValid(),
        "credit": project.readEntry("CopyrightLabel", "/Label")[0] if credit_shown else "",
        "layers": layers,
        "files": {file: look_alone(file) for file in files},
        **draw(project, root.checkedLayers(), Path(out, "project.png")),
    }
    Path(out, "project.json").write_text(json.dumps(description))


if __name__ == "__main__":
    application = QgsApplication([], False)
    application.initQgis()
    main(*sys.argv[1:])
    # PyQGIS can crash while the interpreter takes its objects apart.
    os._exit(0)
