"""Recognising a map file by its content, whatever it is named."""

import bz2
import codecs
import gzip
import re
import shutil
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

from geocov.errors import InputError

Format = Literal["pbf", "xml", "overpass", "graphml", "layers"]

_HEAD_BYTES = 8192
_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*\?>")
_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""")


@contextmanager
def opened(path: Path) -> Iterator[tuple[Format, Path]]:
    """Yield a file's format and a path to it, uncompressed and, if it is text, in UTF-8."""
    if not path.exists():
        raise InputError("there is no such file.")
    if path.is_dir():
        yield "layers", path
        return
    with tempfile.TemporaryDirectory(prefix="geocov-") as scratch:
        path = _uncompressed(path, Path(scratch))
        head = _head(path)
        encoding = _encoding(head)
        form = _recognise(head, head.decode(encoding, errors="ignore").lstrip())
        foreign = encoding not in {"utf-8", "utf-8-sig"}
        if (foreign and form != "pbf") or (form == "xml" and head[:1].isspace()):
            try:
                text = path.read_text(encoding)
            except UnicodeError as error:
                raise InputError(f"it is cut short or not in {encoding} ({error}).") from error
            path = Path(scratch, f"recoded-{path.name}")
            path.write_text(_DECLARATION.sub("", text), "utf-8")
        yield form, path


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES)


def _uncompressed(path: Path, scratch: Path) -> Path:
    head = _head(path)
    if not head.startswith((b"\x1f\x8b", b"BZh")):
        return path
    plain = scratch / path.stem
    try:
        packed = bz2.BZ2File(path) if head.startswith(b"BZh") else gzip.GzipFile(path)
        with packed, plain.open("wb") as file:
            shutil.copyfileobj(packed, file)
    except (EOFError, zlib.error) as error:
        raise InputError(f"it is cut short or damaged ({error}). Download it again.") from error
    return plain


def _encoding(head: bytes) -> str:
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" in head[:2] and head[:2].strip(b"\0") in {b"<", b"{"}:
        return "utf-16-le" if head[0] else "utf-16-be"
    if declared := _ENCODING.match(head):
        try:
            name = codecs.lookup(declared[1].decode()).name
        except LookupError:
            raise InputError(f"its encoding, {declared[1].decode()}, is unknown.") from None
        # A declaration that could be read as ASCII is not in UTF-16, whatever it says.
        return "utf-8" if name.startswith("utf") else name
    return "utf-8-sig"


def _recognise(head: bytes, text: str) -> Format:
    if not head.strip():
        raise InputError("the file is empty. Download or export it again.")
    if b"OSMHeader" in head[:32]:
        return "pbf"
    if text.startswith("version https://git-lfs"):
        raise InputError("it is a Git LFS pointer, not the data. Run `git lfs pull`.")
    if text.startswith("<"):
        if re.search(r"<osm[\s>]", text):
            return "xml"
        if "<graphml" in text:
            return "graphml"
        if "<html" in text.lower():
            raise InputError("it is a web page, not map data. The download probably failed.")
    if text.startswith(("{", "[")) and (
        re.search(r'"(osm3s|elements)"\s*:', text)
        or not re.search(r'"(features|geometry|coordinates|arcs)"\s*:', text)
    ):
        return "overpass"
    return "layers"
