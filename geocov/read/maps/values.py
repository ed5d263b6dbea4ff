"""Tag values as mappers type them, turned into numbers. What cannot be meant becomes NaN."""

import math
import re
from functools import lru_cache

FOOT_M = 0.3048
INCH_M = 0.0254

_NUMBER = r"(-?(?:\d+(?:[.,]\d*)?|[.,]\d+))"
_METRES = re.compile(rf"{_NUMBER}\s*(?:m\.?|met(?:er|re|ro)s?)?")
_FEET = re.compile(
    rf"""{_NUMBER}\s*(?:['’′]|ft\.?|feet|foot)\s*(?:{_NUMBER}\s*(?:["”″]|''|in)?)?"""
)
_PLAIN = re.compile(_NUMBER)
_ALTERNATIVES = re.compile(r"[;|]|(?<=\d)\s*[-–]\s*(?=\d)")


@lru_cache(maxsize=4096)
def length_m(text: str | None) -> float:
    """Parse ``7``, ``7 m``, ``3,5`` or ``16'3"``. Of ``4;6`` or ``4-6``, take the largest."""
    lengths_m = []
    for item in _items(text):
        if match := _METRES.fullmatch(item):
            lengths_m.append(_decimal(match[1]))
        elif match := _FEET.fullmatch(item):
            lengths_m.append(_decimal(match[1]) * FOOT_M + _decimal(match[2] or "0") * INCH_M)
    return max(lengths_m, default=math.nan)


@lru_cache(maxsize=4096)
def number(text: str | None) -> float:
    """Parse a number without a unit. Of ``2;3`` or ``2-3``, take the largest."""
    return max((_decimal(x) for x in _items(text) if _PLAIN.fullmatch(x)), default=math.nan)


def within(value: float, limits: tuple[float, float]) -> float:
    """Return the value if it lies between the limits, else NaN."""
    return value if limits[0] <= value <= limits[1] else math.nan


def is_set(text: str | None) -> bool:
    """Tell whether a tag such as ``tunnel`` or ``bridge`` is there and is not a denial."""
    return text is not None and text.lower() not in {"", "no", "false", "0", "none"}


def _items(text: str | None) -> list[str]:
    if not text:
        return []
    return [item.strip(" ~\t\xa0") for item in _ALTERNATIVES.split(text.lower().replace("−", "-"))]


def _decimal(text: str) -> float:
    return float(text.replace(",", "."))
