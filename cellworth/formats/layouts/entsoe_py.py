"""What pandas writes of entsoe-py's results: times in the first column, no zone and no unit."""

from collections.abc import Iterator

import pandas as pd

from cellworth.formats.layout import sheet_layout
from cellworth.formats.rows import Rows
from cellworth.formats.sheet import Sheet
from cellworth.formats.units import ENERGY_UNITS, factor
from cellworth.tables.prices import DAY_AHEAD_PRICES, IMBALANCE_PRICES

_DAY_AHEAD = "da price"


def _times(sheet: Sheet) -> pd.DataFrame:
    named = sheet.matching("time|timestamp|datetime") or sheet.matching("unnamed 0|")
    column = next(iter(named), 0)
    return sheet.times(sheet.stamps(sheet.text(column)), time_zone=sheet.stated_clock(column))


def _prices(sheet: Sheet, column: str) -> pd.Series:
    if sheet.options.unit is None:
        sheet.note("Prices were read as EUR/MWh, the unit that entsoe-py returns.")
    return (sheet.numbers(column) * factor(sheet.options.unit or "EUR/MWh", ENERGY_UNITS)).round(9)


def _imbalance(sheet: Sheet) -> Iterator[Rows]:
    if sheet.matching(_DAY_AHEAD):
        sheet.note("Left out the day-ahead column, which is a resampled copy.")
    yield sheet.rows(
        IMBALANCE_PRICES,
        _times(sheet),
        shortage_eur_per_mwh=_prices(sheet, "short"),
        surplus_eur_per_mwh=_prices(sheet, "long"),
    )


def _day_ahead(sheet: Sheet) -> Iterator[Rows]:
    yield sheet.rows(DAY_AHEAD_PRICES, _times(sheet), price_eur_per_mwh=_prices(sheet, _DAY_AHEAD))


LAYOUTS = (
    sheet_layout("entsoe-py imbalance prices", ("long|short",), _imbalance, asks_unit=True),
    sheet_layout("entsoe-py day-ahead prices", (_DAY_AHEAD,), _day_ahead, asks_unit=True),
)
