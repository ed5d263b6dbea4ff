"""Make the manual's pictures by following its tutorials. `make pictures` gives it a screen."""

import io
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd
from PIL import Image

import geocov
from manual import tutorial
from tests.support.browser import open_report

ROOT = Path(__file__).resolve().parent.parent
FOLDER = ROOT / "docs" / "pictures"


def small_png(picture, most_width_px=1280):
    """Return a picture as a PNG of 256 colours, which takes a third of the space."""
    picture = picture.convert("RGB")
    picture.thumbnail((most_width_px, picture.height), Image.Resampling.LANCZOS)
    colours = picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=2, dither=Image.Dither.NONE)
    colours.save(content := io.BytesIO(), "PNG", optimize=True)
    return content.getvalue()


def keep(name, picture):
    (FOLDER / f"{name}.png").write_bytes(small_png(picture))


def report(folder, last, *, first="header", tick=()):
    """Return a picture of a report from one element down to another, with some layers ticked."""
    with open_report(folder / "report.html") as page:
        page.call("Emulation.setScrollbarsHidden", hidden=True)
        page.resize(1200, 800)
        for name in tick:
            labels = "[...document.querySelectorAll('#map label')]"
            page.evaluate(f"{labels}.find(label => label.innerText.includes({name!r})).click()")
        page.evaluate("scrollTo(0, 0)")
        page.settle()
        top, bottom = (
            page.evaluate(f"document.querySelector({name!r}).getBoundingClientRect().{edge}")
            for name, edge in ((first, "top"), (last, "bottom"))
        )
        page.screenshot(folder / "page.png")
    return Image.open(folder / "page.png").crop((0, max(top - 12, 0), 1200, bottom + 12))


def in_a_terminal(folder):
    tutorial.follow(folder)
    keep("map", Image.open(folder / "map" / "coverage.png"))
    keep("indoors", report(folder / "before", "#map", tick=("Received power indoors", "None")))
    keep("change", report(folder / "change", "#map"))
    keep("advice", report(folder / "advice", "#map"))
    sites, extract = geocov.demo_files()
    point = pd.DataFrame({"lat": [60.1678], "lon": [24.9493], "site_id": "Aleksanterinkatu"})
    geocov.profile(sites, point, folder / "links", osm=extract)
    keep("profile", report(folder / "links", "#section-1", first="#section-1"))


def in_qgis(folder):
    """Have a QGIS window, with a profile of its own, go through the second tutorial."""
    for file in geocov.demo_files():
        shutil.copy(file, folder)
    environment = os.environ | {"QGIS_CUSTOM_CONFIG_PATH": str(folder / "profile")}
    subprocess.run([sys.executable, "-m", "geocov", "qgis-plugin"], env=environment, check=True)
    steps = Path(__file__).with_name("qgis_steps.py")
    command = ["qgis", "--nologo", "--noversioncheck", "--code", steps]
    with subprocess.Popen(["openbox"]) as window_manager:
        try:
            environment["PATH"] = os.defpath  # So that QGIS finds its own Python.
            subprocess.run(command, cwd=folder, env=environment, check=True, timeout=900)
        finally:
            window_manager.terminate()
    for file in folder.glob("qgis-*.png"):
        keep(file.stem, Image.open(file))


if __name__ == "__main__":
    for part in (in_a_terminal, in_qgis):
        # QGIS marks every layer in the system's temporary folder.
        with tempfile.TemporaryDirectory(dir=ROOT / "outputs") as scratch:
            part(Path(scratch))
