"""`geocov qgis-plugin`: the Processing plugin, pointed at this geocov, installed or zipped."""

import json
import re
import shutil
import sys
import sysconfig
import zipfile
from importlib import metadata
from pathlib import Path
from typing import Annotated, Any, get_args

import typer

import geocov
from geocov._folders import replacing
from geocov.cli import qgis_profiles
from geocov.cli.console import say, session
from geocov.cli.options import Overwrite
from geocov.settings import MOST_PROFILES, Flag, Settings

_NAME = "geocov_qgis"
_PACKAGE = Path(geocov.__file__).resolve().parent
_METADATA = """[general]
name=geocov
description=Street-level radio coverage maps, drive tests, site planning and link profiles
about=Runs the geocov command on the layers that are open, and loads its results styled.
version={version}
author=The geocov authors
email=
repository=
tracker=
qgisMinimumVersion=3.22
qgisMaximumVersion=4.99
supportsQt6=True
hasProcessingProvider=yes
category=Analysis
icon=icon.svg
tags=radio,coverage,propagation,telecom
"""
_NO_PROFILE = (
    "No QGIS profile was found, so that is where QGIS usually makes its first. If geocov does not "
    "appear, run 'geocov qgis-plugin --out geocov.zip', and choose Install from ZIP in QGIS."
)
_FLATPAK = (
    "QGIS from Flatpak cannot start the system's Python, which this geocov uses. Install geocov on "
    "a Python in your home folder, as uv and conda make, and run this command again."
)


def qgis_plugin(
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE.zip", help="Write a zip for QGIS's plugin manager instead."),
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Install the plugin that puts geocov in QGIS's Processing Toolbox."""
    with session():
        if out is not None:
            _write_zip(out, overwrite=overwrite)
            say(f"Wrote {out}. In QGIS: Plugins > Manage and Install Plugins > Install from ZIP")
            return
        files, profiles = _files(), qgis_profiles.at_start()
        is_known = any(profile.folder.is_dir() for profile in profiles)
        for profile in profiles:
            say(f"Installed {_install(files, profile.folder)}")
            for settings in profile.settings:
                _enable(settings)
        if not is_known:
            say(_NO_PROFILE)
        if any(p.is_flatpak for p in profiles) and Path(sys.base_prefix).is_relative_to("/usr"):
            say(_FLATPAK)
        say("Start QGIS again, and find geocov under Processing > Toolbox")


def _files() -> dict[str, bytes]:
    """Return the plugin's source, and what it needs to know of this geocov."""
    is_installed = _PACKAGE.parent == Path(sysconfig.get_path("purelib")).resolve()
    installed = {
        "version": geocov.__version__,
        "python": sys.executable,
        "checkout": "" if is_installed else str(_PACKAGE.parent),
        "most_profiles": MOST_PROFILES,
        **_settings(),
    }
    source = sorted((_PACKAGE / "qgis_plugin" / _NAME).glob("*.*"))
    return {file.name: file.read_bytes() for file in source} | {
        "metadata.txt": _METADATA.format(version=geocov.__version__).encode(),
        "LICENSE": _licence(),
        "geocov.json": json.dumps(installed, indent=2).encode(),
    }


def _licence() -> bytes:
    if _PACKAGE.with_name("pyproject.toml").exists():  # A checkout, which need not be installed.
        return _PACKAGE.with_name("LICENSE").read_bytes()
    return str(metadata.distribution("geocov").read_text("licenses/LICENSE")).encode()


def _settings() -> dict[str, Any]:
    """Return the settings' defaults and choices, by flag, for the dialogs to show."""
    defaults, choices = {}, {}
    for field in Settings.model_fields.values():
        for flag in (item.name for item in field.metadata if isinstance(item, Flag)):
            if isinstance(field.default, str | float):
                defaults[flag] = str(field.default).removesuffix(".0")
            kinds = (field.annotation, *get_args(field.annotation))
            choices[flag] = [v for kind in kinds for v in get_args(kind) if isinstance(v, str)]
    choices["--model"] = list(geocov.model_sets().index)
    return {"defaults": defaults, "choices": choices}


def _write_zip(out: Path, *, overwrite: bool) -> None:
    if out.suffix.lower() != ".zip" or out.is_dir():
        raise geocov.InputError(f"The plugin is written as a zip, so {out} should end in .zip.")
    if out.exists() and not overwrite:
        raise geocov.OutputError(f"{out} exists. Add --overwrite to replace it.")
    with replacing(out) as draft, zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in _files().items():
            archive.writestr(f"{_NAME}/{name}", content)


def _install(files: dict[str, bytes], profile: Path) -> Path:
    folder = profile / "python" / "plugins" / _NAME
    with replacing(folder) as draft:
        draft.mkdir()
        for name, content in files.items():
            (draft / name).write_bytes(content)
        if folder.exists():
            shutil.rmtree(folder)
    return folder


def _enable(settings: Path) -> None:
    """Tick the plugin in QGIS's settings, leaving every other byte of them as it is."""
    with replacing(settings) as draft:
        text = settings.read_bytes() if settings.exists() else b""
        end = b"\r\n" if b"\r\n" in text else b"\n"
        text = re.sub(rb"(?m)^%s=(true|false)\r?$\n?" % _NAME.encode(), b"", text)
        before, heading, after = text.partition(b"[PythonPlugins]")
        heading = heading or end + b"[PythonPlugins]"
        draft.write_bytes(before + heading + end + f"{_NAME}=true".encode() + (after or end))
        if settings.exists():
            shutil.copymode(settings, draft)
