"""The real price files that the bidding, rule and study benchmarks run on."""

import warnings
from functools import cache

import pandas as pd

from benchmarks.common import market_folder
from cellworth import read_market_file
from cellworth.markets.data import MarketData

PLAIN_OPTIONS = {"market": "day_ahead"}


@cache
def _tables(zone: str, file: str) -> dict[str, pd.DataFrame]:
    options = PLAIN_OPTIONS if file.endswith("_plain.csv") else {}
    with warnings.catch_warnings(action="ignore"):
        return read_market_file(market_folder() / file, zone=zone, **options)


def real_prices(zone: str, year: int, *files: str) -> MarketData:
    """As `market_data`, but each file is read once, and plain files are day-ahead prices."""
    read = [_tables(zone, file) for file in files]
    tables = {}
    for name in {name for found in read for name in found}:
        rows = pd.concat([found[name] for found in read if name in found])
        key = rows.columns.intersection(["product", "start_utc"])
        tables[name] = rows.drop_duplicates(list(key), ignore_index=True)
    return MarketData(zone, year, tables)
