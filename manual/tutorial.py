"""Follow docs/tutorial.md as a reader does, for its pictures and for its test."""

import os
import re
import subprocess
import sys
from pathlib import Path

PAGE = Path(__file__).resolve().parent.parent / "docs" / "tutorial.md"


def follow(folder):
    """Run the commands in a folder. Return each line that the page shows, with the real output."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    shown, printed = [], ""
    for kind, block in re.findall(r"```(\w+)\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL):
        if kind == "sh":
            printed = "".join(_run(line, folder, path) for line in block.splitlines())
        elif kind == "csv":
            with (folder / "helsinki_sites.csv").open("a", encoding="utf-8") as table:
                table.write(block)
        else:
            shown += [(line, printed) for line in block.splitlines()]
    return shown


def _run(command, folder, path):
    environment = os.environ | {"PATH": path}
    done = subprocess.run(
        command, shell=True, cwd=folder, env=environment, capture_output=True, text=True
    )
    if done.returncode:
        raise RuntimeError(f"{command}\n{done.stderr}")
    return done.stdout
