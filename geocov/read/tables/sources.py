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
from geocov.notes import Notes
from geocov.read.tables.decode import decode, is_binary, read_bytes
from geocov.read.tables.delimited import read_delimited
from geocov.read.tables.layers import read_frame, read_json, read_kml, read_layer, read_parquet
from geocov.read.tables.names import Schema
from geocov.read.tables.recordings import read_recording, recognise
from geocov.read.tables.table import Table
from geocov.read.tables.workbook import read_workbook
from geocov.read.unread import refuse_foreign

Source: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"

TEXT_SUFFIXES = frozenset({".csv", ".tsv", ".txt", ".log", ".fmt", ".kml", ".nmf", ".clf", ".cel"})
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
    notes: Notes
    encoding: str = ""


def open_table(source: Source, schema: Schema, encoding: str | None = None) -> Table:
    """Read a file or a data frame and name its columns."""
    if isinstance(source, pd.DataFrame):
        return read_frame(source, "the table", schema)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A table is a path or a DataFrame, not a {type(source).__name__}.")
    path = Path(source).expanduser()
    name = str(path)
    kind, content, notes, encoding = unwrap(path, encoding, tables_only=True)
    if kind == "workbook" and isinstance(content, bytes):
        table = read_workbook(content, name, schema)
    elif kind == "parquet" and isinstance(content, bytes):
        table = read_parquet(content, name, schema)
    elif not isinstance(content, str):
        table = read_layer(content, name, schema, encoding or None)
    elif recording := recognise(content, name):
        table = read_recording(recording, content, name, schema)
    elif kind == "layer":
        table = read_json(content, name, schema)
    elif kind == "kml":
        table = read_kml(content, name, schema)
    else:
        table = read_delimited(content, name, schema)
    table.kind, table.encoding, table.folder = kind, encoding, path.absolute().parent
    table.notes[:0] = notes
    return table


def unwrap(path: Path, encoding: str | None = None, *, tables_only: bool = False) -> Content:
    """Unpack and decode a file as far as needed to tell what it is."""
    name, suffix = str(path), path.suffix.lower()
    if suffix == ".gdb" and path.is_dir():
        return Content("layer", path, Notes())
    data = read_bytes(path)
    if tables_only:
        refuse_foreign(data, path)
        if data.startswith(b"PAR1"):
            return Content("parquet", data, Notes())
    if data.startswith(b"PK\x03\x04"):
        members, only_text = _look_into_zip(data, name)
        if "xl/workbook.xml" in members:
            return Content("workbook", data, Notes())
        if only_text is not None:
            data = only_text
    is_tab_text = suffix == ".tab" and not data.lower().startswith(b"!table")
    if is_binary(data) or (suffix in _SIDECAR_SUFFIXES and not is_tab_text):
        # GDAL would write the schema that it works out beside a GML file that has none.
        alone = suffix == ".gml" and not any(path.with_suffix(s).exists() for s in (".xsd", ".gfs"))
        unpacked = alone or suffix in {".gz", ".bz2", ".xz"}
        return Content("layer", data if unpacked else path, Notes(), encoding or "")
    text, encoding, notes = decode(data, name, encoding)
    if not (start := _JSON_OR_XML.match(text)):
        return Content("text", text, notes, encoding)
    # The text is already decoded, whatever its declaration says.
    text = re.sub(r"^<\?xml[^>]*\?>", "", text[start.end() :]).rstrip().removesuffix("```")
    kind = "kml" if re.search(r"<(\w+:)?kml\b", text[:4096]) else "layer"
    return Content(kind, text, notes, encoding)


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
