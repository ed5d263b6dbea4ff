"""The Jinja templates, set up so that whatever is put into them stays text."""

from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from geocov.present.shared.text import printable

_FOLDER = Path(__file__).parent / "templates"


def render(template: str, **values: Any) -> Markup:
    """Return a filled template, as markup that another template includes unchanged."""
    return Markup(_environment().get_template(template).render(**values))


def asset(name: str) -> Markup:
    """Return a script or a style sheet as it is."""
    return Markup((_FOLDER / name).read_text(encoding="utf-8"))


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(_FOLDER),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_finalize,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        auto_reload=False,
    )
    environment.filters["rgba"] = _rgba
    return environment


def _finalize(value: object) -> object:
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value


def _rgba(colour: str, alpha: int = 255) -> str:
    """Return ``#rrggbb`` as QGIS writes a colour."""
    return ",".join(map(str, [*bytes.fromhex(colour[1:]), alpha]))
