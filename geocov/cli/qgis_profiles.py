"""The profiles that the QGIS installations of this user start with."""

import configparser
import os
import re
import sys
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import platformdirs

_RELEASES = ("QGIS3", "QGIS4")
_FLATPAK = ".var/app/org.qgis.qgis/data/QGIS"
# Values of selectionPolicy, from QGIS 3.32 on. Under the third, QGIS takes the default profile.
_LAST_USED, _ASK = "0", "2"


class Profile(NamedTuple):
    """A profile's folder, and the settings file of each release of QGIS that uses it."""

    folder: Path
    settings: list[Path]
    is_flatpak: bool


def at_start() -> list[Profile]:
    """Return the profiles in use, or else the one that QGIS will make."""
    flatpak = Path.home() / _FLATPAK
    if custom := os.environ.get("QGIS_CUSTOM_CONFIG_PATH"):
        roots = {Path(custom): list(_RELEASES)}
    else:
        native = Path(platformdirs.user_data_dir("QGIS", appauthor=False, roaming=True))
        places = {home / name: [name] for home in (native, flatpak) for name in _RELEASES}
        roots = {root: names for root, names in places.items() if root.is_dir()}
        roots = roots or {native / "QGIS3": ["QGIS3"]}
    return [
        Profile(folder, _settings(folder, releases), root.parent == flatpak)
        for root, releases in roots.items()
        for folder in _chosen(root / "profiles")
    ]


def _chosen(profiles: Path) -> list[Path]:
    listing = configparser.ConfigParser(interpolation=None, strict=False)
    with suppress(FileNotFoundError, configparser.Error):  # QGIS too goes on without it.
        listing.read_string((profiles / "profiles.ini").read_text("utf-8-sig", "replace"))
    present = {folder.name: folder for folder in sorted(profiles.glob("*/"))}
    policy = listing.get("core", "selectionPolicy", fallback=_LAST_USED)
    if policy == _ASK and present:
        return list(present.values())
    keys = ["lastProfile", "defaultProfile"] if policy == _LAST_USED else ["defaultProfile"]
    names = [_unescaped(listing.get("core", key, fallback="")) for key in keys]
    return [next((present[name] for name in names if name in present), profiles / "default")]


def _unescaped(value: str) -> str:
    """Undo Qt's quotes, and the escapes that Qt 5 writes for letters beyond ASCII."""
    return re.sub(r"\\x([0-9a-f]{1,4})", lambda code: chr(int(code[1], 16)), value.strip('"'))


def _settings(profile: Path, releases: list[str]) -> list[Path]:
    folder = profile / ("qgis.org" if sys.platform == "darwin" else "QGIS")
    files = [folder / f"{name}.ini" for name in releases]
    return [file for file in files if file.exists()] or files
