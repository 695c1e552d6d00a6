"""Rows as a table, CSV or JSON."""

import csv
import json
import math
import sys
from collections import Counter
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import TextIO

from cellworth.errors import InputError
from pipelines.terminal import print_table

Rows = Sequence[Sequence[object]]


def print_rows(header: Sequence[str], rows: Rows, form: str) -> None:
    if form == "csv":
        write_csv(sys.stdout, [header, *rows])
    elif form == "json":
        print(_as_json(header, rows))
    else:
        print_table(header, rows)


def write_csv(file: TextIO, rows: Rows) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerows([_csv_cell(value) for value in row] for row in rows)


def _csv_cell(value: object) -> object:
    # A spreadsheet would run such text as a formula.
    if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r")):
        return value if value.lstrip("+-").replace(".", "", 1).isdecimal() else f"'{value}"
    return value


def check_distinct(header: Sequence[str]) -> None:
    if repeated := [name for name, count in Counter(header).items() if count > 1]:
        raise InputError(f"Two columns are named '{repeated[0]}'. Rename one with AS.")


def _as_json(header: Sequence[str], rows: Rows) -> str:
    check_distinct(header)
    records = [dict(zip(header, map(_json_value, row), strict=True)) for row in rows]
    return json.dumps(records, indent=1, ensure_ascii=False, default=str)


def _json_value(value: object) -> object:
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if isinstance(value, Decimal):
        return float(value)
    return value.isoformat() if isinstance(value, date) else value
