"""The open layers of an output folder, kept in place while a command replaces their files."""

from __future__ import annotations

import shutil
import tempfile
from pathlib import Path
from typing import Any, ClassVar

from qgis.core import (
    QgsDataProvider,
    QgsProcessingException,
    QgsProcessingUtils,
    QgsProviderRegistry,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QObject, QThread, pyqtSignal

from .export import file_of
from .project import apply_style, load_on_completion, read_entries


class Results(QObject):
    """An output folder, from before its command starts until its layers are shown.

    An open file cannot be replaced on Windows, and elsewhere QGIS would go on reading the old one.
    So while the command runs, the layers show copies.
    """

    _abandoned = pyqtSignal()
    # Those whose layers are away. They outlive an algorithm that has failed.
    _busy: ClassVar[dict[Path, Results]] = {}

    def __init__(self, project_file: Path, title: str, project: Any) -> None:
        super().__init__()
        self.folder, self._project_file, self._title = project_file.parent, project_file, title
        self._before = read_entries(project_file)
        # Within a model, even the preparation may run in another thread.
        in_reach = project is not None and project.thread() == QThread.currentThread()
        self._project: Any = project if in_reach else None
        self._away: dict[str, Path] = {}
        self._edited = ""
        self._copies: Path | None = None
        self._abandoned.connect(self._bring_back)

    def holds(self, layer: Any) -> bool:
        """Tell whether a layer's file is one that the command will replace."""
        file = file_of(layer)
        if file is None or not self._before:
            return False
        per_site = file.parent == self.folder / "sites" and file.suffix == ".tif"
        return per_site or (file, 0) in self._before

    def release(self, *, saving: Any) -> None:
        """Let go of the folder's files. Only the layer ``saving`` may have unsaved edits."""
        if self.folder in self._busy:
            raise QgsProcessingException(
                f"Another geocov command is writing to {self.folder}. Wait for it, or choose "
                "another output folder."
            )
        layers = self._project.mapLayers().values() if self._project else ()
        held = [layer for layer in layers if self.holds(layer)]
        edited = [x for x in held if isinstance(x, QgsVectorLayer) and x.isEditable()]
        for layer in edited:
            if layer is not saving and layer.isModified():
                raise QgsProcessingException(
                    f"The layer “{layer.name()}” has edits that the new result would replace. "
                    "Discard them, or choose another output folder."
                )
        for layer in edited:
            if not layer.commitChanges():
                raise QgsProcessingException(" ".join(layer.commitErrors()))
            if layer is saving:
                self._edited = layer.id()
        if held:
            self._send_away(held)

    def abandon(self) -> None:
        """From any thread, have the main one return the layers to their own files."""
        self._abandoned.emit()

    def show(self, context: Any) -> None:
        """Point the open layers at the new files, and have Processing load the others."""
        now = read_entries(self._project_file)
        missing = dict(now)
        for layer, file in self._bring_back():
            if not file.exists():
                self._project.removeMapLayer(layer.id())
                continue
            named = [k for k, e in self._before.items() if (k[0], e.title) == (file, layer.name())]
            key = named[0] if named else (file, 0)
            missing.pop(key, None)
            if key in now and key in self._before:
                if named:
                    layer.setName(now[key].title)
                # Otherwise the layer keeps any look that the user has given it.
                if now[key].style != self._before[key].style:
                    apply_style(layer, now[key])
        if context.project() is not None:
            for entry in missing.values():
                load_on_completion(entry, f"{self._title}: {self.folder.name}", context)

    def remember(self, command: str) -> None:
        """Keep the folder in the project, for the command's next dialog."""
        if self._project is not None:
            self._project.writeEntry("geocov", command, self._project.writePath(str(self.folder)))

    def _send_away(self, layers: list[Any]) -> None:
        self._copies = Path(tempfile.mkdtemp(prefix="geocov-", dir=QgsProcessingUtils.tempFolder()))
        files = {layer.id(): file for layer in layers for file in [file_of(layer)] if file}
        copies = {file: self._copies / file.relative_to(self.folder) for file in files.values()}
        for file, copy in copies.items():
            copy.parent.mkdir(exist_ok=True)
            for suffix in ("", "-wal"):  # SQLite keeps recent changes in the second.
                if Path(f"{file}{suffix}").exists():
                    shutil.copyfile(f"{file}{suffix}", f"{copy}{suffix}")
        self._away, self._busy[self.folder] = files, self
        for layer in layers:
            _point(self._project, layer, copies[files[layer.id()]])
            if isinstance(layer, QgsVectorLayer):
                layer.setReadOnly(True)

    def _bring_back(self) -> list[tuple[Any, Path]]:
        found = [(self._project.mapLayer(name), file) for name, file in self._away.items()]
        back = [(layer, file) for layer, file in found if layer is not None]
        for layer, file in back:
            _point(self._project, layer, file)
            if isinstance(layer, QgsVectorLayer):
                layer.setReadOnly(False)
            if layer.id() == self._edited:
                layer.startEditing()
        if self._copies is not None:
            shutil.rmtree(self._copies, ignore_errors=True)
            self._project.setDirty(True)  # It may have been saved with the copies.
            del self._busy[self.folder]
        self._away, self._copies = {}, None
        return back


def _point(project: Any, layer: Any, file: Path) -> None:
    """Change a layer's file. Its id, style, filter and place in the project stay."""
    registry, provider = QgsProviderRegistry.instance(), layer.providerType()
    parts = registry.decodeUri(provider, layer.source())
    parts["path"] = str(file)
    source = registry.encodeUri(provider, parts)
    node = project.layerTreeRoot().findLayer(layer.id())
    was_open = node is not None and node.isExpanded()
    layer.setDataSource(source, layer.name(), provider, QgsDataProvider.ProviderOptions())
    if was_open:  # QGIS folds a long legend when it is rebuilt.
        node.setExpanded(True)
    layer.triggerRepaint()
