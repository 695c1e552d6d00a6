"""The data dictionary. `make docs` writes it to docs/data-dictionary.md."""

from collections.abc import Iterator

from cellworth.tables.registry import GROUPS
from cellworth.tables.schema import SQL_TYPES, Column, Table

_INTRODUCTION = """# Data dictionary

The tables of `cellworth.duckdb`. `make docs` generates this page from `cellworth/tables/`, which
also gives the database its comments. A `?` after the type means that the column can be NULL.
"""


def data_dictionary() -> str:
    lines = [_INTRODUCTION]
    for group, tables in GROUPS.items():
        if tables:
            lines += [f"## {group.capitalize()}\n", *(line for t in tables for line in _table(t))]
    return "\n".join(lines)


def _table(table: Table) -> Iterator[str]:
    yield f"### `{table.name}`\n\n{table.comment}\n"
    yield "| Column | Type | Unit | Values | Meaning |\n|---|---|---|---|---|"
    yield from (_row(column) for column in table.columns)
    yield ""


def _row(column: Column) -> str:
    kind = SQL_TYPES[column.type] + ("?" if column.nullable else "")
    values = ", ".join(column.allowed or ()) or column.bounds
    return f"| `{column.name}` | {kind} | {column.unit or ''} | {values} | {column.meaning} |"


if __name__ == "__main__":
    print(data_dictionary(), end="")
