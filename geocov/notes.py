"""What a command tells its user beside the result."""

from collections.abc import Sequence
from typing import Any


class Note(str):
    """A sentence for the user. Code that acts on one reads its kind and values, not its words."""

    kind: str
    values: dict[str, Any]


def note(kind: str, **values: Any) -> Note:
    """Word a note. Its kind is a template, named where it arises; a list shows its first few."""
    shown = {key: listed(v) if isinstance(v, list) else v for key, v in values.items()}
    result = Note(kind.format(**shown))
    result.kind, result.values = kind, values
    return result


def listed(items: Sequence[object], limit: int = 5) -> str:
    """Name the first few of a list, and count the rest."""
    named = ", ".join(str(item) for item in items[:limit])
    return named if len(items) <= limit else f"{named} and {len(items) - limit:,} more"
