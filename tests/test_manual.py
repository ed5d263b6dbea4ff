"""The manual says what the code does. `make docs` checks its links."""

import re

import pytest

from manual import reference, tutorial

NUMBER = r"-?\d+(?:\.\d+)?"
PAGES = [reference.ROOT / "README.md", *reference.ROOT.glob("docs/*.md")]


def test_the_tutorial_s_commands_print_and_write_what_it_says(tmp_path):
    shown = tutorial.follow(tmp_path)
    assert shown
    for line, printed in shown:
        found = re.search(f"({NUMBER})".join(map(re.escape, re.split(NUMBER, line))), printed)
        assert found, f"{line!r} is not in {printed}"
        expected = [float(number) for number in re.findall(NUMBER, line)]
        assert [float(n) for n in found.groups()] == pytest.approx(expected, rel=0.01, abs=0.11)
    named = re.findall(r"`(\w+/[\w.]+)`", tutorial.PAGE.read_text("utf-8"))
    assert named and all((tmp_path / name).is_file() for name in named)


def test_the_reference_is_that_of_the_code():
    for file, text in reference.pages().items():
        assert file.read_text("utf-8") == text, "Run `make reference`."


def test_the_manual_names_only_flags_that_exist():
    flag = r"--[a-z][a-z-]+"
    known = set(re.findall(flag, "\n".join(reference.commands())))
    for page in PAGES:
        lines = page.read_text("utf-8").splitlines()
        ours = [line for line in lines if not line.startswith(("python ", "dask "))]
        assert set(re.findall(flag, "\n".join(ours))) <= known, page.name
