import pandas as pd
import pytest

from geocov import InputError
from geocov.write.calibration import calibration_files, read_knots, read_record, write_calibration

RECORD = {"parameters": {"alpha": 0.25}, "sites": [{"id": '007 "Süd"\n[x]', "key": 1}]}
KNOTS = pd.DataFrame(
    {"key": [1, 1], "lat": [60.123456789, -3.5], "lon": 24.5, "street_class": 2, "weight": 0.1 / 3}
)


@pytest.fixture
def files(tmp_path):
    write_calibration(tmp_path, RECORD, KNOTS)
    return calibration_files(tmp_path)


def test_what_is_written_is_read(files):
    assert read_record(files[0]) == RECORD | {"format_version": 2}
    pd.testing.assert_frame_equal(read_knots(files[1]), KNOTS, rtol=1e-12, atol=0)


def test_the_toml_file_stands_for_its_folder(files):
    assert calibration_files(files[0]) == files


def test_files_saved_again_on_windows(files):
    for path in files:
        path.write_text(path.read_text(encoding="utf-8"), encoding="utf-8-sig", newline="\r\n")
    assert read_record(files[0]) == RECORD | {"format_version": 2}
    assert len(read_knots(files[1])) == 2


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format_version = 2", "format_version = 3", "format_version 3.*Upgrade"),
        ("geocov-calibration", "other", "not written by geocov calibrate"),
        ("[parameters]", "[parameters", "not valid TOML"),
    ],
)
def test_a_spoilt_record(files, old, new, message):
    files[0].write_text(files[0].read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=message):
        read_record(files[0])


@pytest.mark.parametrize(
    "text",
    [
        "",
        "a,b\n1,2\n",
        "key,lat,lon,street_class,weight\n1,60,24",
        "key,lat,lon,street_class,weight\n1,60,24,1,x",
    ],
)
def test_spoilt_knots(files, text):
    files[1].write_text(text)
    with pytest.raises(InputError, match=r"correction\.csv is damaged.*--no-correction"):
        read_knots(files[1])


def test_missing_files(tmp_path):
    main, knots = calibration_files(tmp_path)
    with pytest.raises(InputError, match="There is no calibration"):
        read_record(main)
    with pytest.raises(InputError, match=r"Cannot read.*correction\.csv"):
        read_knots(knots)
