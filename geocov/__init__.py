"""Street-level radio coverage maps from OpenStreetMap.

The public interface is the names listed here and the formulas in `geocov.models`. The other
subpackages are internal. The names load on first use, so that ``geocov --help`` starts at once.
"""

import importlib
from typing import TYPE_CHECKING, Any

from geocov.errors import DownloadError, GeocovError, InputError, OutputError

if TYPE_CHECKING:
    from geocov.api.calibrate.command import calibrate
    from geocov.api.compare.command import compare
    from geocov.api.diff.command import diff
    from geocov.api.diff.result import Diff
    from geocov.api.export.command import export
    from geocov.api.fetch.command import fetch
    from geocov.api.inspect.command import read_logs, read_sites
    from geocov.api.models.command import model_sets
    from geocov.api.optimize.command import optimize
    from geocov.api.optimize.result import Advice
    from geocov.api.plan.command import plan
    from geocov.api.plan.result import Plan
    from geocov.api.predict.command import predict
    from geocov.api.profile.command import profile
    from geocov.api.profile.result import Profile
    from geocov.api.run.command import demo, demo_files, run
    from geocov.api.run.result import Run
    from geocov.api.shared.city_loading import prepare
    from geocov.api.shared.drive.results import Calibration, Comparison
    from geocov.api.shared.prepared_city import PreparedCity

__version__ = "0.3.0"
__all__ = [
    "Advice",
    "Calibration",
    "Comparison",
    "Diff",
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
    "diff",
    "export",
    "fetch",
    "model_sets",
    "optimize",
    "plan",
    "predict",
    "prepare",
    "profile",
    "read_logs",
    "read_sites",
    "run",
]

_HOMES = {
    **dict.fromkeys(("Calibration", "Comparison"), "shared.drive.results"),
    **dict.fromkeys(("demo", "demo_files"), "run.command"),
    **dict.fromkeys(("read_logs", "read_sites"), "inspect.command"),
    **{name: f"{name.lower()}.result" for name in ("Diff", "Plan", "Profile", "Run")},
    "Advice": "optimize.result",
    "PreparedCity": "shared.prepared_city",
    "model_sets": "models.command",
    "prepare": "shared.city_loading",
}  # The other names are those of their commands.

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "models":
            return importlib.import_module("geocov.models")
        if name not in __all__:
            raise AttributeError(f"module 'geocov' has no attribute {name!r}")
        home = _HOMES.get(name, f"{name}.command")
        return getattr(importlib.import_module(f"geocov.api.{home}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "models"]
