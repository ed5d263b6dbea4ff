from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOKS = Path(__file__).parent.parent / "notebooks"


def pictures_in(notebook):
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    return sum("image/png" in output.get("data", {}) for output in outputs)


@pytest.mark.parametrize("name", ["first-map", "models", "city-batch", "drive-test"])
def test_a_notebook_runs_and_draws(tmp_path, name):
    notebook = nbformat.read(NOTEBOOKS / f"{name}.ipynb", as_version=4)
    assert pictures_in(notebook) >= 2, "Run `make pictures`, so that it shows them unrun."
    NotebookClient(notebook, timeout=400, resources={"metadata": {"path": tmp_path}}).execute()
    assert pictures_in(notebook) >= 2
    assert list(tmp_path.iterdir()) == []
