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
    monkeypatch.chdir(tmp_path)
    return lambda flags="": CliRunner().invoke(app, f"qgis-plugin {flags}", catch_exceptions=False)


def test_it_is_installed_and_enabled_before_qgis_was_ever_started(install, tmp_path):
    assert install().exit_code == 0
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


def test_the_zip_has_the_packages_version_and_needs_only_qgis(install, tmp_path):
    assert install("--out p.zip").exit_code == 0
    metadata, imported = configparser.ConfigParser(), set()
    with zipfile.ZipFile("p.zip") as archive:
        metadata.read_string(archive.read("geocov_qgis/metadata.txt").decode())
        sources = [archive.read(name) for name in archive.namelist() if name.endswith(".py")]
    for source in sources:
        for node in ast.walk(ast.parse(source, feature_version=(3, 8))):
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module)
    assert metadata["general"]["version"] == geocov.__version__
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
