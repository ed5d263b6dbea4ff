"""Installing the plugin and writing its zip. tests/qgis_plugin runs it."""

import ast
import configparser
import json
import sys
import zipfile

import pytest
from typer.testing import CliRunner

import geocov
from geocov.cli import app

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="QGIS's folders differ")


@pytest.fixture
def install(tmp_path, monkeypatch):
    monkeypatch.delenv("QGIS_CUSTOM_CONFIG_PATH", raising=False)
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    return lambda flags="": CliRunner().invoke(app, f"qgis-plugin {flags}", catch_exceptions=False)


def test_it_is_installed_and_enabled_before_qgis_was_ever_started(install, tmp_path):
    assert "No QGIS profile was found" in install().output
    assert "No QGIS profile was found" not in install().output
    profile = tmp_path / "QGIS/QGIS3/profiles/default"
    installed = json.loads((profile / "python/plugins/geocov_qgis/geocov.json").read_text())
    assert installed["python"] == sys.executable
    assert installed["choices"]["--network"] == ["streets", "all"]
    assert (profile / "QGIS/QGIS3.ini").read_text().split() == [
        "[PythonPlugins]",
        "geocov_qgis=true",
    ]


def test_installing_again_replaces_the_plugin_and_keeps_all_else(install, tmp_path):
    profiles = tmp_path / "QGIS/QGIS4/profiles"
    for name in ("QGIS", "python/plugins/other", "python/plugins/geocov_qgis/stale"):
        (profiles / "work" / name).mkdir(parents=True)
    (profiles / "profiles.ini").write_text("[core]\ndefaultProfile=work\n")
    settings = profiles / "work/QGIS/QGIS4.ini"
    settings.write_bytes(
        b"[UI]\r\nx=\xe4%\r\n[PythonPlugins]\r\ngeocov_qgis=false\r\nother=true\r\n"
    )
    before = settings.read_bytes()
    assert install().exit_code == install().exit_code == 0
    assert settings.read_bytes() == before.replace(b"false", b"true")
    assert (profiles / "work/python/plugins/other").exists()
    assert not (profiles / "work/python/plugins/geocov_qgis/stale").exists()
    assert not (tmp_path / "QGIS/QGIS3").exists()


def installed_in(root):
    return {plugin.parents[2].name for plugin in root.glob("profiles/*/python/plugins/geocov_qgis")}


@pytest.mark.parametrize(
    ("listing", "expected"),
    [
        ("lastProfile=work", {"work"}),
        ("lastProfile=work\nselectionPolicy=0", {"work"}),
        ("lastProfile=work\nselectionPolicy=1", {"home"}),
        ("lastProfile=work\nselectionPolicy=2", {"default", "home", "work", "työ, 2"}),
        ("lastProfile=deleted", {"home"}),
        ("lastProfile=work\na damaged line", {"work"}),
        (r'lastProfile="ty\xf6, 2"', {"työ, 2"}),
        ('lastProfile="työ, 2"', {"työ, 2"}),
    ],
)
def test_it_goes_to_the_profile_that_qgis_starts_with(install, tmp_path, listing, expected):
    root = tmp_path / "QGIS/QGIS3"
    for name in ("default", "home", "work", "työ, 2"):
        (root / "profiles" / name).mkdir(parents=True)
    text = f"[core]\ndefaultProfile=home\n{listing}\n"
    (root / "profiles/profiles.ini").write_text(text, encoding="utf-8")
    assert install().exit_code == 0
    assert installed_in(root) == expected


@pytest.mark.parametrize(("python", "is_warned"), [("/usr", True), ("/home/me/conda", False)])
def test_flatpak_s_profile_is_found(install, tmp_path, monkeypatch, python, is_warned):
    root = tmp_path / ".var/app/org.qgis.qgis/data/QGIS/QGIS3"
    (root / "profiles/default").mkdir(parents=True)
    monkeypatch.setattr(sys, "base_prefix", python)
    assert ("from Flatpak cannot start" in install().output) == is_warned
    assert installed_in(root) == {"default"}
    assert not (tmp_path / "QGIS").exists()


@pytest.mark.parametrize("present", [["QGIS4.ini"], ["QGIS3.ini", "QGIS4.ini"], []])
def test_a_custom_path_serves_either_release(install, tmp_path, monkeypatch, present):
    settings = tmp_path / "custom/profiles/default/QGIS"
    settings.mkdir(parents=True)
    for name in present:
        (settings / name).write_text("[UI]\n")
    monkeypatch.setenv("QGIS_CUSTOM_CONFIG_PATH", str(tmp_path / "custom"))
    assert install().exit_code == 0
    enabled = sorted(f.name for f in settings.iterdir() if "geocov_qgis=true" in f.read_text())
    assert enabled == (present or ["QGIS3.ini", "QGIS4.ini"])


def test_the_zip_has_the_packages_version_and_needs_only_qgis(install, tmp_path):
    assert install("--out p.zip").exit_code == 0
    metadata, imported = configparser.ConfigParser(), set()
    with zipfile.ZipFile("p.zip") as archive:
        metadata.read_string(archive.read("geocov_qgis/metadata.txt").decode())
        assert b"Permission is hereby granted" in archive.read("geocov_qgis/LICENSE")
        sources = [archive.read(name) for name in archive.namelist() if name.endswith(".py")]
    for source in sources:
        for node in ast.walk(ast.parse(source, feature_version=(3, 8))):
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module)
    assert metadata["general"]["version"] == geocov.__version__
    assert metadata["general"].getboolean("supportsQt6")
    outside = {name.split(".")[0] for name in imported} - sys.stdlib_module_names
    assert outside == {"qgis", "processing"}
    assert not (tmp_path / "QGIS").exists()


@pytest.mark.parametrize(("out", "words"), [("p.zip", "--overwrite"), ("p.txt", "end in .zip")])
def test_a_file_is_not_replaced_unasked(install, tmp_path, out, words):
    (tmp_path / out).write_text("mine")
    result = install(f"--out {out}")
    assert result.exit_code == 2
    assert words in result.output
    assert (tmp_path / out).read_text() == "mine"
