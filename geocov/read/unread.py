"""The formats that users have and geocov does not read, so that a refusal can name them."""

import re
from pathlib import Path

from geocov.errors import InputError

HEAD_BYTES = 8192
_ARCHIVE = rb"7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd"
_FOOTPRINTS = (
    "which is not read. Export its footprints with their heights as a GeoPackage, as with QGIS or "
    "FME, and give that to --buildings"
)
_UNREAD = {
    rb"\xff\xe0\x04o5[mc]": "OSM's o5m, which is not read. Convert it to PBF with osmconvert",
    rb"LASF|ASTM-E57|ply\s+format|# \.PCD": "a point cloud, which is not read. Make rasters of it, "
    "as with PDAL: the ground for --terrain, and the heights above it for --heights",
    rb"AC10\d\d": "an AutoCAD DWG drawing, which is not read. Export it as a GeoPackage",
    _ARCHIVE + rb"|\xfd7zXZ": "packed in a way that is not read. Unpack it",
    rb"(?s).{0,200}<osmChange": "an OSM change file, not an extract. Apply it to one with osmium",
    rb'(?s)\W*\{.*"CityJSON(Feature)?"': f"CityJSON, {_FOOTPRINTS}",
    rb"(?s)\W*<.*\bCityModel\b": f"CityGML, {_FOOTPRINTS}",
}

_AS_CSV = "Save it as CSV or XLSX."
_EXPORT = "Export the position, level and PCI as CSV from the tool that wrote it."
_UNPACK = "Unpack it first."
_NO_TABLE = "Give a table or a layer of points."
# Refused only as tables: what it is, the remedy, its suffixes, and a pattern for its start.
_NOT_TABLES = (
    ("a TEMS log", _EXPORT, ".trp .trpz", None),
    ("a Qualcomm diagnostic log", _EXPORT, ".qmdl .qmdl2 .dlf .isf .hdf", None),
    ("an XCAL log", _EXPORT, ".drm", None),
    ("a ROMES or SwissQual log", _EXPORT, ".rscmd .sqz .mf", None),
    ("an encrypted Nemo log", _EXPORT, ".nmfs", None),
    ("a Genex Probe log", _EXPORT, ".gen", None),
    ("an Atoll project", "Export its table of transmitters as text.", ".atl", None),
    ("an Access database", "Export the table as CSV.", ".mdb .accdb", rb"....Standard (Jet|ACE)"),
    ("a binary Excel workbook", _AS_CSV, ".xlsb", None),
    ("a Numbers spreadsheet", _AS_CSV, ".numbers", None),
    ("a Word document", _AS_CSV, ".doc .docx", None),
    ("an Excel 97 workbook, or a locked one", _AS_CSV, "", rb"\xd0\xcf\x11\xe0"),
    ("an Excel 2003 XML workbook", _AS_CSV, "", rb"\s*<.{0,600}office:spreadsheet"),
    ("a web page", _AS_CSV, "", rb"(?i:\s*<(!doctype html|html|table))"),
    ("a PDF", _AS_CSV, "", rb"%PDF-"),
    ("a 7z, RAR or Zstandard archive", _UNPACK, "", _ARCHIVE),
    ("a tar archive", _UNPACK, "", rb".{257}ustar"),
    ("a picture or a raster", _NO_TABLE, "", rb"\x89PNG|\xff\xd8\xff|II[*+]\x00|MM\x00[*+]"),
    ("map data", "Give it to --osm.", "", rb".{6}OSMHeader|\s*<.{0,300}<osm\b"),
    ("a MATLAB, HDF5 or NumPy file", _AS_CSV, "", rb"MATLAB \d|\x89HDF|\x93NUMPY"),
)


def refuse_unread(head: bytes, subject: str = "it") -> None:
    """Raise if a file is in a format that is read neither as a map, a raster nor a table."""
    for magic, what in _UNREAD.items():
        if re.match(magic, head):
            raise InputError(f"{subject} is {what}.")


def refuse_foreign(data: bytes, path: Path) -> None:
    """Raise if a file is in a known format that holds no table that we can read."""
    start = data[:1024].removeprefix(b"\xef\xbb\xbf")
    for what, remedy, suffixes, pattern in _NOT_TABLES:
        by_name = path.suffix.lower() in suffixes.split()
        if by_name or (pattern and re.match(pattern, start, re.DOTALL)):
            raise InputError(f"{path} is {what}, which geocov does not read as a table. {remedy}")
    refuse_unread(data[:HEAD_BYTES], str(path))
