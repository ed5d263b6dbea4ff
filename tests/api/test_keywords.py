"""The shared keywords as an editor, a notebook and an error message show them."""

import inspect
import subprocess
import sys
from pathlib import Path

import pytest

import geocov
from geocov.api.shared.keywords import with_keywords


@pytest.mark.parametrize("name", "run predict profile compare calibrate plan prepare demo".split())  # noqa: SIM905
def test_a_signature_lists_the_shared_keywords(name):
    assert {"osm", "radius_m", "terrain"} <= set(
        inspect.signature(getattr(geocov, name)).parameters
    )


def test_a_type_checker_finds_a_wrong_keyword_and_a_wrong_value(tmp_path):
    (tmp_path / "mine.py").write_text(
        "import geocov\n"
        "geocov.run('a.csv', 'out', osm=['a.pbf'], radius_m=500, model=lambda links: links.x)\n"
        "geocov.run('a.csv', 'out', radius=500)\n"
        "geocov.plan('out', level='rssi')\n"
    )
    command = [sys.executable, "-m", "mypy", "--no-error-summary", tmp_path / "mine.py"]
    root = Path(geocov.__file__).parent.parent
    lines = subprocess.run(command, cwd=root, capture_output=True, text=True).stdout.splitlines()
    errors = [line.split("mine.py:")[1] for line in lines if "mine.py" in line and "error" in line]
    assert [error[0] for error in errors] == ["3", "4"]
    assert '"radius_m"' in "".join(lines)


def test_an_error_names_the_keyword(tmp_path, grid):
    town, _, city = grid
    with pytest.raises(geocov.InputError, match=r"^`fade_margin_db` must be"):
        geocov.plan(tmp_path, osm=city, fade_margin_db=-1)
    with pytest.raises(geocov.InputError, match=r"^`height_m` must be a number"):
        geocov.plan(tmp_path, osm=city, height_m=float("nan"))
    with pytest.raises(geocov.InputError, match=r"`columns={'lat': 'my lat'}` names a column"):
        geocov.read_sites(town.sites((0, 0)).drop(columns="lat"), columns={"lat": "my lat"})


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("Raise --radius.", "Raise `radius_m`."),
        ("Add --overwrite, or --level rsrp.", "Add `overwrite=True`, or `level='rsrp'`."),
        (
            "as in --column lat=Breite --column lon=Länge.",
            "as in `columns={'lat': 'Breite', 'lon': 'Länge'}`.",
        ),
        (
            'give --column "id=a b" or --column id=',
            "give `columns={'id': 'a b'}` or `columns={'id': ''}`",
        ),
        ("a--radius, --radius.csv and --unknown", "a--radius, --radius.csv and --unknown"),
    ],
)
def test_flags_become_keywords(flags, keywords):
    assert with_keywords(flags, {"radius": "radius_m", "level": "level"}) == keywords
