"""The result of a query as a CSV, Parquet or Excel file."""

import math
from collections.abc import Callable
from datetime import UTC, date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any

from duckdb import DuckDBPyConnection as Connection

from cellworth.errors import InputError
from pipelines.output import check_distinct, write_csv
from resources.files import replacing
from resources.home import Home

_BATCH_ROWS = 100_000
_EXCEL_ROWS, _EXCEL_COLUMNS, _EXCEL_CHARACTERS = 1_048_575, 16_384, 32_767
_EXCEL_LARGEST_EXACT = 10**15


def check_target(home: Home, path: Path) -> None:
    if path.suffix.lower() not in _WRITERS:
        raise InputError(f"{path} has no known ending. Use one of {', '.join(_WRITERS)}.")
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give a file's name.")
    if not path.parent.is_dir():
        raise InputError(f"The folder {path.parent} does not exist. Make it first.")
    if any(path.resolve().is_relative_to(kept) for kept in (home.raw, home.tables)):
        raise InputError(f"{path} lies among the home's stored data. Choose another folder.")


def export(connection: Connection, statement: str, path: Path) -> int:
    """Says how many rows were written. An older file stays whole if the query fails midway."""
    with replacing(path) as draft:
        return _WRITERS[path.suffix.lower()](connection, statement, draft)


def header_of(result: Connection) -> list[str]:
    return [column[0] for column in result.description]


def _csv(connection: Connection, statement: str, path: Path) -> int:
    result, count = connection.execute(statement), 0
    with path.open("w", encoding="utf-8", newline="") as file:
        write_csv(file, [header_of(result)])
        while rows := result.fetchmany(_BATCH_ROWS):
            write_csv(file, rows)
            count += len(rows)
    return count


def _parquet(connection: Connection, statement: str, path: Path) -> int:
    import pyarrow as pa
    from pyarrow import parquet

    result = connection.sql(statement)
    check_distinct(result.columns)
    batches, count = pa.RecordBatchReader.from_stream(result), 0
    try:
        with parquet.ParquetWriter(path, batches.schema, compression="zstd") as writer:
            for batch in batches:
                writer.write_batch(batch)
                count += len(batch)
    except pa.ArrowNotImplementedError as error:
        raise InputError(f"Parquet cannot hold a column ({error}). Cast it to VARCHAR.") from None
    except OSError as error:
        if error.errno:
            raise
        # Arrow passes on a query that fails midway as an OSError without a number.
        raise InputError(str(error)) from None
    return count


def _excel(connection: Connection, statement: str, path: Path) -> int:
    import xlsxwriter

    result = connection.execute(statement)
    header, rows = header_of(result), result.fetchmany(_EXCEL_ROWS + 1)
    if len(rows) > _EXCEL_ROWS or len(header) > _EXCEL_COLUMNS:
        raise InputError(
            f"An Excel sheet holds {_EXCEL_ROWS:,} rows and {_EXCEL_COLUMNS:,} columns. Narrow "
            "the query, or write .parquet or .csv."
        )
    with path.open("wb") as file, xlsxwriter.Workbook(file, {"constant_memory": True}) as book:
        sheet, bold = book.add_worksheet("query"), book.add_format({"bold": True})
        styles = {
            datetime: book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"}),
            date: book.add_format({"num_format": "yyyy-mm-dd"}),
        }
        sheet.set_column(0, len(header) - 1, 20)
        sheet.freeze_panes(1, 0)
        for number, row in enumerate((header, *rows)):
            for column, value in enumerate(row):
                style = styles.get(type(value)) if number else bold
                _write_cell(sheet, number, column, value, style)
    return len(rows)


def _write_cell(sheet: Any, row: int, column: int, value: object, style: object) -> None:
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return
    if isinstance(value, bool):
        sheet.write_boolean(row, column, value)
    elif isinstance(value, float | Decimal) or (
        isinstance(value, int) and abs(value) < _EXCEL_LARGEST_EXACT
    ):
        sheet.write_number(row, column, value)
    elif isinstance(value, date) and value.year > 1900:
        if isinstance(value, datetime) and value.tzinfo:
            value = value.astimezone(UTC).replace(tzinfo=None)
        sheet.write_datetime(row, column, value, style)
    elif len(text := str(value)) > _EXCEL_CHARACTERS:
        raise InputError(f"Row {row} has a text too long for Excel. Write .parquet or .csv.")
    else:
        sheet.write_string(row, column, text, style)


_WRITERS: dict[str, Callable[[Connection, str, Path], int]] = {
    ".csv": _csv,
    ".parquet": _parquet,
    ".xlsx": _excel,
}
