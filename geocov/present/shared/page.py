"""Every command's report, framed from its JSON file: one HTML file that needs no network."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from geocov.notes import NOTED_OUT_OF_RANGE, Weight, notes_in
from geocov.present.shared.charts import Bars
from geocov.present.shared.credits import credit
from geocov.present.shared.markup import asset, render
from geocov.present.shared.report import Block, Figure, ReportTable, Section, block_markup
from geocov.present.shared.styles import Map
from geocov.present.shared.text import percent, shorten, value_text
from geocov.present.shared.webmap import map_markup

_MOST_NOTES, _MOST_SETTINGS = 100, 200


def write_page(
    folder: Path,
    record: dict[str, Any],
    heading: Sequence[str],
    figures: Sequence[Figure],
    content: Map | None,
    sections: Sequence[Section],
    facts: Sequence[Block] = (),
) -> None:
    """Write report.html. After its own sections it says how the result came about.

    Args:
        heading: The title, and then a few words each on what the result is of.
        facts: What the command adds to the times and the input files.
    """
    if (share := record.get("out_of_range_share", 0)) >= NOTED_OUT_OF_RANGE:
        outside = Figure("Outside the model's range", percent(share), "so this is extrapolated")
        figures = [*figures, outside]
    if timings := record.get("timings_s"):
        steps = [name.replace("_", " ").capitalize() for name in timings]
        inputs = [(file["name"], file["sha256"]) for file in record["inputs"]]
        basis = [
            *facts,
            Bars("Time taken", steps, list(timings.values()), unit="s", decimals=2),
            ReportTable("Input files", ["File", "SHA-256"], inputs),
        ]
        if read := [block for table in record.get("tables", ()) for block in _reading(table)]:
            sections = [*sections, Section("How the tables were read", read)]
        sections = [*sections, Section("Basis", basis)]
    notes, settings = notes_in(record), list(_flatten(record.get("settings", {})))
    page = render(
        "report.html.j2",
        css=asset("report.css"),
        title=heading[0],
        subtitle=" · ".join(heading[1:]),
        figures=figures,
        notes=[_shown(notes.of_weight(weight)) for weight in Weight],
        map=map_markup(content) if content else "",
        sections=[(part.title, [block_markup(b) for b in part.blocks]) for part in sections],
        settings=[(name, value_text(value)) for name, value in settings[:_MOST_SETTINGS]],
        more_settings=max(len(settings) - _MOST_SETTINGS, 0),
        version=record["geocov_version"],
        credit=credit(record),
    )
    (folder / "report.html").write_text(page, encoding="utf-8")


def _reading(inspection: dict[str, Any]) -> list[Block]:
    """Say how one of the user's tables was read."""
    name = inspection["file"]
    facts = [
        f"Format: {inspection['format']}. Rows: {inspection['rows']:,}.",
        f"Defaults used: {'; '.join(inspection['defaults'])}." * bool(inspection["defaults"]),
        f"Not read: {', '.join(inspection['unread'])}." * bool(inspection["unread"]),
    ]
    columns = [list(column.values()) for column in inspection["columns"]]
    headings = ["Column", "Read as", "Unit", "Known by"]
    blocks: list[Block] = [ReportTable(name, headings, columns, note=" ".join(filter(None, facts)))]
    if first := inspection["first_rows"]:
        rows = [list(row.values()) for row in first]
        decimals = [6 if heading in ("lat", "lon") else None for heading in first[0]]
        blocks.append(ReportTable(f"{name}: the first rows", list(first[0]), rows, decimals))
    return blocks


def _shown(notes: list[str]) -> list[str]:
    more = [f"And {len(notes) - _MOST_NOTES:,} more."] * (len(notes) > _MOST_NOTES)
    return [shorten(text, 2000) for text in notes[:_MOST_NOTES]] + more


def _flatten(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, object]]:
    for key, value in settings.items():
        name = shorten(f"{prefix}{key}", 200)
        if isinstance(value, Mapping):
            yield from _flatten(value, f"{name}.")
        elif isinstance(value, list | tuple) and any(isinstance(v, Mapping) for v in value):
            yield from _flatten({str(n): item for n, item in enumerate(value, 1)}, f"{name}.")
        else:
            yield name, value
