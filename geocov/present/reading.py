"""The part of a report that says how the user's tables were read."""

from typing import Any

from geocov.present.report import Block, Section, Table


def reading_sections(record: dict[str, Any]) -> list[Section]:
    """Return the section, or none for a result that kept no account of its tables."""
    blocks = [block for account in record.get("tables", ()) for block in _blocks(account)]
    return [Section("How the tables were read", blocks)] if blocks else []


def _blocks(account: dict[str, Any]) -> list[Block]:
    name = account["file"]
    facts = [
        f"Format: {account['format']}. Rows: {account['rows']:,}.",
        f"Defaults used: {'; '.join(account['defaults'])}." * bool(account["defaults"]),
        f"Not read: {', '.join(account['unread'])}." * bool(account["unread"]),
    ]
    columns = [list(column.values()) for column in account["columns"]]
    headings = ["Column", "Read as", "Unit", "Known by"]
    blocks: list[Block] = [Table(name, headings, columns, note=" ".join(filter(None, facts)))]
    if first := account["first_rows"]:
        rows = [list(row.values()) for row in first]
        decimals = [6 if heading in ("lat", "lon") else None for heading in first[0]]
        blocks.append(Table(f"{name}: the first rows", list(first[0]), rows, decimals))
    return blocks
