"""geocov in QGIS's Processing toolbox.

This package runs in QGIS's own Python, which may be as old as 3.8. It imports only QGIS and the
standard library, and leaves the work to the geocov command. `geocov qgis-plugin` packs it, adding
metadata.txt and geocov.json.
"""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    """Return the plugin. QGIS calls this."""
    from .provider import Plugin

    return Plugin()
