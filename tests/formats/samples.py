"""Small made-up files in the real layouts, and short ways to read them."""

import io

import pandas as pd
import xlsxwriter

from cellworth.formats.options import ReadOptions
from cellworth.formats.read import read_content

ENTSOE_HEADING = '"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|SE4"'
TENNET_HEADING = (
    "DATE,PTU,UPWARD_DISPATCH,DOWNWARD_DISPATCH,TAKE_FROM_SYSTEM,FEED_INTO_SYSTEM,REGULATION_STATE"
)
MIMER_HEADING = (
    "Datum;FCR-N Pris (EUR/MW);Total;SE3 FCRN;SE4 FCRN;"
    "FCR-D ned Pris (EUR/MW);Total FCRD ned;SE4 FCRD ned;"
)


def lines(*rows):
    return "\n".join(rows) + "\n"


def read(content, name="prices.csv", **options):
    data = content.encode() if isinstance(content, str) else content
    return read_content(data, name, ReadOptions(**options))


def table(content, name="prices.csv", **options):
    """The first table that a file fills."""
    return next(iter(read(content, name, **options).tables.values()))


def dump(stamps, prices=None):
    """An entsoe-py day-ahead dump. Unless given, the prices count from 1."""
    prices = prices or range(1, len(stamps) + 1)
    return lines("time,DA_price", *(f"{t},{p}" for t, p in zip(stamps, prices, strict=True)))


def local(start, periods, freq="h"):
    return pd.date_range(start, periods=periods, freq=freq, tz="Europe/Amsterdam")


def starts(rows):
    return rows["start_utc"].dt.strftime("%Y-%m-%d %H:%M").tolist()


def minutes(rows):
    return ((rows["end_utc"] - rows["start_utc"]).dt.total_seconds() / 60).tolist()


def workbook(**sheets):
    data = io.BytesIO()
    options = {"in_memory": True, "default_date_format": "yyyy-mm-dd hh:mm"}
    with xlsxwriter.Workbook(data, options) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return data.getvalue()
