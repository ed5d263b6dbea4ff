"""The plugin, and the Processing provider that lists its algorithms."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from qgis.core import QgsApplication, QgsProcessingProvider, QgsProject
from qgis.PyQt.QtGui import QIcon

from .algorithm import ICON, Algorithm
from .dialogs import DIALOGS
from .fields import LAST_USED
from .process import INSTALLED, SETTING


class Provider(QgsProcessingProvider):
    """geocov's entry in the toolbox, and its one setting."""

    def id(self) -> str:
        return "geocov"

    def name(self) -> str:
        return "geocov"

    def longName(self) -> str:
        return "geocov: street-level radio coverage"

    def versionInfo(self) -> str:
        return str(INSTALLED["version"])

    def icon(self) -> Any:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def loadAlgorithms(self) -> None:
        for command in DIALOGS:
            self.addAlgorithm(Algorithm(command))

    def load(self) -> bool:
        with suppress(ImportError):  # A script can do without Processing's dialogs.
            from processing.core.ProcessingConfig import ProcessingConfig, Setting

            label = "geocov command, if not the one that installed this plugin"
            ProcessingConfig.settingIcons[self.name()] = self.icon()
            ProcessingConfig.addSetting(
                Setting(self.name(), SETTING, label, "", valuetype=Setting.FILE)
            )
            ProcessingConfig.readSettings()
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        with suppress(ImportError):
            from processing.core.ProcessingConfig import ProcessingConfig

            ProcessingConfig.removeSetting(SETTING)


class Plugin:
    """Adds the provider, with or without a window."""

    def __init__(self) -> None:
        self._provider: Provider | None = None

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)
            QgsProject.instance().cleared.connect(LAST_USED.clear)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
            self._provider = None
