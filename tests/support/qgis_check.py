"""Projects checked in real QGIS. GEOCOV_QGIS_PYTHON names its Python, if not the system's."""

import json
import os
import shutil
import subprocess
from functools import cache
from pathlib import Path

import numpy as np
from PIL import Image

from tests.support.desktop import unavailable

_PYTHON = os.environ.get("GEOCOV_QGIS_PYTHON", "/usr/bin/python3")


def in_qgis(script: str, scratch: Path, *arguments: object) -> None:
    """Run a script of this folder under QGIS's Python, with its settings kept in ``scratch``."""
    if not _has_qgis():
        unavailable(f"QGIS is not installed for {_PYTHON} (Debian: python3-qgis)")
    folders = ("QGIS_CUSTOM_CONFIG_PATH", "XDG_RUNTIME_DIR", "XDG_CONFIG_HOME")
    done = subprocess.run(
        [_PYTHON, "-I", "-X", "faulthandler", Path(__file__).with_name(script), *arguments],
        env=_environment() | dict.fromkeys(folders, str(scratch)),
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert done.returncode == 0, done.stderr


def check_project(project: Path, scratch: Path) -> dict:
    """Assert that a project opens finished in QGIS after its folder has been moved.

    Every layer must be valid, come from the moved folder and draw something unless it has no
    features, and every layer file in the folder must get its .qml when it is opened alone.
    The folder is copied into ``scratch``, so the original stays for other tests.

    Returns:
        What QGIS saw, as `qgis_probe` describes it. ``picture`` is the path of a rendering.
    """
    moved = Path(shutil.copytree(project.parent, scratch / "moved körs & more")).resolve()
    files = sorted(str(file) for file in moved.rglob("*") if file.suffix in (".tif", ".gpkg"))
    in_qgis("qgis_probe.py", scratch, moved / project.name, scratch, *files)
    seen = json.loads((scratch / "project.json").read_text())

    assert seen["crs_valid"]
    assert "OpenStreetMap" in seen["credit"]
    assert not is_blank(seen["picture"]), "the project draws nothing"
    looks = {}
    for layer in seen["layers"]:
        name = layer["name"]
        assert layer["valid"], f"{name} is not valid"
        assert not layer["errors"], f"{name}: {layer['errors']}"
        assert Path(layer["source"]).is_relative_to(moved), f"{name} is not in the moved folder"
        assert layer["empty"] or not is_blank(layer["picture"]), f"{name} draws nothing"
        looks.setdefault(layer["source"], []).append(layer["look"])
    for file, look in seen["files"].items():
        assert Path(file).with_suffix(".qml").is_file(), f"{file} has no .qml"
        # Without a style a raster is grey, and a vector layer gets a random colour.
        assert look["renderer"] != "singlebandgray", f"{file} is not styled"
        assert look in looks.get(file, [look]), f"{file} looks different outside the project"
    return seen


def is_blank(picture: str | Path) -> bool:
    """Return whether a picture has only one colour."""
    with Image.open(picture) as image:
        pixels = np.asarray(image.convert("RGB"))
    return bool((pixels == pixels[0, 0]).all())


@cache
def _has_qgis() -> bool:
    if not shutil.which(_PYTHON):
        return False
    command = [_PYTHON, "-I", "-c", "import qgis.core"]
    return subprocess.run(command, env=_environment(), capture_output=True).returncode == 0


def _environment() -> dict[str, str]:
    # Wheels point these variables at their own copies of GDAL's and PROJ's data.
    kept = {k: v for k, v in os.environ.items() if not k.startswith(("GDAL_", "PROJ_"))}
    return kept | {"QT_QPA_PLATFORM": "offscreen", "LC_ALL": "C.UTF-8"}
