"""The layers that a command's own QGIS project lists, and how they join the user's project."""

from __future__ import annotations

from collections import Counter
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

from qgis.core import (
    QgsLayerTree,
    QgsLayerTreeLayer,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsRasterLayer,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtXml import QDomDocument

_FOLDER, _RANK = "geocov/folder", "geocov/rank"


class Entry(NamedTuple):
    """A layer of a command's project. ``style`` is a QML document, and ``group`` may be empty."""

    file: Path
    title: str
    style: str
    credit: str
    rank: int
    group: str
    visible: bool
    expanded: bool


def read_entries(path: Path) -> dict[tuple[Path, int], Entry]:
    """Return geocov's layers by their file, and their number among the layers of that file."""
    document = QDomDocument()
    if not path.is_file() or not document.setContent(path.read_bytes()):
        return {}
    nodes = {node.attribute("id"): node for node in _all(document, "layer-tree-layer")}
    labels = [notice.firstChildElement("Label") for notice in _all(document, "CopyrightLabel")]
    credit = " ".join(label.text() for label in labels)
    entries: dict[tuple[Path, int], Entry] = {}
    seen: Counter[Path] = Counter()
    for rank, layer in enumerate(_all(document, "maplayer")):
        identity, source, title = (
            layer.firstChildElement(tag).text() for tag in ("id", "datasource", "layername")
        )
        # The user may have saved layers of their own in it.
        if not identity.startswith("geocov_layer_") or identity not in nodes:
            continue
        style = QDomDocument()
        root = style.appendChild(style.createElement("qgis")).toElement()
        root.setAttribute("version", "3.22.0")
        root.setAttribute("labelsEnabled", "1")
        for tag in ("pipe", "renderer-v2", "labeling", "blendMode"):
            root.appendChild(style.importNode(layer.firstChildElement(tag), True))
        node, file = nodes[identity], (path.parent / source.partition("|")[0]).resolve()
        entries[file, seen[file]] = Entry(
            file,
            title,
            style.toString(),
            credit,
            rank,
            node.parentNode().toElement().attribute("name"),
            node.attribute("checked") == "Qt::Checked",
            node.attribute("expanded") == "1",
        )
        seen[file] += 1
    return entries


def apply_style(layer: Any, entry: Entry) -> None:
    """Give a layer the symbols and labels that it has in the command's project."""
    style, kinds = QDomDocument(), QgsMapLayer.StyleCategory
    style.setContent(entry.style)
    wanted = kinds.Symbology | kinds.Labeling | kinds.Rendering
    layer.importNamedStyle(style, QgsMapLayer.StyleCategories(wanted))
    layer.emitStyleChanged()
    layer.triggerRepaint()


def load_on_completion(entry: Entry, heading: str, context: Any) -> None:
    """Have Processing load a layer, which then takes its style and its place under a heading."""
    kind = QgsRasterLayer if entry.file.suffix == ".tif" else QgsVectorLayer
    layer = kind(str(entry.file), entry.title)
    metadata = layer.metadata()
    metadata.setRights([entry.credit])
    layer.setMetadata(metadata)
    context.temporaryLayerStore().addMapLayer(layer)
    details = QgsProcessingContext.LayerDetails(entry.title, context.project())
    details.forceName = True
    details.setPostProcessor(_Placer(entry, heading))
    context.addLayerToLoadOnCompletion(layer.id(), details)


class _Placer(QgsProcessingLayerPostProcessorInterface):
    # Python would collect a post-processor before QGIS calls it.
    _waiting: ClassVar[list[_Placer]] = []

    def __init__(self, entry: Entry, heading: str) -> None:
        super().__init__()
        self._entry, self._heading = entry, heading
        self._waiting.append(self)

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        entry, root = self._entry, context.project().layerTreeRoot()
        apply_style(layer, entry)
        loaded, group = root.findLayer(layer.id()), self._group(root)
        if entry.group:
            maps = group.findGroup(entry.group)
            if maps is None:
                maps = group.insertGroup(_place(group, entry.rank), entry.group)
                maps.setCustomProperty(_RANK, entry.rank)
                maps.setIsMutuallyExclusive(True)
            group = maps
        node = QgsLayerTreeLayer(layer)
        node.setCustomProperty(_RANK, entry.rank)
        node.setItemVisibilityChecked(False)
        node.setExpanded(False)
        group.insertChildNode(_place(group, entry.rank), node)
        node.setItemVisibilityChecked(entry.visible)
        node.setExpanded(entry.expanded)
        if loaded is not None:
            loaded.parent().removeChildNode(loaded)
        self._waiting.remove(self)

    def _group(self, root: Any) -> Any:
        """Find the folder's group, or make it below the point layers that top the list."""
        folder = self._entry.file.parent
        for group in root.findGroups(True):
            if group.customProperty(_FOLDER) == str(folder):
                return group
        nodes = root.children()
        below = next((i for i, node in enumerate(nodes) if not _stays_above(node, folder)), None)
        group = root.insertGroup(len(nodes) if below is None else below, self._heading)
        group.setCustomProperty(_FOLDER, str(folder))
        return group


def _stays_above(node: Any, folder: Path) -> bool:
    layer = node.layer() if QgsLayerTree.isLayer(node) else None
    if layer is None:
        return False
    is_vector, points = isinstance(layer, QgsVectorLayer), QgsWkbTypes.GeometryType.PointGeometry
    return Path(layer.source()).parent == folder or (is_vector and layer.geometryType() == points)


def _place(group: Any, rank: int) -> int:
    return sum(int(child.customProperty(_RANK, -1)) < rank for child in group.children())


def _all(document: Any, tag: str) -> list[Any]:
    found = document.elementsByTagName(tag)
    return [found.at(index).toElement() for index in range(found.count())]
