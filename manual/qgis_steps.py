"""The steps of docs/qgis-tutorial.md, with a screenshot at each. QGIS runs this in its window."""

import os
import time
import traceback
from pathlib import Path

import processing
from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QDockWidget, QToolBar, QTreeView
from qgis.utils import iface

FOLDER, PROJECT, WINDOW = Path.cwd(), QgsProject.instance(), iface.mainWindow()
TREE = PROJECT.layerTreeRoot()


def wait(seconds=0.0, until=lambda: True):
    end = time.monotonic() + seconds
    while time.monotonic() < end or not until():
        QgsApplication.processEvents()
        time.sleep(0.02)


def dock(name):
    return WINDOW.findChild(QDockWidget, name)


def screenshot(name):
    iface.messageBar().clearWidgets()
    iface.mapCanvas().refresh()
    wait(3, until=lambda: not iface.mapCanvas().isDrawing())
    QgsApplication.primaryScreen().grabWindow(0).save(str(FOLDER / f"qgis-{name}.png"))


def open_dialog(command, **values):
    dialog = processing.createAlgorithmDialog(f"geocov:{command}", values)
    dialog.show()
    return dialog


def run_and_close(dialog):
    ended = []
    dialog.algorithmFinished.connect(lambda ok, _: ended.append(ok))
    dialog.runAlgorithm()
    wait(1, until=lambda: ended)
    assert ended[0], "the algorithm failed"
    dialog.close()
    dock("ResultsViewer").hide()


def show_only(title):
    for group in TREE.findGroups():
        group.setItemVisibilityChecked(group.name().startswith(title))
        group.setExpanded(False)
        group.setExpanded(group.name().startswith(title))


def tidy_window():
    """Leave room for the map on a small screen."""
    WINDOW.showMaximized()
    for bar in WINDOW.findChildren(QToolBar, options=Qt.FindChildOption.FindDirectChildrenOnly):
        bar.setVisible(bar.objectName() in ("mFileToolBar", "mMapNavToolBar"))
    dock("Browser").hide()
    WINDOW.resizeDocks([dock("Layers")], [330], Qt.Orientation.Horizontal)


def steps():
    tidy_window()
    iface.newProject()
    PROJECT.write(str(FOLDER / "helsinki.qgz"))
    table = f"{(FOLDER / 'helsinki_sites.csv').as_uri()}?xField=lon&yField=lat&crs=EPSG:4326"
    sites = iface.addVectorLayer(table, "helsinki_sites", "delimitedtext")
    toolbox = dock("ProcessingToolbox")
    toolbox.show()
    algorithms = toolbox.findChild(QTreeView)
    for row in range(algorithms.model().rowCount()):
        index = algorithms.model().index(row, 0)
        algorithms.setExpanded(index, index.data() == "geocov")
    algorithms.scrollToBottom()
    dialog = open_dialog("run", SITES=sites.id(), OSM="helsinki.osm.pbf")
    screenshot("dialog")

    run_and_close(dialog)
    toolbox.hide()
    (power,) = PROJECT.mapLayersByName("Received power")
    PROJECT.setCrs(power.crs())
    wait(1)
    iface.mapCanvas().setExtent(power.extent())
    screenshot("map")

    run_and_close(open_dialog("run", SITES=sites.id(), INDOOR="traditional"))
    (indoors,) = PROJECT.mapLayersByName("Received power indoors")
    TREE.findLayer(indoors).setItemVisibilityChecked(True)
    TREE.findGroup("Maps").setItemVisibilityChecked(False)
    TREE.findGroup("Maps").setExpanded(False)
    TREE.findLayer(indoors).setExpanded(True)
    screenshot("indoors")

    sites.setSubsetString("id != 'Aleksanterinkatu'")
    before, after = str(FOLDER / "geocov-run"), str(FOLDER / "after")
    run_and_close(open_dialog("run", SITES=sites.id(), OUT=after))
    run_and_close(open_dialog("diff", BEFORE=before, AFTER=after))
    show_only("Compare two maps")
    screenshot("change")

    run_and_close(open_dialog("optimize", SITES=sites.id()))
    show_only("Advise")
    (changes,) = PROJECT.mapLayersByName("Changed")
    iface.showAttributeTable(changes).window().setGeometry(620, 110, 650, 200)
    screenshot("advice")


def main():
    try:
        steps()
    except Exception:
        traceback.print_exc()
        os._exit(1)
    os._exit(0)  # Without asking whether to save the project.


QTimer.singleShot(2000, main)
