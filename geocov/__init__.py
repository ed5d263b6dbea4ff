"""Street-level radio coverage maps from OpenStreetMap.

The public interface is the names listed here and the formulas in `geocov.models`. The other
subpackages are internal. The names load on first use, so that ``geocov --help`` starts at once.
"""

import importlib
from typing import TYPE_CHECKING, Any

from geocov.errors import DownloadError, GeocovError, InputError, OutputError

if TYPE_CHECKING:
    from geocov.api.calibrate import calibrate
    from geocov.api.catalogue import model_sets
    from geocov.api.compare import compare
    from geocov.api.drive_results import Calibration, Comparison
    from geocov.api.maps import PreparedCity, fetch, prepare
    from geocov.api.plan import plan
    from geocov.api.plan_result import Plan
    from geocov.api.predict import predict
    from geocov.api.profile import profile
    from geocov.api.profile_result import Profile
    from geocov.api.results import Run
    from geocov.api.run import demo, demo_files, run
    from geocov.api.tables import read_logs, read_sites

__version__ = "0.2.0"
__all__ = [
    "Calibration",
    "Comparison",
    "DownloadError",
    "GeocovError",
    "InputError",
    "OutputError",
    "Plan",
    "PreparedCity",
    "Profile",
    "Run",
    "calibrate",
    "compare",
    "demo",
    "demo_files",
    "fetch",
    "model_sets",
    "plan",
    "predict",
    "prepare",
    "profile",
    "read_logs",
    "read_sites",
    "run",
]

_HOMES = {
    **dict.fromkeys(("Calibration", "Comparison"), "drive_results"),
    **dict.fromkeys(("PreparedCity", "fetch", "prepare"), "maps"),
    **dict.fromkeys(("demo", "demo_files"), "run"),
    **dict.fromkeys(("read_logs", "read_sites"), "tables"),
    "Plan": "plan_result",
    "Profile": "profile_result",
    "Run": "results",
    "model_sets": "catalogue",
}  # The other names are those of their modules.

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "models":
            return importlib.import_module("geocov.models")
        if name not in __all__:
            raise AttributeError(f"module 'geocov' has no attribute {name!r}")
        return getattr(importlib.import_module(f"geocov.api.{_HOMES.get(name, name)}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "models"]
