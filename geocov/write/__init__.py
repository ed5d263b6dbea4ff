"""GeoTIFF, GeoPackage and CSV out, and the versioned formats, both saved and loaded."""
