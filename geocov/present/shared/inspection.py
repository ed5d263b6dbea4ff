"""The part of a report that says how the user's tables were read."""

from typing import Any

from geocov.present.shared.report import Block, ReportTable, Section


def reading_sections(record: dict[str, Any]) -> list[Section]:
    """Return the section, or none for a result that does not record how its tables were read."""
    blocks = [block for inspection in record.get("tables", ()) for block in _blocks(inspection)]
    return [Section("How the tables were read", blocks)] if blocks else []


def _blocks(inspection: dict[str, Any]) -> list[Block]:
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
