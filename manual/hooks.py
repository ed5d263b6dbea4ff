"""MkDocs hooks that add the notebooks and the changelog, which lie outside docs/, as pages."""

import re
from pathlib import Path

from mkdocs.structure.files import File
from nbconvert import MarkdownExporter

ROOT = Path(__file__).resolve().parent.parent


def on_files(files, config):
    def add(name, content):
        files.append(File.generated(config, name, content=content))

    add("changelog.md", (ROOT / "CHANGELOG.md").read_text("utf-8").replace("](docs/", "]("))
    for notebook in ROOT.glob("notebooks/*.ipynb"):
        about = {"output_files_dir": notebook.stem}
        text, made = MarkdownExporter().from_filename(str(notebook), about)
        text = text.replace("](../docs/", "](../").replace(' border="1" class="dataframe"', "")
        add(f"notebooks/{notebook.stem}.md", text)
        for name, picture in made["outputs"].items():
            add(f"notebooks/{name}", picture)
    return files


def on_page_markdown(markdown, **_):
    """Turn the links that serve in the repository into links to those pages."""
    markdown = re.sub(r"\]\(\.\./(notebooks/[\w-]+)\.ipynb\)", r"](\1.md)", markdown)
    return markdown.replace("](../CHANGELOG.md)", "](changelog.md)")
