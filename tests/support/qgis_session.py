"""A user's session with the plugin, through Processing's own dialogs. Runs under QGIS's Python.

Usage: qgis_session.py FOLDER. The folder holds the plugin's zip and the inputs, and gains
session.json, which says what each step left in the log and in the project.
"""

import json
import os
import sys
import time
import zipfile
from pathlib import Path

from qgis import utils
from qgis.core import (
    QgsApplication,
    QgsFeature,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsSettings,
    QgsVectorLayer,
)
from qgis.gui import QgsCollapsibleGroupBox
from qgis.PyQt.QtWidgets import QScrollArea, QTextEdit


def load_plugin(archive, folder):
    """Unpack and start a plugin as QGIS's plugin manager does."""
    sys.path += [str(folder), str(Path(QgsApplication.pkgDataPath(), "python/plugins"))]
    from processing.core.Processing import Processing

    Processing.initialize()
    with zipfile.ZipFile(archive) as content:
        content.extractall(folder)
    utils.plugin_paths = [str(folder)]
    utils.updateAvailablePlugins()
    (name,) = utils.available_plugins
    assert utils.loadPlugin(name) and utils.startPlugin(name)
    return name


def open_dialog(command, **values):
    from processing.gui.AlgorithmDialog import AlgorithmDialog

    registry = QgsApplication.processingRegistry()
    dialog = AlgorithmDialog(registry.createAlgorithmById(f"geocov:{command}"))
    dialog.setParameters(values)
    dialog.show()
    return dialog


def hidden_width(command):
    """Return how many pixels of the fields lie beyond a new dialog's edge, with all unfolded."""
    dialog = open_dialog(command)
    for group in dialog.findChildren(QgsCollapsibleGroupBox):
        group.setCollapsed(False)
    for _ in range(5):
        QgsApplication.processEvents()
    return max(area.horizontalScrollBar().maximum() for area in dialog.findChildren(QScrollArea))


def press_run(dialog, *, cancel_at=None):
    """Run a dialog to its end, or press Cancel once the log has some words. Describe the result."""
    log, ended, progress = dialog.findChild(QTextEdit, "txtLog"), [], []
    log.clear()
    assert dialog.createProcessingParameters().get("OSM", True), "the extract is not remembered"
    dialog.algorithmFinished.connect(lambda ok, results: ended.append((ok, results)))
    dialog.runAlgorithm()
    if not ended:
        dialog.feedback.progressChanged.connect(lambda percent: progress.append(percent))
    while not ended:
        QgsApplication.processEvents()
        if cancel_at and cancel_at in log.toPlainText():
            dialog.cancelButton().click()
        time.sleep(0.01)
    QgsApplication.processEvents()
    ok, results = ended[0]
    return {"ok": ok, "results": results, "log": log.toPlainText(), "progress": progress}


def layers(probe):
    """Describe the project's layers from the top down, with each raster's value at a point."""
    described = []
    for node in QgsProject.instance().layerTreeRoot().findLayers():
        layer = node.layer()
        about = {"id": layer.id(), "name": layer.name(), "source": layer.source()}
        about |= {"valid": layer.isValid(), "visible": node.isVisible()}
        about |= {"group": node.parent().name(), "renderer": layer.renderer().type()}
        about["rights"] = layer.metadata().rights()
        if isinstance(layer, QgsRasterLayer):
            about["value"] = layer.dataProvider().sample(probe, 1)[0]
            about["legend"] = [label for label, _ in layer.renderer().legendSymbologyItems()]
            about |= {"opacity": layer.opacity(), "blend": int(layer.blendMode())}
        else:
            about["features"] = sum(1 for _ in layer.getFeatures())
            about |= {"editing": layer.isEditable(), "labelled": layer.labelsEnabled()}
        described.append(about)
    return described


def scratch_layer(name, fields, rows):
    """Add a scratch layer in UTM whose features, each x, y and values, are unsaved edits."""
    layer = QgsVectorLayer(f"Point?crs=EPSG:32632&{fields}", name, "memory")
    QgsProject.instance().addMapLayer(layer)
    layer.startEditing()
    for x, y, *values in rows:
        feature = QgsFeature(layer.fields())
        feature.setGeometry(QgsGeometry.fromPointXY(QgsPointXY(x, y)))
        feature.setAttributes(values)
        layer.addFeature(feature)
    return layer


def move(layer, site, to):
    layer.startEditing()
    (feature,) = layer.getFeatures(f"id = '{site}'")
    layer.changeGeometry(feature.id(), QgsGeometry.fromPointXY(QgsPointXY(*to)))


def selected(layer, site):
    layer.selectByExpression(f"id = '{site}'")
    return QgsProcessingFeatureSourceDefinition(layer.id(), selectedFeaturesOnly=True)


def session(folder):
    at, project = json.loads((folder / "places.json").read_text()), QgsProject.instance()
    project.setFileName(str(folder / "work.qgz"))
    steps, probe = {}, QgsPointXY(*at["probe"])

    def step(name, dialog, **how):
        steps[name] = press_run(dialog, **how) | {"layers": layers(probe)}
        record = folder / "geocov-run/run.json"
        steps[name]["run"] = json.loads(record.read_text(encoding="utf-8"))

    fields = "field=id:string&field=power_dbm:double&field=pattern:string"
    rows = [(*at["A"], "A", 30, None), (*at["Ö"], "Ö", 30, "omni.msi")]
    sites = scratch_layer("My sites", fields, rows)
    config, osm = str(folder / "tiles.toml"), str(folder / "town.osm")
    # The later dialogs remember these.
    dialog = open_dialog("run", SITES=sites.id(), CONFIG=config, OSM=osm, RADIUS=150)
    step("run", dialog)

    project.mapLayersByName("Received power")[0].setOpacity(0.5)
    move(sites, "A", at["moved"])
    step("moved", dialog)

    dialog.setParameters({"RESOLUTION": 0.25})
    step("cancelled", dialog, cancel_at="Computing tiles")

    bad = scratch_layer("Bad <b>sites", fields, [(*at["A"], "A", 3000, None)])
    step("bad", open_dialog("run", SITES=bad.id(), RESOLUTION=2))

    (own,) = project.mapLayersByName("Sites")
    step("part of own", open_dialog("run", SITES=selected(own, "A")))
    move(own, "A", at["A"])
    own.changeAttributeValue(
        next(own.getFeatures("id = 'A'")).id(), own.fields().indexOf("id"), "Z"
    )
    step("edited", open_dialog("run", SITES=sites.id()))
    step("own", open_dialog("run", SITES=own.id(), TERRAIN=[str(folder / "slope.tif")]))

    move(sites, "A", at["A"])
    log = QgsVectorLayer(str(folder / "drive.gpkg"), "Drive")
    project.addMapLayer(log)
    one = selected(sites, "A")
    step("no log", open_dialog("compare", SITES=one))
    step("compare", open_dialog("compare", SITES=one, LOG=log.id(), NO_RANKING=True))
    files = [str(folder / "drive.csv")]
    step("calibrate", open_dialog("calibrate", SITES=one, LOG_FILES=files))
    calibrated = {"CALIBRATION": steps["calibrate"]["results"].get("OUT")}
    step("plan", open_dialog("plan", EXISTING=one, MAX_SITES=2, TIME_LIMIT=1, **calibrated))

    point = "{},{} [EPSG:32632]".format(*at["probe"])
    values = {"POINT": point, "MODEL": "street", "CALIBRATION": ""}
    step("profile", open_dialog("profile", SITES=sites.id(), **values))

    step("optimize", open_dialog("optimize", SITES=sites.id(), CHANGE="tilt,power"))
    advised, out = steps["optimize"]["results"]["SITES"], str(folder / "advised")
    step("indoors", open_dialog("run", SITES=advised, OUT=out, INDOOR="efficient", PEOPLE=500))
    step("diff", open_dialog("diff", BEFORE=steps["own"]["results"]["OUT"], AFTER=out))

    fields = "field=Kennung:string&field=Wie hoch (ft):double&field=height:double"
    foreign = scratch_layer("Standorte", fields, [(*at["A"], "K1", 50, 3)])
    named = {"ID_FIELD": "Kennung", "HEIGHT_M_FIELD": "Wie hoch (ft)"}
    filled = {"DEFAULT_HEIGHT": 9, "DEFAULT_FREQUENCY": 800, "DEFAULT_POWER": 21}
    step("foreign", open_dialog("run", SITES=foreign.id(), **named, **filled))
    step("reopened", open_dialog("run"))

    step("bad flag", open_dialog("run", SITES=sites.id(), FLAGS="--colour red"))
    QgsSettings().setValue("Processing/Configuration/GEOCOV_COMMAND", str(folder / "gone"))
    step("no geocov", open_dialog("run", SITES=sites.id()))
    return steps


if __name__ == "__main__":
    home = Path(sys.argv[1])
    application = QgsApplication([], True, str(home / "profile"))
    application.initQgis()
    plugin = load_plugin(home / "plugin.zip", home / "plugins")
    # What QGIS sets on Windows and macOS, and what would stop another Python from starting.
    os.environ["PYTHONHOME"] = sys.prefix
    registry = application.processingRegistry()
    seen = {"algorithms": [a.name() for a in registry.providerById("geocov").algorithms()]}
    seen["hidden_width"] = {name: hidden_width(name) for name in seen["algorithms"]}
    seen |= session(home)
    seen["unloaded"] = utils.unloadPlugin(plugin) and registry.providerById("geocov") is None
    (home / "session.json").write_text(json.dumps(seen))
    # PyQGIS can crash while the interpreter takes its objects apart.
    os._exit(0)
