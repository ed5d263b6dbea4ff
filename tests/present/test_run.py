import json
import subprocess
import sys

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image, ImageColor

from geocov.errors import InputError
from geocov.present.run.outputs import present_run
from geocov.present.run.plot import plot_run
from geocov.present.shared import palettes
from tests.support.run_folder import AWKWARD_NAMES, EXTENT, write_run


def test_the_picture_shows_levels_over_footprints_with_their_courtyards(presented):
    with Image.open(presented / "coverage.png") as picture:

        def colour_at(east_m, north_m):
            pixels_per_m = 1200 / (420 * 1.04)
            return picture.getpixel((600 + east_m * pixels_per_m, 600 - north_m * pixels_per_m))

        assert colour_at(0, 150) == ImageColor.getrgb("#21918c")  # -75 dBm
        assert colour_at(25, 25) == ImageColor.getrgb(palettes.BUILDING)
        assert colour_at(50, 50) == ImageColor.getrgb(palettes.GROUND)
        assert colour_at(-100, 100) == ImageColor.getrgb(palettes.INK)
        assert colour_at(8, 0) != colour_at(0, -8) == ImageColor.getrgb("#fde725")


def test_presenting_a_run_does_not_load_matplotlib(tmp_path):
    script = (
        "import sys, pathlib; from geocov.present.run.outputs import present_run;"
        "present_run(pathlib.Path(sys.argv[1])); sys.exit('matplotlib' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, write_run(tmp_path)], check=True)


def test_a_plot_is_in_the_run_s_coordinates_and_names_stay_text(presented):
    ax = plot_run(presented, "best_server", ax=Figure().subplots())
    ax.figure.draw_without_rendering()
    west, south, east, north = EXTENT
    assert ax.images[0].get_extent() == [west, east, south, north]
    assert len(np.unique(ax.images[0].get_array().reshape(-1, 4), axis=0)) == 5
    labels = [text.get_text() for text in ax.get_legend().get_texts()]
    assert labels[2:] == [AWKWARD_NAMES[2], "_bell\ufffd Töölö"]


def test_an_unknown_layer_is_answered_with_the_known_ones(presented):
    with pytest.raises(InputError, match=r"no layer 'rsrp'.*sinr_900mhz, sinr_1800mhz"):
        plot_run(presented, "rsrp")


@pytest.mark.parametrize(
    ("record", "message"),
    [
        (None, "it has no run.json"),
        ('{"format"', "is damaged"),
        ("[]", "not written by geocov run"),
        (json.dumps({"format": "geocov-run", "format_version": 2}), "later geocov"),
    ],
)
def test_a_folder_that_is_no_run_is_refused(tmp_path, record, message):
    (write_run(tmp_path) / "run.json").unlink()
    if record:
        (tmp_path / "run.json").write_text(record)
    with pytest.raises(InputError, match=message):
        present_run(tmp_path)
