"""Opening a table by what it holds, since names such as .txt and .xls say little."""

import io
import os
import re
import zipfile
import zlib
from pathlib import Path
from typing import NamedTuple, TypeAlias

import pandas as pd

from geocov.errors import InputError
from geocov.read.tables.decode import decode, is_binary, read_bytes
from geocov.read.tables.delimited import Headerless, read_delimited
from geocov.read.tables.layers import read_frame, read_kml, read_layer
from geocov.read.tables.names import Schema
from geocov.read.tables.table import Table
from geocov.read.tables.workbook import read_workbook

Source: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"

TEXT_SUFFIXES = frozenset({".csv", ".tsv", ".txt", ".log", ".fmt", ".kml"})
# These formats spread over several files, so GDAL must open them by path.
_SIDECAR_SUFFIXES = frozenset({".shp", ".tab", ".mif", ".gdb", ".gml"})
_JSON_OR_XML = re.compile(
    r"(\s*(```|//|#).*\n)*\s*"  # a code fence or comments may come first
    r'(?=\x1e?\{\s*["}]|\[\s*[{\]]|<[?!A-Za-z])'
)


class Content(NamedTuple):
    """What a file holds: a workbook, kml, text or a layer, the last perhaps only as its path."""

    kind: str
    content: str | bytes | Path
    warnings: list[str]


def open_table(source: Source, schema: Schema, headerless: Headerless | None = None) -> Table:
    """Read a file or a data frame and name its columns."""
    if isinstance(source, pd.DataFrame):
        return read_frame(source, "the table", schema)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A table is a path or a DataFrame, not a {type(source).__name__}.")
    path = Path(source).expanduser()
    name = str(path)
    kind, content, warnings = unwrap(path)
    if kind == "workbook" and isinstance(content, bytes):
        table = read_workbook(content, name, schema)
    elif not isinstance(content, str) or kind == "layer":
        table = read_layer(content, name, schema)
    elif kind == "kml":
        table = read_kml(content, name, schema)
    else:
        table = read_delimited(content, name, schema, headerless)
    table.kind, table.folder = kind, path.absolute().parent
    table.warnings[:0] = warnings
    return table


def unwrap(path: Path) -> Content:
    """Unpack and decode a file as far as needed to tell what it is."""
    name, suffix = str(path), path.suffix.lower()
    if suffix == ".gdb" and path.is_dir():
        return Content("layer", path, [])
    data = read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        members, only_text = _look_into_zip(data, name)
        if "xl/workbook.xml" in members:
            return Content("workbook", data, [])
        if only_text is not None:
            data = only_text
    is_tab_text = suffix == ".tab" and not data.lower().startswith(b"!table")
    if is_binary(data) or (suffix in _SIDECAR_SUFFIXES and not is_tab_text):
        return Content("layer", data if suffix in {".gz", ".bz2", ".xz"} else path, [])
    text, warnings = decode(data, name)
    if not (start := _JSON_OR_XML.match(text)):
        return Content("text", text, warnings)
    # The text is already decoded, whatever its declaration says.
    text = re.sub(r"^<\?xml[^>]*\?>", "", text[start.end() :]).rstrip().removesuffix("```")
    return Content("kml" if re.search(r"<(\w+:)?kml\b", text[:4096]) else "layer", text, warnings)


def _look_into_zip(data: bytes, name: str) -> tuple[list[str], bytes | None]:
    """List an archive, and unpack its table if it holds one as text, as KMZ does."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [m for m in archive.namelist() if not m.startswith("__MACOSX/")]
            suffixes = {member: Path(member).suffix.lower() for member in members}
            texts = [member for member in members if suffixes[member] in TEXT_SUFFIXES]
            if not texts or {".xml", ".gpkg", *_SIDECAR_SUFFIXES} & set(suffixes.values()):
                return members, None
            content = archive.read(texts[0])
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise InputError(f"{name} is damaged, cut short or locked. Save it again.") from error
    if len(texts) > 1:
        raise InputError(f"{name} holds {len(texts)} tables. Unpack it first.")
    return members, content
