"""The errors that geocov raises on purpose. The command line prints them and exits with 2."""

from contextvars import ContextVar

# Messages are written with flags. Unless this is set, the public functions turn those to keywords.
NAMING_FLAGS = ContextVar("naming flags", default=False)


class GeocovError(Exception):
    """Root of every error that geocov raises on purpose."""


class InputError(GeocovError, ValueError):
    """A file, value or setting cannot be used. The message names the cause and the remedy."""


class DownloadError(GeocovError):
    """Map data or terrain could not be downloaded whole."""


class OutputError(GeocovError):
    """Results could not be written, or would have replaced earlier ones."""
