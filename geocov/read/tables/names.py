"""Matching a table's headers to our columns."""

import difflib
import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from geocov.errors import InputError
from geocov.read.tables.vocabulary import LOGS, POINTS, SITES, UNIT_WORDS, Column

_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
_WORD = re.compile(r"[^\W_]+|[°%]")
_NEIGHBOUR = re.compile(r"neighbo|\bn\d|\bnbr?\b", re.IGNORECASE)
_SHAPEFILE_NAME_LENGTH = 10
_KEYWORD_RANK = 1000
# What brackets may hold beside a unit without changing the meaning of the numbers.
_HARMLESS = frozenset(
    {"in", "agl", "above", "ground", "level", "true", "north", "from", "down", "serving", "3db"}
)


class Match(NamedTuple):
    """A header that gives one of our columns."""

    column: Column
    place: int
    header: str
    unit: str
    """As the header states it, or "". It may be one that the column cannot convert."""
    rank: int
    """Lower is better; -1 if the user named the header."""

    @property
    def named(self) -> bool:
        return self.rank < 0

    @property
    def by_keyword(self) -> bool:
        return self.rank >= _KEYWORD_RANK


@lru_cache(maxsize=4096)
def words(text: str) -> tuple[str, ...]:
    """Split a header into words without case or accents."""
    plain = unicodedata.normalize("NFKD", text.replace("º", "°").casefold())
    return tuple(_WORD.findall("".join(c for c in plain if not unicodedata.combining(c))))


def key(header: str) -> str:
    """Reduce a header to its letters and digits, without what stands in brackets."""
    return "".join(words(_BRACKETS.sub(" ", header)))


class Schema:
    """The columns that a reader wants, and the headers that the user has named for them."""

    def __init__(self, columns: Sequence[Column], named: Mapping[str, str] | None = None) -> None:
        self.columns = tuple(columns)
        self.named: dict[str, str] = {}
        self._spellings = {column.name: _spellings(column) for column in columns}
        for name, header in (named or {}).items():
            if column := _called(name, columns):
                self.named[column.name] = str(header)
            # One command's flags reach all its tables, so another reader's name is no mistake.
            elif not _called(name, (*SITES, *POINTS, *LOGS)):
                raise InputError(
                    f"--column {name}={header}: there is no column {name!r} to name. Our name "
                    f"comes first, as in --column lat=Breite; the names are "
                    f"{', '.join(column.name for column in columns)}."
                )

    def match(self, headers: Sequence[str]) -> dict[str, list[Match]]:
        """Return the headers that could give each column, best first."""
        found: dict[str, list[Match]] = {}
        for column in self.columns:
            if column.name in self.named and (named := self._match_named(column, headers)):
                found[column.name] = named
        taken = {matches[0].place for matches in found.values()}
        keys = [key(header) for header in headers]
        for column in self.columns:
            if column.name in found:
                continue
            matches = [
                match
                for place, header in enumerate(headers)
                if place not in taken and (match := self._match(column, place, header, keys[place]))
            ]
            if matches:
                found[column.name] = sorted(matches, key=lambda match: match.rank)
                taken.add(found[column.name][0].place)
        return found

    def score(self, cells: Sequence[str]) -> int:
        """Count the columns that a row would give if it were the header."""
        found = self.match(cells)
        sure = sum(not matches[0].by_keyword for matches in found.values())
        # A title may mention a keyword, but seldom two in separate cells.
        return len(found) if len(found) > 1 else sure

    def lookalikes(self, headers: Sequence[str]) -> list[tuple[str, str]]:
        """Pair unused headers with the absent columns that they resemble."""
        found = self.match(headers)
        used = {match.place for matches in found.values() for match in matches}
        absent = [column for column in self.columns if column.name not in found]
        pairs = []
        for place, header in enumerate(headers):
            if place not in used and absent:
                likeness, name = max((_likeness(header, column), column.name) for column in absent)
                if likeness >= 0.75:
                    pairs.append((header, name))
        return pairs

    def _match_named(self, column: Column, headers: Sequence[str]) -> list[Match]:
        wanted = self.named[column.name]
        for form in (str.strip, words, key):
            places = [i for i, h in enumerate(headers) if form(h) and form(h) == form(wanted)]
            if places:
                return [
                    Match(column, i, headers[i], _stated_unit(headers[i], column), -1)
                    for i in places
                ]
        return []

    def _match(self, column: Column, place: int, header: str, plain: str) -> Match | None:
        if plain in self._spellings[column.name]:
            rank, suffix = self._spellings[column.name][plain]
            unit = _stated_unit(header, column) or suffix or _unknown_remark(header, column)
            return Match(column, place, header, unit, rank)
        if len(header) == _SHAPEFILE_NAME_LENGTH and column.name.startswith(header.lower()):
            return Match(column, place, header, "", 0)
        if column.keywords and not _NEIGHBOUR.search(header):
            parts = words(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", header)) + words(header)
            for rank, keyword in enumerate(column.keywords.split(), _KEYWORD_RANK):
                if keyword in parts:
                    return Match(column, place, header, _stated_unit(header, column), rank)
        return None


def _spellings(column: Column) -> dict[str, tuple[int, str]]:
    """Map every alias, bare and with each unit after it, to its rank and that unit."""
    spellings = {}
    for rank, alias in enumerate(column.aliases.split()):
        for unit in column.units:
            spellings[alias + unit] = spellings[f"{alias}in{unit}"] = (rank, unit)
        spellings[alias] = (rank, "")
    spellings.setdefault(key(column.name), (0, ""))
    return spellings


def _called(name: str, columns: Sequence[Column]) -> Column | None:
    plain = key(name)
    exact = [column for column in columns if plain == key(column.name)]
    loose = [column for column in columns if plain in column.aliases.split()]
    return next(iter(exact + loose), None)


def _stated_unit(header: str, column: Column) -> str:
    if not column.units:
        return ""
    stated = words(" ".join(_BRACKETS.findall(header))) + words(_BRACKETS.sub(" ", header))[1:][-1:]
    if {"amsl", "asl", "msl"} & set(stated):
        return "above sea level"
    return next((word for word in stated if word in column.units or word in UNIT_WORDS), "")


def _unknown_remark(header: str, column: Column) -> str:
    """Return what stands in brackets if it may be a unit that we do not know."""
    if not column.units or column.name in {"lat", "lon", "x", "y", "cost"}:
        return ""
    remark = words(" ".join(_BRACKETS.findall(header)))
    return " ".join(word for word in remark if word not in _HARMLESS and not word.isdigit())


def _likeness(header: str, column: Column) -> float:
    parts = words(header)
    stem = "".join(part for part in parts if part not in UNIT_WORDS)
    aliases = column.aliases.split()
    if {stem, key(header)} & set(column.hints.split()):
        return 0.9
    if len(aliases[0]) < 3:
        return 0.0
    # A slip seldom changes the first letter: "owner" is not a misspelt "power".
    near = [alias for alias in aliases if len(alias) > 2 and alias[0] == stem[:1]]
    ratio = max((difflib.SequenceMatcher(None, stem, alias).ratio() for alias in near), default=0)
    # Short words resemble each other by chance: "coat" is not a misspelt "cost".
    if len(stem) <= 4 and ratio < 0.85 and sorted(stem) != sorted(aliases[0]):
        ratio = 0.0
    return max(ratio, 0.8 if aliases[0] in parts else 0.0)
