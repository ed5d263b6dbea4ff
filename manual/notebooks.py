"""Run the notebooks and save them with their outputs: python -m manual.notebooks"""

import base64
import io
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from PIL import Image

from manual.pictures import small_png

FOLDER = Path(__file__).resolve().parent.parent / "notebooks"


def refresh(file):
    notebook = nbformat.read(file, as_version=4)
    with tempfile.TemporaryDirectory() as scratch:
        about = {"metadata": {"path": scratch}}
        NotebookClient(notebook, timeout=600, record_timing=False, resources=about).execute()
    for cell in notebook.cells:
        for shown in (output.get("data", {}) for output in cell.get("outputs", [])):
            if "image/png" in shown:
                picture = Image.open(io.BytesIO(base64.b64decode(shown["image/png"])))
                shown["image/png"] = base64.b64encode(small_png(picture, 1000)).decode()
                shown["text/plain"] = "A picture"  # A result's own text names its folder.
    nbformat.write(notebook, file)


if __name__ == "__main__":
    for path in sorted(FOLDER.glob("*.ipynb")):
        refresh(path)
