"""From a file to its bytes, and from bytes to text."""

import bz2
import codecs
import gzip
import lzma
import re
import zlib
from collections.abc import Callable
from pathlib import Path

from geocov.errors import InputError

_PACKED: dict[bytes, Callable[[bytes], bytes]] = {
    b"\x1f\x8b": gzip.decompress,
    b"BZh9": bz2.decompress,
    b"\xfd7zXZ": lzma.decompress,
}
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19]")
_STRAY = re.compile(r"[\udc80-\udcff]")
# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_bytes(path: Path) -> bytes:
    """Return a file's content, unpacked if it is compressed, whatever its name says."""
    try:
        data = path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the path.") from None
    except OSError as error:
        cause = "it is a folder, and a file is needed" if path.is_dir() else error.strerror
        raise InputError(f"{path} cannot be read: {cause}.") from error
    for magic, unpack in _PACKED.items():
        if data.startswith(magic):
            try:
                return unpack(data)
            except (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError) as error:
                raise InputError(
                    f"{path} is compressed, but damaged or cut short. Copy it again."
                ) from error
    return data


def decode(data: bytes, name: str) -> tuple[str, list[str]]:
    """Return the text, with plain line ends, and a warning if the encoding was assumed."""
    warnings = []
    encoding = _wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"{name} begins as {encoding.upper()} but is damaged or cut short. "
                "Save it again as UTF-8."
            ) from error
        text = _decode_legacy(data.removeprefix(codecs.BOM_UTF8))
        warnings.append(
            f"{name}: the text is not UTF-8 and is read as Windows-1252. "
            "If names look wrong, save the file as UTF-8."
        )
    # Fixed-width exports and loggers that lose power leave NULs, and DOS programs a Ctrl-Z.
    text = text.replace("\x00", "").replace("\ufeff", "").rstrip("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), warnings


def is_binary(data: bytes) -> bool:
    """Say whether the content is in no encoding of text."""
    head = data[:4096]
    return _wide_encoding(data) is None and b"\x00" in head and bool(_CONTROL.search(head))


def _decode_legacy(data: bytes) -> str:
    """Read Windows-1252, or only the stray bytes as such in a file that is otherwise UTF-8."""
    mixed = data.decode("utf-8", errors="surrogateescape")
    strays = len(_STRAY.findall(mixed))
    beyond_ascii = len(mixed) - len(mixed.encode("ascii", errors="ignore"))
    if beyond_ascii - strays <= strays:
        return data.decode("cp1252", errors="replace")
    return _STRAY.sub(
        lambda stray: stray[0].encode(errors="surrogateescape").decode("cp1252", "replace"), mixed
    )


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the NUL that goes with each Latin letter and digit.
    even, odd = data[0:400:2], data[1:400:2]
    for low, high, encoding in ((even, odd, "utf-16-le"), (odd, even, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) == 0:
            return encoding
    return None
