"""What a command notes as it goes: progress, timings, warnings and the hashes of its inputs."""

import hashlib
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from geocov._jit import on_compile
from geocov.notes import Note, note
from geocov.progress import COMPILING, Progress, kept_up

if TYPE_CHECKING:
    from geocov.api.shared.terrain import Terrain


@dataclass
class Provenance:
    """The notes of one command."""

    progress: Progress | None = None
    warnings: list[str] = field(default_factory=list)
    timings_s: dict[str, float] = field(default_factory=dict)
    inputs: list[dict[str, str]] = field(default_factory=list)
    tables: list[dict[str, Any]] = field(default_factory=list)
    paths: list[Path] = field(default_factory=list)
    terrain: "Terrain | None" = None

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Announce a stage, keep up its reports, and time it."""
        start = time.perf_counter()
        with ExitStack() as stack:
            if self.progress:
                stack.callback(setattr, self, "progress", self.progress)
                self.progress = stack.enter_context(kept_up(self.progress))
            self.advance(name, 0, 0)
            stack.enter_context(on_compile(lambda: self.advance(COMPILING, 0, 0)))
            yield
        self.timings_s[name] = round(self.timings_s.get(name, 0) + time.perf_counter() - start, 3)

    def advance(self, stage: str, done: int, total: int) -> None:
        """Report how far a stage has come."""
        if self.progress:
            self.progress(stage, done, total)

    def relay(self, stage: str, done: int, total: int) -> None:
        """Report a download's progress, and keep what it tells as a `Note` among the warnings."""
        if isinstance(stage, Note):
            self.warnings.append(stage)
        self.advance(stage, done, total)

    def note(self, kind: str, **values: Any) -> None:
        """Add a warning, unless a list among its values is empty."""
        if all(value for value in values.values() if isinstance(value, list)):
            self.warnings.append(note(kind, **values))

    def note_reading(self, table: pd.DataFrame) -> None:
        """Take over a table's warnings and the inspection of how it was read."""
        self.warnings += table.attrs["warnings"]
        for inspection in table.attrs.pop("tables"):
            # Reports get passed on, and unread columns hold such things as a phone's IMEI.
            shared = {name: value for name, value in inspection.items() if name != "examples"}
            self.tables.append(shared | {"file": Path(inspection["file"]).name})

    def note_input(self, source: Any) -> None:
        """Record the name and SHA-256 of a file, or of a table in memory."""
        if isinstance(source, pd.DataFrame):
            text = pd.DataFrame(source).astype(str).to_csv().encode()
            self.inputs.append({"name": "table", "sha256": hashlib.sha256(text).hexdigest()})
        elif isinstance(source, str | PathLike) and Path(source).is_file():
            with Path(source).open("rb") as file:
                digest = hashlib.file_digest(file, "sha256").hexdigest()
            self.inputs.append({"name": Path(source).name, "sha256": digest})
            self.paths.append(Path(source))

    def shareable_warnings(self) -> list[str]:
        """Return the warnings with files named without their folders, as reports get passed on."""
        warnings = self.warnings
        for path in self.paths:
            warnings = [text.replace(str(path), path.name) for text in warnings]
        return list(warnings)
